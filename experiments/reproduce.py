"""Redo the paper: both tables, every data figure, and a test of its theorem."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

import qrpjax

sys.path.insert(0, str(Path(__file__).parent / "paper"))

import from_sweep
import from_theory
from common import APERTURES, SAMPLES, first_attitude
from theorem import theorem

SETTINGS = {
    "days": 365.25,
    "inertia": "paper",
    "stop": "tumble",
    "shadow": 0,
    "drag": 0,
    "every": 1,
}
ORBIT_AND_SAIL = {
    "offset_m": 0, "rate0_deg_s": 0, "a_km": 9000, "e": 0.25, "gamma_deg": 0, "anomaly_deg": 0,
    "sun_deg": 0, "retrograde": 0, "width_m": 9.2, "height_m": 9.2, "reflectance": 0.8,
    "bus_mass_kg": 100, "sail_mass_kg": 3.6, "bus_inertia_kg_m2": 100 / 6, "damping_n_m_s": 0,
}  # fmt: skip


def is_the_papers(path: Path) -> bool:
    alpha = np.repeat(APERTURES, SAMPLES)
    phi0 = first_attitude(alpha, np.arange(len(alpha)) % SAMPLES)
    columns = ORBIT_AND_SAIL | {"alpha_deg": alpha, "phi0_deg": phi0}
    with qrpjax.load(path) as sweep:
        return (
            sweep.sizes["member"] == len(alpha)
            and all(sweep.attrs[key] == value for key, value in SETTINGS.items())
            and all(np.allclose(sweep.get(name, 0), value) for name, value in columns.items())
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sweep", type=Path, default=Path("sweep.nc"), help="reused if it exists")
    parser.add_argument("--out", type=Path, default=Path("out/paper"))
    options = parser.parse_args()
    if not options.sweep.exists() and subprocess.call(
        [sys.executable, "-m", "qrpjax", "sweep", "--out", options.sweep]
    ):
        sys.exit(1)
    if not is_the_papers(options.sweep):
        sys.exit(f"error: {options.sweep} is not the paper's sweep. Name a new file with --sweep.")
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "tables.md").write_text(from_theory.tables(), encoding="utf-8")
    figures = {
        name: (getattr(from_theory, name)(), {})
        for name in ("sketch", "phase_portrait", "least_offset", "constants", "area_against_action")
    }
    with qrpjax.load(options.sweep) as sweep:
        for name in (
            "elements",
            "mean_action",
            "theory_against_simulation",
            "full_against_averaged",
        ):
            figures[name] = getattr(from_sweep, name)(sweep)
    figures["theorem"] = theorem()
    lines = []
    for name, (figure, numbers) in figures.items():
        figure.savefig(options.out / f"{name}.png")
        lines += [f"{k}: {f'{v:.3g}' if isinstance(v, float) else v}" for k, v in numbers.items()]
    (options.out / "numbers.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(*lines, f"Wrote the tables and {len(figures)} figures to {options.out}.", sep="\n")


if __name__ == "__main__":
    try:
        main()
    except (qrpjax.InputError, OSError) as error:
        sys.exit(f"error: {error}")
