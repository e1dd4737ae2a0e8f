"""When a craft has re-entered: once it cannot climb out again."""

from ..numerics.arrays import Real, namespace

HIGHEST_FLOOR = 200e3
"""Above this drag stops nothing within an orbit, so a floor is only a height to stop at."""
DEEPEST = 50e3
"""No craft comes back from here."""
ROUND_ENOUGH = 100e3
"""An apogee within this of the floor falls with the perigee."""


def reentry_height(floor: Real, apogee: Real) -> Real:
    """The floor, lowered for a craft with drag whose apogee can still carry it out again."""
    xp = namespace(floor, apogee)
    lowered = floor - xp.maximum(apogee - floor - ROUND_ENOUGH, 0.0)
    return xp.where(floor > HIGHEST_FLOOR, floor, xp.maximum(lowered, xp.minimum(floor, DEEPEST)))
