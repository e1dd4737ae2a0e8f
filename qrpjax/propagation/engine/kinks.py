"""Where a member stands between the kinks of its equations, and when it reaches the next."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import PyTree

from ...numerics.arrays import Count, Mask, Real, choose
from ...numerics.hermite import Jet, Quintic
from .interface import Point

# A coordinate this close to a kink counts as being on it.
_ON_KINK = 1e-7
_FAR = 1e9


class Kink(NamedTuple):
    """The equations are not smooth where `coordinate` takes one of `levels`."""

    coordinate: Real
    levels: tuple[Real | float, ...]
    cusps: bool = False
    """Whether, from the first and the last level inwards, they go as a root of the distance."""


class Cell(NamedTuple):
    """A kink's coordinate at the start of a step, and the levels on either side."""

    jet: Jet
    low: Real
    high: Real


class Arrival(NamedTuple):
    """The first kink that the parabolas through the cells' jets reach."""

    seconds: Real
    """inf if there is none."""
    gap: Real
    number: Count
    ease: Real
    """The change of the coordinate's rate on the way, over the sum of its rates at both ends."""


def jets_of(
    kinks: Callable[[PyTree], list[Kink]], y: PyTree, rate: PyTree, curve: PyTree
) -> list[Jet]:
    """The kinks' coordinates along a motion with these first and second derivatives."""

    def with_rates(y: PyTree, rate: PyTree) -> tuple[list[Real], list[Real]]:
        return jax.jvp(lambda y: [kink.coordinate for kink in kinks(y)], (y,), (rate,))

    (values, rates), (_, curves) = jax.jvp(with_rates, (y, rate), (rate, curve))
    return [Jet(*jet) for jet in zip(values, rates, curves, strict=True)]


def just_ahead(jet: Jet) -> Real:
    """A coordinate that sits on a kink belongs to the cell that it moves into."""
    heading = jnp.where(jet.rate == 0, jet.curve, jet.rate)
    return jet.value + jnp.where(heading < 0, -_ON_KINK, _ON_KINK)


def cells_of(kinks: list[Kink], jets: list[Jet]) -> list[Cell]:
    cells = []
    for jet, (_, levels, _) in zip(jets, kinks, strict=True):
        inside = just_ahead(jet)
        low, high = jnp.full_like(inside, -_FAR), jnp.full_like(inside, _FAR)
        for level in levels:
            low = jnp.where((level <= inside) & (level > low), level, low)
            high = jnp.where((level > inside) & (level < high), level, high)
        cells.append(Cell(jet, low, high))
    return cells


def first_arrival(cells: list[Cell], like: Real) -> Arrival:
    first = Arrival(*(jnp.full(like.shape, value) for value in (jnp.inf, 0.0, 0, 1.0)))
    for number, cell in enumerate(cells):
        for sign, level in ((1, cell.high), (-1, cell.low)):
            gap = level - cell.jet.value
            distance, rate, curve = sign * gap, sign * cell.jet.rate, sign * cell.jet.curve
            squared = rate * rate + 2 * curve * distance
            speed = jnp.sqrt(jnp.abs(squared))
            slowness = 1 / (rate + speed)
            seconds = 2 * distance * slowness
            reached = (squared > 0) & (distance > _ON_KINK / 2) & (seconds > 0)
            arrival = Arrival(seconds, gap, jnp.full(like.shape, number), (speed - rate) * slowness)
            first = choose(reached & (seconds < first.seconds), arrival, first)
    return first


def easing(kinks: list[Kink], cells: list[Cell], target: Count, gap: Real, ease: Real) -> Real:
    """1 for a step that sets out from a cusp, -1 for one that lands on it, `ease` for others."""
    for number, (kink, cell) in enumerate(zip(kinks, cells, strict=True)):
        if kink.cusps:
            first, last = kink.levels[0], kink.levels[-1]
            start, end = cell.jet.value, jnp.where(target == number, cell.jet.value + gap, _FAR)
            gaps = (jnp.minimum(jnp.abs(at - first), jnp.abs(at - last)) for at in (start, end))
            leaves, lands = (gap < 10 * _ON_KINK for gap in gaps)
            between = (cell.low >= first) & (cell.high <= last)
            ease = jnp.where(between & (leaves | lands), 1.0 * leaves - lands, ease)
    return ease


def passed_a_kink(cells: list[Cell], ends: list[Jet], length: Real) -> Mask:
    """Whether a step left its cell, even if it came back before its end."""
    left = [jnp.zeros(length.shape, bool)]
    for cell, end in zip(cells, ends, strict=True):
        extreme = Quintic.through(cell.jet, end, length).turning_point()[1]
        for value in (extreme, end.value):
            left += [value > cell.high + 10 * _ON_KINK, value < cell.low - 10 * _ON_KINK]
    return reduce(jnp.logical_or, left)


def unless_stuck(point: Point, step: Real) -> Point:
    """A member whose step has shrunk to nothing fails."""
    return point._replace(time=jnp.where(step > 1e-9, point.time, jnp.nan))
