"""The one assembly of the forces and torques on a body."""

from functools import partial
from typing import NamedTuple

from ...numerics.arrays import Numbers, Real, Vector, dot
from ...numerics.vectors import Axes, along, scaled, summed
from ..environment import Environment
from ..surfaces.laws import Aerodynamic, RadiationPressure
from .body import Body
from .environment_state import EnvironmentState, Surroundings, earth_rotation
from .gravity import point_mass
from .magnetism import dipole
from .torques import Rotation


class Loads(NamedTuple):
    acceleration: Vector
    torque: Vector
    """Empty for a body with no inertia."""
    radiation_area: Real
    """The force away from the Sun, over the radiation pressure at 1 au."""
    drag: Real
    """The aerodynamic force against the motion through the atmosphere."""


def loads(
    body: Body, environment: Environment, local: Surroundings, axes: Axes, omega: Vector
) -> Loads:
    """`axes` are the body's and `omega` its angular velocity, in the frame of the surroundings."""
    radiation = body.surface.load(local.sun, RadiationPressure(), axes)
    radiation_area = -local.irradiance * dot(radiation.force, local.sun)
    force, torque = (scaled(environment.pressure * local.irradiance, part) for part in radiation)
    drag: Numbers = 0.0
    if (flux := local.momentum_flux) is not None:
        aero = body.surface.load(local.ram, Aerodynamic(local.speed_ratio), axes)
        force, torque = along(force, flux, aero.force), along(torque, flux, aero.torque)
        drag = -flux * dot(aero.force, local.ram)
    if body.inertia is not None:
        rotation = Rotation(body.inertia, axes, omega)
        torque = summed(torque, *(x.torque(environment, local, rotation) for x in body.torques))
    return Loads(scaled(1 / body.mass, force), torque, radiation_area, drag)


def forces(
    body: Body,
    environment: Environment,
    ambient: EnvironmentState,
    time: Real,
    r: Vector,
    v: Vector,
    axes: Axes,
    omega: Vector,
) -> Loads:
    """At one instant, with all of gravity, in inertial axes."""
    sunlight, rotation = ambient.light(r), earth_rotation(environment, time)
    lit = partial(sunlight.lit_fraction, r, environment.radius)
    gas = None if ambient.air is None else ambient.gas(environment, r, rotation)
    axis = dipole(rotation) if body.needs_field else None
    local = Surroundings.at(environment, r, v, sunlight, lit, gas, axis)
    own, central = loads(body, environment, local, axes, omega), point_mass(r, environment.mu)
    perturbing = ambient.perturbing_gravity(environment, r, environment.j2)
    return own._replace(acceleration=summed(central, perturbing, own.acceleration))
