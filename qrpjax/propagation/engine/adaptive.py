"""Any diffrax solver under error control, with steps that end on the kinks.

A step across a kink loses its order. So the step that would reach one takes the kink's
coordinate as its independent variable (Henon, Physica D 5 (1982) 412) and ends exactly on it.
At a cusp that variable goes as the square of the solver's time, which takes the root out.
"""

from abc import abstractmethod
from functools import reduce
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, PyTree

from ...numerics.arrays import Count, Real, choose
from ...numerics.fusion import once
from ...numerics.hermite import Jet
from .embedded import embedded_step
from .explicit import Split
from .interface import Habits, Point, Stepper
from .kinks import Arrival, Kink, cells_of, easing, first_arrival, passed_a_kink, unless_stuck

if TYPE_CHECKING:
    from diffrax import AbstractSolver

_BY_TIME = -1


class Equations(Protocol):
    """A pytree. The equations are autonomous: a propagator that needs the time keeps it in y."""

    def rates(self, y: PyTree) -> Split:
        """The rates of y, and of the integrals that nothing depends on."""

    def kinks(self, y: PyTree) -> list[Kink]: ...

    def kink_jets(self, point: Point) -> list[Jet]:
        """Each kink's coordinate with its first two derivatives by time."""

    def packed(self, start: Point, elapsed: Real, state: Split, rates: Split) -> Point:
        """The point at the end of a step."""


class _Plan(NamedTuple):
    """A step of `length` in time, or in the coordinate of kink number `target`."""

    length: Real
    target: Count
    ease: Real
    """The variable's pace goes from 1 - ease to 1 + ease."""


class AdaptiveStepper(Stepper):
    solver: "AbstractSolver | None" = eqx.field(static=True, kw_only=True)
    unroll: ClassVar[bool] = False
    """Whether the equations are short enough to be repeated for every stage of a step on a GPU."""

    @property
    def habits(self) -> Habits:
        return Habits(runs_ahead=True)

    @abstractmethod
    def equations(self, point: Point, step: Real) -> Equations:
        """For a step from this point, of about this many seconds."""

    @abstractmethod
    def unpacked(self, point: Point) -> tuple[Split, Split]:
        """The point's (y, integrals), and their rates."""

    @abstractmethod
    def allowed(self, point: Point) -> tuple[PyTree, Real]:
        """The error that a step may make in each part of y, and about what that is in seconds."""

    def lists_every_kink(self) -> bool:
        return False

    def is_bold(self) -> bool:
        """Whether the default solver may pass a step with somewhat more than the allowed error."""
        return self.is_smooth()

    def is_smooth(self) -> bool:
        """Whether to use a solver that only suits smooth steps."""
        return self.solver is None and self.lists_every_kink()

    def _chosen_solver(self) -> "AbstractSolver":
        from diffrax import Dopri8  # slow to import

        from ...solvers.verner import Verner87

        return Verner87() if self.is_smooth() else self.solver or Dopri8()

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        equations = self.equations(point, step)
        kinks = equations.kinks(self.unpacked(point)[0][0])
        cells = once(cells_of(kinks, equations.kink_jets(point)), probe=step)
        (length, target, ease), expected = once(_aim(first_arrival(cells, step), step))
        plan = _Plan(length, target, easing(kinks, cells, target, length, ease))
        is_aside = step <= 0  # see `Habits.reaches_by_advance`
        plan = once(choose(is_aside, _by_time(-step), plan))
        end, length, error, order = self._attempt(equations, point, plan, self.unroll)
        sound = (length > 0) & (length < 3 * expected) & jnp.isfinite(error)
        overshot = passed_a_kink(cells, equations.kink_jets(end), length)
        error, sound, overshot = once((error, sound, overshot))
        growth = jnp.clip(0.85 * _root(1 / (error + 1e-30), order), 0.2, 4)
        most = 1.0
        if self.solver is None and self.is_bold():
            # Growing slowly and repeating seldom gives less error for the work.
            growth, most = jnp.minimum(growth, jnp.sqrt(growth)), 2.5
        accepted = is_aside | (sound & (error <= most) & ~overshot)
        # A step cut short by a kink says little about how long the next may be.
        longer = jnp.where(expected < step, jnp.maximum(step, growth * length), growth * length)
        shorter = expected * jnp.where(sound, jnp.where(overshot, 0.6, growth), 0.25)
        step, accepted = once((jnp.where(accepted, longer, shorter), accepted))
        step = jax.lax.stop_gradient(step)
        return choose(accepted, end, unless_stuck(point, step)), step

    def reach(self, point: Point, after: Point, length: Real) -> Point:
        equations = self.equations(point, length)
        return self._attempt(equations, point, _by_time(length), unroll=False)[0]

    def _attempt(
        self, equations: Equations, point: Point, plan: _Plan, unroll: bool
    ) -> tuple[Point, Real, Real, float]:
        """The end of a step, its length in time, its error over the allowed, the error's order."""
        (y, integrals), rates = self.unpacked(point)
        allowed, seconds = jax.lax.stop_gradient(self.allowed(point))
        scale = allowed, (seconds, jax.tree.map(lambda _: 1e3 * seconds, integrals))
        start = y, (jnp.zeros_like(point.time), integrals)
        first = _per_step(equations, y, rates, plan, 0.0)
        solver = self._chosen_solver()
        state, (slip, (late, _)), rates, order = embedded_step(
            solver, _field, start, (once(first), rates), (equations, plan), scale, unroll
        )
        y, (elapsed, integrals) = once(state)
        end = equations.packed(point, elapsed, (y, integrals), rates)
        # An error in the elapsed time is an error of every coordinate at that time.
        errors = jax.tree.map(
            lambda error, rate, limit: jnp.abs(error - rate * late) / limit,
            *(slip, rates[0], allowed),
        )
        return end, elapsed, reduce(jnp.maximum, jax.tree.leaves(errors)), order


def _field(
    fraction: Array | float, state: Split, args: tuple[Equations, _Plan]
) -> tuple[Split, Split]:
    equations, plan = args
    rates, fraction = once((equations.rates(state[0]), fraction))
    return _per_step(equations, state[0], rates, plan, fraction), rates


def _per_step(
    equations: Equations, y: PyTree, rates: Split, plan: _Plan, fraction: Array | float
) -> Split:
    """The change over a whole step of (y, (time, integrals))."""
    _, kink_rates = jax.jvp(
        lambda y: [kink.coordinate for kink in equations.kinks(y)], (y,), (rates[0],)
    )
    pace = one = jnp.ones_like(plan.length)
    for number, rate in enumerate(kink_rates):
        pace = jnp.where(plan.target == number, rate, pace)
    seconds = plan.length * (1 + plan.ease * (2 * fraction - 1)) / pace
    return jax.tree.map(lambda rate: rate * seconds, (rates[0], (one, rates[1])))


def _root(value: Real, order: float) -> Real:
    """XLA's power is a scalar call on CPU; the default solver's root needs none."""
    return jnp.sqrt(jnp.sqrt(jnp.sqrt(value))) if order == 8 else value ** (1 / order)


def _aim(arrival: Arrival, step: Real) -> tuple[_Plan, Real]:
    """The next step, and about how many seconds it takes."""
    seconds = jax.lax.stop_gradient(arrival.seconds)
    # A coordinate is a poorer clock than time, most of all near a turning point: come close first.
    within_reach = seconds < 0.7 * step
    lands = within_reach & (jnp.abs(arrival.ease) < 0.2)
    approach = jnp.minimum(step, seconds * jnp.where(within_reach, 0.8, 0.7))
    landing = _Plan(arrival.gap, arrival.number, jax.lax.stop_gradient(arrival.ease))
    return choose(lands, (landing, seconds), (_by_time(approach), approach))


def _by_time(seconds: Real) -> _Plan:
    return _Plan(seconds, jnp.full(seconds.shape, _BY_TIME), jnp.zeros_like(seconds))
