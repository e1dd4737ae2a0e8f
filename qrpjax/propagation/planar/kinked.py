"""The tuned path beyond |phi| = alpha: the same solver, with steps that end on the kinks.

A parabola aims each step a little short of the next kink. That converges at third order, and
one Verlet hop covers what is left.
"""

import jax
import jax.numpy as jnp

from ...numerics.fusion import once
from ...physics.fields import Real
from ..engine.kinks import cells_of, first_arrival, jets, passed_a_kink
from .dynamics import AnyAttitude
from .fixed import FixedStepper
from .point import Point, choose, completed, unless_stuck, with_action_wrapped
from .verlet import hopped_onto_kink

_LONGEST_HOP = 2e-3  # of a step


class KinkedStepper(FixedStepper):
    dynamics: AnyAttitude

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        course, cells = self.course, once(cells_of(self.dynamics, point))
        usual = jnp.minimum(course.kinked_step, course.spin_angle / jnp.abs(point.v[0]))
        seconds = jnp.minimum(first_arrival(cells).seconds, 2 * usual)
        aim = seconds * (0.998 - 0.08 * (seconds / usual) ** 2)
        length, usual = once(
            jax.lax.stop_gradient((jnp.minimum(jnp.minimum(usual, step), aim), usual))
        )
        end = once(self.stepped(point, length))
        ends = jets(self.dynamics, end)
        overshot = passed_a_kink(cells, ends, length)
        rest = first_arrival([c._replace(jet=j) for c, j in zip(cells, ends, strict=True)]).seconds
        hop, overshot = once((jnp.where(rest < _LONGEST_HOP * usual, rest, 0.0), overshot))
        end = hopped_onto_kink(self.dynamics, course, self.summed(point, end, length), hop)
        end = completed(end, point, length + hop, course)
        step = jnp.where(overshot, 0.7 * length, course.kinked_step)
        return choose(overshot, unless_stuck(point, step), end), step

    def reach(self, point: Point, length: Real) -> Point:
        end = self.summed(point, once(self.stepped(point, length)), length)
        return completed(end, point, length, self.course)

    def summed(self, start: Point, end: Point, length: Real) -> Point:
        return with_action_wrapped(start, super().summed(start, end, length), length)
