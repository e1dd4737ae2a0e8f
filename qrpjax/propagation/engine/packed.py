"""A stepper whose points are kept as one array.

The engine's loops carry, copy and mask several points. A CPU compiles a loop for each array that
they hold.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, PyTree

from ...numerics.arrays import Mask, Real
from .interface import Event, Habits, Point, Progress, Stepper


class Rows(NamedTuple):
    time: Real
    rest: Float[Array, "numbers members"] | tuple[Real, ...]
    """Within a GPU's burst of steps they are apart, since it would launch a kernel to join them."""


def packed(steppers: dict[int, Stepper], progress: Progress) -> tuple[dict[int, Stepper], Progress]:
    """For a propagator's `start`, if its points are floats that begin with their time."""
    layout = jax.tree.map(lambda _: 0, progress.after)
    wrapped: dict[int, Stepper] = {
        path: Packed(own.end_time, replace(own, tables=None), layout, tables=own.tables)
        for path, own in steppers.items()
    }
    return wrapped, progress._replace(before=_rows(progress.before), after=_rows(progress.after))


class Packed(Stepper):
    stepper: Stepper
    layout: Point = eqx.field(static=True)

    @property
    def habits(self) -> Habits:
        return self.stepper.habits

    def _point(self, rows: Rows) -> Point:
        return jax.tree.unflatten(jax.tree.structure(self.layout), [rows.time, *rows.rest])

    def _of_rows(self, function: Callable) -> Callable[..., Any]:
        return lambda *rows: function(*map(self._point, rows))

    def events(self) -> list[Event]:
        def of_rows(event: Event) -> Event:
            function, possible, settle = event.function, event.possible, event.settle
            return event._replace(
                function=self._of_rows(function),
                possible=self._of_rows(possible),
                settle=settle and (lambda rows: _rows(settle(self._point(rows)))),
            )

        return [of_rows(event) for event in self.stepper.events()]

    def advance(self, point: Rows, step: Real) -> tuple[Rows, Real]:
        stepper = replace(self.stepper, tables=self.tables)
        end, step = stepper.advance(stepper.normalised(self._point(point)), step)
        time, *rest = jax.tree.leaves(end)
        return Rows(time, tuple(rest)) if isinstance(point.rest, tuple) else _rows(end), step

    def reach(self, point: Rows, after: Rows, length: Real) -> Rows:
        stepper = replace(self.stepper, tables=self.tables)
        start = stepper.normalised(self._point(point))
        return _rows(stepper.reach(start, self._point(after), length))

    def nudged(self, point: Rows, seconds: Real) -> Rows:
        return _rows(self.stepper.nudged(self._point(point), seconds))

    def is_finite(self, point: Rows) -> Mask:
        return self.stepper.is_finite(self._point(point))

    def observed(self, point: Rows) -> tuple[Real, ...]:
        return self.stepper.observed(self._point(point))

    def summary(self, progress: Progress) -> PyTree:
        before, after = map(self._point, progress[:2])
        return self.stepper.summary(progress._replace(before=before, after=after))


def _rows(point: Point) -> Rows:
    time, *rest = jax.tree.leaves(point)
    return Rows(time, jnp.stack(rest))
