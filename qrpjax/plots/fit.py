"""An object's element sets, the fit to them, and the prediction."""

import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from ..dates import iso, moments_of
from ..quantities import DAY, EARTH_RADIUS, KM, RULES, YEAR
from .style import COLOURS, date_ticks, new_figure


class Curve(NamedTuple):
    days: np.ndarray
    axis: np.ndarray

    def shown(self) -> tuple[np.ndarray, np.ndarray]:
        return moments_of(self.days), (self.axis - EARTH_RADIUS) / KM


def fit_figure(
    title: str, unused: Curve, used: Curve, curves: list[Curve], epoch: float, window: np.ndarray
) -> Figure:
    """`curves` are the fit and the prediction, if there are any."""

    def place(time: float) -> float:
        return float(date2num(moments_of(epoch + time / DAY)))

    figure = new_figure(8, 5)
    axes = figure.subplots()
    if len(unused.days):
        axes.plot(*unused.shown(), "x", color="0.55", markersize=4, label="sets left out")
    axes.plot(*used.shown(), "o", color=COLOURS[0], markersize=4, label="sets used", zorder=3)
    for curve, colour, name in zip(curves, COLOURS, ("fit", "prediction"), strict=False):
        axes.plot(*curve.shown(), color=colour, label=name)
    early, median, late = (place(np.fmin(time, 25 * YEAR)) for time in window)
    if np.isfinite(window[0]):
        axes.axvspan(early, late, color=COLOURS[1], alpha=0.15, lw=0, label="re-entry, 10 to 90 %")
    if np.isfinite(window[1]):
        axes.axvline(
            median,
            color=COLOURS[1],
            lw=1,
            ls="--",
            label=f"median, {iso(epoch + window[1] / DAY)[:10]}",
        )
    for years in (n for n in RULES if n * YEAR < 1.3 * window[2]):
        axes.axvline(
            place(years * YEAR),
            color="0.25",
            lw=1,
            ls=":",
            label=f"{years} years",
        )
    date_ticks(axes.xaxis)
    axes.set_ylabel("mean altitude (km)")
    axes.set_title(textwrap.fill(title, 80), parse_math=False)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
