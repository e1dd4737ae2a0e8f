"""Orbits whose node turns with the mean Sun."""

import numpy as np

from ...numerics.arrays import Numbers
from ...quantities import DAY, EARTH_MU, EARTH_RADIUS, ENVIRONMENT, KM, SPACE, refuse_where
from .elements import secular_turning
from .thermosphere import SUN_TURNS_A_DAY, mean_sun_angle

SUN_RATE = 2 * np.pi * SUN_TURNS_A_DAY / DAY
_TOO_HIGH = "a = {:.0f} km is too high to be Sun-synchronous. "
_TOO_HIGH += "Give a lower orbit, or an inclination."


def synchronous_inclination(a: Numbers, e: Numbers) -> np.ndarray:
    """For mean elements, under J2 and J4."""
    p, oblateness = a * (1 - e * e), ENVIRONMENT["j2"].si_default * EARTH_RADIUS**2
    motion, cosine = np.sqrt(EARTH_MU / a**3), -0.1 + 0 * a
    of_j4 = 15 / 32 * motion * SPACE["j4"].si_default * (EARTH_RADIUS / p) ** 4 * (2 + 3 * e * e)
    for _ in range(4):
        mu = np.asarray(EARTH_MU) + 0 * p
        rate, _ = secular_turning(p, e * e, cosine, mu, oblateness + 0 * p)
        cosine = cosine * SUN_RATE / (rate + of_j4 * cosine * (7 * cosine**2 - 3))
    refuse_where(~(np.abs(cosine) <= 1), _TOO_HIGH, a / KM)
    return np.arccos(cosine)


def node_at(ltan: Numbers, days: Numbers) -> np.ndarray:
    """Of an ascending node at this mean local time, in hours."""
    return (mean_sun_angle(days) + (ltan - 12) * np.pi / 12) % (2 * np.pi)
