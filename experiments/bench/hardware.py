"""What a bus with a shape costs: its rays, and each step."""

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
        f"a step in the air, {name}": partial(
            qrpjax.propagate, craft, ORBIT, WORLD, duration=5e4, **release
        )
        for name, craft in crafts.items()
    }
    steps = [job().steps.max() for job in jobs.values()]
    return rows + [
        row | {"seconds": row["seconds"] / count / 64, "ratio": row["ratio"] * steps[0] / count}
        for row, count in zip(relative(jobs, 5), steps, strict=True)
    ]


if __name__ == "__main__":
    BARE.replace(bus_mesh=sys.argv[1]).loads([1, 0, 0])
