"""A rigid body's inertia about its centre of mass. Vectors are in the frame of the given axes."""

import equinox as eqx
import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.vectors import Axes, along, combined, cross, resolved, scaled


class Axial(eqx.Module):
    """With an axis of symmetry. Of the axes it reads only the first."""

    axial: Real
    transverse: Real
    inverses: Pair

    def __init__(self, axial: Real, transverse: Real):
        self.axial, self.transverse = axial, transverse
        with np.errstate(divide="ignore"):
            self.inverses = 1 / axial, 1 / transverse

    def times(self, vector: Vector, axes: Axes) -> Vector:
        if axes is None:
            return self.axial * vector[0], *scaled(self.transverse, vector[1:])
        excess = (self.axial - self.transverse) * dot(axes[0], vector)
        return along(scaled(self.transverse, vector), excess, axes[0])

    def turning(self, momentum: Vector, axes: Axes) -> tuple[Vector, Real]:
        """The angular velocity across the axis, and the spin."""
        if axes is None:
            across = 0 * momentum[0], *scaled(self.inverses[1], momentum[1:])
            return across, momentum[0] * self.inverses[0]
        axial = dot(axes[0], momentum)
        return scaled(self.inverses[1], along(momentum, -axial, axes[0])), axial * self.inverses[0]


class Tensor(eqx.Module):
    """Of any body."""

    rows: tuple[Vector, ...]
    inverse: tuple[Vector, ...]

    def __init__(self, rows: tuple[Vector, ...]):
        a, b, c = self.rows = rows
        with np.errstate(all="ignore"):
            volume = dot(a, cross(b, c))
            pairs = (b, c), (c, a), (a, b)
            self.inverse = tuple(scaled(1 / volume, cross(*pair)) for pair in pairs)

    @property
    def axial(self) -> Real:
        return self.rows[0][0]

    @property
    def transverse(self) -> Real:
        """The mean of the two."""
        return (self.rows[1][1] + self.rows[2][2]) / 2

    def times(self, vector: Vector, axes: Axes) -> Vector:
        return combined(resolved(resolved(vector, axes), self.rows), axes)

    def turning(self, momentum: Vector, axes: Axes) -> tuple[Vector, Real]:
        spin, *across = resolved(resolved(momentum, axes), self.inverse)
        return combined((0 * spin, *across), axes), spin


Inertia = Axial | Tensor
