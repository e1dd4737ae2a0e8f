"""The two integrators that the paper used, for cross-checks."""

import copyreg
from collections.abc import Callable
from typing import Any, ClassVar

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optimistix
from jaxtyping import Array, PyTree

from .dense import HermiteInterpolation, Slope, Time, by_thirds, like, through

# E. Fehlberg, NASA TR R-287 (1968).
_FEHLBERG_ROWS = (
    (2/27,),
    (1/36, 1/12),
    (1/24, 0, 1/8),
    (5/12, 0, -25/16, 25/16),
    (1/20, 0, 0, 1/4, 1/5),
    (-25/108, 0, 0, 125/108, -65/27, 125/54),
    (31/300, 0, 0, 0, 61/225, -2/9, 13/900),
    (2, 0, 0, -53/6, 704/45, -107/9, 67/90, 3),
    (-91/108, 0, 0, 23/108, -976/135, 311/54, -19/60, 17/6, -1/12),
    (2383/4100, 0, 0, -341/164, 4496/1025, -301/82, 2133/4100, 45/82, 45/164, 18/41),
    (3/205, 0, 0, 0, 0, -6/41, -3/205, -3/41, 3/41, 6/41, 0),
    (-1777/4100, 0, 0, -341/164, 4496/1025, -289/82, 2193/4100, 51/82, 33/164, 12/41, 0, 1),
)  # fmt: skip

_GAUSS_NODES = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
_GAUSS_MATRIX = 0.25 + np.array([[0, -1], [1, 0]]) * np.sqrt(3) / 6
_CHORD = diffrax.with_stepsize_controller_tols(optimistix.Chord)()


def _controllers_tolerance() -> object:
    return _CHORD.rtol


# diffrax knows this marker by identity, so a pickle must bring back the same one.
copyreg.pickle(type(_CHORD.rtol), lambda _: (_controllers_tolerance, ()))


class Fehlberg78(diffrax.AbstractERK):
    """Fehlberg's 13-stage pair. It advances with order 8 and controls the step with order 7.

    The error estimate is blind to a field that depends on time alone.

    Saved times and dense output have order 8 too, and its derivative 7, from a polynomial of
    degree 7 through the thirds of the step. A solve that uses it takes 30 more evaluations a step.
    """

    tableau: ClassVar[diffrax.ButcherTableau] = diffrax.ButcherTableau(
        a_lower=tuple(np.array(row, float) for row in _FEHLBERG_ROWS),
        c=np.array([2/27, 1/9, 1/6, 5/12, 1/2, 5/6, 1/6, 2/3, 1/3, 1, 0, 1]),
        b_sol=np.array([0, 0, 0, 0, 0, 34/105, 9/35, 9/35, 9/280, 9/280, 0, 41/840, 41/840]),
        b_error=41 / 840 * np.array([-1, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 1, 1]),
    )  # fmt: skip
    interpolation_cls: ClassVar[Callable[..., HermiteInterpolation]] = HermiteInterpolation

    def order(self, terms: PyTree) -> int:
        return 8

    def step(
        self,
        terms: PyTree,
        t0: Time,
        t1: Time,
        y0: PyTree,
        args: PyTree,
        solver_state: Any,
        made_jump: bool | Array | np.ndarray,
    ) -> tuple[PyTree, PyTree, dict[str, PyTree], Any, diffrax.RESULTS]:
        plain_step, slope = super().step, _slope(terms, t0, t1, args)

        def substep(start: Time, end: Time, y: PyTree) -> PyTree:
            return plain_step(terms, start, end, y, args, solver_state, False)[0]

        y = _widened(y0, eqx.filter_eval_shape(slope, t0, y0))
        y1, error, _, memory, outcome = plain_step(terms, t0, t1, y, args, solver_state, made_jump)
        dense = by_thirds(substep, slope, (t0, t1), (y, y1))
        dense |= {key: like(dense[key], y0) for key in ("ys", "ks")}
        return like(y1, y0), like(error, y0), dense, memory, outcome


class GaussLegendre4(diffrax.AbstractImplicitSolver, diffrax.AbstractAdaptiveSolver):
    """The 2-stage Gauss-Legendre method: implicit, symplectic, order 4.

    A step is taken as two halves, and compared with a whole one for the error estimate.

    Saved times, dense output and its derivative have order 4 too, from a polynomial of degree 5
    through the ends of the halves. A solve that uses it takes 3 more evaluations a step.
    On a stiff problem its slopes magnify the error by up to the step times the fastest rate.
    """

    root_finder: optimistix.AbstractRootFinder = _CHORD  # type: ignore[misc]
    root_find_max_steps: int = 20  # type: ignore[misc]

    term_structure: ClassVar = diffrax.AbstractTerm
    interpolation_cls: ClassVar[Callable[..., HermiteInterpolation]] = HermiteInterpolation

    def order(self, terms: PyTree) -> int:
        return 4

    def error_order(self, terms: PyTree) -> int:
        return 5

    def init(self, terms: PyTree, t0: Time, t1: Time, y0: PyTree, args: PyTree) -> None:
        return None

    def func(self, terms: PyTree, t0: Time, y0: PyTree, args: PyTree) -> PyTree:
        return terms.vf(t0, y0, args)

    def step(
        self,
        terms: PyTree,
        t0: Time,
        t1: Time,
        y0: PyTree,
        args: PyTree,
        solver_state: None,
        made_jump: bool | Array | np.ndarray,
    ) -> tuple[PyTree, PyTree, dict[str, PyTree], None, diffrax.RESULTS]:
        def next_solve(previous: PyTree, plan: tuple) -> tuple[PyTree, tuple]:
            start, end, continues = plan
            origin = jax.tree.map(lambda a, b: jnp.where(continues, a, b), previous, y0)
            reached, converged = self._collocate(terms, start, end, origin, args)
            return reached, (reached, converged)

        middle = (t0 + t1) / 2
        plans = jnp.array([t0, t0, middle]), jnp.array([t1, middle, t1]), np.array([0, 0, 1], bool)
        y1, (ends, converged) = jax.lax.scan(next_solve, y0, plans)
        error = jax.tree.map(
            lambda y: jnp.where(converged.all(), (y[2] - y[0]) / 15, jnp.inf), ends
        )
        ys = jax.tree.map(lambda start, y: y.at[0].set(start), y0, ends)
        dense = through(_slope(terms, t0, t1, args), jnp.array([t0, middle, t1]), ys)
        codes = diffrax.RESULTS
        outcome = codes.where(converged.all(), codes.successful, codes.nonlinear_divergence)
        return y1, error, dense, None, outcome

    def _collocate(self, terms: PyTree, t0: Time, t1: Time, y0: PyTree, args: PyTree) -> tuple:
        def residual(stages: PyTree, _: None) -> PyTree:
            rates = jax.vmap(_slope(terms, t0, t1, args))(t0 + _GAUSS_NODES * (t1 - t0), stages)
            misses = jax.tree.map(
                lambda x, y, k: x - y - jnp.tensordot(_GAUSS_MATRIX, k, 1), stages, y0, rates
            )
            return like(misses, stages)

        guess = jax.tree.map(lambda y: jnp.stack([y, y]), _widened(y0))
        root: optimistix.Solution = optimistix.root_find(
            residual, self.root_finder, guess, max_steps=self.root_find_max_steps, throw=False
        )
        # The collocation polynomial at the end of the step, from its values at the nodes.
        y1 = jax.tree.map(lambda y, stage: y + np.sqrt(3) * (stage[1] - stage[0]), y0, root.value)
        return like(y1, y0), root.result == optimistix.RESULTS.successful


def _widened(y: PyTree, *others: PyTree) -> PyTree:
    """`y` in the highest precision present: diffrax's stages and lineax's matrices mix none."""
    leaves = jax.tree.leaves((y, others))
    widest = jnp.finfo(jnp.result_type(*leaves, 0.0)).dtype
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, jnp.result_type(leaf, widest)), y)


def _slope(terms: PyTree, t0: Time, t1: Time, args: PyTree) -> Slope:
    return lambda t, y: terms.vf_prod(t, y, args, terms.contr(t0, t1))
