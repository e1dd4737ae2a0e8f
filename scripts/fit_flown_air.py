"""Fit the factor of `--air flown` to objects of known or steady drag, and write its numbers.

It takes the folder with objects.csv, calibration.tle and stages.tle. It fits two objects in three
in two years of three, and reports on the rest.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import qrpjax
from qrpjax.analysis.fit.falls import Falls, ball, drags_of
from qrpjax.dates import moments_of
from qrpjax.physics.space import calibration
from qrpjax.physics.space.activity import MONTH
from qrpjax.physics.space.calibration import DensityCorrection, Terms
from qrpjax.physics.space.environment_state import activity_of
from qrpjax.quantities import DAY
from qrpjax.studies.inputs.orbit_files.tle import read_orbits

FIRST = Terms(0.0, 0.0, 0.0, 0.4, 5.0, 2.5, 6.0)
CREDIT = """\
# Written by scripts/fit_flown_air.py. From element sets of US Space Command (18th Space Defense
# Squadron), through Space-Track.org, and the ballistic coefficients of DESTOPy (Siew and Linares).
"""


class Years(NamedTuple):
    """Each object's, from one January to the next."""

    number: np.ndarray
    published: np.ndarray
    """Its C_D A / m; NaN for a stage."""
    felt: np.ndarray
    """The one that explains its fall in the model's air."""
    days: np.ndarray
    height: np.ndarray
    share: np.ndarray
    """By twelfths of the year: their middle, the height of the drag, and the share of the fall."""


def measured(folder: Path) -> Years:
    with (folder / "objects.csv").open(encoding="utf-8") as file:
        listed = [row for row in csv.DictReader(file) if row["file"] == "calibration"]
    published = {int(row["norad_id"]): float(row["cd_area_per_mass_m2_kg"]) for row in listed}
    sets = [
        one for name in ("calibration", "stages") for one in read_orbits(folder / f"{name}.tle")
    ]
    first = {
        (one.number, int(one.days / 365.25 + 0.01)): one
        for one in sets
        if (one.days / 365.25 + 0.01) % 1 < 0.05
    }
    pairs = [
        (one, first[n, year + 1]) for (n, year), one in first.items() if (n, year + 1) in first
    ]
    pairs = [(one, later) for one, later in pairs if one.axis - later.axis > 300]
    days, ends, fall = np.transpose(
        [(one.days, later.days, one.axis - later.axis) for one, later in pairs]
    )
    orbit = qrpjax.Orbit.from_vectors(
        *np.swapaxes([(one.position, one.velocity) for one, _ in pairs], 0, 1)
    )
    world, times = qrpjax.Environment(epoch=moments_of(days)), np.linspace(0, 360 * DAY, 13)
    felt = drags_of(Falls(orbit, world, (ends - days) * DAY, fall))[0]
    mean = qrpjax.mean_orbit(ball(np.nan_to_num(felt)), orbit, world, times=times)
    # On an ellipse the drag acts about half a scale height above the perigee.
    height = mean.perigee + np.minimum((mean.apogee - mean.perigee) / 2, 30e3)
    shares, number = (
        np.diff(mean.a) / (mean.a[:, -1:] - mean.a[:, :1]),
        np.array([x.number for x, _ in pairs]),
    )
    middles = (
        days[:, None] + (times[1:] + times[:-1]) / 2 / DAY,
        (height[:, 1:] + height[:, :-1]) / 2,
    )
    years = Years(
        number, np.array([published.get(n, np.nan) for n in number]), felt, *middles, shares
    )
    return Years(*(part[np.isfinite(felt + shares.sum(axis=1))] for part in years))


def errors(years: Years, terms: Terms | None) -> np.ndarray:
    """Logarithms of felt over modelled drag. A stage's own coefficient is its mean."""
    found = np.log(years.felt)
    if terms:
        start, (_, smooth, _) = activity_of(None)
        flux = np.interp(years.days, start + MONTH * np.arange(smooth.shape[1]), smooth[0])
        factor = DensityCorrection.at(years.days, flux, 1.0, terms).factor(years.height, terms)
        found = found - np.log(np.maximum((factor * years.share).sum(axis=1), 0.01))
    _, which, counts = np.unique(years.number, return_inverse=True, return_counts=True)
    own = (np.bincount(which, found) / counts)[which]
    is_stage = np.isnan(years.published)
    found = found - np.where(is_stage, own, np.log(years.published))
    return found[~is_stage | (counts[which] > 2)]


def main(folder: Path) -> None:
    years = measured(folder)
    new_object, new_year = years.number % 3 == 0, (years.days[:, 6] // 365.25) % 3 == 1

    def some(chosen: np.ndarray) -> Years:
        return Years(*(part[chosen] for part in years))

    taught = some(~new_object & ~new_year)
    terms = Terms(
        *least_squares(lambda x: errors(taught, Terms(*x)), FIRST, loss="soft_l1", f_scale=0.1).x
    )
    lines = (f"{name} = {value:.4f}\n" for name, value in terms._asdict().items())
    Path(calibration.__file__).with_suffix(".txt").write_text(CREDIT + "".join(lines), "utf-8")
    print("| rms error of a year's drag | years | model | flown |\n|---|---|---|---|")
    groups = {
        "fitted": ~new_object & ~new_year,
        "other objects": new_object,
        "other years": new_year,
    }
    for kind, among in (
        ("calibration", np.isfinite(years.published)),
        ("stages", np.isnan(years.published)),
    ):
        for name, chosen in groups.items():
            both = [errors(some(chosen & among), own) for own in (None, terms)]
            cells = " | ".join(f"{100 * np.sqrt(np.mean(x**2)):.0f} %" for x in both)
            print(f"| {kind}, {name} | {len(both[0])} | {cells} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
