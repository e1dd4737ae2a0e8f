"""Refusals of a pyramid that nobody can build."""

import numpy as np
from jaxtyping import ArrayLike

from ...errors import InputError
from ...numerics.arrays import Mask, Real, Vector, dot, is_concrete, namespace
from ...numerics.vectors import unit
from ...quantities import first_member
from ..fields import as_numbers
from .base import AbstractCraft
from .shapes import BOX

_LIGHTEST_BUS = 0.05  # kg per m2 of its mean cross-section; a bare solar panel has 1
_ROUNDING = 1.01


def check_hardware(craft: AbstractCraft) -> None:
    given = [name for name in BOX if getattr(craft, name) is not None]
    if given and craft.bus_mesh is None and len(given) < len(BOX):
        missing = " and ".join(name for name in BOX if name not in given)
        raise InputError(
            f"{given[0]} makes the bus a box, which needs {missing} too. Give all three."
        )
    if not is_concrete(craft):
        return
    box, sizes = craft._numbers(BOX), craft.bus_size
    if craft.bus_mesh is not None:
        _refuse(
            (craft.bus_mesh.number >= 0) & (sum(box) > 0),
            "bus_mesh and a box of {:g} x {:g} x {:g} m are two shapes for one bus. Give one.",
            *box,
        )
    area = dot(sizes, (*sizes[1:], sizes[0])) / 2
    stated = "a bus of {:.4g} x {:.4g} x {:.4g} m"
    _refuse(
        (area == 0) & (sum(sizes) > 0),
        f"{stated} has no surface. Give bus_length, bus_width and bus_height.",
        *sizes,
    )
    _refuse(
        craft.bus_mass < _LIGHTEST_BUS * area,
        f"{stated} cannot weigh only bus_mass = {{:g}} kg. Give its size in metres, and check its "
        f"mass.",
        *sizes,
        craft.bus_mass,
    )
    _refuse(
        (craft.boom == 0) & (area == 0),
        "boom = {:g} is the bus alone, but the bus has no shape. Give bus_length, bus_width and "
        "bus_height, or bus_mesh.",
        craft.boom,
    )
    moments = craft._bus_moments()
    largest = np.max(np.broadcast_arrays(*moments), axis=0)
    _refuse(
        largest > _ROUNDING * (sum(moments) - largest),
        "no body has the moments bus_inertia_xi = {:.4g}, bus_inertia_nu = {:.4g} and "
        "bus_inertia_zeta = {:.4g} kg m2: none can exceed the sum of the other two. Give all "
        "three.",
        *moments,
    )


def checked_direction(given: ArrayLike) -> Vector:
    direction = as_numbers("direction", given, "")
    if direction.shape[-1:] != (3,):
        raise InputError(
            f"direction has shape {direction.shape}. Give xi, nu and zeta on its last axis."
        )
    parts = tuple(namespace(direction).moveaxis(direction, -1, 0))
    if is_concrete(parts):
        bad = ~(np.isfinite(length := dot(parts, parts)) & (length > 0))
        _refuse(bad, "direction = ({:g}, {:g}, {:g}) points nowhere. Give a unit vector.", *parts)
    return unit(parts)


def _refuse(bad: Mask | np.ndarray, message: str, *values: Real) -> None:
    if np.any(bad):
        bad, *each = np.broadcast_arrays(bad, *values)
        index, member = first_member(bad)
        raise InputError(member + message.format(*(value[index] for value in each)))
