"""The compiled pieces of a run. Both drivers are built from these."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from jaxtyping import Array

from .engine.adaptive import AdaptiveStepper
from .engine.interface import Directions
from .engine.loop import Log, march
from .engine.tangents import Dual, push_forward, seeded
from .planar.fixed import FixedStepper
from .planar.kinked import KinkedStepper
from .planar.members import Members, Model, Options, start, summarise
from .planar.point import Course, Cursor, Path, Stepper
from .result import Result


@dataclass(frozen=True)
class Begin:
    """Members to (their model, their first cursor)."""

    options: Options
    directions: Directions

    def __call__(self, members: Members) -> Dual:
        return push_forward(partial(start, options=self.options), seeded(members, self.directions))


@dataclass(frozen=True)
class Leg:
    """A cursor to (the next cursor, the states recorded on the way, the result so far)."""

    solver: Any
    crossing_slots: int
    budget: int | None

    def __call__(self, model: Dual, cursor: Dual, times: Array) -> Dual:
        return push_forward(partial(self.run, times=times), model, cursor)

    def run(self, model: Model, cursor: Cursor, times: Array) -> tuple[Cursor, Array, Result]:
        log = Log.empty(cursor, self.crossing_slots, times)
        for path, law in sorted(model.laws.items()):
            cursor, log = march(
                path, self._stepper(path, law, model.course), cursor, log, self.budget
            )
        return cursor, log.states, summarise(model.course, cursor)

    def _stepper(self, path: Path, law: Any, course: Course) -> Stepper:
        if path == Path.ADAPTIVE:
            return AdaptiveStepper(law, course, self.solver)
        return (FixedStepper if path == Path.BOTH_LIT else KinkedStepper)(law, course)
