"""The four-panel pyramid."""

from ...numerics.arrays import Pair, Real, namespace
from ..space.body import Body
from ..space.inertia import Axial
from ..surfaces.facets import Facets
from .base import AbstractCraft
from .shapes import SHAPES
from .sphere import Sphere, mean_sphere


class Pyramid(AbstractCraft, shape=SHAPES["pyramid"], positional=2, init=False):
    """Four triangular faces between four booms, with a bus on their axis. SI units and radians.

    Every number may be an array; arrays broadcast into an ensemble. An aperture of pi/2 is a flat
    sail. The inside is taken as a lid across the opening. A damper of None is none.
    """

    @property
    def panel_area(self) -> Real:
        """The area of one face, A_s."""
        reach, depth = self._extent()
        return reach / 2 * (reach**2 + 2 * depth**2) ** 0.5

    @property
    def face_angle(self) -> Real:
        """psi, between a face and the axis. All four are lit while phi is below it."""
        reach, depth = self._extent()
        return namespace(self).arctan2(reach, 2**0.5 * depth)

    @property
    def axial_inertia(self) -> Real:
        """About the axis."""
        return self.bus_inertia + self.sail_mass * self._extent()[0] ** 2 / 3

    @property
    def transverse_inertia(self) -> Real:
        """About any line across the axis, through the centre of mass."""
        reach, depth = self._extent()
        apart = self.offset**2 * self.bus_mass * self.sail_mass / self.mass
        return self.bus_inertia + self.sail_mass * (reach**2 / 6 + depth**2 / 18) + apart

    def body(self) -> Body:
        centre = -self.offset * self.bus_mass / self.mass
        facets = Facets.of(*self._extent(), centre, self.reflectance, self.back_reflectance)
        inertia = Axial(self.axial_inertia, self.transverse_inertia)
        dampers = self.damping, self.magnetic_damping
        return Body(self.mass, facets.area, facets, inertia, *dampers, cone=facets.cone())

    def tumbling(self) -> Sphere:
        return mean_sphere(self.body())

    def _light_lever(self) -> tuple[str, Real, str]:
        return "the lever of sunlight", self.body().light_stiffness / self.panel_area, "m"

    def _extent(self) -> Pair:
        """How far a boom's tip lies from the axis, and behind the apex: exactly 0 if it is flat."""
        xp = namespace(self.alpha)
        return self.boom * xp.sin(self.alpha), self.boom * xp.sin(xp.pi / 2 - self.alpha)
