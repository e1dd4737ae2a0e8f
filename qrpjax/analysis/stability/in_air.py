"""Whether the air steadies a pyramid at one height, against all else that turns it."""

from dataclasses import dataclass
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...numerics.arrays import Vector, dot
from ...numerics.trig import sincos
from ...numerics.vectors import norm
from ...physics.crafts.pyramid import Pyramid
from ...physics.environment import Environment
from ...physics.orbit import Orbit, polar_of
from ...physics.space.elements import apsides, averaged
from ...physics.space.environment_state import Activity, EnvironmentState, airspeed
from ...physics.space.magnetism import dipole, field
from ...physics.surfaces.laws import Aerodynamic
from ...physics.surfaces.rays import directions
from ...propagation.checks import check_kinds, for_model, require_single
from ...propagation.engine.compiled import Kernel
from .trims import Trim, noise_of, trims_of

_QUIET_AND_ACTIVE = 70.0, 220.0
_PLACES = 64


class Torques(NamedTuple):
    """The largest of each at any attitude, in N m."""

    air: float
    light: float
    gravity: float
    dipole: float


@dataclass(frozen=True)
class AirStability:
    """On a circle at the height of the perigee. SI units and radians."""

    altitude: float
    density: float
    """Its mean around the orbit, on the date of the epoch."""
    speed_ratio: float
    trims: list[Trim]
    """Every attitude at which the air's torque vanishes; none if it does at all."""
    torques: Torques
    air_range: tuple[float, float]
    """The air's torque at solar minimum and maximum, over that given."""

    @property
    def margin(self) -> float:
        """The holding torque of the firmest trim, over the sum of the other three torques."""
        return max((trim.holding_torque for trim in self.trims), default=0) / sum(self.torques[1:])


def air_stability(
    sail: Pyramid, orbit: Orbit, environment: Environment | None = None
) -> AirStability:
    """The trims of one pyramid in the wind, by autodiff, and the torques that disturb them."""
    environment = environment or Environment()
    check_kinds(sail, orbit, environment, (Pyramid,))
    require_single(sail=sail, orbit=orbit, environment=environment)
    orbit, environment, activity = for_model(True, orbit, environment.replace(drag=True))
    mean = averaged(polar_of(orbit, environment.mu), environment.mu, environment.oblateness)
    p, k, s = mean.shape(environment.mu)
    shape: tuple = p, np.hypot(k, s), np.sin(mean.inclination) ** 2
    radius = apsides(shape[0], shape[1], shape[2], environment.oblateness)[0]
    speed, latitudes = np.sqrt(environment.mu / radius), np.arange(_PLACES) * (2 * np.pi / _PLACES)
    r, v = mean._replace(
        radius=radius, climb=0 * radius, momentum=radius * speed, latitude=radius * 0 + latitudes
    ).vectors()
    f107 = np.array([environment.f107, *_QUIET_AND_ACTIVE])[:, None]
    density, air, ratio, strength = _met(environment, f107, activity, r, v)
    pressure, body = air.mean(axis=1), sail.body()
    trims, of_air = trims_of(body, Aerodynamic(ratio[0].mean()), pressure[0], noise_of(sail))
    light = sail.loads(directions(24)[0]).light_torque
    torques = Torques(
        of_air,
        float(environment.pressure * np.linalg.norm(light, axis=1).max()),
        float(1.5 * environment.mu / radius**3 * np.ptp(np.linalg.eigvalsh(sail.inertia_tensor))),
        float(np.linalg.norm(body.dipole or 0.0) * strength.max()),
    )
    low, high = pressure[1:] / (pressure[0] + 1e-300)
    height = float(radius - environment.radius)
    return AirStability(height, density[0].mean(), ratio[0].mean(), trims, torques, (low, high))


@Kernel
def _met(environment: Environment, f107: Array, activity: Activity, r: Vector, v: Vector) -> Vector:
    """The density, rho v^2, the speed ratio and the strength of the field."""
    environment = eqx.tree_at(lambda e: e.f107, environment, f107)
    gas, wind = (
        EnvironmentState.at(environment, activity, 0 * f107).gas(environment, r),
        airspeed(environment, r, v),
    )
    b = field(r, dipole(sincos(jnp.arange(8.0)[:, None] * (np.pi / 4) + 0 * r[0])))
    return gas.density, gas.density * dot(wind, wind), gas.speed_ratio(dot(wind, wind)), norm(b)
