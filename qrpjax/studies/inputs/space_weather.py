"""The record of solar activity and its forecast; and CelesTrak's files, which hold both."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...dates import ONE_MONTH, iso, parse_date
from ...errors import InputError, Tell, located
from ...physics.space.activity import SpaceWeather, whole_record, without_flares
from ...physics.space.forecast import Forecast, built_in_msafe, equivalent
from .orbit_files.records import Record, check_count, csv_records
from .solar_forecast import COLUMNS, monthly, published_forecast, tabled_forecast
from .text import decimal_marks, named_lines, parse_number, read_text, squeezed

_FLUX, _AP, _KIND = "F10.7_OBS", "AP_AVG", "F10.7_DATA_TYPE"
_NAMES = ("DATE", _FLUX, _AP, _KIND)
# The record's days lie between 53 and 939. Only flares, which pass, have gone over 400.
_LEAST_FLUX, _MOST_LASTING_FLUX, _FILL_FLUX, _MOST_AP = 40, 500, 999, 400
_BLANKS = ("", "na", "null", "none")
_OBSERVED, _PREDICTED = ("OBS", "INT"), ("PRD", "PRM")
_TEXT_AP, _TEXT_FLUX = 22, -3
_SECTIONS: dict[str, tuple] = {"OBSERVED": ("OBS", 33), "DAILY_PREDICTED": ("PRD", 32, 33)}
_SECTIONS["MONTHLY_PREDICTED"] = "PRM", 12, 33
"""The kind of their rows, and how many values those may have."""
_BUILT_IN: dict = {"msafe": built_in_msafe, "equivalent": equivalent}
_YEAR_LAST = re.compile(r"^(\d\d?)[/-](\d\d?)[/-](\d{4})")
_MAX_MEGABYTES = 32
_AGAIN = "Download the file again."


def read_space_weather(
    path: Path | str | None = None,
    *,
    forecast: Path | str = "history",
    percentile: float | None = None,
) -> SpaceWeather:
    """A record of monthly F10.7 and Ap and the forecast after it, for an `Environment`.

    Args:
        path: A CelesTrak file, whose fully observed months extend the built-in record.
        forecast: "history", "msafe", "equivalent" or a file; see docs/forecasts.md.
        percentile: One curve of a forecast that has bands; 5 is a quiet Sun.
    """
    return _with_forecast(_read_record(Path(path))[0] if path else None, forecast, percentile)


def weather_of(settings: dict[str, Any], tell: Tell) -> SpaceWeather | None:
    """Of a study; None for the built-in one."""
    path, choice = settings.get("space_weather"), settings.get("solar_forecast", "history")
    files = {key: value.resolve() for key, value in settings.items() if isinstance(value, Path)}
    own = {files.pop(key): key for key in ("space_weather", "solar_forecast") if key in files}
    for key in (key for key in files if files[key] in own):
        raise InputError(f"{key} and {own[files[key]]} are both {settings[key]}. Choose another.")
    weather, has_predictions = _read_record(path) if path else (None, False)
    if has_predictions and choice == "history":
        tell(f"the predicted rows of {path} are left out. Give it as --solar-forecast to use them.")
    if known := settings.get("known_until"):
        weather = whole_record(weather).until(parse_date(known, "known_until"))
    if choice != "history" or settings.get("solar_percentile") is not None:
        weather = _with_forecast(weather, choice, settings.get("solar_percentile"))
        issued = weather.forecast and weather.forecast.issued
        if known and issued and issued > weather.last_month + ONE_MONTH:
            tell(f"warning: the solar forecast was issued in {issued}, after known_until.")
    return weather


def _with_forecast(
    weather: SpaceWeather | None, choice: Path | str, percentile: float | None
) -> SpaceWeather:
    weather = weather or SpaceWeather.built_in()
    if choice == "history":
        if percentile is not None:
            raise InputError("solar_percentile needs bands. Give a solar_forecast such as msafe.")
        return weather
    forecast = _BUILT_IN[choice]() if choice in _BUILT_IN else _read_forecast(Path(choice))
    if forecast.last_month <= (last := whole_record(weather).last_month):
        raise InputError(
            f"solar_forecast = {choice} ends in {forecast.last_month}, but the months until {last} "
            "are observed, and come first. Give a newer one, or an earlier known_until."
        )
    return replace(weather, forecast=forecast if percentile is None else forecast.at(percentile))


def _read_record(path: Path) -> tuple[SpaceWeather, bool]:
    """And whether the file has predictions too."""
    text = read_text(path, _MAX_MEGABYTES)
    with located(f"{path}, "):
        records = csv_records(text, _NAMES) or _text_records(text)
        return _weather(records, path), any(map(_is_predicted, records))


def _read_forecast(path: Path) -> Forecast:
    text = read_text(path, _MAX_MEGABYTES)
    with located(f"{path}, "):
        if (table := csv_records(text, COLUMNS)) and "date" in table[0].fields:
            forecast = tabled_forecast(table)
        elif (records := csv_records(text, _NAMES)) or re.search(r"(?i)BEGIN\s+OBSERVED", text):
            forecast = _predictions(records or _text_records(text), path)
        else:
            forecast = published_forecast(text)
    return replace(forecast, name=f"{forecast.name} in {path.name}")


def _predictions(records: list[Record], path: Path) -> Forecast:
    """After the file's observed months, which may be newer than the record's."""
    _settle_dates(records)
    rows = list(filter(_is_predicted, records))
    issued, indices = monthly(rows, _NAMES[:3])
    first = issued
    seen = _weather(records, path) if len(rows) < len(records) else None
    if seen and seen.last_month + ONE_MONTH == issued:
        first, indices = seen.first_month, np.hstack([[seen.f107, seen.ap], indices])
    return Forecast("CelesTrak's predictions", issued, first, (50,), indices[:, None])


def _is_predicted(record: Record) -> bool:
    return record.fields.get(_KIND, "").upper() in _PREDICTED


def _text_records(text: str) -> list[Record]:
    check_count(len(re.findall("(?m)^.", text)))
    lines = [line.upper().split() for line in text.split("\n")]
    if ["BEGIN", "OBSERVED"] not in lines:
        raise InputError(
            f"line 1: no rows follow a line BEGIN OBSERVED, or a header with {_AP} and {_FLUX}. "
            "Give CelesTrak's SW-All or SW-Last5Years, as text or CSV."
        )
    records, section = [], ""
    for number, words in enumerate(lines, start=1):
        if len(words) == 2 and words[0] in ("BEGIN", "END"):
            section = words[1] if words[0] == "BEGIN" and words[1] in _SECTIONS else ""
        elif section and words and not words[0].startswith("#"):
            kind, *widths = _SECTIONS[section]
            fields = {_KIND: kind}
            damage = f"the row has {len(words)} values, not {widths[0]}. {_AGAIN}"
            if len(words) in widths:
                ap = words[_TEXT_AP] if len(words) > _TEXT_AP else ""
                fields |= {"DATE": "-".join(words[:3]), _FLUX: words[_TEXT_FLUX], _AP: ap}
            records.append(Record(f"line {number}", fields, "" if _AP in fields else damage))
    if section:
        last = text.rstrip().count("\n") + 1
        cut = f"the file is cut off before END {section}. {_AGAIN}"
        if section == "OBSERVED":
            raise InputError(f"line {last}: {cut}")
        records.append(Record(f"line {last}", {_KIND: "PRD"}, cut))
    return records


def _weather(records: list[Record], path: Path) -> SpaceWeather:
    marks = decimal_marks(record.fields.get(_FLUX, "") for record in records)
    _settle_dates(records)
    rows = []
    for record in records:
        if not _is_predicted(record):
            with located(f"{record.place}: "):
                rows.append((*_observation(record, marks), record.place))
    if not rows:
        raise InputError("no row is an observation. Give a file with past dates.")
    days, fluxes, indices, places = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    for k in np.flatnonzero(np.diff(days) != 1):
        cause = "is given twice" if days[k] == days[k + 1] else "is not followed by the next day"
        raise InputError(f"{places[k]}: {iso(days[k])} {cause}. Give one row for every day.")
    f107 = np.array([flux if _LEAST_FLUX <= flux < _FILL_FLUX else np.nan for flux in fluxes])
    f107[without_flares(f107) > _MOST_LASTING_FLUX] = np.nan
    ap = np.array([index if 0 <= index <= _MOST_AP else np.nan for index in indices])
    for name, values, given in ((_FLUX, f107, fluxes), (_AP, ap, indices)):
        if (bad := np.flatnonzero(np.isnan(values))).size:
            lines = named_lines(sorted(int(places[k].removeprefix("line ")) for k in bad))
            warnings.warn(
                f"{path}, {lines}: {name} is missing, a fill value or impossible (first "
                f"{given[bad[0]]:g}), and is left out of its month's mean. Correct it to use it.",
                stacklevel=1,
            )
    return SpaceWeather.from_daily(np.datetime64(iso(days[0]), "D"), f107, ap)


def _settle_dates(records: list[Record]) -> None:
    """A spreadsheet writes 03/04/2027. Days after the 12th show which number is the day."""
    dates = [(r, found) for r in records if (found := _YEAR_LAST.match(r.fields.get("DATE", "")))]
    day_places = {k for _, found in dates for k in (1, 2) if int(found[k]) > 12}
    if len(day_places) == 1:
        (day,) = day_places
        for record, found in dates:
            record.fields["DATE"] = f"{found[3]}-{found[3 - day]}-{found[day]}"


def _observation(record: Record, marks: frozenset[str]) -> tuple[float, float, float]:
    """The midnight that starts the day, its flux and its Ap."""
    record.check(_NAMES, _AGAIN)
    if record.fields[_KIND].upper() not in _OBSERVED:
        kinds = ", ".join(_OBSERVED + _PREDICTED)
        raise InputError(f"{_KIND} = {record.fields[_KIND]!r} is none of {kinds}. {_AGAIN}")
    flux, ap = (
        np.nan if squeezed(text) in _BLANKS else parse_number(text, name, marks)
        for name, text in ((_FLUX, record.fields[_FLUX]), (_AP, record.fields[_AP]))
    )
    days = parse_date(record.fields["DATE"], "DATE", first_year=1947)  # when F10.7 began
    return (days + 0.5) // 1 - 0.5, flux, ap
