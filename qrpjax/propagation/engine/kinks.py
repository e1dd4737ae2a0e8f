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
    steady: Mask
    """Whether the coordinate's rate changes little on the way."""


def jets_of(
    kinks: Callable[[PyTree], list[Kink]], y: PyTree, rate: PyTree, curve: PyTree
) -> list[Jet]:
    """The kinks' coordinates along a motion with these first and second derivatives."""

    def with_rates(y: PyTree, rate: PyTree) -> tuple[list[Real], list[Real]]:
        return jax.jvp(lambda y: [kink.coordinate for kink in kinks(y)], (y,), (rate,))

    (values, rates), (_, curves) = jax.jvp(with_rates, (y, rate), (rate, curve))
    return [Jet(*jet) for jet in zip(values, rates, curves, strict=True)]


def cells_of(kinks: list[Kink], jets: list[Jet]) -> list[Cell]:
    """A coordinate that sits on a kink belongs to the cell that it moves into."""
    cells = []
    for jet, (_, levels) in zip(jets, kinks, strict=True):
        heading = jnp.where(jet.rate == 0, jet.curve, jet.rate)
        inside = jet.value + jnp.where(heading < 0, -_ON_KINK, _ON_KINK)
        low, high = jnp.full_like(inside, -_FAR), jnp.full_like(inside, _FAR)
        for level in levels:
            low = jnp.where((level <= inside) & (level > low), level, low)
            high = jnp.where((level > inside) & (level < high), level, high)
        cells.append(Cell(jet, low, high))
    return cells


def first_arrival(cells: list[Cell], like: Real) -> Arrival:
    first = Arrival(*(jnp.full(like.shape, value) for value in (jnp.inf, 0.0, 0, False)))
    for number, cell in enumerate(cells):
        for sign, level in ((1, cell.high), (-1, cell.low)):
            gap = level - cell.jet.value
            distance, rate, curve = sign * gap, sign * cell.jet.rate, sign * cell.jet.curve
            squared = rate * rate + 2 * curve * distance
            speed = jnp.sqrt(jnp.abs(squared))
            seconds = 2 * distance / (rate + speed)
            reached = (squared > 0) & (distance > _ON_KINK / 2) & (seconds > 0)
            steady = jnp.abs(speed - rate) < 0.3 * rate
            arrival = Arrival(seconds, gap, jnp.full(like.shape, number), steady)
            first = choose(reached & (seconds < first.seconds), arrival, first)
    return first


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
