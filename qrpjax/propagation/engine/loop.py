"""Step a batch of members along one path, and handle their events.

An inner loop only steps. A member whose step may hold an event pauses there, and an outer
loop handles the events of all paused members at once. Events are reached by side steps, so
a trajectory does not depend on what is recorded, nor on the other members.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any
from jaxtyping import Array, Float, PyTree

from ...numerics.arrays import Count, Mask, Real, choose
from ...numerics.fusion import by_platform, once
from .events import END, NONE, SAMPLE, earliest_event, may_hold_event
from .interface import COMPLETED, FAILED, MAX_STEPS, RUNNING, Point, Progress, Stepper

# The inner loop ends once paused members have idled this many steps for each active one.
_PATIENCE = 24
# On a GPU the host must wait for every test of a loop, so there the steps come in bursts.
_BURST = 16

Records = Float[Array, "members slots observed"]
"""Slots for crossings, then one for each sample, then one for waste."""


class _Slots(NamedTuple):
    crossings: int
    times: Float[Array, "members samples"]
    first_crossing: Count
    first_sample: Count


def integrate(
    steppers: dict[int, Stepper],
    progress: Progress,
    times: Float[Array, "members samples"],
    crossing_slots: int,
    budget: int | None,
) -> tuple[Progress, Records, PyTree]:
    """Run members down these paths. Returns their progress, records and summary.

    With a `budget` of steps it returns when that is spent, and a member rests once its slots
    are full.
    """
    slots = _Slots(crossing_slots, times, progress.crossings, progress.samples)
    some = next(iter(steppers.values()))
    width = len(some.observed(progress.after))
    records = jnp.full((len(times), crossing_slots + times.shape[1] + 1, width), jnp.nan)
    for path, stepper in sorted(steppers.items()):
        progress, records = _along_path(path, stepper, progress, records, slots, budget)
    return progress, records, some.summary(progress)


def _along_path(
    path: int,
    stepper: Stepper,
    progress: Progress,
    records: Records,
    slots: _Slots,
    budget: int | None,
) -> tuple[Progress, Records]:
    rows = jnp.arange(len(progress.status))

    def next_sample(progress: Progress) -> Real:
        if not slots.times.size:
            return jnp.full_like(stepper.end_time, jnp.inf)
        slot = progress.samples - slots.first_sample
        return slots.times.at[rows, slot].get(mode="fill", fill_value=jnp.inf)

    def is_active(progress: Progress) -> Mask:
        active = (progress.status == RUNNING) & (progress.path == path)
        if budget is not None and slots.crossings:
            active &= progress.crossings - slots.first_crossing < slots.crossings
        if budget is not None and slots.times.size:
            active &= progress.samples - slots.first_sample < slots.times.shape[1]
        return active

    def unfinished(carry: tuple[Progress, Records, Count]) -> Mask:
        progress, _, spent = carry
        return unvmap_any(is_active(progress).any() & (budget is None or spent < budget))

    def one_round(carry: tuple[Progress, Records, Count]) -> tuple[Progress, Records, Count]:
        progress, records, spent = carry
        active, sample_time = is_active(progress), next_sample(progress)
        progress, taken = _until_paused(stepper, progress, active, sample_time, budget or 2**20)
        due = active & progress.paused
        event, point = earliest_event(stepper, progress, sample_time)
        failed = active & (~stepper.is_finite(progress.after) | (progress.steps > MAX_STEPS))
        failed |= due & (event != NONE) & ~stepper.is_finite(point)
        event, failed = once((jnp.where(due & ~failed, event, NONE), failed))
        handled = once(_handled(stepper, progress, event, point))
        records = _recorded(records, slots, progress, handled, stepper.observed(point))
        more = may_hold_event(stepper, handled.before, handled.after, next_sample(handled))
        # One that rests, or changes its path, cannot tell yet what else the step holds.
        paused = jnp.where(due, ((event != NONE) & more) | ~is_active(handled), handled.paused)
        going = handled._replace(paused=paused, recorded=jnp.where(paused, handled.recorded, 0))
        broken = handled._replace(after=handled.before, status=jnp.asarray(FAILED))
        return choose(failed, broken, going), records, spent + taken + 1

    return jax.lax.while_loop(unfinished, one_round, (progress, records, jnp.array(0)))[:2]


def _until_paused(
    stepper: Stepper, progress: Progress, active: Mask, sample_time: Real, longest: int
) -> tuple[Progress, Count]:
    """Step the active members until they pause. Also returns the number of passes."""
    allowance, zero = _PATIENCE * active.sum(), jnp.array(0)

    def worth_going_on(carry: tuple[Progress, Count, Count]) -> Mask:
        progress, idled, passes = carry
        moving = (active & ~progress.paused).any()
        return unvmap_any(moving & (idled < allowance) & (passes < longest))

    def one_step(old: Progress) -> Progress:
        moving, before = active & ~old.paused, stepper.normalised(old.after)
        moved = before, *stepper.advance(before, old.step)
        before, after, step = choose(moving, moved, (old.before, old.after, old.step))
        paused = old.paused | (moving & may_hold_event(stepper, before, after, sample_time))
        return old._replace(
            before=before, after=after, step=step, paused=paused, steps=old.steps + moving
        )

    def some_steps(carry: tuple[Progress, Count, Count]) -> tuple[Progress, Count, Count]:
        old, idled, passes = carry
        new, count = by_platform(
            old,
            cpu=lambda old: (one_step(old), 1),
            other=lambda old: (jax.lax.fori_loop(0, _BURST, lambda _, p: one_step(p), old), _BURST),
        )
        return new, idled + count * (active & new.paused).sum(), passes + count

    progress, _, passes = jax.lax.while_loop(worth_going_on, some_steps, (progress, zero, zero))
    return progress, passes


def _handled(stepper: Stepper, progress: Progress, found: Count, point: Point) -> Progress:
    """What an event does to a member: it is counted, ends, or moves on to another path."""
    # Rounding must not leave the end short of the duration.
    leaves, point = found == END, choose(found == END, point._replace(time=stepper.end_time), point)
    status, path = jnp.where(leaves, COMPLETED, progress.status), progress.path
    recorded, crossings = progress.recorded, progress.crossings
    for number, event in enumerate(stepper.events()):
        here = found == number
        if event.repeats:
            recorded, crossings = recorded | jnp.where(here, 1 << number, 0), crossings + here
        else:
            leaves, point = leaves | here, choose(here, event.settle(point), point)
            status = jnp.where(here, event.status, status)
            path = jnp.where(here & (status == RUNNING), event.path, path)
    leaves = once(leaves)
    return progress._replace(
        before=choose(leaves, point, progress.before),
        after=choose(leaves, point, progress.after),
        status=status,
        path=path,
        recorded=recorded,
        crossings=crossings,
        samples=progress.samples + (found == SAMPLE),
    )


def _recorded(
    records: Records, slots: _Slots, old: Progress, new: Progress, observed: tuple[Real, ...]
) -> Records:
    if records.shape[1] == 1:
        return records
    crossing, nowhere = old.crossings - slots.first_crossing, records.shape[1] - 1
    slot = jnp.where(
        (new.crossings > old.crossings) & (crossing < slots.crossings), crossing, nowhere
    )
    sample = slots.crossings + old.samples - slots.first_sample
    slot = jnp.where(new.samples > old.samples, sample, slot)
    rows = jnp.stack(observed).T
    return by_platform(records, slot, rows, cpu=_put_each, other=_scatter)


def _scatter(records: Records, slot: Count, rows: Array) -> Records:
    return records.at[jnp.arange(len(slot)), slot].set(rows)


def _put_each(records: Records, slot: Count, rows: Array) -> Records:
    """On CPU, a scatter would keep XLA from compiling the outer loop as one function."""

    def put(member: Count, records: Records) -> Records:
        row = jax.lax.dynamic_slice_in_dim(rows, member, 1)[None]
        return jax.lax.dynamic_update_slice(records, row, (member, slot[member], 0))

    return jax.lax.fori_loop(0, len(slot), put, records)
