"""The few numbers through which a tumbling craft's hardware reaches its mean elements.

A run is differentiated in forward mode, once for each input. By these numbers that is twice for
any hardware, or three times if the bus flies alone at first.
"""

from dataclasses import replace

import jax
import numpy as np

from ...numerics.arrays import Real, is_concrete, namespace
from ...physics.crafts.base import AbstractCraft
from ...physics.crafts.sphere import FacetedSphere, Sphere
from ...physics.surfaces.base import Cannonball
from ...physics.surfaces.laws import Aerodynamic
from ...quantities import SPEED_RATIO
from ..ensemble import shape_of


def of_unit_mass(craft: AbstractCraft) -> Sphere:
    """It has the same accelerations, and depends on the hardware by its area and C_R alone."""
    own = _per_mass(craft.mean_surface(), craft.mass)
    kind, one = FacetedSphere if own.is_faceted else Sphere, np.ones(shape_of(craft))
    return kind(bus_mass=one, area=own.area, drag_coefficient=own.drag, light_coefficient=own.light)


def stowed_per_mass(bus: Cannonball | None, mass: Real) -> Cannonball | None:
    """Radiation pressure hardly moves a bus, so the change of its C_R is left out."""
    if bus is None or (is_concrete(bus) and not np.any(bus.area)):
        return bus
    own = _per_mass(bus, mass)
    return replace(own, light=jax.lax.stop_gradient(own.light))


def _per_mass(surface: Cannonball, mass: Real) -> Cannonball:
    """A change of C_D becomes the change of area that gives the same drag."""
    unit = replace(surface, area=namespace(surface).ones(()))
    drag = unit.force_area(Aerodynamic(np.float64(SPEED_RATIO.si_default)))
    factor = (drag + 1e-100) / (jax.lax.stop_gradient(drag) + 1e-100)
    area, fixed = surface.area * factor / mass, jax.lax.stop_gradient(surface.drag)
    return Cannonball(area, surface.light / factor, fixed, surface.is_faceted)
