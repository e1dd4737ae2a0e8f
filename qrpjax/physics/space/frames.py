"""Between the axes of date, in which everything is computed, and those of J2000."""

import numpy as np
from jaxtyping import ArrayLike, Float

from ...dates import JULIAN_DATE_OF_ORIGIN
from ...numerics.arrays import Vector, dot
from ..orbit import Orbit, oriented, polar_of
from .elements import Polar

Turn = Float[np.ndarray, "... 3 3"]


def to_date(days: ArrayLike) -> Turn:
    """From J2000 (GCRS) to CIRS, by IAU 2000B: good to 0.1 arcsecond up to 2200."""
    import erfa

    return erfa.c2i00b(JULIAN_DATE_OF_ORIGIN, np.nan_to_num(days))


def to_j2000(days: ArrayLike) -> Turn:
    return to_date(days).swapaxes(-1, -2)


def turned(turn: Turn, vector: Vector) -> Vector:
    return tuple(dot(tuple(row), vector) for row in np.moveaxis(turn, (-2, -1), (0, 1)))


def turned_angles(turn: Turn, orbit: Orbit) -> dict[str, np.ndarray]:
    """The orbit's inclination, node and argument of perigee in other axes."""
    perigee = polar_of(oriented(orbit).replace(anomaly=0.0), 1.0).axes()[:2]
    polar = Polar.of_vectors(*(turned(turn, axis) for axis in perigee))
    angles = {"inclination": polar.inclination, "raan": polar.raan, "argp": polar.latitude}
    return {name: np.asarray(angle % (2 * np.pi)) for name, angle in angles.items()}
