"""Finding the earliest event within a step, and the state at that instant."""

from enum import IntEnum
from typing import NamedTuple

import jax
import jax.numpy as jnp

from ...numerics.fusion import once
from ...numerics.hermite import Jet, Quintic
from ...numerics.trig import rotate
from ...physics.fields import Real
from ..planar.point import (
    Count,
    Cursor,
    Mask,
    Point,
    Stepper,
    attitude_jet,
    choose,
    is_finite,
    sun_direction,
)
from ..planar.verlet import hopped


class Event(IntEnum):
    """Of events at one instant, the first listed is handled first."""

    SAMPLE = 0
    CROSSING = 1
    TOO_LOW = 2
    TOO_HIGH = 3
    TOO_WIDE = 4
    END = 5


class Limits(NamedTuple):
    sample_time: Real
    radius: Real
    escape_radius: Real
    swing: Real
    end_time: Real


def may_hold_event(before: Point, after: Point, limits: Limits) -> Mask:
    """A cheap test, run on every step, that misses no event."""
    start, end = _depth_jet(before), _depth_jet(after)
    # Around the perigee the depth lies under its tangent.
    passes_perigee = (start.rate > 0) & (end.rate < 0)
    deepest = jnp.where(
        passes_perigee, start.value + start.rate * (after.time - before.time), end.value
    )
    return (
        _crosses(before, after)
        | (deepest > -0.5 * limits.radius**2)
        | (end.value < -0.49 * limits.escape_radius**2)  # with room for an apogee within the step
        | (after.peak > limits.swing)
        | (after.time >= jnp.minimum(limits.sample_time, limits.end_time))
        | ~is_finite(after)
    )


def earliest_event(stepper: Stepper, cursor: Cursor, limits: Limits) -> tuple[Mask, Count, Point]:
    """Whether the step holds an event, which is the earliest, and the point there.

    An interpolant says where to go, a step of the solver goes there, and one Halley
    correction removes the rest. That correction also carries the event time's derivative.
    """
    before, after = cursor.before, cursor.after
    heading = jnp.where(before.side < 0, 1.0, -1.0)

    def gauges(point: Point) -> Jet:
        """The section's gauge, then both radii's and both swing limits': each rises through 0."""
        sun = once(sun_direction(stepper.course, point.time))
        x = Jet(*(heading * rotate(*part[1:], *sun)[0] for part in (point.q, point.v, point.a)))
        depth, swing = _depth_jet(point), attitude_jet(point)
        jets = (
            x,
            depth._replace(value=depth.value + 0.5 * limits.radius**2),
            depth.negated()._replace(value=-depth.value - 0.5 * limits.escape_radius**2),
            swing._replace(value=swing.value - limits.swing),
            swing.negated()._replace(value=-swing.value - limits.swing),
        )
        return Jet(*(jnp.stack(parts) for parts in zip(*jets, strict=True)))

    length = after.time - before.time
    start, end, length = jax.lax.stop_gradient((gauges(before), gauges(after), length))
    fractions = once(Quintic.through(*once((start, end)), length)).first_above(0.0)
    # Whether there is a crossing is decided by `side` alone, so none is lost or doubled.
    crossing = jnp.where(_crosses(before, after), jnp.minimum(fractions[0], 1), jnp.inf)
    fractions = jnp.stack([crossing, *fractions[1:]])
    gauged = jnp.where(jnp.isfinite(fractions), fractions * length, jnp.inf)

    def until(time: Real) -> Real:
        return jnp.where(time <= after.time, time - before.time, jnp.inf)

    earliest: tuple = until(limits.sample_time), Event.SAMPLE.value, -1
    for kind, number, candidate in (
        (Event.CROSSING, 0, gauged[0]),
        (Event.TOO_LOW, 1, gauged[1]),
        (Event.TOO_HIGH, 2, gauged[2]),
        (Event.TOO_WIDE, 3, gauged[3]),
        (Event.TOO_WIDE, 4, gauged[4]),
        (Event.END, -1, until(limits.end_time)),
    ):
        earliest = choose(candidate < earliest[0], (candidate, kind.value, number), earliest)
    delay, event, gauge = once(earliest)
    found = jnp.isfinite(delay)
    point = once(stepper.reach(before, jnp.where(found, delay, 0.0)))
    jets = gauges(point)
    value, rate, curve = (
        sum(jnp.where(gauge == number, row, 0.0) for number, row in enumerate(part))
        for part in jets
    )
    # No correction for a rule that is broken from the start, or for a bare graze.
    corrects = (gauge >= 0) & (delay > 0) & (jnp.abs(value) < 1e-2 * jnp.abs(rate) * length)
    halley = -value * rate / (rate * rate - value * curve / 2)
    correction = once(jnp.where(corrects, halley, 0.0))
    course = stepper.course
    corrected = hopped(stepper.dynamics, course.sun_rate, course.slackness, point, correction)
    # A peak that is still being set moves with the event.
    rising = point.peak <= jnp.abs(point.q[0])
    corrected = corrected._replace(peak=jnp.where(rising, jnp.abs(corrected.q[0]), point.peak))
    return found, event, once(choose(corrects, corrected, point))


def _crosses(before: Point, after: Point) -> Mask:
    """Whether the step crosses x = 0 at y < 0. Leaving x = 0 is no crossing."""
    rightwards = (before.side < 0) & (after.side >= 0)
    leftwards = (before.side > 0) & (after.side <= 0)
    anticlockwise = after.q[1] * after.v[2] > after.q[2] * after.v[1]
    return jnp.where(anticlockwise, rightwards, leftwards)


def _depth_jet(point: Point) -> Jet:
    """-r^2 / 2."""
    (_, x, y), (_, vx, vy), (_, ax, ay) = point.q, point.v, point.a
    return Jet(-0.5 * (x * x + y * y), -(x * vx + y * vy), -(vx * vx + vy * vy + x * ax + y * ay))
