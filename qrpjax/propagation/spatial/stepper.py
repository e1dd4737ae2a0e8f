"""The spatial model's two paths under error control, their events, and what they report."""

from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Mask, Real
from ...numerics.hermite import Jet
from ...numerics.trig import wrap
from ...numerics.vectors import norm, resolved, unit
from ...physics.environment import Environment, hill_radius
from ...physics.space.body import Body
from ...physics.space.environment_state import ATMOSPHERE_TOP
from ..altitude import altitude_events
from ..engine.adaptive import AdaptiveStepper
from ..engine.explicit import Split
from ..engine.interface import RUNNING, Event, Habits, Progress
from ..result import Result, SpatialState, Status
from .density import DensityInterpolant
from .motion import Attitude, Equations, Motion, Point, is_lit

# Allowed errors of a step over the tolerance, for the attitude and the orbit.
_ERROR_WEIGHTS, _SMOOTH_ERROR_WEIGHTS = (100.0, 0.05), (800.0, 0.2)
_WELL_LIT = 0.95  # of the squared chord at which a face leaves the light
_LONGEST_STEP = 1800.0  # in which the Moon's straight line errs by 1e-5 of its distance


class Path(IntEnum):
    CONE = 0
    FACES = 1


class SpatialStepper(AdaptiveStepper):
    body: Body
    environment: Environment
    reentry_radius: Real
    widest: Real
    """The squared chord at which a face leaves the light."""
    stops_on_tumble: Mask
    frequency: Real
    """The attitude's natural frequency: it turns a small change of rate into one of angle."""
    tolerance: Real
    may_return: bool = eqx.field(static=True)
    """Whether its members go back to the cone."""
    unroll: ClassVar[bool] = True

    @property
    def habits(self) -> Habits:
        return Habits(runs_ahead=True, reaches_by_advance=True, hands_back=self.may_return)

    def events(self) -> list[Event]:
        environment, is_cone = self.environment, is_lit(self.body)
        top = environment.radius + ATMOSPHERE_TOP
        lowest = top if is_cone and environment.drag else self.reentry_radius
        radii = self.reentry_radius, lowest, hill_radius(environment)
        air = environment if environment.drag and not is_cone else None
        events = altitude_events(Point.course, *radii, Path.FACES.value, air)
        if self.body.inertia is None:
            return events
        limit = jnp.where(is_cone | self.stops_on_tumble, self.widest, 5.0)
        tumble = Event(
            lambda point: point.libration._replace(value=point.libration.value - limit),
            lambda _, after: after.widest > limit,
            jnp.where(self.stops_on_tumble, Status.TUMBLED.value, RUNNING),
            Path.FACES.value,
            settle=partial(_at_its_limit, limit),
        )
        return [*events, tumble, self._return()] if self.may_return else [*events, tumble]

    def _return(self) -> Event:
        """Above the atmosphere, once lit for as long as it flew before, so seldom in vain."""

        def is_due(point: Point) -> Mask:
            due = (point.time > 2 * point.unlit) & (point.libration.value < _WELL_LIT * self.widest)
            top = self.environment.radius + 1.01 * ATMOSPHERE_TOP
            return due & (norm(point.y.r) > (top if self.environment.drag else 0.0))

        # Both paths hold around that instant, so it need not be found closely.
        def function(point: Point) -> Jet:
            return Jet(jnp.where(is_due(point), 1.0, -1.0), 0 * point.time, 0 * point.time)

        return Event(function, lambda _, after: is_due(after), path=Path.CONE.value)

    def normalised(self, point: Point) -> Point:
        y = point.y._replace(time=point.time)
        if y.attitude is not None:
            w, i, j, k = unit(y.attitude.frame)
            attitude = Attitude((w, i, j, k), wrap(y.attitude.roll), y.attitude.momentum)
            y = y._replace(attitude=attitude)
        return point._replace(y=y)

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        if self._looks_ahead():
            span = point.course().longest_span(self.environment.radius, self.tolerance)
            step = jnp.minimum(step, jax.lax.stop_gradient(span))
        end, step = super().advance(point, jnp.minimum(step, _LONGEST_STEP))
        unlit = jnp.where(end.widest > _WELL_LIT * self.widest, end.time, end.unlit)
        return end._replace(unlit=jax.lax.stop_gradient(unlit)), step

    def lists_every_kink(self) -> bool:
        """Steps that end on faces' kinks, or cross the bends of drag, err less with Dopri8."""
        return is_lit(self.body)

    def is_bold(self) -> bool:
        return True

    def equations(self, point: Point, step: Real) -> Equations:
        activity = None if is_lit(self.body) else self.tables
        # Derivatives by time pass through the straight lines alone, which halves their code.
        span, start = jax.lax.stop_gradient((jnp.abs(step), point.time))
        equations = Equations.at(self.body, self.environment, activity, start + span / 2)
        if (atmosphere := equations.ambient.air) is None or not self._looks_ahead():
            return equations
        air = DensityInterpolant.of(atmosphere, self.environment, point.time, point.course(), span)
        return replace(equations, air=air)

    def _looks_ahead(self) -> bool:
        """An attitude keeps the steps short enough to interpolate density. A sphere's are not."""
        return self.environment.drag and self.body.inertia is not None and not is_lit(self.body)

    def unpacked(self, point: Point) -> tuple[Split, Split]:
        return (point.y, point.impulse), (point.rate, point.radiation_area)

    def allowed(self, point: Point) -> tuple[Motion, Real]:
        fractions = _SMOOTH_ERROR_WEIGHTS if self.is_smooth() else _ERROR_WEIGHTS
        angle, orbit = (fraction * self.tolerance for fraction in fractions)
        radius, orbit = norm(point.y.r), jnp.maximum(orbit, 1e-15)
        speed = jnp.sqrt(self.environment.mu / radius)
        attitude = point.y.attitude
        if attitude is not None and self.body.inertia is not None:
            rate = angle * (self.frequency * self.body.inertia.transverse + norm(attitude.momentum))
            quaternion = angle / 2, angle / 2, angle / 2, angle / 2
            attitude = Attitude(quaternion, 10 * angle, (rate,) * 3)
        seconds = angle / self.frequency
        return Motion(seconds, (orbit * radius,) * 3, (orbit * speed,) * 3, attitude), seconds

    def nudged(self, point: Point, seconds: Real) -> Point:
        values = point.y, point.impulse, point.libration
        rates = point.rate, point.radiation_area, Jet(*point.libration[1:], 0 * seconds)
        y, impulse, libration = jax.tree.map(lambda x, rate: x + seconds * rate, values, rates)
        # A peak that is still being set moves with the event.
        peak = jnp.where(point.peak <= point.libration.value, libration.value, point.peak)
        time = point.time + seconds
        return point._replace(time=time, y=y, impulse=impulse, libration=libration, peak=peak)

    def is_finite(self, point: Point) -> Mask:
        return jnp.isfinite(sum(jax.tree.leaves((point.time, point.y))))

    def observed(self, point: Point) -> tuple[Real, ...]:
        """The fields of `SpatialState`."""
        _, (x, y, z), (vx, vy, vz), attitude = self.normalised(point).y
        phi, rate, *turning = [jnp.full_like(x, np.nan)] * 12
        if attitude is not None and self.body.inertia is not None:
            axes = attitude.axes()
            across, spin = self.body.inertia.turning(attitude.momentum, axes)
            turning = [*axes[0], *attitude.quaternion(), spin, *resolved(across, axes[1:])]
            phi, rate = jax.jvp(_angle_of, (point.libration.value,), (point.libration.rate,))
        return point.time, phi, rate, x, y, vx, vy, z, vz, *turning

    def summary(self, progress: Progress) -> Result:
        end, nothing = progress.after, jnp.full_like(self.end_time, np.nan)
        mean = jnp.where(end.time > 0, end.impulse / end.time, end.radiation_area)
        mean /= jnp.where(self.body.area > 0, self.body.area, 1.0)
        return Result(
            status=progress.status,
            final=SpatialState(*self.observed(end)),
            crossings=progress.crossings,
            peak_phi=nothing if end.y.attitude is None else _angle_of(end.peak),
            area_factor=jnp.where(
                (progress.status == Status.FAILED) | (self.body.area == 0), np.nan, mean
            ),
            mean_action=nothing,
            mean_energy=nothing,
            adaptive=progress.path == Path.FACES,
            steps=progress.steps,
            **(end.ram_angle.results(end.time) if end.ram_angle else {}),
        )


def _at_its_limit(limit: Real, point: Point) -> Point:
    """A start beyond it, or an earlier tumble, keeps its wider peak."""
    is_first = (point.time > 0) & (point.peak < 1.001 * limit)
    return point._replace(peak=jnp.where(is_first, limit, point.peak))


def _angle_of(squared_chord: Real) -> Real:
    """At 0 and at pi the angle has a corner, where its derivative is taken as 0."""
    inside = (squared_chord > 1e-28) & (squared_chord < 4 - 1e-14)
    angle = 2 * jnp.arcsin(jnp.sqrt(jnp.where(inside, squared_chord, 1.0)) / 2)
    return jnp.where(inside, angle, jnp.where(squared_chord > 1, np.pi, 0 * squared_chord))
