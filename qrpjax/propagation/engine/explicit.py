"""One step of an explicit Runge-Kutta tableau, laid out for each kind of device."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from ...numerics.arrays import dot, row_of, with_row
from ...numerics.fusion import by_platform, once

if TYPE_CHECKING:
    from diffrax import ButcherTableau

Split = tuple[PyTree, PyTree]
"""A state as (what the field depends on, plain integrals)."""

Field = Callable[[Split, PyTree], tuple[Split, PyTree]]
"""(state, args) -> (rate, anything else), element by element."""


def explicit_step(
    tableau: "ButcherTableau", field: Field, start: Split, first: tuple, args: PyTree, unroll: bool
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
    given = matrix, error_weights, field, start, first, args
    on_gpu = _unrolled if unroll else _tabled
    return by_platform(cpu=partial(_looped, *given), other=partial(on_gpu, *given))


def _combined(row: np.ndarray, terms: Sequence[PyTree] | Array) -> PyTree:
    used = np.flatnonzero(row).tolist()
    return jax.tree.map(lambda *ks: dot(tuple(row[used]), ks), *(terms[j] for j in used))


def _unrolled(
    matrix: np.ndarray, errors: np.ndarray, field: Field, start: Split, first: tuple, args: PyTree
) -> tuple[Split, Split, PyTree]:
    """A GPU fuses straight code into few kernels, but takes long to compile it."""
    rates, other = [first[0]], first[1]
    for row in matrix[1:]:
        state = jax.tree.map(jnp.add, start, _combined(row, rates))
        rate, other = field(state, args)
        rates.append(rate)
    return state, _combined(errors, rates), other


def _tabled(
    matrix: np.ndarray, errors: np.ndarray, field: Field, start: Split, first: tuple, args: PyTree
) -> tuple[Split, Split, PyTree]:
    """A GPU's loop, with all that a stage gives in one array, which takes one launch to store."""
    leaves, structure = jax.tree.flatten(first)

    def combined(row: Array | np.ndarray, table: Array) -> Split:
        return jax.tree.unflatten(structure, dot(tuple(row), tuple(table)))[0]

    def state(row: Array | np.ndarray, table: Array) -> Split:
        return jax.tree.map(jnp.add, start, combined(row, table))

    def evaluate(stage: Array, table: Array) -> Array:
        new = field(state(row_of(matrix, stage), table), args)
        return with_row(table, stage, jnp.stack(jax.tree.leaves(new)))

    table = with_row(jnp.zeros((len(matrix), len(leaves), *leaves[0].shape)), 0, jnp.stack(leaves))
    table = jax.lax.fori_loop(1, len(matrix), evaluate, table)
    return (
        state(matrix[-1], table),
        combined(errors, table),
        jax.tree.unflatten(structure, table[-1])[1],
    )


def _looped(
    matrix: np.ndarray, errors: np.ndarray, field: Field, start: Split, first: tuple, args: PyTree
) -> tuple[Split, Split, PyTree]:
    """A CPU runs a loop as fast, and compiles the field once."""
    leaves, structure = jax.tree.flatten(start[0])
    origin, ((slope, integrands), other) = jnp.stack(leaves), first
    # Over half of the matrix is zeros, so each stage has its own sum.
    sums_of = [lambda table, row=row: origin + _combined(row, table) for row in matrix[1:]]

    def stored(table: Array, stage: Array | int, rates: PyTree) -> Array:
        for part, rate in enumerate(jax.tree.leaves(rates)):
            table = jax.lax.dynamic_update_slice(
                table, rate[None, None], (stage, part, 0), allow_negative_indices=False
            )
        return table

    def accumulated(stage: Array | int, new: PyTree, sums: PyTree, slips: PyTree) -> tuple:
        weight, error_weight = row_of(matrix[-1], stage), row_of(errors, stage)
        return (
            jax.tree.map(lambda total, k: total + weight * k, sums, new),
            jax.tree.map(lambda total, k: total + error_weight * k, slips, new),
        )

    def evaluate(stage: Array, carry: tuple) -> tuple:
        table, sums, slips, _, _ = carry
        y = jax.lax.switch(stage - 1, sums_of, table)
        new, other = field((jax.tree.unflatten(structure, y), start[1]), args)
        return stored(table, stage, new[0]), *accumulated(stage, new[1], sums, slips), y, other

    table = stored(jnp.zeros((len(matrix), *origin.shape)), 0, slope)
    sums = accumulated(0, integrands, start[1], jax.tree.map(jnp.zeros_like, start[1]))
    carry = jax.lax.fori_loop(1, len(matrix), evaluate, (table, *sums, origin, other))
    table, sums, slips, end, other = carry
    error = jax.tree.unflatten(structure, once(_combined(errors, table)))
    return (jax.tree.unflatten(structure, end), sums), (error, slips), other
