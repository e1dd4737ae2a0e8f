"""Which of an object's element sets show its present drag."""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .falls import NOISE

_SAME_DAYS = 1e-3
_WILD_METRES, _WILD_TILT, _WILD_E = 1000.0, np.radians(0.5), 0.01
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
    for width in (1, 2, 1):
        wild = np.zeros(len(order), bool)
        for values, least in (
            (sets.axis, _WILD_METRES),
            (sets.inclination, _WILD_TILT),
            (sets.e, _WILD_E),
        ):
            wild |= _sticks_out(values[order], least, width)
        order = order[~wild]
    return order


def _sticks_out(values: np.ndarray, least: float, width: int) -> np.ndarray:
    """Runs of this width that lie farther outside their two neighbours than those lie apart."""
    wild = np.zeros(len(values), bool)
    if len(values) >= width + 2:
        windows = sliding_window_view(values, width + 2)
        ends, inner = windows[:, [0, -1]], windows[:, 1:-1]
        outside = np.maximum(
            ends.min(axis=1) - inner.max(axis=1), inner.min(axis=1) - ends.max(axis=1)
        )
        for shift in range(1, width + 1):
            wild[shift : shift + len(windows)] |= outside > np.maximum(np.ptp(ends, axis=1), least)
    return wild


def knots(days: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The element sets between which drag is measured, the last first: up to a month apart."""
    chosen = [len(days) - 1]
    while chosen[-1] and len(chosen) <= _MOST_INTERVALS:
        age, fall = days[-1] - days[chosen[-1]], axis[chosen[-1]] - axis[-1]
        if (
            age > _ENOUGH_DAYS
            and fall > _ENOUGH_METRES
            and (len(chosen) > 3 or age > 2 * _ENOUGH_DAYS)
        ):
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
        (low, high), noise = (
            sorted((self.value, other.value)),
            np.hypot(1 / self.exposure, 1 / other.exposure),
        )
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
        elif (
            earlier and pair.agrees(whole) and not earlier[0].agrees(whole)
        ):  # the set between is off
            count, whole = count + 2, whole.plus(pair)
        else:
            # Whatever changed may have done so within the earliest that agrees.
            count -= count > 2
            return count, reduce(Drag.plus, drags[:count])
    return count, whole
