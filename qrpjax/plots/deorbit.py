"""The figures of a deorbit answer."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..analysis.deorbit.elements import MeanOrbit
from ..analysis.lifetime.estimate import Estimate
from ..quantities import ATTITUDE_NAMES, KM, POINTINGS, YEAR
from .heading import Heading, time_unit
from .style import COLOURS, new_chart, new_figure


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
