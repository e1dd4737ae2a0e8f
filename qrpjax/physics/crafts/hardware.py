"""Checks that a pyramid's bus could be built."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from jaxtyping import ArrayLike

from ...errors import InputError, check_choice
from ...numerics.arrays import Vector, dot, is_concrete, namespace
from ...numerics.vectors import unit
from ...quantities import refuse_where
from ..fields import as_numbers
from .mesh import Centre, Mesh
from .shapes import BOX, FILM, MESH_UNITS, PRODUCTS

_LIGHTEST_BUS = 0.05  # kg per m2 of its mean cross-section; a bare solar panel has 1
# In the same unit. A 3U CubeSat has 100, and 0.07 if its inches are taken for metres. A craft with
# a deployed solar sail has 0.3 or more.
_LIGHTEST_MESH, _LIGHT, _USUAL, _HEAVY = 0.25, 5.0, 100.0, 2000.0
_LEAST_METRES, _MOST_METRES = 1e-3, 40.0
_ROUNDING = 1.01
_SIZE = "{:.4g} x {:.4g} x {:.4g} m"
_NO_SURFACE = f"a bus of {_SIZE} has no surface. Give bus_length, bus_width and bus_height."
_TOO_LIGHT = (
    f"a bus of {_SIZE} cannot weigh only bus_mass = {{:g}} kg. Give its size in metres, and check "
    "its mass."
)
_NO_SHAPE = (
    "boom = 0 is the bus alone, but the bus has no shape. Give bus_length, bus_width and "
    "bus_height, or bus_mesh."
)
_IMPOSSIBLE_MOMENTS = (
    "no body has the moments bus_inertia_xi = {:.4g}, bus_inertia_nu = {:.4g} and "
    "bus_inertia_zeta = {:.4g} kg m2: none can exceed the sum of the other two. Give all three."
)
_IMPOSSIBLE_PRODUCTS = (
    "no body with these moments has bus_inertia_xi_nu = {:.4g}, bus_inertia_xi_zeta = {:.4g} and "
    "bus_inertia_nu_zeta = {:.4g} kg m2: its principal moments must be positive, and none above "
    "the sum of the other two. Check their unit, and give all three moments."
)
_TOO_BRIGHT = (
    " = {:g}, transmittance = {:g} and diffuse_reflectance = {:g} are fractions of one light, but "
    "add up to more than 1. Lower one: the default reflectance is a mirror's."
)
_NOWHERE = "direction = ({:g}, {:g}, {:g}) points nowhere. Give a unit vector."
_NO_FACE = "mount needs a bus with faces. Give bus_length, bus_width and bus_height, or bus_mesh."


def check_hardware(craft: Any) -> None:
    """Of a `Pyramid`, whose module imports this one."""
    given = [name for name in BOX if getattr(craft, name) is not None]
    if given and craft.bus_mesh is None and len(given) < len(BOX):
        missing = " and ".join(name for name in BOX if name not in given)
        problem = f"{given[0]} makes the bus a box, which needs {missing} too"
        raise InputError(f"{problem}. Give all three.")
    for number, mesh in enumerate(craft.bus_mesh.each if craft.bus_mesh else ()):
        known = craft.bus_mass, craft.bus_mesh.number
        masses, numbers = np.broadcast_arrays(*(known if is_concrete(known) else (np.nan, number)))
        for mass in np.sort(masses[numbers == number])[[0, -1]] if number in numbers else ():
            if (doubt := _size_doubt(mesh, mass)) and not mesh.has_warned:
                mesh.has_warned = True
                warnings.warn(doubt, stacklevel=2)
    if not is_concrete(craft):
        return
    box, sizes = craft._numbers(BOX), craft.bus_size
    if craft.bus_mesh is not None:
        message = "bus_mesh and a box of {:g} x {:g} x {:g} m are two shapes for one bus. Give one."
        refuse_where((craft.bus_mesh.number >= 0) & (sum(box) > 0), message, *box)
    area = dot(sizes, (*sizes[1:], sizes[0])) / 2
    refuse_where((area == 0) & (sum(sizes) > 0), _NO_SURFACE, *sizes)
    is_too_light = (craft.bus_mass < _LIGHTEST_BUS * area) & (sum(box) > 0)
    refuse_where(is_too_light, _TOO_LIGHT, *sizes, craft.bus_mass)
    refuse_where((craft.boom == 0) & (area == 0), _NO_SHAPE)
    passed, diffuse = craft._numbers(FILM)
    for name in ("reflectance", "back_reflectance"):
        (own,) = craft._numbers((name,))
        refuse_where(own + passed + diffuse > 1 + 1e-9, name + _TOO_BRIGHT, own, passed, diffuse)
    refuse_where((craft.mount is not None) & (area == 0), _NO_FACE)
    rows, products = craft._bus_tensor(), craft._numbers(PRODUCTS)
    moments = np.array(np.broadcast_arrays(*(row[n] for n, row in enumerate(rows))))
    refuse_where(_are_impossible(moments), _IMPOSSIBLE_MOMENTS, *moments)
    if any(map(np.any, products)):
        entries = np.stack(np.broadcast_arrays(*sum(rows, ())), axis=-1)
        principal = np.linalg.eigvalsh(entries.reshape(*entries.shape[:-1], 3, 3))
        is_wrong = _are_impossible(np.moveaxis(principal, -1, 0)) | (principal[..., 0] <= 0)
        refuse_where(is_wrong, _IMPOSSIBLE_PRODUCTS, *products)


def _are_impossible(moments: np.ndarray) -> np.ndarray:
    return moments.max(axis=0) > _ROUNDING * (moments.sum(axis=0) - moments.max(axis=0))


def mesh_doubts(craft: Any) -> list[str]:
    """Of one craft: whether its mesh may have been read in the wrong unit."""
    if (meshes := getattr(craft, "bus_mesh", None)) is None or meshes.number < 0:
        return []
    return list(filter(None, [_size_doubt(meshes.each[int(meshes.number)], craft.bus_mass)]))


def _size_doubt(mesh: Mesh, mass: float) -> str:
    """A mesh file states no unit, so a wrong one is found from the mass, which is NaN if traced."""
    size, reach = mesh.extent, np.abs(mesh.bounds).max()
    loading = mass / min(mesh.area / 4, size @ np.roll(size, 1) / 2)
    is_outside = not _LEAST_METRES <= size.max() <= _MOST_METRES
    is_absurd, is_doubtful = loading < _LIGHTEST_MESH, loading < _LIGHT or loading > _HEAVY
    if reach > _MOST_METRES and not (is_outside or is_absurd):
        raise InputError(
            f"bus_mesh = {mesh.name} lies up to {reach:.4g} m from the bus's centre of mass. Give "
            "that centre as --bus-mesh-centre X Y Z, and check --bus-mesh-unit."
        )
    if not (is_outside or is_absurd or (is_doubtful and mesh.unit != "m")):
        return ""

    problem = f"{'large' if loading < _LIGHT else 'small'} for bus_mass = {mass:g} kg"
    if is_outside:
        problem = f"outside the limits of {_LEAST_METRES:g} to {_MOST_METRES:g} m"
    message = f"bus_mesh = {mesh.name} measures {_SIZE.format(*size)}, which is {problem}. "
    units = "; ".join(_plausible_units(mesh, loading, np.inf if is_outside else _HEAVY))
    message += f"Check its unit and bus_mass{': ' * bool(units)}{units}."
    if not (is_outside or mesh.unit):
        message += " If it is in metres, say so with --bus-mesh-unit m."
    # No unit is smaller than the millimetre, so that one cannot be why it is too large.
    if is_outside or (is_absurd and mesh.unit not in ("m", "mm")):
        raise InputError(message)
    return message


def _plausible_units(mesh: Mesh, loading: float, heaviest: float) -> Iterator[str]:
    """The units in which the mesh would fit its mass, each with its size, the likeliest first."""
    factors = {unit: metres / MESH_UNITS[mesh.unit or "m"] for unit, metres in MESH_UNITS.items()}
    for name in sorted(factors, key=lambda x: abs(np.log(loading / factors[x] ** 2 / _USUAL))):
        size, own = mesh.extent * factors[name], loading / factors[name] ** 2
        if _LEAST_METRES <= size.max() <= _MOST_METRES and not (own < _LIGHT or own > heaviest):
            yield f"--bus-mesh-unit {name} makes it {_SIZE.format(*size)}"


def checked_placement(unit: str | None, centre: object) -> tuple[str | None, Centre | None]:
    if unit is not None:
        check_choice("bus_mesh_unit", unit, tuple(MESH_UNITS))
    if centre is None:
        return unit, None
    place = as_numbers("bus_mesh_centre", centre, "")
    if not (is_concrete(place) and place.shape == (3,) and np.isfinite(place).all()):
        raise InputError(f"bus_mesh_centre = {centre!r} is no point. Give its x, y and z.")
    return unit, tuple(place.tolist())


def checked_direction(given: ArrayLike) -> Vector:
    direction = as_numbers("direction", given, "")
    if direction.shape[-1:] != (3,):
        remedy = "Give xi, nu and zeta on its last axis."
        raise InputError(f"direction has shape {direction.shape}. {remedy}")
    parts = tuple(namespace(direction).moveaxis(direction, -1, 0))
    if is_concrete(parts):
        bad = ~(np.isfinite(length := dot(parts, parts)) & (length > 0))
        refuse_where(bad, _NOWHERE, *parts)
    return unit(parts)
