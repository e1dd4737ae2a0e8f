"""Check the reference cases on a GPU, and time it against the CPU. Prints a table to send back.

Run it in a clone, with the cuda extra. Most of its twenty minutes or so go into compiling.
"""

import argparse
import csv
import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path

import jax
import numpy as np
from scipy.integrate import solve_ivp

import qrpjax as q

DAY, DATA = 86400.0, Path(__file__).parent.parent / "tests/data"


def columns(file: str, **only: str) -> dict[str, np.ndarray]:
    with (DATA / file).open() as stream:
        rows = [row for row in csv.DictReader(stream) if only.items() <= row.items()]
    texts = "name", "status", "epoch", "elements", "flown_days"
    return {
        key: np.array([row[key] for row in rows], str if key in texts else float) for key in rows[0]
    }


def angles(c: dict, *names: str) -> dict[str, np.ndarray]:
    return {name: np.radians(c.get(f"{name}_deg", c.get(f"{name}_deg_s"))) for name in names}


def paper_sweep(copies: np.ndarray) -> float:
    c = columns("paper_sweep.csv", status="completed")
    alpha = np.radians(c["alpha_deg"]) + copies
    result = q.propagate(
        q.Sail(alpha), duration=365.25 * DAY, phi0=0.9 * alpha * (c["j"] + 1) / 480, section=3724
    )
    return np.nanmedian(np.abs(result.section.phi[..., 0] - np.radians(c["last_phi_deg"])))


def pyramid_runs(copies: np.ndarray) -> float:
    c = columns("pyramid_runs.csv", shadow="1")
    units = {
        "offset": "_m",
        "boom": "_m",
        "reflectance": "",
        "back_reflectance": "",
        "bus_mass": "_kg",
    }
    units |= {"sail_mass": "_kg", "bus_inertia": "_kg_m2", "magnetic_damping": "_n_m_s"}
    end = q.propagate(
        q.Pyramid(
            np.radians(c["alpha_deg"]) + copies, **{n: c[n + unit] for n, unit in units.items()}
        ),
        q.Orbit(1e3 * c["a_km"], c["e"], **angles(c, "inclination", "raan", "argp", "anomaly")),
        q.Environment(epoch=c["epoch"], drag=False),
        duration=21600,
        stop="never",
        **angles(c, "phi0", "tilt0", "roll0", "rate0", "tilt_rate0", "spin0"),
    ).final
    gaps = [getattr(end, f"axis_{k}") - c[f"final_axis_{k}"] for k in "xyz"]
    return np.degrees(np.linalg.norm(gaps, axis=0).max())


def lifetimes(copies: np.ndarray) -> float:
    c = columns("lifetimes.csv", f107="140")
    coefficients = {name: c[name] for name in ("drag_coefficient", "light_coefficient")}
    mean = q.mean_orbit(
        q.Sphere(bus_mass=c["bus_mass_kg"] + copies, area=c["area_m2"], **coefficients),
        q.Orbit(1e3 * c["a_km"], c["e"], **angles(c, "inclination", "raan", "argp")),
        q.Environment(epoch=c["epoch"], f107=c["f107"], ap=c["ap"]),
        times=[700 * DAY],
    )
    return np.abs(mean.reentry_time / DAY / c["reentry_days"] - 1).max()


LOW_SAIL = q.Pyramid(np.radians(60), 0.5, boom=2.5, bus_mass=20, sail_mass=0.8, bus_inertia=0.3)
AIR = q.Environment(epoch="2027-03-15", f107=140, ap=15)


def whole_life(copies: np.ndarray) -> float:
    """Against `propagate`, whose mean life is in docs/life.md. A mean of 256 is good to 1.2 %."""
    random, nodes = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 256, endpoint=False)
    release = {name: random.uniform(-np.pi, np.pi, 256) for name in ("phi0", "roll0")}
    release |= {"tilt0": np.arcsin(random.uniform(-1, 1, 256))}
    release |= {name: random.normal(0, 0.01, 256) for name in ("rate0", "tilt_rate0", "spin0")}
    orbit = q.Orbit.from_altitude(450e3 + copies, inclination=np.radians(98), raan=nodes)
    life = q.simulate_life(
        LOW_SAIL, orbit, AIR, times=[99 * DAY], reentry_altitude=150e3, **release
    )
    return np.abs(life.end.mean(axis=-1) / (13.56 * DAY) - 1).max()


def with_a_table(copies: np.ndarray) -> float:
    """A bus with wings under drag, against SciPy on the same equations."""
    craft = q.Pyramid(1.2, 1.2, boom=3, bus_mass=180, sail_mass=3, bus_inertia=100)
    craft = craft.replace(bus_mesh=DATA / "winged.stl")
    orbit, release = q.Orbit.from_altitude(400e3 + copies, inclination=1.7), {"spin0": 0.01}
    run = q.propagate(craft, orbit, AIR, duration=1500, times=[0, 1500], stop="never", **release)
    first, last = np.moveaxis(run.samples.to_vector()[:, 0], 1, 0)
    return np.degrees(2 * np.linalg.norm(last[:, 6:10] - by_scipy(craft, first[0]), axis=1).max())


def by_scipy(craft: q.Pyramid, start: np.ndarray) -> np.ndarray:
    """The last quaternion."""
    with jax.default_device(jax.devices("cpu")[0]):
        field = q.vector_field(craft, AIR)
        return solve_ivp(field, (0, 1500), start, "DOP853", rtol=1e-9, atol=1e-11).y[6:10, -1]


# Each with its number of cases, its measure of error, and the limit.
CASES: dict[str, tuple[Callable, int, str, float]] = {
    "roof": (paper_sweep, 78, "median phi after a year (rad)", 1e-3),
    "pyramid": (pyramid_runs, 2, "largest axis (deg)", 0.1),
    "lifetime": (lifetimes, 6, "largest relative error", 0.02),
    "life": (whole_life, 256, "relative error of the mean", 0.05),
    "table": (with_a_table, 1, "attitude (deg)", 0.01),
}


def measured(case: Callable, device: jax.Device, copies: int) -> tuple[float, float]:
    """The error, and the seconds once it is compiled."""
    with jax.default_device(device):
        error = case(np.zeros((1, 1)))
        started = time.perf_counter()
        error = np.max([error, case(np.zeros((copies, 1)))])
    return error, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="gpu", help="JAX's name of the platform (default: gpu)")
    parser.add_argument("--members", type=int, default=4096, help="about how many to time")
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
    options = parser.parse_args()
    try:
        device, cpu = jax.devices(options.device)[0], jax.devices("cpu")[0]
    except RuntimeError:
        sys.exit(f'JAX sees no {options.device}. For CUDA, run: pip install ".[cuda]"')
    print(f"qrpjax {q.__version__}, jax {jax.__version__}, {device.device_kind}; ", end="")
    print(f"{os.cpu_count()} cores, {platform.machine()}\n")
    print("| case | members | error | on the device | on the CPU | limit | device (s) | CPU (s) |")
    print("|---" * 8 + "|")
    failed = []
    for name in options.only:
        case, count, measure, limit = CASES[name]
        copies = max(1, options.members // count)
        (error, seconds), (cpu_error, cpu_seconds) = (
            measured(case, d, copies) for d in (device, cpu)
        )
        print(f"| {name} | {copies * count} | {measure} | {error:.1e} | {cpu_error:.1e} ", end="")
        print(f"| {limit:g} | {seconds:.3g} | {cpu_seconds:.3g} |", flush=True)
        failed += [] if error < limit else [name]
    if failed:
        sys.exit(f"FAILED on the device: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
