"""All that a stepper of the real world sees of a craft."""

import equinox as eqx

from ...numerics.arrays import Real, Vector
from ..surfaces.base import AbstractShape, AbstractSurface
from ..surfaces.facets import Cone
from .inertia import Axial, Inertia


class Body(eqx.Module):
    mass: Real
    area: Real
    """What the area factor and the area-to-mass ratio refer to: one panel, or a cross-section."""
    surface: AbstractSurface
    inertia: Inertia | None = None
    """None if its attitude is not followed."""
    damping: Real | None = None
    magnetic_damping: Real | None = None
    cone: Cone | None = None
    """The closed form of its sail, while that is all lit."""
    dipole: Vector | None = None
    """Its magnetic moment, in body axes."""

    @property
    def is_symmetric(self) -> bool:
        """Whether the cone tells all, and the roll drops out."""
        return isinstance(self.inertia, Axial) and self.dipole is None

    @property
    def feels_the_field(self) -> bool:
        return self.magnetic_damping is not None or self.dipole is not None

    @property
    def shape(self) -> AbstractShape:
        assert isinstance(self.surface, AbstractShape)
        return self.surface

    @property
    def radiation_stiffness(self) -> Real:
        """The restoring torque of sunlight on its sail, per angle and pressure."""
        assert self.cone is not None
        return self.cone.lever

    def libration_stiffness(self, pressure: Real) -> Real:
        """The squared frequency of a small swing with no spin; negative for an unstable sail."""
        assert self.inertia is not None
        return pressure * self.radiation_stiffness / self.inertia.transverse
