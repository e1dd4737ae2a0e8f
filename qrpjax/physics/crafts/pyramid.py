"""The four-panel pyramid, with its bus."""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import equinox as eqx
import jax
import numpy as np
from jaxtyping import ArrayLike

from ...errors import InputError
from ...numerics.arrays import Mask, Pair, Real, Vector, dot, is_concrete, namespace
from ...numerics.vectors import Axes, along, combined, diagonal, scaled, summed, tensor_in
from ...quantities import SPEED_RATIO
from ..fields import as_field
from ..space.body import Body
from ..space.inertia import Axial, Inertia, Tensor
from ..space.torques import torques_of
from ..surfaces.base import AbstractSurface, Cannonball
from ..surfaces.facets import Facets
from ..surfaces.laws import Aerodynamic, Film, RadiationPressure
from ..surfaces.rays import Triangles
from ..surfaces.shaded import Shaded, ShadedMeans
from ..surfaces.twisted import Twisted
from .base import DECLARED, OPTIONAL, AbstractCraft
from .hardware import check_hardware, checked_direction, checked_placement
from .mesh import Centre, box_triangles
from .meshes import Meshes
from .mounting import bus_axes, face_distance
from .shading import Layout, Shading, faces_of, shading_of
from .shapes import BOX, DENSITIES, DIPOLE, EDDY, FILM, MOMENTS, PRODUCTS, PYRAMID, SHAPES
from .sphere import Sphere, mean_sphere

_ASIDE = "offset_nu", "offset_zeta"
_TURN = "mount", "cant"
_DAMPERS = "damping", "magnetic_damping"


class BodyLoads(NamedTuple):
    """In body axes and about the centre of mass, with the three components along a last axis."""

    air_force: Real
    """The aerodynamic force over rho v^2, in m^2."""
    light_force: Real
    """The force of solar radiation over its pressure, in m^2."""
    air_torque: Real
    """The aerodynamic torque over rho v^2, in m^3."""
    light_torque: Real
    """The torque of solar radiation over its pressure, in m^3."""


class Outline(NamedTuple):
    """In body axes, from the centre of mass."""

    faces: Triangles
    """The corners of the sail's triangles, in metres."""
    bus: Triangles
    """The corners of the bus's triangles, in metres."""
    bus_centre: np.ndarray
    """The bus's centre of mass, in metres."""
    apex: np.ndarray
    """The point where the booms meet, in metres."""


class Pyramid(AbstractCraft, shape=SHAPES["pyramid"], positional=2, init=False):
    """Four triangular faces between four booms, and a bus. SI units and radians.

    Every number may be an array; arrays broadcast into an ensemble. An aperture of pi/2 is a flat
    sail. The bus is a point, a box, or a `bus_mesh`: an STL, OBJ or PLY file, a `trimesh.Trimesh`,
    or a list of them. `bus_mesh_unit` is its unit: "m", "cm", "mm" or "in". `bus_mesh_centre` is
    the bus's centre of mass, as x, y and z in the mesh's coordinates and unit. The bus's moments
    default to `bus_inertia` if that is given, and else to those of a uniform box. Either density
    replaces `sail_mass`, `sail_area` replaces `boom`, and `mount` ("rear", "front",
    "right", "left", "bottom" or "top") gives `offset`. The bus's numbers are in its own axes.
    A number of None is off.
    """

    bus_mesh: Meshes | None = eqx.field(default=None)
    bus_mesh_unit: str | None = eqx.field(default=None, static=True)
    bus_mesh_centre: Centre | None = eqx.field(default=None, static=True)
    if TYPE_CHECKING:
        boom = DECLARED
        bus_length = bus_width = bus_height = bus_reflectance = offset_nu = offset_zeta = OPTIONAL
        bus_inertia = bus_inertia_xi = bus_inertia_nu = bus_inertia_zeta = OPTIONAL
        dipole_xi = dipole_nu = dipole_zeta = magnetic_damping = OPTIONAL
        eddy_xi = eddy_nu = eddy_zeta = OPTIONAL
        bus_inertia_xi_nu = bus_inertia_xi_zeta = bus_inertia_nu_zeta = mount = cant = OPTIONAL
        transmittance = diffuse_reflectance = sail_efficiency = twist = OPTIONAL
        sail_density = boom_density = sail_area = housing_mass = damper_mass = OPTIONAL

    def __check_init__(self) -> None:
        check_hardware(self)

    @classmethod
    def _defaults(cls, named: dict[str, object]) -> dict[str, object]:
        is_shaped = any(named.get(name) is not None for name in (*BOX, "bus_mesh"))
        found: dict[str, object] = {"bus_inertia": None} if is_shaped else {}
        found |= {} if named.get("mount") is None else {"offset": None}
        return found | ({} if named.get("sail_area") is None else {"alpha": np.pi / 2})

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        own, usual = self.bus_inertia, PYRAMID["bus_inertia"].default
        if own is None or (is_concrete(own) and np.shape(own) == () and own == usual):
            given = {name: getattr(self, name) for name in (*BOX, "bus_mesh")} | changes
            changes = {"bus_inertia": usual} | self._defaults(given) | changes
        if changes.get("mount", self.mount) is not None:
            changes = {"offset": None} | changes
        if "boom" in changes:
            changes = {"sail_area": None} | changes
        return super().replace(**changes)

    @property
    def mass(self) -> Real:
        """Of the whole, M. With no booms there is no sail."""
        return self._rigid_mass + self.sail_mass * (self.boom > 0)

    @property
    def added_mass(self) -> Real:
        """What the sail adds to the bus, with its housing and the damper."""
        return self.mass - self.bus_mass

    @property
    def _rigid_mass(self) -> Real:
        """The bus's, with all that is bolted to it."""
        mass = self.bus_mass
        if self.housing_mass is not None:
            mass = mass + self.housing_mass * (self.boom > 0)
        if self.damper_mass is not None:
            mass = mass + self.damper_mass * (reduce(add, self._numbers(_DAMPERS)) > 0)
        return mass

    @property
    def panel_area(self) -> Real:
        """The area of one face, A_s."""
        return self._facets().area

    @property
    def face_angle(self) -> Real:
        """psi, between a face and the axis. All four are lit while phi is below it."""
        xp = namespace(self.alpha)
        return xp.arctan2(xp.sin(self.alpha), 2**0.5 * xp.sin(xp.pi / 2 - self.alpha))

    @property
    def axial_inertia(self) -> Real:
        """About xi, through the centre of mass."""
        return self._inertia().axial

    @property
    def transverse_inertia(self) -> Real:
        """The mean of those about nu and zeta."""
        return self._inertia().transverse

    @property
    def inertia_tensor(self) -> Real:
        """About the centre of mass, in body axes, along two last axes."""
        inertia = self._inertia()
        return _stacked([_stacked(inertia.times(tuple(axis), None)) for axis in np.eye(3)])

    def loads(self, direction: ArrayLike, speed_ratio: ArrayLike = 7.0) -> BodyLoads:
        """Aerodynamic and solar radiation forces and torques, with shading. Everything broadcasts.

        Args:
            direction: From the craft towards the Sun, or the ram direction: in
                body axes, along a last axis of 3.
            speed_ratio: Its speed over sqrt(2 k T / m) of the atmosphere.
        """
        u, ratio = checked_direction(direction), as_field(SPEED_RATIO, speed_ratio)
        ratio = namespace(ratio).minimum(ratio, 1e9)
        surface = self.body(np.broadcast_shapes(np.shape(u[0]), np.shape(ratio))).surface
        zero = 0 * (sum(jax.tree.leaves(self)) + ratio)
        u = tuple(x + zero for x in u)
        air, light = surface.load(u, Aerodynamic(ratio)), surface.load(u, RadiationPressure())
        return BodyLoads(*map(_stacked, (air.force, light.force, air.torque, light.torque)))

    def tumbling(self) -> Sphere:
        """Its drag coefficient is that for a large speed ratio s; the craft's is 2 / s^2 more."""
        return mean_sphere(self)

    def mean_surface(self) -> Cannonball:
        # Without the rest of the body, which is slow to differentiate operation by operation.
        facets, shading = self._facets(), self._own_shading((), means=True)
        return (
            ShadedMeans.of(facets, shading.at(self._layout())) if shading else facets
        ).tumbling()

    def scaled(self, size: ArrayLike) -> Self:
        """A bus with a shape keeps its place by the apex, to which it is bolted."""
        if is_concrete(self.boom) and not np.all(self.boom):
            raise InputError("boom = 0 leaves no sail to scale. Give the boom of some sail.")
        scaled, xp = super().scaled(size), namespace(self, size)
        if not self._is_shaped:
            return scaled
        bolted = self.offset + 2 / 3 * (scaled._extent()[1] - self._extent()[1])
        return scaled.replace(offset=xp.where(self.has_bus_shape, bolted, scaled.offset))

    def shading(
        self, moving: Collection[str] = (), *, means: bool = False, grid: bool = False
    ) -> Shading | None:
        names = "back_reflectance", *FILM
        inside = [x for name in names if (x := getattr(self, name)) is not None]
        is_black = not {*names} & {*moving} and is_concrete(inside) and not any(map(np.any, inside))
        if is_black and not self._is_shaped:
            return None
        meshes = () if self.bus_mesh is None else self.bus_mesh.each
        grid = grid and self._layout().suits_a_grid(self._given(("bus_mesh", "cant")))
        return shading_of(self._layout(), meshes, moving, means=means, grid=grid)

    def body_from(self, shading: Shading | None, *, means: bool = False) -> Body:
        facets, layout = self._facets(), self._layout()
        surface: AbstractSurface = facets
        if means and shading is not None:
            surface = ShadedMeans.of(facets, shading.at(layout))
        elif not means and (shading is not None or self._given(_ASIDE)):
            apex, table = self._apex(), shading and shading.table(layout)
            origin = along(apex, layout.span > 0, layout.bus)
            surface = Shaded(facets, (0 * apex[0], *apex[1:]), table, origin)
        if not means and self.twist is not None:
            surface = Twisted(surface, facets, (0 * facets.area, *self._apex()[1:]), self.twist)
        axes = self._bus_axes()
        dipole = combined(self._numbers(DIPOLE), axes) if self._given(DIPOLE) else None
        eddy = tensor_in(diagonal(self._numbers(EDDY)), axes) if self._given(EDDY) else None
        torques = torques_of(self.damping, self.magnetic_damping, dipole, eddy)
        return Body(self.mass, facets.area, surface, self._inertia(), torques, facets.cone())

    def simplified(self) -> Self:
        vars(simple := copy(self)).update(sail_area=None)
        for names in (_ASIDE, DIPOLE, EDDY, FILM, ("back_reflectance",), ("twist",)):
            if is_concrete(values := self._numbers(names)) and not any(map(np.any, values)):
                vars(simple).update(dict.fromkeys(names))
        return simple

    def _derived(self) -> Iterator[tuple[str, Any]]:
        unit, centre = checked_placement(self.bus_mesh_unit, self.bus_mesh_centre)
        yield "bus_mesh", Meshes.of(self.bus_mesh, unit, centre)
        yield "bus_mesh_centre", centre
        if self.sail_area is not None:
            yield "boom", (self.sail_area / _film_area(self.alpha)) ** 0.5
        if self.offset is None:
            yield "offset", 2 / 3 * self._extent()[1] + self._standoff()[0]
        if self._given(DENSITIES):
            film, boom = self._numbers(DENSITIES)
            yield "sail_mass", (film * _film_area(self.alpha) * self.boom + 4 * boom) * self.boom

    def size_for(self, area_to_mass: np.ndarray) -> np.ndarray:
        if is_concrete(self.boom) and not np.all(self.boom):
            raise InputError("boom = 0 leaves no sail to scale. Give the boom of some sail.")
        booms = area_to_mass * 4 * self._numbers(DENSITIES)[1] * self.boom
        spare = self.panel_area - area_to_mass * self.sail_mass + booms
        spare = np.where(spare > 0, spare, np.nan)
        root = np.sqrt(booms**2 + 4 * spare * area_to_mass * self._rigid_mass)
        return self.boom * (booms + root) / (2 * spare)

    def stowed(self) -> AbstractCraft:
        if not self._is_shaped:
            return Sphere(bus_mass=self.mass, area=0.0)
        return self.replace(boom=0.0, bus_mass=self.mass, **dict.fromkeys(("damper_mass", *_TURN)))

    @property
    def has_bus_shape(self) -> Mask | bool:
        return self._is_shaped and self._layout().span > 0

    def sun_pointing_criterion(self) -> tuple[str, Real, str] | None:
        if self._is_shaped:
            return None
        lever = self._facets().cone().lever / self.panel_area
        return "the lever of sunlight", lever, "m"

    @property
    def _is_shaped(self) -> bool:
        return self._given((*BOX, "bus_mesh"))

    def _given(self, names: tuple[str, ...]) -> bool:
        return any(getattr(self, name) is not None for name in names)

    def _numbers(self, names: tuple[str, ...]) -> Vector:
        values = (getattr(self, name) for name in names)
        return tuple(0 * self.bus_mass if value is None else value for value in values)

    def _extent(self) -> Pair:
        """How far a boom's tip lies from the axis, and behind the apex: exactly 0 if it is flat."""
        xp = namespace(self.alpha)
        return self.boom * xp.sin(self.alpha), self.boom * xp.sin(xp.pi / 2 - self.alpha)

    def _bus_axes(self) -> Axes:
        return bus_axes(*self._numbers(_TURN)) if self._given(_TURN) else None

    def _standoff(self) -> Vector:
        """From the apex to the bus's centre, if the apex sits on the middle of a face."""
        assert self.mount is not None
        distance = face_distance(self.mount, self._numbers(BOX), self.bus_mesh)
        return scaled(distance, bus_axes(0.0, self._numbers(_TURN)[1])[0])

    def _bus_offset(self) -> Vector:
        """From the sail's centre."""
        x, y, z = self._numbers(("offset", *_ASIDE))
        return x, y if self.mount is None else y + self._standoff()[1], z

    def _facets(self) -> Facets:
        centre = -self.offset * self._rigid_mass / self.mass
        front, back = self._numbers(("reflectance", "back_reflectance"))
        film = Film(*self._numbers(FILM)) if self._given(FILM) else None
        return Facets.of(*self._extent(), centre, front, back, film, self.sail_efficiency)

    def _apex(self) -> Vector:
        """From the centre of mass."""
        x, y, z = scaled(-self._rigid_mass / self.mass, self._bus_offset())
        return x + 2 / 3 * self._extent()[1], y, z

    @property
    def bus_size(self) -> Vector:
        """The edges of the bus's box, or of the box around its mesh."""
        box = self._numbers(BOX)
        return box if self.bus_mesh is None else summed(box, self.bus_mesh.extent)

    def _layout(self) -> Layout:
        bus = self.offset - 2 / 3 * self._extent()[1], *self._bus_offset()[1:]
        reflectances = self._numbers(("reflectance", "back_reflectance", "bus_reflectance", *FILM))
        mesh = 0 * self.bus_mass - 1 if self.bus_mesh is None else self.bus_mesh.number
        span = reduce(add, self.bus_size) / 6
        mount, cant = self._numbers(_TURN)
        turn = mount - (not self._given(_TURN)), cant
        box = self._numbers(BOX)
        lost = 0 * span if self.sail_efficiency is None else 1 - self.sail_efficiency
        return Layout(self.alpha, self.boom, bus, reflectances, box, mesh, span, *turn, lost)

    def outline(self) -> Outline:
        """The triangles of one craft's sail and bus, to draw it."""
        layout, apex, meshes = self._layout(), np.array(self._apex()), self.bus_mesh
        bus = box_triangles(np.array(layout.box).tolist())
        if meshes is not None and layout.mesh >= 0:
            bus = meshes.each[int(layout.mesh)].triangles
        bus = bus if (axes := self._bus_axes()) is None else bus @ np.array(axes)
        centre, faces = apex + layout.bus, faces_of(float(self.alpha), float(self.boom))
        return Outline(faces + apex, bus + centre, centre, apex)

    def _bus_tensor(self) -> tuple[Vector, ...]:
        """In its own axes."""
        usual: tuple = (self.bus_inertia,) * 3
        if self.bus_inertia is None:
            sizes = self.bus_size
            usual = tuple(self._rigid_mass * (dot(sizes, sizes) - x * x) / 12 for x in sizes)
        given = zip((getattr(self, name) for name in MOMENTS), usual, strict=True)
        a, b, c = (other if own is None else own for own, other in given)
        ab, ac, bc = self._numbers(PRODUCTS)
        return (a, ab, ac), (ab, b, bc), (ac, bc, c)

    def _inertia(self) -> Inertia:
        (reach, depth), sail = self._extent(), self.mass - self._rigid_mass
        across = sail * (reach**2 / 6 + depth**2 / 18)
        own, bus = (sail * reach**2 / 3, across, across), self._bus_tensor()
        apart, reduced = self._bus_offset(), self._rigid_mass * sail / self.mass
        if not (self._is_shaped or self._given((*_ASIDE, *MOMENTS, *PRODUCTS))):
            return Axial(bus[0][0] + own[0], bus[1][1] + across + reduced * self.offset**2)
        rows = diagonal(tuple(moment + reduced * dot(apart, apart) for moment in own))
        parts = zip(rows, apart, tensor_in(bus, self._bus_axes()), strict=True)
        return Tensor(tuple(summed(along(a, -reduced * x, apart), b) for a, x, b in parts))


def _film_area(alpha: Real) -> Real:
    """Of all four faces, for booms of unit length."""
    sine = namespace(alpha).sin(alpha)
    return 2 * sine * (2 - sine**2) ** 0.5


def _stacked(parts: Sequence[Real]) -> Real:
    xp = namespace(parts)
    return xp.stack(xp.broadcast_arrays(*parts), axis=-1)
