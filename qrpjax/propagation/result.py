"""What `propagate` returns."""

from enum import IntEnum
from typing import TYPE_CHECKING

import equinox as eqx
from jaxtyping import Array, ArrayLike, Bool, Int

from ..numerics.arrays import Real, namespace
from ..physics.orbit import Orbit
from ..quantities import EARTH_MU

if TYPE_CHECKING:
    import xarray


class Status(IntEnum):
    """How a member's run ended."""

    COMPLETED = 0
    TUMBLED = 1
    """|phi| passed the aperture, or a pyramid's face angle. `stop="never"` follows it further."""
    REENTERED = 2
    FAILED = 3
    """Its input was out of range under a JAX transformation, or its state stopped being finite,
    or it ran out of steps. `final` is the last sound state. Check the member's fields."""
    ESCAPED = 4
    """It passed the Earth's Hill radius, 1.5 million km."""


class State(eqx.Module):
    """Attitude relative to the Sun line, and the orbit in inertial axes. SI units and radians."""

    time: Real
    phi: Real
    """In [-pi, pi)."""
    rate: Real
    x: Real
    y: Real
    vx: Real
    vy: Real

    def orbit(self, mu: ArrayLike = EARTH_MU) -> Orbit:
        """The osculating elements."""
        return Orbit.from_state(self.x, self.y, self.vx, self.vy, mu)


class SpatialState(State):
    """In the spatial model, in the axes of date. A sphere's attitude is NaN.

    `phi` is the angle from the axis to the Sun, from 0 to pi, and `rate` its derivative.
    """

    z: Real
    vz: Real
    axis_x: Real
    axis_y: Real
    axis_z: Real
    quaternion_w: Real
    quaternion_x: Real
    quaternion_y: Real
    quaternion_z: Real
    """It turns the body axes (xi, nu, zeta) into the inertial ones."""
    spin: Real
    omega_nu: Real
    omega_zeta: Real
    """The inertial angular velocity along the body axes."""

    def orbit(self, mu: ArrayLike = EARTH_MU) -> Orbit:
        y = self.to_vector()
        return Orbit.from_vectors(y[..., :3], y[..., 3:6], mu)

    def to_vector(self) -> Real:
        """The y of `vector_field`, along a last axis. For a sphere, take its first six."""
        quaternion = self.quaternion_w, self.quaternion_x, self.quaternion_y, self.quaternion_z
        orbit = self.x, self.y, self.z, self.vx, self.vy, self.vz
        parts = *orbit, *quaternion, self.spin, self.omega_nu, self.omega_zeta
        return namespace(self).stack(parts, axis=-1)


class Result(eqx.Module):
    """Every field has the ensemble's shape; `section` and `samples` have one more axis, last.

    The means are over time, up to each member's end. Action and energy are NaN where k11 <= 0,
    and in the spatial model, which has no section either.
    """

    status: Int[Array, "*members"]
    """A `Status` value."""
    final: State
    crossings: Int[Array, "*members"]
    peak_phi: Real
    area_factor: Real
    mean_action: Real
    mean_energy: Real
    adaptive: Bool[Array, "*members"]
    """Whether the member ended on the general path, not a tuned one."""
    steps: Int[Array, "*members"]
    section: State | None = None
    """The crossings of x = 0, y < 0; NaN after a member's last."""
    samples: State | None = None
    """The states at `times`; NaN after a member's end."""
    lyapunov: Real | None = None
    """The attitude's largest finite-time Lyapunov exponent, in 1/s."""
    chaotic: Bool[Array, "*members"] | None = None
    """Whether a disturbance grew faster than regular motion allows."""
    wind_angle: Real | None = None
    """From the axis to the ram direction, at the end. These three need drag and an attitude."""
    mean_wind_angle: Real | None = None
    wind_held: Real | None = None
    """For how many seconds before its end the axis stayed within 90 degrees of ram."""

    def to_xarray(self, **axes: ArrayLike) -> "xarray.Dataset":
        """The same numbers with names and SI units. `axes` label the ensemble's, in order."""
        from .labelled import labelled  # xarray is slow to import

        return labelled(self, axes)
