"""A trade's measure over the numbers that were swept."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..analysis.deorbit.assessment import Question
from ..dates import moments_of
from ..quantities import DAY, EARTH_RADIUS, KM, POINTING_WORDS, RULES, YEAR
from ..studies.inputs.members import cell_text
from ..studies.inputs.text import printable
from .style import COLOURS, new_figure

_MOST_LINES = 16
_MARKS = "osD^"


def trade_figure(
    columns: dict[str, np.ndarray], swept: list[str], measure: str, question: Question
) -> Figure:
    """`swept` has the column with the most values first. The others make the lines."""
    figure, is_life = new_figure(8.5, 5.2), measure == "life_days"
    axes, y = figure.subplots(), columns[measure] * (DAY / YEAR if is_life else 1)
    across = next((name for name in swept if columns[name].dtype != object), None)
    x, label = (columns[across], across) if across else (np.arange(len(y)), "member")
    others = [name for name in swept if name != across]
    keys = [
        ", ".join(f"{name} = {cell_text(name, columns[name][n])}" for name in others)
        for n in range(len(y))
    ]
    groups = list(dict.fromkeys(keys))
    if len(groups) > _MOST_LINES or len(groups) == len(y):
        keys, groups = [""] * len(y), [""]
        if {"a_km", "e"} <= set(swept):
            x, label = columns["a_km"] * (1 - columns["e"]) - EARTH_RADIUS / KM, "perigee (km)"
    if label.endswith("epoch"):
        x = moments_of(x)
    top = 1.15 * (
        question.horizon / YEAR if is_life else np.max(y, where=np.isfinite(y), initial=1e-3)
    )
    for number, group in enumerate(groups):
        own = np.flatnonzero(np.array(keys) == group)
        own, colour = own[np.argsort(x[own])], COLOURS[number % 7]
        style = "-" + _MARKS[number // 7] if group or not others else "."
        axes.plot(
            x[own],
            y[own],
            style,
            color=colour,
            markersize=4,
            label=printable(group).replace("$", r"\$") or None,
        )
        axes.plot(x[own], np.where(np.isinf(y[own]), top, np.nan), "^", color=colour, mfc="none")
    if np.isinf(y).any():
        axes.plot(
            [],
            "^",
            color="0.3",
            mfc="none",
            label=f"over {question.horizon / YEAR:g} years" if is_life else "none will do",
        )
    share = f"{POINTING_WORDS[question.pointing]}, in {question.percentile:g} % of the cases"
    if is_life:
        for years in sorted({*RULES, question.years}):
            axes.axhline(years, color="0.25", lw=1, ls=":")
            axes.text(
                0.005,
                years,
                f"{years:g} years",
                transform=axes.get_yaxis_transform(),
                va="bottom",
                color="0.25",
            )
        axes.set(yscale="log", ylabel="life from the epoch (years)", title=f"Life {share}")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    else:
        axes.set(
            ylabel=measure, ylim=(0, None), title=f"Down within {question.years:g} years: {share}"
        )
    axes.set_xlabel(label)
    axes.grid(alpha=0.3, which="both")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(
            loc="outside lower center",
            ncols=3 if len(others) < 2 else 2,
            frameon=False,
            fontsize="small",
        )
    return figure
