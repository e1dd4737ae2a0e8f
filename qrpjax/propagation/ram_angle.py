"""The angle from a craft's axis to the ram direction, sampled at the ends of the steps."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from ..numerics.arrays import Real, Vector, dot
from ..numerics.trig import arccos, rsqrt


class RamAngle(NamedTuple):
    angle: Real
    integral: Real
    held: Real
    """Seconds since the axis last pointed over 90 degrees from ram."""

    @classmethod
    def first(cls, axis: Vector, airspeed: Vector) -> "RamAngle":
        axis, airspeed = jax.lax.stop_gradient((axis, airspeed))
        cosine = dot(axis, airspeed) * rsqrt(dot(airspeed, airspeed) + 1e-30)
        return cls(arccos(jnp.clip(cosine, -1, 1)), 0 * cosine, 0 * cosine)

    def then(self, axis: Vector, airspeed: Vector, seconds: Real) -> "RamAngle":
        angle, seconds = RamAngle.first(axis, airspeed).angle, jax.lax.stop_gradient(seconds)
        held = jnp.where(angle < jnp.pi / 2, self.held + seconds, 0.0)
        return RamAngle(angle, self.integral + seconds * (self.angle + angle) / 2, held)

    def results(self, time: Real) -> dict[str, Real]:
        """Its fields of `Result`."""
        time = jax.lax.stop_gradient(time)
        mean = jnp.where(time > 0, self.integral / time, self.angle)
        return {"wind_angle": self.angle, "mean_wind_angle": mean, "wind_held": self.held}
