"""A sweep cut into blocks of members, each of which runs and is saved by itself."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..physics.scales import inverse_stiffness, swing_energy, swing_stiffness
from ..propagation.checks import rough_steps
from ..propagation.derivatives import run
from ..propagation.lanes import Host
from ..propagation.members import Options
from ..propagation.propagate import Plan, plan
from ..quantities import DAY, EARTH_MU, KM
from .convert import member_outputs, modules, run_numbers, section_outputs
from .study import Study

BYTES_PER_CROSSING = 6 * 8

# A block is some seconds of work, so that a kill loses little, and stays small in memory.
_STEPS_PER_BLOCK = 1e8
_USUAL_BYTES, _MOST_BYTES = 64 * 2**20, 128 * 2**20
_MOST_MEMBERS = 4096


class Block(NamedTuple):
    members: np.ndarray
    """Their numbers in the study, in rising order."""
    work: np.ndarray
    """About how many steps each takes."""


class BlockResult(NamedTuple):
    outputs: dict[str, np.ndarray]
    section: np.ndarray


def planned(study: Study) -> Plan:
    """The checked run. Nothing compiles here."""
    options = Options(study.settings["stop"], study.settings["method"])
    return plan(*modules(study), run_numbers(study), options, study.settings.get("every", 0))


def kept_crossings(study: Study) -> float:
    """About how many crossings the file holds for each member."""
    if not study.settings["every"]:
        return 0
    mean_motion = np.sqrt(EARTH_MU / (KM * study.members.columns["a_km"].min()) ** 3)
    orbits = 1.01 * study.settings["days"] * DAY * mean_motion / (2 * np.pi)
    return (orbits + 1) // study.settings["every"]


def split(study: Study, whole: Plan, lane_width: int) -> list[Block]:
    """Like members together, the costly first, and smaller blocks towards the end."""
    members, options = whole.members, whole.request.options
    slackness = inverse_stiffness(swing_stiffness(members.sail, members.environment))
    sine: Any = np.sin(members.phi0)
    energy = swing_energy(sine, members.rate0, slackness)
    reach = np.where(np.cos(members.phi0) > 0, energy, 2) / np.sin(members.sail.alpha) ** 2
    leaves_at_once = (reach > 1) | (slackness == 0)
    work = rough_steps(members, options) + 100
    work = np.where(leaves_at_once, 100 if options.stop == "tumble" else 3 * work, work)
    order = np.lexsort((reach, -np.round(10 * np.log(work))))
    member_bytes = BYTES_PER_CROSSING * kept_crossings(study) + 1
    blocks = []
    while order.size:
        usual = min(_STEPS_PER_BLOCK / work[order[0]], _USUAL_BYTES / member_bytes, _MOST_MEMBERS)
        lanes = max(1, int(min(usual, order.size / 6) // lane_width))
        size = max(1, min(lanes * lane_width, int(_MOST_BYTES // member_bytes)))
        chosen, order = np.sort(order[:size]), order[size:]
        blocks.append(Block(chosen, work[chosen]))
    return blocks


def part_of_study(study: Study, block: Block) -> Study:
    return replace(study, members=study.members.take(block.members))


def run_block(part: Study, host: Host) -> BlockResult:
    members, request, _ = planned(part)
    result = run(members, request, part.settings["lyapunov"], host)
    return BlockResult(member_outputs(result), section_outputs(result))
