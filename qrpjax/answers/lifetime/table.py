"""A trade: one row for each member, and the files that hold them."""

from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from ... import __version__
from ...analysis.lifetime.lifetimes import UNKNOWN
from ...analysis.lifetime.question import Question
from ...atomic import written_whole
from ...dates import iso, moments_of
from ...errors import InputError
from ...quantities import ATTITUDE_NAMES, DAY, DENSITY_NAMES, RULE_KEYS, RULES, SIMULATED
from ...studies.inputs.members import COLUMNS
from ...studies.inputs.record import Listener, Study
from ...studies.results.member_csv import write_csv
from ...studies.results.outputs import check_outputs
from ...studies.variables import udunits
from ..each import MAX_MEMBERS, Json, Refusal, answers
from .answer import batch_answers, deorbit_answer
from .inputs import question_of
from .maps import Maps
from .record import PERCENTILES, LifetimeAnswer, lifetime_keys

if TYPE_CHECKING:
    import xarray

_SIZES = {"boom_m": "m", "width_m": "m", "area_m2": "m2"}
_OUTPUTS = {
    **{f"least_{key}": (unit, f"smallest compliant {key}") for key, unit in _SIZES.items()},
    "mass_kg": ("kg", "mass of the whole"),
    "cross_section_m2": ("m2", "mean cross-section"),
    "life_days": ("day", "lifetime at the percentile that decides"),
    "p10_days": ("day", "10th percentile of the lifetime"),
    "median_days": ("day", "median lifetime"),
    "p90_days": ("day", "90th percentile of the lifetime"),
    **{f"expected_{x}": ("day", f"{x}, with every known error") for x in PERCENTILES},
    **{f"{x}_probability": ("1", f"probability of complying with {x}") for x in RULE_KEYS},
    **{f"within_{years}_years": ("1", f"1 if it re-enters in {years} years") for years in RULES},
    "reenters": ("1", "1 if it re-enters in the years asked for"),
    **{f"{x}_life_days": ("day", f"life_days, {y} density") for x, y in DENSITY_NAMES.items()},
    **{f"{x}_life_days": ("day", f"life_days, {y}") for x, y in ATTITUDE_NAMES.items()},
}
_TEXTS = "nearest", "notes", "error", "verdict", *(f"{x}_verdict" for x in RULE_KEYS), "forecast"


@dataclass(frozen=True)
class Trade:
    study: Study
    question: Question
    rows: list[Json]
    """One for each member."""

    @cached_property
    def swept(self) -> list[str]:
        """The columns that differ, the one with the most values first."""
        counts = {name: len(np.unique(x)) for name, x in self.study.members.columns.items()}
        return sorted((name for name in counts if counts[name] > 1), key=lambda x: -counts[x])

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """The inputs that were given, then the outputs: inf for a lifetime past the horizon."""
        members, present = self.study.members, {key for row in self.rows for key in row}
        columns = {} if members.names is None else {"name": members.names}
        columns |= {name: x for name, x in members.columns.items() if name in self.study.given}
        for key in (key for key in _OUTPUTS if key in present):
            columns[key] = np.array([row.get(key) for row in self.rows], float)
        for key in (key for key in _TEXTS if key in present):
            columns[key] = np.array([row.get(key, "") for row in self.rows], object)
        return columns

    @property
    def measure(self) -> str:
        """The column that the trade is about."""
        return next((key for key in self.columns if key.startswith("least_")), "life_days")

    def to_json(self) -> list[Json]:
        inputs = {key: x for key, x in self.columns.items() if key == "name" or key in self.swept}
        found = [
            {key: iso(x[number]) if key == "epoch" else x[number] for key, x in inputs.items()}
            | {key: value for key, value in row.items() if key != "notes"}
            for number, row in enumerate(self.rows)
        ]
        return found + [{"error": reason} for reason in self.study.refused]

    def to_xarray(self) -> "xarray.Dataset":
        import xarray  # slow to import

        about = {key: (q.unit, q.meaning) for key, q in COLUMNS.items()} | _OUTPUTS
        question = self.question
        attributes = {"software": "qrpjax", "qrpjax_version": __version__, "table": "deorbit"}
        attributes |= {"air": self.study.settings["air"], "pointing": question.method.name}
        limit = {"percentile": question.percentile, "years": question.years}
        dataset = xarray.Dataset(attrs=attributes | limit)
        for key, values in self.columns.items():
            unit, meaning = about.get(key, ("1", key))
            own = {"long_name": meaning} | ({} if key == "epoch" else {"units": udunits(unit)})
            dataset[key] = "member", moments_of(values) if key == "epoch" else values, own
        return dataset.assign_coords(member=np.arange(len(self.rows)))


def is_tabled(study: Study) -> bool:
    """Whether even its JSON is the table's, and not each member's whole answer."""
    return bool(study.settings["csv"] or study.settings["out"] or len(study.members) > MAX_MEMBERS)


def trade_of(study: Study, listener: Listener) -> Trade:
    """It writes the files that the study asks for."""
    settings = study.settings
    if settings["fit"]:
        raise InputError("a trade cannot fit. Call deorbit with fit, and give it csv for a table.")
    check_outputs(settings)
    figure = settings["figure"]
    draws_each = len(study.members) == 1 or ("figure" in study.given and not is_tabled(study))
    found = Trade(study, question_of(study), _rows(study, listener, bool(figure) and draws_each))
    if settings["csv"]:
        write_csv(settings["csv"], found.columns)
    if settings["out"]:
        with written_whole(settings["out"]) as stream:
            stream.write(found.to_xarray().to_netcdf(engine="h5netcdf"))
    if figure and len(study.members) > 1 and found.measure in found.columns:
        from ...plots.style import save  # matplotlib is slow to import
        from ...plots.trade import trade_figure

        save(trade_figure(found.columns, found.swept, found.measure, found.question), figure)
    return found


def _rows(study: Study, listener: Listener, draws_each: bool) -> list[Json]:
    """With `draws_each`, every member gets its own figure."""
    settings, maps, rows = study.settings, Maps(study), dict[int, Json]()
    is_slow = settings["pointing"] == SIMULATED or study.shape.is_flat
    if not (is_slow or draws_each or any(settings[key] for key in ("size", "verify", "map"))):
        rows = {number: _row(answer) for number, answer in batch_answers(study, listener)}
        return [rows[number] for number in range(len(rows))]
    study = study if draws_each else replace(study, settings=settings | {"figure": None})
    turn = SimpleNamespace(tell=listener.tell)
    turn.progress = lambda fraction: listener.progress((len(rows) + fraction) / len(study.members))
    for _, answer in answers("deorbit", study, lambda one: deorbit_answer(maps, one, turn)):
        rows[len(rows)] = _row(answer)
    return list(rows.values())


def _row(answer: LifetimeAnswer | Refusal) -> Json:
    if isinstance(answer, Refusal):
        return answer.to_json()
    found, craft, row = answer.found, answer.found.scenarios.craft, answer.verdict_keys()
    row |= answer.cells(row)
    if (needed := found.needed_ratio) is not None:
        size = craft.size if found.by_attitude else np.inf if needed > 0 else needed
        row[f"least_{craft.shape.numbers[craft.shape.sizes[0]].column}"] = float(size)
    if not found.by_attitude:
        return lifetime_keys(found, UNKNOWN) | row | {"life_days": np.nan}
    each = {f"{name}_": x for name, x in (found.by_density | found.by_attitude).items()}
    for prefix, lifetimes in ({"": found.lifetimes} | each).items():
        row[f"{prefix}life_days"] = lifetimes.at(found.question.percentile) / DAY
    row |= {"nearest": answer.verified.nearest} if answer.verified else {}
    row |= {"mass_kg": float(craft.mass), "cross_section_m2": answer.cross_section}
    return lifetime_keys(found, found.lifetimes) | row
