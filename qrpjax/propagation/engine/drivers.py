"""Running an ensemble: in lanes if its values are known, or as one batch under a transformation.

Between segments of bounded length, the members that are still running are packed anew, by path
and by the steps they have left. Each width of a lane is one more kernel to compile, and may round
in its own way. So the width follows from the run alone, never from the clock or the cores.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from ...errors import InputError
from ...numerics.arrays import is_concrete, rows
from ...numerics.layout.call import laid_out
from ...progress import report_share
from ...runtime import core_count, lanes_setting
from .checkpoints import Checkpoint
from .compiled import UNOPTIMISED, Kernel, default_device, fewer_copies
from .interface import RUNNING, Progress, Propagator, Request, Stepper
from .loop import integrate
from .tangents import Dual, one_by_one, push_forward, seeded, without_zero_tangents

NARROW, USUAL, WIDE = 4, 16, 64
"""A CPU's lanes: one AVX2 vector; enough to hide its latency; what the first-level cache holds."""
_ACCELERATOR_LANES = 4096
_SEGMENTS_TO_COMPILE = 10  # of a wide lane, which take as long as compiling a kernel
_CROSSING_SLOTS, _SAMPLE_SLOTS = 256, 64
_SIZE: ContextVar[int | None] = ContextVar("size", default=None)


def lane_width(platform: str, size: float = np.inf) -> int:
    """For an ensemble of this size. A wide lane is the most efficient, but fills one core."""
    if platform != "cpu":
        return _ACCELERATOR_LANES
    return lanes_setting() or (NARROW if size <= 2 * NARROW else USUAL if size < 2 * WIDE else WIDE)


@contextmanager
def lanes_for(size: int | None = 64) -> Iterator[None]:
    """Within this, every run has the lanes of an ensemble of this size, and so one kernel."""
    token = _SIZE.set(size)
    try:
        yield
    finally:
        _SIZE.reset(token)


@dataclass
class Host:
    """Where a run takes place, and whom it tells of its progress."""

    device: jax.Device = field(default_factory=default_device)
    threads: int = field(default_factory=core_count)
    report: Callable[[np.ndarray], None] = lambda fractions: report_share(float(fractions.mean()))
    """Gets each member's finished fraction after each segment. It may raise to cancel the run."""
    checkpoint: Checkpoint | None = None


class Solution(NamedTuple):
    outputs: Dual
    """(summary, crossings, samples). The records are (members, slots, observed), or None."""
    steppers: PyTree[Stepper]
    progress: Dual
    log_scale: np.ndarray | float
    """The natural logarithm of what each member's tangents were divided by."""


def solve(members: PyTree, request: Request, host: Host | None = None) -> Solution:
    members = request.propagator.prepared(members, request.directions)
    if is_concrete((members, request.times)):
        return _in_lanes(jax.tree.map(np.asarray, members), request, host or Host())
    slots = request.most_crossings if request.every else 0
    if slots is None:
        raise InputError(
            "duration is traced, so the section has no known size. "
            "Pass section=False, or keep duration and the environment out of jit and vmap."
        )
    times = jnp.zeros(0) if request.times is None else jnp.asarray(request.times)
    propagator, directions = request.propagator, request.directions
    output = _one_batch(propagator, directions, slots, members, times, request.tables)
    steppers, progress, records, summary = map(output.part, range(4))
    kept = np.s_[:, request.every - 1 : slots : request.every]
    crossings = rows(records, kept) if request.every else None
    samples = None if request.times is None else rows(records, np.s_[:, slots:-1])
    return Solution(Dual.joined(summary, crossings, samples), steppers.value, progress, 0.0)


@partial(jax.jit, static_argnums=(0, 1, 2))
def _one_batch(
    propagator: Propagator,
    directions: tuple,
    slots: int,
    members: PyTree,
    times: Array,
    tables: PyTree,
) -> Dual:
    def run(times: Array, tables: PyTree, members: PyTree) -> tuple:
        steppers, progress = propagator.start(_turned(members), tables)
        each = jnp.broadcast_to(times, (len(progress.status), len(times)))
        return _with_tables(steppers, None), *integrate(steppers, progress, each, slots, None)

    def whole(members: PyTree, times: Array, tables: PyTree) -> Dual:
        return push_forward(partial(run, times, tables), seeded(members, directions))

    return _arranged(whole, propagator.is_tuned)(members, times, tables)


@cache
def _first_kernel(propagator: Propagator, directions: tuple[int, ...]) -> Kernel:
    def start(members: PyTree, tables: PyTree) -> tuple:
        steppers, progress = propagator.start(_turned(members), tables)
        return _turned((_with_tables(steppers, None), progress), back=True)

    def whole(members: PyTree, tables: PyTree) -> Dual:
        return push_forward(partial(start, tables=tables), seeded(members, directions))

    return Kernel(_arranged(whole, propagator.is_tuned), (propagator, directions), UNOPTIMISED)


@cache
def _segment_kernel(is_tuned: bool, saves_copies: bool) -> Kernel:
    return Kernel(_arranged(_segment, is_tuned), "segment", fewer_copies() if saves_copies else {})


def _arranged(function: Callable[..., Dual], is_tuned: bool) -> Callable[..., Dual]:
    return function if is_tuned else partial(laid_out, function)


def _segment(steppers: Dual, progress: Dual, times: Array, tables: PyTree) -> Dual:
    habits = next(iter(steppers.value.values())).habits
    limits = _CROSSING_SLOTS, habits.repacks_after or habits.segment_steps

    def run(steppers: dict[int, Stepper], progress: Progress) -> tuple:
        steppers, progress = _turned((steppers, progress))
        progress, *results = integrate(_with_tables(steppers, tables), progress, times, *limits)
        return _turned(progress, back=True), *results

    return push_forward(run, steppers, progress)


def _turned(tree: PyTree, back: bool = False) -> PyTree:
    """Members vectorise along the last axis, and are packed into lanes along the first."""
    ends = (-1, 0) if back else (0, -1)
    return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, *ends) if leaf.ndim > 1 else leaf, tree)


def _with_tables(steppers: dict[int, Stepper], tables: PyTree) -> dict[int, Stepper]:
    return {path: replace(stepper, tables=tables) for path, stepper in steppers.items()}


def _on_path(steppers: Dual, path: int) -> Dual:
    return Dual(*(part and {path: part[path]} for part in steppers))


def _in_lanes(members: PyTree, request: Request, host: Host) -> Solution:
    size = len(jax.tree.leaves(members)[0])
    width = lane_width(host.device.platform, _SIZE.get() or size)
    begin = _first_kernel(request.propagator, request.directions)
    kernels = [_segment_kernel(request.propagator.is_tuned, saves) for saves in (False, True)]
    lanes = (_in_lane(members, lane) for lane, _ in _lanes(np.arange(size), width))
    pieces = [begin(lane, request.tables, device=host.device) for lane in lanes]
    first = jax.tree.map(lambda *parts: _joined(parts, size), *pieces)
    steppers, progress = without_zero_tangents(first.part(0)), first.part(1)
    end_time = next(iter(steppers.value.values())).end_time
    times = np.zeros(0) if request.times is None else np.asarray(request.times)
    window, padded_times = np.arange(_SAMPLE_SLOTS), np.append(times, [np.inf] * _SAMPLE_SLOTS)
    crossings, samples = _Records(request.every), _Records(1)
    summary, log_scale = None, np.zeros(size)

    def run_segment(job: tuple[int, np.ndarray, int]) -> Dual:
        path, lane, count = job
        own = _in_lane(_on_path(steppers, path), lane), rows(progress, lane)
        next_times = padded_times[progress.value.samples[lane, None] + window]
        is_checked = len(lane) == WIDE and not request.directions
        segment = kernels[steppers.value[path].habits.saves_copies and is_checked]

        def call(*own: Dual) -> Dual:
            return segment(*own, next_times, request.tables, device=host.device)

        is_split = request.directions and not request.propagator.is_tuned
        return rows(one_by_one(call, *own) if is_split else call(*own), np.s_[:count])

    pending = np.ones(size, bool)
    if host.checkpoint and (saved := host.checkpoint.load()):
        leaves, crossings, samples, summary, log_scale, pending = saved
        progress = jax.tree.unflatten(jax.tree.structure(progress), leaves)
    with ThreadPoolExecutor(host.threads) as pool:
        while pending.any():
            jobs = list(_jobs(steppers.value, progress.value, pending, width))
            alone = host.threads == 1 or len(jobs) == 1
            outputs = (map if alone else pool.map)(run_segment, jobs)
            for (_, lane, count), output in zip(jobs, outputs, strict=True):
                moved, records, result = map(output.part, range(3))
                chosen, old, new = lane[:count], progress.value, moved.value
                crossings.add(chosen, old.crossings[chosen], new.crossings, records, 0)
                samples.add(chosen, old.samples[chosen], new.samples, records, _CROSSING_SLOTS)
                summary = summary or rows(result, np.zeros(size, int))
                _put((progress, summary), chosen, (moved, result))
            if request.tangent_size:
                log_scale += _shrink(progress.tangent, request.tangent_size(progress.tangent.after))
            pending = progress.value.status == RUNNING
            if host.checkpoint:
                state = jax.tree.leaves(progress), crossings, samples, summary, log_scale, pending
                host.checkpoint.save(state, is_last=not pending.any())
            fractions = progress.value.before.time / np.maximum(end_time, 1e-9)
            host.report(np.where(pending, fractions, 1.0))
    assert summary is not None
    section = crossings.gather(size, progress.value.crossings.max()) if request.every else None
    sampled = None if request.times is None else samples.gather(size, len(times))
    return Solution(Dual.joined(summary, section, sampled), steppers.value, progress, log_scale)


def _lanes(indices: np.ndarray, width: int) -> Iterator[tuple[np.ndarray, int]]:
    """A short lane is filled with repeats, which cost nothing extra."""
    for first in range(0, len(indices), width):
        lane = indices[first : first + width]
        yield np.resize(lane, width), len(lane)


def _in_lane(tree: PyTree, lane: np.ndarray) -> PyTree:
    """A row that all members share is passed once, and so stays in the processor's cache."""
    return jax.tree.map(lambda x: x[:1] if x.ndim > 1 and not x.strides[0] else x[lane], tree)


def _joined(lanes: tuple[np.ndarray, ...], size: int) -> np.ndarray:
    if len(lanes[0]) == 1:
        return np.broadcast_to(lanes[0][0], (size, *lanes[0].shape[1:]))
    return np.concatenate(lanes)[:size]


def _jobs(
    steppers: dict[int, Stepper], progress: Progress, pending: np.ndarray, width: int
) -> Iterator[tuple[int, np.ndarray, int]]:
    for path in np.unique(progress.path[pending])[::-1].tolist():
        stepper, own = steppers[path], np.flatnonzero(pending & (progress.path == path))
        time, steps = progress.after.time[own], progress.steps[own]
        with np.errstate(all="ignore"):
            left = (stepper.end_time[own] - time) * (steps + 1) / (time + progress.step[own])
        # An event may end a member long before its end time, so the steps taken count too.
        segments = np.fmin(left, steps).max() / stepper.habits.segment_steps
        narrowed = _for_survivors(width, len(own), segments)
        for lane, count in _lanes(own[np.argsort(-left, kind="stable")], narrowed):
            yield path, lane, count


def _for_survivors(width: int, count: int, segments: float) -> int:
    """A narrower width, once the segments that are left are worth compiling it."""
    for narrower in (USUAL, NARROW) if width <= WIDE and not lanes_setting() else ():
        if count <= 2 * narrower < width and segments * width >= _SEGMENTS_TO_COMPILE * WIDE:
            width = narrower
    return width


def _put(whole: PyTree, index: np.ndarray | tuple, part: PyTree) -> None:
    for target, values in zip(jax.tree.leaves(whole), jax.tree.leaves(part), strict=True):
        target[index] = values


def _shrink(tangents: Progress, size: Array | np.ndarray) -> np.ndarray:
    """Scale down the tangents of members where they have grown large."""
    size = np.where(np.isfinite(size) & (size > 1e6), size, 1.0)
    for leaf in jax.tree.leaves(tangents):
        leaf /= size
    return np.log(size[:, 0])


class _Records:
    """What the segments recorded, thinned to every n-th as it comes."""

    def __init__(self, every: int):
        self.every = every
        self.pieces: list[tuple[np.ndarray, np.ndarray, np.ndarray, Dual]] = []

    def add(
        self, chosen: np.ndarray, first: np.ndarray, last: np.ndarray, records: Dual, offset: int
    ) -> None:
        if not self.every:
            return
        starts, counts = first // self.every, last // self.every - first // self.every
        slots = offset + self.every * np.arange(1, counts.max() + 1) - 1
        slots = (slots - (first % self.every)[:, None]).clip(max=records.value.shape[1] - 1)
        kept: tuple = np.arange(len(chosen))[:, None], slots
        if self.every == 1:  # a slice is several times as quick
            kept = np.s_[:, offset : offset + counts.max()]
        self.pieces.append((chosen, starts, counts, jax.tree.map(np.array, rows(records, kept))))

    def gather(self, size: int, most: int) -> Dual:
        shape, (value, tangent) = (size, most // self.every), self.pieces[0][3]
        tangent = None if tangent is None else np.zeros(shape + tangent.shape[2:])
        records = Dual(np.full(shape + value.shape[2:], np.nan), tangent)
        while self.pieces:
            chosen, starts, counts, piece = self.pieces.pop()
            for whole, part in zip(*map(jax.tree.leaves, (records, piece)), strict=True):
                for member, start, count, own in zip(chosen, starts, counts, part, strict=True):
                    whole[member, start : start + count] = own[:count]
        return records
