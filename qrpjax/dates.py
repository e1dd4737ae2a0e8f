"""Dates as people write them, and as `days`: UTC days of 86400 s since 2000-01-01 12:00.

A date without a time zone is in UTC. Importing this module does not import JAX.
"""

import re
import unicodedata
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from jaxtyping import Float

from .errors import InputError, check_depth, check_length, depth_of
from .quantities import DAY

FIRST_YEAR, LAST_YEAR = 1960, 2200
JULIAN_DATE_OF_ORIGIN = 2451545.0
ONE_MONTH = np.timedelta64(1, "M")

_ORIGIN = datetime(2000, 1, 1, 12)
_JULIAN_ORIGINS = {"jd": JULIAN_DATE_OF_ORIGIN, "mjd": JULIAN_DATE_OF_ORIGIN - 2400000.5}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:end]: n for n, name in enumerate(_MONTHS.split(), 1) for end in range(3, len(name) + 1)
}
DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"))
_NUMBER = r"[+-]?\d+(?:[.,]\d*)?"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_COMPACT_CLOCK = re.compile(r"(?<=\d)t(\d\d)(\d\d)?(\d\d)?(?(3)(?!\d)|(?![\d:.,]))")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[ ,_]+(?:at )?)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?:z|utc?|gmt))?(?: ?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?(?= |$)"
)
_EXAMPLE = "Write it like 2027-03-15 or 2027-03-15T12:30:00Z."
_OUT_OF_RANGE = f"is outside the years {{}} to {LAST_YEAR}. Give a date within them."


def parse_date(text: str, name: str, first_year: int = FIRST_YEAR) -> float:
    """`days` for ISO 8601, or for another spelling that can be read in one way only."""
    check_length(text, name)
    tidy = " ".join(unicodedata.normalize("NFKC", text).translate(DASHES).lower().split())
    stated = f"{name} = {text.strip()!r}"
    try:
        days = _parse(tidy)
    except InputError as error:
        raise InputError(f"{stated} {error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{stated} does not exist: {error}. {_EXAMPLE}") from None
    if not _in_range(days, first_year):
        raise InputError(f"{stated} {_OUT_OF_RANGE.format(first_year)}")
    return days


def as_days(value: Any, name: str) -> Float[np.ndarray, "..."]:
    """`days` for text and for the dates of Python, NumPy, pandas and astropy, in any nesting."""
    if isinstance(value, str):
        return np.asarray(parse_date(str(value), name))
    if isinstance(value, list | tuple):
        check_depth(depth_of(value), name)
        parts = [as_days(part, name) for part in value]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"{name} has rows of different lengths. Give a rectangular array.")
        return np.array(parts, float)
    if hasattr(value, "jd1") and hasattr(value, "utc"):
        days = np.asarray(value.utc.jd1 - JULIAN_DATE_OF_ORIGIN + value.utc.jd2)
        # Astropy's Julian date squeezes a leap second into its day.
        end = np.floor(days + 0.5) + 0.5
        leap = np.round(_tai_minus_utc(end) - _tai_minus_utc(end - 1e-6), 6)
        days = np.asarray(days + (days + 1 - end) * leap / DAY)
    elif isinstance(value, date):
        days = np.asarray(_since_origin(value) if value == value else np.nan)  # NaT is unequal
    elif (array := np.asarray(value)).dtype.kind == "M":
        days = days_of(array)
    elif array.dtype.kind in "OU" and (array.ndim or array.item() is not value):
        return as_days(array.tolist(), name)
    else:
        remedy = "Pass a datetime, or text such as '2027-03-15' or 'MJD 61479'."
        raise InputError(f"{name} = {value!r} is not a date. {remedy}")
    if np.isnan(days).any():
        raise InputError(f"{name} holds a missing date (NaT). Fill it in, or leave it out.")
    if not (valid := _in_range(days, FIRST_YEAR)).all():
        raise InputError(f"{name} = {iso(days[~valid][0])} {_OUT_OF_RANGE.format(FIRST_YEAR)}")
    return days


def days_of(moments: np.datetime64 | np.ndarray) -> Float[np.ndarray, "..."]:
    """`days` for NumPy's dates, of any year."""
    elapsed = moments.astype("datetime64[us]") - np.datetime64(_ORIGIN)
    return np.asarray(elapsed / np.timedelta64(1, "D"))


def moments_of(days: Any) -> np.ndarray:
    """The reverse of `days_of`, to the microsecond."""
    return np.datetime64(_ORIGIN, "us") + np.round(np.asarray(days) * DAY * 1e6).astype("m8[us]")


def iso(days: float) -> str:
    """The shortest ISO 8601 text, in UTC, that gives this date to the millisecond."""
    moment = np.datetime64(_ORIGIN, "ms") + np.timedelta64(round(float(days) * DAY * 1000), "ms")
    return str(moment).rstrip("0").removesuffix(".").removesuffix(":00").removesuffix("T00:00")


def utc_stamps(start: np.datetime64, seconds: np.ndarray) -> list[str]:
    """What a UTC clock shows so many seconds after `start`, counting leap seconds."""

    def less_leaps_until(moments: np.ndarray) -> np.ndarray:
        leaps = _tai_minus_utc(days_of(moments)) - _tai_minus_utc(days_of(start))
        return start + np.round((seconds - leaps) * 1e6).astype("m8[us]")

    guess = less_leaps_until(start + np.round(seconds * 1e6).astype("m8[us]"))
    clock = less_leaps_until(guess)
    # Only within a leap second do the two fall on either side of midnight.
    in_leap = clock.astype("M8[D]") > guess.astype("M8[D]")
    texts = np.datetime_as_string(clock - in_leap * np.timedelta64(1, "s"))
    return np.where(in_leap, np.strings.replace(texts, ":59.", ":60."), texts).tolist()


def _tai_minus_utc(days: np.ndarray) -> np.ndarray:
    """In seconds. Past the end of ERFA's table there are no more leap seconds."""
    from erfa import ufunc  # these do not warn of future years

    return ufunc.dat(*ufunc.jd2cal(JULIAN_DATE_OF_ORIGIN, np.nan_to_num(days))[:4])[0]


def _since_origin(moment: date) -> float:
    if not isinstance(moment, datetime):
        return (moment - _ORIGIN.date()).days - 0.5
    offset = moment.utcoffset() or timedelta()
    return (moment.replace(tzinfo=None) - _ORIGIN - offset) / timedelta(days=1)


def _in_range(days: Any, first_year: int) -> Any:
    first, end = date(first_year, 1, 1), date(LAST_YEAR + 1, 1, 1)
    return (days >= _since_origin(first)) & (days < _since_origin(end))


def _parse(text: str) -> float:
    if found := re.fullmatch(rf"(m?jd)[ :=]*({_NUMBER})|({_NUMBER}) ?(m?jd)", text):
        number = float((found[2] or found[3]).replace(",", "."))
        return number - _JULIAN_ORIGINS[found[1] or found[4]]
    if re.fullmatch(_NUMBER, text) and not re.fullmatch(r"\d{8}", text):
        raise InputError(f"is a bare number. {_EXAMPLE} Put JD or MJD before a Julian date.")
    text = _COMPACT_CLOCK.sub(lambda found: "t" + ":".join(found.groups("00")), text)
    clock = _CLOCK.search(text)
    rest = _CLOCK.sub("", text, count=1) if clock else re.sub(r" ?(z|utc?|gmt)$", "", text)
    if clock and re.fullmatch(r" [a-z]{2,5}", zone := text[clock.end() :]):
        remedy = "Give it in UTC, or with an offset such as +01:00."
        raise InputError(f"has the time zone or scale{zone.upper()}. {remedy}")
    return _since_origin(_day(_WEEKDAY.sub("", rest))) + (_seconds(clock) / DAY if clock else 0)


def _seconds(clock: re.Match[str]) -> float:
    """Since midnight in UTC."""
    hour, minute, second, hours, minutes = (
        float((clock[part] or "0").replace(",", "."))
        for part in ("hour", "minute", "second", "hours", "minutes")
    )
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM the hour must be in 1..12")
        hour = hour % 12 + 12 * (clock["half"] == "p")
    local = 3600 * hour + 60 * minute
    utc = local - (3600 * hours + 60 * minutes) * (-1 if clock["sign"] == "-" else 1)
    # A leap second has no number of its own here: it falls on the second after it.
    seconds_in_minute = 61 if utc % DAY == DAY - 60 else 60
    if minute > 59 or second >= seconds_in_minute or (hour >= 24 and local + second > DAY):
        raise ValueError("no clock shows that time")
    if hours > 14:
        raise ValueError("no time zone has that offset")
    return utc + second


def _day(text: str) -> date:
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return date(*map(int, found.groups()))
    if found := re.fullmatch(r"(\d{4})-?w(\d\d)-?(\d)", text):
        return date.fromisocalendar(*map(int, found.groups()))
    if found := re.fullmatch(r"(\d{4})[-/]?(\d{3})", text):
        day = date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)
        if day.year != int(found[1]):
            raise ValueError("day is out of range for year")
        return day
    words = re.findall(r"\d+|[^\d ,./-]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of)?", "", text))
    numbers = [word for word in words if word.isdecimal()]
    months = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    if len(words) != 3 or len(months) > 1 or len(numbers) + len(months) != 3:
        raise InputError(f"is not a date with a year, a month and a day. {_EXAMPLE}")
    if len(numbers[0]) == 4:
        return date(int(numbers[0]), *months, *map(int, numbers[1:]))
    if len(numbers[-1]) != 4:
        raise InputError(f"has no year of four digits at either end. {_EXAMPLE}")
    year, first = int(numbers[-1]), int(numbers[0])
    if months:
        return date(year, months[0], first)
    second = int(numbers[1])
    if "." in text or first > 12 or first == second:  # those who write dots put the day first
        return date(year, second, first)
    if second > 12:
        return date(year, first, second)
    readings = f"{date(year, second, first)} or {date(year, first, second)}"
    raise InputError(f"is ambiguous: the day or the month may come first. Write {readings}.")
