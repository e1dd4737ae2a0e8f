"""The density along one step, interpolated from four points ahead, not found at each stage."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.trig import horner, rsqrt
from ...numerics.vectors import combined, norm
from ...physics.environment import Environment
from ...physics.space.environment_state import earth_rotation
from ...physics.space.thermosphere import Gas, Thermosphere

_NODES = 0.5 + 0.5 * np.array([-1, -(0.2**0.5), 0.2**0.5, 1])  # Lobatto's
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_BASE, _LEAST_LENGTH = 100e3, 10e3
"""The density's profile bends over half the height above this base, but over no less."""


class DensityInterpolant(NamedTuple):
    """Cubics in the `fraction` of the span. At one of those, it answers as a `Thermosphere`."""

    start: Real
    inverse_span: Real
    logarithm: Vector
    """Of the density, with `steepness` times the climb added."""
    warmth: Vector
    """The pressure over the density."""
    radius: Real
    steepness: Real
    """1 / scale height. It makes up for most of the error in the path's height."""
    fraction: Real | float = 0.0

    @classmethod
    def of(
        cls, air: Thermosphere, environment: Environment, time: Real, course: "Course", span: Real
    ) -> "DensityInterpolant":
        span = jnp.maximum(span, 1e-3)
        seconds = _NODES[:, None] * span
        x, y, z = places = course.after(seconds, environment.mu)
        gas = air.gas(x, y, z, earth_rotation(environment, time + seconds))
        radii, warmths = tuple(norm(places)), tuple(gas.pressure / gas.density)
        steepness = jax.lax.stop_gradient(environment.mu / (radii[0] ** 2 * warmths[0]))
        pairs = zip(jnp.log(gas.density), radii, strict=True)
        logarithms = tuple(own + steepness * (radius - radii[0]) for own, radius in pairs)
        return cls(time, 1 / span, _cubic(logarithms), _cubic(warmths), radii[0], steepness)

    def at(self, time: Real) -> "DensityInterpolant":
        return self._replace(fraction=(time - self.start) * self.inverse_span)

    def gas(self, x: Real, y: Real, z: Real, rotation: Pair | None = None) -> Gas:
        fraction, climb = jnp.asarray(self.fraction), norm((x, y, z)) - self.radius
        density = jnp.exp(horner(self.logarithm, fraction) - self.steepness * climb)
        return Gas(density, density * horner(self.warmth, fraction))


class Course(NamedTuple):
    r: Vector
    v: Vector
    a: Vector

    def after(self, seconds: Real, mu: Real) -> Vector:
        """Taylor's series. Its third and fourth terms are those of Lagrange's f and g."""
        inverse = rsqrt(dot(self.r, self.r))
        u, p = mu * inverse**3, dot(self.r, self.v) * inverse**2
        q = dot(self.v, self.v) * inverse**2 - u
        f = 1 + u * seconds**3 * (p / 2 + (3 * q - 15 * p * p + u) / 24 * seconds)
        g = seconds + u * seconds**3 * (p / 4 * seconds - 1 / 6)
        return combined((f, g, seconds**2 / 2), self)

    def longest_span(self, earths_radius: Real, tolerance: Real) -> Real:
        """Over which `DensityInterpolant` errs by a few millionths, at the default tolerance."""
        (r, v, a), inverse = self, rsqrt(dot(self.r, self.r))
        length = jnp.maximum((1 / inverse - earths_radius - _BASE) / 2, _LEAST_LENGTH)
        climb = dot(r, v) * inverse
        lift = (dot(v, v) - climb**2 + dot(r, a)) * inverse
        square = 4 * dot(v, v) * inverse**2 + (climb / length) ** 2 + jnp.abs(lift) / length
        return jnp.minimum(27 * jnp.sqrt(jnp.sqrt(tolerance)), 0.5) * rsqrt(square)


def _cubic(values: Vector) -> Vector:
    """By differences, which keep the digits."""
    changes = tuple(value - values[0] for value in values[1:])
    return values[0], *(dot(tuple(row[1:]), changes) for row in _TO_POWERS[1:])
