"""The figures of a deorbit answer."""

from typing import Any

import jax
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..analysis.deorbit.elements import MeanOrbit
from ..analysis.deorbit.life import Life
from ..analysis.lifetime.estimate import Estimate
from ..quantities import ATTITUDE_NAMES, KM, POINTINGS, YEAR
from .heading import Heading, time_unit
from .style import COLOURS, new_chart, new_figure

_NAMES = "10th percentile", "median", "90th percentile"
_ANGLES = "sail's axis\noff ram", "sail's axis\noff the Sun", "spin axis off the\norbit normal"


def modes_figure(times: np.ndarray, means: MeanOrbit, found: Estimate, heading: Heading) -> Figure:
    """`means` has the attitudes along its first axis, and three samples along its second."""
    unit, floor = time_unit(times[-1]), found.scenarios.reentry_altitude
    figure, axes = new_chart(8, 5)
    ends = np.array([means.perigee, means.apogee])
    is_dispersed = np.ptp(np.nan_to_num(ends), axis=2).max() > 100
    for row, name in enumerate(found.by_attitude):
        colour = COLOURS[POINTINGS.index(name)]
        for sample in (0, 1, 2) if name == found.attitude and is_dispersed else (1,):
            end = means.reentry_time[row, sample]
            in_orbit = np.isfinite(ends[0, row, sample])
            when, (low, high) = times[in_orbit], ends[:, row, sample, in_orbit]
            if np.isfinite(end):
                when, low, high = np.c_[[when, low, high], [end, floor, floor]]
            label = (None, ATTITUDE_NAMES[name], "10th and 90th percentile")[sample]
            style: dict[str, Any] = {"color": colour, "lw": 1.3 if sample == 1 else 0.7}
            style["ls"] = "-" if sample == 1 else (0, (4, 2))
            axes.plot(when / unit, low / KM, label=label, **style)
            axes.plot(when / unit, high / KM, **style)
            if sample == 1:
                axes.fill_between(when / unit, low / KM, high / KM, color=colour, alpha=0.15, lw=0)
    axes.set(ylabel="mean perigee and apogee (km)", ylim=(0, None))
    heading.frame([axes], times[-1], "the median sample" if is_dispersed else "")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def life_figure(
    life: Life, picked: np.ndarray, deployment: float, floor: float, heading: Heading
) -> Figure:
    """All Monte Carlo samples faintly, and the three that are `picked` in colour."""
    figure, life = new_figure(8, 10), jax.tree.map(np.asarray, life)
    panels, times = figure.subplots(5, sharex=True), deployment + life.times[0]
    longest = deployment + max(float(life.end[picked].max()), 1.0)
    is_down = np.isnan(life.rate) & np.isfinite(life.orbit.reentry_time)[:, None]
    times = np.where(is_down, deployment + life.end[:, None], times)
    perigee = np.where(is_down, floor, np.asarray(life.orbit.perigee)) / KM
    tilt, node = (np.asarray(x) for x in (life.orbit.inclination, life.orbit.raan))
    normal = np.stack([np.sin(tilt) * np.sin(node), -np.sin(tilt) * np.cos(node), np.cos(tilt)], -1)
    off_normal = np.arccos(np.clip((normal * life.spin_axis).sum(axis=-1), -1, 1))
    curves = perigee, *np.degrees([life.wind_angle, life.sun_angle, off_normal, life.rate])
    when = times / time_unit(longest)
    for axes, values in zip(panels, curves, strict=True):
        if not (is_angle := axes in panels[1:4]):
            axes.plot(when.T, values.T, color="0.8", lw=0.4, rasterized=True)
        width = 0.7 if is_angle else 1.3
        for sample, colour, name in zip(picked, (2, 0, 1), _NAMES, strict=True):
            axes.plot(when[sample], values[sample], color=COLOURS[colour], lw=width, label=name)
    if np.nanmax(life.orbit.e, initial=0) > 0.005:
        apogee = np.asarray(life.orbit.apogee) / KM
        panels[0].plot(when[picked].T, apogee[picked].T, color="0.4", lw=0.7)
    panels[0].set(ylabel="mean perigee (km)", ylim=(0, None))
    for axes, name in zip(panels[1:4], _ANGLES, strict=True):
        axes.set(ylabel=f"{name} (deg)", ylim=(0, 180), yticks=range(0, 181, 45))
    panels[4].set(ylabel="rotation rate (deg/s)", yscale="log")
    panels[4].yaxis.set_major_formatter("{x:g}")
    heading.frame(panels, longest, f"{len(life.end)} Monte Carlo samples")
    lines = panels[0].get_legend_handles_labels()
    figure.legend(*lines, loc="outside lower center", ncols=3, frameon=False)
    return figure


def size_map(
    altitudes: np.ndarray, inclinations: np.ndarray, sizes: np.ndarray, found: Estimate
) -> Figure:
    """`sizes` has a row for each inclination, and NaN where no size is enough."""
    figure, shape, question = new_figure(8, 5.2), found.scenarios.craft.shape, found.question
    size = f"{shape.sizes[0]} ({shape.numbers[shape.sizes[0]].unit.replace('2', '²')})"
    axes = figure.subplots()
    axes.set_facecolor("0.85")
    shades = LogNorm(*(np.nanpercentile(sizes, [0, 100]) if np.isfinite(sizes).any() else (1, 2)))
    axes.imshow(sizes, origin="lower", aspect="auto", cmap="viridis", norm=shades)
    for (row, column), value in np.ndenumerate(sizes):
        text = np.format_float_positional(value, 2, fractional=False, trim="-")
        text = text.replace("nan", "none")
        is_dark = np.isfinite(value) and shades(value) < 0.6
        axes.text(column, row, text, ha="center", va="center", color="w" if is_dark else "k")
    axes.set_xticks(range(len(altitudes)), [f"{x:g}" for x in altitudes])
    axes.set_yticks(range(len(inclinations)), [f"{x:g}" for x in inclinations])
    axes.set(xlabel="altitude (km)", ylabel="inclination (deg)")
    axes.set_title(
        f"Smallest {size} to re-enter within {question.years:g} years\n"
        f"{ATTITUDE_NAMES[question.method.name]}, in {question.percentile:g} % of the samples"
    )
    return figure


def roof_map(
    altitudes: np.ndarray, needed: np.ndarray, found: Estimate, own: tuple | None
) -> Figure:
    figure, axes = new_chart()
    axes.loglog(altitudes, needed, ".-", color=COLOURS[0], label="needed, on a circular orbit")
    if own:
        axes.plot(*own, "*", color=COLOURS[1], markersize=14, label="this sail")
    axes.set_xticks([500, 1000, 2000, 5000, 10000, 20000, 36000])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.set(xlabel="altitude (km)", ylabel="area factor × panel area / mass (m²/kg)")
    on = vars(found.scenarios.environment)
    effects = ", ".join(f"{'with' if on[k] else 'no'} {k}" for k in ("shadow", "drag"))
    axes.set_title(f"Re-entry within {found.question.years:g} years: {effects}")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    return figure


def tornado_figure(labels: list[str], times: np.ndarray, title: str) -> Figure:
    """`times` has each source's 10th, 50th and 90th percentile."""
    figure, unit = new_figure(7.5, 1.7 + 0.4 * len(labels)), time_unit(times.max())
    axes, (low, median, high) = figure.subplots(), times.T / unit
    axes.use_sticky_edges = False
    axes.barh(labels, high - low, 0.6, left=low, color=COLOURS[5])
    axes.plot(median, labels, "|", color="black", markersize=18)
    axes.invert_yaxis()
    axes.set_ylabel("source, and its part of the variance")
    name = "years" if unit == YEAR else "days"
    axes.set_xlabel(f"lifetime if it alone were uncertain: 10 %, median and 90 % ({name})")
    figure.suptitle(title, parse_math=False)
    return figure
