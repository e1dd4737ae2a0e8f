"""The tuned path: a fixed step for each member, chosen from its own data."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Pair, Real
from ...numerics.fusion import once
from ...numerics.trig import sincos, sincos_near
from ...physics.scales import swing_action, swing_energy
from ...quantities import RUN
from .dynamics import AnyAttitude, BothLit, Shared, Triple
from .kick import Kick, kick
from .point import Point, Sums, completed, in_turned_axes
from .stepper import RoofStepper
from .timescales import Timescales

# Angles covered in one step at the default tolerance.
_SWING_ANGLE = 2 * np.pi / 8
_PERIGEE_ANGLE = 0.14
_SUN_ANGLE = 1e-4  # the turn of the Sun within a step is taken to first order

# Unequal steps are not symplectic, so between kinks they have to be shorter.
_KINKED_SHARE = 0.68
_SPIN_ANGLE = 0.7

# How far a falling perigee may outrun the step before the adaptive path takes over.
_MARGIN = 1.25


def choose_steps(rates: Timescales, tolerance: Real) -> dict[str, Real]:
    """The fields of `Parameters` that set the fixed steps."""
    scale = (tolerance / RUN["tolerance"].si_default) ** (1 / 6)
    scale = jnp.minimum(scale, 1.6)  # five steps a period; fewer resonate with the swing
    swing = (rates.sunlight**4 + rates.gradient**4) ** 0.25 / _SWING_ANGLE
    orbit = rates.perigee / _PERIGEE_ANGLE
    steady = jnp.maximum(jnp.maximum(swing, orbit), rates.sun / _SUN_ANGLE)
    pace = (steady**4 + (rates.spin / _SWING_ANGLE) ** 4) ** 0.25
    # Both rates grow about as the radius to the power -1.5; the orbit's a little faster.
    nearest = jnp.maximum(orbit, rates.gradient / _SWING_ANGLE)
    return {
        # With a short mantissa, sums of steps are exact.
        "step": jax.lax.reduce_precision(scale / pace, exponent_bits=11, mantissa_bits=12),
        "kinked_step": _KINKED_SHARE * scale / jnp.maximum(steady, rates.one_panel / _SWING_ANGLE),
        "spin_angle": scale * _SPIN_ANGLE,
        "floor": rates.perigee_radius * (nearest / (_MARGIN * steady)) ** 0.6,
    }


class FixedStepper(RoofStepper):
    """Each step is taken in the Sun axes of its start, and then turned into those of its end."""

    def opened(self, point: Point) -> Point:
        """The first point, with its sums in the form that `advance` keeps them in."""
        return _added(point, self._end_term(point, self.parameters.step), -1.0)

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        # Action and energy vary little, and are summed at the steps alone. With equal steps
        # the end terms cancel, so `opened` and `reach` add the only two that are left.
        length = self.parameters.step
        end = self._with_rectangle(self.stepped(point, length), point, length)
        return completed(end, point, length, self.parameters), step

    def reach(self, point: Point, after: Point, length: Real) -> Point:
        end = self.summed(point, once(self.stepped(point, length)), length)
        end = _added(end, self._end_term(point, self.parameters.step), 1.0)
        # A member that starts beyond its aperture ends there, where the closed form is wrong.
        end = end._replace(area_factor=jnp.where(length == 0, point.area_factor, end.area_factor))
        return completed(end, point, length, self.parameters)

    def stepped(self, point: Point, length: Real) -> Point:
        """One step of the solver, which carries the state and the area factor's sum."""
        turn = self.parameters.sun_rate * length
        q, v, a, area_factor, area_sum = jax.vmap(_solver_step)(self.dynamics, turn, length, point)
        q, v, a = (in_turned_axes(vector, turn) for vector in (q, v, a))
        sums = point.sums._replace(area_factor=area_sum)
        return Point(point.time + length, q, v, a, area_factor, sums, point.peak, point.side)

    def summed(self, start: Point, end: Point, length: Real) -> Point:
        """`end` with the step's action and energy added."""
        end = self._with_rectangle(end, start, length)
        end = _added(end, self._end_term(start, length), -1.0)
        return _added(end, self._end_term(end, length), 1.0)

    def _with_rectangle(self, point: Point, at: Point, length: Real) -> Point:
        """`point` with the action and energy of `at` added for `length` seconds."""
        return _added(point, self._swing(at.q[0], at.v[0]), length)

    def _swing(self, phi: Real, rate: Real) -> Pair:
        sine = (sincos_near if isinstance(self.dynamics, BothLit) else sincos)(phi)[0]
        compliance = self.parameters.compliance
        return swing_action(phi, rate, compliance), swing_energy(sine, rate, compliance)

    def _end_term(self, point: Point, step: Real) -> Pair:
        """The Euler-Maclaurin term that raises a sum of rectangles to fourth order."""
        values, rates = jax.jvp(self._swing, (point.q[0], point.v[0]), (point.v[0], point.a[0]))
        action, energy = (
            step * (f / 2 - step * rate / 12) for f, rate in zip(values, rates, strict=True)
        )
        return action, energy


def _added(point: Point, swing: Pair, weight: Real | float) -> Point:
    area, action, energy = point.sums
    return point._replace(sums=Sums(area, action + weight * swing[0], energy + weight * swing[1]))


def _solver_step(dynamics: BothLit | AnyAttitude, turn: Real, length: Real, point: Point) -> Any:
    """One member's step. The solver's time runs from 0 to 1, the same for every member."""
    from ...solvers.splitting import SRKN11b, StretchedTerm  # diffrax is slow to import

    def drift(_: Any, velocity: tuple[Triple, Real], __: None) -> Triple:
        return velocity[0]

    def push(fraction: Any, prepared: tuple[Triple, Shared], _: None) -> Kick:
        return kick(dynamics, *prepared, turn, fraction)

    solver = SRKN11b(prepare=lambda q: dynamics.shared(jax.lax.stop_gradient(q)))
    terms = StretchedTerm(drift, length), StretchedTerm(push, length)
    start, first = (point.q, (point.v, point.sums.area_factor)), (point.a, point.area_factor)
    (q, (v, area_sum)), _, _, (a, area_factor), _ = solver.step(
        terms, 0.0, 1.0, start, None, first, False
    )
    return q, v, a, area_factor, area_sum
