"""Scenarios of future solar and geomagnetic activity, by analogy with the solar cycles since 1755.

The constants were chosen on hindcasts of all 24 cycles; `scripts/hindcast_cycles.py` scores them.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view

from ...dates import ONE_MONTH
from ...errors import InputError
from .forecast import Curves, Indices

Monthly = Float[np.ndarray, " months"]

TABLE = Path(__file__).with_name("cycles.txt")

_FLOORS = np.array([50.0, -1.0])[:, None]
"""Of F10.7 and Ap. The logarithm of the excess over these scatters alike all through a cycle."""
_MOST_F107 = 300.0
"""A little over the highest month on record."""
_LEAST_MONTHS = 132
_YEAR = 12
_COMPARED = 96
"""The months by which an analogue is chosen."""
_MEMORY = 48
"""The time constant, in months, of a month's weight in that choice, and of the analogue's error."""
_MISMATCH = 0.2
"""The rms difference of the logarithms at which an analogue's weight falls to exp(-1/2)."""
_SMOOTHED = 36
"""The months either side over which the course of a cycle is told from the scatter about it."""


class Cycle(NamedTuple):
    """From one solar minimum to the next. The fluxes are smoothed values of F10.7."""

    start: np.datetime64
    months: int
    rise_months: float
    minimum: float
    peak: float

    def f107(self, next_minimum: float) -> Monthly:
        from_peak = np.arange(self.months) - self.rise_months
        # The flux falls quickly at first, and then tails off.
        fall = np.abs(from_peak / (self.months - self.rise_months)) ** 0.7
        phase = np.where(from_peak < 0, from_peak / self.rise_months, fall)
        base = np.where(from_peak < 0, self.minimum, next_minimum)
        return base + (self.peak - base) * np.cos(np.pi / 2 * phase) ** 2


def past_cycles() -> list[Cycle]:
    return [Cycle(*row) for row in np.loadtxt(TABLE, "M8[M],i8,f8,f8,f8", encoding="utf-8")]


def continued(
    first_month: np.datetime64,
    f107: Monthly,
    ap: Monthly,
    months: int,
    count: int,
    seed: int,
    cycles: list[Cycle] | None = None,
) -> Curves:
    """F10.7 and Ap from `first_month` on: the monthly means given, continued in `count` ways.

    Each replays the `cycles` in their order, which keeps their runs of weak and strong ones, from
    a date that resembles the record's end. It adds the scatter of a stretch of the record. The
    default cycles are those that had ended a year before the record does: a minimum shows so late.
    """
    end = first_month + len(f107) * ONE_MONTH
    if len(f107) < _LEAST_MONTHS:
        raise InputError(
            f"the space weather from {first_month} to {end - ONE_MONTH} holds no whole solar cycle "
            "to draw from. Extend the built-in record by it."
        )
    cycles = cycles or [c for c in past_cycles() if c.start + (c.months + _YEAR) * ONE_MONTH <= end]
    curves = [c.f107(cycles[(k + 1) % len(cycles)].minimum) for k, c in enumerate(cycles)]
    past = np.log(np.concatenate(curves) - _FLOORS[0])
    record = np.stack([f107, ap])
    observed = np.log(np.maximum(record - _FLOORS, 1))
    ap_law, scatter = _ap_law_and_scatter(observed)
    course = np.stack([past, np.polyval(ap_law, np.roll(past, _YEAR))])

    random = np.random.default_rng(seed)
    dates = _analogues(observed[0], past, (np.arange(count) + random.random()) / count)
    stretches = ((random.permutation(count) + random.random()) / count * len(scatter.T)).astype(int)
    ahead = np.arange(-_YEAR, max(months - len(f107), 0))
    drawn = course.take(dates[:, None] + ahead, axis=1, mode="wrap")
    drawn += scatter.take((stretches[:, None] + ahead) % len(scatter.T), axis=1)

    # To join the record: the last year's gap closes over years, the last month's within a season.
    gaps, elapsed = observed[:, None, -_YEAR:] - drawn[..., :_YEAR], ahead[_YEAR:] + 1
    lasting = gaps.mean(axis=-1, keepdims=True)
    gap = lasting * np.exp(-elapsed / _MEMORY) + (gaps[..., -1:] - lasting) * np.exp(-elapsed / 2)
    future = _FLOORS[:, None] + np.exp(drawn[..., _YEAR:] + gap)
    future = future.clip(0, _MOST_F107)
    return np.concatenate([record[:, None].repeat(count, axis=1), future], axis=-1)[..., :months]


def _analogues(observed: Monthly, past: Monthly, quantiles: np.ndarray) -> np.ndarray:
    """Months of `past`, each as likely as the years before it resemble the last observed ones."""
    before = sliding_window_view(np.r_[past[-_COMPARED:], past[:-1]], _COMPARED)
    recency = np.exp(np.arange(_COMPARED) / _MEMORY)
    misfit = np.average((before - observed[-_COMPARED:]) ** 2, axis=1, weights=recency)
    weight = np.exp((misfit.min() - misfit) / (2 * _MISMATCH**2)).cumsum()
    return np.searchsorted(weight, quantiles * weight[-1])


def _ap_law_and_scatter(observed: Indices) -> tuple[Float[np.ndarray, " 2"], Indices]:
    """Ap as a line in the smoothed flux of a year earlier, and what is left of both indices."""
    # A Savitzky-Golay filter, which unlike a running mean keeps the height of a cycle's peak.
    weights = np.linalg.pinv(np.vander(np.arange(-_SMOOTHED, _SMOOTHED + 1), 3))[-1]
    smooth = np.convolve(observed[0], weights, "valid")
    flux, ap = observed[:, _SMOOTHED + _YEAR : -_SMOOTHED]
    law = np.polyfit(smooth[:-_YEAR], ap, 1)
    return law, np.stack([flux - smooth[_YEAR:], ap - np.polyval(law, smooth[:-_YEAR])])
