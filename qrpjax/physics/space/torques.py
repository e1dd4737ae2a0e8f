"""The torques other than those on the surface. Each is one object in `Body.torques`."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import equinox as eqx

from ...numerics.arrays import Real, Vector, dot
from ...numerics.trig import rsqrt
from ...numerics.vectors import Axes, along, combined, cross, diagonal, norm, resolved, scaled
from ..environment import Environment
from .environment_state import Surroundings
from .inertia import Inertia


class Rotation(NamedTuple):
    """A body's inertia, axes and angular velocity, in the frame of its surroundings."""

    inertia: Inertia
    axes: Axes
    omega: Vector


class Extremes(NamedTuple):
    """What sets the size of the torques at one position."""

    radiation_pressure: Real
    momentum_flux: Real
    """rho v^2."""
    gravity_gradient: Real
    """mu / r^3."""
    field: Real
    """The largest magnetic field at that radius."""


class Peaks(NamedTuple):
    """A body's largest torques at any attitude, per unit of the first three `Extremes`."""

    radiation: Real
    aerodynamic: Real
    moment_range: Real
    """The largest principal moment of inertia less the least."""


class Damping(NamedTuple):
    """The symmetric matrix -d(torque)/d(omega), and its largest eigenvalue or a bound on that."""

    rows: tuple[Vector, ...]
    largest: Real


class AbstractTorque(eqx.Module):
    name: ClassVar[str]
    """Its heading in the torque budget."""
    needs_field: ClassVar[bool] = False
    """Whether it reads the magnetic field, which is otherwise not computed."""
    is_axisymmetric: ClassVar[bool] = False
    """Whether it is the same at any roll, and so reads only the first of the body's axes."""

    @abstractmethod
    def torque(self, environment: Environment, local: Surroundings, rotation: Rotation) -> Vector:
        """In the frame of the surroundings."""

    @abstractmethod
    def bound(self, peaks: Peaks, extremes: Extremes) -> Real | None:
        """Its largest size at any attitude; None for a damper, which drives no libration."""

    def damping(self, b: Vector | None) -> Damping | None:
        """In body axes, in the magnetic field `b`. None if it does not depend on the rate."""
        return None


class GravityGradient(AbstractTorque):
    """3 mu / r^5  r x I r."""

    name, is_axisymmetric = "gravity", True

    def torque(self, environment: Environment, local: Surroundings, rotation: Rotation) -> Vector:
        r, spread = local.r, rotation.inertia.times(local.r, rotation.axes)
        inverse = rsqrt(dot(r, r))  # its fifth power would underflow in float32
        return scaled(3 * environment.mu * inverse**3 * inverse**2, cross(r, spread))

    def bound(self, peaks: Peaks, extremes: Extremes) -> Real:
        return 1.5 * extremes.gravity_gradient * peaks.moment_range


class ViscousDamper(AbstractTorque):
    """-c omega."""

    coefficient: Real
    name, is_axisymmetric = "viscous damper", True

    def torque(self, environment: Environment, local: Surroundings, rotation: Rotation) -> Vector:
        return scaled(-self.coefficient, rotation.omega)

    def bound(self, peaks: Peaks, extremes: Extremes) -> None: ...

    def damping(self, b: Vector | None) -> Damping:
        return Damping(diagonal((self.coefficient,) * 3), self.coefficient)


class MagneticDamper(AbstractTorque):
    """-c times the body's rate relative to a magnet that follows the field, across that field."""

    coefficient: Real
    name, needs_field, is_axisymmetric = "magnetic damper", True, True

    def torque(self, environment: Environment, local: Surroundings, rotation: Rotation) -> Vector:
        assert local.field is not None
        (b, change), omega = local.field, rotation.omega
        slip = along(omega, -1 / dot(b, b), along(cross(b, change), dot(b, omega), b))
        return scaled(-self.coefficient, slip)

    def bound(self, peaks: Peaks, extremes: Extremes) -> None: ...

    def damping(self, b: Vector | None) -> Damping:
        assert b is not None
        c = self.coefficient
        pairs = zip(diagonal((c, c, c)), scaled(-c / dot(b, b), b), strict=True)
        return Damping(tuple(along(row, weight, b) for row, weight in pairs), c)


class ResidualDipole(AbstractTorque):
    """m x B."""

    moment: Vector
    """In body axes."""
    name, needs_field = "dipole", True

    def torque(self, environment: Environment, local: Surroundings, rotation: Rotation) -> Vector:
        assert local.field is not None
        return cross(combined(self.moment, rotation.axes), local.field.b)

    def bound(self, peaks: Peaks, extremes: Extremes) -> Real:
        return norm(self.moment) * extremes.field


class EddyCurrents(AbstractTorque):
    """(M (omega x B - dB/dt)) x B, as in Sagnieres et al., Adv. Space Res. 65 (2020)."""

    tensor: tuple[Vector, ...]
    """M, in body axes."""
    name, needs_field = "eddy currents", True

    def torque(self, environment: Environment, local: Surroundings, rotation: Rotation) -> Vector:
        assert local.field is not None
        (b, change), axes = local.field, rotation.axes
        slip = resolved(along(cross(rotation.omega, b), -1, change), axes)
        return cross(combined(resolved(slip, self.tensor), axes), b)

    def bound(self, peaks: Peaks, extremes: Extremes) -> None: ...

    def damping(self, b: Vector | None) -> Damping:
        assert b is not None
        slips = (cross(axis, b) for axis in diagonal((1.0 + 0 * b[0],) * 3))
        rows = tuple(cross(b, resolved(slip, self.tensor)) for slip in slips)
        return Damping(rows, rows[0][0] + rows[1][1] + rows[2][2])


def torques_of(
    damping: Real | None,
    magnetic_damping: Real | None,
    dipole: Vector | None,
    eddy: tuple[Vector, ...] | None = None,
) -> tuple[AbstractTorque, ...]:
    """The gravity gradient, and the torque of each part that is not None."""
    kinds = ViscousDamper, MagneticDamper, ResidualDipole, EddyCurrents
    parts = zip(kinds, (damping, magnetic_damping, dipole, eddy), strict=True)
    return GravityGradient(), *(kind(value) for kind, value in parts if value is not None)
