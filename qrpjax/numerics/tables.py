"""Indexing by a loop's counter, without the handling of negative indices."""

from typing import Any

import jax
import numpy as np
from jaxtyping import Array


def row_of(table: np.ndarray, index: Any) -> Any:
    if isinstance(index, int):
        return table[index]
    return jax.lax.dynamic_index_in_dim(table, index, keepdims=False, allow_negative_indices=False)


def with_row(table: Array, index: Any, row: Array) -> Array:
    return jax.lax.dynamic_update_index_in_dim(table, row, index, 0, allow_negative_indices=False)
