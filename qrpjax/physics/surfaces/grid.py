"""A `Table` sampled at the vertices of a divided octahedron, and interpolated between them.

A look-up sums 72 numbers, where the fit sums 2,900. Its slope jumps at every edge of the grid, so
it suits the whole life's fixed steps, and no adaptive solver. The octahedron's own edges lie in the
body's three planes, as do the sharp edges of the sail's base and of a box.
"""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...numerics.arrays import Count, Real, Vector, dot
from ...numerics.fusion import stored
from ...numerics.vectors import Axes, combined, resolved
from .base import AbstractSurface, Load
from .laws import Aerodynamic, Law, RadiationPressure
from .table import Numbered, Table

_DIVISIONS = 24
"""Of each edge. The octahedron is unfolded into a square, with +xi at its centre."""
_SIDE = 2 * _DIVISIONS + 1
_SPEED_RATIOS = 2.5, 4.5, 10.0
_ROW = 6 * len(_SPEED_RATIOS) + 8
"""A vertex's numbers, and two spare ones: a CPU reads a load's six fastest as a vector of eight."""


class Grid(AbstractSurface):
    """Its torque is about the origin of the parts."""

    numbers: Numbered
    """From `sampled`."""

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        # XLA would not move a bare transpose out of the loops, and each load would lie scattered.
        rows = jnp.minimum(jnp.moveaxis(self.numbers, 0, -1).reshape(-1, _ROW), 1e30)
        starts = jnp.arange(0, len(rows), _SIDE**2, np.int32).reshape(self.numbers.shape[1:])
        vertices, weights = _triangle(resolved(stream, axes))
        vertices = stored(tuple(starts + n for n in vertices))

        def interpolated(sample: int) -> Array:
            picks = (rows.at[n, 6 * sample : 6 * sample + 8] for n in vertices)
            corners = (x.get(mode="promise_in_bounds", wrap_negative_indices=False) for x in picks)
            return dot(tuple(corners), tuple(weight[..., None] for weight in weights))

        mixed = interpolated(0)
        if isinstance(law, Aerodynamic):
            shares = (jnp.asarray(share)[..., None] for share in _lagrange(law.slowness))
            mixed = dot(tuple(shares), tuple(map(interpolated, (1, 2, 3))))
        # The look-ups run member by member, so the arithmetic around them has loops of its own.
        mixed = stored(mixed, vertices[0])
        sums = stored(tuple(mixed[..., n] for n in range(6)), vertices[0])
        return Load(combined(sums[:3], axes), combined(sums[3:], axes))


def sampled(table: Table) -> Float[np.ndarray, " numbers"]:
    """For each vertex, the force and torque of radiation, and then those at each speed ratio."""
    y, z = np.mgrid[-1 : 1 : _SIDE * 1j, -1 : 1 : _SIDE * 1j].reshape(2, -1)
    x = 1 - np.abs(y) - np.abs(z)
    vertices = np.array([x, *(own + np.sign(own) * np.minimum(x, 0) for own in (y, z))])
    lengths = np.linalg.norm(vertices, axis=0)
    laws = RadiationPressure(), *map(Aerodynamic, np.array(_SPEED_RATIOS))
    loads = np.array([table.load(tuple(vertices / lengths), law) for law in laws])
    rows = (loads * lengths).reshape(-1, _SIDE**2).T
    return np.pad(rows, ((0, 0), (0, 2))).astype(np.float32).ravel()


def _triangle(u: Vector) -> tuple[tuple[Count, ...], Vector]:
    """The numbers of the three vertices around a direction, and the weights that sum them to it."""
    x, y, z = map(jnp.abs, u)
    size, fold = x + y + z, jnp.where(u[0] < 0, x, 0)
    places = [(aside + fold) * (_DIVISIONS / size) for aside in (y, z)]
    i, j = (jnp.minimum(jnp.floor(place), _DIVISIONS - 1) for place in places)
    a, b = places[0] - i, places[1] - j
    down, right = jnp.where(u[1] < 0, -_SIDE, _SIDE), jnp.where(u[2] < 0, -1, 1)
    corner = _SIDE**2 // 2 + i * down + j * right
    vertices = corner + down, corner + right, jnp.where(a + b < 1, corner, corner + down + right)
    weights = jnp.minimum(a, 1 - b), jnp.minimum(b, 1 - a), jnp.abs(a + b - 1)
    return tuple(n.astype(np.int32) for n in vertices), tuple(size * weight for weight in weights)


def _lagrange(slowness: Real | float) -> tuple:
    """The weights of the sampled speed ratios, for a parabola in their inverse."""
    a, b, c = (1 / ratio for ratio in _SPEED_RATIOS)
    trios = (a, b, c), (b, c, a), (c, a, b)
    return tuple((slowness - q) * (slowness - r) * (1 / ((p - q) * (p - r))) for p, q, r in trios)
