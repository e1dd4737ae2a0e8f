"""A sweep cut into blocks of members, each of which runs and is saved by itself."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...propagation.engine.drivers import WIDE, Host
from ...propagation.propagate import Plan, plan, run
from ...quantities import DAY
from ..inputs.convert import modules, orbit_of, run_numbers
from ..inputs.record import Study
from ..inputs.settings import sample_days
from ..results.records import in_j2000, member_outputs, recorded
from ..variables import SECTION_FIELDS, state_fields

# A block is some seconds of work, so that a kill loses little, and stays small in memory.
_STEPS_PER_BLOCK = 1e8
_USUAL_BYTES, _MOST_BYTES = 64 * 2**20, 128 * 2**20
_MOST_MEMBERS = 4096
_FULL_ENOUGH = 7 / 8


class Block(NamedTuple):
    members: np.ndarray
    """Their numbers in the study, in rising order."""
    work: np.ndarray
    """About how many steps each takes."""


class BlockResult(NamedTuple):
    outputs: dict[str, np.ndarray]
    section: np.ndarray
    samples: np.ndarray
    """Both are (variables, members, records)."""

    def part(self, members: slice) -> "BlockResult":
        outputs = {name: values[members] for name, values in self.outputs.items()}
        return BlockResult(outputs, self.section[:, members], self.samples[:, members])


class Job(NamedTuple):
    """Blocks that run together, to fill the lanes of a device."""

    numbers: list[int]
    places: list[slice]
    """Where each block's members lie among the job's."""


class Backlog:
    """The blocks that are still to run. They are saved singly, so any device resumes any other."""

    def __init__(self, study: Study, blocks: list[Block], missing: list[int]):
        self.study, self._blocks, self._waiting = study, blocks, deque(missing)
        self._most_members = _MOST_BYTES // record_bytes(study)

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, lane_width: int) -> Job:
        """The next blocks, until they about fill whole lanes or reach the limit of memory."""
        job, size = Job([], []), 0
        while self._waiting and (not size or size < _FULL_ENOUGH * (size + -size % lane_width)):
            start, size = size, size + len(self._blocks[self._waiting[0]].members)
            if start and size > self._most_members:
                break
            job.numbers.append(self._waiting.popleft())
            job.places.append(slice(start, size))
        return job

    def put_back(self, job: Job) -> None:
        self._waiting.extendleft(reversed(job.numbers))

    def part(self, job: Job) -> Study:
        members = np.concatenate([self._blocks[number].members for number in job.numbers])
        return replace(self.study, members=self.study.members.take(members))


def planned(study: Study) -> Plan:
    """The checked run. Nothing compiles here."""
    options = {key: study.settings[key] for key in ("stop", "method")}
    if (days := sample_days(study.settings)) is not None:
        options["times"] = DAY * days
    return plan(*modules(study), section=study.settings["every"], **options, **run_numbers(study))


def record_bytes(study: Study) -> float:
    """About how much the section and the samples of one member take."""
    settings, days = study.settings, sample_days(study.settings)
    numbers = 0 if days is None else len(days) * len(state_fields(study.shape))
    if settings["every"] and "crossings" in study.shape.model.outputs:
        orbits = 1.01 * settings["days"] * DAY / orbit_of(study).period().min()
        numbers += len(SECTION_FIELDS) * int((orbits + 1) // settings["every"])
    return 8 * numbers + 1


def split(study: Study, whole: Plan) -> list[Block]:
    """Group members of similar cost, the costliest first, with smaller blocks towards the end."""
    work, reach = whole.propagator.work(whole.members)
    order = np.lexsort((reach, -np.round(10 * np.log(work))))
    member_bytes = record_bytes(study)
    blocks = []
    while order.size:
        usual = min(_STEPS_PER_BLOCK / work[order[0]], _USUAL_BYTES / member_bytes, _MOST_MEMBERS)
        lanes = max(1, int(min(usual, order.size / 6) // WIDE))
        size = max(1, min(lanes * WIDE, int(_MOST_BYTES // member_bytes)))
        chosen, order = np.sort(order[:size]), order[size:]
        blocks.append(Block(chosen, work[chosen]))
    return blocks


def run_block(part: Study, host: Host) -> BlockResult:
    result = run(planned(part), part.settings["lyapunov"], host)
    if part.in_j2000:
        result = in_j2000(result, part.members.columns["epoch"])
    return BlockResult(member_outputs(result, part.shape), *recorded(result, part.shape))
