"""A short arc of the mean orbit, and what a craft meets along it."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.trig import rotate, rsqrt, sincos_near
from ...numerics.vectors import along, combined, cross, scaled, summed, unit
from ...physics.environment import Environment
from ...physics.shadow import SUN_SINE
from ...physics.space.elements import secular_turning
from ...physics.space.environment_state import Sunlight, Surroundings
from ...physics.space.thermosphere import Gas
from ..averaged.quadrature import Ellipse

KICKS = 8
"""The steps of the attitude in an arc."""
_SOFT_SHADOW = 0.8
"""The width of a soft shadow's edge, over the depth of the shadow."""


class MeanOrbitState(NamedTuple):
    ellipse: Ellipse
    outwards: Vector

    def radius(self) -> Real:
        return self.ellipse.p / (1 + dot(self.ellipse.e, self.outwards))

    def perigee(self) -> Real:
        return self.ellipse.p / (1 + self.ellipse.size_and_shape()[1])

    def vectors(self, mu: Real) -> tuple[Vector, Vector]:
        p, normal, e = self.ellipse
        v = scaled(jnp.sqrt(mu / p), cross(normal, summed(e, self.outwards)))
        return scaled(self.radius(), self.outwards), v

    def ahead(self, about: Real, environment: Environment) -> tuple["MeanOrbitState", Real]:
        """After about this many seconds, as J2 turns the orbit; and how many they are."""
        (p, normal, e), mu = self.ellipse, environment.mu
        momentum, forwards, radius = jnp.sqrt(mu * p), cross(normal, self.outwards), self.radius()
        angle = about * momentum / radius**2
        sine, cosine = sincos_near(angle / 2)
        middle, end = (
            self._replace(outwards=combined(turn, (self.outwards, forwards)))
            for turn in ((cosine, sine), (1 - 2 * sine * sine, 2 * sine * cosine))
        )
        squares = radius**2 + 4 * middle.radius() ** 2 + end.radius() ** 2
        seconds = angle / (6 * momentum) * squares
        node, perigee = secular_turning(p, dot(e, e), normal[2], mu, environment.oblateness)
        sine, cosine = _small_turn(perigee * seconds)
        ellipse = Ellipse(p, normal, combined((cosine, sine), (e, cross(normal, e))))
        (sine, cosine), (x, y, z) = _small_turn(node * seconds), end.outwards
        outwards = *rotate(x, y, sine, cosine), z
        return MeanOrbitState(ellipse.turned(sine, cosine), outwards), seconds

    def changed(self, changes: Ellipse) -> "MeanOrbitState":
        ellipse = jax.tree.map(jnp.add, self.ellipse, changes).tidied()
        in_plane = along(self.outwards, -dot(self.outwards, ellipse.normal), ellipse.normal)
        return MeanOrbitState(ellipse, unit(in_plane))


def _small_turn(angle: Real) -> Pair:
    return angle - angle**3 / 6, 1 - angle**2 / 2 + angle**4 / 24


class Arc(NamedTuple):
    """The position is a cubic in the fraction of the arc, and the density a line."""

    seconds: Real
    cubic: tuple[Vector, ...]
    sunlight: Sunlight
    gases: tuple[Gas, Gas] | None
    """At its two ends."""
    speed_ratio: Real | None
    dipole: Vector | None

    @staticmethod
    def cubic_through(
        start: tuple[Vector, Vector], end: tuple[Vector, Vector], seconds: Real
    ) -> tuple[Vector, ...]:
        chord = along(end[0], -1, start[0])
        first, last = scaled(seconds, start[1]), scaled(seconds, end[1])
        third = along(summed(first, last), -2, chord)
        return start[0], first, along(along(chord, -1, first), -1, third), third

    def motion(self, fraction: Real) -> tuple[Vector, Vector]:
        r = combined((1 + 0 * fraction, fraction, fraction**2, fraction**3), self.cubic)
        v = combined((1 + 0 * fraction, 2 * fraction, 3 * fraction**2), self.cubic[1:])
        return r, scaled(1 / self.seconds, v)

    def surroundings(
        self, fraction: Real, r: Vector, v: Vector, environment: Environment, slowing: Real
    ) -> Surroundings:
        """In inertial axes, for one of its steps."""
        sun, step = self.sunlight.direction, self.seconds / KICKS
        lit = partial(_lit_fraction, r, v, sun, environment.radius, step, slowing)
        gas = self.gases and jax.tree.map(lambda a, b: a + fraction * (b - a), *self.gases)
        local = Surroundings.at(environment, r, v, self.sunlight, lit, gas, self.dipole)
        return local._replace(speed_ratio=self.speed_ratio)


def _lit_fraction(
    r: Vector, v: Vector, sun: Vector, radius: Real, step: Real, slowing: Real
) -> Real:
    """Of the step. A shadow's edge kicks a slowed spin more, so it is as much softer."""
    square = dot(r, r)
    inverse = rsqrt(jnp.maximum(square - radius**2, 1e10))
    limb = (square - radius**2) * inverse
    clearance, rate = dot(r, sun) + limb, dot(v, sun) + dot(r, v) * inverse
    sharp = (rate * step) ** 2 + (2 * SUN_SINE * radius) ** 2
    soft = sharp + (_SOFT_SHADOW * (square * rsqrt(square) - limb)) ** 2
    sharp, soft = (jnp.clip(0.5 + clearance * rsqrt(width), 0, 1) for width in (sharp, soft))
    return slowing * sharp + (1 - slowing) * soft * soft * (3 - 2 * soft)
