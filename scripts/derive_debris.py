"""Derive the built-in table of the flux of tracked objects from catalogue.csv."""

import sys
from pathlib import Path

import numpy as np

from qrpjax.analysis.disposal import debris
from qrpjax.quantities import DEGREE, KM, YEAR

HEADER = """\
Written by scripts/derive_debris.py. Objects per 1e9 m2 and year, by ALTITUDES and INCLINATIONS.
From the catalogue of US Space Command (18th Space Defense Squadron), through Space-Track.org."""

if __name__ == "__main__":
    objects = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
    objects = objects[objects["constellation"] == 0]
    orbits = (
        objects["perigee_km"] * KM,
        objects["apogee_km"] * KM,
        objects["inclination_deg"] * DEGREE,
    )
    table = debris.Flux.of(*orbits, source="").table * YEAR * 1e9
    np.savetxt(Path(debris.__file__).with_suffix(".txt"), table, "%.0f", header=HEADER)
