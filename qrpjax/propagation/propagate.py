"""The one entry point."""

import math
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import ArrayLike

from ..errors import InputError, check_choice
from ..physics.environment import Environment
from ..physics.fields import as_field, as_numbers, is_concrete, namespace
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..quantities import METHODS, RUN, STOP_RULES
from ..runtime import require_float64
from .checks import MAX_MEMBERS, check_kinds, check_members, check_record_size, warn_if_unstable
from .derivatives import run
from .engine.embedded import check_solver
from .engine.interface import Request
from .planar.members import Members, Options
from .planar.point import Tree
from .result import Result


class Plan(NamedTuple):
    """A checked run."""

    members: Members
    request: Request
    shape: tuple[int, ...]


def propagate(
    sail: Sail,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    duration: ArrayLike,
    phi0: ArrayLike = RUN["phi0"].si_default,
    rate0: ArrayLike = 0.0,
    stop: str = "tumble",
    reentry_altitude: ArrayLike = RUN["reentry_altitude"].si_default,
    section: bool | int = True,
    times: ArrayLike | None = None,
    method: str = "auto",
    tolerance: ArrayLike = RUN["tolerance"].si_default,
    solver: Any = None,
    lyapunov: bool = False,
) -> Result:
    """Propagate the coupled attitude and orbit of an ensemble. SI units and radians.

    All numbers, here and in the modules, broadcast to the ensemble's shape. It works under
    `jax.jit`, `vmap`, `jacfwd` and `grad`. Outside `jit` and `vmap` it uses every core.

    Args:
        sail: The spacecraft.
        orbit: The orbit at time 0; the paper's by default.
        environment: The paper's by default: no shadow and no drag.
        duration: Seconds to run.
        phi0: Attitude from the Sun line at time 0.
        rate0: Its rate, relative to the Sun line.
        stop: "tumble" ends a member when |phi| passes its aperture; "never" does not.
        reentry_altitude: A member always ends below this altitude.
        section: Record the crossings of x = 0, y < 0: all (True), none, or every n-th.
        times: Increasing times at which to sample every member.
        method: "auto" takes fixed steps while they are accurate, and adaptive ones from
            then on. "fixed" and "adaptive" force one path.
        tolerance: The accuracy setting: errors are about proportional to it.
        solver: Any diffrax solver. Giving one selects the adaptive path, whose own is Dopri8.
        lyapunov: Also measure how fast a disturbance of the attitude grows.
    """
    numbers = dict(
        duration=duration,
        phi0=phi0,
        rate0=rate0,
        reentry_altitude=reentry_altitude,
        tolerance=tolerance,
    )
    modules = sail, Orbit() if orbit is None else orbit, environment or Environment()
    members, request, shape = plan(*modules, numbers, Options(stop, method, solver), section, times)
    check_record_size(members, request)
    warn_if_unstable(members.sail, shape)
    result = run(members, request, lyapunov)
    return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), result)


def plan(
    sail: Sail,
    orbit: Orbit,
    environment: Environment,
    numbers: dict[str, Any],
    options: Options,
    section: bool | int,
    times: ArrayLike | None = None,
) -> Plan:
    """Check a run and flatten its ensemble. `numbers` holds the rest of `Members`."""
    require_float64()
    check_kinds(sail, orbit, environment)
    if not isinstance(section, int | np.integer | np.bool_) or section < 0:
        raise InputError(
            f"section = {section!r} is no count. Pass True, False or n for every n-th."
        )
    options = _checked_options(options, environment)
    fields = {name: as_field(RUN[name], value) for name, value in numbers.items()}
    members, shape = flattened(Members(sail, orbit, environment, **fields))
    check_members(members, options, shape)
    request = Request(options, int(section), checked_times(times), _most_crossings(members))
    return Plan(members, request, shape)


def _checked_options(options: Options, environment: Environment) -> Options:
    check_choice("stop", options.stop, STOP_RULES)
    check_choice("method", options.method, METHODS)
    if options.solver is not None:
        check_solver(options.solver)
    needs = [name for name in ("shadow", "drag") if getattr(environment, name)]
    needs += ["solver"] if options.solver is not None else []
    if needs and options.method == "fixed":
        raise InputError(f'{needs[0]} needs the adaptive path, but method is "fixed". Use "auto".')
    return Options(options.stop, "adaptive", options.solver) if needs else options


def flattened(members: Tree) -> tuple[Tree, tuple[int, ...]]:
    """Every leaf broadcast and made one-dimensional, and the ensemble's shape."""
    named = jax.tree.leaves_with_path(members)
    shapes = {jax.tree_util.keystr(path)[1:]: np.shape(leaf) for path, leaf in named}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(
            f"these shapes do not broadcast: {listed}. For a grid, give each its own axis, "
            "as in alpha[:, None]."
        ) from None
    if not 0 < math.prod(shape) <= MAX_MEMBERS:
        raise InputError(
            f"the ensemble has shape {shape}. Give from 1 to {MAX_MEMBERS:,} members in one call."
        )

    def flatten(leaf: Any) -> Any:
        xp = namespace(leaf)
        return xp.broadcast_to(xp.asarray(leaf, float), shape).reshape(-1)

    return jax.tree.map(flatten, members), shape


def checked_times(times: Any) -> Any:
    if times is None:
        return None
    times = as_numbers("times", times, "s").astype(float)
    if times.ndim != 1:
        raise InputError(f"times has shape {times.shape}. Pass one list of times for all members.")
    if is_concrete(times):
        bad = ~(np.diff(times, prepend=0) >= 0) | np.isinf(times)
        if bad.any():
            raise InputError(
                f"times[{bad.argmax()}] = {times[bad.argmax()]:g} is negative, not finite or "
                "before the one ahead of it. Pass increasing times from 0 on."
            )
    return times


def _most_crossings(members: Members) -> int | None:
    """No orbit outside the Earth is quicker than a grazing one, but for J2 and the push."""
    known = members.duration, members.environment.radius, members.environment.mu
    if not is_concrete(known):
        return None
    duration, radius, mu = known
    return int(np.nanmax(1.02 * duration * np.sqrt(mu / radius**3), initial=0) / (2 * np.pi)) + 2
