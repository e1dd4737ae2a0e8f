"""Derive tests/data/flown_sample.csv: rounded orbits of objects that the air was not fitted to.

It takes the folder with objects.csv, fits.tle and calibration.tle.
"""

import csv
import sys
from pathlib import Path

import numpy as np

import qrpjax
from qrpjax.dates import iso
from qrpjax.physics.orbit import brouwer_elements
from qrpjax.studies.inputs.orbit_files.tle import read_orbits

TABLE = Path(__file__).parent.parent / "tests" / "data" / "flown_sample.csv"
HEAD = """\
# Written by scripts/derive_flown_sample.py. From element sets and decay dates of US Space Command
# (18th Space Defense Squadron), through Space-Track.org, and the ballistic coefficients of DESTOPy.
number,epoch,a_km,e,inclination_deg,raan_deg,argp_deg,decay,cd_area_per_mass_m2_kg
"""


def main(folder: Path) -> None:
    with (folder / "objects.csv").open(encoding="utf-8") as file:
        listed = {(row["file"], int(row["norad_id"])): row for row in csv.DictReader(file)}
    chosen = [("fits", x) for x in read_orbits(folder / "fits.tle") if x.number % 4 == 1]
    for one in read_orbits(folder / "calibration.tle"):
        chosen += [("calibration", one)] * (
            one.number % 3 == 0 and iso(one.days)[:7] in ("2019-01", "2020-01")
        )
    lines = []
    for kind, one in chosen:
        mean, row = (
            brouwer_elements(qrpjax.Orbit.from_vectors(one.position, one.velocity)),
            listed[kind, one.number],
        )
        angles = ",".join(f"{np.degrees(x):.1f}" for x in (mean.inclination, mean.raan, mean.argp))
        known = f"{row['decay']}," if kind == "fits" else f",{row['cd_area_per_mass_m2_kg']}"
        when = f"{iso(one.days)[:13]}:30"
        lines.append(f"{one.number},{when},{one.axis / 1e3:.2f},{mean.e:.4f},{angles},{known}\n")
    TABLE.write_text(HEAD + "".join(lines), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
