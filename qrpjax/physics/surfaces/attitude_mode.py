"""A shape in a prescribed attitude mode, averaged over the angles that the mode leaves free."""

import jax
import jax.numpy as jnp

from ...numerics.arrays import Mask, Real, Vector, choose
from ...numerics.fusion import only_if
from ...numerics.vectors import Axes, scaled
from ...quantities import POINTINGS
from .base import AbstractShape, AbstractSurface, Cannonball, Load
from .laws import Law, RadiationPressure

SUN, RAM, TUMBLING = range(len(POINTINGS))


class AttitudeMode(AbstractSurface):
    """Its axis points to the Sun, or in the ram direction, or it tumbles. It has no torque."""

    shape: AbstractShape
    pointing: Real
    light: Real
    """The radiation force over the pressure: facing the Sun, or tumbling."""
    mean: Cannonball

    @classmethod
    def of(cls, shape: AbstractShape, pointing: Real, libration_factor: Real) -> "AttitudeMode":
        """`libration_factor` is the fraction of the radiation force that a libration leaves."""
        one, mean = jnp.ones_like(pointing), shape.tumbling()
        head_on = -libration_factor * shape.mean_force(one, 0 * one, RadiationPressure())[0]
        mean = jax.tree.map(lambda leaf: leaf * one, mean)
        light = jnp.where(pointing == TUMBLING, mean.force_area(RadiationPressure()), head_on)
        return cls(shape, pointing, light, mean)

    def stowed(self, bus: Cannonball, is_stowed: Mask) -> "AttitudeMode":
        """Where the sail is not deployed yet, the bus tumbles."""
        own: tuple = self.pointing, self.light, self.mean
        alone = TUMBLING * 1.0, bus.force_area(RadiationPressure()), bus
        return AttitudeMode(self.shape, *choose(is_stowed, alone, own))

    def axes(self, sun: Vector, ram: Vector) -> Axes:
        return (choose(self.pointing == SUN, sun, ram),)

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        assert axes is not None
        is_angled = self.pointing != TUMBLING if law.is_aerodynamic else self.pointing == RAM
        head_on = scaled(-(self.mean.force_area(law) if law.is_aerodynamic else self.light), stream)
        if isinstance(self.shape, Cannonball):  # it has no angle, and so compiles sooner
            return Load(head_on, ())

        def at_an_angle() -> Vector:
            return choose(is_angled, self.shape.rolling_force(stream, law, axes[0]), head_on)

        return Load(only_if(is_angled, at_an_angle, head_on), ())
