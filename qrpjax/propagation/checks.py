"""Refusals that involve several fields. They run on known values, before anything compiles."""

import warnings
from functools import partial
from typing import Any

import jax
import numpy as np

from ..errors import InputError, UnstableSailWarning
from ..physics.environment import Environment
from ..physics.fields import is_concrete
from ..physics.orbit import Orbit, start_radius
from ..physics.sail import Sail
from ..physics.scales import swing_stiffness
from ..quantities import DAY, first_member
from .engine.interface import Request
from .planar.members import MAX_STEPS, Members, Options

MAX_MEMBERS = 10_000_000
MAX_RECORD_BYTES = 32e9


def _refuse(shape: tuple[int, ...], bad: Any, message: str, *values: Any) -> None:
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
        _refuse(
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


@np.errstate(all="ignore")
def check_members(members: Members, options: Options, shape: tuple[int, ...]) -> None:
    """`members` is flat, and `shape` is the ensemble's, by which a member is named."""

    refuse = partial(_refuse, shape)
    members = jax.tree.map(lambda leaf: np.asarray(leaf) if is_concrete(leaf) else leaf, members)
    sail, orbit, environment = members[:3]
    check_start(orbit, environment, shape)
    if not is_concrete(sail):
        return
    refuse(
        sail.spin_inertia <= 0,
        "bus_inertia = {:g} leaves the spacecraft no moment of inertia. Give a positive one.",
        sail.bus_inertia,
    )
    if options.method == "fixed" and sail.damping is not None:
        refuse(
            sail.damping != 0,
            'damping = {:g} needs the adaptive path, but method is "fixed". Use "auto".',
            sail.damping,
        )
    if is_concrete(members):
        steps = rough_steps(members, options)
        refuse(
            steps > MAX_STEPS,
            f"{{:g}} days would take about {{:.1e}} steps, over the limit of {MAX_STEPS:.0e}. "
            "Shorten the run, or check the sail's sizes and inertia, its rate and its damping.",
            *(members.duration / DAY, steps),
        )


@np.errstate(all="ignore")
def warn_if_unstable(sail: Sail, shape: tuple[int, ...]) -> None:
    """The sail is flat, as for `check_members`."""
    if not is_concrete(sail):
        return
    unstable = sail.k11 <= 0
    if unstable.any():
        others = f" ({unstable.sum()} members in all)" if unstable.sum() > 1 else ""
        warnings.warn(
            f"{first_member(unstable.reshape(shape))[1]}k11 = {sail.k11[unstable][0]:.4g} kg m is "
            f"not positive{others}, so sunlight does not turn the sail back to the Sun. "
            "It runs, without a mean action or energy. A larger offset would steady it.",
            UnstableSailWarning,
            stacklevel=4,
        )


def rough_steps(members: Members, options: Options) -> np.ndarray:
    """About how many steps each member takes if it runs to the end."""
    sail, orbit, environment = members[:3]
    with np.errstate(all="ignore"):
        swing = np.sqrt(np.abs(swing_stiffness(sail, environment)))
        perigee = np.maximum(orbit.a * (1 - orbit.e), environment.radius)
        pace = np.maximum(1.3 * swing, 7 * np.sqrt(environment.mu * (1 + orbit.e) / perigee**3))
        if options.stop == "never":
            pace = np.maximum(pace, 1.3 * np.abs(members.rate0))
        if sail.damping is not None:
            pace = np.maximum(pace, 0.2 * sail.damping / sail.spin_inertia)
        return np.where(members.duration > 0, members.duration * pace, 0.0)
