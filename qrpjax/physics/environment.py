"""The Earth, the Sun and the air."""

from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Real, namespace
from ..quantities import AU, EARTH_MU, ENVIRONMENT, SUN_MU
from .fields import as_field


class Environment(eqx.Module):
    """What surrounds the sail, in SI units and radians. `Environment()` is the paper's.

    Args:
        sun_angle: Direction of the Sun at time 0, anticlockwise from the x axis.
        shadow: Whether the Earth casts a shadow.
        drag: Whether the air acts on the panels.
        solar_activity: Factor on the density of the air.
        mu: Gravitational parameter of the Earth.
        radius: Radius of the Earth.
        j2: Oblateness of the Earth.
        pressure: Pressure of sunlight.
        sun_rate: Turn rate of the Sun line.
        air_rate: Turn rate of the air, which follows the Earth.
    """

    sun_angle: Real
    solar_activity: Real
    mu: Real
    radius: Real
    j2: Real
    pressure: Real
    sun_rate: Real
    air_rate: Real
    shadow: bool = eqx.field(static=True)
    drag: bool = eqx.field(static=True)

    def __init__(
        self,
        *,
        sun_angle: ArrayLike = 0.0,
        shadow: bool = False,
        drag: bool = False,
        solar_activity: ArrayLike = ENVIRONMENT["solar_activity"].si_default,
        mu: ArrayLike = ENVIRONMENT["mu"].si_default,
        radius: ArrayLike = ENVIRONMENT["radius"].si_default,
        j2: ArrayLike = ENVIRONMENT["j2"].si_default,
        pressure: ArrayLike = ENVIRONMENT["pressure"].si_default,
        sun_rate: ArrayLike = ENVIRONMENT["sun_rate"].si_default,
        air_rate: ArrayLike = ENVIRONMENT["air_rate"].si_default,
    ):
        given = locals()
        for name, quantity in ENVIRONMENT.items():
            setattr(self, name, as_field(quantity, given[name]))
        for name in ("shadow", "drag"):
            if not isinstance(given[name], bool | np.bool_):
                raise InputError(f"{name} = {given[name]!r} is a switch. Pass True or False.")
            setattr(self, name, bool(given[name]))

    def replace(self, **changes: Any) -> "Environment":
        """A copy with some fields changed."""
        names = (*ENVIRONMENT, "shadow", "drag")
        return Environment(**{name: getattr(self, name) for name in names} | changes)


def hill_radius(environment: Environment) -> Real:
    """Beyond it the Sun's gravity rules, and the craft has escaped."""
    # A smaller mu usually stands for gravity switched off, not for another planet.
    return AU * (namespace(environment).maximum(environment.mu, EARTH_MU) / (3 * SUN_MU)) ** (1 / 3)
