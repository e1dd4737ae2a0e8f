"""Keplerian elements in three dimensions, and Brouwer's mean ones under J2.

The short-period terms are taken in polar-nodal variables, where they are regular at e = 0,
at i = 0 and 180 degrees, and at the critical inclination.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot, namespace
from ...numerics.vectors import combined, cross, norm

# Below this a vector is rounding error, and has no direction.
_TINY = 1e-14


class Polar(NamedTuple):
    """A state in polar-nodal variables."""

    radius: Real
    climb: Real
    momentum: Real
    latitude: Real
    """The argument of latitude, from the node."""
    raan: Real
    inclination: Real

    @classmethod
    def of_elements(
        cls, a: Real, e: Real, inclination: Real, raan: Real, argp: Real, anomaly: Real, mu: Real
    ) -> "Polar":
        xp, p = namespace(a, e, anomaly, mu), a * (1 - e * e)
        climb = xp.sqrt(mu / p) * e * xp.sin(anomaly)
        radius = p / (1 + e * xp.cos(anomaly))
        return cls(radius, climb, xp.sqrt(mu * p), argp + anomaly, raan, inclination)

    @classmethod
    def of_vectors(cls, r: Vector, v: Vector) -> "Polar":
        """An equatorial orbit gets its node at 0."""
        xp, h = namespace(r, v), cross(r, v)
        level = h[0] ** 2 + h[1] ** 2 < _TINY**2 * h[2] ** 2
        x, y = xp.where(level, 1.0, -h[1]), xp.where(level, 0.0, h[0])
        inclination = xp.arctan2(xp.where(level, 0.0, xp.hypot(x, y)), h[2])
        node = x, y, 0 * x
        latitude = xp.arctan2(dot(cross(h, node), r) / norm(h), dot(node, r))
        return cls(norm(r), dot(r, v) / norm(r), norm(h), latitude, xp.arctan2(y, x), inclination)

    def axes(self) -> tuple[Vector, Vector, Vector]:
        """Outwards, along the motion, and the orbit's normal."""
        xp = namespace(self)
        (su, cu), (sn, cn), (si, ci) = ((xp.sin(angle), xp.cos(angle)) for angle in self[3:])
        plane = (cn, sn, 0 * cn), (-sn * ci, cn * ci, si)
        return combined((cu, su), plane), combined((-su, cu), plane), (sn * si, -cn * si, ci)

    def vectors(self) -> tuple[Vector, Vector]:
        plane = self.axes()[:2]
        velocity = self.climb, self.momentum / self.radius
        return combined((self.radius, 0 * self.radius), plane), combined(velocity, plane)

    def shape(self, mu: Real) -> tuple[Real, Real, Real]:
        """The semi-latus rectum, e cos(anomaly) and e sin(anomaly)."""
        p = self.momentum**2 / mu
        return p, p / self.radius - 1, p * self.climb / self.momentum

    def elements(self, mu: Real) -> tuple[Real, ...]:
        """The reverse of `of_elements`. A circle gets its perigee at the node."""
        xp, (p, k, s) = namespace(self, mu), self.shape(mu)
        circular = k * k + s * s < _TINY**2
        safe = xp.where(circular, 1.0, k)
        anomaly = xp.where(circular, self.latitude, xp.arctan2(s, safe))
        e = xp.where(circular, 0.0, xp.hypot(safe, s))
        return p / (1 - e * e), e, self.inclination, self.raan, self.latitude - anomaly, anomaly


def radial_wobble(p: Real, root: Real, k: Real, tilt: Real, lift: Real, oblateness: Real) -> Real:
    """The true radius less that of the mean ellipse.

    `root` is sqrt(1 - e^2), `k` is e cos(anomaly), `tilt` is sin^2(i), `lift` is sin^2(i) cos 2u,
    and `oblateness` is J2 R^2.
    """
    scale = oblateness / (4 * p)
    return scale * (lift - (2 - 3 * tilt) * (1 + k / (1 + root) + 2 * root / (1 + k)))


def osculating(mean: Polar, mu: Real, oblateness: Real) -> Polar:
    return Polar(*(x + dx for x, dx in zip(mean, _short_period(mean, mu, oblateness), strict=True)))


def averaged(true: Polar, mu: Real, oblateness: Real) -> Polar:
    """The reverse of `osculating`. Each pass gains three digits."""
    mean = true
    for _ in range(3):
        wobble = _short_period(mean, mu, oblateness)
        mean = Polar(*(x - dx for x, dx in zip(true, wobble, strict=True)))
    return mean


def _short_period(mean: Polar, mu: Real, oblateness: Real) -> Polar:
    """Brouwer's terms of first order (Astron. J. 64 (1959) 378)."""
    xp, (p, k, s) = namespace(mean, mu, oblateness), mean.shape(mu)
    root, small = xp.sqrt(1 - k * k - s * s), -oblateness / (4 * p * p)
    sine, cosine = xp.sin(mean.inclination), xp.cos(mean.inclination)
    tilt, sin2, cos2 = sine * sine, xp.sin(2 * mean.latitude), xp.cos(2 * mean.latitude)
    centre = 2 * xp.arctan(s / (1 + root + k)) + root * s / (1 + k)  # true less mean anomaly
    twist = small * ((3 + 4 * k) * cos2 + 2 * s * sin2)
    climb = 2 * (1 + k) ** 2 * tilt * sin2 - (2 - 3 * tilt) * s * (root + (1 + k) ** 2 / (1 + root))
    lag = 5 - 6 * tilt + (2 + k) / (1 + root) * (1 - 1.5 * tilt) + (1 - 2 * tilt) * cos2
    lead = (3 - 3.5 * tilt + (4 - 6 * tilt) * k) * sin2 - 3 * (4 - 5 * tilt) * centre - 2 * s * lag
    return Polar(
        radial_wobble(p, root, k, tilt, tilt * cos2, oblateness),
        small * mean.momentum / p * climb,
        -mean.momentum * tilt * twist,
        small * lead,
        small * cosine * (6 * centre - (4 * k + 3) * sin2 + 2 * s * (3 + cos2)),
        -sine * cosine * twist,
    )


def apsides(p: Real, e: Real, tilt: Real, oblateness: Real) -> Pair:
    """The radii of perigee and apogee of a mean ellipse, over all directions of the perigee."""
    root = namespace(e).sqrt(1 - e * e)
    low, high = (p / (1 + k) + radial_wobble(p, root, k, tilt, 0 * e, oblateness) for k in (e, -e))
    return low, high


def mean_ellipse(perigee: Real, apogee: Real, tilt: Real, oblateness: Real) -> Pair:
    """The reverse of `apsides`: the mean a and e."""
    low, high = perigee, apogee
    for _ in range(4):
        got = apsides(2 * low * high / (low + high), (high - low) / (high + low), tilt, oblateness)
        low, high = low + perigee - got[0], high + apogee - got[1]
    return (low + high) / 2, namespace(low, high).maximum((high - low) / (high + low), 0.0)


def secular_turning(p: Real, e_squared: Real, cosine: Real, mu: Real, oblateness: Real) -> Pair:
    """Brouwer's rates of the node and of the argument of perigee, to second order in J2.

    The second order is 0.3 % in a low orbit, which within a year is 4 degrees of phase.
    """
    xp, square = namespace(p, e_squared, mu), 1 - e_squared
    root, c2, small = xp.sqrt(square), cosine * cosine, oblateness / (2 * p * p)
    first = small * xp.sqrt(mu * square**3 / p**3)
    node = -5 + 12 * root + 9 * square - (35 + 36 * root + 5 * square) * c2
    perigee = -35 + 24 * root + 25 * square + (90 - 192 * root - 126 * square) * c2
    perigee += (385 + 360 * root + 45 * square) * c2 * c2
    node = first * cosine * (3 / 8 * small * node - 3)
    return node, first * (7.5 * c2 - 1.5 + 3 / 32 * small * perigee)


def true_anomaly(mean_anomaly: Real, e: Real) -> Real:
    """Kepler's equation, by Newton's method from a start at which it always converges."""
    xp = namespace(mean_anomaly, e)
    mean = (mean_anomaly + np.pi) % (2 * np.pi) - np.pi
    eccentric = mean + 0.85 * e * xp.sign(mean)
    for _ in range(24):
        eccentric -= (eccentric - e * xp.sin(eccentric) - mean) / (1 - e * xp.cos(eccentric))
    return xp.arctan2(xp.sqrt(1 - e * e) * xp.sin(eccentric), xp.cos(eccentric) - e)
