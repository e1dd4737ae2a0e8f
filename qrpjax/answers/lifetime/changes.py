"""What `sensitivity --lifetime` answers: how a step of each input changes the lifetime.

The steps are finite, since the solar cycle bends a lifetime within a few percent of an input.
"""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...analysis.disposal.outcome import HORIZON
from ...analysis.lifetime.lifetimes import percentile_of
from ...analysis.lifetime.methods import MeanElements
from ...analysis.lifetime.scenarios import Scenarios
from ...analysis.lifetime.together import together
from ...errors import InputError
from ...plots.design import changes_figure
from ...plots.style import save
from ...quantities import ATTITUDE_NAMES, DAY, DEPLOY, YEAR, duration_text
from ...studies.inputs.members import COLUMNS, RELEASE_COLUMNS, cell_text
from ...studies.inputs.record import Listener, Study
from ..each import Json, Table, Text
from .inputs import question_of, sampled_columns, scenarios_of, with_mean_elements, with_mission
from .record import forecast_keys, title_of

# They act through the attitude, or are no quantities.
_LEFT_OUT = re.compile("inertia|dipole|eddy|damping|twist|tumble|anomaly|mount|mesh|future|retro")
_STEPS = {"epoch": 30.0, "e": 0.001, "inclination_deg": 0.1}
_STEPS |= {"deg": 1.0, "km": 1.0, "h": 0.25, "years": 0.1}
"""By the column, or else by its unit."""


class Change(NamedTuple):
    column: str
    value: float
    step: float
    """In the column's unit."""
    step_text: str
    up: float = np.nan
    down: float = np.nan
    """In percent of the lifetime; NaN if the step leaves the input's range, or the horizon."""


@dataclass(frozen=True)
class Changes:
    study: Study
    mode: str
    percentile: float
    lifetime: float
    changes: list[Change]
    """The largest first."""

    @property
    def subject(self) -> str:
        attitude, time = ATTITUDE_NAMES[self.mode], duration_text(self.lifetime, HORIZON)
        return f"{self.percentile:g} % lifetime ({time} from the epoch, {attitude})"

    def text(self) -> Text:
        yield f"The change of the {self.subject}, for a step of one input at a time:"
        rows = [
            [x.column, cell_text(x.column, x.value), x.step_text]
            + [f"{round(y, 2) + 0:+.2f} %" if np.isfinite(y) else "-" for y in (x.up, x.down)]
            for x in self.changes
        ]
        yield Table(["input", "value", "step", "step up", "step down"], rows)
        yield "The attitude is assumed, so what acts through it, such as a damper, is left out."
        yield f"Drew {self.study.settings['figure']}."

    def to_json(self) -> Json:
        def row(x: Change) -> Json:
            value = cell_text(x.column, x.value) if x.column == "epoch" else x.value
            changes = {"up_percent": x.up, "down_percent": x.down}
            return {"input": x.column, "value": value, "step": x.step} | changes

        keys: Json = {"shape": self.study.shape.name, "pointing": self.mode}
        keys |= {"solar_forecast": forecast_keys(self.study), "changes": [*map(row, self.changes)]}
        keys |= {"percentile": self.percentile, "lifetime_days": self.lifetime / DAY}
        return keys | {"figure": str(self.study.settings["figure"])}


def lifetime_changes(study: Study, listener: Listener) -> Changes:
    question, sampled = question_of(study), sampled_columns(study, HORIZON)
    quick, columns = MeanElements(question.method.mode), study.members.columns
    if quick != question.method:
        listener.tell("a simulation's chaos would hide the changes, so the craft tumbles.")

    def scenarios(**changed: float) -> Scenarios:
        one = study.changed(changed)
        replace(
            one.members, columns={k: np.ravel(x) for k, x in one.members.columns.items()}
        ).check()
        return with_mission(one, scenarios_of(with_mean_elements(one, sampled), sampled))

    def lifetime(own: Scenarios) -> float:
        return float(percentile_of(quick.times(own, HORIZON), question.percentile)[0])

    def stepped(name: str, value: float, progress: Scenarios) -> float:
        try:
            return lifetime(replace(scenarios(**{name: value}), report=progress.report))
        except InputError:
            return np.nan

    if not 0 < (time := lifetime((nominal := scenarios()).quiet())) < np.inf:
        raise InputError(
            f"its lifetime is {duration_text(time, HORIZON)}, which has no change in percent. "
            "Give a larger sail or another orbit."
        )
    values = columns | ({DEPLOY.column: nominal.deploy_time / YEAR} if nominal.deploy_time else {})
    names = (x for x in values if not (x in sampled or x in RELEASE_COLUMNS or _LEFT_OUT.search(x)))
    steps = [_step(name, float(values[name])) for name in names]
    nominal = replace(nominal, report=listener.progress)
    jobs = {
        f"{x.column}{sign}": (nominal, partial(stepped, x.column, x.value + sign * x.step))
        for x in steps
        for sign in (1, -1)
    }
    percents = 100 * (np.reshape([*together(listener.progress, jobs).values()], (-1, 2)) / time - 1)
    percents[np.isinf(percents)] = np.nan
    changes = [x._replace(up=up, down=down) for x, (up, down) in zip(steps, percents, strict=True)]
    changes.sort(key=lambda x: -np.nanmax(np.abs([x.up, x.down, 0])))
    found = Changes(study, quick.mode, question.percentile, time, changes)
    labels = [f"{x.column} ± {x.step_text}" for x in changes]
    bars = np.array([(x.up, x.down) for x in changes])
    title = title_of(nominal.craft, study.members.names)
    save(changes_figure(labels, bars, found.subject, title), study.settings["figure"])
    return found


def _step(name: str, value: float) -> Change:
    """One percent of a size or a mass; for the rest, a round figure."""
    quantity = COLUMNS[name]
    step = _STEPS.get(name) or _STEPS.get(quantity.unit)
    if step is None and value > 0 and quantity.low >= 0 and quantity.high > 1:
        return Change(name, value, value / 100, "1 %")
    unit = "days" if name == "epoch" else quantity.unit
    return Change(name, value, step or 0.01, f"{step or 0.01:g} {unit}".strip())
