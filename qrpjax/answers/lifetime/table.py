"""The table of a trade, and its files."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ... import __version__
from ...analysis.lifetime.estimate import Question
from ...atomic import written_whole
from ...dates import iso, moments_of
from ...errors import InputError
from ...quantities import AIRS, DAY, POINTING_WORDS, RULES
from ...studies.inputs.members import COLUMNS
from ...studies.inputs.record import Listener, Study
from ...studies.results.member_csv import write_csv
from ...studies.results.outputs import check_distinct, check_output
from ...studies.variables import udunits
from ..each import MAX_MEMBERS, Json, check_image
from .answer import question_of
from .rows import rows_of

if TYPE_CHECKING:
    import xarray

_DECIDING = "by which the percentile that decides is down"
_OUTPUTS = {
    **{
        f"least_{name}_m": ("m", f"least {name} that is down in time") for name in ("boom", "width")
    },
    "least_area_m2": ("m2", "least area that is down in time"),
    "mass_kg": ("kg", "mass of the whole"),
    "cross_section_m2": ("m2", "mean cross-section"),
    "life_days": ("day", f"time {_DECIDING}"),
    "p10_days": ("day", "10th percentile of the life"),
    "median_days": ("day", "median life"),
    "p90_days": ("day", "90th percentile of the life"),
    **{f"within_{years}_years": ("1", f"1 if it is down in {years} years") for years in RULES},
    "reenters": ("1", "1 if it is down in the years asked for"),
    **{f"{name}_life_days": ("day", f"life_days in {name} air") for name in AIRS},
    **{
        f"{name}_life_days": ("day", f"life_days {words}") for name, words in POINTING_WORDS.items()
    },
}
_TEXTS = "nearest", "notes", "error"


@dataclass(frozen=True)
class Trade:
    study: Study
    question: Question
    rows: list[Json]
    """One for each member."""

    @cached_property
    def swept(self) -> list[str]:
        """The columns that differ, the one with the most values first."""
        counts = {
            name: len(np.unique(values)) for name, values in self.study.members.columns.items()
        }
        return sorted(
            (name for name, count in counts.items() if count > 1), key=lambda name: -counts[name]
        )

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """The inputs that were given, then the outputs: inf for a life past the horizon."""
        members, present = self.study.members, {key for row in self.rows for key in row}
        columns = {} if members.names is None else {"name": members.names}
        columns |= {
            name: values for name, values in members.columns.items() if name in self.study.given
        }
        for key in (key for key in _OUTPUTS if key in present):
            columns[key] = np.array([row.get(key) for row in self.rows], float)
        for key in (key for key in _TEXTS if key in present):
            cells = (row.get(key, "") for row in self.rows)
            columns[key] = np.array(
                [x if isinstance(x, str) else " ".join(x) for x in cells], object
            )
        return columns

    @property
    def measure(self) -> str:
        """The column that the trade is about."""
        return next((key for key in self.columns if key.startswith("least_")), "life_days")

    def to_json(self) -> list[Json]:
        inputs = {key: x for key, x in self.columns.items() if key == "name" or key in self.swept}
        found = []
        for number, row in enumerate(self.rows):
            own = {
                key: iso(x[number]) if key == "epoch" else x[number] for key, x in inputs.items()
            }
            if "error" not in row:
                median = (
                    np.inf
                    if row["median_days"] * DAY > self.question.within
                    else row["median_days"]
                )
                own |= {"reentry_days": median, "caveats": row["notes"]}
            found.append(own | {key: value for key, value in row.items() if key != "notes"})
        return found + [{"error": reason} for reason in self.study.refused]

    def to_xarray(self) -> "xarray.Dataset":
        import xarray  # slow to import

        about = {key: (q.unit, q.meaning) for key, q in COLUMNS.items()} | _OUTPUTS
        question = self.question
        attributes = {"software": "qrpjax", "qrpjax_version": __version__, "table": "deorbit"}
        dataset = xarray.Dataset(
            attrs=attributes | {"air": self.study.settings["air"], "pointing": question.pointing}
        )
        dataset.attrs |= {"percentile": question.percentile, "years": question.years}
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
        raise InputError("fit has no table of its own. Take its JSON, and leave csv and out out.")
    check_distinct(
        {key: settings[key] for key in ("members", "tle", "space_weather", "out", "csv", "figure")}
    )
    for key in (key for key in ("out", "csv") if settings[key]):
        check_output(key, settings[key], settings["overwrite"])
    if figure := settings["figure"]:
        check_image("figure", figure)
    draws_each = bool(figure) and (
        len(study.members) == 1 or ("figure" in study.given and not is_tabled(study))
    )
    found = Trade(study, question_of(study), list(rows_of(study, listener, draws_each)))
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
