"""What the commands cost for simulated lives, a fit, a catalogue, a report and a design."""

from pathlib import Path

import numpy as np
from timing import measure

DAY = 86400.0
README = "--altitude 700 --inclination 98.2 --bus-mass 20 --sail-mass 0.8 --boom 2.5 --alpha 70"
HEADER = "NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,"


def sets(file: Path, count: int, months: list[str], highest: float) -> Path:
    """Made-up objects that fall 3 km a month."""
    random, lines = np.random.default_rng(0), [HEADER + "MEAN_ANOMALY"]
    for number, (height, tilt, node) in enumerate(
        random.uniform((380, 30, 0), (highest, 100, 360), (count, 3))
    ):
        for age, month in enumerate(months):
            motion = (398600.8 / (6378 + height - 3 * age) ** 3) ** 0.5 * DAY / 2 / np.pi
            lines.append(f"{number + 1},{month}-01,{motion:.8f},0.001,{tilt:.4f},{node:.4f},0,0")
    file.write_text("\n".join(lines))
    return file


def compare(folder: Path) -> list[dict]:
    def command(*words: object) -> dict:
        return measure("-m", "qrpjax", *words)

    figure, rows = ("--figure", folder / "figure.png"), []
    rows.append(
        {"job": "the README's 64 lives, with both density models"}
        | command("deorbit", *README.split(), "--pointing", "simulated", *figure)
    )
    for count in (2, 1000):
        history = sets(folder / "fit.csv", count, [f"2023-0{n}" for n in range(1, 5)], 520)
        rows.append(
            {"job": f"{count} objects fitted"} | command("deorbit", "--tle", history, "--fit")
        )
    catalogue, size = (
        sets(folder / "all.csv", 20, ["2026-12"], 1200),
        ("--area", 0.1, "--bus-mass", 10),
    )
    rows.append({"job": "20 element sets"} | command("deorbit", "--tle", catalogue, *size, *figure))
    study = Path(__file__).parent.parent / "cubesat.toml"
    for pointing in ("tumbling", "simulated"):
        report = command("assess", study, "--pointing", pointing, "--out", folder / "report.html")
        rows.append({"job": f"the example's report, {pointing}"} | report)
    mass = "--objective", "mass", "--rule", "fcc", "--out", folder / "lightest.toml"
    return [*rows, {"job": "the example's design"} | command("design", study, *mass, *figure)]
