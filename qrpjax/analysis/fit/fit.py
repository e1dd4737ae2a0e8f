"""Many objects' ballistic coefficients at once, each from its last stretch of steady decay."""

from statistics import NormalDist
from typing import NamedTuple

import jax
import numpy as np

from ...errors import Report
from ...numerics.arrays import rows
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...quantities import DAY
from .falls import NOISE, Falls, drags_of
from .manoeuvres import is_manoeuvre, leeway
from .sets import Drag, Sets, knots, sound, steady

FROM_SETS, FROM_BSTAR = (0.86, 1.18), (0.66, 1.16)
"""The 10th and 90th percentile of the real lifetime over the predicted one. `experiments/flown.py`
prints them."""
_CLEAR = 4.0
"""A fall counts once it is this many times the noise."""
_BSTAR_DAYS = 0.1
_UNUSUAL, _TOO_FAST = 1.2, 1.5
"""Limits on the decay over what B* predicts, after allowing for space weather. Real objects
exceed the first in under 10 % of fits, and the second in under 1 %."""
_LARGE_METRES, _ENOUGH_DAYS = 1000.0, 21.0
_THRUST = "Its orbit falls faster than its B* explains, as under thrust."
_STEPS = "Altitude changes that come in steps, or that B* does not show, are not taken for drag."
_EARLIER = "Before the element sets that were used, the drag was different or the orbit changed."


class Fit(NamedTuple):
    drag: float
    """The ballistic coefficient, C_D A / m; NaN if it cannot be told."""
    doubt: float
    """What so few days, or so small a fall, add to its relative uncertainty."""
    by_bstar: bool
    used: np.ndarray
    """The indices of the element sets that were used, in order of time."""
    start: int
    """The index of the element set to predict from."""
    remark: str = ""

    @property
    def scatter(self) -> np.ndarray:
        """Of real lifetimes, for `Lifetimes.scatter`; NaN if the drag is unknown."""
        flown = np.log(FROM_BSTAR if self.by_bstar else FROM_SETS) / NormalDist().inv_cdf(0.9)
        return np.hypot(flown, self.doubt + 0 * self.drag)


class _History(NamedTuple):
    """One object's recent element sets, in order of time."""

    numbers: np.ndarray
    sets: Sets
    thrusts: np.ndarray
    """Whether each interval between them holds a manoeuvre."""
    spans: np.ndarray
    """The first and last element set of each span of free decay; the latest span comes first."""


def fits_of(
    sets: Sets, orbit: Orbit, environment: Environment, objects: list[np.ndarray], report: Report
) -> list[Fit]:
    """The modules have an entry for each element set; `objects` has the numbers of each one's."""
    histories = [_history(sets, numbers) for numbers in objects]
    # Each object's first span is a short one from its last element set, in which it sinks by B*.
    spans = [own.numbers[np.r_[[[-1, -1]], own.spans]] for own in histories]
    starts, ends = np.concatenate(spans).T
    by_bstar, gap = starts == ends, sets.days[ends] - sets.days[starts]
    sinking = sets.sinking[starts]
    bstar_days = np.clip(8 * NOISE / DAY / np.fmax(sinking, 1e-9), _BSTAR_DAYS, 30)
    days = np.where(by_bstar, bstar_days, gap)
    metres = np.where(by_bstar, sinking * days * DAY, sets.axis[starts] - sets.axis[ends])
    modules = orbit, environment
    modules = jax.tree.map(lambda leaf: np.broadcast_to(leaf, len(sets.days))[starts], modules)
    _, exposures = drags_of(Falls(modules[0], modules[1], days * DAY, metres), report)
    each = np.split(np.c_[metres, exposures, days], np.cumsum([len(own) for own in spans])[:-1])
    drags = ([Drag(*row) for row in own] for own in each)
    return [_fit(history, *own) for history, own in zip(histories, drags, strict=True)]


def _history(sets: Sets, numbers: np.ndarray) -> _History:
    numbers = numbers[sound(rows(sets, numbers))]
    marks = knots(sets.days[numbers], sets.axis[numbers])
    numbers, marks = numbers[marks[-1] :], marks - marks[-1]
    own = rows(sets, numbers)
    steps = np.flatnonzero(thrusts := is_manoeuvre(own))
    marks = np.unique(np.r_[marks, steps, steps + 1])
    spans = np.c_[marks[:-1], marks[1:]][~thrusts[marks[:-1]]][::-1]
    # The craft may fly otherwise after a large manoeuvre, so what came before is a last resort.
    for step in steps[np.abs(np.diff(own.axis)[steps]) > _LARGE_METRES]:
        if np.diff(own.days[later := spans[spans[:, 0] > step]]).sum() >= _ENOUGH_DAYS:
            spans = later
    return _History(numbers, own, thrusts, spans)


def _fit(history: _History, bstar: Drag, *each: Drag) -> Fit:
    numbers, sets, thrusts, spans = history
    drags, start, remarks = list(each), len(numbers) - 1, []
    has_bstar = bstar.metres > _CLEAR * NOISE and bstar.value > 0

    def unknown(reason: str, used: np.ndarray = numbers) -> Fit:
        return Fit(np.nan, 0.0, len(numbers) == 1, used, int(numbers[-1]), reason)

    if len(numbers) == 1:
        if has_bstar:
            return Fit(bstar.value, 0.0, True, numbers, int(numbers[0]))
        return unknown("Its one element set has no B* that shows a decay.")
    if not drags:
        return unknown(_THRUST)
    is_odd = len(drags) > 2 and not drags[0].agrees(drags[1])
    if is_odd and drags[0].plus(drags[1]).agrees(drags[2]) and not drags[1].agrees(drags[2]):
        # The element set between the last two intervals is in error.
        drags, spans = [drags[0].plus(drags[1]), *drags[2:]], spans[1:].copy()
        spans[0, 1] = history.spans[0, 1]
    is_odd = len(drags) > 2 and not drags[0].agrees(drags[1]) and drags[1].agrees(drags[2])
    if is_odd and not (has_bstar and _sides_with(bstar, drags[0], drags[1])):
        drags, spans = drags[1:], spans[1:]
    count, whole = steady(drags)
    first, last = spans[count - 1, 0], spans[0, 1]
    used, free = numbers[first : last + 1], np.flatnonzero(~thrusts[first:last]) + first
    # The noise of the element sets adds up again after each manoeuvre.
    noise = NOISE * np.sqrt(2 + 2 * np.sum(np.diff(free) > 1))
    if not whole.metres > _CLEAR * noise or np.isnan(whole.value):
        way = "fell" if whole.metres > 0 else "rose"
        change = f"{way} {abs(whole.metres):.0f} m in {whole.days:.3g} days"
        apart = "Apart from manoeuvres, its" if thrusts[first:].any() else "Its"
        return unknown(f"{apart} orbit {change}, which shows no steady drag.", used)
    excess = _over_bstar(sets, free, noise) / np.exp(whole.weather)
    if excess > (_UNUSUAL if thrusts[first:].mean() > 0.25 else _TOO_FAST):
        return unknown(_THRUST, used)
    if thrusts[-2:].sum() == 2 and not 0.5 < bstar.value / whole.value < 2:
        return unknown("Its decay has just changed, and B* does not tell whether by thrust.", used)
    if last < start:
        # One element set cannot tell an outlier from a manoeuvre. The higher orbit is safe.
        rate = drags[0].metres / drags[0].days
        if sets.axis[last] - sets.axis[-1] < rate * (sets.days[-1] - sets.days[last]):
            remarks += ["The last element set lies higher than drag allows, as after a manoeuvre."]
        else:
            start = start - 1 if thrusts[-1] else last
            remarks += ["The last element set is left out: it lies lower than drag explains."]
    if thrusts[first:-1].any():
        remarks += [_STEPS]
    if excess > _UNUSUAL:
        remarks += ["It falls somewhat faster than its B* explains: space weather, or thrust."]
    if first:
        remarks += [_EARLIER]
    if not sets.sinking[first:].any():
        remarks += ["The element sets have no B*, so a steady thrust would pass for drag."]
    usual = Drag(0.0, 1.0, 90.0).weather
    uncertainty = np.sqrt(max(whole.weather**2 - usual**2, 0) + (noise / whole.metres) ** 2)
    return Fit(whole.value, uncertainty, False, used, int(numbers[start]), " ".join(remarks))


def _sides_with(bstar: Drag, new: Drag, old: Drag) -> bool:
    """Whether B* agrees with the new value, and is nearer to it in ratio than to the old one."""
    return bstar.agrees(new) and (bstar.value**2 > new.value * old.value) == (new.value > old.value)


def _over_bstar(sets: Sets, intervals: np.ndarray, noise: float) -> float:
    """The fall over these intervals, divided by what B* says. It is 0 if they have no B*."""
    gaps, before, after = np.diff(sets.days), sets.sinking[:-1], sets.sinking[1:]
    by_bstar = np.maximum((before + after) / 2, after) * DAY * gaps * leeway(gaps)
    known = intervals[(before * after)[intervals] != 0]
    return -np.diff(sets.axis)[known].sum() / (max(by_bstar[known].sum(), 0) + noise)
