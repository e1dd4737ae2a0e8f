"""The Earth's conical shadow. Positions are in Sun axes: x points to the Sun, y across."""

import jax.numpy as jnp
import numpy as np

from ..numerics.arrays import Real
from ..numerics.fusion import only_if
from ..numerics.trig import rsqrt, segment, sqrt

SUN_SINE = 695_700 / 149_597_870.7
"""Sine of the Sun's angular radius: the IAU nominal solar radius over 1 au."""

PENUMBRA = tuple(SUN_SINE * fraction for fraction in (-1, -0.5, 0.5, 1))
"""`shadow_depth` at the penumbra's edges, and where the steps through it are best divided."""


def _to_limb(x: Real, y: Real, radius: Real) -> Real:
    """Distance to the horizon. The floor serves a step that ends below the surface."""
    squared = x * x + y * y - radius * radius
    return sqrt(jnp.where(squared < 1, 1.0, squared))  # the derivative of a maximum divides


def shadow_depth(x: Real, y: Real, radius: Real, sine: Real | float = SUN_SINE) -> Real:
    """A smooth coordinate that is -SUN_SINE on entering the penumbra and +SUN_SINE on leaving it
    inwards. `sine` is that of the Sun's angular radius."""
    scale = SUN_SINE / sine * (1 / radius)
    return -scale * (x + _to_limb(x, y, radius) * (1 - sine * sine / 2 - sine**4 / 8))


def limb_clearance(x: Real, y: Real, radius: Real) -> Real:
    """The sine of the angle by which the Sun's centre clears the Earth's limb."""
    return (jnp.abs(y) * _to_limb(x, y, radius) + x * radius) / (x * x + y * y)


def visible_fraction(x: Real, y: Real, radius: Real, sine: Real | float = SUN_SINE) -> Real:
    """The fraction of the solar disc that the Earth leaves uncovered."""
    depth = shadow_depth(x, y, radius, sine) * (1 / SUN_SINE)
    return uncovered(depth, _to_limb(x, y, radius) * sine * (1 / radius))


def constant_fraction(depth: Real, x: Real, radius: Real) -> Real:
    """`visible_fraction` in full light and in the umbra, well before its tip; -1 elsewhere."""
    dark = (depth > SUN_SINE) & (x > -0.5 * radius / SUN_SINE)
    return jnp.where(depth < -SUN_SINE, 1.0, jnp.where(dark, 0.0, -1.0))


def fraction_where_unknown(
    usual: Real, x: Real, y: Real, radius: Real, sine: Real | float = SUN_SINE
) -> Real:
    """`visible_fraction`, computed only if the `constant_fraction` leaves it open."""

    def anywhere() -> Real:
        return jnp.where(usual < 0, visible_fraction(x, y, radius, sine), usual)

    return only_if(usual < 0, anywhere, usual)


def uncovered(depth: Real, bend: Real) -> Real:
    """The part of a unit disc outside a circle of curvature `bend`. At a `depth` of -1 they touch
    from outside, and at 1 from inside.

    They overlap in a segment of each. Beyond the umbra's tip the circle is the smaller.
    """
    partial = jnp.abs(depth) < 1 - 1e-12
    inside = jnp.where(partial, depth, 0.0)
    squared = (1 - inside) * (1 + inside)
    nearness = rsqrt((bend - inside) ** 2 + squared)  # 1 / (bend x the centres' distance)
    half_chord, area = jnp.sqrt(squared) * nearness, 1 / (bend * bend)
    own = segment(half_chord, (bend - inside) * nearness)
    other = segment(half_chord * bend, (1 - bend * inside) * nearness)
    whole = jnp.where(depth < 0, 1.0, jnp.maximum(1 - area, 0.0))
    return jnp.where(partial, 1 - (own + area * other) / np.pi, whole)
