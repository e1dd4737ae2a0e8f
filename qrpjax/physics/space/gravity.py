"""Gravity in three dimensions. The pole is along z."""

from ...numerics.arrays import Real, Vector, dot
from ...numerics.trig import rsqrt
from ...numerics.vectors import along, scaled


def zonal(r: Vector, mu: Real, radius: Real, j2: Real | float, j3: Real, j4: Real) -> Vector:
    """The acceleration beyond a point mass's, with s = z / r:

    mu / r^2  sum of J_n (R / r)^n (P'_{n+1}(s) r / r - P'_n(s) z / z)
    """
    inverse = rsqrt(dot(r, r))
    s, ratio = r[2] * inverse, radius * inverse
    square, size = s * s, mu * (inverse * ratio) ** 2
    p2, p3, p4 = 3 * s, 7.5 * square - 1.5, s * (17.5 * square - 7.5)
    p5 = (39.375 * square - 26.25) * square + 1.875
    x, y, z = scaled(size * inverse * (j2 * p3 + ratio * (j3 * p4 + ratio * j4 * p5)), r)
    return x, y, z - size * (j2 * p2 + ratio * (j3 * p3 + ratio * j4 * p4))


def point_mass(r: Vector, mu: Real) -> Vector:
    """-mu r / r^3."""
    return scaled(-mu * rsqrt(dot(r, r)) ** 3, r)


def tide(r: Vector, body: Vector, mu: Real) -> Vector:
    """A third body's pull on the craft, less its pull on the Earth."""
    return along(point_mass(body, mu), -1, point_mass(along(body, -1, r), mu))
