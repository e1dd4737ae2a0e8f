"""Turning what a caller passes into the leaves of a module."""

from typing import Any

import jax
import numpy as np
from jax.core import Tracer
from jaxtyping import Array, Float

from ..errors import InputError
from ..quantities import Quantity

Real = Float[Array, "*members"]
"""One number for each member."""

Pair = tuple[Real, Real]


def is_concrete(tree: Any) -> bool:
    """False inside `jit`, `vmap` or a derivative, where values cannot be inspected."""
    return not any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def namespace(*values: Any) -> Any:
    """NumPy for known values, since each JAX operation outside `jit` has to compile."""
    return np if is_concrete(values) else jax.numpy


def as_field(quantity: Quantity, value: Any) -> Any:
    """A float64 array. A known value is checked, and stays in NumPy so that nothing compiles."""
    if value is None and quantity.default is None:
        return None
    if not is_concrete(value):
        return jax.numpy.asarray(value, float)
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{quantity.field} = {value!r} is not numeric. Pass a number or an array of numbers."
        )
    # float32(pi/2) lies above pi/2, so the range is checked in the caller's own precision.
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        top = quantity.high * quantity.scale
        array = np.where(array == array.dtype.type(top), top, array.astype(np.float64))
    array = array.astype(np.float64)
    quantity.check(array)
    return array
