"""Refusals that involve several fields. They run on known values, before anything compiles."""

from typing import Any

import jax
import numpy as np

from ..errors import InputError
from ..numerics.arrays import Real, is_concrete
from ..physics.environment import Environment
from ..physics.orbit import Orbit, start_radius
from ..physics.sail import Sail
from ..quantities import DAY, first_member
from .engine.interface import MAX_STEPS, Request
from .ensemble import Members

MAX_RECORD_BYTES = 32e9


def refuse_first(shape: tuple[int, ...], bad: Any, message: str, *values: Any) -> None:
    if np.any(bad):
        stated = message.format(*(value[np.argmax(bad)] for value in values))
        raise InputError(first_member(np.reshape(bad, shape))[1] + stated)


def check_kinds(sail: Sail, orbit: Orbit, environment: Environment) -> None:
    for module, kind in ((sail, Sail), (orbit, Orbit), (environment, Environment)):
        if not isinstance(module, kind):
            name = kind.__name__
            raise InputError(f"{name.lower()} is a {type(module).__name__}. Pass a qrpjax.{name}.")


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
        refuse_first(
            shape,
            start_radius(orbit) < environment.radius,
            "a = {:.7g} km with e = {:.7g} starts {:.7g} km from the Earth's centre, inside its "
            "radius of {:.7g} km. Raise a (it is measured from the centre), or lower e.",
            *(orbit.a / 1e3, orbit.e, start_radius(orbit) / 1e3, environment.radius / 1e3),
        )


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
    refuse_first(
        shape,
        steps > MAX_STEPS,
        f"{{:g}} days would take about {{:.1e}} steps, over the limit of {MAX_STEPS:.0e}. "
        "Shorten the run, or check the sail's sizes and inertia, its rate and its damping.",
        *(duration / DAY, steps),
    )
