"""In a batch of designs, one sample can show that all of a design's samples have one lifetime.

The other designs are run in full. Running only the samples that solar activity ranks at the
percentiles would be ten times as fast, but errs by up to a factor of 2.
"""

from collections.abc import Callable
from dataclasses import replace

import jax
import numpy as np

from ...physics.space.activity import whole_record
from ...quantities import DAY
from .scenarios import Scenarios

_FEWEST_DESIGNS = 8  # with fewer, most of a lane of single samples would be idle
_AT_ONCE = 8  # a run tells of its progress only when all its lanes have ended a segment
_DENSER = 10.0
"""Over 25 years, no solar scenario has five times the mean density of the first, nor nine times
in a hindcast."""
_LIGHTEST = 0.02
"""In m^2/kg. Above it, a resonance with radiation pressure can bring single samples down."""
_SMOOTHING_DAYS = 110  # the monthly indices are smoothed, interpolated and stepped over


def screened(run: Callable[[Scenarios], np.ndarray], scenarios: Scenarios) -> np.ndarray:
    """The lifetimes that `run` would give, for a horizon of 25 years or more."""
    (designs, samples), environment = scenarios.shape, scenarios.environment
    is_few = designs < _FEWEST_DESIGNS or samples == 1
    if is_few or environment.epoch is None or scenarios.deviations:
        return run(scenarios)
    times, first = np.full((designs, samples), np.inf), scenarios[:, :1].quiet()
    is_open = np.ones(designs, bool)

    known = whole_record(environment.space_weather).last_observed - _SMOOTHING_DAYS
    observed = np.broadcast_to((known - first.environment.epoch) * DAY, first.shape)
    if (past := np.flatnonzero(observed > 0)).size and _differ_by_forecast_alone(scenarios):
        # Until the record of solar activity ends, its scenarios are all the same.
        times[past] = run(first[past])
        is_open = ~(times[:, 0] < observed[:, 0])

    area_to_mass = np.ravel(scenarios.mean_surface().area / scenarios.craft.mass)
    if (heavy := np.flatnonzero(is_open & (area_to_mass < _LIGHTEST) & ~first.is_sensitive())).size:
        # A craft that stays in orbit in a far denser atmosphere does so in every sample.
        own, factors = first[heavy], np.atleast_2d(scenarios[heavy].environment.solar_activity)
        denser = own.environment.replace(solar_activity=_DENSER * factors.max(-1)[:, None])
        is_open[heavy] = ~np.isinf(run(replace(own, environment=denser, efficiency=1.0))[:, 0])

    left = np.flatnonzero(is_open)
    for done in range(0, len(left), _AT_ONCE):
        some = left[done : done + _AT_ONCE]
        times[some] = run(scenarios[some].during(done / len(left), (done + len(some)) / len(left)))
    return times


def _differ_by_forecast_alone(scenarios: Scenarios) -> bool:
    leaves = jax.tree.leaves((scenarios.orbit, scenarios.environment.replace(future=0)))
    return not any(np.ptp(leaf, axis=-1).any() for leaf in leaves if np.ndim(leaf))
