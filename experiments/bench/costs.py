"""What other jobs cost: small ones, large ones, mixed ones, gradients and the deorbit effects."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jax
import numpy as np
from timing import measure, sweep

import qrpjax

DAY = 86400.0
FRACTIONS = np.linspace(0, 1, 256)


def relative(jobs: dict[str, Callable], repeats: int) -> list[dict]:
    """Median times of compiled jobs, run in turn so that the machine's drift hits all alike."""
    seconds = np.zeros((repeats + 1, len(jobs)))
    for repeat in range(repeats + 1):
        for place, job in enumerate(jobs.values()):
            started = time.perf_counter()
            jax.block_until_ready(job())
            seconds[repeat, place] = time.perf_counter() - started
    times, ratios = np.median(seconds[1:], 0), np.median(seconds[1:] / seconds[1:, :1], 0)
    return [
        {"job": job, "seconds": s, "ratio": r}
        for job, s, r in zip(jobs, times, ratios, strict=True)
    ]


def mixed(_: Path) -> list[dict]:
    run = partial(qrpjax.propagate, qrpjax.Sail(), duration=15 * DAY, stop="never")
    libration = np.radians(5 + 30 * FRACTIONS)
    jobs = {
        "librating": partial(run, phi0=libration),
        "one panel lit": partial(run, phi0=np.radians(50 + 50 * FRACTIONS)),
    }
    for rate in (1.0, 1.5, 3.0):
        jobs[f"spinning at {rate:g} deg/s"] = partial(run, phi0=libration, rate0=np.radians(rate))
    three_in_four = np.where(np.arange(len(FRACTIONS)) % 4, 0.02, 0.0)
    jobs["three in four tumble at once"] = partial(
        run, phi0=libration, rate0=three_in_four, stop="tumble"
    )
    return relative(jobs, 3)


def mean_area_factor(point: jax.Array, days: float) -> jax.Array:
    options = {"duration": days * DAY, "phi0": np.radians(5 + 15 * FRACTIONS), "section": False}
    return qrpjax.propagate(qrpjax.Sail(point[0], point[1]), **options).area_factor.mean()


POINT = np.array([np.radians(45), 0.3])


def gradient(_: Path) -> list[dict]:
    jobs = {
        "plain run": mean_area_factor,
        "jax.jacfwd": jax.jacfwd(mean_area_factor),
        "jax.grad": jax.grad(mean_area_factor),
    }
    rows = relative({name: partial(job, POINT, 30) for name, job in jobs.items()}, 7)
    return rows + [{"job": f"jax.grad, {days} days"} | measure(__file__, days) for days in (3, 30)]


def small(folder: Path) -> list[dict]:
    job = partial(sweep, folder / "small.nc", "--alpha 45 --samples 10 --days 1")
    cache = {"QRPJAX_CACHE": str(folder / "cache")}
    return [
        {"job": "--help"} | measure("-m", "qrpjax", "sweep", "--help"),
        {"job": "10 members, 1 day, first time"} | job(**cache),
        {"job": "10 members, 1 day, second time"} | job(**cache),
    ]


def size(folder: Path) -> list[dict]:
    jobs = {
        "192 members, 365 days": "--samples 48",
        "192 members, 3653 days": "--samples 48 --days 3652.5",
        "19,200 members, 37 days": "--samples 4800 --days 36.525",
        "100,000 members, 1 day, no crossings kept": "--samples 25000 --days 1 --every 0",
    }
    sweep(folder / "size.nc", "--samples 48 --days 0.1")  # it compiles the kernel
    return [{"job": job} | sweep(folder / "size.nc", flags) for job, flags in jobs.items()]


def effects(folder: Path) -> list[dict]:
    flags = "--days 30 --stop never --shadow --back-reflectance 0.5 --damping 0.001"
    orbit = qrpjax.Orbit(np.linspace(8e6, 42e6, 4096), 0.05)
    decades = partial(qrpjax.mean_orbit, 2.0, orbit, times=[25 * 365.25 * DAY])
    jobs = {
        "mean orbit, 4096 members, 25 years": decades,
        "the same with the shadow": partial(decades, environment=qrpjax.Environment(shadow=True)),
    }
    coupled = partial(sweep, folder / "effects.nc", flags, QRPJAX_CACHE=str(folder / "cache"))
    rows = [{"job": f"sweep {flags}, {which} time"} | coupled() for which in ("first", "second")]
    return rows + relative(jobs, 1)


if __name__ == "__main__":
    jax.grad(mean_area_factor)(POINT, float(sys.argv[1]))
