"""The events that end any orbit: re-entry and escape."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from ..numerics.arrays import Mask, Real, Vector, dot
from ..numerics.hermite import Jet
from ..physics.environment import Environment
from ..physics.reentry import DEEPEST, reentry_height
from .engine.interface import RUNNING, Event, Point
from .result import Status


def altitude_events(
    motion: Callable[[Point], tuple[Vector, Vector, Vector]],
    reentry_radius: Real,
    lowest_radius: Real,
    escape_radius: Real,
    next_path: int,
    air: Environment | None = None,
) -> list[Event]:
    """`motion` gives r, v and a. Below the lowest radius, `next_path` takes over.

    On a path with `air`, a craft may dip under the floor and climb out again.
    """
    floor = jnp.maximum(reentry_radius, lowest_radius)

    def floor_at(point: Point) -> Real:
        if air is None:
            return floor
        r, v, _ = jax.lax.stop_gradient(motion(point))
        p = (dot(r, r) * dot(v, v) - dot(r, v) ** 2) / air.mu
        e = jnp.sqrt(jnp.maximum(1 + p * (dot(v, v) / air.mu - 2 / jnp.sqrt(dot(r, r))), 0.0))
        perigee, apogee = p / (1 + e) - air.radius, p / jnp.maximum(1 - e, 1e-9) - air.radius
        apogee = jnp.where(perigee > DEEPEST, apogee, 0.0)
        return air.radius + reentry_height(floor - air.radius, apogee)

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
        Event(lambda point: above(floor_at(point), point).negated(), may_dip, status, next_path),
        Event(
            lambda point: above(escape_radius, point),
            lambda _, after: above(0.99 * escape_radius, after).value > 0,  # or an apogee within
            Status.ESCAPED.value,
        ),
    ]
