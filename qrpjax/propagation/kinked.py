"""The tuned path beyond |phi| = alpha: the same solver, with steps that end on the kinks.

A parabola aims each step a little short of the next kink. That converges at third order, and
one Verlet hop covers what is left.
"""

import jax
import jax.numpy as jnp

from ..physics.dynamics import AnyAttitude
from ..physics.fields import Real
from ..physics.fusion import once
from .fixed import FixedStepper, in_turned_axes
from .kinks import cells_of, first_arrival, jets, passed_a_kink
from .point import Point, accelerations, choose, completed, unless_stuck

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
        # The hop is summed by itself: its length carries the derivative of the kink's time.
        end = self._hopped(self.with_rectangle(self.summed(point, end, length), end, hop), hop)
        end = completed(end, point, length + hop, course)
        step = jnp.where(overshot, 0.7 * length, course.kinked_step)
        return choose(overshot, unless_stuck(point, step), end), step

    def reach(self, point: Point, length: Real) -> Point:
        end = self.summed(point, once(self.stepped(point, length)), length)
        return completed(end, point, length, self.course)

    def _hopped(self, point: Point, seconds: Real) -> Point:
        turn = self.course.sun_rate * seconds
        halfway = jax.tree.map(lambda v, a: v + seconds / 2 * a, point.v, point.a)
        q = in_turned_axes(jax.tree.map(lambda q, v: q + seconds * v, point.q, halfway), turn)
        forces = self.dynamics.forces(q, None, once(self.dynamics.shared(q)))
        a = once(accelerations(q, forces))
        v = jax.tree.map(lambda v, a: v + seconds / 2 * a, in_turned_axes(halfway, turn), a)
        area = point.sums.area_factor + seconds / 2 * (point.area_factor + forces.area_factor)
        sums = point.sums._replace(area_factor=area)
        return once(
            point._replace(
                time=point.time + seconds, q=q, v=v, a=a, area_factor=forces.area_factor, sums=sums
            )
        )
