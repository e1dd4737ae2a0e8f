"""Arrays with one entry for each member, and trees of them."""

from functools import cache, reduce
from operator import add
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int, PyTree

Real = Float[Array, "*members"]
Mask = Bool[Array, "*members"]
Count = Int[Array, "*members"]
Pair = tuple[Real, Real]
Vector = tuple[Real, ...]
"""A tuple of components vectorises over the members, where an axis of three does not."""

Numbers: TypeAlias = Any
"""Floats of Python, NumPy or JAX, where code takes whichever it is given."""

Tree = TypeVar("Tree")


def is_concrete(tree: PyTree) -> bool:
    """False inside `jit`, `vmap` or a derivative, where values cannot be inspected."""
    arrays = (leaf for leaf in jax.tree.leaves(tree) if isinstance(leaf, jax.Array))
    return all(isinstance(array, _concrete_type()) for array in arrays)


@cache
def _concrete_type() -> type:
    """JAX has no lasting name for this class, or for that of a tracer."""
    with jax.ensure_compile_time_eval():
        return type(jax.device_put(0.0))


def may_hold(mask: Mask | bool) -> bool:
    """Whether it is true for some member, or is not known yet."""
    return not is_concrete(mask) or bool(np.any(mask))


def namespace(*values: PyTree) -> ModuleType:
    """NumPy for known values, since each JAX operation outside `jit` has to compile."""
    return np if is_concrete(values) else jnp


def choose(mask: Mask, chosen: Tree, other: Tree) -> Tree:
    return jax.tree.map(lambda a, b: jnp.where(mask, a, b), chosen, other)


def single(tree: Tree) -> Tree:
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, np.float32), tree)


def double(tree: Tree) -> Tree:
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, np.float64), tree)


def rows(tree: Tree, index: object) -> Tree:
    """Some members of every leaf."""
    return jax.tree.map(lambda leaf: leaf[index], tree)


def dot(a: Vector, b: Vector) -> Real:
    return reduce(add, (x * y for x, y in zip(a, b, strict=True)))


def row_of(table: np.ndarray, index: Array | int) -> Array:
    """Indexing by a loop's counter, without the handling of negative indices."""
    if isinstance(index, int):
        return table[index]
    return jax.lax.dynamic_index_in_dim(table, index, keepdims=False, allow_negative_indices=False)


def with_row(table: Array, index: Array | int, row: Array) -> Array:
    return jax.lax.dynamic_update_index_in_dim(table, row, index, 0, allow_negative_indices=False)
