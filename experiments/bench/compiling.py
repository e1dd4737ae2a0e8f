"""What the first run of each kind costs in Python, with nothing cached."""

import sys
from pathlib import Path

import jax
import numpy as np
from timing import measure

import qrpjax

LOW, HIGH = (qrpjax.Orbit.from_altitude(height, inclination=0.5) for height in (450e3, 7000e3))


def area_factor(point: jax.Array, orbit: qrpjax.Orbit) -> jax.Array:
    sail, air = qrpjax.Pyramid(point[0], point[1]), qrpjax.Environment(drag=orbit is LOW)
    return qrpjax.propagate(sail, orbit, air, duration=1.0).area_factor


POINT = np.array([1.1, 1.0])
JOBS = {
    "a lit pyramid": lambda: area_factor(POINT, HIGH),
    "its derivatives": lambda: jax.jacfwd(area_factor)(POINT, HIGH),
    "a pyramid in the atmosphere": lambda: area_factor(POINT, LOW),
    "its derivatives in the atmosphere": lambda: jax.jacfwd(area_factor)(POINT, LOW),
    "a whole life": lambda: qrpjax.simulate_life(qrpjax.Pyramid(), LOW, times=[1.0]),
}


def compare(_: Path) -> list[dict]:
    return [{"job": job} | measure(__file__, job, QRPJAX_CACHE="off") for job in JOBS]


if __name__ == "__main__":
    JOBS[sys.argv[1]]()
