"""A function whose program is laid out for a device once that is known."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import ClosedJaxpr, Primitive, jaxpr_as_fun
from jax.interpreters import ad, batching, mlir
from jaxtyping import PyTree

from ..fusion import known_platform, without_once
from .cpu import in_loops
from .gpu import in_kernels
from .graph import evaluated


def laid_out(function: Callable[..., PyTree], *inputs: PyTree) -> PyTree:
    """`function(*inputs)`, for inputs that are being traced. It has forward derivatives only."""
    leaves = jax.tree.leaves(inputs)
    with without_once():
        program, output = jax.make_jaxpr(function, return_shape=True)(*inputs)
    if (platform := known_platform()) is None:
        results = _CALL.bind(*leaves, program=program)
    else:
        results = _for_platform(platform, *leaves, program=program)
    return jax.tree.unflatten(jax.tree.structure(output), results)


def _for_platform(platform: str, *arrays: Any, program: ClosedJaxpr) -> list:
    return evaluated(program, platform, in_loops if platform == "cpu" else in_kernels, *arrays)


def _derivative(primals: tuple, tangents: tuple, *, program: ClosedJaxpr) -> tuple[list, list]:
    """The values come from a call of their own, or `jacfwd` would batch them with the tangents."""
    moved = {n: tangent for n, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)}

    def slopes(primals: tuple, moved: dict) -> list:
        def of_moved(own: dict) -> list:
            results = jaxpr_as_fun(program)(*(own.get(n, x) for n, x in enumerate(primals)))
            return [x if jnp.issubdtype(x.dtype, jnp.floating) else None for x in results]

        return jax.jvp(of_moved, ({n: primals[n] for n in moved},), (moved,))[1]

    pairs = zip(laid_out(slopes, primals, moved), program.out_avals, strict=True)
    filled = [ad.Zero(like.to_tangent_aval()) if x is None else x for x, like in pairs]
    return _CALL.bind(*primals, program=program), filled


def _batched(arrays: tuple, axes: tuple, *, program: ClosedJaxpr) -> tuple[list, list]:
    results = laid_out(jax.vmap(jaxpr_as_fun(program), tuple(axes)), *arrays)
    return results, [0] * len(results)


_CALL = Primitive("laid_out")
_CALL.multiple_results = True
_CALL.def_impl(lambda *arrays, program: jax.jit(partial(_CALL.bind, program=program))(*arrays))
_CALL.def_effectful_abstract_eval(lambda *_, program: (program.out_avals, program.effects))
ad.primitive_jvps[_CALL] = _derivative
batching.primitive_batchers[_CALL] = _batched
mlir.register_lowering(_CALL, mlir.lower_fun(partial(_for_platform, "gpu")))
mlir.register_lowering(_CALL, mlir.lower_fun(partial(_for_platform, "cpu")), platform="cpu")
