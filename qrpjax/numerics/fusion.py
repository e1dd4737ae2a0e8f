"""Steering XLA: what it repeats, and what it unrolls. None of it changes a value."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any
from jaxtyping import Array

from .arrays import Count, Mask, Tree, is_concrete

_PLATFORM: ContextVar[str | None] = ContextVar("platform", default=None)


@contextmanager
def tracing_for(platform: str) -> Iterator[None]:
    """Where the platform is known, the other's variants need not be traced."""
    token = _PLATFORM.set(platform)
    try:
        yield
    finally:
        _PLATFORM.reset(token)


def by_platform(*inputs: Any, cpu: Callable[..., Tree], other: Callable[..., Tree]) -> Tree:
    if (platform := _PLATFORM.get()) is None:
        return jax.lax.platform_dependent(*inputs, cpu=cpu, default=other)
    return (cpu if platform == "cpu" else other)(*inputs)


def once(values: Tree, probe: Array | None = None) -> Tree:
    """`values` themselves, each computed once.

    On CPU, XLA makes one loop for each result, and repeats in it all the cheap arithmetic that
    leads there. It cannot do so across a branch, and this one is never taken.
    `lax.optimization_barrier` is ignored by jax 0.10, and aborts jax 0.12 inside a loop.

    The branch tests `probe`, a number that XLA cannot foresee: by default the first of `values`.
    Under `vmap`, one that all members share is cheaper.
    """

    def behind_branch(values: Tree) -> Tree:
        first = jnp.ravel(jax.tree.leaves(values)[0] if probe is None else probe)[0]
        never = unvmap_any(jax.lax.stop_gradient(first).astype(float) > jnp.inf)
        return jax.lax.cond(never, _zeros, _same, values)

    return by_platform(values, cpu=behind_branch, other=lambda same: same)


def stored(values: Tree) -> Tree:
    """`once`, for code that also runs in NumPy."""
    return values if is_concrete(values) else once(values)


def only_if(needed: Mask, costly: Callable[[], Tree], usual: Tree) -> Tree:
    """`costly()`, which is `usual` wherever it is not `needed`. A CPU skips it if it can."""
    return by_platform(
        cpu=lambda: jax.lax.cond(unvmap_any(jnp.any(needed)), costly, lambda: usual), other=costly
    )


def stages(first: int, end: int, stage: Callable[[Count, Tree], Tree], values: Tree) -> Tree:
    """`fori_loop`. A GPU launches kernels for every pass of a loop, so there it is unrolled."""
    return by_platform(
        values,
        cpu=lambda values: jax.lax.fori_loop(first, end, stage, values),
        other=lambda values: jax.lax.fori_loop(first, end, stage, values, unroll=True),
    )


def _same(values: Tree) -> Tree:
    return values


def _zeros(values: Tree) -> Tree:
    return jax.tree.map(jnp.zeros_like, values)
