"""Rewrite the built-in table of solar cycles from the monthly sunspot number.

The file has a header, and then the year, the month and WDC-SILSO's sunspot number (version 2).
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import least_squares

from qrpjax.dates import ONE_MONTH
from qrpjax.physics.space.cycles import TABLE, Cycle

HEADER = """\
# The solar cycles, from minimum to minimum, with their smoothed F10.7 in solar flux units.
# Fitted by scripts/derive_cycles.py to the sunspot number (version 2) of WDC-SILSO, Royal
# Observatory of Belgium, Brussels, converted to F10.7 by the polynomial of Clette (2021).
# start months rise_months minimum peak
"""
CLETTE = np.polynomial.Polynomial([67.85, 0.3845, 2.881e-3, -7.429e-6, 2.694e-10])
QUIETEST = 64.0
"""F10.7 of a spotless Sun at aphelion."""


def read_sunspots(file: Path) -> tuple[np.datetime64, np.ndarray, np.ndarray]:
    """The first month, and the F10.7 that the sunspots imply: over 13 months, and monthly."""
    year, month, spots = np.loadtxt(file, delimiter=",", skiprows=1, unpack=True)
    weights = np.array([0.5, *[1] * 11, 0.5]) / 12
    smooth = np.convolve(np.pad(spots, 6, "reflect"), weights, "valid")
    # The polynomial holds for smoothed numbers only, so a month departs from it along the tangent.
    monthly = np.maximum(CLETTE(smooth) + CLETTE.deriv()(smooth) * (spots - smooth), QUIETEST)
    return np.datetime64(f"{year[0]:.0f}-{month[0]:02.0f}"), CLETTE(smooth), monthly


def fitted(cycle: Cycle, next_minimum: float, monthly: np.ndarray) -> Cycle:
    """With the rise time and the peak that fit best, in the logarithm that the scenarios use."""

    def shaped(x: np.ndarray) -> Cycle:
        return cycle._replace(rise_months=x[0], peak=x[1])

    def errors(x: np.ndarray) -> np.ndarray:
        return np.log((shaped(x).f107(next_minimum) - 50) / (monthly - 50))

    return shaped(least_squares(errors, [cycle.rise_months, cycle.peak]).x)


def table(first: np.datetime64, smooth: np.ndarray, monthly: np.ndarray) -> str:
    around = sliding_window_view(np.pad(smooth, 60, constant_values=np.inf), 121)
    minima = [m for m in np.flatnonzero(around.argmin(axis=1) == 60) if m < len(smooth) - 24]
    cycles = [
        fitted(Cycle(first + a * ONE_MONTH, b - a, 48.5, smooth[a], 150), smooth[b], monthly[a:b])
        for a, b in pairwise(minima)
    ]
    return HEADER + "".join("{} {} {:.0f} {:.0f} {:.0f}\n".format(*cycle) for cycle in cycles)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    TABLE.write_text(table(*read_sunspots(parser.parse_args().file)), encoding="utf-8")


if __name__ == "__main__":
    main()
