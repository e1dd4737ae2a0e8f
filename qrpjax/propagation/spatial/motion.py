"""The state of a craft, and its equations for one step.

The attitude is a frame that follows the axis without rolling, and the roll within that frame.
It has no singular point, and the frame does not turn with the spin, so the steps need not either.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import PyTree

from ...numerics.arrays import Real, Vector, dot
from ...numerics.fusion import once
from ...numerics.hermite import Jet, Quintic
from ...numerics.trig import sincos
from ...numerics.vectors import Quaternion, along, axes_of, combined, product, scaled
from ...physics.space.sky import Activity, Sky, airspeed
from ..engine.explicit import Split
from ..engine.kinks import Kink, jets_of
from ..vane import Vane
from .dynamics import Axes, Dynamics, Rigid


class Attitude(NamedTuple):
    frame: Quaternion
    roll: Real
    momentum: Vector
    """Angular momentum over the transverse inertia. The axis turns about it at this rate."""

    def axes(self) -> Axes:
        (axis, *across), (sine, cosine) = axes_of(self.frame), sincos(self.roll)
        return (
            axis,
            combined((cosine, sine), tuple(across)),
            combined((-sine, cosine), tuple(across)),
        )

    def turning(self, body: Rigid) -> tuple[Vector, Real]:
        """The angular velocity across the axis, and the spin."""
        axis = axes_of(self.frame)[0]
        axial = dot(axis, self.momentum)
        return along(self.momentum, -axial, axis), axial / body.axial_share


class Motion(NamedTuple):
    time: Real
    r: Vector
    v: Vector
    attitude: Attitude | None


class Point(NamedTuple):
    time: Real
    y: Motion
    rate: Motion
    push: Real
    """The area factor's integral."""
    area_factor: Real
    swing: Jet
    """The squared chord from the axis to the Sun line, 2 - 2 cos(phi): smooth at 0 and at pi."""
    peak: Real
    """Its largest value so far."""
    vane: Vane | None


class Equations(eqx.Module):
    """Within a step, the Sun and the Moon move in straight lines, and the indices stand still."""

    dynamics: Dynamics
    start: Real
    sky: Sky
    velocities: tuple[Vector, Vector]

    @classmethod
    def at(cls, dynamics: Dynamics, activity: Activity | None, time: Real) -> "Equations":
        def sky_at(time: Real) -> Sky:
            return Sky.at(dynamics.environment, activity if dynamics.has_air else None, time)

        sky, change = jax.jvp(sky_at, (time,), (jnp.ones_like(time),))
        return cls(dynamics, time, *once((sky, (change.sun, change.moon))))

    def _sky(self, time: Real) -> Sky:
        sun, moon = (
            along(r, time - self.start, v)
            for r, v in zip(self.sky[:2], self.velocities, strict=True)
        )
        return Sky(sun, moon, self.sky.air)

    def _axes(self, y: Motion) -> Axes:
        if y.attitude is None:
            return ()
        return axes_of(y.attitude.frame)[:1] if self.dynamics.is_cone else y.attitude.axes()

    def rates(self, y: Motion) -> Split:
        axes, body = once(self._axes(y), probe=y.time), self.dynamics.body
        omega: Vector = ()
        if y.attitude is not None and isinstance(body, Rigid):
            across, spin = y.attitude.turning(body)
            omega = along(across, spin, axes[0])
        forces = self.dynamics.forces(self._sky(y.time), y.time, y.r, y.v, axes, omega)
        return self._kinematics(y, forces.acceleration, forces.torque), forces.area_factor

    def _kinematics(self, y: Motion, acceleration: Vector, torque: Vector) -> Motion:
        turning, body = None, self.dynamics.body
        if y.attitude is not None and isinstance(body, Rigid):
            across, spin = y.attitude.turning(body)
            x, y_, z = scaled(0.5, across)
            turning = Attitude(product((0 * x, x, y_, z), y.attitude.frame), spin, torque)
        return Motion(jnp.ones_like(y.time), y.v, acceleration, turning)

    def kinks(self, y: Motion) -> list[Kink]:
        return self.dynamics.kinks(self._sky(y.time), y.r, y.v, self._axes(y))

    def _curve(self, y: Motion, rate: Motion) -> PyTree:
        """The second derivative. Of the change of the forces, only that of gravity on a circle."""
        pull = dot(rate.v, y.r) / dot(y.r, y.r)
        return jax.jvp(
            lambda y: self._kinematics(y, scaled(pull, y.r), scaled(0.0, y.r)), (y,), (rate,)
        )[1]

    def kink_jets(self, point: Point) -> list[Jet]:
        return jets_of(self.kinks, point.y, point.rate, self._curve(point.y, point.rate))

    def swing(self, y: Motion, rate: Motion) -> Jet:
        def chord(y: Motion) -> list[Kink]:
            if y.attitude is None:
                return [Kink(0 * y.time, ())]
            gap = along(axes_of(y.attitude.frame)[0], -1, self._sky(y.time).light(y.r).direction)
            return [Kink(dot(gap, gap), ())]

        return once(jets_of(chord, y, rate, self._curve(y, rate))[0])

    def packed(self, start: Point, elapsed: Real, state: Split, rates: Split) -> Point:
        (y, push), (rate, area_factor) = state, rates
        swing = self.swing(y, rate)
        widest = jnp.maximum(
            Quintic.through(start.swing, swing, elapsed).turning_point()[1], swing.value
        )
        peak = jnp.where(widest > start.peak, widest, start.peak)
        vane = start.vane and start.vane.then(*self.to_the_wind(y), elapsed)
        return Point(start.time + elapsed, y, rate, push, area_factor, swing, peak, vane)

    def to_the_wind(self, y: Motion) -> tuple[Vector, Vector]:
        assert y.attitude is not None
        return axes_of(y.attitude.frame)[0], airspeed(self.dynamics.environment, y.r, y.v)
