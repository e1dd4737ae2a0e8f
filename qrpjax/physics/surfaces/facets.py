"""A pyramid as its four faces and a lid, and their closed form while all four are lit."""

import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot, namespace
from ...numerics.fusion import once
from ...numerics.vectors import Axes, along, combined, cross, resolved, scaled, summed
from ..atmosphere import ACCOMMODATING
from .base import AbstractShape, AbstractSurface, Ball, Load
from .laws import Law

# The pattern repeats every 90 degrees of roll, and is mirrored at 45.
_ROLLS = np.radians([11.25, 33.75])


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

    @classmethod
    def of(cls, reach: Real, depth: Real, centre: Real, front: Real, back: Real) -> "Facets":
        slant = (reach**2 + 2 * depth**2 + 1e-200) ** 0.5  # a bus alone has faces of no size
        angle = reach / slant, 2**0.5 * depth / slant
        return cls(reach / 2 * slant, *angle, reach, depth, centre, front, back)

    def faces(self) -> list[tuple[Real, Real, Vector, Vector]]:
        """The area, reflectance, outward normal and centre of each; the lid first."""
        out, aside, zero = self.cosine * 0.5**0.5, self.reach / 3, 0 * self.sine
        lid = (zero - 1, zero, zero), (self.centre - self.depth / 3, zero, zero)
        return [(4 * self.sine * self.area, self.back, *lid)] + [
            (
                self.area,
                self.front,
                (self.sine, i * out, j * out),
                (self.centre, i * aside, j * aside),
            )
            for i in (1, -1)
            for j in (1, -1)
        ]

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        def in_body_axes(u: Vector) -> Load:
            forces, torques = [], []
            for area, reflectance, normal, centre in self.faces():
                absorbed, bounced = law.on_face(dot(normal, u), reflectance)
                forces.append(along(scaled(-area * bounced, normal), -area * absorbed, u))
                torques.append(cross(centre, forces[-1]))
            return Load(summed(*forces), summed(*torques))

        if axes is None:
            return in_body_axes(stream)
        return Load(*(combined(x, axes) for x in once(in_body_axes(once(resolved(stream, axes))))))

    def kinks(self, stream: Vector) -> list[Real]:
        return [stream[0], *(dot(normal, stream) for _, _, normal, _ in self.faces()[1:])]

    def mean_force(self, cosine: Real, sine: Real, law: Law) -> Pair:
        mean = []
        for roll in _ROLLS:
            across = np.cos(roll), np.sin(roll)
            force = self.load((cosine, sine * across[0], sine * across[1]), law).force
            mean.append((force[0] / len(_ROLLS), dot(force[1:], across) / len(_ROLLS)))
        lengthwise, sideways = summed(*mean)
        return lengthwise, sideways

    def tumbling(self) -> Ball:
        """A convex body shows a quarter of its surface."""
        one = namespace(self.area).ones(())
        drag = (2 + 4 / 3 * ACCOMMODATING.recoil) * one
        return Ball(self.area + self.reach**2 / 2, one, drag, is_faceted=True)

    def cone(self) -> "Cone":
        s, c, eta, area = self.sine, self.cosine, self.front, self.area
        sunward = 4 * s * (1 - eta + 2 * eta * c * c)
        roof = self.reach * 2**0.5 / 3 * c * (2 * (1 - eta) + 8 * eta * s * s)
        cubic = 4 * eta * s * (2 * s * s - 3 * c * c)
        terms = 4 * eta * s * c * c, cubic, sunward, roof - self.centre * sunward
        return Cone(*(area * term for term in terms))


class Cone(AbstractSurface):
    """For light on all four faces. The roll drops out, so of the axes it reads only the first."""

    axial: Real
    cubic: Real
    sunward: Real
    lever: Real
    """The torque per sin(phi) cos(phi). Sunlight steadies the sail when it is positive."""

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        axis = axes[0] if axes else (1 + 0 * stream[0], 0 * stream[0], 0 * stream[0])
        c = dot(axis, stream)
        force = along(scaled(-self.axial - self.cubic * c * c, axis), -self.sunward * c, stream)
        return Load(force, scaled(self.lever * c, cross(axis, stream)))
