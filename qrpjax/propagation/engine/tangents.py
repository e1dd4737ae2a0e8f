"""Values that carry their derivatives along a few directions."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import PyTree


class Dual(NamedTuple):
    """`slopes` mirrors `value`, with a last axis for the directions, and None for constants."""

    value: PyTree
    slopes: Any = None


def seeded(tree: PyTree, moved: tuple[int, ...]) -> Dual:
    """One direction for each of these leaves.

    Members are independent, so one direction gives that derivative for all of them.
    """
    if not moved:
        return Dual(tree)
    leaves, structure = jax.tree.flatten(tree)
    seeds = {
        number: np.broadcast_to(unit, (*leaves[number].shape, len(moved)))
        for number, unit in zip(moved, np.eye(len(moved)), strict=True)
    }
    return Dual(tree, jax.tree.unflatten(structure, map(seeds.get, range(len(leaves)))))


def push_forward(function: Callable[..., PyTree], *inputs: Dual) -> Dual:
    """`function` of the inputs' values, with its derivatives in forward mode."""
    values, slopes = zip(*inputs, strict=True)
    if all(slope is None for slope in slopes):
        return Dual(function(*values))

    def of_moved(moved: PyTree) -> tuple[PyTree, PyTree]:
        output = function(
            *jax.tree.map(lambda old, new: old if new is None else new, values, moved)
        )
        floats = jax.tree.map(lambda leaf: leaf if leaf.dtype.kind == "f" else None, output)
        return floats, output

    def along(direction: PyTree) -> tuple[PyTree, PyTree]:
        moved = jax.tree.map(lambda v, slope: None if slope is None else v, values, direction)
        _, slope, output = jax.jvp(of_moved, (moved,), (direction,), has_aux=True)
        return output, slope

    return Dual(*jax.vmap(along, in_axes=-1, out_axes=(None, -1))(slopes))


def without_zero_slopes(dual: Dual) -> Dual:
    """Mark as constant what is: a kernel then spends no arithmetic on it."""
    return Dual(dual.value, jax.tree.map(lambda s: s if s.any() else None, dual.slopes))
