"""Testing a quick deorbit answer against the coupled model with every effect."""

from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from ...numerics.arrays import rows
from ...physics.crafts.pyramid import Pyramid, Sphere
from ...physics.orbit import placed
from ...physics.sail import Sail
from ...propagation.engine.drivers import Host
from ...propagation.propagate import plan, run
from ...propagation.result import Result, Status
from ...quantities import POINTINGS, RUN
from .cases import Cases, percentile_of, time_of
from .mean_orbit import mean_elements_of

_ANOMALIES = np.linspace(0, 2 * np.pi, 8, endpoint=False)
# A tumble is chaotic, so only its statistics count, and those are the same at this tolerance.
_PYRAMID_TOLERANCE = 1e-7


class Verification(NamedTuple):
    """Times are inf where the event did not happen."""

    tumble_time: np.ndarray
    reentry_time: np.ndarray
    result: Result
    nearest: str
    """The quick attitude that the run came closest to."""


def verify(cases: Cases, duration: float) -> Verification:
    """A roof, or a single case, is also released at 8 places on its orbit."""
    craft, orbit, environment = cases.craft, cases.orbit, cases.environment
    if isinstance(craft, Sail):
        craft = craft.replace(back_reflectance=0.0) if craft.back_reflectance is None else craft
        environment = environment.replace(shadow=True, drag=True)
    if isinstance(craft, Sail) or (isinstance(craft, Pyramid) and np.size(orbit.a) == 1):
        orbit = placed(orbit, orbit.anomaly + _ANOMALIES[:, None])
    tolerance = _PYRAMID_TOLERANCE if isinstance(craft, Pyramid) else RUN["tolerance"].default
    numbers: dict = cases.release | {"duration": duration, "tolerance": tolerance}

    def until(stop: str, host: Host) -> Result:
        checked = plan(
            craft, orbit, environment, stop=stop, reentry_altitude=cases.reentry_altitude, **numbers
        )
        return run(checked, host=host)

    whole = until("never", Host(report=lambda shares: cases.report(float(shares.mean()))))
    first_exit = whole if isinstance(craft, Sphere) else until("tumble", Host())
    reentry = time_of(whole, Status.REENTERED)
    nearest = _nearest(replace(cases, environment=environment), whole, duration)
    return Verification(time_of(first_exit, Status.TUMBLED), reentry, whole, nearest)


def _nearest(cases: Cases, coupled: Result, duration: float) -> str:
    """By the median lifetime if most came down, and else by the median perigee and apogee."""
    if isinstance(cases.craft, Sphere):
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
