"""The crafts of the real world: the four-panel pyramid, and a sphere."""

from typing import Any

import equinox as eqx
from jaxtyping import ArrayLike

from ...numerics.arrays import Real, namespace
from ...quantities import PYRAMID, SPHERE
from ..atmosphere import ACCOMMODATING
from ..fields import as_field


class Sphere(eqx.Module):
    """A satellite with no sail, or anything that tumbles. It has no attitude. SI units.

    Args:
        bus_mass: Its whole mass.
        area: Its cross-section.
        drag_coefficient: C_D.
        light_coefficient: The push of sunlight over that on a black sphere.
    """

    bus_mass: Real
    area: Real
    drag_coefficient: Real
    light_coefficient: Real

    def __init__(
        self,
        *,
        bus_mass: ArrayLike = SPHERE["bus_mass"].si_default,
        area: ArrayLike = SPHERE["area"].si_default,
        drag_coefficient: ArrayLike = SPHERE["drag_coefficient"].si_default,
        light_coefficient: ArrayLike = SPHERE["light_coefficient"].si_default,
    ):
        given = locals()
        for name, quantity in SPHERE.items():
            setattr(self, name, as_field(quantity, given[name]))

    def replace(self, **changes: Any) -> "Sphere":
        """A copy with some fields changed."""
        return Sphere(**{name: getattr(self, name) for name in SPHERE} | changes)

    @property
    def mass(self) -> Real:
        return self.bus_mass


class Pyramid(eqx.Module):
    """Four triangular faces between four booms, with a bus on their axis. SI units and radians.

    Every number may be an array; arrays broadcast into an ensemble.

    Args:
        alpha: Aperture, the angle between each boom and the axis. pi/2 is a flat sail.
        offset: Distance of the bus ahead of the faces' centre, towards the apex.
        boom: Length of one boom.
        reflectance: Specular reflectance of the outside; the rest is absorbed.
        back_reflectance: That of the inside, which is taken as a lid across the opening.
        bus_mass: Mass of the bus.
        sail_mass: Mass of the four faces.
        bus_inertia: Moment of inertia of the bus about any axis through its centre.
        damping: An ideal damper's torque per rate, in N m s. None for none.
        magnetic_damping: That of a magnet that follows the Earth's field in a viscous shell.
    """

    alpha: Real
    offset: Real
    boom: Real
    reflectance: Real
    back_reflectance: Real
    bus_mass: Real
    sail_mass: Real
    bus_inertia: Real
    damping: Real | None
    magnetic_damping: Real | None

    def __init__(
        self,
        alpha: ArrayLike = PYRAMID["alpha"].si_default,
        offset: ArrayLike = PYRAMID["offset"].si_default,
        *,
        boom: ArrayLike = PYRAMID["boom"].si_default,
        reflectance: ArrayLike = PYRAMID["reflectance"].si_default,
        back_reflectance: ArrayLike = 0.0,
        bus_mass: ArrayLike = PYRAMID["bus_mass"].si_default,
        sail_mass: ArrayLike = PYRAMID["sail_mass"].si_default,
        bus_inertia: ArrayLike = PYRAMID["bus_inertia"].si_default,
        damping: ArrayLike | None = None,
        magnetic_damping: ArrayLike | None = None,
    ):
        given = locals() | ({"back_reflectance": 0.0} if back_reflectance is None else {})
        for name, quantity in PYRAMID.items():
            setattr(self, name, as_field(quantity, given[name]))

    def replace(self, **changes: Any) -> "Pyramid":
        """A copy with some fields changed."""
        return Pyramid(**{name: getattr(self, name) for name in PYRAMID} | changes)

    @property
    def mass(self) -> Real:
        """Bus and sail together, M."""
        return self.bus_mass + self.sail_mass

    @property
    def panel_area(self) -> Real:
        """The area of one face, A_s."""
        reach, depth = extent(self)
        return reach / 2 * (reach**2 + 2 * depth**2) ** 0.5

    @property
    def face_angle(self) -> Real:
        """psi, between a face and the axis. All four are lit while phi is below it."""
        reach, depth = extent(self)
        return namespace(self).arctan2(reach, 2**0.5 * depth)

    @property
    def axial_inertia(self) -> Real:
        """About the axis."""
        return self.bus_inertia + self.sail_mass * extent(self)[0] ** 2 / 3

    @property
    def transverse_inertia(self) -> Real:
        """About any line across the axis, through the centre of mass."""
        reach, depth = extent(self)
        apart = self.offset**2 * self.bus_mass * self.sail_mass / self.mass
        return self.bus_inertia + self.sail_mass * (reach**2 / 6 + depth**2 / 18) + apart

    def tumbling(self) -> Sphere:
        """The sphere that feels the same forces as the mean over all attitudes."""
        return Sphere(
            bus_mass=self.mass,
            area=self.panel_area + extent(self)[0] ** 2 / 2,
            drag_coefficient=2 + 4 / 3 * ACCOMMODATING.recoil,
            light_coefficient=1.0,
        )


def extent(pyramid: Pyramid) -> tuple[Real, Real]:
    """How far a boom's tip lies from the axis, and behind the apex: exactly 0 for a flat sail."""
    xp = namespace(pyramid.alpha)
    return pyramid.boom * xp.sin(pyramid.alpha), pyramid.boom * xp.sin(xp.pi / 2 - pyramid.alpha)
