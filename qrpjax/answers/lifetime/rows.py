"""Each member's row: from its whole answer if there are few, and else from one batch."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.lifetime.estimate import Question
from ...analysis.lifetime.rules import HIGHEST_PERIGEE
from ...analysis.lifetime.scenarios import Lifetimes, Scenarios
from ...analysis.lifetime.screening import screened
from ...analysis.lifetime.together import together
from ...errors import InputError
from ...physics.environment import in_air
from ...quantities import AIRS, DAY, EARTH_RADIUS, RULES, SIMULATED, YEAR
from ...studies.inputs.record import Listener, Study
from ..each import Json, Refusal, answers
from .answer import deorbit_answer, question_of
from .caveats import defaults_note, defaults_of, of_the_airs
from .maps import Maps
from .record import DeorbitAnswer, spread_keys
from .spread import scenarios_of, spread_columns, with_mean_elements

_FEW, _AT_ONCE, _CLOSE = 32, 512, 1.15
_FROM_AN_ANSWER = "size", "verify", "map"
_UNSURE = "It lies within 15 % of a limit, and its cases were screened. Run it alone."
_SENSITIVE = "On so eccentric an orbit a tiny change of the start can change the life much."


def rows_of(study: Study, listener: Listener, draws_each: bool) -> Iterator[Json]:
    """With `draws_each`, every member gets its own figure."""
    question, size = question_of(study), len(study.members)
    is_slow = question.pointing == SIMULATED or any(study.settings[key] for key in _FROM_AN_ANSWER)
    if size <= _FEW or is_slow or draws_each or study.shape.is_flat:
        maps, each = Maps(study), _Turns(listener, size)
        study = study if draws_each else replace(study, settings=study.settings | {"figure": None})
        for _, reply in answers("deorbit", study, lambda one: deorbit_answer(maps, one, each)):
            yield reply.to_json() if isinstance(reply, Refusal) else _of_an_answer(reply)
            each.done += 1
        return
    spread = spread_columns(study, question.horizon / DAY)
    for first in range(0, size, _AT_ONCE):
        yield from _of_a_batch(
            study, np.arange(first, min(first + _AT_ONCE, size)), spread, question
        )
        listener.progress(min((first + _AT_ONCE) / size, 1))


@dataclass
class _Turns:
    listener: Listener | None
    count: int = 1
    done: int = 0

    def tell(self, message: str) -> None:
        if self.listener:
            self.listener.tell(message)

    def progress(self, share: float) -> None:
        if self.listener:
            self.listener.progress((self.done + share) / self.count)


def _row(lives: Lifetimes, airs: dict[str, Lifetimes], question: Question) -> Json:
    row = spread_keys(lives, question) | {"life_days": lives.at(question.percentile) / DAY}
    return row | {
        f"{name}_life_days": own.at(question.percentile) / DAY for name, own in airs.items()
    }


def _of_an_answer(answer: DeorbitAnswer) -> Json:
    found, craft, needed = answer.found, answer.found.scenarios.craft, answer.found.needed_ratio
    row = _row(found.own, found.airs, found.question) | {"notes": list(answer.caveats)}
    if needed is not None:
        size = craft.shape.numbers[craft.shape.sizes[0]].column
        row[f"least_{size}"] = (
            float(craft.size)
            if found.lives
            else 0.0
            if needed == 0
            else np.nan
            if np.isnan(needed)
            else np.inf
        )
    if not found.lives:
        return (
            row
            | dict.fromkeys(("life_days", "p10_days", "median_days", "p90_days"), np.nan)
            | {f"within_{n}_years": None for n in RULES}
        )
    row |= {
        f"{name}_life_days": lives.at(found.question.percentile) / DAY
        for name, lives in found.lives.items()
    }
    row |= {"nearest": answer.verified.nearest} if answer.verified else {}
    return row | {"mass_kg": float(craft.mass), "cross_section_m2": answer.cross_section}


def _of_a_batch(
    study: Study, members: np.ndarray, spread: dict[str, np.ndarray], question: Question
) -> Iterator[Json]:
    """A batch that is refused is halved, until the members at fault stand alone."""
    some = replace(study, members=study.members.take(members[:, None]))
    try:
        some = with_mean_elements(some, spread)
        scenarios, is_screened = (
            scenarios_of(some, spread, _Turns(None)),
            "future" in spread and "argp_deg" not in spread,
        )
        scenarios = replace(
            scenarios,
            orbit=scenarios.orbit.replace(
                a=np.broadcast_to(scenarios.orbit.a, (len(members), scenarios.shape[-1]))
            ),
        )

        def lives_in(air: str) -> tuple[Scenarios, Callable[[Scenarios], np.ndarray]]:
            own = replace(scenarios, environment=in_air(scenarios.environment, air == "flown"))
            if is_screened:
                return own, lambda x: screened(
                    x, question.pointing, question.horizon, question.percentile
                )
            return own, lambda x: x.under(question.pointing, question.horizon).times

        times = dict(zip(AIRS, together(scenarios.report, *map(lives_in, AIRS)), strict=True))
    except InputError as error:
        if len(members) == 1:
            yield {"error": re.sub(r"^member \(0, 0\): ", "", str(error))}
        for half in np.array_split(members, 2) if len(members) > 1 else ():
            yield from _of_a_batch(study, half, spread, question)
        return
    defaults = defaults_note(defaults_of(replace(study, members=study.members.take(0))))
    apogee = (scenarios.orbit.a * (1 + scenarios.orbit.e)).max(axis=1) - EARTH_RADIUS
    sizes = np.broadcast_arrays(scenarios.craft.mass, scenarios.tumbling().area, members[:, None])
    for place in range(len(members)):
        airs = {air: Lifetimes(own[place]) for air, own in times.items()}
        row = _row(airs[study.settings["air"]], airs, question)
        notes = [*defaults, *of_the_airs(airs, question)] + [_SENSITIVE] * bool(
            apogee[place] > HIGHEST_PERIGEE
        )
        shares = row["life_days"] * DAY / YEAR / np.array([*RULES, question.years])
        notes += [_UNSURE] * bool(is_screened and ((shares > 1 / _CLOSE) & (shares < _CLOSE)).any())
        yield row | {
            "mass_kg": sizes[0][place, 0],
            "cross_section_m2": sizes[1][place, 0],
            "notes": notes,
        }
