"""The one entry point."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np
from jaxtyping import ArrayLike

from ..errors import InputError, check_choice
from ..numerics.arrays import is_concrete, may_hold
from ..physics.crafts.base import AbstractCraft
from ..physics.environment import Environment
from ..physics.fields import as_field
from ..physics.orbit import Orbit
from ..physics.surfaces.attitude_mode import TUMBLING
from ..physics.surfaces.base import Cannonball
from ..quantities import DEPLOY, FINENESS, METHODS, POINTINGS, RELEASE, RUN, SIMULATED, STOP_RULES
from ..runtime import require_float64
from .averaged.cannonball import of_unit_mass, stowed_per_mass
from .averaged.propagator import Averaged
from .checks import check_kinds, check_record_size, for_model, warn_if_unstable
from .engine.derivatives import differentiable_solve
from .engine.drivers import Host
from .engine.embedded import check_solver
from .engine.interface import Request
from .ensemble import Members, checked_times, flattened, shaped
from .life.propagator import WholeLife
from .planar.chaos import solve_with_growth
from .planar.propagator import Planar
from .result import Result
from .spatial.propagator import Spatial

if TYPE_CHECKING:
    from diffrax import AbstractSolver


class Plan(NamedTuple):
    """A checked run."""

    members: Members
    request: Request
    shape: tuple[int, ...]
    propagator: Planar | Spatial | Averaged | WholeLife


def propagate(
    sail: AbstractCraft,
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
    tilt0: ArrayLike | None = None,
    roll0: ArrayLike | None = None,
    tilt_rate0: ArrayLike | None = None,
    spin0: ArrayLike | None = None,
) -> Result:
    """Propagate the coupled attitude and orbit of an ensemble. SI units and radians.

    All numbers, here and in the modules, broadcast to the ensemble's shape. It works under
    `jax.jit`, `vmap`, `jacfwd` and `grad`. Outside `jit` and `vmap` it uses every core.

    Args:
        sail: A `Sail` flies in the paper's planar model; the other crafts in the spatial one.
        orbit: The orbit at time 0; the paper's by default.
        environment: By default the planar model has no shadow or drag, and the spatial one both.
        duration: Seconds to run.
        phi0: The initial attitude: the angle from the Sun line.
        rate0: The tip-off rate: relative to the Sun line for a `Sail`, inertial for a pyramid.
        stop: "tumble" ends a member when |phi| passes its aperture or face angle; "never" does not.
        reentry_altitude: A member ends below this altitude. With drag, one whose apogee can carry
            it out again goes on, down to 50 km.
        section: Record the crossings of x = 0, y < 0: all (True), none, or every n-th.
        times: Increasing times at which to sample every member.
        method: "auto" takes fixed steps while they are accurate, and adaptive ones from
            then on. "fixed" and "adaptive" force one path.
        tolerance: The accuracy setting: errors are about proportional to it.
        solver: Any diffrax solver. Giving one selects the adaptive path.
        lyapunov: Also measure how fast a disturbance of the attitude grows; `Sail` only.
        tilt0, roll0: A pyramid starts turned by `phi0` about the ecliptic's pole, then by these
            about its new second axis and its own.
        tilt_rate0, spin0: Its inertial angular velocity about the second axis, and its own.
    """
    options = dict(locals())
    for name in ("sail", "orbit", "environment", "lyapunov"):
        del options[name]
    orbit, environment = Orbit() if orbit is None else orbit, environment or Environment()
    checked = plan(sail, orbit, environment, **options)
    check_record_size(checked.members, checked.request)
    warn_if_unstable(checked.members.sail, checked.shape)
    return shaped(run(checked, lyapunov), checked.shape)


def plan(
    sail: AbstractCraft,
    orbit: Orbit,
    environment: Environment,
    /,
    *,
    stop: str = "never",
    method: str = "auto",
    solver: "AbstractSolver | None" = None,
    section: bool | int = False,
    times: ArrayLike | None = None,
    pointing: str | Sequence[str] | np.ndarray | None = None,
    libration_factor: ArrayLike = 1.0,
    deployment: ArrayLike = 0.0,
    efficiency: ArrayLike = 1.0,
    fineness: ArrayLike = 1.0,
    **numbers: ArrayLike | None,
) -> Plan:
    """Check a run, choose its propagator and flatten it. `numbers` are the rest of `Members`.

    With an attitude mode as `pointing`, it runs mean elements; with "simulated", a whole life.
    """
    require_float64()
    check_kinds(sail, orbit, environment)
    if not isinstance(section, int | np.integer | np.bool_) or section < 0:
        raise InputError(
            f"section = {section!r} is not a count. Pass True, False or n for every n-th."
        )
    check_choice("stop", stop, STOP_RULES)
    check_choice("method", method, METHODS)
    if solver is not None:
        check_solver(solver)
    is_spatial = not sail.shape.is_flat
    orbit, environment, activity = for_model(is_spatial, orbit, environment, sail)
    needs = [name for name in ("shadow", "drag") if getattr(environment, name)]
    needs = [f"a {sail.shape.name}"] if is_spatial else needs + ["solver"] * (solver is not None)
    if needs and method == "fixed":
        raise InputError(f'{needs[0]} needs the adaptive path, but method is "fixed". Use "auto".')
    assert numbers.keys() <= (RUN | RELEASE).keys(), numbers.keys()
    given = {name: value for name, value in numbers.items() if name in RUN or value is not None}
    for name in sorted((given.keys() & RELEASE) - set(sail.shape.release)):
        raise InputError(f"{name} belongs to a pyramid. Use one, or leave it out.")
    propagator: Planar | Spatial | Averaged | WholeLife = Spatial(stop, method, solver)
    if not is_spatial:
        propagator = Planar(stop, "adaptive" if needs else method, solver)
    quantities = RUN | RELEASE if is_spatial else RUN
    fields = {name: as_field(q, given.get(name, q.si_default)) for name, q in quantities.items()}
    if isinstance(pointing, str) and pointing == SIMULATED:
        propagator, fields = WholeLife(), fields | {"fineness": as_field(FINENESS, fineness)}
    elif pointing is not None:
        propagator = Averaged()
        fields |= {"pointing": _codes(pointing), "libration_factor": libration_factor}
        if sail.shape.has_three_axes:
            late = as_field(DEPLOY, deployment)
            bus = Cannonball(0 * late, 0 * late, 0 * late, is_faceted=True)
            if may_hold(late > 0) and may_hold(sail.has_bus_shape):
                bus = sail.stowed().mean_surface()
            fields |= {"bus": bus, "deployment": late, "efficiency": efficiency}
        tumbles = not sail.shape.has_attitude or (fields["pointing"] == TUMBLING).all()
        traced = sum(not is_concrete(leaf) for leaf in jax.tree.leaves(sail))
        if is_spatial and tumbles and traced > (not sail.shape.has_attitude):
            sail, fields["bus"] = of_unit_mass(sail), stowed_per_mass(fields.get("bus"), sail.mass)
    members, shape = flattened(Members(sail.simplified(), orbit, environment, **fields))
    propagator.check(members, shape)
    times = None if times is None else checked_times(times)
    every = 0 if is_spatial else int(section)
    request = Request(propagator, activity, every, times, _most_crossings(members))
    return Plan(members, request, shape, propagator)


def run(checked: Plan, lyapunov: bool = False, host: Host | None = None) -> Result:
    """The flat result."""
    members, request = checked[:2]
    if lyapunov and not isinstance(checked.propagator, Planar):
        raise InputError("lyapunov is measured for the roof only. Leave it out.")
    at_once = lyapunov and is_concrete((members, request.times))
    solver = solve_with_growth if at_once else differentiable_solve
    result, *records = solver(members, request, host)
    if lyapunov and not at_once:
        bare = replace(request, every=0, times=None)
        growth = solve_with_growth(jax.lax.stop_gradient(members), bare)[0]
        result = replace(result, lyapunov=growth.lyapunov, chaotic=growth.chaotic)
    kind = type(result.final)
    section, samples = (None if x is None else kind(*x.transpose(2, 0, 1)) for x in records)
    return replace(result, section=section, samples=samples)


def _codes(pointing: str | Sequence[str] | np.ndarray) -> np.ndarray:
    def code(name: object) -> int:
        return POINTINGS.index(check_choice("pointing", name, POINTINGS))

    return np.vectorize(code, [float])(np.asarray(pointing, object))


def _most_crossings(members: Members) -> int | None:
    """No orbit outside the Earth is quicker than a grazing one, but for perturbations."""
    known = members.duration, members.environment.radius, members.environment.mu
    if not is_concrete(known):
        return None
    duration, radius, mu = known
    return int(np.nanmax(1.02 * duration * np.sqrt(mu / radius**3), initial=0) / (2 * np.pi)) + 2
