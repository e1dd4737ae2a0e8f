"""A shape whose attitude follows a rule, averaged over what the rule leaves free."""

import jax
import jax.numpy as jnp

from ...numerics.arrays import Mask, Real, Vector, choose
from ...numerics.fusion import only_if
from ...numerics.vectors import Axes, scaled
from ...quantities import POINTINGS
from .base import AbstractShape, AbstractSurface, Ball, Load
from .laws import Law, Light

SUN, WIND, TUMBLING = range(len(POINTINGS))


class Ruled(AbstractSurface):
    """Its axis is along the light, along the wind, or anywhere. It has no torque."""

    shape: AbstractShape
    pointing: Real
    light: Real
    """The push of light head on, or tumbling."""
    mean: Ball

    @classmethod
    def of(cls, shape: AbstractShape, pointing: Real, steadiness: Real) -> "Ruled":
        """`steadiness` is the share of the light's push that a swing about the Sun leaves."""
        one, mean = jnp.ones_like(pointing), shape.tumbling()
        head_on = -steadiness * shape.mean_force(one, 0 * one, Light())[0]
        mean = jax.tree.map(lambda leaf: leaf * one, mean)
        return cls(
            shape, pointing, jnp.where(pointing == TUMBLING, mean.push(Light()), head_on), mean
        )

    def stowed(self, bus: Ball, is_stowed: Mask) -> "Ruled":
        """Where the sail is not open yet, the bus tumbles."""
        own: tuple = self.pointing, self.light, self.mean
        return Ruled(self.shape, *choose(is_stowed, (TUMBLING * 1.0, bus.push(Light()), bus), own))

    def axes(self, sun: Vector, upwind: Vector) -> Axes:
        return (choose(self.pointing == SUN, sun, upwind),)

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        assert axes is not None
        is_angled = self.pointing != TUMBLING if law.is_air else self.pointing == WIND
        head_on = scaled(-(self.mean.push(law) if law.is_air else self.light), stream)

        def at_an_angle() -> Vector:
            return choose(is_angled, self.shape.rolling_force(stream, law, axes[0]), head_on)

        return Load(only_if(is_angled, at_an_angle, head_on), ())
