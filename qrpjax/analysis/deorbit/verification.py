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
from .cases import Cases, percentile_of, time_of
from .mean_orbit import mean_elements_of


class Verification(NamedTuple):
    """Times are inf where the event did not happen."""

    duration: float
    tumble_time: np.ndarray
    reentry_time: np.ndarray
    result: Result
    nearest: str
    """The quick attitude that the run came closest to."""


def verify(cases: Cases, duration: float) -> Verification:
    full = cases.coupled()

    def until(stop: str, host: Host) -> Result:
        numbers: dict = full.release | {
            "duration": duration,
            "reentry_altitude": full.reentry_altitude,
        }
        return run(plan(full.craft, full.orbit, full.environment, stop=stop, **numbers), host=host)

    whole = until("never", Host(report=lambda shares: cases.report(float(shares.mean()))))
    first_exit = until("tumble", Host()) if cases.craft.shape.has_attitude else whole
    times = time_of(first_exit, Status.TUMBLED), time_of(whole, Status.REENTERED)
    nearest = _nearest(replace(cases, environment=full.environment), whole, duration)
    return Verification(duration, *times, whole, nearest)


def _nearest(cases: Cases, coupled: Result, duration: float) -> str:
    """By the median lifetime if most came down, and else by the median perigee and apogee."""
    if not cases.craft.shape.has_attitude:
        return "tumbling"
    median, attitudes = (
        percentile_of(time_of(coupled, Status.REENTERED), 50),
        np.array(POINTINGS)[:, None],
    )
    if np.isfinite(median):
        quick = np.asarray(cases.mean_orbit(attitudes, [max(10 * median, 1.0)]).reentry_time)
        gaps = np.abs(np.log((percentile_of(quick, 50) + 1) / (median + 1)))
    else:
        flying = coupled.status == Status.COMPLETED
        if not flying.any():
            return "none"
        environment = jax.tree.map(lambda leaf: np.ravel(leaf)[0], cases.environment)
        now = mean_elements_of(
            cases.craft, rows(coupled.final, flying).orbit(), environment, [0.0], 0.0
        )
        later = cases.mean_orbit(attitudes, [duration])
        if np.isnan(later.reentry_time).any() or np.isnan(now.reentry_time).any():
            return "none"
        ends = np.nan_to_num(np.array([later.perigee, later.apogee]))[..., 0]
        reached = np.median(np.array([now.perigee, now.apogee]), axis=1)
        gaps = np.abs(np.median(ends, axis=-1) - reached).sum(axis=0)
    if not np.isfinite(gaps).any():
        return "none"
    # A roof that cannot point has the tumbling answer in the Sun's place too.
    return POINTINGS[::-1][int(np.argmin(np.nan_to_num(gaps, nan=np.inf)[::-1]))]
