"""The one entry point."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np
from jaxtyping import ArrayLike

from ..errors import InputError, check_choice
from ..numerics.arrays import is_concrete
from ..physics.environment import Environment
from ..physics.fields import as_field
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..quantities import METHODS, RUN, STOP_RULES
from ..runtime import require_float64
from .checks import check_kinds, check_record_size
from .engine.derivatives import differentiable_solve
from .engine.drivers import Host
from .engine.embedded import check_solver
from .engine.interface import Request
from .ensemble import Members, checked_times, flattened, shaped
from .planar.chaos import solve_with_growth
from .planar.checks import check_members, warn_if_unstable
from .planar.world import Planar
from .result import Result, State

if TYPE_CHECKING:
    from diffrax import AbstractSolver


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
    solver: "AbstractSolver | None" = None,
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
    numbers: dict = dict(
        duration=duration,
        phi0=phi0,
        rate0=rate0,
        reentry_altitude=reentry_altitude,
        tolerance=tolerance,
    )
    modules = sail, Orbit() if orbit is None else orbit, environment or Environment()
    options: dict = {
        "stop": stop,
        "method": method,
        "solver": solver,
        "section": section,
        "times": times,
    }
    checked = plan(*modules, **options, **numbers)
    check_record_size(checked.members, checked.request)
    warn_if_unstable(checked.members.sail, checked.shape)
    return shaped(run(checked, lyapunov), checked.shape)


def plan(
    sail: Sail,
    orbit: Orbit,
    environment: Environment,
    /,
    *,
    stop: str,
    method: str = "auto",
    solver: "AbstractSolver | None" = None,
    section: bool | int = False,
    times: ArrayLike | None = None,
    **numbers: ArrayLike,
) -> Plan:
    """Check a run and flatten its ensemble. `numbers` holds the rest of `Members`."""
    require_float64()
    check_kinds(sail, orbit, environment)
    if not isinstance(section, int | np.integer | np.bool_) or section < 0:
        raise InputError(
            f"section = {section!r} is no count. Pass True, False or n for every n-th."
        )
    check_choice("stop", stop, STOP_RULES)
    check_choice("method", method, METHODS)
    if solver is not None:
        check_solver(solver)
    needs = [name for name in ("shadow", "drag") if getattr(environment, name)]
    needs += ["solver"] if solver is not None else []
    if needs and method == "fixed":
        raise InputError(f'{needs[0]} needs the adaptive path, but method is "fixed". Use "auto".')
    world = Planar(stop, "adaptive" if needs else method, solver)
    fields = {name: as_field(RUN[name], numbers.get(name, q.si_default)) for name, q in RUN.items()}
    members, shape = flattened(Members(sail, orbit, environment, **fields))
    check_members(members, stop, method, shape)
    times = None if times is None else checked_times(times)
    request = Request(world, int(section), times, _most_crossings(members))
    return Plan(members, request, shape)


def run(checked: Plan, lyapunov: bool = False, host: Host | None = None) -> Result:
    """The flat result."""
    members, request, _ = checked
    at_once = lyapunov and is_concrete((members, request.times))
    solver = solve_with_growth if at_once else differentiable_solve
    result, *records = solver(members, request, host)
    if lyapunov and not at_once:
        bare = replace(request, every=0, times=None)
        growth = solve_with_growth(jax.lax.stop_gradient(members), bare)[0]
        result = replace(result, lyapunov=growth.lyapunov, chaotic=growth.chaotic)
    section, samples = (
        None if states is None else State(*states.transpose(2, 0, 1)) for states in records
    )
    return replace(result, section=section, samples=samples)


def _most_crossings(members: Members) -> int | None:
    """No orbit outside the Earth is quicker than a grazing one, but for J2 and the push."""
    known = members.duration, members.environment.radius, members.environment.mu
    if not is_concrete(known):
        return None
    duration, radius, mu = known
    return int(np.nanmax(1.02 * duration * np.sqrt(mu / radius**3), initial=0) / (2 * np.pi)) + 2
