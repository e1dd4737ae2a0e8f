"""Values that carry their derivatives along a few directions."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import PyTree

from ...numerics.arrays import rows


class Dual(NamedTuple):
    """`tangent` mirrors `value`, with a last axis for the directions, and None for constants."""

    value: PyTree
    tangent: PyTree = None

    @classmethod
    def joined(cls, *parts: "Dual | None") -> "Dual":
        return cls(*(tuple(part and part[side] for part in parts) for side in range(2)))

    def part(self, index: int) -> "Dual":
        return Dual(self.value[index], self.tangent and self.tangent[index])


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
    values, tangents = zip(*inputs, strict=True)
    if all(tangent is None for tangent in tangents):
        return Dual(function(*values))

    def of_moved(moved: PyTree) -> tuple[PyTree, PyTree]:
        arguments = jax.tree.map(lambda old, new: old if new is None else new, values, moved)
        output = function(*arguments)
        floats = jax.tree.map(lambda leaf: leaf if leaf.dtype.kind == "f" else None, output)
        return floats, output

    def along(direction: PyTree) -> tuple[PyTree, PyTree]:
        moved = jax.tree.map(lambda v, tangent: None if tangent is None else v, values, direction)
        _, tangent, output = jax.jvp(of_moved, (moved,), (direction,), has_aux=True)
        return output, tangent

    if _count(inputs) == 1:
        output, tangent = along(rows(tangents, np.s_[..., 0]))
        return Dual(output, rows(tangent, np.s_[..., None]))
    return Dual(*jax.vmap(along, in_axes=-1, out_axes=(None, -1))(tangents))


def one_by_one(function: Callable[..., Dual], *inputs: Dual) -> Dual:
    """Each direction in a call of its own, on the host.

    The values are computed again each time. But they share their loops with one tangent, which
    compiles several times sooner, and once for any number of directions.
    """
    outputs = [
        function(*(Dual(value, rows(tangent, np.s_[..., n : n + 1])) for value, tangent in inputs))
        for n in range(_count(inputs))
    ]
    tangents = (output.tangent for output in outputs)
    return Dual(outputs[0].value, jax.tree.map(lambda *each: np.concatenate(each, -1), *tangents))


def _count(duals: tuple[Dual, ...]) -> int:
    return jax.tree.leaves([dual.tangent for dual in duals])[0].shape[-1]


def without_zero_tangents(dual: Dual) -> Dual:
    """Mark as constant what is: a kernel then spends no arithmetic on it."""
    return Dual(dual.value, jax.tree.map(lambda s: s if s.any() else None, dual.tangent))
