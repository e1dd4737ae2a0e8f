"""A shape whose attitude follows a rule, averaged over what the rule leaves free."""

import jax.numpy as jnp

from ...numerics.arrays import Real, Vector, choose, dot
from ...numerics.fusion import only_if
from ...numerics.vectors import Axes, along, scaled
from ...quantities import POINTINGS
from .base import AbstractShape, AbstractSurface, Load
from .laws import Air, Law, Light

SUN, WIND, TUMBLING = range(len(POINTINGS))


class Ruled(AbstractSurface):
    """One stream meets a pointing craft head on, and the other at an angle. It has no torque."""

    shape: AbstractShape
    pointing: Real
    light: Real
    air: Real
    """The pushes head on, or tumbling."""

    @classmethod
    def of(cls, shape: AbstractShape, pointing: Real, steadiness: Real) -> "Ruled":
        """`steadiness` is the share of the light's push that a swing about the Sun leaves."""
        laws, one = (Light(), Air()), jnp.ones_like(pointing)
        light, air = (-shape.mean_force(one, 0 * one, law)[0] for law in laws)
        mean = [shape.tumbling().push(law) for law in laws]
        return cls(shape, pointing, *choose(pointing == TUMBLING, mean, [steadiness * light, air]))

    def axes(self, sun: Vector, upwind: Vector) -> Axes:
        return (choose(self.pointing == SUN, sun, upwind),)

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        assert axes is not None
        is_angled = self.pointing == (SUN if law.is_air else WIND)
        head_on = scaled(-(self.air if law.is_air else self.light), stream)

        def at_an_angle() -> Vector:
            cosine = dot(axes[0], stream)
            sine = jnp.sqrt(jnp.maximum(1 - cosine * cosine, 1e-12))
            lengthwise, sideways = self.shape.mean_force(cosine, sine, law)
            across = sideways / sine
            force = along(scaled(lengthwise - across * cosine, axes[0]), across, stream)
            return choose(is_angled, force, head_on)

        return Load(only_if(is_angled, at_an_angle, head_on), ())
