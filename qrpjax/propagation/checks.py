"""Refusals that involve several fields. They run on known values, before anything compiles."""

import warnings
from typing import Any

import jax
import numpy as np

from ..errors import InputError, UnstableSailWarning
from ..numerics.arrays import Real, is_concrete
from ..physics.crafts.base import AbstractCraft
from ..physics.crafts.pyramid import Pyramid
from ..physics.crafts.sphere import Sphere
from ..physics.environment import (
    Environment,
    for_planar_model,
    for_spatial_model,
    spatial_fields,
    with_equivalent_flux,
)
from ..physics.orbit import Orbit, is_inclined, oriented, start_radius, without_orientation
from ..physics.sail import Sail
from ..physics.space.activity import MONTH, whole_record
from ..physics.space.environment_state import Activity, activity_of
from ..physics.space.thermosphere import MOST_AP, MOST_FLUX
from ..quantities import DAY, first_member
from .engine.interface import MAX_STEPS, Request
from .ensemble import Members

MAX_RECORD_BYTES = 32e9
_CRAFTS = Sail, Pyramid, Sphere


def refuse_first(shape: tuple[int, ...], bad: Any, message: str, *values: Any) -> None:
    if np.any(bad):
        stated = message.format(*(value[np.argmax(bad)] for value in values))
        raise InputError(first_member(np.reshape(bad, shape))[1] + stated)


def check_kinds(
    craft: AbstractCraft, orbit: Orbit, environment: Environment, crafts: tuple[type, ...] = _CRAFTS
) -> None:
    expected = {"sail": crafts, "orbit": (Orbit,), "environment": (Environment,)}
    for (name, kinds), module in zip(expected.items(), (craft, orbit, environment), strict=True):
        if not isinstance(module, kinds):
            wanted = " or ".join(f"qrpjax.{kind.__name__}" for kind in kinds)
            raise InputError(f"{name} is a {type(module).__name__}. Pass a {wanted}.")
    spatial = ["inclination"] * is_inclined(orbit) + spatial_fields(environment)
    if craft.shape.is_flat and spatial:
        raise InputError(
            f"{spatial[0]} belongs to the spatial model, but the two-panel sail flies in the "
            "planar one. Use a pyramid, or leave it out."
        )


def for_model(
    is_spatial: bool, orbit: Orbit, environment: Environment, craft: AbstractCraft | None = None
) -> tuple[Orbit, Environment, Activity | None]:
    """The modules ready for a kernel, and the table of activity if it needs one."""
    if not is_spatial:
        return without_orientation(orbit), for_planar_model(environment), None
    if is_concrete(environment.sun_angle) and np.any(environment.sun_angle):
        raise InputError("sun_angle belongs to the planar model. Give an epoch instead.")
    ready = for_spatial_model(environment)
    for remark in clipped_indices(environment):
        warnings.warn(remark, stacklevel=1)
    if not ready.drag:
        return oriented(orbit), ready, None
    weather = whole_record(environment.space_weather)
    activity = activity_of(environment.space_weather)
    if weather.forecast and weather.forecast.is_equivalent and environment.f107 is None:
        if craft is None:
            raise InputError("the equivalent activity depends on the orbit. Give f107 instead.")
        mean, apogee = craft.mean_surface(), orbit.a * (1 + orbit.e)
        ready = with_equivalent_flux(ready, mean.drag * mean.area / craft.mass, apogee)
        activity = activity._replace(constant_from=np.asarray(weather.last_observed - MONTH / 2))
    return oriented(orbit), ready, activity


def clipped_indices(environment: Environment) -> list[str]:
    """A remark for each index of activity that lies past the end of the density model."""
    remarks, weather = [], environment.space_weather
    for name, most in (("f107", MOST_FLUX), ("ap", MOST_AP)) if environment.drag else ():
        given = getattr(environment, name)
        values = getattr(weather, name, 0.0) if given is None else given
        if is_concrete(values) and np.max(values) > most:
            remarks.append(
                f"{name} {'in the space weather reaches' if given is None else '='} "
                f"{np.max(values):.4g}, but the density model ends at {most:g} and is clipped "
                "there. The real atmosphere would be denser, and the lifetime shorter."
            )
    return remarks


def require_single(**inputs: Any) -> None:
    for path, leaf in jax.tree.leaves_with_path(inputs):
        if np.ndim(leaf):
            name = path[-1].name if len(path) > 1 else path[0].key
            raise InputError(
                f"{name} has shape {np.shape(leaf)}, but this function takes one member. "
                "Call it once for each."
            )


def check_start(orbit: Orbit, environment: Environment, shape: tuple[int, ...]) -> None:
    """The modules are flat, as for `check_members`."""
    if is_concrete((orbit, environment)):
        start, surface = start_radius(orbit), environment.radius
        message = (
            "a = {:.7g} km with e = {:.7g} starts {:.7g} km from the Earth's centre, inside its "
            "radius of {:.7g} km. Raise a (it is measured from the centre), or lower e."
        )
        values = orbit.a / 1e3, orbit.e, start / 1e3, surface / 1e3
        refuse_first(shape, start < surface, message, *values)


def check_inertia(members: Members, shape: tuple[int, ...]) -> None:
    if is_concrete(members.sail) and (inertia := members.sail.body_from(None).inertia) is not None:
        message = "bus_inertia = {:g} leaves the pyramid no moment of inertia. Give a positive one."
        refuse_first(shape, inertia.axial <= 0, message, inertia.axial)


def check_record_size(members: Members, request: Request) -> None:
    """For a result that is held in memory."""
    records = 0 if request.times is None else len(request.times)
    known = members.duration, members.orbit.a, members.environment.mu
    if request.every and is_concrete(known):
        records += np.nanmax(known[0] / members.orbit.period(known[2]), initial=0) / request.every
    size = 7 * 8 * records * len(members.phi0)
    if size > MAX_RECORD_BYTES:
        raise InputError(
            f"the result would take {size / 1e9:,.0f} GB of memory, over the limit of "
            f"{MAX_RECORD_BYTES / 1e9:g} GB. Pass section=False or section=n and fewer times, "
            "or use `qrpjax sweep`, which streams to disk."
        )


def check_steps(steps: np.ndarray, duration: Real, shape: tuple[int, ...]) -> None:
    message = (
        f"{{:g}} days would take about {{:.1e}} steps, over the limit of {MAX_STEPS:.0e}. "
        "Shorten the run, or check the sail's sizes and inertia, its rate and its damping."
    )
    refuse_first(shape, steps > MAX_STEPS, message, duration / DAY, steps)


@np.errstate(all="ignore")
def warn_if_unstable(sail: AbstractCraft, shape: tuple[int, ...]) -> None:
    """The sail's fields are flat."""
    if not (is_concrete(sail) and (lever := sail.sun_pointing_criterion())):
        return
    name, stiffness, unit = lever
    unstable = stiffness <= 0
    if unstable.any():
        others = f" ({unstable.sum()} members in all)" if unstable.sum() > 1 else ""
        message = (
            f"{first_member(unstable.reshape(shape))[1]}{name} = {stiffness[unstable][0]:.4g} "
            f"{unit} is not positive{others}, so sunlight does not turn the sail back to the Sun. "
            "It runs, without a mean action or energy. A larger offset would stabilise it."
        )
        warnings.warn(message, UnstableSailWarning, stacklevel=4)
