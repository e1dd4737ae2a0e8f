"""The kernel: step a batch of members along one path, and handle their events.

An inner loop only steps. A member whose step may hold an event pauses there, and an outer
loop handles the events of all paused members at once. Events are reached by side steps, so
a trajectory does not depend on what is recorded, nor on the other members.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any
from jaxtyping import Array, Float

from ...numerics.fusion import once
from ...numerics.trig import wrap
from ..planar.members import MAX_STEPS
from ..planar.point import (
    Count,
    Course,
    Cursor,
    Mask,
    Path,
    Point,
    Stepper,
    choose,
    is_finite,
    observed,
)
from ..result import RUNNING, Status
from .events import Event, Limits, earliest_event, may_hold_event

# The inner loop ends once paused members have idled this many steps for each active one.
_PATIENCE = 24
_UNLIMITED = 1e3


class Log(NamedTuple):
    """Recorded states: slots for crossings, one for each of `times`, and one for waste."""

    states: Float[Array, "members slots 7"]
    times: Float[Array, "members samples"]
    first_crossing: Count
    first_sample: Count

    @property
    def crossing_slots(self) -> int:
        return self.states.shape[1] - self.times.shape[1] - 1

    @classmethod
    def empty(cls, cursor: Cursor, crossing_slots: int, times: Array) -> "Log":
        shape = (len(times), crossing_slots + times.shape[1] + 1, 7)
        return cls(jnp.full(shape, jnp.nan), times, cursor.crossings, cursor.samples)


def march(
    path: Path, stepper: Stepper, cursor: Cursor, log: Log, budget: int | None
) -> tuple[Cursor, Log]:
    """Run the members on one path until they end or leave it.

    With a `budget` of steps it also returns when that is spent, and a member rests once its
    slots in the log are full.
    """
    course, any_attitude = stepper.course, path != Path.BOTH_LIT
    rows = jnp.arange(len(cursor.status))
    reentry_radius = course.reentry_radius
    swing_limit = jnp.where(any_attitude & ~course.stops_on_tumble, _UNLIMITED, course.aperture)

    def limits_of(cursor: Cursor) -> Limits:
        sample_time = jnp.full_like(reentry_radius, jnp.inf)
        if log.times.size:
            slot = cursor.samples - log.first_sample
            sample_time = log.times.at[rows, slot].get(mode="fill", fill_value=jnp.inf)
        radius = jnp.maximum(reentry_radius, 0.0 if path == Path.ADAPTIVE else course.floor)
        return Limits(sample_time, radius, course.escape_radius, swing_limit, course.duration)

    def is_active(cursor: Cursor) -> Mask:
        active = (cursor.status == RUNNING) & (cursor.path == path)
        if budget is not None:
            active &= cursor.crossings - log.first_crossing < log.crossing_slots
            if log.times.size:
                active &= cursor.samples - log.first_sample < log.times.shape[1]
        return active

    def unfinished(carry: tuple[Cursor, Array, Any]) -> Any:
        cursor, _, spent = carry
        return unvmap_any(is_active(cursor).any() & (budget is None or spent < budget))

    def one_round(carry: tuple[Cursor, Array, Any]) -> tuple[Cursor, Array, Any]:
        cursor, states, spent = carry
        active, limits = is_active(cursor), limits_of(cursor)
        cursor, taken = _cruise(stepper, any_attitude, cursor, active, limits, budget or 2**20)
        due = active & cursor.paused
        found, event, point = earliest_event(stepper, cursor, limits)
        failed = active & (~is_finite(cursor.after) | (cursor.steps > MAX_STEPS))
        failed |= due & found & ~is_finite(point)
        event, failed = once((jnp.where(due & found & ~failed, event, -1), failed))
        states = _record(log._replace(states=states), cursor, event, observed(point, course))
        cursor = once(_apply(cursor, event, point, limits, course))
        goes_on = may_hold_event(cursor.before, cursor.after, limits_of(cursor))
        handed_over = cursor.path != path
        paused = jnp.where(due, (found & goes_on) | handed_over, cursor.paused)
        broken = cursor._replace(after=cursor.before, status=jnp.asarray(Status.FAILED.value))
        return choose(failed, broken, cursor._replace(paused=paused)), states, spent + taken + 1

    cursor, states, _ = jax.lax.while_loop(unfinished, one_round, (cursor, log.states, 0))
    return cursor, log._replace(states=states)


def _cruise(
    stepper: Stepper, wraps: bool, cursor: Cursor, active: Mask, limits: Limits, longest: int
) -> tuple[Cursor, Any]:
    """Step the active members until they pause. Also returns the number of passes."""
    allowance = _PATIENCE * active.sum()

    def worth_going_on(carry: tuple[Cursor, Any, Any]) -> Any:
        cursor, idled, passes = carry
        moving = (active & ~cursor.paused).any()
        return unvmap_any(moving & (idled < allowance) & (passes < longest))

    def one_step(carry: tuple[Cursor, Any, Any]) -> tuple[Cursor, Any, Any]:
        cursor, idled, passes = carry
        moving = active & ~cursor.paused
        before = cursor.after
        if wraps:
            before = before._replace(q=(wrap(before.q[0]), *before.q[1:]))
        after, step = stepper.advance(before, cursor.step)
        before, after, step = choose(
            moving, (before, after, step), (cursor.before, cursor.after, cursor.step)
        )
        paused = cursor.paused | (moving & may_hold_event(before, after, limits))
        cursor = cursor._replace(
            before=before, after=after, step=step, paused=paused, steps=cursor.steps + moving
        )
        return cursor, idled + (active & paused).sum(), passes + 1

    cursor, _, passes = jax.lax.while_loop(worth_going_on, one_step, (cursor, 0, 0))
    return cursor, passes


def _record(log: Log, cursor: Cursor, event: Count, state: Array) -> Array:
    if log.states.shape[1] == 1:
        return log.states
    crossing, nowhere = cursor.crossings - log.first_crossing, log.states.shape[1] - 1
    slot = jnp.where((event == Event.CROSSING) & (crossing < log.crossing_slots), crossing, nowhere)
    sample = log.crossing_slots + cursor.samples - log.first_sample
    slot = jnp.where(event == Event.SAMPLE, sample, slot)
    return jax.lax.platform_dependent(log.states, slot, state.T, cpu=_put_each, default=_scatter)


def _scatter(states: Array, slot: Count, state: Array) -> Array:
    return states.at[jnp.arange(len(slot)), slot].set(state)


def _put_each(states: Array, slot: Count, state: Array) -> Array:
    """On CPU, a scatter would keep XLA from compiling the outer loop as one function."""

    def put(member: Any, states: Array) -> Array:
        row = jax.lax.dynamic_slice_in_dim(state, member, 1)[None]
        return jax.lax.dynamic_update_slice(states, row, (member, slot[member], 0))

    return jax.lax.fori_loop(0, len(slot), put, states)


def _apply(cursor: Cursor, event: Count, point: Point, limits: Limits, course: Course) -> Cursor:
    """What an event does to a member: it is counted, ends, or moves on to another path."""
    crossed, too_wide = event == Event.CROSSING, event == Event.TOO_WIDE
    status = jnp.where(event == Event.END, Status.COMPLETED.value, cursor.status)
    reenters = (event == Event.TOO_LOW) & (limits.radius == course.reentry_radius)
    status = jnp.where(reenters, Status.REENTERED.value, status)
    status = jnp.where(event == Event.TOO_HIGH, Status.ESCAPED.value, status)
    status = jnp.where(too_wide & course.stops_on_tumble, Status.TUMBLED.value, status)
    # Rounding must not leave the end short of the duration, or the peak off the limit.
    point = point._replace(
        time=jnp.where(event == Event.END, limits.end_time, point.time),
        peak=jnp.where(too_wide & (point.time > 0), limits.swing, point.peak),
    )
    leaves = event >= Event.TOO_LOW
    next_path = jnp.where(too_wide, Path.KINKED.value, Path.ADAPTIVE.value)
    before = cursor.before._replace(side=jnp.where(crossed, 0.0, cursor.before.side))
    return cursor._replace(
        before=choose(leaves, point, before),
        after=choose(leaves, point, cursor.after),
        status=status,
        path=jnp.where(leaves & (status == RUNNING), next_path, cursor.path),
        crossings=cursor.crossings + crossed,
        samples=cursor.samples + (event == Event.SAMPLE),
    )
