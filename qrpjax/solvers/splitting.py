"""The solver of the tuned path."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree, ScalarLike

from ..numerics.arrays import row_of
from ..numerics.fusion import once, stages
from .dense import HermiteInterpolation, Time, by_thirds, like


class Table(NamedTuple):
    """A kick, and then drifts and kicks in turn; all in steps. `nodes` are the kicks' times."""

    drifts: np.ndarray
    kicks: np.ndarray
    nodes: np.ndarray

    @classmethod
    def symmetric(cls, drifts: Sequence[float], kicks: Sequence[float]) -> "Table":
        """A whole step, from the first halves without their middles."""
        stages = len(drifts) + len(kicks) + 1
        a, b = _mirrored(drifts, stages), _mirrored(kicks, stages + 1)
        return cls(a, b, np.r_[0, np.cumsum(a[:-1]), 1])

    def inverse(self) -> "Table":
        return Table(-self.drifts[::-1], -self.kicks[::-1], self.nodes[::-1].copy())


def _mirrored(half: Sequence[float], size: int) -> np.ndarray:
    middle = size - 2 * len(half)
    return np.array([*half, *[(1 - 2 * sum(half)) / middle] * middle, *half[::-1]])


class StretchedTerm(diffrax.AbstractTerm):
    """An ODE term for which one unit of the solver's time lasts `seconds`."""

    vector_field: Callable[[Any, PyTree, PyTree], PyTree]
    seconds: ScalarLike

    def vf(self, t: Time, y: PyTree, args: PyTree) -> PyTree:
        return self.vector_field(t, y, args)

    def contr(self, t0: Time, t1: Time, **kwargs: Any) -> ScalarLike:
        return (t1 - t0) * self.seconds

    def prod(self, vf: PyTree, control: Any) -> PyTree:
        return jax.tree.map(lambda rate: rate * control, vf)


class Splitting(diffrax.AbstractSolver):
    """Drifts and kicks by a table. `SRKN11b` describes the terms."""

    table: eqx.AbstractClassVar[Table]
    prepare: Callable[[PyTree], PyTree] | None = eqx.field(static=True, default=None)

    term_structure: ClassVar = (diffrax.AbstractTerm, diffrax.AbstractTerm)
    interpolation_cls: ClassVar[Callable[..., HermiteInterpolation]] = HermiteInterpolation

    def init(self, terms: PyTree, t0: Time, t1: Time, y0: PyTree, args: PyTree) -> PyTree:
        """The solver's state is f at the start: the last evaluation of the step before."""
        return self.func(terms, t0, y0, args)[1]

    def func(self, terms: PyTree, t0: Time, y0: PyTree, args: PyTree) -> PyTree:
        (drift, kick), (q, v) = terms, y0
        return drift.vf(t0, v, args), kick.vf(t0, self._seen(q, self._prepared(q)), args)

    def _prepared(self, q: PyTree) -> PyTree:
        return None if self.prepare is None else self.prepare(q)

    def _seen(self, q: PyTree, prepared: PyTree) -> PyTree:
        return q if self.prepare is None else (q, prepared)

    def step(
        self,
        terms: PyTree,
        t0: Time,
        t1: Time,
        y0: PyTree,
        args: PyTree,
        solver_state: PyTree,
        made_jump: bool | Array | np.ndarray,
    ) -> tuple[PyTree, None, dict[str, PyTree], PyTree, Any]:
        drift, kick = terms
        if made_jump is not False:
            fresh = self.init(terms, t0, t1, y0, args)
            solver_state = jax.tree.map(partial(jnp.where, made_jump), fresh, solver_state)
        y1, last = self._advance(terms, t0, t1, y0, args, solver_state)
        if isinstance(drift, StretchedTerm):
            # Only the propagators pass this term bare (`diffeqsolve` wraps every term). They
            # never interpolate, and even dead code takes time to trace.
            return y1, None, {}, last, diffrax.RESULTS.successful

        def substep(start: Time, end: Time, y: PyTree) -> PyTree:
            f = self.init(terms, start, end, y, args)
            return self._advance(terms, start, end, y, args, f)[0]

        def slope(t: Time, y: PyTree) -> PyTree:
            (velocity, f), length = self.func(terms, t, y, args), drift.contr(t0, t1)
            return drift.prod(velocity, length), kick.prod(f, length)

        dense = by_thirds(substep, slope, (t0, t1), (y0, y1))
        return y1, None, dense, last, diffrax.RESULTS.successful

    def _advance(
        self, terms: PyTree, t0: Time, t1: Time, y0: PyTree, args: PyTree, f0: PyTree
    ) -> tuple[PyTree, PyTree]:
        """The state and f at `t1`, from those at `t0`."""
        (drift, kick), (drifts, kicks, nodes) = terms, self.table

        def kicked(v: PyTree, f: PyTree, weight: ScalarLike) -> PyTree:
            return _added(v, kick.prod(f, weight * kick.contr(t0, t1)))

        def kick_and_drift(stage: Any, q: PyTree, v: PyTree, f: PyTree) -> PyTree:
            v = kicked(v, f, row_of(kicks, stage))
            q = _added(q, drift.vf_prod(t0, v, args, row_of(drifts, stage) * drift.contr(t0, t1)))
            return q, v, self._prepared(q)

        def inner(stage: Any, carry: PyTree) -> PyTree:
            q, v, prepared = carry
            time = t0 + row_of(nodes, stage) * (t1 - t0)
            return kick_and_drift(stage, q, v, kick.vf(time, self._seen(q, prepared), args))

        first = kick_and_drift(0, y0[0], y0[1], f0)
        q, v, prepared = stages(1, len(drifts), inner, first)
        last = once(kick.vf(t1 if nodes[-1] else t0, self._seen(q, prepared), args))
        return (q, kicked(v, last, kicks[-1])), last


class SRKN11b(Splitting):
    """Blanes and Moan's symplectic Runge-Kutta-Nystrom splitting: order 6, 11 evaluations.

    For q'' = f(t, q) with fixed steps. As for `diffrax.SemiImplicitEuler`, the state is
    (q, v) and the terms are (v -> dq/dt, q -> dv/dt). Order 6 needs the first term to be
    linear in v and free of t.

    Saved times, dense output and its derivative have order 6 too, from a polynomial of degree 7
    through the thirds of the step. A solve that uses it takes 28 more evaluations a step.

    Args:
        prepare: If given, the second term sees `(q, prepare(q))` in place of q. That result
            is carried from one stage to the next, which stops XLA from computing it again
            for each component of f.
    """

    # S. Blanes and P. C. Moan, J. Comput. Appl. Math. 142 (2002) 313, method SRKN_11^b.
    table: ClassVar = Table.symmetric(
        (0.123229775946271, 0.290553797799558, -0.127049212625417, -0.246331761062075,
         0.357208872795928),
        (0.0414649985182624, 0.198128671918067, -0.0400061921041533, 0.0752539843015807,
         -0.0115113874206879),
    )  # fmt: skip

    def order(self, terms: PyTree) -> int:
        return 6


def _added(state: PyTree, change: PyTree) -> PyTree:
    return like(jax.tree.map(jnp.add, state, change), state)
