"""qrpjax deorbit, for many members"""

from decimal import ROUND_UP, Context

import numpy as np

from ..answers.lifetime.table import Trade, trade_of
from ..quantities import DAY, POINTING_WORDS, RULES, duration_text
from ..studies.inputs.members import cell_text
from ..studies.inputs.record import Study
from .progress import RunProgress
from .terminal import print_json, print_table, say, tell

_MOST_ROWS, _MOST_COLUMNS = 100, 4


def run_trade(study: Study) -> int:
    with RunProgress() as progress:
        found = trade_of(study, progress)
    if study.settings["json"]:
        print_json(rows if len(rows := found.to_json()) > 1 else rows[0])
    else:
        _describe(found)
    for reason in study.refused:
        tell(f"error: {reason}")
    return 2 if study.refused or "error" in found.columns else 0


def _describe(found: Trade) -> None:
    columns, question, settings = found.columns, found.question, found.study.settings
    inputs = ["name"] * ("name" in columns) + [
        name for name in found.swept if len(found.swept) <= _MOST_COLUMNS
    ]
    other = "model" if settings["air"] == "flown" else "flown"
    sizes = [
        key for key in (found.measure, "cross_section_m2") if key in columns and key != "life_days"
    ]
    lives = {"p10_days": "10 %", "median_days": "median", "p90_days": "90 %"}
    lives |= (
        {f"{other}_life_days": f"{question.percentile:g} %, {other} air"}
        if f"{other}_life_days" in columns
        else {}
    )
    verdicts = {f"within_{years}_years": f"in {years} years" for years in RULES}
    verdicts |= {} if question.years in RULES else {"reenters": f"in {question.years:g} years"}
    rows, notes = [], dict[str, int]()
    for number, row in enumerate(found.rows[:_MOST_ROWS]):
        cells = [cell_text(name, columns[name][number]) for name in inputs] or [str(number)]
        cells += [_size(row.get(key, np.nan), key.startswith("least")) for key in sizes]
        cells += [duration_text(row.get(key, np.nan) * DAY, question.horizon) for key in lives]
        cells += [{True: "yes", False: "no", None: "?"}[row.get(key)] for key in verdicts]
        own = row["notes"] if "notes" in row else [f"error: {row['error']}"]
        rows.append([*cells, " ".join(str(notes.setdefault(note, len(notes) + 1)) for note in own)])
    print_table(
        [*(inputs or ["member"]), *sizes, *lives.values(), *verdicts.values(), "notes"], rows
    )
    if len(found.rows) > _MOST_ROWS:
        counts = ", ".join(
            f"{sum(bool(row.get(key)) for row in found.rows):,} {words}"
            for key, words in verdicts.items()
        )
        say(
            f"These are the first {_MOST_ROWS} of {len(found.rows):,}; --csv writes all. Down: "
            f"{counts}."
        )
    for note, number in notes.items():
        say(f"{number}: {note}")
    attitude = (
        f"Each is taken {POINTING_WORDS[question.pointing]}. " * found.study.shape.has_attitude
    )
    say(
        f"{attitude}The years count from the epoch, and {question.percentile:g} % of the cases "
        f"must be down in time."
    )
    for key in (key for key in ("csv", "out", "figure") if settings[key]):
        say(f"{'Drew' if key == 'figure' else 'Wrote'} {settings[key]}.")


def _size(value: float, is_least: bool) -> str:
    """A least one is rounded up, so that it meets the rule as printed."""
    if not np.isfinite(value):
        return "none" if value > 0 else "-"
    return f"{float(Context(4, ROUND_UP).create_decimal(value)):g}" if is_least else f"{value:.3g}"
