"""Dense output for the public solvers: one polynomial through a step's states and slopes."""

from collections.abc import Callable
from typing import Any, TypeAlias

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

Time: TypeAlias = Any
"""A scalar of any kind that diffrax takes."""
Slope = Callable[[Time, PyTree], PyTree]
"""(t, y) -> the field times the length of the whole step."""


class HermiteInterpolation(diffrax.AbstractLocalInterpolation):
    """The polynomial of degree 2n - 1 with the values `ys` and slopes `ks` at n times.

    The times divide the step evenly, but for `slips`: their rounding as a share of the step,
    which matters far from t = 0.
    """

    t0: Time  # type: ignore[misc]
    t1: Time  # type: ignore[misc]
    ys: PyTree
    ks: PyTree
    slips: Array

    def evaluate(self, t0: Time, t1: Time = None, left: bool = True) -> PyTree:
        if t1 is not None:
            return jax.tree.map(jnp.subtract, self.evaluate(t1), self.evaluate(t0))
        nodes = np.linspace(0, 1, len(self.slips)) + self.slips
        own = np.eye(len(nodes), dtype=bool)
        inverse_gaps = ~own / (nodes[:, None] - nodes + own)
        offsets = _fraction(t0, self.t0, self.t1) - nodes
        # Lagrange's form keeps the digits that coefficients of powers would cancel.
        squares = jnp.prod(offsets * inverse_gaps + own, axis=1) ** 2
        of_value = squares * (1 - 2 * inverse_gaps.sum(axis=1) * offsets)

        def blended(y: Array, k: Array) -> Array:
            change = _by_node(of_value, y) * (y - y[0]) + _by_node(squares * offsets, k) * k
            return y[0] + change.sum(axis=0)

        return jax.tree.map(blended, self.ys, self.ks)


def through(slope: Slope, times: Array, ys: PyTree) -> dict[str, PyTree]:
    """The dense info of a step whose states at evenly spaced `times` are the rows of `ys`."""
    ks = jax.lax.map(lambda node: like(slope(*node), node[1]), (times, ys))
    slips = _fraction(times, times[0], times[-1]) - np.linspace(0, 1, len(times))
    # In the shortest steps times coincide, and the polynomial needs them apart.
    return {"ys": ys, "ks": ks, "slips": jnp.where(jnp.diff(times).all(), slips, 0)}


def by_thirds(
    advance: Callable[[Time, Time, PyTree], PyTree],
    slope: Slope,
    span: tuple[Time, Time],
    ends: tuple[PyTree, PyTree],
) -> dict[str, PyTree]:
    """The dense info of a step, with the states at its thirds from `advance(from, to, y)`."""

    def substep(y: PyTree, part: tuple[Array, Array]) -> tuple[PyTree, PyTree]:
        y = advance(*part, y)
        return y, y

    (t0, t1), (y0, y1) = span, ends
    times = jnp.array([t0, t0 + (t1 - t0) / 3, t1 - (t1 - t0) / 3, t1])
    _, inner = jax.lax.scan(substep, y0, (times[:-2], times[1:-1]))
    ys = jax.tree.map(lambda first, rows, last: jnp.stack([first, *rows, last]), y0, inner, y1)
    return through(slope, times, ys)


def like(values: PyTree, models: PyTree) -> PyTree:
    """`values` in the types of `models`: float64 coefficients promote a float32 state."""

    def cast(value: Any, model: Any) -> Any:
        dtype = jnp.result_type(model, 0.0)
        return value if value.dtype == dtype else value.astype(dtype)

    return jax.tree.map(cast, values, models)


def _fraction(t: Time, t0: Time, t1: Time) -> Array:
    return jnp.asarray(t - t0, float) / jnp.where(t1 == t0, 1, t1 - t0)


def _by_node(weights: Array, rows: Array) -> Array:
    return weights.astype(rows.dtype).reshape(-1, *[1] * (rows.ndim - 1))
