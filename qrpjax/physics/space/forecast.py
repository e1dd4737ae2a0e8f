"""Published forecasts of solar activity: monthly curves at percentiles, and STELA's constant."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import NormalDist

import numpy as np
from jaxtyping import Float

from ...dates import ONE_MONTH, days_of
from ...errors import InputError

MSAFE_TABLE = Path(__file__).with_name("msafe.txt")
QUIETEST_F107 = 65.0
"""No smoothed flux on record is lower."""
_CYCLE = 132
_CYCLE_F107 = NormalDist(118.0, 18.0)
"""A cycle's mean flux, over cycles 1 to 24: SILSO's sunspots in the formula of Clette (2021)."""

Indices = Float[np.ndarray, "2 months"]
Curves = Float[np.ndarray, "2 count months"]
"""Both hold F10.7 and Ap."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Consecutive calendar months."""

    name: str
    issued: np.datetime64 | None
    first_month: np.datetime64
    percentiles: tuple[float, ...]
    """Of its bands, rising. A low one is a quiet Sun."""
    indices: Float[np.ndarray, "2 bands months"]
    """F10.7 and Ap. An Ap of NaN is not forecast."""
    is_equivalent: bool = False
    """Whether each member's own constant stands in place of the flux."""

    @property
    def last_month(self) -> np.datetime64:
        return self.first_month + (self.indices.shape[2] - 1) * ONE_MONTH

    def at(self, percentile: float) -> "Forecast":
        """One curve. Between bands it is linear in the quantile of a normal distribution."""
        low, high = self.percentiles[0], self.percentiles[-1]
        if not low <= percentile <= high:
            remedy = f"Give one from {low:g} to {high:g}." if low < high else "Leave it out."
            stated = f"solar_percentile = {percentile:g}"
            raise InputError(f"{stated} is not within the bands of {self.name}. {remedy}")
        wanted, *bands = (NormalDist().inv_cdf(p / 100) for p in (percentile, *self.percentiles))
        weights = [[np.interp(wanted, bands, one) for one in np.eye(len(bands))]]
        name = f"{self.name} at percentile {percentile:g}"
        return replace(self, name=name, percentiles=(percentile,), indices=weights @ self.indices)

    def after(self, observed: Indices, start: int, months: int, count: int) -> Curves:
        """The observed months, then `count` curves that span the bands. Its own start is `start`.

        The median is first and the rest follow in a circle, so every n-th spans the bands too.
        """
        spread = np.r_[50, (50 + 100 * (np.arange(1, count) + 0.5) / count) % 100]
        curves = []
        for percentile in np.clip(spread, self.percentiles[0], self.percentiles[-1]):
            own = self.at(percentile).indices[:, 0]
            own[1, np.isnan(own[1])] = observed[1].mean()
            before = _continued(observed, max(start, observed.shape[1]), percentile)
            both = np.hstack([before, own[:, before.shape[1] - start :]])
            curves.append(_continued(both, months, percentile))
        return np.stack(curves, axis=1)

    def warnings(self, last_observed: np.datetime64, end_days: float) -> list[str]:
        """For a lifetime that goes past the observed months, and ends then."""
        filled = "the 11 years before are repeated, no more active than past solar cycles were."
        unobserved = last_observed + ONE_MONTH
        remarks = {
            f"The solar forecast only starts in {self.first_month}. From {unobserved} until "
            f"then, {filled}": self.first_month > unobserved,
            f"The lifetime runs past the solar forecast's end in {self.last_month}. From then on, "
            f"{filled}": end_days > days_of(self.last_month + ONE_MONTH),
            "STELA's equivalent constant activity is made for lifetimes near 25 years. A much "
            "shorter one depends on the phase of the solar cycle, which it leaves out.": (
                self.is_equivalent
            ),
            "The solar forecast is one curve, so the lifetime's percentiles leave out the "
            "uncertainty of solar activity, usually the largest.": len(self.percentiles) == 1,
        }
        return [remark for remark, applies in remarks.items() if applies]


def _continued(indices: Indices, months: int, percentile: float) -> Indices:
    """The last 11 years again and again, but no more active than that percentile of past cycles."""
    cycle = indices[:, -_CYCLE:].copy()
    if (mean := cycle[0].mean()) > (most := _CYCLE_F107.inv_cdf(percentile / 100)):
        cycle[0] -= (cycle[0] - QUIETEST_F107) * (mean - most) / (mean - QUIETEST_F107)
    return np.hstack([indices, np.tile(cycle, months // cycle.shape[1] + 1)])[:, :months]


def msafe(first_month: np.datetime64, columns: Float[np.ndarray, "6 months"]) -> Forecast:
    """From six rows: F10.7 at percentiles 5, 50 and 95, then Ap. An issue starts 6 months back."""
    indices = np.reshape(columns, (2, 3, -1))
    return Forecast("NASA MSAFE", first_month + 6 * ONE_MONTH, first_month, (5, 50, 95), indices)


@cache
def built_in_msafe() -> Forecast:
    months, *columns = np.loadtxt(MSAFE_TABLE, "M8[M]" + ",f8" * 6, encoding="utf-8", unpack=True)
    return msafe(months[0], np.array(columns))


def equivalent() -> Forecast:
    """The flux in its table only joins the record to each member's own."""
    name, indices = "STELA's equivalent constant activity", np.tile([[[140.0]], [[15.0]]], 6000)
    return Forecast(name, None, np.datetime64("1947-01"), (50,), indices, is_equivalent=True)
