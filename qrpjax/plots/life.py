"""Simulated lives: height, angle to the wind and rate."""

import jax
import numpy as np
from matplotlib.figure import Figure

from ..analysis.deorbit.life import Life
from ..analysis.design.lifetime import LifetimeDesign
from ..quantities import KM, YEAR
from .heading import Heading, time_unit
from .style import COLOURS, new_figure

_NAMES = "10th percentile", "median case", "90th percentile"


def life_figure(
    life: Life, picked: np.ndarray, opening: float, floor: float, heading: Heading
) -> Figure:
    """All cases faintly, and the three that are `picked` in colour."""
    figure, life = new_figure(8, 8), jax.tree.map(np.asarray, life)
    panels, times = figure.subplots(3, sharex=True), opening + life.times[0]
    longest = opening + max(float(life.end[picked].max()), 1.0)
    is_down = np.isnan(life.rate) & np.isfinite(life.orbit.reentry_time)[:, None]
    times = np.where(is_down, opening + life.end[:, None], times)
    curves = (
        np.where(is_down, floor, np.asarray(life.orbit.perigee)),
        np.degrees(life.wind_angle),
        np.degrees(life.rate),
    )
    when = times / time_unit(longest)
    for axes, values, scale in zip(panels, curves, (KM, 1, 1), strict=True):
        values = np.asarray(values) / scale
        if axes is not panels[1]:
            axes.plot(when.T, values.T, color="0.8", lw=0.4, rasterized=True)
        for case, colour, name in zip(
            picked, (COLOURS[2], COLOURS[0], COLOURS[1]), _NAMES, strict=True
        ):
            axes.plot(
                when[case],
                values[case],
                color=colour,
                lw=0.7 if axes is panels[1] else 1.3,
                label=name,
            )
    if np.nanmax(life.orbit.e, initial=0) > 0.005:
        panels[0].plot(
            when[picked].T, np.asarray(life.orbit.apogee)[picked].T / KM, color="0.4", lw=0.7
        )
    panels[0].set(ylabel="mean perigee (km)", ylim=(0, None))
    panels[1].set(ylabel="angle to the wind (deg)", ylim=(0, 180), yticks=range(0, 181, 45))
    panels[2].set(ylabel="rate (deg/s)", yscale="log")
    panels[2].yaxis.set_major_formatter("{x:g}")
    heading.frame(panels, longest, f"{len(life.end)} simulated lives")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def search_map(found: LifetimeDesign) -> Figure:
    """Every sail that was flown, with the life that the search gave it."""
    figure, (alpha, offset, lives) = new_figure(8, 5.5), found.searched.T
    axes, unit = figure.subplots(), time_unit(lives.min())
    dots = axes.scatter(
        np.degrees(alpha), offset, 700, lives / unit, marker="s", cmap="viridis_r", clip_on=False
    )
    dark = (lives.min() + 0.45 * np.ptp(lives)) / unit
    for x, y, life in zip(np.degrees(alpha), offset, lives / unit, strict=True):
        colour = "w" if life > dark else "k"
        axes.text(x, y, f"{life:.3g}", ha="center", va="center", color=colour, fontsize="small")
    best = np.degrees(alpha[lives.argmin()]), offset[lives.argmin()]
    axes.scatter(
        best[0],
        best[1],
        1100,
        "none",
        marker="s",
        edgecolors=COLOURS[1],
        linewidths=2.5,
        clip_on=False,
    )
    figure.colorbar(
        dots, label=f"{found.percentile:g} % life ({'years' if unit == YEAR else 'days'})"
    )
    axes.margins(0.08, 0.12)
    axes.set(xlabel="aperture α (deg)", ylabel="offset d (m)")
    axes.set_title(f"Simulated lives with booms of {found.searched_boom:.3g} m; the best is framed")
    return figure
