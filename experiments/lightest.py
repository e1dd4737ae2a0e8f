"""The two examples of docs/lightest.md: their figures, and their optima against dense grids.

The grids use `mean_orbit` alone, and none of the design's code. Allow twenty minutes.
"""

import argparse
from pathlib import Path

import numpy as np

import qrpjax

HERE, YEAR = Path(__file__).parent, 365.25 * 86400
SAMPLES = np.arange(64)
RANK = 61  # of 64 lifetimes: the 90th percentile, with its sampling error
APERTURES = np.radians(np.arange(50, 91, 4))[:, None, None]
BUS = {"bus_mass": 20, "bus_length": 0.34, "bus_width": 0.226, "bus_height": 0.226}


def drag_sails() -> tuple[qrpjax.Pyramid, np.ndarray]:
    """And which of them pass. The bus flies alone for three years."""
    booms = np.geomspace(2.05, 2.65, 33)[:, None]
    parts = {"sail_density": 0.02, "boom_density": 0.06, "housing_mass": 0.3, "mount": "rear"}
    sails = qrpjax.Pyramid(APERTURES, boom=booms, **BUS, **parts)
    orbit = qrpjax.Orbit.sun_synchronous(620e3, ltdn=10.5, epoch="2027-03-15")
    world = qrpjax.Environment(epoch="2027-03-15", future=SAMPLES)
    stowed = qrpjax.Pyramid(boom=0, **BUS | {"bus_mass": sails.mass})
    first = vars(qrpjax.mean_orbit(stowed, orbit, world, times=[3 * YEAR]))
    later = {name: first[name][..., 0] for name in ("a", "e", "inclination", "raan", "argp")}
    world = world.replace(epoch="2030-03-14T18:00")
    mean = qrpjax.mean_orbit(sails, qrpjax.Orbit.from_mean(**later), world, times=[5 * YEAR])
    return sails, 1.025 * (3 * YEAR + np.sort(mean.reentry_time)[..., RANK]) <= 8 * YEAR


def helio_stable_sails() -> tuple[qrpjax.Pyramid, np.ndarray]:
    """If they pointed at the Sun to the end."""
    booms, given = np.geomspace(5, 7, 68)[:, None], qrpjax.Pyramid(np.radians(65), boom=8)
    film = 2.7 / (4 * given.panel_area)
    sails = qrpjax.Pyramid(APERTURES, boom=booms, bus_mass=20, sail_density=film)
    orbit = qrpjax.Orbit.from_altitude(4000e3, inclination=np.radians(30), raan=np.radians(10))
    world = qrpjax.Environment(epoch="2027-03-15", future=SAMPLES)
    mean = qrpjax.mean_orbit(sails, orbit, world, times=[3 * YEAR], pointing="sun")
    return sails, 1.05 * np.sort(mean.reentry_time)[..., RANK] <= 3 * YEAR


def compare(name: str, answer: dict, sails: qrpjax.Pyramid, passes: np.ndarray) -> None:
    path = answer["searches"][0]["path"]
    own = min(step["added_mass_kg"] for step in path if step["step"] == "mean elements")
    grid = np.where(passes, sails.added_mass[..., 0], np.inf).min()
    print(
        f"{name}: {own:.4f} kg; {grid:.4f} kg on a grid of {passes.size * len(SAMPLES):,} lifetimes"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out"), help="where to draw")
    (out := parser.parse_args().out).mkdir(parents=True, exist_ok=True)
    cubesat = {"study": HERE / "cubesat.toml", "rule": "fcc", "housing_mass_kg": 0.3}
    compare("drag sail", qrpjax.lightest_sail(**cubesat, pointing="tumbling"), *drag_sails())
    damper = {"magnetic_damping_n_m_s": 1e-4, "damper_mass_kg": 0.1}
    qrpjax.lightest_sail(**cubesat, **damper, figure=out / "lightest.png")
    limits = {"years": 3, "max_swing_deg": 20, "release_rate_deg_s": 0.05, "max_offset_m": 1}
    found = qrpjax.lightest_sail(
        HERE / "pyramid_study.toml",
        pointing="sun",
        spin0_deg_s=3,
        figure=out / "lightest_helio_stable.png",
        **limits,
    )
    compare("helio-stable sail", found, *helio_stable_sails())


if __name__ == "__main__":
    main()
