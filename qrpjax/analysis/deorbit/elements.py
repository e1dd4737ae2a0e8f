"""The mean elements over time, as a run gives them."""

import equinox as eqx
import numpy as np
from jaxtyping import Array, Float

from ...numerics.arrays import Real, dot, namespace
from ...numerics.vectors import cross
from ...physics.environment import Environment
from ...physics.space.elements import apsides

History = Float[Array, "*members times"]


class MeanOrbit(eqx.Module):
    """The mean elements over time. Each has a last axis for the times, NaN after re-entry."""

    a: History
    """The semi-major axis, in metres."""
    e: History
    """The eccentricity."""
    gamma: History
    """The longitude of the perigee, in radians."""
    reentry_time: Real
    """The time of re-entry in seconds; inf for a member still in orbit at the last time. NaN, like
    the elements, where averaging fails: solar radiation pressure exceeds 2 % of gravity, or the
    orbit is too high."""
    perigee: History | None = None
    """The altitude of the perigee in metres, as in `Orbit.from_altitude`."""
    apogee: History | None = None
    """The altitude of the apogee, in metres."""
    inclination: History | None = None
    """The inclination, in radians. None in the planar model."""
    raan: History | None = None
    """The right ascension of the ascending node, in radians. None in the planar model."""
    argp: History | None = None
    """The argument of perigee, in radians. None in the planar model."""
    extrapolated_time: Real | None = None
    """For an optimiser: `reentry_time`, but finite for a member still in orbit. It is then the last
    time over the fraction of the way down that the orbit has come, which has a slope but predicts
    nothing. None after a simulation."""


def elements_of(
    ellipse: Array, reentry: Real, environment: Environment, spatial: bool
) -> MeanOrbit:
    xp = namespace(ellipse, environment)
    p, *parts = xp.moveaxis(ellipse, -1, 0)
    normal, vector, turn = tuple(parts[:3]), tuple(parts[3:]), 2 * np.pi
    # The small numbers keep derivatives finite on a circle and in the equator.
    e, sine = xp.sqrt(dot(vector, vector) + 1e-40), xp.sqrt(normal[0] ** 2 + normal[1] ** 2 + 1e-40)
    node = 1e-14 - normal[1], normal[0], 0 * p
    raan = xp.arctan2(node[1], node[0])
    argp = xp.arctan2(dot(cross(normal, node), vector), dot(node, vector) + 1e-40)
    radii = apsides(p, e, sine**2, environment.oblateness[:, None])
    angles = (xp.arctan2(sine, normal[2]), raan % turn, argp % turn) if spatial else ()
    gamma = (raan + (argp if spatial else normal[2] * argp)) % turn
    altitudes = (radius - environment.radius[:, None] for radius in radii)
    return MeanOrbit(p / (1 - e * e), e, gamma, reentry, *altitudes, *angles)
