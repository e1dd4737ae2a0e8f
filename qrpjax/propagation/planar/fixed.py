"""The tuned path: a fixed step for each member, chosen from its own data."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp

from ...numerics.arrays import Pair, Real, choose
from ...numerics.trig import sincos, sincos_near
from ...physics.scales import libration_action, libration_energy
from ..engine.interface import Habits
from .dynamics import AnyAttitude, BothLit, Shared, Triple
from .kick import Kick, both_lit_kick, kick
from .point import Point, Sums, completed, in_turned_axes
from .stepper import RoofStepper

if TYPE_CHECKING:
    from ...solvers.splitting import Splitting


class FixedStepper(RoofStepper):
    """Each step is taken in the Sun axes of its start, and then turned into those of its end."""

    def stepped(self, point: Point, length: Real) -> Point:
        from ...solvers.splitting import SRKN11b  # diffrax is slow to import

        turn = self.parameters.sun_rate * length
        end = split_step(SRKN11b, kick, self.dynamics, turn, length, point)
        return turned(end, turn)._replace(time=point.time + length)

    def summed(self, start: Point, end: Point, length: Real) -> Point:
        """`end` with the step's action and energy added."""
        end = self._with_rectangle(end, start, length)
        end = _added(end, self._end_term(start, length), -1.0)
        return _added(end, self._end_term(end, length), 1.0)

    def _with_rectangle(self, point: Point, at: Point, length: Real) -> Point:
        """`point` with the action and energy of `at` added for `length` seconds."""
        return _added(point, self._libration(at.q[0], at.v[0]), length)

    def _libration(self, phi: Real, rate: Real) -> Pair:
        sine = (sincos_near if isinstance(self.dynamics, BothLit) else sincos)(phi)[0]
        compliance = self.parameters.compliance
        return libration_action(phi, rate, compliance), libration_energy(sine, rate, compliance)

    def _end_term(self, point: Point, step: Real) -> Pair:
        """The Euler-Maclaurin term that raises a sum of rectangles to fourth order."""
        values, rates = jax.jvp(self._libration, (point.q[0], point.v[0]), (point.v[0], point.a[0]))
        action, energy = (
            step * (f / 2 - step * rate / 12) for f, rate in zip(values, rates, strict=True)
        )
        return action, energy


class BothLitStepper(FixedStepper):
    """Its points are processed ones, some 1e-5 rad from the true. `reach` gives true ones."""

    dynamics: BothLit

    @property
    def habits(self) -> Habits:
        return Habits(saves_copies=True)  # a tenth of the paper's sweep

    def opened(self, point: Point) -> Point:
        """The first point, in the form that `advance` keeps it in."""
        from ...solvers.processed import Processor

        point = self._changed(Processor, point)
        return _added(point, self._end_term(point, self.parameters.step), -1.0)

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        from ...solvers.processed import ProcessedStep

        length = self.parameters.step
        half = 0.5 * self.parameters.sun_rate * length
        start = turned(point, half)
        end = split_step(ProcessedStep, _midstep_kick, self.dynamics, half, length, start)
        end = turned(end, half)._replace(time=point.time + length)
        # Action and energy vary little, and are summed at the steps alone. With equal steps
        # the end terms cancel, so `opened` and `reach` add the only two that are left.
        end = self._with_rectangle(end, point, length)
        return completed(end, point, length, self.parameters), step

    def reach(self, point: Point, after: Point, length: Real) -> Point:
        from ...solvers.processed import InverseProcessor

        start = _added(point, self._end_term(point, self.parameters.step), 1.0)
        # Before the first step the point is a true one, perhaps beyond the closed form's reach.
        unmoved = after.time == 0
        start = choose(unmoved, point, self._changed(InverseProcessor, start))
        end = self.summed(start, self.stepped(start, length), length)
        end = end._replace(area_factor=jnp.where(unmoved, point.area_factor, end.area_factor))
        return completed(end, start, length, self.parameters)

    def _changed(self, processor: "type[Splitting]", point: Point) -> Point:
        length = self.parameters.step
        turn = self.parameters.sun_rate * length
        changed = split_step(processor, kick, self.dynamics, turn, length, point)
        return changed._replace(peak=_changed_peak(processor, self.dynamics, length, point.peak))


def _changed_peak(processor: "type[Splitting]", law: BothLit, length: Real, peak: Real) -> Real:
    """The peak is a turning point, and for so small a change the pendulum alone will do."""
    from ...solvers.splitting import StretchedTerm

    def spin(_: Any, phi: Real, __: None) -> Real:
        sine, cosine = sincos_near(phi)
        return -law.stiffness * sine * cosine

    terms = StretchedTerm(lambda _, rate, __: rate, length), StretchedTerm(spin, length)
    start = peak, jnp.zeros_like(peak)
    return processor().step(terms, 0.0, 1.0, start, None, start[1], False)[0][0]


def _midstep_kick(law: BothLit, q: Triple, shared: Shared, half: Real, fraction: Any) -> Kick:
    """In the Sun axes of a step's middle. Only the last kick, after the loop, sees them turn."""
    if isinstance(fraction, float):
        return kick(law, q, shared, half, fraction)
    return both_lit_kick(law, q, shared, fraction)


def turned(point: Point, angle: Real) -> Point:
    q, v, a = (in_turned_axes(vector, angle) for vector in (point.q, point.v, point.a))
    return point._replace(q=q, v=v, a=a)


def _added(point: Point, libration: Pair, weight: Real | float) -> Point:
    area, action, energy = point.sums
    sums = Sums(area, action + weight * libration[0], energy + weight * libration[1])
    return point._replace(sums=sums)


def split_step(
    splitting: "type[Splitting]",
    law: Callable[..., Kick],
    dynamics: BothLit | AnyAttitude,
    turn: Real,
    length: Real,
    point: Point,
) -> Point:
    """The solver carries the state and the area factor's sum. Its time runs from 0 to 1."""
    from ...solvers.splitting import StretchedTerm

    def one_member(
        dynamics: BothLit | AnyAttitude, turn: Real, length: Real, point: Point
    ) -> Point:
        def drift(_: Any, velocity: tuple[Triple, Real], __: None) -> Triple:
            return velocity[0]

        def kick_at(fraction: Any, prepared: tuple[Triple, Shared], _: None) -> Kick:
            return law(dynamics, *prepared, turn, fraction)

        solver = splitting(prepare=lambda q: dynamics.shared(jax.lax.stop_gradient(q)))
        terms = StretchedTerm(drift, length), StretchedTerm(kick_at, length)
        start, first = (point.q, (point.v, point.sums.area_factor)), (point.a, point.area_factor)
        stepped = solver.step(terms, 0.0, 1.0, start, None, first, False)
        (q, (v, area_sum)), _, _, (a, area_factor), _ = stepped
        sums = point.sums._replace(area_factor=area_sum)
        return point._replace(q=q, v=v, a=a, area_factor=area_factor, sums=sums)

    return jax.vmap(one_member)(dynamics, turn, length, point)
