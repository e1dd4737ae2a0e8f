"""A craft with no attitude."""

from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np
from jaxtyping import ArrayLike

from ...numerics.arrays import Real
from ..space.body import Body
from ..surfaces.base import Cannonball
from .base import DECLARED, AbstractCraft
from .shapes import SHAPES


class Sphere(AbstractCraft, shape=SHAPES["sphere"], init=False):
    """A satellite with no sail, or anything that tumbles. It has no attitude. SI units."""

    if TYPE_CHECKING:
        area = drag_coefficient = light_coefficient = DECLARED

    @property
    def mass(self) -> Real:
        """The bus is all of it."""
        return self.bus_mass

    def body_from(self, shading: None, *, means: bool = False) -> Body:
        area = self.area + 1e-100  # so that even a point has an area factor
        surface = Cannonball(area, self.light_coefficient, self.drag_coefficient)
        return Body(self.mass, area, surface)

    def tumbling(self) -> "Sphere":
        return self

    def stowed(self) -> "Sphere":
        return self

    def scaled(self, size: ArrayLike) -> Self:
        return self.replace(area=size)

    def size_for(self, area_to_mass: np.ndarray) -> np.ndarray:
        return area_to_mass * self.bus_mass


class Disc(Sphere, shape=replace(SHAPES["sphere"], model=SHAPES["roof"].model), init=False):
    """The paper's equivalent flat panel, which a plain area-to-mass ratio stands for."""


class FacetedSphere(Sphere, shape=SHAPES["sphere"], init=False):
    """A tumbling craft of flat faces, whose drag grows with the molecules' thermal motion."""

    def body_from(self, shading: None, *, means: bool = False) -> Body:
        body = super().body_from(shading)
        return replace(body, surface=replace(body.shape.tumbling(), is_faceted=True))


def mean_sphere(craft: AbstractCraft) -> Sphere:
    mean = craft.mean_surface()
    coefficients = {"drag_coefficient": mean.drag, "light_coefficient": mean.light}
    return Sphere(bus_mass=craft.mass, area=mean.area, **coefficients)
