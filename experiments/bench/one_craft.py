"""One tumbling pyramid, a few, and a Monte Carlo's 64; and the one in Basilisk."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from air import ENVIRONMENT, ORBIT, SAIL, coupled, initial_attitudes
from basilisk_peer import in_basilisk

import qrpjax

DAY = 86400.0


def whole_life(count: int) -> object:
    orbit = qrpjax.Orbit.from_altitude(700e3, inclination=ORBIT.inclination)
    options = initial_attitudes(count)
    return qrpjax.simulate_life(SAIL, orbit, ENVIRONMENT, times=[60 * DAY], **options)


def mean_elements(count: int) -> object:
    nodes = np.linspace(0, 6, count)
    orbit = qrpjax.Orbit.from_altitude(900e3, inclination=ORBIT.inclination, raan=nodes)
    return qrpjax.mean_orbit(SAIL, orbit, ENVIRONMENT, times=[25 * 365.25 * DAY])


JOBS = {
    "simulate_life, 60 days at 700 km": whole_life,
    "mean_orbit, 25 years at 900 km": mean_elements,
    "propagate, 1 day at 450 km": lambda count: coupled(DAY, count),
}


def timed(job: Callable[[int], object], count: int) -> dict:
    """The medians of three runs, after one that compiles."""
    job(count)
    times = []
    for _ in range(3):
        started = np.array([time.perf_counter(), time.process_time()])
        job(count)
        times.append([time.perf_counter(), time.process_time()] - started)
    return dict(zip(("seconds", "cpu_seconds"), np.median(times, axis=0).tolist(), strict=True))


def compare(_: Path) -> list[dict]:
    rows = []
    for name, job in JOBS.items():
        own = [{"job": name, "members": count} | timed(job, count) for count in (1, 8, 64)]
        rows += [row | {"over_64": row["cpu_seconds"] / own[-1]["cpu_seconds"]} for row in own]
    start, propagated = coupled(0.0, 1).to_vector()[0], own[0]["seconds"]
    for step in (2.0, 0.5):
        seconds = in_basilisk(SAIL, ENVIRONMENT, start, step, DAY)[0]
        job = f"Basilisk, 1 day at 450 km, steps of {step:g} s"
        rows.append(
            {"job": job, "members": 1, "seconds": seconds, "over_propagate": seconds / propagated}
        )
    return rows
