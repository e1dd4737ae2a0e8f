"""What the roof's three paths share: their events, and what they report."""

from enum import IntEnum

import jax
import jax.numpy as jnp

from ...numerics.arrays import Mask, Real
from ...numerics.fusion import once
from ...numerics.hermite import Jet
from ...numerics.trig import rotate, wrap
from ...physics.scales import where_stable
from ..altitude import altitude_events
from ..engine.interface import RUNNING, Event, Progress, Stepper
from ..result import Result, State, Status
from .dynamics import AnyAttitude, BothLit
from .point import Parameters, Point, attitude_jet, integrands, sun_direction, verlet_step

_UNLIMITED = 1e3


class Path(IntEnum):
    BOTH_LIT = 0
    KINKED = 1
    ADAPTIVE = 2


class RoofStepper(Stepper):
    dynamics: BothLit | AnyAttitude
    parameters: Parameters

    def lowest_radius(self) -> Real:
        """Below it this path hands over to the adaptive one."""
        return self.parameters.floor

    def events(self) -> list[Event]:
        parameters = self.parameters
        free = isinstance(self.dynamics, AnyAttitude) & ~parameters.stops_on_tumble
        libration = jnp.where(free, _UNLIMITED, parameters.aperture)

        def past_the_aperture(sign: int) -> Event:
            def function(point: Point) -> Jet:
                angle, rate, curve = (sign * part for part in attitude_jet(point))
                return Jet(angle - libration, rate, curve)

            def settle(point: Point) -> Point:
                return point._replace(peak=jnp.where(point.time > 0, libration, point.peak))

            def possible(_: Point, after: Point) -> Mask:
                return after.peak > libration

            status = jnp.where(parameters.stops_on_tumble, Status.TUMBLED.value, RUNNING)
            return Event(function, possible, status, Path.KINKED.value, settle=settle)

        radii = parameters.reentry_radius, self.lowest_radius(), parameters.escape_radius
        law = self.dynamics
        air = law.environment if isinstance(law, AnyAttitude) and law.environment.drag else None
        section = Event(self._section_function, _crosses_the_section, repeats=True)
        path = Path.ADAPTIVE.value
        altitude = altitude_events(lambda p: (p.q[1:], p.v[1:], p.a[1:]), *radii, path, air)
        return [section, *altitude, *map(past_the_aperture, (1, -1))]

    def _section_function(self, point: Point) -> Jet:
        sun = once(sun_direction(self.parameters, point.time))
        sense = jnp.where(_anticlockwise(point), 1.0, -1.0)
        return Jet(*(sense * rotate(*part[1:], *sun)[0] for part in (point.q, point.v, point.a)))

    def normalised(self, point: Point) -> Point:
        if isinstance(self.dynamics, BothLit):
            return point
        return point._replace(q=(wrap(point.q[0]), *point.q[1:]))

    def nudged(self, point: Point, seconds: Real) -> Point:
        parameters = self.parameters
        end = verlet_step(self.dynamics, parameters.sun_rate, parameters.compliance, point, seconds)
        # A peak that is still being set moves with the event.
        rising = point.peak <= jnp.abs(point.q[0])
        return end._replace(peak=jnp.where(rising, jnp.abs(end.q[0]), point.peak))

    def is_finite(self, point: Point) -> Mask:
        return jnp.isfinite(point.time + sum(point.q) + sum(point.v))

    def observed(self, point: Point) -> tuple[Real, ...]:
        """The fields of `State`."""
        sun = once(sun_direction(self.parameters, point.time))
        position, velocity = rotate(*point.q[1:], *sun), rotate(*point.v[1:], *sun)
        return point.time, wrap(point.q[0]), point.v[0], *position, *velocity

    def summary(self, progress: Progress) -> Result:
        end, compliance = progress.after, self.parameters.compliance
        failed = progress.status == Status.FAILED

        def mean(total: Real, now: Real) -> Real:
            return jnp.where(failed, jnp.nan, jnp.where(end.time > 0, total / end.time, now))

        means = jax.tree.map(mean, end.sums, integrands(end, compliance))
        return Result(
            status=progress.status,
            final=State(*self.observed(end)),
            crossings=progress.crossings,
            peak_phi=jnp.minimum(end.peak, jnp.pi),
            area_factor=means.area_factor,
            mean_action=where_stable(compliance, means.action),
            mean_energy=where_stable(compliance, means.energy),
            adaptive=progress.path == Path.ADAPTIVE,
            steps=progress.steps,
            **(end.ram_angle.results(end.time) if end.ram_angle else {}),
        )


def _crosses_the_section(before: Point, after: Point) -> Mask:
    """Whether the step crosses x = 0 at y < 0. Leaving x = 0 is no crossing."""
    rightwards = (before.side < 0) & (after.side >= 0)
    leftwards = (before.side > 0) & (after.side <= 0)
    return jnp.where(_anticlockwise(after), rightwards, leftwards)


def _anticlockwise(point: Point) -> Mask:
    return point.q[1] * point.v[2] > point.q[2] * point.v[1]
