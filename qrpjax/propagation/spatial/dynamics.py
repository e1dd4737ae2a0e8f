"""The equations of motion, assembled from the laws. All vectors are in inertial axes."""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp

from ...numerics.arrays import Real, Vector, dot
from ...numerics.fusion import once
from ...numerics.trig import sincos
from ...numerics.vectors import along, combined, resolved, scaled, summed, unit
from ...physics.atmosphere import ACCOMMODATING
from ...physics.crafts.pyramid import Pyramid, Sphere
from ...physics.environment import Environment
from ...physics.panels import Surface
from ...physics.shadow import SUN_SINE, shadow_depth, visible_share
from ...physics.space.gravity import gradient_torque, point_mass, zonal
from ...physics.space.magnetism import dipole, magnetic_slip
from ...physics.space.sky import AIR_TOP, Sky, Sunlight, airspeed, date_of
from ...physics.space.thermosphere import earth_rotation_angle
from ...physics.surfaces.facets import Cone, Faces
from ..engine.kinks import Kink

Axes = tuple[Vector, ...]
"""xi, nu and zeta. A cone needs only the first, and a sphere none."""

_NEVER = 1e6


class Ball(eqx.Module):
    light: Real
    air: Real
    """Half the drag coefficient."""


class Rigid(eqx.Module):
    """A body with an axis of symmetry. Torques are taken over its transverse inertia."""

    shape: Cone | Faces
    front: Real
    back: Real
    area_per_inertia: Real
    axial_share: Real
    """The axial inertia over the transverse."""
    damping: Real | None
    magnetic_damping: Real | None


class Forces(NamedTuple):
    acceleration: Vector
    torque: Vector
    area_factor: Real


class Dynamics(eqx.Module):
    environment: Environment
    area_per_mass: Real
    body: Ball | Rigid

    @classmethod
    def of(cls, craft: Pyramid | Sphere, environment: Environment, lit: bool = False) -> "Dynamics":
        """With `lit`, the closed form for light on all four faces, above the air."""
        if isinstance(craft, Sphere):
            ball = Ball(craft.light_coefficient, craft.drag_coefficient / 2)
            return cls(environment, craft.area / craft.mass, ball)
        inertia = craft.transverse_inertia
        rigid = Rigid(
            Cone.of(craft) if lit else Faces.of(craft),
            craft.reflectance,
            craft.back_reflectance,
            craft.panel_area / inertia,
            craft.axial_inertia / inertia,
            *(None if c is None else c / inertia for c in (craft.damping, craft.magnetic_damping)),
        )
        return cls(environment, craft.panel_area / craft.mass, rigid)

    @property
    def is_cone(self) -> bool:
        return isinstance(self.body, Rigid) and isinstance(self.body.shape, Cone)

    @property
    def has_air(self) -> bool:
        return self.environment.drag and not self.is_cone

    def forces(
        self, sky: Sky, time: Real, r: Vector, v: Vector, axes: Axes, omega: Vector
    ) -> Forces:
        environment, body = self.environment, self.body
        light = once(sky.light(r))
        strength = light.strength
        if environment.shadow:
            strength = once(
                strength * visible_share(*_across(r, light), environment.radius, light.sine)
            )
        force, torque = once(self._load(light.direction, axes, is_air=False))
        area_factor = -strength * dot(force, light.direction)
        force, torque = (scaled(environment.pressure * strength, part) for part in (force, torque))
        rotation = sincos(earth_rotation_angle(date_of(environment, time)))
        if self.has_air:
            wind = airspeed(environment, r, v)
            pressure = sky.density(environment, r, once(rotation)) * dot(wind, wind)
            pressure, upwind = once((pressure, unit(wind)))
            air = once(self._load(upwind, axes, is_air=True))
            force, torque = along(force, pressure, air[0]), along(torque, pressure, air[1])
        harmonics = environment.j2, environment.j3, environment.j4
        acceleration = summed(
            point_mass(r, environment.mu),
            zonal(r, environment.mu, environment.radius, *harmonics),
            sky.tides(environment, r),
            scaled(self.area_per_mass, force),
        )
        if isinstance(body, Rigid):
            gradient = gradient_torque(r, axes[0], environment.mu, body.axial_share - 1)
            torque = along(gradient, body.area_per_inertia, torque)
            if body.damping is not None:
                torque = along(torque, -body.damping, omega)
            if body.magnetic_damping is not None:
                slip = magnetic_slip(r, v, once(dipole(rotation)), omega)
                torque = along(torque, -body.magnetic_damping, slip)
        return Forces(acceleration, torque, area_factor)

    def _load(self, source: Vector, axes: Axes, is_air: bool) -> tuple[Vector, Vector]:
        """Force and torque for unit pressure and area."""
        body = self.body
        if isinstance(body, Ball):
            return scaled(-(body.air if is_air else body.light), source), ()
        if isinstance(body.shape, Cone):
            return body.shape.load(source, axes[0])
        surfaces = (ACCOMMODATING,) * 2 if is_air else (Surface(body.front), Surface(body.back))
        force, torque = once(body.shape.load(once(resolved(source, axes)), *surfaces))
        return combined(force, axes), combined(torque, axes)

    def kinks(self, sky: Sky, r: Vector, v: Vector, axes: Axes) -> list[Kink]:
        """The shadow's edges, and where a face enters or leaves a stream that is there."""
        environment, light = self.environment, sky.light(r)
        kinks, lit = [], jnp.ones(r[0].shape, bool)
        if environment.shadow:
            depth = shadow_depth(*_across(r, light), environment.radius, light.sine)
            kinks, lit = [Kink(depth, (-SUN_SINE, SUN_SINE))], depth < 1.01 * SUN_SINE
        if isinstance(self.body, Rigid) and isinstance(self.body.shape, Faces):
            streams = [(light.direction, lit)]
            if self.has_air:
                low = dot(r, r) < (environment.radius + AIR_TOP) ** 2
                streams.append((unit(airspeed(environment, r, v)), low))
            for source, present in streams:
                u, level = resolved(source, axes), jnp.where(present, 0.0, _NEVER)
                cosines = u[0], *(dot(normal, u) for normal, _ in self.body.shape.each())
                kinks += [Kink(cosine, (level,)) for cosine in cosines]
        return kinks


def _across(r: Vector, light: Sunlight) -> tuple[Real, Real]:
    """The position towards the Sun, and aside from that line."""
    x = dot(r, light.direction)
    return x, jnp.sqrt(jnp.maximum(dot(r, r) - x * x, 1.0))
