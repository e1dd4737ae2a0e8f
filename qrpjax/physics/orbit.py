"""A planar Keplerian orbit: elements to state and back."""

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Real, is_concrete, namespace
from ..quantities import EARTH_MU, ORBIT, first_member
from ..units import takes
from .fields import as_field

# Below this the eccentricity vector is rounding error, and has no direction.
_CIRCULAR = 1e-14


class Orbit(eqx.Module):
    """Osculating elements in the ecliptic, in metres and radians. `Orbit()` is the paper's.

    Args:
        a: Semi-major axis.
        e: Eccentricity.
        gamma: Direction of the perigee, anticlockwise from the x axis.
        anomaly: True anomaly, counted along the motion.
        retrograde: True for clockwise motion.
    """

    a: Real
    e: Real
    gamma: Real
    anomaly: Real
    retrograde: Real

    def __init__(
        self,
        a: ArrayLike = ORBIT["a"].si_default,
        e: ArrayLike = ORBIT["e"].si_default,
        *,
        gamma: ArrayLike = 0.0,
        anomaly: ArrayLike = 0.0,
        retrograde: ArrayLike = False,
    ):
        given = locals()
        for name, quantity in ORBIT.items():
            setattr(self, name, as_field(quantity, given[name]))
        if is_concrete(self.retrograde) and np.any(self.retrograde % 1):
            index, member = first_member(self.retrograde % 1)
            raise InputError(
                f"{member}retrograde = {self.retrograde[index]:g} is neither 0 nor 1. "
                "Pass True or False."
            )

    def replace(self, **changes: ArrayLike) -> "Orbit":
        """A copy with some fields changed."""
        return Orbit(**{name: getattr(self, name) for name in ORBIT} | changes)

    @takes(mu="m3/s2")
    def period(self, mu: ArrayLike = EARTH_MU) -> Real:
        """The Keplerian period in seconds."""
        return 2 * np.pi * (self.a**3 / mu) ** 0.5

    @takes(mu="m3/s2")
    def to_state(self, mu: ArrayLike = EARTH_MU) -> tuple[Real, Real, Real, Real]:
        """Position and velocity (x, y, vx, vy) in inertial axes."""
        xp = namespace(self, mu)
        sense = sense_of(self)
        semi_latus = self.a * (1 - self.e**2)
        radius, speed = start_radius(self), xp.sqrt(mu / semi_latus)
        outward = speed * self.e * xp.sin(self.anomaly)
        around = sense * speed * semi_latus / radius
        polar = self.gamma + sense * self.anomaly
        sine, cosine = xp.sin(polar), xp.cos(polar)
        vx, vy = outward * cosine - around * sine, outward * sine + around * cosine
        return radius * cosine, radius * sine, vx, vy

    @classmethod
    @takes(x="m", y="m", vx="m/s", vy="m/s", mu="m3/s2")
    def from_state(
        cls, x: ArrayLike, y: ArrayLike, vx: ArrayLike, vy: ArrayLike, mu: ArrayLike = EARTH_MU
    ) -> "Orbit":
        """The osculating elements of a state, with angles in [0, 2 pi).

        A circular orbit gets gamma = 0. NaN and open orbits pass through unchecked.
        """
        xp = namespace(x, y, vx, vy, mu)
        rx, ry, ux, uy = (xp.asarray(part, float) for part in (x, y, vx, vy))
        radius, momentum = xp.hypot(rx, ry), rx * uy - ry * ux
        ex, ey = uy * momentum / mu - rx / radius, -ux * momentum / mu - ry / radius
        circular = ex**2 + ey**2 < _CIRCULAR**2
        ex, ey = xp.where(circular, 1.0, ex), xp.where(circular, 0.0, ey)
        gamma = xp.arctan2(ey, ex)
        anomaly = xp.where(momentum < 0, -1, 1) * (xp.arctan2(ry, rx) - gamma)
        elements = (
            1 / (2 / radius - (ux**2 + uy**2) / mu),
            xp.where(circular, 0.0, xp.hypot(ex, ey)),
            _one_turn(gamma),
            _one_turn(anomaly),
            xp.where(momentum < 0, 1.0, 0.0),
        )
        return eqx.tree_at(lambda orbit: [getattr(orbit, name) for name in ORBIT], cls(), elements)


def sense_of(orbit: Orbit) -> Real:
    """+1 for anticlockwise motion, -1 for clockwise."""
    return namespace(orbit).where(orbit.retrograde > 0.5, -1.0, 1.0)


def start_radius(orbit: Orbit) -> Real:
    return orbit.a * (1 - orbit.e**2) / (1 + orbit.e * namespace(orbit).cos(orbit.anomaly))


def _one_turn(angle: Real) -> Real:
    # A tiny negative angle plus a turn rounds to a whole turn.
    turned = angle % (2 * np.pi)
    return namespace(angle).where(turned == 2 * np.pi, 0.0, turned)
