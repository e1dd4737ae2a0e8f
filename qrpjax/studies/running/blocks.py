"""A sweep cut into blocks of members, each of which runs and is saved by itself."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...physics.scales import inverse_stiffness, swing_energy, swing_stiffness
from ...propagation.engine.drivers import CPU_LANES, Host
from ...propagation.planar.checks import rough_steps
from ...propagation.propagate import Plan, plan, run
from ...quantities import DAY, EARTH_MU, KM
from ..inputs.convert import member_outputs, modules, run_numbers, section_outputs
from ..inputs.study import Study

BYTES_PER_CROSSING = 6 * 8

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


class Job(NamedTuple):
    """Blocks that run together, to fill the lanes of a device."""

    numbers: list[int]
    blocks: list[Block]

    def each(self, values: np.ndarray, axis: int = 0) -> list[np.ndarray]:
        """Values along the job's members, cut into those of each block."""
        return np.split(
            values, np.cumsum([len(b.members) for b in self.blocks[:-1]], dtype=int), axis
        )

    def results(self, whole: BlockResult) -> Iterator[tuple[int, BlockResult]]:
        outputs = {name: self.each(values) for name, values in whole.outputs.items()}
        for place, section in enumerate(self.each(whole.section, axis=1)):
            own = {name: parts[place] for name, parts in outputs.items()}
            yield self.numbers[place], BlockResult(own, np.ascontiguousarray(section))


class Backlog:
    """The blocks that are still to run. They are saved singly, so any device resumes any other."""

    def __init__(self, study: Study, blocks: list[Block], missing: list[int]):
        self.study, self._blocks, self._waiting = study, blocks, deque(missing)
        self._most_members = _MOST_BYTES // _member_bytes(study)

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, lane_width: int) -> Job:
        """The next blocks, until they about fill whole lanes or reach the limit of memory."""
        numbers = [self._waiting.popleft()]
        size = len(self._blocks[numbers[0]].members)
        while self._waiting and size < _FULL_ENOUGH * (size + -size % lane_width):
            size += len(self._blocks[self._waiting[0]].members)
            if size > self._most_members:
                break
            numbers.append(self._waiting.popleft())
        return Job(numbers, [self._blocks[number] for number in numbers])

    def put_back(self, job: Job) -> None:
        self._waiting.extendleft(reversed(job.numbers))

    def part(self, job: Job) -> Study:
        members = np.concatenate([block.members for block in job.blocks])
        return replace(self.study, members=self.study.members.take(members))


def planned(study: Study) -> Plan:
    """The checked run. Nothing compiles here."""
    options = {key: study.settings[key] for key in ("stop", "method")}
    return plan(*modules(study), section=study.settings["every"], **options, **run_numbers(study))


def kept_crossings(study: Study) -> float:
    """About how many crossings the file holds for each member."""
    if not study.settings["every"]:
        return 0
    mean_motion = np.sqrt(EARTH_MU / (KM * study.members.columns["a_km"].min()) ** 3)
    orbits = 1.01 * study.settings["days"] * DAY * mean_motion / (2 * np.pi)
    return (orbits + 1) // study.settings["every"]


def split(study: Study, whole: Plan) -> list[Block]:
    """Like members together, the costly first, and smaller blocks towards the end."""
    members, stop = whole.members, study.settings["stop"]
    compliance = inverse_stiffness(swing_stiffness(members.sail, members.environment))
    sine: Any = np.sin(members.phi0)
    energy = swing_energy(sine, members.rate0, compliance)
    reach = np.where(np.cos(members.phi0) > 0, energy, 2) / np.sin(members.sail.alpha) ** 2
    leaves_at_once = (reach > 1) | (compliance == 0)
    work = rough_steps(members, stop) + 100
    work = np.where(leaves_at_once, 100 if stop == "tumble" else 3 * work, work)
    order = np.lexsort((reach, -np.round(10 * np.log(work))))
    member_bytes = _member_bytes(study)
    blocks = []
    while order.size:
        usual = min(_STEPS_PER_BLOCK / work[order[0]], _USUAL_BYTES / member_bytes, _MOST_MEMBERS)
        lanes = max(1, int(min(usual, order.size / 6) // CPU_LANES))
        size = max(1, min(lanes * CPU_LANES, int(_MOST_BYTES // member_bytes)))
        chosen, order = np.sort(order[:size]), order[size:]
        blocks.append(Block(chosen, work[chosen]))
    return blocks


def _member_bytes(study: Study) -> float:
    return BYTES_PER_CROSSING * kept_crossings(study) + 1


def run_block(part: Study, host: Host) -> BlockResult:
    result = run(planned(part), part.settings["lyapunov"], host)
    return BlockResult(member_outputs(result), section_outputs(result))
