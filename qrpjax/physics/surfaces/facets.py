"""A pyramid as its four faces and a lid, and their closed form while all four are lit."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot, namespace
from ...numerics.vectors import Axes, along, combined, cross, resolved, scaled, summed
from ..atmosphere import ACCOMMODATING
from .base import AbstractShape, AbstractSurface, Cannonball, Load
from .laws import Film, Law

# The pattern repeats every 90 degrees of roll, and is mirrored at 45.
_ROLLS = np.radians([11.25, 33.75])
SIGNS = (1, 1), (1, -1), (-1, 1), (-1, -1)
"""Of nu and zeta at the centres of the four faces."""


class Facets(AbstractShape):
    """Xi is towards the apex, and the booms' tips along nu and zeta. It is convex: none shades."""

    area: Real
    """Of one face."""
    sine: Real
    cosine: Real
    """Of the angle between a face and the axis."""
    reach: Real
    depth: Real
    """How far a boom's tip lies from the axis, and behind the apex."""
    centre: Real
    """xi of the faces' centres."""
    front: Real
    back: Real
    """The reflectances."""
    film: Film | None = None
    efficiency: Real | None = None

    @classmethod
    def of(cls, reach: Real, depth: Real, centre: Real, *optics: Any) -> "Facets":
        slant = (reach**2 + 2 * depth**2 + 1e-200) ** 0.5  # a bus alone has faces of no size
        angle = reach / slant, 2**0.5 * depth / slant
        return cls(reach / 2 * slant, *angle, reach, depth, centre, *optics)

    @property
    def working_area(self) -> Real:
        return self.area if self.efficiency is None else self.efficiency * self.area

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        """The sum over faces of -A (a u + b n), and of its moment, with like terms gathered."""
        u = resolved(stream, axes)
        a, b = zip(*self._on_faces(self.kinks(u), law), strict=True)
        lid, out, aside = 4 * self.sine, self.cosine * 0.5**0.5, self.reach / 3
        (all_a, *side_a), (all_b, *side_b) = (
            (x[1] + x[2] + x[3] + x[4], x[1] + x[2] - x[3] - x[4], x[1] - x[2] + x[3] - x[4])
            for x in (a, b)
        )
        normal = self.sine * all_b - lid * b[0], *scaled(out, tuple(side_b))
        axial = self.centre * all_a + (self.centre - self.depth / 3) * lid * a[0]
        centre = axial, *scaled(aside, tuple(side_a))
        lever = aside * self.sine - self.centre * out
        moment = 0 * all_b, lever * side_b[1], -lever * side_b[0]
        force = along(normal, all_a + lid * a[0], u)
        torque = summed(cross(centre, u), moment)
        return Load(*(combined(scaled(-self.working_area, x), axes) for x in (force, torque)))

    def _on_faces(self, cosines: list[Real], law: Law) -> list[Vector]:
        """Of the lid and each face. Light that passes a face also meets the inside of another."""
        sides = zip(cosines, [self.back] + 4 * [self.front], strict=True)
        lid, *faces = found = [law.on_face(c, reflectance, self.film) for c, reflectance in sides]
        if self.film is None or law.is_aerodynamic:
            return list(found)
        passed = self.film.transmittance
        insides = (law.on_face(-c, self.back, self.film) for c in cosines[1:])
        pairs = zip(faces, insides, strict=True)
        return [scaled(1 - passed, lid), *(along(own, passed, (a, -b)) for own, (a, b) in pairs)]

    def kinks(self, stream: Vector) -> list[Real]:
        """The stream's cosine on the lid, and on each face."""
        axial, (nu, zeta) = self.sine * stream[0], scaled(self.cosine * 0.5**0.5, stream[1:])
        return [-stream[0], *(axial + i * nu + j * zeta for i, j in SIGNS)]

    def mean_force(self, cosine: Real, sine: Real, law: Law) -> Pair:
        mean = []
        for roll in _ROLLS:
            across = np.cos(roll), np.sin(roll)
            force = self.load((cosine, sine * across[0], sine * across[1]), law).force
            mean.append((force[0] / len(_ROLLS), dot(force[1:], across) / len(_ROLLS)))
        lengthwise, sideways = summed(*mean)
        return lengthwise, sideways

    def tumbling(self) -> Cannonball:
        """A convex body shows a quarter of its surface."""
        one = namespace(self.area).ones(())
        drag = (2 + 4 / 3 * ACCOMMODATING.recoil) * one
        area, light = self.area + self.reach**2 / 2, one
        if self.film is not None:
            passed, diffuse = self.film
            lit = 1 + passed * (self.area - self.reach**2 / 2) / (area + 1e-200)
            light = lit * (1 - passed + 4 / 9 * diffuse)
        area = area if self.efficiency is None else self.efficiency * area
        return Cannonball(area, light, drag, is_faceted=True)

    def cone(self) -> "Cone":
        s, c, eta, area = self.sine, self.cosine, self.front, self.working_area
        absorbed = 1 - eta if self.film is None else 1 - eta - self.film.transmittance
        sunward, arm = 4 * s * (absorbed + 2 * eta * c * c), self.reach * 2**0.5 / 3
        roof = arm * c * (2 * absorbed + 8 * eta * s * s)
        cubic = 4 * eta * s * (2 * s * s - 3 * c * c)
        axial, lever = 4 * eta * s * c * c, roof - self.centre * sunward
        cone = Cone(area * axial, area * cubic, area * sunward, area * lever)
        if self.film is None:
            return cone
        lambert = 2 * s * s - c * c, c * c, c * (arm * s - self.centre * c)
        diffuse = scaled(4 / 3 * area * self.film.diffuse, lambert)
        return replace(cone, lever=cone.lever + diffuse[2], diffuse=diffuse)


class Cone(AbstractSurface):
    """For light on all four faces. The roll drops out, so of the axes it reads only the first."""

    axial: Real
    cubic: Real
    sunward: Real
    lever: Real
    """The torque per sin(phi) cos(phi). Sun-pointing is stable when it is positive."""
    diffuse: Vector | None = None
    """Of scattered light: its forces along the axis and the stream, and its part of the lever."""

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        axis = axes[0] if axes else (1 + 0 * stream[0], 0 * stream[0], 0 * stream[0])
        c = dot(axis, stream)
        force = along(scaled(-self.axial - self.cubic * c * c, axis), -self.sunward * c, stream)
        lever = self.lever * c
        if self.diffuse is not None:
            force = along(along(force, -self.diffuse[0] * c, axis), -self.diffuse[1], stream)
            lever = lever + self.diffuse[2] * (1 - c)
        return Load(force, scaled(lever, cross(axis, stream)))
