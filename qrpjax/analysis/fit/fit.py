"""Many objects' drags at once, each from its last stretch of steady fall."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from ...numerics.arrays import rows
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...quantities import DAY
from .falls import NOISE, Falls, drags_of
from .sets import Drag, Sets, knots, sound, steady

_CLEAR = 4.0
"""A fall counts once it is this many times the noise."""
_BSTAR_DAYS = 0.1


class Fit(NamedTuple):
    drag: float
    """C_D A / m; NaN if it cannot be told."""
    doubt: float
    """What so few days, or so small a fall, add to its relative error."""
    by_bstar: bool
    used: np.ndarray
    """The numbers of the sets in its stretch, in order of time."""
    start: int
    """That of the set to predict from."""
    remark: str = ""


def fits_of(
    sets: Sets,
    orbit: Orbit,
    environment: Environment,
    objects: list[np.ndarray],
    report: Callable[[float], None],
) -> list[Fit]:
    """The modules have an entry for each set, and `objects` holds the numbers of each one's."""
    kept = [numbers[sound(rows(sets, numbers))] for numbers in objects]
    marks = [own[knots(sets.days[own], sets.axis[own])] for own in kept]
    # Each object's first interval is a short one from its last set, in which it sinks by B*.
    starts, ends = np.concatenate(marks), np.concatenate([np.r_[own[0], own[:-1]] for own in marks])
    by_bstar, gap = starts == ends, sets.days[ends] - sets.days[starts]
    days = np.where(
        by_bstar,
        np.clip(8 * NOISE / DAY / np.fmax(sets.sinking[starts], 1e-9), _BSTAR_DAYS, 30),
        gap,
    )
    metres = np.where(
        by_bstar, sets.sinking[starts] * days * DAY, sets.axis[starts] - sets.axis[ends]
    )
    modules = jax.tree.map(
        lambda leaf: np.broadcast_to(leaf, len(sets.days))[starts], (orbit, environment)
    )
    _, exposures = drags_of(Falls(modules[0], modules[1], days * DAY, metres), report)
    each = np.split(np.c_[metres, exposures, days], np.cumsum([len(own) for own in marks])[:-1])
    return [
        _fit(own, mark, [Drag(*row) for row in drags])
        for own, mark, drags in zip(kept, marks, each, strict=True)
    ]


def _fit(kept: np.ndarray, marks: np.ndarray, drags: list[Drag]) -> Fit:
    (bstar, *drags), last, remark = drags, int(marks[0]), ""
    has_bstar = bstar.metres > _CLEAR * NOISE and bstar.value > 0
    if not drags:
        if has_bstar:
            return Fit(bstar.value, 0.0, True, marks, last)
        return Fit(np.nan, 0.0, True, marks, last, "Its one set has no B* that shows a fall.")
    if (
        len(drags) > 2
        and not drags[0].agrees(drags[1])
        and drags[0].plus(drags[1]).agrees(drags[2])
        and not drags[1].agrees(drags[2])
    ):
        drags, marks = [drags[0].plus(drags[1]), *drags[2:]], np.delete(marks, 1)  # that set is off
    is_odd = len(drags) > 2 and not drags[0].agrees(drags[1]) and drags[1].agrees(drags[2])
    if is_odd and not (has_bstar and bstar.agrees(drags[0]) and not bstar.agrees(drags[1])):
        # One set cannot tell a wild value from a manoeuvre. The higher orbit is the safe one.
        is_raised = drags[0].metres < drags[1].value * drags[0].exposure
        last, drags, marks = last if is_raised else int(marks[1]), drags[1:], marks[1:]
        remark = "The last set lies higher than the drag allows. It is taken for a manoeuvre."
        if not is_raised:
            remark = "The last set is left out: it lies lower than the drag or its B* explains."
    count, whole = steady(drags)
    used = kept[np.flatnonzero(kept == marks[count])[0] : np.flatnonzero(kept == marks[0])[0] + 1]
    if count < len(drags) and not remark:
        remark = "Before the sets that were used, the drag was another or the orbit was changed."
    if not whole.metres > _CLEAR * 2**0.5 * NOISE or np.isnan(whole.value):
        way = "fell" if whole.metres > 0 else "rose"
        change = f"{way} {abs(whole.metres):.0f} m in {whole.days:.3g} days"
        return Fit(
            np.nan, 0.0, False, used, last, f"Its orbit {change}, which shows no steady drag."
        )
    usual = Drag(0.0, 1.0, 90.0).weather
    doubt = np.sqrt(max(whole.weather**2 - usual**2, 0) + 2 * (NOISE / whole.metres) ** 2)
    return Fit(whole.value, doubt, False, used, last, remark)
