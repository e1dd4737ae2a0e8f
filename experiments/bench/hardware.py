"""What a bus with a shape costs: its rays, each step, and a whole life."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from costs import relative
from timing import measure

import qrpjax

BARE = qrpjax.Pyramid(np.radians(70), 1.2, boom=3, bus_mass=180, sail_mass=3, bus_inertia=100)
ORBIT = qrpjax.Orbit.from_altitude(450e3, inclination=1.7)
WORLD = qrpjax.Environment(epoch="2027-03-15", f107=140, ap=15)


def bus(halvings: int) -> trimesh.Trimesh:
    """A box with a wing through it, in 96 triangles times 4 for each halving."""
    mesh = trimesh.creation.box([1, 0.8, 0.8]) + trimesh.creation.box([0.6, 4.2, 0.02])
    for _ in range(halvings + 1):
        mesh = mesh.subdivide()
    return mesh


def compare(folder: Path) -> list[dict]:
    (large := bus(5)).export(file := folder / "bus.stl")
    cache, job = {"QRPJAX_CACHE": str(folder / "cache")}, f"{len(large.faces):,} triangles ready"
    rows = [
        {"job": f"{job}, {n} time"} | measure(__file__, file, **cache) for n in ("first", "second")
    ]
    release = {"phi0": np.linspace(0, 3, 64), "rate0": 0.01, "spin0": 0.01, "stop": "never"}
    crafts = {"bare": BARE} | {
        f"{len(mesh.faces):,} triangles": BARE.replace(bus_mesh=mesh) for mesh in (bus(0), large)
    }
    jobs = {
        f"a step in the atmosphere, {name}": partial(
            qrpjax.propagate, craft, ORBIT, WORLD, duration=5e4, **release
        )
        for name, craft in crafts.items()
    }
    steps = [job().steps.max() for job in jobs.values()]
    rows += [
        row | {"seconds": row["seconds"] / count / 64, "ratio": row["ratio"] * steps[0] / count}
        for row, count in zip(relative(jobs, 5), steps, strict=True)
    ]
    return rows + whole_lives()


def whole_lives() -> list[dict]:
    """64 members for 60 days at 700 km, with a bus of 0.3 m under booms of 1.6 m."""
    point = qrpjax.Pyramid(np.radians(70), 0.52, boom=1.6, bus_mass=4, sail_mass=0.3)
    buses = {
        "a point": {"bus_inertia": 0.06},
        "a box": dict.fromkeys(("bus_length", "bus_width", "bus_height"), 0.3),
        "a mesh": {"bus_mesh": trimesh.creation.cylinder(0.15, 0.3)},
    }
    orbit = qrpjax.Orbit.from_altitude(700e3, inclination=1.7, raan=np.linspace(0, 6, 64))
    run = partial(qrpjax.simulate_life, orbit=orbit, environment=WORLD, times=[60 * 86400.0])
    jobs = {f"64 lives, the bus {n}": partial(run, point.replace(**x)) for n, x in buses.items()}
    return relative(jobs, 3)


if __name__ == "__main__":
    BARE.replace(bus_mesh=sys.argv[1]).loads([1, 0, 0])
