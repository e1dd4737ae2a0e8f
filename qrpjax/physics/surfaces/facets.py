"""Force and torque of a parallel stream, of light or of air, on a pyramid.

All is for unit pressure and a face of unit area. The stream comes from the direction u.
"""

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.vectors import along, cross, scaled, summed
from ..crafts.pyramid import Pyramid, extent
from ..panels import Surface

# The pattern repeats every 90 degrees of roll, and is mirrored at 45.
_ROLLS = np.radians([11.25, 33.75])


class Faces(eqx.Module):
    """In body axes: xi towards the apex, and the booms' tips along nu and zeta."""

    sine: Real
    cosine: Real
    """Of the angle between a face and the axis."""
    centre: Real
    """xi of the faces' centres."""
    reach: Real
    depth: Real

    @classmethod
    def of(cls, pyramid: Pyramid) -> "Faces":
        reach, depth = extent(pyramid)
        slant = (reach**2 + 2 * depth**2) ** 0.5
        centre = -pyramid.offset * pyramid.bus_mass / pyramid.mass
        return cls(reach / slant, 2**0.5 * depth / slant, centre, reach, depth)

    def each(self) -> list[tuple[Vector, Vector]]:
        """The outward normal and the centre of each face."""
        out, aside = self.cosine * 0.5**0.5, self.reach / 3
        return [
            ((self.sine, i * out, j * out), (self.centre, i * aside, j * aside))
            for i in (1, -1)
            for j in (1, -1)
        ]

    def load(self, u: Vector, front: Surface, back: Surface) -> tuple[Vector, Vector]:
        """The force and torque in body axes. With its lid the body is convex, so nothing shades."""
        zero = jnp.zeros_like(self.sine)
        lid = (zero - 1, zero, zero), (self.centre - self.depth / 3, zero, zero)
        faces = [(1.0, front, *face) for face in self.each()] + [(4 * self.sine, back, *lid)]
        forces, torques = [], []
        for area, surface, normal, centre in faces:
            c = dot(normal, u)
            exposed = -area * jnp.where(c > 0, c, 0.0)
            forces.append(
                along(scaled(exposed * surface.normal(c), normal), exposed * surface.absorbed, u)
            )
            torques.append(cross(centre, forces[-1]))
        return summed(*forces), summed(*torques)

    def mean_force(self, cosine: Real, sine: Real, front: Surface, back: Surface) -> Pair:
        """Along and across the axis, for a stream at an angle to it, averaged over the roll."""
        mean = []
        for roll in _ROLLS:
            across = np.cos(roll), np.sin(roll)
            force = self.load((cosine, sine * across[0], sine * across[1]), front, back)[0]
            mean.append((force[0] / len(_ROLLS), dot(force[1:], across) / len(_ROLLS)))
        lengthwise, sideways = summed(*mean)
        return lengthwise, sideways


class Cone(eqx.Module):
    """The closed form for light on all four faces, in any axes. The roll drops out."""

    axial: Real
    cubic: Real
    sunward: Real
    lever: Real
    """The torque per sin(phi) cos(phi). Sunlight steadies the sail when it is positive."""

    @classmethod
    def of(cls, pyramid: Pyramid) -> "Cone":
        faces, eta = Faces.of(pyramid), pyramid.reflectance
        s, c = faces.sine, faces.cosine
        sunward = 4 * s * (1 - eta + 2 * eta * c * c)
        roof = faces.reach * 2**0.5 / 3 * c * (2 * (1 - eta) + 8 * eta * s * s)
        cubic = 4 * eta * s * (2 * s * s - 3 * c * c)
        return cls(4 * eta * s * c * c, cubic, sunward, roof - faces.centre * sunward)

    def load(self, u: Vector, axis: Vector) -> tuple[Vector, Vector]:
        c = dot(axis, u)
        force = along(scaled(-self.axial - self.cubic * c * c, axis), -self.sunward * c, u)
        return force, scaled(self.lever * c, cross(axis, u))


def light_stiffness(pyramid: Pyramid, pressure: Real) -> Real:
    """The squared frequency of a small swing with no spin; negative for an unstable sail."""
    return pressure * pyramid.panel_area * Cone.of(pyramid).lever / pyramid.transverse_inertia
