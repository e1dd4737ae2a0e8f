"""Reading solar forecasts: NASA's MSAFE, ESA's SOLMAG, and plain tables."""

import re
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ...dates import ONE_MONTH, iso, parse_date
from ...errors import InputError, located
from ...physics.space.forecast import QUIETEST_F107, Forecast, msafe
from .orbit_files.records import Record, check_count
from .text import decimal_marks, parse_number

COLUMNS = "date", "f107_p5", "f107", "f107_p95", "ap_p5", "ap", "ap_p95"
_MSAFE = "year month f107_p95 f107 f107_p5 ap_p95 ap ap_p5"
_SOLMAG = "month year - - - f107 f107_error - - - ap ap_error"
_SOLMAG_BANDS = 5, 10, 25, 50, 75, 90, 95
_MONTH_ALONE = re.compile(r"(?i)\d{4}[-/]\d\d?|([a-z]{3,9}|\d\d?)[ /-]\d{4}")


def published_forecast(text: str) -> Forecast:
    if re.search(r"(?mi)^[ \t]*\d{4}[.,]\d+[ \t]+[a-z]{3}\s", text):
        return msafe(*monthly(_records(text, _MSAFE.split()), COLUMNS, is_complete=True))
    if "mm_yyyy" not in text.lower():
        raise InputError(
            "line 1: this is no forecast. Give MSAFE's table, SOLMAG's fap_mon.dat, CelesTrak's "
            "space weather, or rows under the header date,f107,ap."
        )
    names = "date", "f107", "f107_error", "ap", "ap_error"
    first, columns = monthly(_records(text, _SOLMAG.split()), names, is_complete=True)
    z = np.array([[NormalDist().inv_cdf(p / 100)] for p in _SOLMAG_BANDS])
    least = np.reshape([QUIETEST_F107, 0], (2, 1, 1))
    bands = np.maximum(columns[::2, None] + z * columns[1::2, None], least)
    # The first smoothed month to be predicted lies 6 months before the issue.
    issued = first + (int(np.argmax(columns[1] > 0)) + 6) * ONE_MONTH
    return Forecast("ESA SOLMAG", issued, first, _SOLMAG_BANDS, bands)


def tabled_forecast(records: list[Record]) -> Forecast:
    given = {name for record in records for name in record.fields}
    for name in ("f107", "ap"):
        if (f"{name}_p5" in given) != (f"{name}_p95" in given):
            raise InputError(f"{name} has one band alone. Give both {name}_p5 and {name}_p95.")
    names = [name if name in given else name.partition("_")[0] for name in COLUMNS]
    first, columns = monthly(records, names)
    if given <= {"date", "f107", "ap"}:
        return Forecast("a table", None, first, (50,), columns[::3, None])
    return Forecast("a table", None, first, (5, 50, 95), columns.reshape(2, 3, -1))


def monthly(
    records: list[Record], names: Sequence[str], is_complete: bool = False
) -> tuple[np.datetime64, np.ndarray]:
    """The first month, and the monthly means of the columns that are named after the date's.

    A month without a row is interpolated, unless the file should be complete.
    """
    if not records:
        raise InputError("no row holds a forecast. Give the whole file.")
    marks = decimal_marks(record.fields.get(name, "") for record in records for name in names[1:])
    # A row may stand twice, as the last one does in two issues of MSAFE.
    rows = {_row(record, names, marks): record.place for record in records}
    (days, *columns), places = np.transpose(sorted(rows)), [rows[row] for row in sorted(rows)]
    months = np.array([iso(day)[:7] for day in days], "datetime64[M]")
    numbers = (months - months[0]).astype(int)
    for k in np.flatnonzero(np.diff(days) == 0):
        raise InputError(f"{places[k + 1]}: {iso(days[k])} is given twice. Give it once.")
    for k in np.flatnonzero(np.diff(numbers) > 1) if is_complete else ():
        missing = months[k] + ONE_MONTH
        raise InputError(f"{places[k + 1]}: {missing} is missing. Download the file again.")
    filled, which, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    means = [np.bincount(which, np.maximum(column, 0)) / counts for column in columns]
    return months[0], np.array([np.interp(np.arange(filled[-1] + 1), filled, x) for x in means])


def _records(text: str, names: list[str]) -> list[Record]:
    """The lines that start with a year, or with a month and a year."""
    check_count(text.count("\n"))
    records = []
    for number, line in enumerate(text.split("\n"), start=1):
        if re.match(r"\s*(\d\d?\s+)?\d{4}", line):
            if len(words := line.split()) != len(names):
                stated = f"the row has {len(words)} values, not {len(names)}"
                raise InputError(f"line {number}: {stated}. Download the file again.")
            fields = dict(zip(names, words, strict=True))
            fields["date"] = f"{fields['month']} {fields['year'][:4]}"
            records.append(Record(f"line {number}", fields))
    return records


def _row(record: Record, names: Sequence[str], marks: frozenset[str]) -> tuple[float, ...]:
    with located(f"{record.place}: "):
        record.check(names, "Add its column.")
        if _MONTH_ALONE.fullmatch(date := record.fields[names[0]]):
            date = f"{date}-01" if date[:4].isdigit() else f"1.{date}"
        days = parse_date(date, names[0], first_year=1947)
        values = {name: _index(record.fields[name], name, marks) for name in names[1:]}
        for low, high in (COLUMNS[k : k + 2] for k in (1, 2, 4, 5)):
            if values.get(low, -np.inf) > values.get(high, np.inf):
                stated = f"{low} = {values[low]:g} is above {high} = {values[high]:g}"
                raise InputError(f"{stated}. A low percentile is a quiet Sun: swap the columns.")
    return days, *(values[name] for name in names[1:])


def _index(text: str, name: str, marks: frozenset[str]) -> float:
    if name == "AP_AVG" and not text:  # in CelesTrak's monthly rows
        return np.nan
    # MSAFE's lowest band of Ap has dipped a little below 0.
    least = 0 if "error" in name else 50 if name[0] in "fF" else -5
    if not least <= (value := parse_number(text, name, marks)) <= 400:
        raise InputError(f"{name} = {value:g} is not from {max(least, 0)} to 400. Correct it.")
    return value
