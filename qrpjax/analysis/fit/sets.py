"""Which of an object's element sets show its present drag."""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .falls import NOISE

_SAME_DAYS = 1e-3
_OUTLIER_METRES, _OUTLIER_INCLINATION, _OUTLIER_E = 1000.0, np.radians(0.5), 0.01
_MOST_INTERVALS, _LEAST_DAYS, _ENOUGH_DAYS, _ENOUGH_METRES = 24, 2.0, 88.0, 100 * NOISE
_SIGMAS, _STORM = 3.5, 3.0


class Sets(NamedTuple):
    """Of one object, or of many."""

    days: np.ndarray
    axis: np.ndarray
    sinking: np.ndarray
    """The mean semi-major axis, and the rate of its fall by B*."""
    e: np.ndarray
    inclination: np.ndarray


def sound(sets: Sets) -> np.ndarray:
    """The numbers of one object's element sets in order of time, without repeats and outliers."""
    order = np.argsort(sets.days, kind="stable")
    order = order[np.append(np.diff(sets.days[order]) > _SAME_DAYS, True)]
    elements = sets.axis, sets.inclination, sets.e
    limits = _OUTLIER_METRES, _OUTLIER_INCLINATION, _OUTLIER_E
    for width in (1, 2, 1):
        pairs = zip(elements, limits, strict=True)
        order = order[~np.any([_outliers(x[order], least, width) for x, least in pairs], axis=0)]
    return order


def _outliers(values: np.ndarray, least: float, width: int) -> np.ndarray:
    """Runs of this width that lie farther outside their two neighbours than those lie apart."""
    found = np.zeros(len(values), bool)
    if len(values) >= width + 2:
        windows = sliding_window_view(values, width + 2)
        ends, inner = windows[:, [0, -1]], windows[:, 1:-1]
        below, above = ends.min(axis=1) - inner.max(axis=1), inner.min(axis=1) - ends.max(axis=1)
        is_outside = np.maximum(below, above) > np.maximum(np.ptp(ends, axis=1), least)
        for shift in range(1, width + 1):
            found[shift : shift + len(windows)] |= is_outside
    return found


def knots(days: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The element sets between which drag is measured, the last first: up to a month apart."""
    chosen = [len(days) - 1]
    while chosen[-1] and len(chosen) <= _MOST_INTERVALS:
        age, fall = days[-1] - days[chosen[-1]], axis[chosen[-1]] - axis[-1]
        is_divided = len(chosen) > 3 or age > 2 * _ENOUGH_DAYS
        if age > _ENOUGH_DAYS and fall > _ENOUGH_METRES and is_divided:
            break
        gap = np.clip(age / 3, _LEAST_DAYS, 24 if age < _ENOUGH_DAYS else np.inf)
        chosen.append(max(int(np.searchsorted(days, days[chosen[-1]] - gap, "right")) - 1, 0))
    return np.array(chosen)


class Drag(NamedTuple):
    """Over one or more intervals."""

    metres: float
    exposure: float
    days: float

    @property
    def value(self) -> float:
        return self.metres / self.exposure

    def plus(self, other: "Drag") -> "Drag":
        return Drag(*map(add, self, other))

    @property
    def weather(self) -> float:
        """The fraction by which the density departs from its monthly means in so many days."""
        return 0.25 / (1 + self.days / 8) ** 0.5

    def agrees(self, other: "Drag") -> bool:
        ratio = np.exp(_SIGMAS * np.hypot(self.weather, other.weather))
        low, high = sorted((self.value, other.value))
        noise = np.hypot(1 / self.exposure, 1 / other.exposure)
        return bool(high - max(low, 0) * (ratio - 1) - low <= _SIGMAS * 2**0.5 * NOISE * noise)


def steady(drags: list[Drag]) -> tuple[int, Drag]:
    """How many of the intervals, the last first, show one drag; and that drag."""
    count, whole = 1, drags[0]
    while count < len(drags):
        own, *earlier = drags[count : count + 2]
        pair = own.plus(earlier[0]) if earlier else own
        is_storm = earlier and earlier[0].agrees(whole) and 0 < own.value < _STORM * whole.value
        if own.agrees(whole) or is_storm:
            count, whole = count + 1, whole.plus(own)
        elif earlier and pair.agrees(whole) and not earlier[0].agrees(whole):
            # The element set between the two is in error.
            count, whole = count + 2, whole.plus(pair)
        else:
            # The change may have come within the earliest interval that agrees, so drop it too.
            count -= count > 2
            return count, reduce(Drag.plus, drags[:count])
    return count, whole
