"""`--verify`: checking a lifetime by a run that assumes less."""

from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from ...errors import Report
from ...numerics.arrays import rows
from ...propagation.engine.drivers import Host
from ...propagation.propagate import plan, run
from ...propagation.result import Result, Status
from ...quantities import POINTINGS, SIMULATED
from ..deorbit.elements import MeanOrbit
from ..deorbit.mean_orbit import mean_elements_of
from .estimate import Estimate
from .lifetimes import Lifetimes, percentile_of, time_of
from .methods import Simulation
from .scenarios import Scenarios

_STEP_ERROR = 1.01


class Verification(NamedTuple):
    """Of each member. Times are inf where the event did not happen."""

    duration: float
    status: np.ndarray
    end: np.ndarray
    tumble_time: np.ndarray
    peak_phi: np.ndarray
    area_factor: np.ndarray
    mean_ram_angle: np.ndarray | None
    ram_held: np.ndarray | None
    nearest: str = "tumbling"
    """The attitude mode that the run came closest to."""
    is_repeat: bool = False
    """Whether a simulated answer was simulated again."""
    agrees: bool | None = None
    """For such a repeat: whether the two median lifetimes agree, if that can be told."""

    @property
    def reentry_time(self) -> np.ndarray:
        return np.where(self.status == Status.REENTERED, self.end, np.inf)


def verify(found: Estimate, longest: float, is_limited: bool, report: Report) -> Verification:
    """A pyramid is simulated to its end unless `is_limited`; the rest is propagated orbit by orbit.

    A simulated answer is checked with other initial attitudes and with steps of half the size.
    """
    scenarios, is_repeat = replace(found.scenarios, report=report), found.attitude == SIMULATED
    if scenarios.craft.shape.has_three_axes and found.is_valid:
        again = replace(scenarios, seed=scenarios.seed + is_repeat).repeated()
        duration = longest if is_limited else found.question.horizon
        lives = Simulation(fineness=1 + is_repeat).run(again, duration)
        if not np.isnan(lives.times).any():
            agrees = medians_agree(found.lifetimes, lives, duration) if is_repeat else None
            return _of_whole_lives(scenarios, lives)._replace(is_repeat=is_repeat, agrees=agrees)
    return _propagated(scenarios, longest)


def medians_agree(first: Lifetimes, second: Lifetimes, duration: float) -> bool | None:
    """The two medians differ by sampling and by the step size, but share the other errors."""
    (low, high), (other_low, other_high) = (x.sampling_interval(50, 2.0) for x in (first, second))
    if min(high, other_high) > duration:
        return None
    return bool(low <= _STEP_ERROR * other_high and min(other_low, duration) <= _STEP_ERROR * high)


def _propagated(scenarios: Scenarios, longest: float) -> Verification:
    full, has_attitude = scenarios.coupled(), scenarios.craft.shape.has_attitude
    numbers: dict = {"duration": longest, "reentry_altitude": full.reentry_altitude}

    def until(stop: str, host: Host) -> Result:
        modules = full.craft, full.orbit, full.environment
        return run(plan(*modules, stop=stop, **full.initial_attitude | numbers), host=host)

    whole = until("never", Host(report=lambda done: scenarios.report(float(done.mean()))))
    tumbled = time_of(until("tumble", Host()) if has_attitude else whole, Status.TUMBLED)
    parts: tuple = whole.status, whole.final.time, tumbled, whole.peak_phi, whole.area_factor
    parts += whole.mean_wind_angle, whole.wind_held
    found, flying = Verification(longest, *parts), whole.status == Status.COMPLETED
    if not has_attitude:
        return found
    scenarios, now = replace(scenarios, environment=full.environment), None
    if flying.any():
        environment = jax.tree.map(lambda leaf: np.ravel(leaf)[0], scenarios.environment)
        orbit = rows(whole.final, flying).orbit()
        now = mean_elements_of(scenarios.craft, orbit, environment, [0.0], 0.0)
    return found._replace(nearest=_nearest(scenarios, found, now))


def _of_whole_lives(scenarios: Scenarios, lives: Lifetimes) -> Verification:
    assert lives.life is not None
    life, is_down = jax.tree.map(np.asarray, lives.life), np.isfinite(lives.times)
    status = np.where(is_down, Status.REENTERED, Status.COMPLETED)
    wait = scenarios.sail_starts
    ram = (life.mean_wind_angle, life.wind_held) if scenarios.environment.drag else (None, None)
    end = np.where(is_down, lives.times, wait + life.end)
    attitude = wait + life.tumble_time, life.peak_phi, life.area_factor, *ram
    found = Verification(end.max(), status, end, *attitude)
    last = jax.tree.map(lambda x: x[~is_down, -1:] if x.ndim > 1 else x[~is_down], life.orbit)
    return found._replace(nearest=_nearest(scenarios, found, None if is_down.all() else last))


def _nearest(scenarios: Scenarios, found: Verification, now: MeanOrbit | None) -> str:
    """By the median lifetime if most came down, and else by the orbits of those that fly `now`."""
    scenarios, attitudes = scenarios.quiet(), np.array(POINTINGS)[:, None]
    if np.isfinite(median := percentile_of(found.reentry_time, 50)):
        quick = np.asarray(scenarios.mean_orbit(attitudes, [max(10 * median, 1.0)]).reentry_time)
        gaps = np.abs(np.log((percentile_of(quick, 50) + 1) / (median + 1)))
    else:
        later = scenarios.mean_orbit(attitudes, [found.duration])
        if now is None or np.isnan(later.reentry_time).any() or np.isnan(now.reentry_time).any():
            return "none"
        ends = np.nan_to_num(np.array([later.perigee, later.apogee]))[..., 0]
        reached = np.median(np.array([now.perigee, now.apogee]), axis=1)
        gaps = np.abs(np.median(ends, axis=-1) - reached).sum(axis=0)
    if not np.isfinite(gaps).any():
        return "none"
    # A roof that cannot point has the tumbling answer in the Sun's place too.
    return POINTINGS[::-1][int(np.argmin(np.nan_to_num(gaps, nan=np.inf)[::-1]))]
