"""Mean elements under error control, until re-entry or until averaging stops holding."""

from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import PyTree

from ...numerics.arrays import Count, Mask, Pair, Real, dot
from ...numerics.hermite import Jet, cubic
from ...quantities import DAY
from ..engine.adaptive import AdaptiveStepper
from ..engine.explicit import Split
from ..engine.interface import Event, Habits, Progress
from ..engine.kinks import Kink
from ..result import Status
from .laws import AnyForce, SunlightAlone

INVALID = -2
"""The status of a member whose orbit can no longer be averaged."""


class Point(NamedTuple):
    time: Real
    y: PyTree
    rate: PyTree
    depth: Jet
    """How far the perigee is below the height of re-entry."""
    clearance: Pair
    """The perigee's height above re-entry times the mean altitude: at first, and the least so far.
    Radiation pressure lowers only the first factor, and drag on an ellipse only the second."""


class MeanStepper(AdaptiveStepper):
    law: AnyForce | SunlightAlone
    reentry_radius: Real
    tolerance: float = eqx.field(static=True)

    def point_at(self, time: Real, y: PyTree, rate: PyTree, last: Point | None = None) -> Point:
        depth, sinking = jax.jvp(self._depth, (y,), (rate,))
        p, _, e = self.law.ellipse(y)
        now = -depth * (p / (1 - dot(e, e)) - self.law.environment.radius)
        first, least = (now, now) if last is None else last.clearance
        clearance = first, jnp.minimum(least, now)
        return Point(time, y, rate, Jet(depth, sinking, jnp.zeros_like(time)), clearance)

    def _depth(self, y: PyTree) -> Real:
        return self.law.ellipse(y).depth(self.law.environment, self.reentry_radius)

    @property
    def habits(self) -> Habits:
        is_dear = isinstance(self.law, AnyForce)
        return Habits(runs_ahead=True, repacks_after=128 if is_dear else None)

    def events(self) -> list[Event]:
        def may_dip(before: Point, after: Point) -> Mask:
            tangent = before.depth.value + before.depth.rate * (after.time - before.time)
            turns = (before.depth.rate > 0) & (after.depth.rate < 0)
            return jnp.where(turns, tangent, after.depth.value) > 0

        def invalid(point: Point) -> Jet:
            p, e, _ = self.law.ellipse(point.y).size_and_shape()
            return Jet(jnp.where(self.law.holds(p / (1 - e * e), e), -1.0, 1.0), 0 * p, 0 * p)

        reentry = Event(lambda point: point.depth, may_dip, Status.REENTERED.value)
        return [reentry, Event(invalid, lambda _, after: invalid(after).value > 0, INVALID)]

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        if isinstance(self.law, AnyForce) and self.law.deployment is not None:
            # The error control can miss the jump at deployment, so one short step spans it.
            wait = jax.lax.stop_gradient(self.law.deployment - point.time)
            step = jnp.where(wait > 0, jnp.minimum(step, jnp.where(wait > 2, wait - 1, 3.0)), step)
        return super().advance(point, jnp.minimum(step, self.law.longest_step))

    def reach(self, point: Point, after: Point, length: Real) -> Point:
        if isinstance(self.law, SunlightAlone):
            return super().reach(point, after, length)
        # These steps are short enough for a cubic, and a second quadrature is slow to compile.
        span = jax.lax.stop_gradient(jnp.maximum(after.time - point.time, 1e-9))

        def between(seconds: Real) -> PyTree:
            ends = point.y, point.rate, after.y, after.rate
            return jax.tree.map(partial(cubic, seconds / span, span), *ends)

        y, rate = jax.jvp(between, (length,), (1 + 0 * length,))
        return self.point_at(point.time + length, y, rate, point)

    def equations(self, point: Point, step: Real) -> "MeanStepper":
        return self

    def rates(self, y: PyTree) -> Split:
        return self.law.rates(y, self.tables), ()

    def kinks(self, y: PyTree) -> list[Kink]:
        return []

    def kink_jets(self, point: Point) -> list[Jet]:
        return []

    def unpacked(self, point: Point) -> tuple[Split, Split]:
        return (point.y, ()), (point.rate, ())

    def packed(self, start: Point, elapsed: Real, state: Split, rates: Split) -> Point:
        end = self.point_at(start.time + elapsed, state[0], rates[0], start)
        # The second derivative is that of the cubic through the step's ends.
        first, last, span = start.depth, end.depth, jnp.maximum(elapsed, 1.0)
        curve = (6 * (first.value - last.value) / span + 2 * first.rate + 4 * last.rate) / span
        return end._replace(depth=last._replace(curve=jnp.where(elapsed > 1, curve, first.curve)))

    def allowed(self, point: Point) -> tuple[PyTree, Real]:
        return self.law.allowed(point.y, self.tolerance), jnp.full_like(point.time, DAY)

    def nudged(self, point: Point, seconds: Real) -> Point:
        y = jax.tree.map(lambda value, rate: value + seconds * rate, point.y, point.rate)
        return point._replace(time=point.time + seconds, y=y)

    def is_finite(self, point: Point) -> Mask:
        return jnp.isfinite(sum(jax.tree.leaves((point.time, point.y))))

    def observed(self, point: Point) -> tuple[Real, ...]:
        """The ellipse's seven numbers, and their rates."""
        return tuple(jax.tree.leaves(jax.jvp(self.law.ellipse, (point.y,), (point.rate,))))

    def summary(self, progress: Progress) -> tuple[Count, Real, Real, Real]:
        """The status, the last time and semi-major axis, and the fraction of the clearance lost."""
        (p, _, e), (first, least) = self.law.ellipse(progress.after.y), progress.after.clearance
        lost = 1 - least / jnp.maximum(first, 1.0)
        return progress.status, progress.after.time, p / (1 - dot(e, e)), lost
