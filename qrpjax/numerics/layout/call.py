"""A function whose program is laid out for a device, unless that is off or this jax breaks it.

The rest of this folder reads JAX's own programs, which may change. So it is imported late.
"""

import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import custom_vmap
from jax.custom_derivatives import SymbolicZero
from jaxtyping import PyTree

from ...runtime import layout_setting
from ..fusion import known_platform, tracing_for, without_once

_BROKEN = threading.Event()


def laid_out(function: Callable[..., PyTree], *inputs: PyTree) -> PyTree:
    """`function(*inputs)`, for inputs that are being traced. It has forward derivatives only."""
    if layout_setting() == "off" or _BROKEN.is_set():
        return function(*inputs)
    platform = known_platform() or layout_setting() or jax.default_backend()
    with without_once(), tracing_for(platform):
        program, output = jax.make_jaxpr(function, return_shape=True)(*inputs)
    try:
        results = _arranged(program, platform)(*jax.tree.leaves(inputs))
    except Exception as error:
        _BROKEN.set()
        warnings.warn(
            f"qrpjax cannot lay out its kernels with jax {jax.__version__} ({error!r:.200}). The "
            "results are the same, but runs are slower. Update qrpjax, or use an older jax.",
            RuntimeWarning,
            stacklevel=1,
        )
        return function(*inputs)
    return jax.tree.unflatten(jax.tree.structure(output), results)


def _arranged(program: Any, platform: str) -> Callable[..., list]:
    from jax.extend.core import jaxpr_as_fun

    from .cpu import in_loops
    from .gpu import in_kernels
    from .graph import evaluated

    call = partial(evaluated, program, platform, in_loops if platform == "cpu" else in_kernels)
    if known_platform():
        return call
    # Under the user's own `jit`, a transformation may follow. It starts from the plain program.
    plain, batchable = jaxpr_as_fun(program), custom_vmap(lambda *arrays: call(*arrays))
    batchable.def_vmap(partial(_batched, plain))
    whole = jax.custom_jvp(lambda *arrays: batchable(*arrays))
    whole.defjvp(partial(_derivative, plain, whole), symbolic_zeros=True)
    return whole


def _derivative(plain: Callable, whole: Callable, primals: tuple, tangents: tuple) -> tuple:
    """The values come from a call of their own, or `jacfwd` would batch them with the tangents."""
    moved = {n: x for n, x in enumerate(tangents) if not isinstance(x, SymbolicZero)}

    def slopes(primals: tuple, moved: dict) -> list:
        def of_moved(own: dict) -> list:
            results = plain(*(own.get(n, x) for n, x in enumerate(primals)))
            return [x if jnp.issubdtype(x.dtype, jnp.floating) else None for x in results]

        return jax.jvp(of_moved, ({n: primals[n] for n in moved},), (moved,))[1]

    values = whole(*primals)
    pairs = zip(laid_out(slopes, primals, moved), values, strict=True)
    zero = jax.dtypes.float0
    return values, [np.zeros(like.shape, zero) if x is None else x for x, like in pairs]


def _batched(plain: Callable, size: int, are_batched: list[bool], *arrays: Any) -> tuple:
    axes = tuple(0 if is_batched else None for is_batched in are_batched)
    results = laid_out(jax.vmap(plain, axes, axis_size=size), *arrays)
    return results, [True] * len(results)
