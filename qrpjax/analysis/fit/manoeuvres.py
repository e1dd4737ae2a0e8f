"""Telling thrust from drag: a decay that comes in steps, or that B* does not show."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...quantities import DAY, EARTH_RADIUS
from .falls import NOISE, rough_density
from .sets import Sets

_SIGMAS, _LEAST_NOISE = 4.0, 5.0
_STEP_DAYS, _STEP_INTERVALS = 7.0, 5
"""A faster decay is a step unless it lasts this many days, and this many intervals."""
_WEATHER, _STRONGEST_STORM = 1.3, 6.0
"""Factors on the quiet rate of decay."""
_OVER_BSTAR = 2.0
"""Real objects decay over this many times faster than their B* predicts in 1 month out of 1000."""
_BSTAR_LAG_DAYS = 2.0


def is_manoeuvre(sets: Sets) -> np.ndarray:
    """For each interval between one object's element sets, which are in order of time."""
    gaps, falls = np.diff(sets.days), -np.diff(sets.axis)
    # B* is fitted to the past few days, so it shows a storm or a deployment late.
    later = np.interp(sets.days[1:] + _BSTAR_LAG_DAYS, sets.days, sets.sinking)
    by_bstar = np.max([sets.sinking[:-1], sets.sinking[1:], later], axis=0) * gaps * DAY
    if len(gaps) <= _STEP_INTERVALS:
        return _exceeds(falls - _SIGMAS * 2**0.5 * NOISE, by_bstar, gaps)
    density = rough_density(sets.axis * (1 - sets.e) - EARTH_RADIUS)
    exposures = gaps * np.sqrt(density[:-1] * density[1:])
    margin = _SIGMAS * _noise(falls, exposures)
    width = int(np.clip(_STEP_DAYS / np.median(gaps), _STEP_INTERVALS, len(gaps) - 1))
    is_rise = falls < -margin
    rates = np.where(is_rise, np.inf, (np.maximum(falls, 0) + margin / _SIGMAS) / exposures)
    quiet = _without_peaks(rates, width)
    is_step = falls > np.maximum(_WEATHER * quiet * exposures, quiet * exposures + margin)
    # B* rises with a storm, which is moderate, and with a deployment, which lasts. It smooths
    # over days, so the square root of the decay's rise is enough.
    usual = _without_peaks(sets.sinking[:-1] * gaps * DAY / exposures, width) * exposures
    lasts = rates < 2 * np.minimum.accumulate(rates[::-1])[::-1]
    factor = np.maximum(falls / exposures / quiet, _WEATHER**2)
    is_shared = by_bstar > np.abs(usual) * np.sqrt(factor)
    is_drag = is_shared & (lasts | (rates < _STRONGEST_STORM * quiet))
    return is_rise | (is_step & ~is_drag) | _exceeds(falls - margin, by_bstar, gaps)


def _exceeds(falls: np.ndarray, by_bstar: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """A B* of zero is a missing one."""
    return (by_bstar != 0) & (falls > _OVER_BSTAR * leeway(gaps) * np.maximum(by_bstar, 0))


def leeway(gaps: np.ndarray) -> np.ndarray:
    """Over many months, the B* at an interval's ends says less about the density between."""
    return np.clip(gaps / 90, 1, None) ** 0.5


def _noise(falls: np.ndarray, exposures: np.ndarray) -> float:
    """The standard deviation of a fall, from the lower quartile of the differences between
    neighbours. That holds with a manoeuvre in every other interval."""
    rates = falls / exposures
    differences = [
        np.abs(rates[n:] - rates[:-n]) / np.hypot(1 / exposures[n:], 1 / exposures[:-n])
        for n in range(1, _STEP_INTERVALS)
    ]
    return max(float(np.percentile(np.concatenate(differences), 25)) / 0.319, _LEAST_NOISE)


def _without_peaks(values: np.ndarray, width: int) -> np.ndarray:
    """A morphological opening: peaks narrower than `width` go, and lasting changes stay."""
    lows = np.pad(sliding_window_view(values, width).min(axis=1), width - 1, "edge")
    return sliding_window_view(lows, width).max(axis=1)
