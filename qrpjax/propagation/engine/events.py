"""Finding the earliest event within a step, and the point at that instant."""

from functools import reduce

import jax
import jax.numpy as jnp

from ...numerics.arrays import Count, Mask, Real, choose
from ...numerics.fusion import once
from ...numerics.hermite import Jet, Quintic
from .interface import Point, Progress, Stepper

NONE, SAMPLE, END = -1, -2, -3
"""The engine's own events. A world's are numbered from 0."""


def may_hold_event(
    stepper: Stepper, before: Point, after: Point, sample_time: Real, recorded: Count | int = 0
) -> Mask:
    """Other than the repeating events that are `recorded`, as in `Progress`."""
    timed = after.time >= jnp.minimum(sample_time, stepper.end_time)
    tests = (
        event.possible(before, after) & _unrecorded(number, recorded)
        for number, event in enumerate(stepper.events())
    )
    return reduce(jnp.logical_or, tests, timed | ~stepper.is_finite(after))


def _unrecorded(number: int, recorded: Count | int) -> Mask | bool:
    return recorded & (1 << number) == 0


def earliest_event(stepper: Stepper, progress: Progress, sample_time: Real) -> tuple[Count, Point]:
    """The number of the step's earliest event, and the point there.

    An interpolant says where to go, a step of the solver goes there, and one Halley
    correction removes the rest. That correction also carries the event time's derivative.
    """
    before, after, events = progress.before, progress.after, stepper.events()

    def functions(point: Point) -> Jet:
        return jax.tree.map(lambda *rows: jnp.stack(rows), *(e.function(point) for e in events))

    def until(time: Real) -> Real:
        return jnp.where(time <= after.time, time - before.time, jnp.inf)

    length = after.time - before.time
    start, end, length = jax.lax.stop_gradient((functions(before), functions(after), length))
    fractions = once(Quintic.through(*once((start, end)), length)).first_above(0.0)
    earliest: tuple = until(sample_time), SAMPLE
    for number, (event, fraction) in enumerate(zip(events, fractions, strict=True)):
        if event.repeats:
            new = event.possible(before, after) & _unrecorded(number, progress.recorded)
            fraction = jnp.where(new, jnp.minimum(fraction, 1), jnp.inf)
        delay = jnp.where(jnp.isfinite(fraction), fraction * length, jnp.inf)
        earliest = choose(delay < earliest[0], (delay, number), earliest)
    delay = until(stepper.end_time)
    delay, found = once(choose(delay < earliest[0], (delay, END), earliest))
    found = jnp.where(jnp.isfinite(delay), found, NONE)
    point = once(stepper.reach(before, after, jnp.where(found == NONE, 0.0, delay)))
    value, rate, curve = (
        sum(jnp.where(found == number, row, 0.0) for number, row in enumerate(part))
        for part in functions(point)
    )
    # No correction for a rule that is broken from the start, or for a bare graze.
    corrects = (found >= 0) & (delay > 0) & (jnp.abs(value) < 1e-2 * jnp.abs(rate) * length)
    correction = once(jnp.where(corrects, -value * rate / (rate * rate - value * curve / 2), 0.0))
    return found, once(choose(corrects, stepper.nudged(point, correction), point))
