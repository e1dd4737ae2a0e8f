"""`simulate_life` against `propagate`, and the altitudes below which a pyramid is ram-pointing.

With no arguments it does both, in about half an hour on two cores.
"""

import argparse

import numpy as np
from scipy.spatial.transform import Rotation

import qrpjax

DAY, YEAR, FLOOR = 86400.0, 365.25 * 86400, 150e3
SAIL = qrpjax.Pyramid(np.radians(60), 0.5, boom=2.5, bus_mass=20, sail_mass=0.8, bus_inertia=0.3)
ENVIRONMENT = qrpjax.Environment(epoch="2027-03-15", f107=140, ap=15)
ASYMMETRIC = {
    "offset_nu": 0.03,
    "offset_zeta": -0.02,
    "bus_inertia_xi": 0.25,
    "bus_inertia_zeta": 0.4,
}
DIPOLE = {"dipole_xi": 0.05, "dipole_nu": 0.1, "dipole_zeta": -0.05}
# The craft, its perigee and apogee in km, and its rate in deg/s.
CASES = {
    "tumbling at 450 km": (SAIL, 450, 450, 1),
    "damped, ram-pointing": (SAIL.replace(offset=1.5, magnetic_damping=2e-5), 430, 430, 1),
    "asymmetric, with a dipole": (SAIL.replace(**ASYMMETRIC, **DIPOLE), 420, 420, 1),
    "270 x 800 km": (SAIL, 270, 800, 1),
    "tumbling at 10 deg/s": (SAIL.replace(bus_inertia=10), 410, 410, 10),
}


def initial_states(count: int, rate: float, seed: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(seed)
    angles = Rotation.random(count, random).as_euler("ZYX").T
    rates = random.normal(0, np.radians(rate) / 3**0.5, (3, count))
    names = "phi0", "tilt0", "roll0", "spin0", "tilt_rate0", "rate0"
    return dict(zip(names, (*angles, *rates), strict=True))


def compare(count: int) -> None:
    print("| case | method | mean lifetime (days) | 10 % | 90 % |\n|---|---|---|---|---|")
    for name, (sail, low, high, rate) in CASES.items():
        orbit = qrpjax.Orbit.from_altitude(low * 1e3, high * 1e3, inclination=np.radians(98))
        shared = {"reentry_altitude": FLOOR, **initial_states(count, rate, 0)}
        run = qrpjax.propagate(
            sail, orbit, ENVIRONMENT, duration=YEAR, stop="never", tolerance=1e-7, **shared
        )
        times = {"`propagate`": run.final.time}
        for method, fineness in (("`simulate_life`", 1), ("with steps halved", 2)):
            life = qrpjax.simulate_life(
                sail, orbit, ENVIRONMENT, times=[YEAR], fineness=fineness, **shared
            )
            times[method] = life.orbit.reentry_time
        for method, seconds in times.items():
            days = seconds / DAY
            early, late = np.percentile(days, [10, 90])
            mean = f"{days.mean():.2f} ± {days.std() / count**0.5:.2f}"
            print(f"| {name} | {method} | {mean} | {early:.2f} | {late:.2f} |", flush=True)
            name = ""


def heights() -> None:
    """From 600 km, in 64 Monte Carlo samples of the node and the initial attitude."""
    changes = {
        "as above": {},
        "α = 40°": {"alpha": np.radians(40)},
        "α = 80°": {"alpha": np.radians(80)},
        "flat, d = 0.1 m": {"alpha": np.pi / 2, "offset": 0.1},
        "d = 2 m": {"offset": 2.0},
        "F10.7 = 70": {"f107": 70},
        "F10.7 = 220": {"f107": 220},
        "a tip-off rate of 0.1°/s": {"rate": 0.1},
        "a tip-off rate of 5°/s": {"rate": 5},
        "3 cm off the axis, unequal moments of inertia, a magnetic dipole": ASYMMETRIC | DIPOLE,
        "a magnetic damper of 10⁻⁴ N m s": {"magnetic_damping": 1e-4},
        "the damper, and F10.7 = 70": {"magnetic_damping": 1e-4, "f107": 70},
        "the damper, and F10.7 = 220": {"magnetic_damping": 1e-4, "f107": 220},
        "flat, d = 0, spun at 5°/s facing the Sun": {"alpha": np.pi / 2, "offset": 0.0, "spin0": 5},
        "spun at 5°/s facing the Sun": {"spin0": 5},
    }
    print(
        "| spacecraft | ram-pointing below (km): 10 %, median, 90 % "
        "| lifetime divided by that of `tumbling`: 10 %, median, 90 % |"
    )
    print("|---|---|---|")
    nodes = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    orbit = qrpjax.Orbit.from_altitude(600e3, inclination=np.radians(97.8), raan=nodes)
    for name, change in changes.items():
        environment = ENVIRONMENT.replace(f107=change.pop("f107", 140))
        start = initial_states(64, change.pop("rate", 1), 1)
        start = {"spin0": np.radians(change.pop("spin0"))} if "spin0" in change else start
        sail, times = SAIL.replace(**change), [25 * YEAR]
        life = qrpjax.simulate_life(sail, orbit, environment, times=times, **start)
        ratios = (
            life.orbit.reentry_time
            / qrpjax.mean_orbit(sail, orbit, environment, times=times).reentry_time
        )
        held = np.percentile(np.nan_to_num(life.wind_height) / 1e3, [10, 50, 90], method="nearest")
        cells = (
            ", ".join(f"{x:.0f}" if x else "never" for x in held),
            ", ".join(f"{x:.2f}" for x in np.percentile(ratios, [10, 50, 90])),
        )
        print(f"| {name} | {cells[0]} | {cells[1]} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("compare", "heights"))
    parser.add_argument("--members", type=int, default=256)
    options = parser.parse_args()
    if options.only != "heights":
        compare(options.members)
    if options.only != "compare":
        heights()
