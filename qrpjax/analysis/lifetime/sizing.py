"""The smallest sail that re-enters in time."""

import warnings

import jax
import numpy as np
from jaxtyping import ArrayLike

from ...errors import AveragingWarning
from ...physics.crafts.base import AbstractCraft
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...propagation.checks import check_kinds, require_single
from ...quantities import PERCENTILE, RUN, first_member
from ...units import takes
from ..deorbit.mean_orbit import mean_elements_of, plain_craft
from .lifetimes import percentile_of
from .methods import MeanElements, Method, Simulation, method_of
from .scenarios import Scenarios

SUN_PHASES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
MOST_RATIO = 1e3

_LEAST_RATIO, _LONGEST_STRIDE = 1e-6, 5.0
_SCANNED = np.geomspace(1e-2, MOST_RATIO, 48)
_SIMULATED_PRECISION = 0.04
_REFINEMENTS, _POINTS = 3, 8


@takes(within="s", reentry_altitude="m", sun_angles="rad")
def needed_area_to_mass(
    orbit: Orbit,
    environment: Environment | None = None,
    *,
    within: float,
    reentry_altitude: float = RUN["reentry_altitude"].si_default,
    sun_angles: ArrayLike = SUN_PHASES,
    craft: AbstractCraft | None = None,
    pointing: str | None = None,
    percentile: float | None = None,
) -> np.ndarray:
    """The smallest area-to-mass ratio, in m^2/kg, that re-enters within a time, to 0.1 %.

    The answer is 0 for an orbit that re-enters with no sail, and inf where 1000 is too little.
    It is NaN, with a warning, where averaging stops holding before any ratio is enough.

    Args:
        sun_angles: In the planar model, it must re-enter from every one of these.
        craft: Gives the shape, for which the ratio is `panel_area / mass`, or a sphere's
            `area / mass`. Without one, the ratio is the number that `mean_orbit` takes.
        pointing: As for `mean_orbit`.
        percentile: In the spatial model, take the ensemble's last axis as Monte Carlo samples, of
            which this percentage must re-enter.
    """
    environment = environment or Environment()
    craft = plain_craft(orbit, environment) if craft is None else craft
    check_kinds(craft, orbit, environment)
    require_single(craft=craft)
    is_planar = craft.shape.is_flat
    if percentile is None or is_planar:
        orbit, environment = jax.tree.map(lambda x: np.asarray(x)[..., None], (orbit, environment))
        percentile = 100.0
    if is_planar:
        environment = environment.replace(sun_angle=np.atleast_1d(sun_angles))
    shape = np.broadcast_shapes((1,), *map(np.shape, jax.tree.leaves((orbit, environment))))
    orbit, environment = jax.tree.map(
        lambda leaf: np.broadcast_to(leaf, shape).reshape(-1, shape[-1]), (orbit, environment)
    )
    scenarios = Scenarios(craft, orbit, environment, reentry_altitude)
    if is_planar and not (craft.shape.has_attitude or environment.drag):
        needed = scanned(scenarios, within)
    else:
        method = method_of(craft.shape.usual_pointing if pointing is None else pointing)
        percentile = float(as_field(PERCENTILE, percentile))
        needed = smallest_ratio(scenarios, method, within, percentile, guess=1.0)
    needed = needed.reshape(shape[:-1])
    if np.isnan(needed).any():
        warnings.warn(
            f"{first_member(np.isnan(needed))[1]}no ratio is enough while the orbit can be "
            "averaged, and a larger one may escape; the answer is NaN. Use `propagate`.",
            AveragingWarning,
            stacklevel=3,
        )
    return needed


def scanned(scenarios: Scenarios, within: float) -> np.ndarray:
    """For radiation pressure alone: runs are cheap, and a resonance can make a large sail worse."""
    each = scenarios[:, None]
    run = each.orbit, each.environment, [within], each.reentry_altitude

    def bracket(candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first candidate that succeeds, and the one before it."""
        mean = mean_elements_of(candidates[..., None], *run, usual_size=None)
        succeeds = np.isfinite(mean.reentry_time).all(axis=-1)
        first, row = succeeds.argmax(axis=-1), np.arange(len(candidates))
        none = np.where(np.isnan(mean.reentry_time).any(axis=(1, 2)), np.nan, np.inf)
        return candidates[row, (first - 1).clip(0)], np.where(
            succeeds.any(-1), candidates[row, first], none
        )

    low, high = bracket(np.tile(np.append(0.0, _SCANNED), (scenarios.shape[0], 1)))
    possible, none = np.isfinite(high), high
    for _ in range(_REFINEMENTS):
        low, high = bracket(np.linspace(low, np.where(possible, high, low), _POINTS, axis=-1))
    return np.where(possible, high, none)


def smallest_ratio(
    scenarios: Scenarios,
    method: Method,
    within: float,
    percentile: float,
    precision: float = 1e-3,
    guess: ArrayLike = 0.5,
) -> np.ndarray:
    """The area-to-mass ratio at which the craft re-enters just in time, for each design's orbit.

    Under drag a lifetime goes about as one over the ratio, so the search is a secant in logarithms.
    Lifetimes may be inf or NaN, and are no JAX function of the ratio, which rules out optimistix.
    """
    horizon = 1.5 * within
    if isinstance(method, Simulation):  # chaos blurs the size by more than this precision
        horizon, precision = 1.2 * within, max(precision, _SIMULATED_PRECISION)
        quick = MeanElements(method.mode)
        guess = smallest_ratio(scenarios.quiet(), quick, within, percentile, precision, guess)
    guess = np.nan_to_num(scenarios.first_ratio(method.mode, within, guess), nan=1)
    guess = np.broadcast_to(guess.clip(_LEAST_RATIO, MOST_RATIO), scenarios.shape[0])
    # Rows: the largest ratio that fails and the least that succeeds, as logarithms.
    ends = np.array([[-np.inf], [np.inf]]).repeat(len(guess), axis=1)
    excess, trial, stride = np.full_like(ends, np.nan), np.log(guess), np.log(_LONGEST_STRIDE)
    live, limits, stale = np.arange(len(guess)), np.log([_LEAST_RATIO, MOST_RATIO]), 0 * guess
    unknown = np.zeros(len(guess), bool)
    # Only the time after the deployment goes as one over the ratio.
    wait = float(scenarios.sail_starts.min())
    wait = wait if wait < within else 0.0
    for number in range(60):
        some = scenarios[live].during(1 - 0.75**number, 1 - 0.75 ** (number + 1))
        times = method.times(some.scaled_to(np.exp(trial[live, None])), horizon)
        times = percentile_of(times, percentile)
        # Past the ratio at which averaging fails, look no further up.
        side, width = (~(times > within)).astype(int), np.ptp(ends[:, live], axis=0)
        ends[side, live] = trial[live]
        excess[side, live] = np.log(np.maximum(times - wait, 1.0) / (within - wait))
        unknown[live] = np.where(side == 1, np.isnan(times), unknown[live])
        stale[live] = np.where(np.ptp(ends[:, live], axis=0) > width / 2, stale[live] + 1, 0)
        (low, high), (late, early) = ends, excess
        with np.errstate(invalid="ignore"):
            secant = np.where(np.isfinite(late), low + (high - low) * late / (late - early), np.inf)
            secant = np.where(np.isfinite(secant), secant, high + early)
            halves = (stale > 1) | ~(secant > low)
            inside = np.where(
                halves, (low + high) / 2, secant.clip(low + precision / 2, high - precision / 2)
            )
        up = low + np.fmin(1.1 * late + 0.02, stride)
        down = high - np.fmin(0.02 - 1.1 * early, stride)
        trial = np.select([np.isinf(high), np.isinf(low)], [up, down], inside).clip(*limits)
        live = np.flatnonzero((high - low > precision) & (low < limits[1]) & (high > limits[0]))
        if not live.size:
            break
    scenarios.report(1.0)
    return np.select([unknown, ends[1] <= limits[0]], [np.nan, 0.0], np.exp(ends[1]))
