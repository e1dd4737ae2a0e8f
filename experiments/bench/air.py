"""A tumbling pyramid from 450 to 150 km: by `propagate`, as a whole life, and in Basilisk."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from basilisk_peer import in_basilisk

import qrpjax

DAY, MEMBERS, CHECKED, SPAN = 86400.0, 64, 8, 3000.0
SAIL = qrpjax.Pyramid(np.radians(60), 0.5, boom=2.5, bus_mass=20, sail_mass=0.8, bus_inertia=0.3)
ORBIT = qrpjax.Orbit.from_altitude(450e3, inclination=np.radians(98))
ENVIRONMENT = qrpjax.Environment(epoch="2027-03-15", f107=140, ap=15, drag=True)


def initial_attitudes(count: int) -> dict:
    random = np.random.default_rng(0)
    angles = {name: random.uniform(-3, 3, count) for name in ("phi0", "tilt0", "roll0")}
    rates = {name: random.normal(0, 0.01, count) for name in ("rate0", "tilt_rate0", "spin0")}
    return angles | rates | {"reentry_altitude": 150e3}


def coupled(span: float, count: int = MEMBERS, **options: float) -> qrpjax.State:
    options = options | initial_attitudes(count)
    return qrpjax.propagate(SAIL, ORBIT, ENVIRONMENT, duration=span, stop="never", **options).final


def whole_life(span: float) -> np.ndarray:
    return qrpjax.simulate_life(
        SAIL, ORBIT, ENVIRONMENT, times=[span], **initial_attitudes(MEMBERS)
    ).end


def until_reentry(ends: Callable[[float], np.ndarray]) -> dict:
    """In core-seconds a member-day."""
    ends(1.0)
    started = time.process_time()
    days = ends(100 * DAY) / DAY
    return {"seconds": (time.process_time() - started) / days.sum(), "life_days": days.mean()}


def error(axes: np.ndarray, truth: np.ndarray) -> dict:
    """The median after `SPAN`. The tumble is chaotic, so a longer run says nothing."""
    return {"error_deg": np.degrees(np.median(np.linalg.norm(axes - truth, axis=1)))}


def compare(_: Path) -> list[dict]:
    """Their laws of drag differ, so each tool's truth is its own run at a far finer setting."""
    ends = coupled(SPAN, CHECKED), coupled(SPAN, CHECKED, tolerance=1e-13)
    own = error(*(np.transpose([end.axis_x, end.axis_y, end.axis_z]) for end in ends))
    rows = [
        {"job": "simulate_life"} | until_reentry(whole_life),
        {"job": "propagate"} | until_reentry(lambda span: coupled(span).time) | own,
    ]
    starts = coupled(0.0, CHECKED).to_vector()

    def axes(step: float) -> np.ndarray:
        return np.array([in_basilisk(SAIL, ENVIRONMENT, y, step, SPAN)[1] for y in starts])

    truth = axes(0.02)
    for step, count in ((2.0, 2), (0.5, 1)):
        lives = [in_basilisk(SAIL, ENVIRONMENT, y, step, 100 * DAY)[::2] for y in starts[:count]]
        seconds, days = np.mean(lives, axis=0) / [1, DAY]
        row = {
            "job": f"Basilisk, steps of {step:g} s",
            "seconds": seconds / days,
            "life_days": days,
        }
        rows.append(row | error(axes(step), truth))
    costs = {f"times {row['job']}": row["seconds"] for row in rows[:2]}
    return [row | {name: row["seconds"] / cost for name, cost in costs.items()} for row in rows]
