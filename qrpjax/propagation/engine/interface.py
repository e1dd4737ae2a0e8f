"""What the engine asks of a propagator. Arrays have the members along their first axis;
within a kernel, one with two axes has them along its last."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from ...numerics.arrays import Count, Mask, Real
from ...numerics.hermite import Jet

RUNNING, COMPLETED, FAILED = -1, 0, 3
"""The statuses that the engine sets. A propagator's events set the others."""

MAX_STEPS = 10**9
"""For one member. The paper's year takes under half a million."""

Point: TypeAlias = Any
"""A named tuple of all that is known at one instant. The engine reads only its `time`."""


class Event(NamedTuple):
    """Of events at one instant, the first listed is handled first."""

    function: Callable[[Point], Jet]
    """The event function, which rises through 0."""
    possible: Callable[[Point, Point], Mask]
    """A cheap test of every step's two ends, which misses no event."""
    status: Count | int = RUNNING
    """The member's status afterwards."""
    path: int = -1
    """Where a member that is still running goes on."""
    repeats: bool = False
    """Whether it is only counted and recorded. Then `possible` decides, so that none is doubled."""
    settle: Callable[[Point], Point] | None = None
    """Takes the rounding out of the point at the event."""


class Progress(NamedTuple):
    """A member's run. While `paused`, the step from `before` to `after` may hold an event."""

    before: Point
    after: Point
    step: Real
    status: Count
    path: Count
    paused: Mask
    recorded: Count
    """A bit for each repeating event that was handled in this step."""
    crossings: Count
    samples: Count
    steps: Count

    @classmethod
    def starting(cls, point: Point, step: Real, path: Count | int, sound: Mask) -> "Progress":
        zero = jnp.zeros(step.shape, int)
        status = jnp.where(sound, zero + RUNNING, FAILED)
        return cls(point, point, step, status, zero + path, zero == 0, zero, zero, zero, zero)


class Habits(NamedTuple):
    """How a stepper is best driven."""

    runs_ahead: bool = False
    """Whether members step on while an event waits. It pays where they meet events out of step."""
    reaches_by_advance: bool = False
    """Whether `advance` by minus a length is `reach`, so that one copy of its code serves both."""
    hands_back: bool = False
    """Whether an event may send a member to a path with a lower number."""
    saves_copies: bool = False
    """Whether its kernel without derivatives may take `compiled.FEWER_COPIES`."""
    patience: int = 12
    """The steps that blocked members may idle, for each active one, before their events."""
    segment_steps: int = 40_000
    """In one call of the kernel, which should take about a second."""
    repacks_after: int | None = None
    """Fewer steps for a call, where members end far apart and would leave their lanes idle."""


class Stepper(eqx.Module):
    """One path: the equations of a batch of members, and how to step them."""

    end_time: Real
    tables: PyTree = eqx.field(default=None, kw_only=True)
    """Arrays that all members share. Between kernels the engine holds them apart."""

    @property
    def habits(self) -> Habits:
        return Habits()

    @abstractmethod
    def events(self) -> list[Event]: ...

    @abstractmethod
    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        """The next point, which is `point` again after a rejected step, and the next step."""

    @abstractmethod
    def reach(self, point: Point, after: Point, length: Real) -> Point:
        """The point `length` seconds on, within the step that ends at `after`."""

    @abstractmethod
    def nudged(self, point: Point, seconds: Real) -> Point:
        """The same for a time so short that a formula of low order will do."""

    @abstractmethod
    def is_finite(self, point: Point) -> Mask: ...

    @abstractmethod
    def observed(self, point: Point) -> tuple[Real, ...]:
        """What is recorded of a point."""

    @abstractmethod
    def summary(self, progress: Progress) -> PyTree:
        """Each member's result, as if it ended where it stands."""

    def normalised(self, point: Point) -> Point:
        """The same state, made ready for a step."""
        return point


class Propagator(Protocol):
    """How members become steppers. It is hashable, and holds no arrays."""

    is_tuned: ClassVar[bool]
    """Whether its code tells XLA what to store. If not, `numerics/layout/` does."""

    def __hash__(self) -> int: ...

    def start(self, members: PyTree, tables: PyTree) -> tuple[dict[int, Stepper], Progress]:
        """The stepper of each path."""

    def prepared(self, members: PyTree, directions: tuple[int, ...]) -> PyTree:
        """With what is found outside a kernel as last leaves. They may have a second axis."""

    def differentiated(self, members: PyTree, moved: PyTree) -> "Propagator":
        """The propagator with which to take derivatives by the leaves that are True in `moved`."""


@dataclass(frozen=True, eq=False)
class Request:
    """What a run is to record."""

    propagator: Propagator
    tables: PyTree = None
    every: int = 0
    """Keep every n-th crossing of the repeating events; 0 keeps none."""
    times: Array | np.ndarray | None = None
    """When to sample."""
    most_crossings: int | None = None
    """A bound, where the duration is known before the run."""
    directions: tuple[int, ...] = ()
    """The numbers of the members' leaves to differentiate by."""
    tangent_size: Callable[[Point], Real] | None = None
    """If given, tangents are scaled down on the way when this grows large."""
