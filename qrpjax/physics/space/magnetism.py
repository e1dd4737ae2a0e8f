"""The Earth's magnetic field, a tilted dipole."""

from typing import NamedTuple

import jax

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.trig import rotate, rsqrt
from ...numerics.vectors import along, scaled

_GAUSS = -1410.3e-9, 4545.5e-9, -29350.0e-9
"""g11, h11 and g10 of IGRF-14 for 2025, in tesla: the dipole in the Earth's own axes."""
_REFERENCE_RADIUS = 6371.2e3
_EARTH_RATE = 7.292115e-5
STRONGEST_FIELD = 6e-5
"""At the surface, in tesla."""


def dipole(rotation: Pair) -> Vector:
    """g, for the sine and cosine of the Earth's rotation angle."""
    x, y, z = (part + 0 * rotation[0] for part in _GAUSS)
    return *rotate(x, y, *rotation), z


def field(r: Vector, g: Vector) -> Vector:
    """B = (R / r)^3 [3 (g . r) r / r^2 - g]."""
    inverse: Real = rsqrt(dot(r, r))
    return scaled(-((_REFERENCE_RADIUS * inverse) ** 3), along(g, -3 * dot(g, r) * inverse**2, r))


class Field(NamedTuple):
    """As a craft that flies through it sees it."""

    b: Vector
    change: Vector

    @classmethod
    def at(cls, r: Vector, v: Vector, g: Vector) -> "Field":
        turning = -_EARTH_RATE * g[1], _EARTH_RATE * g[0], 0 * g[2]
        return cls(*jax.jvp(field, (r, g), (v, turning)))
