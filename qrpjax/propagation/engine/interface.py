"""What a run is to record, and what both drivers hand back."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from ..planar.members import Options
from ..planar.point import Course
from ..result import Result, State
from .tangents import Dual

Directions = tuple[int, ...]
"""The numbers of the leaves of `Members` to differentiate by."""


@dataclass(frozen=True, eq=False)
class Request:
    options: Options
    every: int
    """Keep every n-th crossing; 0 keeps none."""
    times: Any
    """When to sample, or None."""
    most_crossings: int | None
    """A bound, where the duration is known before the run."""
    directions: Directions = ()
    rescale: bool = False
    """Whether slopes may be scaled down on the way, so that they do not overflow."""


class Outcome(NamedTuple):
    result: Dual
    course: Course
    cursor: Dual
    log_scale: Any
    """The natural logarithm of what each member's slopes were divided by."""


def with_records(summary: Dual, section: Dual | None, samples: Dual | None) -> Dual:
    """Put records of shape (members, slots, 7, ...) into a result and its slopes."""

    def as_state(records: Dual | None, part: int) -> State | None:
        return None if records is None else State(*(records[part][:, :, i] for i in range(7)))

    def filled(result: Result | None, part: int) -> Result | None:
        if result is None:
            return None
        return replace(result, section=as_state(section, part), samples=as_state(samples, part))

    return Dual(filled(summary.value, 0), filled(summary.slopes, 1))


def part_of(dual: Dual, index: int) -> Dual:
    return Dual(dual.value[index], None if dual.slopes is None else dual.slopes[index])


def rows(tree: Any, index: Any) -> Any:
    """Some members of every leaf."""
    return jax.tree.map(lambda leaf: leaf[index], tree)


def kept_crossings(every: int) -> slice:
    """Crossings n, 2n, 3n and so on, counted from 1."""
    return np.s_[every - 1 :: every]
