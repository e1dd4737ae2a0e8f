"""The one assembly of what a body feels. With the pull of the sky, that is every force."""

from typing import NamedTuple

from ...numerics.arrays import Real, Vector, dot
from ...numerics.trig import sincos
from ...numerics.vectors import Axes, along, combined, cross, resolved, scaled, summed, unit
from ..environment import Environment
from ..shadow import constant_fraction, fraction_where_unknown, shadow_depth
from ..surfaces.laws import Aerodynamic, RadiationPressure
from .body import Body
from .environment_state import EnvironmentState, airspeed, date_of
from .gravity import gradient_torque, point_mass
from .magnetism import Field, dipole
from .thermosphere import earth_rotation_angle


class Surroundings(NamedTuple):
    """What a body meets at one place, in any one frame."""

    r: Vector
    sun: Vector
    """The direction of the Sun."""
    light: Real
    """Its strength, over that at 1 au in full light."""
    ram: Vector | None = None
    air: Real | None = None
    """rho v^2; None for no air."""
    speed_ratio: Real | None = None
    field: Field | None = None

    def resolved(self, axes: Axes) -> "Surroundings":
        """The same in another frame."""
        vectors: dict = {
            name: x and resolved(x, axes)
            for name in ("r", "sun", "ram")
            for x in [getattr(self, name)]
        }
        field = self.field and Field(*(resolved(x, axes) for x in self.field))
        return self._replace(**vectors, field=field)


class Loads(NamedTuple):
    acceleration: Vector
    torque: Vector
    """Empty for a body with no inertia."""
    radiation_area: Real
    """Of sunlight, away from the Sun, over its pressure at 1 au: the area factor times the area."""
    drag: Real | float = 0.0
    """The force of the air against the motion through it."""


def loads(
    body: Body, environment: Environment, around: Surroundings, axes: Axes, omega: Vector
) -> Loads:
    """`axes` are the body's and `omega` its angular velocity, in the frame of the surroundings."""
    force, torque = body.surface.load(around.sun, RadiationPressure(), axes)
    radiation_area = -around.light * dot(force, around.sun)
    force, torque = (scaled(environment.pressure * around.light, part) for part in (force, torque))
    drag: Real | float = 0.0
    if around.ram is not None and around.air is not None:
        air = body.surface.load(around.ram, Aerodynamic(around.speed_ratio), axes)
        force, torque = along(force, around.air, air.force), along(torque, around.air, air.torque)
        drag = -around.air * dot(air.force, around.ram)
    if body.inertia is not None:
        spread = body.inertia.times(around.r, axes)
        torque = summed(torque, gradient_torque(around.r, spread, environment.mu))
    if body.damping is not None:
        torque = along(torque, -body.damping, omega)
    if body.magnetic_damping is not None and around.field is not None:
        torque = along(torque, -body.magnetic_damping, around.field.slip(omega))
    if body.dipole is not None and around.field is not None:
        torque = summed(torque, cross(combined(body.dipole, axes), around.field.b))
    return Loads(scaled(1 / body.mass, force), torque, radiation_area, drag)


def surroundings(
    body: Body,
    environment: Environment,
    ambient: EnvironmentState,
    time: Real,
    r: Vector,
    v: Vector,
) -> Surroundings:
    """At one instant of the real world. There is air if the sky has any."""
    light = ambient.light(r)
    around = Surroundings(r, light.direction, light.strength)
    if environment.shadow:
        (x, y), radius = light.place(r), environment.radius
        usual = constant_fraction(shadow_depth(x, y, radius, light.sine), x, radius)
        fraction = fraction_where_unknown(usual, x, y, radius, light.sine)
        around = around._replace(light=light.strength * fraction)
    rotation = sincos(earth_rotation_angle(date_of(environment, time)))
    if ambient.air is not None:
        flow = airspeed(environment, r, v)
        gas, square = ambient.gas(environment, r, rotation), dot(flow, flow)
        air, ratio = gas.density * square, gas.speed_ratio(square)
        around = around._replace(ram=unit(flow), air=air, speed_ratio=ratio)
    if body.feels_the_field:
        around = around._replace(field=Field.at(r, v, dipole(rotation)))
    return around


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
    """With all of gravity, in inertial axes."""
    own = loads(
        body, environment, surroundings(body, environment, ambient, time, r, v), axes, omega
    )
    gravity = (
        point_mass(r, environment.mu),
        ambient.perturbing_gravity(environment, r, environment.j2),
    )
    return own._replace(acceleration=summed(*gravity, own.acceleration))
