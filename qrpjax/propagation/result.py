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
    """It ran for the whole duration."""
    TUMBLED = 1
    """|phi| passed the aperture, or a pyramid's face angle. `stop="never"` follows it further."""
    REENTERED = 2
    """It fell to the re-entry altitude."""
    FAILED = 3
    """Its input was out of range under a JAX transformation, or its state stopped being finite,
    or it ran out of steps. `final` is the last sound state. Check the member's fields."""
    ESCAPED = 4
    """It passed the Earth's Hill radius, 1.5 million km."""


class State(eqx.Module):
    """Attitude relative to the Sun line, and the orbit in inertial axes. SI units and radians."""

    time: Real
    """The time since the start, in seconds."""
    phi: Real
    """The angle from the Sun line to the sail's axis, in radians, in [-pi, pi)."""
    rate: Real
    """The rate of that angle, in rad/s."""
    x: Real
    y: Real
    """The position from the Earth's centre, in metres."""
    vx: Real
    vy: Real
    """The velocity, in m/s."""

    def orbit(self, mu: ArrayLike = EARTH_MU) -> Orbit:
        """The osculating elements."""
        return Orbit.from_state(self.x, self.y, self.vx, self.vy, mu)


class SpatialState(State):
    """A `State` of the spatial model, in the axes of date. A sphere's attitude is NaN.

    `phi` is the angle from the axis to the Sun, from 0 to pi, and `rate` its derivative.
    """

    z: Real
    """The position north of the equator, in metres."""
    vz: Real
    """The northward velocity, in m/s."""
    axis_x: Real
    axis_y: Real
    axis_z: Real
    """The unit vector along the sail's axis, xi."""
    quaternion_w: Real
    quaternion_x: Real
    quaternion_y: Real
    quaternion_z: Real
    """The unit quaternion that turns the body axes (xi, nu, zeta) into the inertial ones."""
    spin: Real
    """The inertial angular velocity about xi, in rad/s."""
    omega_nu: Real
    """That about nu, in rad/s."""
    omega_zeta: Real
    """That about zeta, in rad/s."""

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
    """The state at the member's end."""
    crossings: Int[Array, "*members"]
    """How many times it crossed the Poincare section, whether they were recorded or not."""
    peak_phi: Real
    """The largest angle off the Sun, in radians."""
    area_factor: Real
    """The mean force away from the Sun, over solar radiation pressure times one panel's area."""
    mean_action: Real
    """The mean of `theory.action`, a pure number."""
    mean_energy: Real
    """The mean of `theory.energy`: the squared sine of the libration's amplitude."""
    adaptive: Bool[Array, "*members"]
    """Whether the member ended on the general integrator, not on a specialised one."""
    steps: Int[Array, "*members"]
    """How many integration steps it took."""
    section: State | None = None
    """The crossings of x = 0, y < 0; NaN after a member's last."""
    samples: State | None = None
    """The states at `times`; NaN after a member's end."""
    lyapunov: Real | None = None
    """The attitude's largest finite-time Lyapunov exponent, in 1/s."""
    chaotic: Bool[Array, "*members"] | None = None
    """Whether a disturbance grew faster than regular motion allows."""
    wind_angle: Real | None = None
    """The final angle from the axis to ram, in radians. These three need drag and an attitude."""
    mean_wind_angle: Real | None = None
    """The mean of that angle, in radians."""
    wind_held: Real | None = None
    """For how many seconds before its end the axis stayed within 90 degrees of ram."""

    def to_xarray(self, **axes: ArrayLike) -> "xarray.Dataset":
        """The same numbers with names and SI units. `axes` label the ensemble's, in order."""
        from .labelled import labelled  # xarray is slow to import

        return labelled(self, axes)
