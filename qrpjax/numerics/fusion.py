"""Steering XLA: what it repeats, and what it unrolls. None of it changes a value."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any
from jaxtyping import Array

from .arrays import Count, Mask, Tree

_PLATFORM: ContextVar[str | None] = ContextVar("platform", default=None)
_BY_HAND = ContextVar("by_hand", default=True)


@contextmanager
def tracing_for(platform: str) -> Iterator[None]:
    """Where the platform is known, the other's variants need not be traced."""
    token = _PLATFORM.set(platform)
    try:
        yield
    finally:
        _PLATFORM.reset(token)


def known_platform() -> str | None:
    return _PLATFORM.get()


@contextmanager
def without_once() -> Iterator[None]:
    """For a program that `layout/` lays out."""
    token = _BY_HAND.set(False)
    try:
        yield
    finally:
        _BY_HAND.reset(token)


def by_platform(*inputs: Any, cpu: Callable[..., Tree], other: Callable[..., Tree]) -> Tree:
    if (platform := _PLATFORM.get()) is None:
        cpu, other = tracing_for("cpu")(cpu), tracing_for("other")(other)
        return jax.lax.platform_dependent(*inputs, cpu=cpu, default=other)
    return (cpu if platform == "cpu" else other)(*inputs)


def once(values: Tree, probe: Array | None = None) -> Tree:
    """`stored`, for the roof, which is laid out by hand. Elsewhere `layout/` decides."""
    return stored(values, probe) if _BY_HAND.get() else values


def stored(values: Tree, probe: Array | None = None) -> Tree:
    """`values` themselves, each computed once and in a loop of its own.

    On CPU, XLA makes one loop for each result, and repeats in it all the cheap arithmetic that
    leads there. It cannot do so across a branch, and this one is never taken.

    The branch tests `probe`, a number that XLA cannot foresee: by default the first of `values`.
    Under `vmap`, one that all members share is cheaper.
    """

    def behind_branch(values: Tree) -> Tree:
        first = jnp.ravel(jax.tree.leaves(values)[0] if probe is None else probe)[0]
        never = unvmap_any(jax.lax.stop_gradient(first).astype(float) > jnp.inf)
        return jax.lax.cond(never, _zeros, _same, values)

    return by_platform(values, cpu=behind_branch, other=lambda same: same)


def only_if(needed: Mask, costly: Callable[[], Tree], usual: Tree) -> Tree:
    """`costly()`, which is `usual` wherever it is not `needed`. A CPU skips it if it can."""
    return by_platform(
        cpu=lambda: jax.lax.cond(unvmap_any(jnp.any(needed)), costly, lambda: usual), other=costly
    )


def stages(first: int, end: int, stage: Callable[[Count, Tree], Tree], values: Tree) -> Tree:
    """`fori_loop`. A GPU launches kernels for every pass of a loop, so there it is unrolled."""

    def unrolled(values: Tree) -> Tree:
        traced_once = jax.jit(stage)
        for number in range(first, end):
            values = traced_once(number, values)
        return values

    return by_platform(values, cpu=partial(jax.lax.fori_loop, first, end, stage), other=unrolled)


def _same(values: Tree) -> Tree:
    return values


def _zeros(values: Tree) -> Tree:
    return jax.tree.map(jnp.zeros_like, values)
