"""A craft with no attitude."""

from dataclasses import replace
from typing import Self

import numpy as np
from jaxtyping import ArrayLike

from ...numerics.arrays import Real
from ..space.body import Body
from ..surfaces.base import Ball
from .base import AbstractCraft
from .shapes import SHAPES


class Sphere(AbstractCraft, shape=SHAPES["sphere"], init=False):
    """A satellite with no sail, or anything that tumbles. It has no attitude. SI units."""

    @property
    def mass(self) -> Real:
        """The bus is all of it."""
        return self.bus_mass

    def body(self) -> Body:
        area = self.area + 1e-100  # so that even a point has an area factor
        return Body(self.mass, area, Ball(area, self.light_coefficient, self.drag_coefficient))

    def tumbling(self) -> "Sphere":
        return self

    def scaled(self, size: ArrayLike) -> Self:
        return self.replace(area=size)

    def _size_at(self, ratio: np.ndarray) -> np.ndarray:
        return ratio * self.bus_mass


class Disc(Sphere, shape=replace(SHAPES["sphere"], is_flat=True), init=False):
    """The paper's equivalent flat panel, which a plain area-to-mass ratio stands for."""


def mean_sphere(body: Body) -> Sphere:
    ball = body.shape.tumbling()
    return Sphere(
        bus_mass=body.mass, area=ball.area, drag_coefficient=ball.drag, light_coefficient=ball.light
    )
