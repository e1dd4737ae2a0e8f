"""The gradient of a 90 % lifetime by six numbers of a craft with a box, over 64 samples."""

import sys
from functools import partial
from pathlib import Path

import jax
import numpy as np
from costs import relative
from timing import measure

import qrpjax

NAMES = "alpha", "offset", "boom", "bus_mass", "sail_density", "boom_density"
HARDWARE = np.array([1.2, 0.6, 1.8, 20, 0.02, 0.06])
BOX = {"bus_length": 0.34, "bus_width": 0.226, "bus_height": 0.226}


def lifetime(hardware: jax.Array) -> jax.Array:
    craft = qrpjax.Pyramid(**dict(zip(NAMES, hardware, strict=True)), **BOX)
    orbit = qrpjax.Orbit.from_altitude(650e3, inclination=1.7, raan=np.linspace(0, 6, 64))
    world = qrpjax.Environment(epoch="2027-03-15", future=np.arange(64))
    return jax.numpy.percentile(
        qrpjax.mean_orbit(craft, orbit, world, times=[8e8]).reentry_time, 90
    )


JOBS = {"plain": partial(lifetime, HARDWARE), "jax.grad": partial(jax.grad(lifetime), HARDWARE)}


def compare(_: Path) -> list[dict]:
    first = [{"job": f"{x}, first call"} | measure(__file__, x, QRPJAX_CACHE="off") for x in JOBS]
    return relative(JOBS, 7) + first


if __name__ == "__main__":
    JOBS[sys.argv[1]]()
