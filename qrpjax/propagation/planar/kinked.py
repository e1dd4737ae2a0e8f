"""The tuned path beyond |phi| = alpha: the same solver, with steps that end on the kinks.

A parabola aims each step a little short of the next kink. That converges at third order, and
one short step of Verlet's method covers what is left.
"""

import jax
import jax.numpy as jnp

from ...numerics.arrays import Real, choose
from ...numerics.fusion import once
from ..engine.kinks import cells_of, first_arrival, passed_a_kink, unless_stuck
from .dynamics import AnyAttitude
from .fixed import FixedStepper
from .point import Parameters, Point, completed, kink_jets, verlet_step, with_action_wrapped

_LONGEST_SLIVER = 2e-3  # of a step
# A sliver ends a hair short of its kink, so that its forces have the slope of the near side.
_NEARLY = 1 - 2e-5


class KinkedStepper(FixedStepper):
    dynamics: AnyAttitude

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        parameters, kinks = self.parameters, self.dynamics.kinks(point.q)
        cells = once(cells_of(kinks, kink_jets(self.dynamics, point)))
        usual = jnp.minimum(parameters.kinked_step, parameters.spin_angle / jnp.abs(point.v[0]))
        seconds = jnp.minimum(first_arrival(cells, step).seconds, 2 * usual)
        aim = seconds * (0.998 - 0.08 * (seconds / usual) ** 2)
        length = jnp.minimum(jnp.minimum(usual, step), aim)
        length, usual = once(jax.lax.stop_gradient((length, usual)))
        end = once(self.stepped(point, length))
        ends = kink_jets(self.dynamics, end)
        overshot = passed_a_kink(cells, ends, length)
        cells = [cell._replace(jet=jet) for cell, jet in zip(cells, ends, strict=True)]
        rest = first_arrival(cells, step).seconds
        sliver, overshot = once((jnp.where(rest < _LONGEST_SLIVER * usual, rest, 0.0), overshot))
        end = _onto_kink(self.dynamics, parameters, self.summed(point, end, length), sliver)
        end = completed(end, point, length + sliver, parameters)
        step = jnp.where(overshot, 0.7 * length, parameters.kinked_step)
        return choose(overshot, unless_stuck(point, step), end), step

    def reach(self, point: Point, after: Point, length: Real) -> Point:
        end = self.summed(point, once(self.stepped(point, length)), length)
        return completed(end, point, length, self.parameters)

    def summed(self, start: Point, end: Point, length: Real) -> Point:
        return with_action_wrapped(start, super().summed(start, end, length), length)


def _onto_kink(dynamics: AnyAttitude, parameters: Parameters, point: Point, seconds: Real) -> Point:
    """With the exact derivative by `seconds`.

    A kink's time can move by hours per radian of a design. Verlet's error, times that, would
    swamp the orbit's derivatives.
    """
    constants = dynamics, parameters.sun_rate, parameters.compliance
    frozen = jax.lax.stop_gradient(seconds)
    nearly = verlet_step(*constants, point, _NEARLY * frozen)
    return _idle_step(*constants, nearly, seconds - frozen)


@jax.custom_jvp
def _idle_step(
    dynamics: AnyAttitude, sun_rate: Real, compliance: Real, point: Point, seconds: Real
) -> Point:
    """A step of 0 seconds. It moves only the derivatives, and at that length it has no error."""
    return point


_idle_step.defjvp(lambda primals, tangents: jax.jvp(verlet_step, primals, tangents))
