"""Testing a quick deorbit answer against the coupled model with every effect."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.engine.drivers import Host
from ...propagation.propagate import plan, run
from ...propagation.result import Result, Status
from .sizing import SUN_PHASES, Release, time_of

_ANOMALIES = np.linspace(0, 2 * np.pi, 8, endpoint=False)


class Verification(NamedTuple):
    """Times are inf where the event did not happen."""

    tumble_time: np.ndarray
    reentry_time: np.ndarray
    result: Result


def verify(
    sail: Sail,
    orbit: Orbit,
    environment: Environment,
    release: Release,
    duration: float,
    reentry_altitude: float,
    report: Callable[[float], None],
) -> Verification:
    """Over the Sun's phase and the place of release. Unless given, the back faces are black."""
    if sail.back_reflectance is None:
        sail = sail.replace(back_reflectance=0.0)
    orbit = orbit.replace(anomaly=_ANOMALIES)
    environment = environment.replace(sun_angle=SUN_PHASES[:, None], shadow=True, drag=True)
    numbers: dict = {
        "duration": duration,
        "phi0": release.phi0,
        "rate0": release.rate0,
        "reentry_altitude": reentry_altitude,
    }

    def until(stop: str, host: Host) -> Result:
        return run(plan(sail, orbit, environment, stop=stop, **numbers), host=host)

    first_exit = until("tumble", Host())
    whole = until("never", Host(report=lambda shares: report(float(shares.mean()))))
    return Verification(
        time_of(first_exit, Status.TUMBLED), time_of(whole, Status.REENTERED), whole
    )
