"""Derivatives of a run.

The rule below builds each member's Jacobian in forward mode, one direction for each field
that is differentiated. What is left is linear, so `jax.grad` works too, and neither mode
stores the trajectory.
"""

from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, PyTree

from ...errors import InputError
from ...numerics.arrays import Mask, Real, is_concrete
from ...progress import announce_compiling
from .drivers import Host, solve
from .interface import FAILED, Request

Outputs = tuple[PyTree, Array | None, Array | None]
"""The values of a solution's summary, crossings and samples."""


def differentiable_solve(members: PyTree, request: Request, host: Host | None = None) -> Outputs:
    if is_concrete((members, request.times)):
        return solve(members, request, host).outputs.value
    return _solve(replace(request, times=None), members, request.times)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solve(request: Request, members: PyTree, times: Array | None) -> Outputs:
    return solve(members, replace(request, times=times)).outputs.value


@partial(_solve.defjvp, symbolic_zeros=True)
def _rule(request: Request, primals: tuple, tangents: tuple) -> tuple[Outputs, Outputs]:
    members, times = primals
    if not isinstance(tangents[1], SymbolicZero | None):
        raise InputError("times cannot be differentiated. Differentiate duration instead.")
    moved = jax.tree.map(lambda seed: not isinstance(seed, SymbolicZero), tangents[0])
    directions = tuple(np.flatnonzero(jax.tree.leaves(moved)).tolist())
    propagator = request.propagator.differentiated(members, moved)
    with_tangents = replace(request, propagator=propagator, times=times, directions=directions)
    if not is_concrete(members):  # the caller's own jit will compile it, where we cannot time it
        announce_compiling()
    solution = solve(members, with_tangents)
    seeds, outputs = jax.tree.leaves(tangents[0]), solution.outputs.value
    failed = solution.progress.value.status == FAILED
    floats = _contracted(*solution.outputs, failed, [seeds[number] for number in directions])

    def filled(value: Array, tangent: Array | None) -> Array | np.ndarray:
        return np.zeros(value.shape, jax.dtypes.float0) if tangent is None else tangent

    return jax.device_put(outputs), jax.tree.map(filled, outputs, floats)


@jax.jit
def _contracted(outputs: Outputs, jacobian: Outputs, failed: Mask, seeds: list[Real]) -> Outputs:
    """Each member's Jacobian times its own tangents; None for what is not a float."""

    def tangent(value: Array, slope: Array | None) -> Array | None:
        if slope is None:
            return None
        across = (slice(None),) + (None,) * (value.ndim - 1)
        # A NaN here would reach, through a shared field, the gradient of every other member.
        # The first mask keeps out the slope's, the second the cotangent's under `jax.grad`.
        void = failed[across] | jnp.isnan(value)
        slope = jnp.where(void[..., None], 0.0, slope)
        return jnp.where(void, 0.0, sum(slope[..., k] * d[across] for k, d in enumerate(seeds)))

    return jax.tree.map(tangent, outputs, jacobian)
