"""The driver for known inputs: members in lanes of one width, in legs of bounded length.

Between legs the members that are still running are packed anew, by path and by the steps
they have left. One width means one compiled kernel for each path, whatever the ensemble.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import numpy as np

from ...runtime import core_count
from ..kernels import Begin, Leg
from ..planar.members import Members
from ..planar.point import Path
from ..result import RUNNING
from .compiled import default_device, kernel_of
from .interface import Outcome, Request, part_of, rows, with_records
from .tangents import Dual, without_zero_slopes

CPU_LANES = 64  # fewer are not vectorised; more leave the first-level cache
_ACCELERATOR_LANES = 4096
_SLOTS = 256
_SAMPLE_SLOTS = 64
_STEPS_PER_LEG = 40_000


def lane_width(platform: str) -> int:
    return CPU_LANES if platform == "cpu" else _ACCELERATOR_LANES


@dataclass
class Host:
    """Where a run takes place, and whom it tells of its progress."""

    device: Any = field(default_factory=default_device)
    threads: int = field(default_factory=core_count)
    report: Callable[[np.ndarray], None] = lambda shares: None
    """Gets each member's finished share after every leg. It may raise to cancel the run."""


def begin(members: Members, request: Request, device: Any) -> Dual:
    """Every member's model and first cursor."""
    kernel, pieces = Begin(replace(request.options, solver=None), request.directions), []
    for lane, count in _lanes(np.arange(len(members.phi0)), lane_width(device.platform)):
        pieces.append(rows(kernel_of(kernel)(rows(members, lane), device=device), np.s_[:count]))
    return jax.tree.map(lambda *parts: np.concatenate(parts), *pieces)


def run_in_lanes(members: Members, request: Request, host: Host) -> Outcome:
    size, width = len(members.phi0), lane_width(host.device.platform)
    first = begin(members, request, host.device)
    model, cursor = without_zero_slopes(part_of(first, 0)), part_of(first, 1)
    times = np.zeros(0) if request.times is None else np.asarray(request.times)
    window = np.arange(_SAMPLE_SLOTS)
    padded_times = np.append(times, np.full(_SAMPLE_SLOTS, np.inf))
    crossings, samples = _Records(request.every), _Records(1)
    summary, log_scale = None, np.zeros(size)

    def run_leg(job: tuple[Path, np.ndarray, int]) -> Dual:
        path, lane, count = job
        kernel = Leg(
            request.options.solver if path == Path.ADAPTIVE else None, _SLOTS, _STEPS_PER_LEG
        )
        needed = Dual(*(part and part.only(path) for part in model))
        next_times = padded_times[cursor.value.samples[lane, None] + window]
        inputs = rows(needed, lane), rows(cursor, lane), next_times
        return rows(kernel_of(kernel)(*inputs, device=host.device), np.s_[:count])

    pending = np.ones(size, bool)
    with ThreadPoolExecutor(host.threads) as pool:
        while pending.any():
            jobs = list(_jobs(members, cursor, pending, width))
            alone = host.threads == 1 or len(jobs) == 1
            outputs = (map if alone else pool.map)(run_leg, jobs)
            for (_, lane, count), output in zip(jobs, outputs, strict=True):
                moved, states, result = (part_of(output, index) for index in range(3))
                chosen, old, new = lane[:count], cursor.value, moved.value
                crossings.add(chosen, old.crossings[chosen], new.crossings, states, 0)
                samples.add(chosen, old.samples[chosen], new.samples, states, _SLOTS)
                if summary is None:
                    summary = jax.tree.map(
                        lambda a: np.empty((size, *a.shape[1:]), a.dtype), result
                    )
                _put((cursor, summary), chosen, (moved, result))
            if request.rescale:
                log_scale += _shrink(cursor.slopes)
            pending = cursor.value.status == RUNNING
            shares = cursor.value.before.time / np.maximum(members.duration, 1e-9)
            host.report(np.where(pending, shares, 1.0))
    assert summary is not None
    section = None
    if request.every:
        section = crossings.gather(size, cursor.value.crossings.max(), request)
    sampled = None if request.times is None else samples.gather(size, len(times), request)
    return Outcome(with_records(summary, section, sampled), model.value.course, cursor, log_scale)


def _lanes(indices: np.ndarray, width: int) -> Iterator[tuple[np.ndarray, int]]:
    """A short lane is filled with repeats, which cost nothing extra."""
    for first in range(0, len(indices), width):
        lane = indices[first : first + width]
        yield np.resize(lane, width), len(lane)


def _jobs(
    members: Members, cursor: Dual, pending: np.ndarray, width: int
) -> Iterator[tuple[Path, np.ndarray, int]]:
    state = cursor.value
    with np.errstate(all="ignore"):
        mean_step = (state.after.time + state.step) / (state.steps + 1)
        order = np.argsort((state.after.time - members.duration) / mean_step, kind="stable")
    for path in reversed(Path):
        on_path = order[(pending & (state.path == path))[order]]
        for lane, count in _lanes(on_path, width):
            yield path, lane, count


def _put(whole: Any, index: Any, part: Any) -> None:
    for target, values in zip(jax.tree.leaves(whole), jax.tree.leaves(part), strict=True):
        target[index] = values


def _shrink(slopes: Any) -> np.ndarray:
    """Scale down the slopes of members where they have grown large."""
    size = np.abs(slopes.after.q[0]) + np.abs(slopes.after.v[0])
    size = np.where(np.isfinite(size) & (size > 1e6), size, 1.0)
    for leaf in jax.tree.leaves(slopes):
        leaf /= size
    return np.log(size[:, 0])


class _Records:
    """The states that the legs recorded, thinned to every n-th as they come."""

    def __init__(self, every: int):
        self.every = every
        self.pieces: list[tuple[np.ndarray, np.ndarray, Dual]] = []

    def add(
        self, chosen: np.ndarray, first: np.ndarray, last: np.ndarray, states: Dual, offset: int
    ) -> None:
        if not self.every:
            return
        numbers = first[:, None] + np.arange(1, (last - first).max() + 1)
        row, slot = np.nonzero((numbers <= last[:, None]) & (numbers % self.every == 0))
        columns = numbers[row, slot] // self.every - 1
        self.pieces.append((chosen[row], columns, rows(states, (row, offset + slot))))

    def gather(self, size: int, most: int, request: Request) -> Dual:
        shape = (size, most // self.every, 7)
        slopes = np.zeros((*shape, len(request.directions))) if request.directions else None
        records = Dual(np.full(shape, np.nan), slopes)
        while self.pieces:
            member, column, states = self.pieces.pop()
            _put(records, (member, column), states)
        return records
