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

Field = Callable[[Array | float, Split, PyTree], tuple[Split, PyTree]]
"""(fraction of the step, state, args) -> (rate, anything else), element by element."""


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
    traced_once = jax.jit(lambda fraction, state: field(fraction, state, args))
    for row in matrix[1:]:
        state = jax.tree.map(jnp.add, start, _combined(row, rates))
        rate, other = traced_once(row.sum(), state)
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
        new = field(row_of(matrix.sum(1), stage), state(row_of(matrix, stage), table), args)
        return with_row(table, stage, jnp.stack(jax.tree.leaves(new)))

    table = with_row(jnp.zeros((len(matrix), len(leaves), *leaves[0].shape)), 0, jnp.stack(leaves))
    table = jax.lax.fori_loop(1, len(matrix), evaluate, table)
    last, error = state(matrix[-1], table), combined(errors, table)
    return last, error, jax.tree.unflatten(structure, table[-1])[1]


def _looped(
    matrix: np.ndarray, errors: np.ndarray, field: Field, start: Split, first: tuple, args: PyTree
) -> tuple[Split, Split, PyTree]:
    """A CPU runs a loop as fast, and compiles the field once."""
    leaves, structure = jax.tree.flatten(start[0])
    (slope, integrands), other = first
    slots = _slots(np.r_[matrix, [errors]])
    origin = slots.max() + 1

    def combined(row: np.ndarray, table: Array) -> Array:
        return _combined(row, [table[slot] for slot in slots])

    # Over half of the matrix is zeros, so each stage has its own sum.
    sums_of = [lambda table, row=row: table[origin] + combined(row, table) for row in matrix[1:]]

    def stored(table: Array, slot: Array | int, parts: PyTree) -> Array:
        for number, part in enumerate(jax.tree.leaves(parts)):
            table = jax.lax.dynamic_update_slice(
                table, part[None, None], (slot, number, 0), allow_negative_indices=False
            )
        return table

    def accumulated(stage: Array | int, new: PyTree, sums: PyTree, slips: PyTree) -> tuple:
        weight, error_weight = row_of(matrix[-1], stage), row_of(errors, stage)
        sums = jax.tree.map(lambda total, k: total + weight * k, sums, new)
        return sums, jax.tree.map(lambda total, k: total + error_weight * k, slips, new)

    def evaluate(stage: Array, carry: tuple) -> tuple:
        table, sums, slips, _, _ = carry
        y = jax.lax.switch(stage - 1, sums_of, table)
        state = jax.tree.unflatten(structure, y), start[1]
        new, other = field(row_of(matrix.sum(1), stage), state, args)
        table = stored(table, row_of(slots, stage), new[0])
        return table, *accumulated(stage, new[1], sums, slips), y, other

    y = jnp.zeros((len(leaves), *leaves[0].shape))
    table = stored(stored(jnp.zeros((origin + 1, *y.shape)), origin, leaves), slots[0], slope)
    sums = accumulated(0, integrands, start[1], jax.tree.map(jnp.zeros_like, start[1]))
    carry = jax.lax.fori_loop(1, len(matrix), evaluate, (table, *sums, y, other))
    table, sums, slips, end, other = carry
    error = jax.tree.unflatten(structure, once(combined(errors, table)))
    return (jax.tree.unflatten(structure, end), sums), (error, slips), other


def _slots(rows: np.ndarray) -> np.ndarray:
    """Where each stage is kept: in the place of one that no later row needs. The cache is small."""
    holders: list[int] = []
    slots = []
    for stage in range(rows.shape[1]):
        free = [slot for slot, old in enumerate(holders) if not rows[stage + 1 :, old].any()]
        slots.append(free[0] if free else len(holders))
        holders[slots[-1] : slots[-1] + 1] = [stage]
    return np.array(slots)
