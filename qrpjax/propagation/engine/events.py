"""Finding the earliest event within a step, and the point at that instant."""

from functools import reduce

import jax
import jax.numpy as jnp

from ...numerics.arrays import Count, Mask, Real, choose
from ...numerics.fusion import once
from ...numerics.hermite import Jet, Quintic
from .interface import Event, Point, Progress, Stepper

NONE, SAMPLE, END = -1, -2, -3
"""The engine's own events. A propagator's are numbered from 0."""


def may_hold_event(
    stepper: Stepper, before: Point, after: Point, sample_time: Real, recorded: Count | int = 0
) -> Mask:
    """Other than the repeating events that are `recorded`, as in `Progress`."""
    timed = after.time >= jnp.minimum(sample_time, stepper.end_time)
    numbered = enumerate(stepper.events())
    tests = (event.possible(before, after) & _unrecorded(n, recorded) for n, event in numbered)
    return reduce(jnp.logical_or, tests, timed | ~stepper.is_finite(after))


def _unrecorded(number: int, recorded: Count | int) -> Mask | bool:
    return recorded & (1 << number) == 0


def earliest_event(stepper: Stepper, progress: Progress, sample_time: Real) -> tuple[Count, Real]:
    """The number of the step's earliest event, and when an interpolant has it in the step."""
    before, after, events = progress.before, progress.after, stepper.events()

    def until(time: Real) -> Real:
        return jnp.where(time <= after.time, time - before.time, jnp.inf)

    ends = _functions(events, before), _functions(events, after)
    ends, length = jax.lax.stop_gradient((ends, after.time - before.time))
    fractions = once(Quintic.through(*once(ends), length)).first_above(0.0)

    earliest: tuple = until(sample_time), SAMPLE
    for number, (event, fraction) in enumerate(zip(events, fractions, strict=True)):
        if event.repeats:
            new = event.possible(before, after) & _unrecorded(number, progress.recorded)
            fraction = jnp.where(new, jnp.minimum(fraction, 1), jnp.inf)
        delay = jnp.where(jnp.isfinite(fraction), fraction * length, jnp.inf)
        earliest = choose(delay < earliest[0], (delay, number), earliest)
    delay = until(stepper.end_time)
    delay, found = once(choose(delay < earliest[0], (delay, END), earliest))
    return jnp.where(jnp.isfinite(delay), found, NONE), jnp.where(jnp.isfinite(delay), delay, 0.0)


def at_event(stepper: Stepper, progress: Progress, found: Count, delay: Real, near: Point) -> Point:
    """One Halley correction of the point after `delay`. It carries the event time's derivative."""
    length = jax.lax.stop_gradient(progress.after.time - progress.before.time)
    value, rate, curve = (
        sum(jnp.where(found == number, row, 0.0) for number, row in enumerate(part))
        for part in _functions(stepper.events(), near)
    )
    # No correction for a rule that is broken from the start, or for a bare graze.
    corrects = (found >= 0) & (delay > 0) & (jnp.abs(value) < 1e-2 * jnp.abs(rate) * length)
    correction = once(jnp.where(corrects, -value * rate / (rate * rate - value * curve / 2), 0.0))
    return once(choose(corrects, stepper.nudged(near, correction), near))


def _functions(events: list[Event], point: Point) -> Jet:
    return jax.tree.map(lambda *rows: jnp.stack(rows), *(e.function(point) for e in events))
