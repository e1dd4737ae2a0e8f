"""The equations of motion, assembled from the laws.

Coordinates are q = (phi, x, y) in Sun axes: x points to the Sun, y is 90 degrees
anticlockwise. v holds d(phi)/dt and the inertial velocity, resolved in the same axes.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Pair, Real, Vector
from ...numerics.fusion import once
from ...numerics.trig import rotate, rsqrt, sincos, sincos_near
from ...physics.atmosphere import ACCOMMODATING, density
from ...physics.environment import Environment
from ...physics.gravity import Gravity
from ...physics.panels import Load, Panels
from ...physics.sail import Sail, aperture_sincos, panels_of
from ...physics.scales import libration_stiffness
from ...physics.shadow import PENUMBRA, constant_fraction, shadow_depth, visible_fraction
from ..engine.kinks import Kink

Triple = tuple[Real, Real, Real]


class Shared(NamedTuple):
    """The costly functions of q that several laws use."""

    sine: Real
    cosine: Real
    inverse_radius: Real


@jax.custom_jvp
def tied(q: Triple, shared: Shared) -> Shared:
    """`shared`, with its derivatives taken from q, so that it can be stored without them."""
    return shared


@tied.defjvp
def _tied_rule(primals: tuple[Triple, Shared], tangents: tuple) -> tuple[Shared, Shared]:
    (_, x, y), (dphi, dx, dy) = primals[0], tangents[0]
    sine, cosine, inverse = shared = tied(*primals)
    return shared, Shared(cosine * dphi, -sine * dphi, -(inverse**3) * (x * dx + y * dy))


class Forces(NamedTuple):
    """d2(phi)/dt2 = spin, and the orbit's acceleration is extra - pull (x, y)."""

    spin: Real
    pull: Real
    extra_x: Real
    extra_y: Real
    area_factor: Real
    """The radiation force away from the Sun, in units of p A_s / M."""


def accelerations(q: Triple, forces: Forces) -> Triple:
    return forces.spin, forces.extra_x - forces.pull * q[1], forces.extra_y - forces.pull * q[2]


class BothLit(eqx.Module):
    """The closed form for |phi| < alpha in sunlight alone."""

    gravity: Gravity
    stiffness: Real
    acceleration_unit: Real
    sunward: Real
    sideways: Real
    cubic: Real

    @classmethod
    def of(cls, sail: Sail, environment: Environment) -> "BothLit":
        # a_u = -(2 + eta) sin(alpha) cos(phi) + eta sin(3 alpha) cos(3 phi)
        # a_v = -eta sin(alpha) sin(phi) + eta sin(3 alpha) sin(3 phi)
        sine, eta = aperture_sincos(sail)[0], sail.reflectance
        triple = eta * sine * (3 - 4 * sine**2)
        gravity, stiffness = Gravity.on(sail, environment), libration_stiffness(sail, environment)
        unit = acceleration_unit(sail, environment)
        sunward, sideways = -(2 + eta) * sine - 3 * triple, -eta * sine - triple
        return cls(gravity, stiffness, unit, sunward, sideways, cubic=4 * triple)

    def shared(self, q: Triple) -> Shared:
        phi, x, y = q
        return Shared(*sincos_near(phi), rsqrt(x * x + y * y))

    def forces(self, q: Triple, v: Triple | None, shared: Shared) -> Forces:
        sine, cosine, inverse_radius = shared
        cubic = self.cubic * cosine * cosine
        a_u, a_v = cosine * (self.sunward + cubic), sine * (self.sideways + cubic)
        gradient = self.gravity.spin(*rotate(q[1], q[2], -sine, cosine), inverse_radius)
        spin, pull = gradient - self.stiffness * sine * cosine, self.gravity.pull(inverse_radius)
        return Forces(spin, pull, self.acceleration_unit * a_u, self.acceleration_unit * a_v, -a_u)


class AnyAttitude(eqx.Module):
    """The sum over the panels, with every effect that is switched on."""

    environment: Environment
    gravity: Gravity
    panels: Panels
    aperture: Real
    front: Real
    back: Real | None
    area_per_mass: Real
    area_per_inertia: Real
    damping_rate: Real

    @classmethod
    def of(cls, sail: Sail, environment: Environment) -> "AnyAttitude":
        return cls(
            environment,
            Gravity.on(sail, environment),
            panels_of(sail),
            sail.alpha,
            sail.reflectance,
            sail.back_reflectance,
            sail.panel_area / sail.mass,
            sail.panel_area / sail.spin_inertia,
            (0.0 if sail.damping is None else sail.damping) / sail.spin_inertia,
        )

    def shared(self, q: Triple) -> Shared:
        phi, x, y = q
        return Shared(*sincos(phi), rsqrt(x * x + y * y))

    def forces(self, q: Triple, v: Triple | None, shared: Shared) -> Forces:
        """`v` may be None when neither damper nor drag is on."""
        environment = self.environment
        light = self.panels.sunlit(shared.sine, shared.cosine, self.front, self.back)
        fraction = visible_fraction(*q[1:], environment.radius) if environment.shadow else 1.0
        return self.forces_with(q, v, shared, *once((light, fraction)))

    def forces_with(
        self, q: Triple, v: Triple | None, shared: Shared, light: Load, fraction: Real | float
    ) -> Forces:
        """For the load of full sunlight, and the fraction of it that arrives."""
        (_, x, y), (sine, cosine, inverse_radius), environment = q, shared, self.environment
        along, across, torque = (environment.pressure * fraction * part for part in light)
        if environment.drag:
            assert v is not None
            air = self._aerodynamic_load(q, v, shared)
            along, across, torque = along + air[0], across + air[1], torque + air[2]
        spin = self.area_per_inertia * torque
        spin += self.gravity.spin(*rotate(x, y, -sine, cosine), inverse_radius)
        if v is not None:
            spin -= self.damping_rate * v[0]
        extra_x, extra_y = rotate(along, across, sine, cosine)
        pull = self.gravity.pull(inverse_radius)
        extra_x, extra_y = self.area_per_mass * extra_x, self.area_per_mass * extra_y
        return Forces(spin, pull, extra_x, extra_y, fraction * light.away_from_sun(sine, cosine))

    def _airspeed(self, q: Triple, v: Triple) -> Pair:
        return v[1] + self.environment.air_rate * q[2], v[2] - self.environment.air_rate * q[1]

    def axis_and_airspeed(self, q: Triple, v: Triple) -> tuple[Vector, Vector]:
        return sincos(q[0])[::-1], self._airspeed(q, v)

    def _aerodynamic_load(self, q: Triple, v: Triple, shared: Shared) -> list[Real]:
        """Drag per panel area: the law of the panels, at the pressure rho v^2."""
        environment, (_, x, y) = self.environment, q
        flow_x, flow_y = self._airspeed(q, v)
        speed_squared = flow_x * flow_x + flow_y * flow_y + 1e-30
        slowness = rsqrt(speed_squared)
        ram = rotate(flow_x * slowness, flow_y * slowness, -shared.sine, shared.cosine)
        altitude = (x * x + y * y) * shared.inverse_radius - environment.radius
        pressure = environment.solar_activity * density(altitude) * speed_squared
        ram, pressure = once((ram, pressure))
        load = self.panels.load(*ram, ACCOMMODATING, ACCOMMODATING)
        return once([pressure * part for part in load])

    def kinks(self, q: Triple) -> list[Kink]:
        """For phi in [-pi, pi): where a face enters or leaves the light; the shadow's edges."""
        alpha, shadow = self.aperture, []
        edges = [alpha, np.pi - alpha, *([] if self.back is None else [0 * alpha + np.pi / 2])]
        if self.environment.shadow:
            depth = shadow_depth(q[1], q[2], self.environment.radius)
            shadow = [Kink(depth, PENUMBRA, cusps=True)]
            # In the dark only the last is left, which keeps a step within a turn.
            dark = constant_fraction(depth - 1e-5, q[1], self.environment.radius) == 0
            edges = [jnp.where(dark, np.pi + alpha, edge) for edge in edges]
        edges.append(np.pi + alpha)
        return [Kink(q[0], (*edges, *(-edge for edge in edges))), *shadow]


def acceleration_unit(sail: Sail, environment: Environment) -> Real:
    """p A_s / M, the acceleration that an area factor of 1 stands for."""
    return environment.pressure * sail.panel_area / sail.mass
