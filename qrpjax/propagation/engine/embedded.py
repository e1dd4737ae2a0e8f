"""One step of a diffrax solver, with its error estimate, for a batch of members.

The step runs over a time from 0 to 1: each member's own length is a factor in its field.
"""

from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from ...errors import InputError
from ...numerics.arrays import row_of
from ...numerics.fusion import by_platform, once

if TYPE_CHECKING:
    from diffrax import AbstractSolver, ButcherTableau

Split = tuple[PyTree, PyTree]
"""A state as (what the field depends on, plain integrals)."""

Field = Callable[[Split, PyTree], tuple[Split, PyTree]]
"""(state, args) -> (rate, anything else), element by element."""


def check_solver(solver: "AbstractSolver") -> None:
    import diffrax

    if not isinstance(solver, diffrax.AbstractSolver):
        raise InputError(f"solver = {solver!r} is no diffrax solver. Pass one, such as Tsit5().")
    structure = solver.term_structure
    if not (isinstance(structure, type) and issubclass(diffrax.ODETerm, structure)):
        raise InputError(
            f"solver = {type(solver).__name__}() needs the equations split into several terms. "
            "Pass a solver for a single ODETerm, such as diffrax.Tsit5()."
        )
    try:
        _rehearse(solver)
    except Exception as error:
        raise InputError(
            f"solver = {type(solver).__name__}() cannot take a step under error control "
            f"({type(error).__name__}: {error}). Pass another, such as diffrax.Tsit5()."
        ) from error


@lru_cache(maxsize=32)
def _rehearse(solver: "AbstractSolver") -> None:
    """Trace a step of y' = y, where any failure is the solver's own.

    The cache hashes the solver, as the kernel's key does.
    """
    y = (jnp.ones(1), jnp.ones(1))
    jax.eval_shape(lambda y: embedded_step(solver, lambda y, _: (y, ()), y, (y, ()), None, y), y)


def embedded_step(
    solver: "AbstractSolver | None",
    field: Field,
    start: Split,
    first: tuple,
    args: PyTree,
    allowed: Split,
) -> tuple[Split, Split, PyTree, float]:
    """The end state, its error, the field's other output there, and the error's order.

    `first` is the field at `start`, and `allowed` the error that each component may have.
    A solver of None is Dopri8.
    """
    import diffrax  # slow to import

    solver = diffrax.Dopri8() if solver is None else solver
    if not isinstance(solver, diffrax.AbstractAdaptiveSolver):
        solver = diffrax.HalfSolver(solver)
    order = solver.error_order(diffrax.ODETerm(lambda t, y, _: y))
    if order is None:
        raise ValueError("it states no order")
    order = float(order)
    tableau = getattr(type(solver), "tableau", None)
    if isinstance(tableau, diffrax.ButcherTableau) and not tableau.implicit:
        return *_explicit_step(tableau, field, start, first, args), order
    solver = _with_root_tolerance(solver)
    one_member = jax.vmap(lambda *member: _solver_step(solver, field, *member))
    end, error = one_member(start, args, allowed)
    return end, error, field(end, args)[1], order


def _explicit_step(
    tableau: "ButcherTableau", field: Field, start: Split, first: tuple, args: PyTree
) -> tuple[Split, Split, PyTree]:
    """An explicit tableau with the members along the last axis, where they vectorise.

    `vmap` of the solver's own step would put the stages there. The last stage is at the end of
    the step, so that the field is compiled once.
    """
    count = len(tableau.b_sol) + (not tableau.ssal)
    weights, error_weights = (np.append(b, 0.0)[:count] for b in (tableau.b_sol, tableau.b_error))
    matrix = np.zeros((count, count))
    for stage, row in enumerate([*tableau.a_lower[: count - 2], weights[:-1]], start=1):
        matrix[stage, :stage] = row
    leaves, structure = jax.tree.flatten(start[0])
    origin, ((slope, integrands), other) = jnp.stack(leaves), first

    def combined(row: np.ndarray, table: Array) -> Array:
        return sum((row[j] * table[j] for j in np.flatnonzero(row)), jnp.zeros_like(origin))

    def stage_state(stage: Array, table: Array) -> Array:
        # Over half of the matrix is zeros, and reading the table takes a quarter of the time.
        rows = [lambda table, row=row: origin + combined(row, table) for row in matrix[1:]]
        return by_platform(
            table,
            cpu=lambda table: jax.lax.switch(stage - 1, rows, table),
            other=lambda table: (
                origin + sum(k * a for k, a in zip(table, row_of(matrix, stage), strict=True))
            ),
        )

    def stored(table: Array, stage: Array | int, rates: PyTree) -> Array:
        for part, rate in enumerate(jax.tree.leaves(rates)):
            table = jax.lax.dynamic_update_slice(
                table, rate[None, None], (stage, part, 0), allow_negative_indices=False
            )
        return table

    def accumulated(stage: Array | int, new: PyTree, sums: PyTree, errors: PyTree) -> tuple:
        weight, error_weight = row_of(weights, stage), row_of(error_weights, stage)
        return (
            jax.tree.map(lambda total, k: total + weight * k, sums, new),
            jax.tree.map(lambda total, k: total + error_weight * k, errors, new),
        )

    def evaluate(stage: Array, carry: tuple) -> tuple:
        table, sums, sum_errors, _, _ = carry
        y = stage_state(stage, table)
        new, other = field((structure.unflatten(y), start[1]), args)
        return stored(table, stage, new[0]), *accumulated(stage, new[1], sums, sum_errors), y, other

    table = stored(jnp.zeros((count, *origin.shape)), 0, slope)
    sums = accumulated(0, integrands, start[1], jax.tree.map(jnp.zeros_like, start[1]))
    carry = jax.lax.fori_loop(1, count, evaluate, (table, *sums, origin, other))
    table, sums, sum_errors, end, other = carry
    error = structure.unflatten(once(combined(error_weights, table)))
    return (structure.unflatten(end), sums), (error, sum_errors), other


def _solver_step(
    solver: "AbstractSolver", field: Field, start: Split, args: PyTree, allowed: Split
) -> tuple[Split, Split]:
    """Any other solver, on the change of state in units of the allowed error."""
    import diffrax
    from jax.flatten_util import ravel_pytree

    origin, unflatten = ravel_pytree(start)
    unit = ravel_pytree(allowed)[0]
    term = diffrax.ODETerm(
        lambda _, change, __: (
            ravel_pytree(field(unflatten(origin + unit * change), args)[0])[0] / unit
        )
    )
    t0, t1, zero = jnp.zeros(()), jnp.ones(()), jnp.zeros_like(origin)
    memory = solver.init(term, t0, t1, zero, None)
    change, error, _, _, outcome = solver.step(term, t0, t1, zero, None, memory, False)
    assert error is not None
    error = jnp.where(outcome == diffrax.RESULTS.successful, error, jnp.inf)
    return unflatten(origin + unit * change), unflatten(unit * error)


def _with_root_tolerance(solver: "AbstractSolver") -> "AbstractSolver":
    """Fill in what an implicit solver leaves for `diffeqsolve` to take from its controller."""
    import diffrax
    import optimistix

    # A wrapper passes for an instance of what it wraps, but has none of its attributes.
    if isinstance(solver, diffrax.AbstractWrappedSolver):
        return eqx.tree_at(attrgetter("solver"), solver, _with_root_tolerance(solver.solver))
    if not isinstance(solver, diffrax.AbstractImplicitSolver):
        return solver
    unset = diffrax.with_stepsize_controller_tols(diffrax.VeryChord)().rtol
    for name, value in (("rtol", 1e-13), ("atol", 0.1), ("norm", optimistix.max_norm)):
        if attrgetter(f"root_finder.{name}")(solver) is unset:
            solver = eqx.tree_at(attrgetter(f"root_finder.{name}"), solver, value)
    return solver
