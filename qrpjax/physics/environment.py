"""The Earth, the Sun and the atmosphere."""

from collections.abc import Sequence
from copy import copy
from typing import Any, TypeAlias

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from ..dates import as_days
from ..errors import InputError, check_choice
from ..numerics.arrays import Numbers, Real, is_concrete, namespace
from ..quantities import AIRS, AU, DAY, EARTH_MU, ENVIRONMENT, SPACE, SUN_MU, refuse_where
from .fields import as_field
from .space.activity import SpaceWeather
from .space.forecast import QUIETEST_F107

_SWITCHES = ("shadow", "drag")

OptionalReal: TypeAlias = Any
"""`Real`, or None until `for_spatial_model` fills it in."""


class Environment(eqx.Module):
    """What surrounds the craft, in SI units and radians. For a roof the default is the paper's.

    Args:
        sun_angle: Direction of the Sun at time 0, anticlockwise from the x axis; roof only.
        shadow: Whether the Earth casts a shadow. By default, in the spatial model alone.
        drag: Whether there is an atmosphere. By default, in the spatial model alone.
        solar_activity: Factor on the atmospheric density.
        mu: Gravitational parameter of the Earth.
        radius: Radius of the Earth.
        j2: Oblateness of the Earth.
        pressure: Solar radiation pressure at 1 au.
        sun_rate: Turn rate of the Sun line; roof only.
        air_rate: Rotation rate of the atmosphere, which follows the Earth.

    These belong to the spatial (three-dimensional) model, of `Pyramid` and `Sphere`:
        epoch: The date of time 0 in UTC, as text or a datetime; 2027-01-01 by default. The field
            holds it in days since 2000-01-01 12:00.
        f107, ap: Constant indices of solar and geomagnetic activity, in place of the record.
        future: Which of 64 solar scenarios follows the record's end. 0 is the most typical.
        space_weather: A newer record or another solar forecast, from `read_space_weather`.
        j3, j4, sun_mu, moon_mu: The rest of gravity; 0 switches one off.
        air: "model", which is NRLMSISE-00 and the default, or "flown", which is that times a factor
            fitted to flown objects; or an array of them.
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
    epoch: OptionalReal = None
    f107: OptionalReal = None
    ap: OptionalReal = None
    future: OptionalReal = None
    j3: OptionalReal = None
    j4: OptionalReal = None
    sun_mu: OptionalReal = None
    moon_mu: OptionalReal = None
    space_weather: SpaceWeather | None = eqx.field(static=True, default=None)
    unset: tuple[str, ...] = eqx.field(static=True, default=(), repr=False)
    """The switches whose default depends on the model: planar or spatial."""
    flown: OptionalReal = eqx.field(default=None, repr=False)
    """1 where `air` is "flown"."""

    def __init__(
        self,
        *,
        sun_angle: ArrayLike = 0.0,
        shadow: bool | None = None,
        drag: bool | None = None,
        solar_activity: ArrayLike = ENVIRONMENT["solar_activity"].si_default,
        mu: ArrayLike = ENVIRONMENT["mu"].si_default,
        radius: ArrayLike = ENVIRONMENT["radius"].si_default,
        j2: ArrayLike = ENVIRONMENT["j2"].si_default,
        pressure: ArrayLike = ENVIRONMENT["pressure"].si_default,
        sun_rate: ArrayLike = ENVIRONMENT["sun_rate"].si_default,
        air_rate: ArrayLike = ENVIRONMENT["air_rate"].si_default,
        epoch: object = None,
        f107: ArrayLike | None = None,
        ap: ArrayLike | None = None,
        future: ArrayLike | None = None,
        space_weather: SpaceWeather | None = None,
        j3: ArrayLike | None = None,
        j4: ArrayLike | None = None,
        sun_mu: ArrayLike | None = None,
        moon_mu: ArrayLike | None = None,
        air: str | Sequence[str] | np.ndarray = "model",
    ):
        given = locals() | {"epoch": None if epoch is None else as_days(epoch, "epoch")}
        for name, quantity in (ENVIRONMENT | SPACE).items():
            left_out = name in SPACE and given[name] is None
            setattr(self, name, None if left_out else as_field(quantity, given[name]))
        if future is not None and is_concrete(self.future):
            message = "future = {:g} is not a whole number. Give one from 0 to 63."
            refuse_where(self.future % 1, message, self.future)
        if not isinstance(space_weather, SpaceWeather | None):
            raise InputError(
                f"space_weather = {space_weather!r} is no record. Pass read_space_weather(path)."
            )
        named = np.vectorize(lambda name: check_choice("air", name, AIRS), [object])
        is_flown = named(np.asarray(air, object)) == "flown"
        self.space_weather = space_weather
        self.flown = is_flown * 1.0 if is_flown.any() or is_flown.ndim else None
        self.unset = tuple(name for name in _SWITCHES if given[name] is None)
        for name in _SWITCHES:
            if not isinstance(given[name], bool | np.bool_ | None):
                raise InputError(f"{name} = {given[name]!r} is a switch. Pass True or False.")
            setattr(self, name, bool(spatial_fields(self) if given[name] is None else given[name]))

    def replace(self, **changes: Any) -> "Environment":
        """A copy with some fields changed."""
        names = {*ENVIRONMENT, *SPACE, *_SWITCHES, "space_weather"} - {"epoch", *self.unset}
        # These two fields are numbers, which their arguments may not be.
        kept = {"epoch": self.epoch} if self.epoch is not None and "epoch" not in changes else {}
        stand_ins: dict[str, Any] = {"epoch": "2000-01-01"} if kept else {}
        if self.flown is not None and "air" not in changes:
            kept, stand_ins = kept | {"flown": self.flown}, stand_ins | {"air": "flown"}
        arguments = {name: getattr(self, name) for name in names} | changes | stand_ins
        return _with(Environment(**arguments), **kept)

    @property
    def air(self) -> str | np.ndarray:
        """The name of the density model."""
        codes = 0 if self.flown is None else np.asarray(self.flown, int)
        return np.array(AIRS, object)[codes]

    @property
    def oblateness(self) -> Real:
        """J2 R^2."""
        return self.j2 * self.radius**2


def spatial_fields(environment: Environment) -> list[str]:
    """Those that are given, of the fields that only the spatial model has."""
    given = [name for name in (*SPACE, "space_weather") if getattr(environment, name) is not None]
    return given + ["air"] * (environment.flown is not None)


def for_planar_model(environment: Environment) -> Environment:
    """Ready for a kernel, so that equal environments share one."""
    return _with(environment, unset=(), space_weather=None, **dict.fromkeys(SPACE))


def for_spatial_model(environment: Environment) -> Environment:
    """Ready for a kernel, with the defaults filled in. An index of -1 stands for the record's."""
    defaults = {key: np.float64(-1 if q.default is None else q.default) for key, q in SPACE.items()}
    defaults["flown"] = np.float64(0)
    missing = {key: value for key, value in defaults.items() if getattr(environment, key) is None}
    switches = dict.fromkeys(environment.unset, True)
    return _with(environment, unset=(), space_weather=None, **missing, **switches)


def in_air(environment: Environment, flown: Numbers) -> Environment:
    return _with(environment, flown=np.asarray(flown, float))


def with_equivalent_flux(environment: Environment, ballistic: Real, apogee: Real) -> Environment:
    """STELA's constant F10.7, as PATRIUS 4.16 has it, for C_D A / m and the apogee's radius."""
    xp = namespace(environment, ballistic, apogee)
    altitude = xp.maximum((apogee - environment.radius) / 1e3, 1)
    f107 = 194.4 + 3.17 * xp.log(xp.maximum(ballistic, 1e-9)) - 6.86 * xp.log(altitude)
    return _with(environment, f107=xp.maximum(f107, QUIETEST_F107))


def later_by(environment: Environment, seconds: Real | float) -> Environment:
    return _with(environment, epoch=for_spatial_model(environment).epoch + seconds / DAY)


def hill_radius(environment: Environment) -> Real:
    """Beyond it the Sun's gravity rules, and the craft has escaped."""
    # A smaller mu usually stands for gravity switched off, not for another planet.
    mu = namespace(environment).maximum(environment.mu, EARTH_MU)
    return AU * (mu / (3 * SUN_MU)) ** (1 / 3)


def _with(environment: Environment, **fields: object) -> Environment:
    changed = copy(environment)
    vars(changed).update(fields)
    return changed
