"""The state of a craft, and its equations for one step.

The attitude is a frame that follows the axis without rolling, and the roll within that frame.
It has no singular point, and the frame does not turn with the spin, so the steps need not either.
"""

from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import PyTree

from ...numerics.arrays import Real, Vector, dot
from ...numerics.hermite import Jet, Quintic
from ...numerics.trig import sincos
from ...numerics.vectors import Quaternion, along, axes_of, combined, product, resolved, scaled
from ...physics.environment import Environment
from ...physics.shadow import PENUMBRA, SUN_SINE, shadow_depth
from ...physics.space.body import Body
from ...physics.space.environment_state import Activity, EnvironmentState, airspeed
from ...physics.space.forces import forces
from ...physics.surfaces.facets import Cone
from ..engine.explicit import Split
from ..engine.kinks import Kink, jets_of
from ..ram_angle import RamAngle
from .density import Course, DensityInterpolant

_NEVER = 1e6


class Attitude(NamedTuple):
    frame: Quaternion
    roll: Real
    momentum: Vector

    def axes(self) -> tuple[Vector, ...]:
        axes, (sine, cosine) = axes_of(self.frame), sincos(self.roll)
        return axes[0], combined((cosine, sine), axes[1:]), combined((-sine, cosine), axes[1:])

    def quaternion(self) -> Quaternion:
        sine, cosine = sincos(self.roll / 2)
        return product(self.frame, (cosine, sine, 0 * sine, 0 * sine))


class Motion(NamedTuple):
    time: Real
    r: Vector
    v: Vector
    attitude: Attitude | None


class Point(NamedTuple):
    time: Real
    y: Motion
    rate: Motion
    impulse: Real
    radiation_area: Real
    """As in `Loads`, after its integral."""
    libration: Jet
    """The squared chord from the axis to the Sun line, 2 - 2 cos(phi): smooth at 0 and at pi."""
    peak: Real
    widest: Real
    """Its largest value so far, and in the last step."""
    unlit: Real
    """When it was last near to leaving the cone."""
    ram_angle: RamAngle | None

    def course(self) -> Course:
        return Course(self.y.r, self.y.v, self.rate.v)


class Equations(eqx.Module):
    """Within a step, the Sun and the Moon move in straight lines, and the indices stand still."""

    body: Body
    environment: Environment
    middle: Real
    """The time of `ambient`."""
    ambient: EnvironmentState
    velocities: tuple[Vector, Vector]
    air: DensityInterpolant | None = None
    """If given, it stands in for that of `ambient`."""

    @classmethod
    def at(
        cls, body: Body, environment: Environment, activity: Activity | None, time: Real
    ) -> "Equations":
        """With no `activity` there is no atmosphere."""
        ambient_at = partial(EnvironmentState.at, environment, activity)
        ambient, change = jax.jvp(ambient_at, (time,), (jnp.ones_like(time),))
        return cls(body, environment, time, ambient, (change.sun, change.moon))

    def _ambient(self, time: Real) -> EnvironmentState:
        bodies = zip(self.ambient[:2], self.velocities, strict=True)
        sun, moon = (along(r, time - self.middle, v) for r, v in bodies)
        air: Any = self.air.at(time) if self.air else self.ambient.air
        return self.ambient._replace(sun=sun, moon=moon, air=air)

    def _axes(self, y: Motion) -> tuple[Vector, ...]:
        if y.attitude is None:
            return ()
        return axes_of(y.attitude.frame)[:1] if is_lit(self.body) else y.attitude.axes()

    def rates(self, y: Motion) -> Split:
        axes = self._axes(y)
        omega: Vector = ()
        if y.attitude is not None and self.body.inertia is not None:
            omega = along(*self.body.inertia.turning(y.attitude.momentum, axes), axes[0])
        ambient = self._ambient(y.time)
        felt = forces(self.body, self.environment, ambient, y.time, y.r, y.v, axes, omega)
        return self._kinematics(y, felt.acceleration, felt.torque), felt.radiation_area

    def _kinematics(self, y: Motion, acceleration: Vector, torque: Vector) -> Motion:
        turning = None
        if y.attitude is not None and self.body.inertia is not None:
            across, spin = self.body.inertia.turning(y.attitude.momentum, self._axes(y))
            x, y_, z = scaled(0.5, across)
            turning = Attitude(product((0 * x, x, y_, z), y.attitude.frame), spin, torque)
        return Motion(jnp.ones_like(y.time), y.v, acceleration, turning)

    def kinks(self, y: Motion) -> list[Kink]:
        """The shadow's edges, and where a face enters or leaves the light. Drag has none."""
        environment, light = self.environment, self._ambient(y.time).light(y.r)
        kinks, lit = [], jnp.ones(y.time.shape, bool)
        if environment.shadow:
            depth = shadow_depth(*light.place(y.r), environment.radius, light.sine)
            kinks, lit = [Kink(depth, PENUMBRA, cusps=True)], depth < 1.01 * SUN_SINE
        edges = self.body.surface.kinks(resolved(light.direction, self._axes(y)))
        return kinks + [Kink(edge, (jnp.where(lit, 0.0, _NEVER),)) for edge in edges]

    def _curve(self, y: Motion, rate: Motion) -> PyTree:
        """The second derivative. Of the change of the forces, only that of gravity on a circle."""
        pull = dot(rate.v, y.r) / dot(y.r, y.r)
        return jax.jvp(
            lambda y: self._kinematics(y, scaled(pull, y.r), scaled(0.0, y.r)), (y,), (rate,)
        )[1]

    def kink_jets(self, point: Point) -> list[Jet]:
        return jets_of(self.kinks, point.y, point.rate, self._curve(point.y, point.rate))

    def libration(self, y: Motion, rate: Motion) -> Jet:
        def chord(y: Motion) -> list[Kink]:
            if y.attitude is None:
                return [Kink(0 * y.time, ())]
            sun = self._ambient(y.time).light(y.r).direction
            gap = along(axes_of(y.attitude.frame)[0], -1, sun)
            return [Kink(dot(gap, gap), ())]

        return jets_of(chord, y, rate, self._curve(y, rate))[0]

    def packed(self, start: Point, elapsed: Real, state: Split, rates: Split) -> Point:
        (y, impulse), (rate, radiation_area) = state, rates
        libration = self.libration(y, rate)
        turning = Quintic.through(start.libration, libration, elapsed).turning_point()[1]
        widest = jnp.maximum(turning, libration.value)
        peak = jnp.where(widest > start.peak, widest, start.peak)
        ram_angle = start.ram_angle and start.ram_angle.then(*self.axis_and_airspeed(y), elapsed)
        seen = libration, peak, widest, start.unlit, ram_angle
        return Point(start.time + elapsed, y, rate, impulse, radiation_area, *seen)

    def axis_and_airspeed(self, y: Motion) -> tuple[Vector, Vector]:
        assert y.attitude is not None
        return axes_of(y.attitude.frame)[0], airspeed(self.environment, y.r, y.v)


def is_lit(body: Body) -> bool:
    """Whether this is the closed form for light on all four faces, above the atmosphere."""
    return isinstance(body.surface, Cone)
