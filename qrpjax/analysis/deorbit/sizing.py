"""How small a sail may be."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import jax
import numpy as np
from jaxtyping import ArrayLike

from ...errors import AveragingWarning
from ...physics.crafts.pyramid import Pyramid, Sphere
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.checks import Craft, check_kinds, require_single
from ...quantities import PERCENTILE, RUN, first_member
from ...units import takes
from .cases import Cases, percentile_of
from .mean_orbit import is_real, mean_elements_of

SUN_PHASES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
MOST_RATIO = 1e3

_LEAST_RATIO, _LONGEST_STRIDE = 1e-6, 5.0
_SCANNED = np.geomspace(1e-2, MOST_RATIO, 48)
_REFINEMENTS, _POINTS = 3, 8


@takes(within="s", reentry_altitude="m", sun_angles="rad")
def needed_area_to_mass(
    orbit: Orbit,
    environment: Environment | None = None,
    *,
    within: float,
    reentry_altitude: float = RUN["reentry_altitude"].si_default,
    sun_angles: ArrayLike = SUN_PHASES,
    craft: Craft | None = None,
    pointing: str | None = None,
    percentile: float | None = None,
) -> np.ndarray:
    """The least area-to-mass ratio, in m^2/kg, that re-enters within a time, to 0.1 %.

    The answer is 0 for an orbit that re-enters with no sail, and inf where 1000 is too little.
    It is NaN, with a warning, where averaging stops holding before any ratio is enough.

    Args:
        sun_angles: In the flat world, it must re-enter from every one of these.
        craft: Gives the shape, for which the ratio is `panel_area / mass`, or a sphere's
            `area / mass`. Without one, the ratio is the number that `mean_orbit` takes.
        pointing: As for `mean_orbit`.
        percentile: In the real world, take the ensemble's last axis as a spread of cases, of
            which this share must re-enter.
    """
    environment = environment or Environment()
    real = is_real(orbit, environment) if craft is None else not isinstance(craft, Sail)
    if craft is not None:
        check_kinds(craft, orbit, environment, (Sail, Pyramid, Sphere))
        require_single(craft=craft)
    share = 100.0 if percentile is None or not real else float(as_field(PERCENTILE, percentile))
    if percentile is None or not real:
        orbit, environment = jax.tree.map(
            lambda leaf: np.asarray(leaf)[..., None], (orbit, environment)
        )
    if not real:
        environment = environment.replace(sun_angle=np.atleast_1d(sun_angles))
    shape = np.broadcast_shapes((1,), *map(np.shape, jax.tree.leaves((orbit, environment))))
    orbit, environment = jax.tree.map(
        lambda leaf: np.broadcast_to(leaf, shape).reshape(-1, shape[-1]), (orbit, environment)
    )
    cases = Cases(craft or Sphere(), orbit, environment, reentry_altitude)
    if craft is None and not (real or environment.drag):
        needed = _scanned(cases, within)
    else:

        def lifetimes(ratio: np.ndarray, some: Cases, horizon: float) -> np.ndarray:
            sized = ratio if craft is None else at_ratio(craft, ratio)
            modules = sized, some.orbit, some.environment
            return np.asarray(
                mean_elements_of(*modules, [horizon], reentry_altitude, pointing).reentry_time
            )

        needed = least_ratio(lifetimes, cases, within, share, np.ones(len(orbit.a)))
    needed = needed.reshape(shape[:-1])
    if np.isnan(needed).any():
        warnings.warn(
            f"{first_member(np.isnan(needed))[1]}no ratio is enough while the orbit can be "
            "averaged, and a larger one may escape; the answer is NaN. Use `propagate`.",
            AveragingWarning,
            stacklevel=3,
        )
    return needed


def _scanned(cases: Cases, within: float) -> np.ndarray:
    """For sunlight alone, where runs are cheap and a resonance can make a larger sail worse."""
    orbit, environment = jax.tree.map(lambda leaf: leaf[:, None], (cases.orbit, cases.environment))

    def bracket(candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first candidate that succeeds, and the one before it."""
        mean = mean_elements_of(
            candidates[..., None], orbit, environment, [within], cases.reentry_altitude
        )
        succeeds = np.isfinite(mean.reentry_time).all(axis=-1)
        first, row = succeeds.argmax(axis=-1), np.arange(len(candidates))
        none = np.where(np.isnan(mean.reentry_time).any(axis=(1, 2)), np.nan, np.inf)
        return candidates[row, (first - 1).clip(0)], np.where(
            succeeds.any(-1), candidates[row, first], none
        )

    low, high = bracket(np.tile(np.append(0.0, _SCANNED), (len(cases.orbit.a), 1)))
    possible, none = np.isfinite(high), high
    for _ in range(_REFINEMENTS):
        low, high = bracket(np.linspace(low, np.where(possible, high, low), _POINTS, axis=-1))
    return np.where(possible, high, none)


def least_ratio(
    lifetimes: Callable[[np.ndarray, Cases, float], np.ndarray],
    cases: Cases,
    within: float,
    percentile: float,
    guess: np.ndarray,
    precision: float = 1e-3,
) -> np.ndarray:
    """For each row of the cases. `lifetimes` takes a column of ratios, those rows, and a horizon.

    In the air a lifetime goes about as one over the ratio, so the search is a secant in logarithms.
    """
    # Rows: the largest ratio that fails and the least that succeeds, as logarithms.
    ends = np.array([[-np.inf], [np.inf]]).repeat(len(guess), axis=1)
    excess, trial, stride = np.full_like(ends, np.nan), np.log(guess), np.log(_LONGEST_STRIDE)
    live, limits, stale = np.arange(len(guess)), np.log([_LEAST_RATIO, MOST_RATIO]), 0 * guess
    unknown = np.zeros(len(guess), bool)
    for number in range(60):
        some = replace(cases.chosen(live), report=lambda _: None)
        times = percentile_of(lifetimes(np.exp(trial[live, None]), some, 1.5 * within), percentile)
        # Past the ratio at which averaging fails, look no further up.
        side, width = (~(times > within)).astype(int), np.ptp(ends[:, live], axis=0)
        ends[side, live], excess[side, live] = trial[live], np.log(np.maximum(times, 1.0) / within)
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
        up, down = (
            low + np.fmin(1.1 * late + 0.02, stride),
            high - np.fmin(0.02 - 1.1 * early, stride),
        )
        trial = np.select([np.isinf(high), np.isinf(low)], [up, down], inside).clip(*limits)
        live = np.flatnonzero((high - low > precision) & (low < limits[1]) & (high > limits[0]))
        cases.report(1 - 0.75 ** (number + 1) if live.size else 1.0)
        if not live.size:
            break
    return np.select([unknown, ends[1] <= limits[0]], [np.nan, 0.0], np.exp(ends[1]))


def ratio_of(craft: Craft) -> float:
    return float((craft.area if isinstance(craft, Sphere) else craft.panel_area) / craft.mass)


def at_ratio(craft: Craft, ratio: np.ndarray) -> Craft:
    """A craft of the same shape that feels the forces of one with this ratio."""
    if isinstance(craft, Sphere):
        return craft.replace(area=ratio * craft.mass)
    return craft.replace(bus_mass=craft.panel_area / ratio, sail_mass=0.0)


def resized(craft: Craft, ratio: float) -> Craft | None:
    """The craft scaled to a ratio, keeping its bus, its shape and its mass per area.

    None if its own sail is too heavy for that, however large.
    """
    if not 0 < ratio < np.inf:
        return None
    if isinstance(craft, Sphere):
        return craft.replace(area=ratio * craft.mass)
    spare = craft.panel_area - ratio * craft.sail_mass
    if not spare > 0:
        return None
    scale = np.sqrt(ratio * craft.bus_mass / spare)
    lengths = ("width", "height", "offset") if isinstance(craft, Sail) else ("boom", "offset")
    sizes = {name: getattr(craft, name) * scale for name in lengths}
    return craft.replace(**sizes, sail_mass=craft.sail_mass * scale**2)


def least_for(
    cases: Cases,
    pointing: str,
    within: float,
    percentile: float,
    precision: float = 1e-3,
    guess: ArrayLike = 0.5,
) -> np.ndarray:
    """The least ratio of the cases' own craft, for each row of their ensemble."""
    craft = cases.craft

    def lifetimes(ratio: np.ndarray, some: Cases, horizon: float) -> np.ndarray:
        attitude, steadiness = np.array(pointing), np.ones(1)
        if isinstance(craft, Sail):  # its swing depends on its size
            sized = (replace(cases, craft=resized(craft, x) or craft) for x in ratio[:, 0])
            attitude, steadiness = map(
                np.array, zip(*(x.attitude(pointing) for x in sized), strict=True)
            )
            attitude, steadiness = attitude[:, None], steadiness[:, None]
        modules = at_ratio(craft, ratio), some.orbit, some.environment
        found = mean_elements_of(*modules, [horizon], cases.reentry_altitude, attitude, steadiness)
        return np.asarray(found.reentry_time)

    if isinstance(craft, Sail):
        # A resonance can make a larger sail worse, so start from the least that sunlight needs.
        airless = replace(cases, environment=cases.environment.replace(drag=False))
        factor = cases.area_factor(pointing)
        guess = 1.02 * _scanned(airless.chosen(np.s_[:]), within) / factor
        guess = np.where(np.isfinite(guess), guess, 1.0)
    guess = np.broadcast_to(
        np.nan_to_num(guess, nan=1).clip(_LEAST_RATIO, MOST_RATIO), cases.shape[0]
    )
    return least_ratio(lifetimes, cases, within, percentile, guess, precision)
