"""Solar and geomagnetic activity by month: what was observed, and the forecast after it."""

import os
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view

from ...dates import ONE_MONTH, days_of, iso
from ...errors import InputError
from .cycles import continued
from .forecast import Forecast

TABLE = Path(__file__).with_name("activity.txt")
MONTH = 365.25 / 12
"""In days."""

Daily = Float[np.ndarray, " days"]

_END = np.datetime64("2411-01")
_FLARE = 1.25
"""Times the median of five days. The Sun's rotation alone does not make so sharp a peak."""
_LEAST_MONTHS = 387


class Histories(NamedTuple):
    """Courses of activity, to be interpolated linearly between the nodes `start + k * step`."""

    start: float
    step: float
    f107: Float[np.ndarray, "count months"]
    ap: Float[np.ndarray, "count months"]


@dataclass(frozen=True, eq=False)
class SpaceWeather:
    """The means of consecutive calendar months."""

    first_month: np.datetime64
    """The month of the first entry."""
    f107: Float[np.ndarray, " months"]
    """The solar flux F10.7 in solar flux units, as observed: not adjusted to 1 au."""
    ap: Float[np.ndarray, " months"]
    """The geomagnetic index Ap."""
    is_whole: bool = False
    """Whether it stands in place of the built-in record, and does not only extend it."""
    forecast: Forecast | None = None
    """What follows the last month; None for scenarios drawn from past solar cycles."""

    @classmethod
    @cache
    def built_in(cls) -> "SpaceWeather":
        months, f107, ap = np.loadtxt(TABLE, "datetime64[M],f8,f8", encoding="utf-8", unpack=True)
        return cls(months[0], f107, ap)

    @classmethod
    def from_daily(cls, first_day: np.datetime64, f107: Daily, ap: Daily) -> "SpaceWeather":
        """The whole months among consecutive days. NaN marks a value that is left out."""
        days = first_day + np.arange(len(f107) + 1) * np.timedelta64(1, "D")
        firsts = np.flatnonzero(days == days.astype("datetime64[M]"))
        daily = np.ma.masked_invalid([without_flares(f107), ap])
        means = np.array([daily[:, a:b].mean(axis=1).filled(np.nan) for a, b in pairwise(firsts)])
        known = np.flatnonzero(np.isfinite(means).all(axis=-1))
        if not means.size or not known.size:
            raise InputError("no whole calendar month is observed. Give a longer record.")
        months = days[firsts[known]].astype("datetime64[M]")
        for month in months[:-1][np.diff(known) > 1] + ONE_MONTH:
            raise InputError(f"{month} has no usable F10.7, or no usable Ap. Fill it in.")
        return cls(months[0], means[known, 0], means[known, 1])

    @property
    def last_month(self) -> np.datetime64:
        """The month of the last entry."""
        return self.first_month + (len(self.f107) - 1) * ONE_MONTH

    @property
    def last_observed(self) -> float:
        """The end of the last month, in days since 2000-01-01 12:00."""
        return float(days_of(self.last_month + ONE_MONTH))

    @property
    def forecast_name(self) -> str:
        """What follows the last month, in plain words."""
        return self.forecast.name if self.forecast else "qrpjax's scenarios from 24 solar cycles"

    @property
    def forecast_date(self) -> str:
        """The month of the forecast's issue, or "undated"; for the default, the last month."""
        return str(self.forecast.issued or "undated") if self.forecast else str(self.last_month)

    @lru_cache(maxsize=4)  # noqa: B019
    def with_own_scenarios(self) -> "SpaceWeather":
        """The same record with the default forecast."""
        return replace(self, forecast=None) if self.forecast else self

    def forecast_warnings(self, end_days: float) -> list[str]:
        """The caveats of a lifetime that ends then, in days since 2000-01-01 12:00."""
        if end_days <= self.last_observed:
            return []
        today = np.datetime64(os.environ.get("QRPJAX_TODAY") or "today").astype("datetime64[M]")
        forecast, year_ago, remarks = self.forecast, today - 12 * ONE_MONTH, []
        # A record that was cut at known_until is old on purpose.
        if not self.is_whole and self.last_month < year_ago:
            remarks.append(
                f"The record of solar activity ends in {self.last_month}, over a year ago. Give "
                "CelesTrak's current SW-All file as --space-weather."
            )
        if not self.is_whole and forecast and forecast.issued and forecast.issued < year_ago:
            remarks.append(
                f"The solar forecast was issued in {forecast.issued}, over a year ago. Give the "
                "current issue's file as --solar-forecast."
            )
        return remarks + (forecast.warnings(self.last_month, end_days) if forecast else [])

    def extended_by(self, other: "SpaceWeather") -> "SpaceWeather":
        """The months of both; those of `other` where both have them."""
        early, late = (self, other) if self.first_month <= other.first_month else (other, self)
        if late.first_month > early.last_month + ONE_MONTH:
            raise InputError(
                f"the space weather has a gap between {early.last_month} and {late.first_month}. "
                "Give CelesTrak's SW-All file, which starts in 1957."
            )
        first = early.first_month
        values = np.empty((2, _months(first, max(self.last_month, other.last_month)) + 1))
        for record in (self, other):
            offset = _months(first, record.first_month)
            values[:, offset : offset + len(record.f107)] = record.f107, record.ap
        return SpaceWeather(first, values[0], values[1], forecast=other.forecast)

    def until(self, days: float) -> "SpaceWeather":
        """As it was known then."""
        count = _months(self.first_month, np.datetime64(iso(days)[:7]))
        if count < _LEAST_MONTHS:
            raise InputError(
                f"known_until = {iso(days)[:10]} leaves too few solar cycles to draw from. Give a "
                f"date from {self.first_month + _LEAST_MONTHS * ONE_MONTH} on."
            )
        return replace(self, f107=self.f107[:count], ap=self.ap[:count], is_whole=True)

    def histories(self, count: int, seed: int) -> Histories:
        """The record, continued in `count` ways to the end of 2410."""
        months = _months(self.first_month, _END)
        if self.forecast:
            first = _months(self.first_month, self.forecast.first_month)
            values = self.forecast.after(np.stack([self.f107, self.ap]), first, months, count)
        else:
            values = continued(self.first_month, self.f107, self.ap, months, count, seed)
        # Nodes lie within two days of the middle of their months.
        start = (_months(np.datetime64("2000-01"), self.first_month) + 0.5) * MONTH - 0.5
        return Histories(start, MONTH, values[0], values[1])


@lru_cache(maxsize=4)
def whole_record(given: SpaceWeather | None) -> SpaceWeather:
    if given is None:
        return SpaceWeather.built_in()
    return given if given.is_whole else SpaceWeather.built_in().extended_by(given)


def without_flares(f107: Daily) -> Daily:
    """A flare during the measurement can multiply a day's flux, but hardly heats the atmosphere."""
    usual, known = f107.copy(), ~np.isnan(f107)
    if known.any():
        usual[known] = np.median(sliding_window_view(np.pad(f107[known], 2, "reflect"), 5), axis=1)
    return np.where(f107 > _FLARE * usual, usual, f107)


def _months(first: np.datetime64, last: np.datetime64) -> int:
    return int((last - first) / ONE_MONTH)
