"""The Earth's conical shadow. Positions are in Sun axes: x points to the Sun."""

import jax.numpy as jnp
import numpy as np

from .fields import Real
from .trig import arccos, horner

SUN_SINE = 695_700 / 149_597_870.7
"""Sine of the Sun's angular radius: the IAU nominal solar radius over 1 au."""

# (arcsin z - z sqrt(1 - z^2)) / z^3 in powers of z^2; the closed form cancels for small z.
_THIN_SEGMENT = (2 / 3, 1 / 5, 3 / 28, 5 / 72, 35 / 704)


def _to_limb(x: Real, y: Real, radius: Real) -> Real:
    """Distance to the horizon. The floor serves a step that ends below the surface."""
    return jnp.sqrt(jnp.maximum(x * x + y * y - radius * radius, 1.0))


def shadow_depth(x: Real, y: Real, radius: Real) -> Real:
    """A smooth coordinate that is -SUN_SINE on entering the penumbra and +SUN_SINE at the umbra."""
    return -(x + _to_limb(x, y, radius) * np.sqrt(1 - SUN_SINE**2)) / radius


def visible_share(x: Real, y: Real, radius: Real) -> Real:
    """The share of the solar disc that the Earth leaves uncovered.

    Lengths on the sky are in solar radii: the limb is a circle of radius `limb` that passes
    `clear` from the disc's centre. It hides a segment of the disc and a thin one of itself.
    """
    distance = _to_limb(x, y, radius)
    clear = (jnp.abs(y) * distance + x * radius) / ((x * x + y * y) * SUN_SINE)
    partial = (x < 0) & (jnp.abs(clear) < 1 - 1e-12)
    limb, inside = radius / (distance * SUN_SINE), jnp.where(partial, clear, 0.0)
    chord = (inside * (2 * limb + inside) + 1) / (2 * (limb + inside))
    chord = jnp.clip(chord, -1 + 1e-14, 1 - 1e-14)
    half = jnp.sqrt((1 - chord) * (1 + chord))
    z = half / limb
    hidden = arccos(chord) - chord * half + half * half * z * horner(_THIN_SEGMENT, z * z)
    whole = jnp.where((x < 0) & (clear < 0), 0.0, 1.0)
    return jnp.where(partial, 1 - hidden / np.pi, whole)
