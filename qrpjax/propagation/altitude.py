"""The events that end any orbit: re-entry and escape."""

from collections.abc import Callable

import jax.numpy as jnp

from ..numerics.arrays import Mask, Real, Vector, dot
from ..numerics.hermite import Jet
from .engine.interface import RUNNING, Event, Point
from .result import Status


def altitude_events(
    motion: Callable[[Point], tuple[Vector, Vector, Vector]],
    reentry_radius: Real,
    lowest_radius: Real,
    escape_radius: Real,
    next_path: int,
) -> list[Event]:
    """`motion` gives r, v and a. Below the lowest radius, `next_path` takes over."""
    floor = jnp.maximum(reentry_radius, lowest_radius)

    def above(radius: Real, point: Point) -> Jet:
        """(r^2 - radius^2) / 2."""
        r, v, a = motion(point)
        return Jet(0.5 * (dot(r, r) - radius**2), dot(r, v), dot(v, v) + dot(r, a))

    def may_dip(before: Point, after: Point) -> Mask:
        start, end = above(floor, before), above(floor, after)
        # Around the perigee the function lies over its tangent.
        tangent = start.value + start.rate * (after.time - before.time)
        return jnp.where((start.rate < 0) & (end.rate > 0), tangent, end.value) < 0

    status = jnp.where(floor == reentry_radius, Status.REENTERED.value, RUNNING)
    return [
        Event(lambda point: above(floor, point).negated(), may_dip, status, next_path),
        Event(
            lambda point: above(escape_radius, point),
            lambda _, after: above(0.99 * escape_radius, after).value > 0,  # or an apogee within
            Status.ESCAPED.value,
        ),
    ]
