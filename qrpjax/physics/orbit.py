"""A Keplerian orbit: elements to state and back."""

from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from ..dates import as_days
from ..errors import InputError
from ..numerics.arrays import Real, is_concrete, namespace
from ..quantities import EARTH_MU, LOCAL_TIMES, ORBIT, ORIENTATION, OTHER_ELEMENTS, refuse_where
from ..units import takes
from .environment import Environment
from .fields import as_field, as_numbers
from .space.elements import Polar, averaged, mean_ellipse, osculating, true_anomaly
from .space.sun_synchronous import node_at, synchronous_inclination

# Below this the eccentricity vector is rounding error, and has no direction.
_CIRCULAR = 1e-14
_ALTERNATIVES = (("gamma", "argp"), ("anomaly", "mean_anomaly"))


class Orbit(eqx.Module):
    """Osculating elements, in metres and radians. `Orbit()` is the paper's.

    Args:
        a: Semi-major axis.
        e: Eccentricity.
        gamma: Direction of the perigee, anticlockwise from the x axis: raan + argp.
        anomaly: True anomaly, counted along the motion.
        retrograde: True for clockwise motion in the equator.
        inclination: To the equator of date. It, `raan` and `argp` are None unless one is given.
        raan: Right ascension of the ascending node.
        argp: Argument of perigee, in place of `gamma`.
        mean_anomaly: In place of `anomaly`.
    """

    a: Real
    e: Real
    gamma: Real
    anomaly: Real
    retrograde: Real
    inclination: Real | None = None
    raan: Real | None = None
    argp: Real | None = None

    def __init__(
        self,
        a: ArrayLike = ORBIT["a"].si_default,
        e: ArrayLike = ORBIT["e"].si_default,
        *,
        gamma: ArrayLike | None = None,
        anomaly: ArrayLike | None = None,
        retrograde: ArrayLike = False,
        inclination: ArrayLike | None = None,
        raan: ArrayLike | None = None,
        argp: ArrayLike | None = None,
        mean_anomaly: ArrayLike | None = None,
    ):
        given = {name: value for name, value in locals().items() if value is not None}
        for one, other in _ALTERNATIVES:
            if one in given and other in given:
                raise InputError(f"{one} and {other} say the same thing. Pass one of them.")
        oriented = given.keys() & ORIENTATION
        for name, quantity in (ORBIT | ORIENTATION).items():
            value = {"a": a, "e": e}.get(name, given.get(name, 0.0))
            setattr(self, name, as_field(quantity, value) if oriented or name in ORBIT else None)
        if mean_anomaly is not None:
            mean_anomaly = as_field(OTHER_ELEMENTS["mean_anomaly"], mean_anomaly)
            self.anomaly = true_anomaly(mean_anomaly, self.e)
        if self.raan is not None and self.argp is not None:
            self.argp = self.argp if gamma is None else self.gamma - self.raan
            self.gamma = self.raan + self.argp
        if is_concrete(self.retrograde):
            message = "retrograde = {:g} is neither 0 nor 1. Pass True or False."
            refuse_where(self.retrograde % 1, message, self.retrograde)
        if oriented and is_concrete(self.retrograde) and np.any(self.retrograde):
            raise InputError(
                f"retrograde does not go with {min(oriented)}. Give an inclination above 90 deg."
            )

    def replace(self, **changes: ArrayLike) -> "Orbit":
        """A copy with some fields changed."""
        kept = {name: getattr(self, name) for name in ORBIT | ORIENTATION}
        uses_gamma = "gamma" in changes or (self.argp is None and "argp" not in changes)
        kept.pop("argp" if uses_gamma else "gamma")
        if "mean_anomaly" in changes:
            del kept["anomaly"]
        return Orbit(**kept | changes)

    @classmethod
    def from_mean(cls, a: ArrayLike, e: ArrayLike, **angles: Any) -> "Orbit":
        """From Brouwer's mean elements under the Earth's J2. `angles` are those of `Orbit`."""
        mean, earth = cls(a, e, **angles), Environment()
        return _of_polar(osculating(polar_of(mean, earth.mu), earth.mu, earth.oblateness), mean)

    @classmethod
    def from_altitude(
        cls, perigee: ArrayLike, apogee: ArrayLike | None = None, **angles: Any
    ) -> "Orbit":
        """From mean altitudes: with one, the circle whose time mean of r - R is that."""
        low = as_field(OTHER_ELEMENTS["perigee"], perigee)
        high = low if apogee is None else as_field(OTHER_ELEMENTS["apogee"], apogee)
        if is_concrete((low, high)):
            refuse_where(high < low, "the apogee is below the perigee. Swap them.")
        earth, inclination = Environment(), cls(**angles).inclination
        tilt = 0.0 * low if inclination is None else namespace(inclination).sin(inclination) ** 2
        a, e = mean_ellipse(earth.radius + low, earth.radius + high, tilt, earth.oblateness)
        return cls.from_mean(a, e, **angles)

    @classmethod
    def sun_synchronous(
        cls,
        altitude: ArrayLike,
        *,
        epoch: object,
        ltan: ArrayLike | None = None,
        ltdn: ArrayLike | None = None,
    ) -> "Orbit":
        """A circle, by the mean local time of its ascending or its descending node, in hours."""
        if (ltan is None) == (ltdn is None):
            raise InputError(f"ltan = {ltan} and ltdn = {ltdn} place no node. Give one of them.")
        if ltdn is None:
            hours = as_field(LOCAL_TIMES["ltan"], ltan)
        else:
            hours = as_field(LOCAL_TIMES["ltdn"], ltdn) + 12
        mean = brouwer_elements(cls.from_altitude(altitude, inclination=1.7))
        angles = synchronous_inclination(mean.a, mean.e), node_at(hours, as_days(epoch, "epoch"))
        return cls.from_altitude(altitude, inclination=angles[0], raan=angles[1])

    @classmethod
    def from_vectors(
        cls, position: ArrayLike, velocity: ArrayLike, mu: ArrayLike = EARTH_MU
    ) -> "Orbit":
        """From a state with (x, y, z) along the last axis. It is not checked."""
        parts = as_numbers("position", position, "m"), as_numbers("velocity", velocity, "m/s")
        r, v = (tuple(part[..., n] for n in range(3)) for part in parts)
        return _of_polar(Polar.of_vectors(r, v), cls(raan=0.0), as_numbers("mu", mu, "m3/s2"))

    @takes(mu="m3/s2")
    def to_vectors(self, mu: ArrayLike = EARTH_MU) -> tuple[Real, Real]:
        """The reverse of `from_vectors`."""
        xp = namespace(self, mu)
        parts = xp.broadcast_arrays(*sum(polar_of(self, mu).vectors(), ()))
        return xp.stack(parts[:3], axis=-1), xp.stack(parts[3:], axis=-1)

    @takes(mu="m3/s2")
    def period(self, mu: ArrayLike = EARTH_MU) -> Real:
        """The Keplerian period in seconds."""
        return 2 * np.pi * (self.a**3 / mu) ** 0.5

    @takes(mu="m3/s2")
    def to_state(self, mu: ArrayLike = EARTH_MU) -> tuple[Real, Real, Real, Real]:
        """Position and velocity (x, y, vx, vy) in inertial axes, of an orbit in the equator."""
        if is_inclined(self):
            raise InputError("an orbit with an inclination has no planar state. Use to_vectors.")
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
        a, e = 1 / (2 / radius - (ux**2 + uy**2) / mu), xp.where(circular, 0.0, xp.hypot(ex, ey))
        elements = a, e, _one_turn(gamma), _one_turn(anomaly), xp.where(momentum < 0, 1.0, 0.0)
        return eqx.tree_at(lambda orbit: [getattr(orbit, name) for name in ORBIT], cls(), elements)


def is_inclined(orbit: Orbit) -> bool:
    """A traced inclination may be anything."""
    given = orbit.inclination
    return given is not None and not (is_concrete(given) and not np.any(given))


def without_orientation(orbit: Orbit) -> Orbit:
    """For the planar model, so that equal orbits share a kernel."""
    flat = Orbit()
    vars(flat).update({name: getattr(orbit, name) for name in ORBIT})
    return flat


def oriented(orbit: Orbit) -> Orbit:
    """With an inclination, a node and an argument of perigee."""
    if orbit.inclination is not None:
        return orbit
    whole, zero = without_orientation(orbit), 0 * orbit.retrograde
    angles = np.pi * orbit.retrograde, zero, sense_of(orbit) * orbit.gamma
    vars(whole).update(zip(ORIENTATION, angles, strict=True), retrograde=zero)
    return whole


def polar_of(orbit: Orbit, mu: Any) -> Polar:
    angles = [getattr(oriented(orbit), name) for name in (*ORIENTATION, "anomaly")]
    return Polar.of_elements(orbit.a, orbit.e, angles[0], angles[1], angles[2], angles[3], mu)


def brouwer_elements(orbit: Orbit) -> Orbit:
    """The reverse of `Orbit.from_mean`."""
    earth = Environment()
    return _of_polar(averaged(polar_of(orbit, earth.mu), earth.mu, earth.oblateness), orbit)


def placed(orbit: Orbit, anomaly: ArrayLike, node: Any = 0.0, perigee: Any = 0.0) -> Orbit:
    """Another place on the same mean orbit. The same osculating elements would be another orbit.

    Its node and its perigee are turned by the last two.
    """
    earth = Environment()
    moved = polar_of(brouwer_elements(orbit).replace(anomaly=anomaly), earth.mu)
    moved = moved._replace(raan=moved.raan + node, latitude=moved.latitude + perigee)
    return _of_polar(osculating(moved, earth.mu, earth.oblateness), orbit)


def _of_polar(polar: Polar, like: Orbit, mu: Any = EARTH_MU) -> Orbit:
    """With an orientation if `like` has one. NaN and open orbits pass through unchecked."""
    a, e, inclination, raan, argp, anomaly = polar.elements(mu)
    orbit = without_orientation(like)
    fields = {"a": a, "e": e, "gamma": _one_turn(raan + sense_of(like) * argp)}
    if like.inclination is not None:
        fields |= {"inclination": inclination, "raan": _one_turn(raan), "argp": _one_turn(argp)}
    fields["anomaly"] = _one_turn(anomaly)
    vars(orbit).update({name: namespace(x).asarray(x) for name, x in fields.items()})
    return orbit


def sense_of(orbit: Orbit) -> Real:
    """+1 for anticlockwise motion, -1 for clockwise."""
    return namespace(orbit).where(orbit.retrograde > 0.5, -1.0, 1.0)


def start_radius(orbit: Orbit) -> Real:
    return orbit.a * (1 - orbit.e**2) / (1 + orbit.e * namespace(orbit).cos(orbit.anomaly))


def _one_turn(angle: Real) -> Real:
    # A tiny negative angle plus a turn rounds to a whole turn.
    turned = angle % (2 * np.pi)
    return namespace(angle).where(turned == 2 * np.pi, 0.0, turned)
