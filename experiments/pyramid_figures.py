"""The tables and figures of the pyramid page, for the sail of pyramid_study.toml."""

import argparse
import tomllib
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import qrpjax as q

DAY = 86400.0
STUDY = tomllib.loads(Path(__file__).with_name("pyramid_study.toml").read_text())
GIVEN = STUDY["sail"]
SAIL = q.Pyramid(
    np.radians(GIVEN["alpha_deg"]),
    GIVEN["offset_m"],
    boom=GIVEN["boom_m"],
    sail_mass=GIVEN["sail_mass_kg"],
    bus_mass=GIVEN["bus_mass_kg"],
    bus_inertia=GIVEN["bus_inertia_kg_m2"],
)
ENVIRONMENT = q.Environment(epoch=STUDY["epoch"])
INITIAL_ATTITUDE = {
    name: np.radians(STUDY["attitude"][f"{name}_deg"]) for name in ("phi0", "tilt0")
}


def circle(
    altitude_km: np.ndarray | float,
    inclination_deg: np.ndarray | float,
    raan: np.ndarray | float = 0.17,
) -> q.Orbit:
    return q.Orbit.from_altitude(
        1e3 * altitude_km, inclination=np.radians(inclination_deg), raan=raan
    )


def table(corner: str, rows: np.ndarray, columns: np.ndarray, cells: np.ndarray) -> None:
    print(
        f"\n| {corner} | "
        + " | ".join(map(str, columns))
        + " |\n"
        + "|---" * (len(columns) + 1)
        + "|"
    )
    for row, line in zip(rows, cells, strict=True):
        print(f"| {row} | " + " | ".join(line) + " |", flush=True)


def enough_spin(_: Path) -> None:
    spins, inclinations = np.array([0, 0.3, 0.6, 0.8, 1, 1.5, 2, 3]), np.array([0, 30, 55, 80])
    orbit = circle(7000, inclinations[:, None, None], np.array([0.17, 3.3]))
    result = q.propagate(
        SAIL,
        orbit,
        ENVIRONMENT,
        duration=365.25 * DAY,
        spin0=np.radians(spins)[:, None],
        **INITIAL_ATTITUDE,
    )
    lost = np.where(result.status == q.Status.TUMBLED, result.final.time / DAY, np.inf).min(axis=-1)
    peak = np.char.mod("%.0f°", np.degrees(result.peak_phi).max(axis=-1))
    table(
        "inclination; spin (°/s)",
        inclinations,
        spins,
        np.where(lost < np.inf, np.char.mod("day %.0f", np.ceil(lost)), peak),
    )


def too_much_spin(_: Path) -> None:
    spins, flat = np.array([3, 6, 12, 20]), SAIL.replace(alpha=np.pi / 2, offset=0.1)
    result = q.propagate(
        flat, circle(35786, 30), ENVIRONMENT, duration=60 * DAY, phi0=0, spin0=np.radians(spins)
    )
    lag = q.spin_stability(flat, spin=np.radians(spins)).lag
    table(
        "spin (°/s)",
        ["steady lag", "largest angle"],
        spins,
        np.char.mod("%.0f°", np.degrees([lag, result.peak_phi])),
    )
    print(
        "The study's sail lags",
        np.degrees(q.spin_stability(SAIL, spin=np.radians(20)).lag),
        "deg at 20 deg/s.",
    )


def magnetic_damper(_: Path) -> None:
    dampers, spins = np.array([0, 0.002, 0.02, 0.2]), np.array([0, 1.5])
    sail, orbit = (
        SAIL.replace(magnetic_damping=dampers[:, None]),
        circle(7000, np.linspace(0, 98, 8)),
    )
    options = {"duration": 20 * DAY, "stop": "never", "spin0": np.radians(spins)[:, None, None]}
    result = q.propagate(
        sail, orbit, ENVIRONMENT.replace(drag=False), tolerance=1e-8, **options, **INITIAL_ATTITUDE
    )
    kept = np.char.mod(" (%d)", (result.peak_phi < SAIL.face_angle).sum(axis=-1))
    table(
        "spin (°/s); damper (N m s)",
        spins,
        dampers,
        np.char.add(np.char.mod("%.2f", result.area_factor.mean(axis=-1)), kept),
    )


def hand_over(folder: Path) -> None:
    altitudes, times = np.geomspace(400, 1600, 32), np.linspace(1, 2, 500) * DAY
    crafts = {
        "spinning at 1.5°/s": (0.0, np.radians(1.5)),
        "magnetic damper, 0.2 N m s": (0.2, 0.0),
    }
    damper, spin = np.transpose(list(crafts.values()))[..., None]
    # A heavy bus keeps the orbit from decaying. The offset gives the real craft's lever arm.
    sail, environment = (
        SAIL.replace(magnetic_damping=damper, bus_mass=2000.0, offset=0.9),
        ENVIRONMENT.replace(f107=140, ap=15),
    )
    options = {"duration": times[-1], "times": times, "stop": "never", "tolerance": 1e-8}
    s = q.propagate(
        sail, circle(altitudes, 30), environment, spin0=spin, **options, **INITIAL_ATTITUDE
    ).samples
    along = (s.axis_x * s.vx + s.axis_y * s.vy + s.axis_z * s.vz) / np.sqrt(
        s.vx**2 + s.vy**2 + s.vz**2
    )
    figure = Figure(figsize=(9, 4), dpi=100, layout="constrained")
    for place, (axes, title) in enumerate(
        zip(figure.subplots(1, 2, sharey=True), crafts, strict=True)
    ):
        for label, angle in (("from the Sun", s.phi), ("from the velocity", np.arccos(along))):
            axes.semilogx(
                altitudes, np.degrees(np.median(angle[place], axis=-1)), ".-", label=label
            )
        ticks = [400, 500, 600, 800, 1000, 1300, 1600]
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)
        axes.set(xlabel="altitude (km)", title=title)
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("median angle of the axis on day 2 (deg)")
    figure.axes[0].legend()
    figure.savefig(folder / "pyramid_hand_over.png")


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (enough_spin, too_much_spin, magnetic_damper, hand_over)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--out", type=Path, default=Path("out/pyramid"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    for name in options.only:
        parts[name](options.out)
