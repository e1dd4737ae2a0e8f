"""Spinning pyramids with eclipses, against Basilisk: J2, the gravity gradient and sunlight."""

import sys
import time
from pathlib import Path

import numpy as np
from basilisk_peer import in_basilisk
from timing import CORES, measure

import qrpjax

DAY, MEMBERS, SPAN = 86400.0, 1920, 21600.0
SAIL = qrpjax.Pyramid(np.radians(65), 1.0, boom=8, bus_mass=20, sail_mass=2.7, bus_inertia=0.5)
ORBIT = qrpjax.Orbit(13378.1e3, 0.0, inclination=np.radians(30), raan=np.radians(10))
ENVIRONMENT = qrpjax.Environment(epoch="2027-03-15", drag=False, j3=0, j4=0, sun_mu=0, moon_mu=0)
CHECKED = np.array([0, MEMBERS // 2, MEMBERS - 1])


def fly(
    duration: float, members: np.ndarray | slice = slice(None), **options: float
) -> qrpjax.Result:
    phi0 = np.radians(np.linspace(1, 20, MEMBERS))[members]
    attitude = {"phi0": phi0, "tilt0": np.radians(3), "spin0": np.radians(1.5)}
    return qrpjax.propagate(SAIL, ORBIT, ENVIRONMENT, duration=duration, **attitude, **options)


def axis_error(axis: np.ndarray, truth: qrpjax.State) -> float:
    """The largest, in degrees."""
    true_axis = np.transpose([truth.axis_x, truth.axis_y, truth.axis_z])
    return float(np.degrees(np.linalg.norm(axis - true_axis, axis=1)).max())


def unsymmetric() -> dict:
    """With offsets and three moments. Basilisk's torque rods would need a field of their own."""
    moments = {"bus_inertia_xi": 2.0, "bus_inertia_nu": 3.9, "bus_inertia_zeta": 2.6}
    built, attitude = SAIL.replace(offset_nu=0.03, offset_zeta=-0.02, **moments), {"spin0": 0.03}
    run = qrpjax.propagate(built, ORBIT, ENVIRONMENT, duration=[0, SPAN], **attitude).final
    seconds, axis, _ = in_basilisk(built, ENVIRONMENT, run.to_vector()[0], 0.5, SPAN)
    last = np.array([run.axis_x[1], run.axis_y[1], run.axis_z[1]])
    gap = {"error_deg": float(np.degrees(np.linalg.norm(axis - last)))}
    return {"job": "unsymmetric, Basilisk at 0.5 s", "seconds": seconds * DAY / SPAN} | gap


def compare(_: Path) -> list[dict]:
    """The truth is qrpjax at its tightest, which the tests tie to SciPy."""
    truth, own = fly(SPAN, CHECKED, tolerance=1e-13).final, fly(SPAN, CHECKED).final
    fly(1.0)  # it compiles the wide lanes
    started = time.perf_counter()
    fly(2 * DAY)
    cost = (time.perf_counter() - started) * CORES / (2 * MEMBERS)
    error = axis_error(np.transpose([own.axis_x, own.axis_y, own.axis_z]), truth)
    rows = [{"job": "qrpjax, core-seconds a member-day", "seconds": cost, "error_deg": error}]
    for step in (2.0, 0.5):
        starts = fly(0.0, CHECKED).final.to_vector()
        runs = [in_basilisk(SAIL, ENVIRONMENT, y, step, SPAN) for y in starts]
        seconds, axes, _ = zip(*runs, strict=True)
        each = np.mean(seconds) * DAY / SPAN
        row = {
            "seconds": each,
            "error_deg": axis_error(np.array(axes), truth),
            "ratio": each / cost,
        }
        rows.append({"job": f"Basilisk, steps of {step:g} s"} | row)
    return [*rows, unsymmetric()] + [
        {"job": f"whole process, {days} days"} | measure(__file__, days) for days in (1, 10)
    ]


if __name__ == "__main__":
    fly(float(sys.argv[1]) * DAY)
