"""Keeping XLA from repeating work."""

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any

from .arrays import Tree


def once(values: Tree, probe: jax.Array | None = None) -> Tree:
    """`values` themselves, each computed once.

    On CPU, XLA makes one loop for each result, and repeats in it all the cheap arithmetic that
    leads there. It cannot do so across a branch, and this one is never taken.
    `lax.optimization_barrier` is ignored by jax 0.10, and aborts jax 0.12 inside a loop.

    The branch tests `probe`, a number that XLA cannot foresee: by default the first of `values`.
    Under `vmap`, one that all members share is cheaper.
    """
    probe = jax.tree.leaves(values)[0] if probe is None else probe
    probe = jax.lax.stop_gradient(jnp.ravel(probe)[0]).astype(float)

    def behind_branch(values: Tree) -> Tree:
        return jax.lax.cond(unvmap_any(probe > jnp.inf), _zeros, _same, values)

    return jax.lax.platform_dependent(values, cpu=behind_branch, default=_same)


def _same(values: Tree) -> Tree:
    return values


def _zeros(values: Tree) -> Tree:
    return jax.tree.map(jnp.zeros_like, values)
