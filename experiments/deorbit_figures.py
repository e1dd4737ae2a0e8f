"""The runs of docs/roof.md: the first tumble, the damper, and the change from Sun to ram."""

import argparse
import tomllib
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import qrpjax

DAY, RADIUS = 86400.0, 6378.1e3
STUDY = tomllib.loads(Path(__file__).with_name("deorbit_study.toml").read_text())
EFFECTS = qrpjax.Environment(shadow=True, drag=True)


def study_sail() -> qrpjax.Sail:
    given = STUDY["sail"]
    return qrpjax.Sail(
        np.radians(given["alpha_deg"]),
        given["offset_m"],
        width=given["width_m"],
        height=given["height_m"],
        sail_mass=given["sail_mass_kg"],
        bus_mass=given["bus_mass_kg"],
        bus_inertia=given["bus_inertia_kg_m2"],
        back_reflectance=given["back_reflectance"],
        damping=given["damping_n_m_s"],
        inertia=STUDY["inertia"],
    )


def damper() -> Figure:
    damping = np.array([0, 2e-4, 2e-3, 2e-2, 0.06, 0.2, 0.6, 2])
    sail, orbit = (
        study_sail().replace(damping=damping[:, None]),
        qrpjax.Orbit(1e3 * STUDY["a_km"], 0.0),
    )
    phases = EFFECTS.replace(sun_angle=np.linspace(0, 2 * np.pi, 16, endpoint=False))
    result = qrpjax.propagate(sail, orbit, phases, duration=30 * DAY, stop="never", section=False)
    tumbled = (result.peak_phi > sail.alpha).sum(axis=1)
    print("| damper (N m s) | tumbled, of 16 | mean area factor | e after 30 days |")
    eccentricity = result.final.orbit().e.mean(axis=1)
    for row in zip(damping, tumbled, result.area_factor.mean(axis=1), eccentricity, strict=True):
        print("| {:g} | {} | {:.2f} | {:.4f} |".format(*row))
    figure = Figure(figsize=(7, 4), dpi=100, layout="constrained")
    axes = figure.subplots()
    axes.plot(range(len(damping)), result.area_factor, "o", color="#0072B2", alpha=0.4)
    pointing = qrpjax.theory.area_factor_pendulum(sail, 0.0) * (
        1 - np.arcsin(RADIUS / orbit.a) / np.pi
    )
    axes.axhline(pointing, color="k", ls="--", label="perfect pointing, with eclipses")
    axes.set_xticks(range(len(damping)), [f"{value:g}" for value in damping])
    axes.set(xlabel="damper (N m s)", ylabel="mean area factor", title="30 days, 16 Sun phases")
    axes.legend(loc="lower right")
    return figure


def hand_over() -> Figure:
    perigee = np.geomspace(250, 1500, 32)
    # With the perigee under the Sun, the ram direction there lies across the Sun line.
    apogee = RADIUS + 12000e3
    a = (apogee + RADIUS + 1e3 * perigee) / 2
    orbit = qrpjax.Orbit(a[:, None], apogee / a[:, None] - 1, anomaly=np.pi)
    circular = qrpjax.Orbit(RADIUS + 1e3 * perigee[:, None], 0.0)
    figure = Figure(figsize=(9, 4), dpi=100, layout="constrained")
    times = np.linspace(0.1, 1, 3000) * DAY
    titles = "Circular orbit", "Within 45° of the perigee, apogee at 12,000 km"
    for axes, case, title in zip(
        figure.subplots(1, 2, sharey=True), (circular, orbit), titles, strict=True
    ):
        sail = study_sail().replace(damping=0.2)
        s = qrpjax.propagate(sail, case, EFFECTS, duration=DAY, stop="never", times=times).samples
        attitude = s.phi + EFFECTS.sun_rate * times
        off_ram = np.angle(np.exp(1j * attitude) * (s.vx - 1j * s.vy))
        counted = np.cos(s.orbit().anomaly) > (np.cos(np.pi / 4) if case is orbit else -2)
        counted &= np.isfinite(s.x[..., -1:])  # those that re-enter within the day are left out
        for label, angle in (("off the Sun", s.phi), ("off ram", off_ram)):
            size = np.ma.masked_where(~counted, np.degrees(np.abs(angle)))
            axes.semilogx(
                perigee, np.ma.median(size, axis=-1)[:, 0].filled(np.nan), ".-", label=label
            )
        ticks = [300, 400, 500, 700, 1000, 1500]
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)
        axes.set(xlabel="perigee altitude (km)", title=title)
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("median angle (deg)")
    figure.axes[0].legend()
    return figure


def first_exit() -> None:
    """Why the study's sail leaves its aperture after 17 months."""
    cases = {"as it is": (0.02, 1.0), "no drag": (0.02, 0.0), "twice the damper": (0.04, 1.0)}
    cases |= {"ten times the damper": (0.2, 1.0)}
    damping, activity = np.transpose(list(cases.values()))[..., None]
    sail, orbit = study_sail().replace(damping=damping), qrpjax.Orbit(1e3 * STUDY["a_km"], 0.0)
    environment = EFFECTS.replace(
        sun_angle=np.linspace(0, 2 * np.pi, 16, endpoint=False), solar_activity=activity
    )
    end = qrpjax.propagate(sail, orbit, environment, duration=1000 * DAY, section=False).final
    sun, elements = environment.sun_angle + environment.sun_rate * end.time, end.orbit()
    behind = (end.x + 1j * end.y) * np.exp(-1j * sun)
    in_shadow = (behind.real < 0) & (np.abs(behind.imag) < RADIUS)
    print("| case | day | perigee (km) | altitude (km) | perigee from the Sun (deg) | in shadow |")
    perigee = elements.a * (1 - elements.e) - RADIUS
    from_sun = np.degrees((elements.gamma - sun) % (2 * np.pi))
    columns = end.time / DAY, perigee / 1e3, (np.abs(behind) - RADIUS) / 1e3, from_sun
    for row, case in enumerate(cases):
        medians = " | ".join(f"{np.median(column[row]):.0f}" for column in columns)
        print(f"| {case} | {medians} | {in_shadow[row].sum()} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/deorbit"))
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    first_exit()
    for draw in (damper, hand_over):
        draw().savefig(folder / f"{draw.__name__}.png")
