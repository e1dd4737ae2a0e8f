"""What the kernel layout gains, in CPU time: each job with and without QRPJAX_LAYOUT=off."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import qrpjax as q

DAY = 86400.0
SAIL = q.Pyramid(np.radians(60), 0.5, boom=2.5, bus_mass=20, sail_mass=0.8, bus_inertia=0.3)
NODES = np.linspace(0, 2 * np.pi, 64)
LOW = q.Orbit.from_altitude(500e3, inclination=np.radians(98), raan=NODES)
HIGH = q.Orbit.from_altitude(700e3, inclination=np.radians(98), raan=NODES)
JOBS = {
    "a whole life": lambda: q.simulate_life(SAIL, LOW, times=[10 * DAY]),
    "mean elements": lambda: q.mean_orbit(SAIL, HIGH, times=[1000 * DAY]),
    "a sphere by propagate": lambda: q.propagate(q.Sphere(), HIGH, duration=5 * DAY),
}


def cpu_seconds(job: str) -> float:
    started = time.process_time()
    JOBS[job]()
    return time.process_time() - started


def compare(_: Path) -> list[dict]:
    rows = []
    for job in JOBS:
        rows.append({"job": job})
        for name, setting in (("with", ""), ("without", "off")):
            environment = os.environ | {"QRPJAX_CACHE": "off", "QRPJAX_LAYOUT": setting}
            printed = subprocess.check_output([sys.executable, __file__, job], env=environment)
            first, *later = json.loads(printed)
            rows[-1] |= {f"run {name}": min(later), f"compiling {name}": first - min(later)}
    return rows


if __name__ == "__main__":
    print([cpu_seconds(sys.argv[1]) for _ in range(2)])
