"""From a study to its lifetime answers: for one member, or for a batch of them."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.lifetime.estimate import Estimate, estimates
from ...analysis.lifetime.scenarios import Scenarios
from ...analysis.lifetime.verification import verify
from ...errors import InputError
from ...propagation.engine.checkpoints import resumable
from ...quantities import DAY, SIMULATED
from ...studies.inputs.record import Listener, Study
from ..each import Refusal
from .inputs import (
    defaults_of,
    question_of,
    sampled_columns,
    sampled_for_each,
    scenarios_of,
    with_mean_elements,
    with_mission,
)
from .maps import Maps
from .record import LifetimeAnswer

_FIGURE = Path("deorbit.png")
_AT_ONCE = 256


def lifetime_answers(
    study: Study, horizon: float, run: Callable[[Scenarios], list[Estimate]]
) -> list[LifetimeAnswer]:
    """Of one member, or of a column of members that have the same columns sampled."""
    question = question_of(study)
    sampled = sampled_columns(study, horizon, question.method.name == SIMULATED)
    mean, answers = with_mean_elements(study, sampled), []
    is_column = np.ndim(next(iter(study.members.columns.values()))) > 0
    for found in run(with_mission(study, scenarios_of(mean, sampled))):
        given, own = (
            replace(x, members=x.members.take((found.design, 0))) if is_column else x
            for x in (study, mean)
        )
        answers.append(LifetimeAnswer(own, found, tuple(sampled), defaults_of(given)))
    return answers


@resumable()
def deorbit_answer(maps: Maps, study: Study, listener: Listener) -> LifetimeAnswer:
    """Of one member, with its size, its verification and its figures."""
    settings, question = study.settings, question_of(study)
    (answer,) = lifetime_answers(
        study, question.horizon, lambda x: estimates(replace(x, report=listener.progress), question)
    )
    found = answer.found
    if settings["verify"] and found.by_attitude:
        longest = min(settings["verify_days"] * DAY, question.within)
        run = verify(found, longest, "verify_days" in study.given, listener.progress)
        answer = replace(answer, verified=run)
    elif settings["verify"]:
        listener.tell("there is no sail to verify.")
    if settings["figure"] and found.by_attitude and found.is_valid:
        from ...plots.style import save  # matplotlib is slow to import
        from .figures import lifetime_figure, sources_figure

        save(lifetime_figure(answer), path := answer.drawn.setdefault("figure", settings["figure"]))
        if answer.sources:
            path = answer.drawn.setdefault("sources_figure", path.with_stem(f"{path.stem}_sources"))
            save(sources_figure(answer), path)
    if settings["map"]:
        maps.draw(answer, listener, answer.drawn.setdefault("map", settings["map"]))
    return answer


def batch_answers(
    study: Study, listener: Listener
) -> Iterator[tuple[int, LifetimeAnswer | Refusal]]:
    """Each member's number and answer, in any order; by mean elements, many at a time."""
    question, size, done = question_of(study), len(study.members), 0

    def of_batch(members: np.ndarray) -> Iterator[tuple[int, LifetimeAnswer | Refusal]]:
        """A batch that is refused is halved, until the members at fault stand alone."""

        def run(scenarios: Scenarios) -> list[Estimate]:
            own = replace(scenarios, report=lambda x: listener.progress((done + x * count) / size))
            return estimates(own, question)

        some, count = replace(study, members=study.members.take(members[:, None])), len(members)
        try:
            yield from zip(members, lifetime_answers(some, question.horizon, run), strict=True)
        except InputError as error:
            if count == 1:
                yield members[0], Refusal(re.sub(r"^member \(0, \d+\): ", "", str(error)))
            for half in np.array_split(members, 2) if count > 1 else ():
                yield from of_batch(half)

    needs = sampled_for_each(study, question.horizon).values()
    kinds = sum((2**n * need for n, need in enumerate(needs)), np.zeros(size, int))
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        for first in range(0, len(alike), _AT_ONCE):
            for pair in of_batch(alike[first : first + _AT_ONCE]):
                yield pair
                done += 1


def with_default_figure(study: Study, crafts: int) -> Study:
    """The command draws one for a single pyramid or sphere, if it can write here."""
    settings = study.settings
    taken = settings["map"] and settings["map"].resolve() == _FIGURE.resolve()
    if settings["figure"] or taken or study.shape.is_flat or crafts > 1:
        return study
    figure = _FIGURE if os.access(".", os.W_OK) else None
    return replace(study, settings=settings | {"figure": figure})
