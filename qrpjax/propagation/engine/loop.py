"""Step a batch of members along one path, and handle their events.

An inner loop only steps. A step that may hold an event pauses its member, or is put aside while
that runs ahead to a second one. An outer loop handles the events of all members at once. They are
reached by side steps, so a trajectory depends neither on what is recorded nor on other members.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any
from jaxtyping import Array, Float, PyTree

from ...numerics.arrays import Count, Mask, Real, choose
from ...numerics.fusion import by_platform, once, only_if
from .events import END, NONE, SAMPLE, at_event, earliest_event, may_hold_event
from .interface import COMPLETED, FAILED, MAX_STEPS, RUNNING, Point, Progress, Stepper

_PATIENCE_AHEAD = 4
# On a GPU the host must wait for every test of a loop, so there the steps come in bursts.
# Running ahead would add half to their launches.
_BURST = 16

Records = Float[Array, "members slots observed"]
"""Slots for crossings, then one for each sample, then one for waste."""


class _Slots(NamedTuple):
    crossings: int
    times: Float[Array, "members samples"]
    first_crossing: Count
    first_sample: Count


class _Front(NamedTuple):
    point: Point
    step: Real
    steps: Count

    def normalised(self, stepper: Stepper) -> "_Front":
        return self._replace(point=stepper.normalised(self.point))

    def advanced(self, stepper: Stepper) -> "_Front":
        return _Front(*stepper.advance(self.point, self.step), self.steps + 1)


class _Run(NamedTuple):
    front: _Front
    before: _Front
    held: _Front | None
    """Where `paused`, the end of the step from `before`. None if that is always the front."""
    moving: Mask
    paused: Mask


class _Round(NamedTuple):
    """Steps until members are blocked, and then one aside, to each one's earliest event."""

    progress: Progress
    front: _Front
    passes: Count
    event: Count
    delay: Real
    near: Point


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

    def along_each(run: tuple[Progress, Records]) -> tuple[Progress, Records]:
        for path, stepper in sorted(steppers.items()):
            run = _along_path(path, stepper, *run, slots, budget)
        return run

    if budget is None and any(stepper.habits.hands_back for stepper in steppers.values()):
        progress, records = jax.lax.while_loop(
            lambda run: unvmap_any((run[0].status == RUNNING).any()),
            along_each,
            (progress, records),
        )
    else:
        progress, records = along_each((progress, records))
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
        given = stepper, progress, active, sample_time, budget or 2**20
        on_cpu = _in_two_phases if stepper.habits.reaches_by_advance else _to_events
        progress, front, taken, event, delay, near = by_platform(
            cpu=partial(on_cpu, *given, burst=1, ahead=stepper.habits.runs_ahead),
            other=partial(_to_events, *given, burst=_BURST, ahead=False),
        )
        due, point = active & progress.paused, at_event(stepper, progress, event, delay, near)
        failed = active & (~stepper.is_finite(progress.after) | (progress.steps > MAX_STEPS))
        failed |= due & (event != NONE) & ~stepper.is_finite(point)
        event, failed = once((jnp.where(due & ~failed, event, NONE), failed))
        handled = _handled(stepper, progress, event, point)
        records = _recorded(records, slots, progress, handled, stepper.observed(point))
        sample = next_sample(handled)
        more = may_hold_event(stepper, handled.before, handled.after, sample, handled.recorded)
        # One that rests, or changes its path, cannot tell yet what else the step holds.
        paused = jnp.where(due, ((event != NONE) & more) | ~is_active(handled), handled.paused)
        paused, goes_on = once((paused, active & ~paused))
        going = handled._replace(paused=paused, recorded=jnp.where(paused, handled.recorded, 0))
        # What a member ran ahead counts only if it goes on as before.
        ahead = going._replace(
            before=front.point, after=front.point, step=front.step, steps=front.steps
        )
        going = choose(goes_on, ahead, going) if stepper.habits.runs_ahead else going
        broken = handled._replace(after=handled.before, status=jnp.asarray(FAILED))
        return choose(failed, broken, going), records, spent + taken + 1

    return jax.lax.while_loop(unfinished, one_round, (progress, records, jnp.array(0)))[:2]


def _to_events(
    stepper: Stepper, progress: Progress, active: Mask, sample_time: Real, longest: int, **how: Any
) -> _Round:
    progress, front, passes = _until_blocked(stepper, progress, active, sample_time, longest, **how)
    event, delay = earliest_event(stepper, progress, sample_time)
    near = once(stepper.reach(progress.before, progress.after, delay))
    return _Round(progress, front, passes, event, delay, near)


def _in_two_phases(
    stepper: Stepper, progress: Progress, active: Mask, sample_time: Real, longest: int, **how: Any
) -> _Round:
    """The same, with the side step as one more pass of the inner loop."""

    def phase(number: Count, so_far: _Round) -> _Round:
        progress, is_aside = so_far.progress, number == 1
        event, delay = earliest_event(stepper, progress, sample_time)
        aside = progress._replace(after=progress.before, step=-delay, paused=~active)
        start, most = choose(is_aside, (aside, 1), (progress, longest))
        progress, front, passes = _until_blocked(stepper, start, active, sample_time, most, **how)
        kept = choose(is_aside, so_far[:3], (progress, front, passes))
        return _Round(*kept, event, delay, front.point)

    front = _Front(progress.after, progress.step, progress.steps)
    first = _Round(progress, front, jnp.array(0), progress.status, progress.step, progress.after)
    return jax.lax.fori_loop(0, 2, phase, first)


def _until_blocked(
    stepper: Stepper,
    progress: Progress,
    active: Mask,
    sample_time: Real,
    longest: Count | int,
    *,
    burst: int,
    ahead: bool,
) -> tuple[Progress, _Front, Count]:
    """Step the active members. Also returns how far they ran, and the number of passes."""
    size = active.sum()

    def worth_going_on(carry: tuple[_Run, Count, Count]) -> Mask:
        _, patience, passes = carry
        return unvmap_any((patience > 0) & (passes < longest))

    def one_step(_: Count | int, run: _Run) -> _Run:
        return (_step_ahead if ahead else _step_or_pause)(stepper, run, sample_time)

    def some_steps(carry: tuple[_Run, Count, Count]) -> tuple[_Run, Count, Count]:
        run, patience, passes = carry
        run = jax.lax.fori_loop(0, burst, one_step, run) if burst > 1 else one_step(0, run)
        moving = run.moving.sum()
        return run, jnp.where(moving > 0, patience - burst * (size - moving), 0), passes + burst

    front, moving = _Front(progress.after, progress.step, progress.steps), active & ~progress.paused
    before = front._replace(point=progress.before)
    run = _Run(front, before, front if ahead else None, moving, progress.paused)
    per_member = _PATIENCE_AHEAD if ahead else stepper.habits.patience
    patience = jnp.maximum(per_member * size, 1) * moving.any()
    first = jax.tree.map(lambda x: tuple(x) if burst > 1 and x.ndim > 1 else x, run)
    start = first, patience, jnp.array(0)
    last, _, passes = jax.lax.while_loop(worth_going_on, some_steps, start)
    run = jax.tree.map(lambda _, x: jnp.asarray(x), run, last)
    if not ahead:  # a member that was not moving had no step to repeat
        before, front = choose(moving, (run.before, run.front), (before, front))
        run = run._replace(front=front, before=before)
    after, step, steps = run.held or run.front
    progress = progress._replace(before=run.before.point, after=after, step=step, steps=steps)
    return progress._replace(paused=run.paused), run.front, passes


def _step_or_pause(stepper: Stepper, run: _Run, sample_time: Real) -> _Run:
    def repeating(start: _Front) -> tuple[_Front, _Front]:
        """A paused member takes its last step again. On a GPU that would add launches."""
        start = only_if(~run.moving, partial(choose, run.moving, start, run.before), start)
        return start, start.advanced(stepper)

    def masked(start: _Front) -> tuple[_Front, _Front]:
        return choose(run.moving, (start, start.advanced(stepper)), (run.before, run.front))

    start, end = by_platform(run.front.normalised(stepper), cpu=repeating, other=masked)
    pauses = run.moving & may_hold_event(stepper, start.point, end.point, sample_time)
    pauses = once(pauses, probe=end.step)
    return _Run(end, start, None, run.moving & ~pauses, run.paused | pauses)


def _step_ahead(stepper: Stepper, run: _Run, sample_time: Real) -> _Run:
    start = run.front.normalised(stepper)
    end = start.advanced(stepper)
    eventful = run.moving & may_hold_event(stepper, start.point, end.point, sample_time)
    eventful = once(eventful, probe=end.step)
    moving, pauses = run.moving & ~(eventful & run.paused), eventful & ~run.paused
    moving, pauses = once((moving, pauses), probe=end.step)
    aside = run.before, run.held
    aside = only_if(pauses, partial(choose, pauses, (start, end), aside), aside)
    front = choose(moving, end, run.front)
    # Beyond a sample's time every step would seem to hold it.
    return _Run(front, *aside, moving & (end.point.time < sample_time), run.paused | pauses)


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
            leaves |= here
            point = choose(here, event.settle(point), point) if event.settle else point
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
    is_kept = (new.crossings > old.crossings) & (crossing < slots.crossings)
    slot = jnp.where(is_kept, crossing, nowhere)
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
