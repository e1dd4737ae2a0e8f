"""Testing a quick deorbit answer against the coupled model with every effect."""

from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from ...numerics.arrays import rows
from ...propagation.engine.drivers import Host
from ...propagation.propagate import plan, run
from ...propagation.result import Result, Status
from ...quantities import POINTINGS
from ..deorbit.elements import MeanOrbit
from ..deorbit.mean_orbit import mean_elements_of
from .scenarios import Lifetimes, Scenarios, percentile_of, time_of


class Verification(NamedTuple):
    """Of each member. Times are inf where the event did not happen."""

    duration: float
    status: np.ndarray
    end: np.ndarray
    tumble_time: np.ndarray
    peak_phi: np.ndarray
    area_factor: np.ndarray
    mean_wind_angle: np.ndarray | None
    wind_held: np.ndarray | None
    nearest: str = "tumbling"
    """The quick attitude that the run came closest to."""

    @property
    def reentry_time(self) -> np.ndarray:
        return np.where(self.status == Status.REENTERED, self.end, np.inf)


def verify(scenarios: Scenarios, longest: float, simulated: Lifetimes | None) -> Verification:
    """By the simulated lives, if there are any and averaging held; else orbit by orbit."""
    if simulated and not np.isnan(simulated.times).any():
        return _of_whole_lives(scenarios, simulated)
    full = scenarios.coupled()

    def until(stop: str, host: Host) -> Result:
        numbers: dict = full.release | {
            "duration": longest,
            "reentry_altitude": full.reentry_altitude,
        }
        return run(plan(full.craft, full.orbit, full.environment, stop=stop, **numbers), host=host)

    whole = until("never", Host(report=lambda shares: scenarios.report(float(shares.mean()))))
    first_exit = until("tumble", Host()) if scenarios.craft.shape.has_attitude else whole
    parts: tuple = (
        whole.status,
        whole.final.time,
        time_of(first_exit, Status.TUMBLED),
        whole.peak_phi,
    )
    parts += whole.area_factor, whole.mean_wind_angle, whole.wind_held
    found, flying = Verification(longest, *parts), whole.status == Status.COMPLETED
    if not scenarios.craft.shape.has_attitude:
        return found
    scenarios, now = replace(scenarios, environment=full.environment), None
    if flying.any():
        environment = jax.tree.map(lambda leaf: np.ravel(leaf)[0], scenarios.environment)
        now = mean_elements_of(
            scenarios.craft, rows(whole.final, flying).orbit(), environment, [0.0], 0.0
        )
    return found._replace(nearest=_nearest(scenarios, found, now))


def _of_whole_lives(scenarios: Scenarios, lives: Lifetimes) -> Verification:
    assert lives.life is not None
    life, is_down = jax.tree.map(np.asarray, lives.life), np.isfinite(lives.times)
    status, wait = (
        np.where(is_down, Status.REENTERED, Status.COMPLETED),
        float(scenarios.deploy_time),
    )
    wind = (life.mean_wind_angle, life.wind_held) if scenarios.environment.drag else (None, None)
    end = np.where(is_down, lives.times, wait + life.end)
    found = Verification(
        end.max(), status, end, wait + life.tumble_time, life.peak_phi, life.area_factor, *wind
    )
    last = jax.tree.map(lambda x: x[~is_down, -1:] if x.ndim > 1 else x[~is_down], life.orbit)
    return found._replace(nearest=_nearest(scenarios, found, None if is_down.all() else last))


def _nearest(scenarios: Scenarios, found: Verification, now: MeanOrbit | None) -> str:
    """By the median lifetime if most came down, and else by the orbits of those that fly `now`."""
    scenarios, attitudes = replace(scenarios, report=lambda _: None), np.array(POINTINGS)[:, None]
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
