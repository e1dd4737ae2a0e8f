"""The Earth's conical shadow. Positions are in Sun axes: x points to the Sun, y across."""

import jax.numpy as jnp
import numpy as np

from ..numerics.arrays import Real
from ..numerics.fusion import only_if
from ..numerics.trig import horner, segment

SUN_SINE = 695_700 / 149_597_870.7
"""Sine of the Sun's angular radius: the IAU nominal solar radius over 1 au."""

# (arcsin z - z sqrt(1 - z^2)) / z^3 in powers of z^2; the closed form cancels for small z.
_THIN_SEGMENT = (2 / 3, 1 / 5, 3 / 28, 5 / 72, 35 / 704)
_THIN = 0.24  # up to this z, which is up to 330,000 km


def _to_limb(x: Real, y: Real, radius: Real) -> Real:
    """Distance to the horizon. The floor serves a step that ends below the surface."""
    return jnp.sqrt(jnp.maximum(x * x + y * y - radius * radius, 1.0))


def shadow_depth(x: Real, y: Real, radius: Real, sine: Real | float = SUN_SINE) -> Real:
    """A smooth coordinate that is -SUN_SINE on entering the penumbra and +SUN_SINE on leaving it
    inwards. `sine` is that of the Sun's angular radius."""
    return (
        -(x + _to_limb(x, y, radius) * (1 - sine * sine / 2 - sine**4 / 8))
        / radius
        * (SUN_SINE / sine)
    )


def limb_clearance(x: Real, y: Real, radius: Real) -> Real:
    """The sine of the angle by which the Sun's centre clears the Earth's limb."""
    return (jnp.abs(y) * _to_limb(x, y, radius) + x * radius) / (x * x + y * y)


def visible_share(x: Real, y: Real, radius: Real, sine: Real | float = SUN_SINE) -> Real:
    """The share of the solar disc that the Earth leaves uncovered."""
    clear = jnp.where(x < 0, limb_clearance(x, y, radius) * (1 / sine), 1.0)
    return uncovered(clear, _to_limb(x, y, radius) * (sine / radius))


def uncovered(clear: Real, bend: Real) -> Real:
    """The share of a unit disc outside a circle of curvature `bend`, `clear` from its centre.

    They overlap in a segment of each. Beyond the umbra's tip the circle is the smaller.
    """
    partial = (clear < 1 - 1e-12) & (clear > -1 + 1e-12) & (bend * (1 + 1e-12 - clear) < 2)
    inside = jnp.where(partial, clear, 0.0)
    chord = _within_one((inside * (2 + inside * bend) + bend) / (2 + 2 * inside * bend))
    half = jnp.sqrt((1 - chord) * (1 + chord))
    sine = half * bend
    thin = half * half * sine * horner(_THIN_SEGMENT, sine * sine)
    near = jnp.where(partial, 1 - (segment(chord) + thin) / np.pi, clear > 0)

    def at_any_distance() -> Real:
        cosine, area = _within_one(1 + (inside - chord) * bend), 1 / (bend * bend)
        share = 1 - (segment(chord) + area * segment(cosine)) / np.pi
        whole = jnp.where(clear > 1 - 1 / jnp.maximum(bend, 1), 1.0, jnp.maximum(1 - area, 0.0))
        return jnp.where(bend < _THIN, near, jnp.where(partial, share, whole))

    return only_if(bend >= _THIN, at_any_distance, near)


def _within_one(cosine: Real) -> Real:
    return jnp.clip(cosine, -1 + 1e-14, 1 - 1e-14)
