"""The figures of a real craft's design: what changes its lifetime, and the search for its sail."""

import numpy as np
from jaxtyping import Float
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..analysis.disposal.lightest import Step
from .style import COLOURS, new_chart

_MARKERS = {"holds the Sun": "^", "simulated": "s", "corrected": "d", "confirmation": "*"}


def changes_figure(
    labels: list[str], percents: Float[np.ndarray, "inputs 2"], subject: str, title: str
) -> Figure:
    figure, axes = new_chart(7.5, 1.8 + 0.3 * len(labels))
    for shift, own, name in zip((-0.2, 0.2), percents.T, ("step up", "step down"), strict=True):
        bars = np.arange(len(labels)) + shift, np.nan_to_num(own), 0.4
        axes.barh(*bars, color=COLOURS[shift > 0], label=name)
    axes.axvline(0, color="black", lw=0.8)
    axes.set(yticks=range(len(labels)), yticklabels=labels, ylim=(len(labels) - 0.4, -0.6))
    axes.set_xlabel(f"change in percent of the\n{subject}")
    axes.legend(loc="lower right")
    figure.suptitle(title, parse_math=False)
    return figure


def path_figure(paths: dict[str, list[Step]], title: str) -> Figure:
    figure, panels = new_chart(7.5, 6.5, rows=3)
    for colour, (name, steps) in zip(COLOURS, paths.items(), strict=False):
        rows = [(np.degrees(x.alpha), x.size, x.added_mass) for _, x, _ in steps]
        for axes, values in zip(panels, np.transpose(rows), strict=True):
            axes.plot(range(1, len(steps) + 1), values, color=colour, label=name)
            for number, (step, value) in enumerate(zip(steps, values, strict=True), 1):
                axes.plot(number, value, _MARKERS.get(step.stage, "o"), color=colour, ms=8)
    for stage in dict.fromkeys(step.stage for steps in paths.values() for step in steps):
        panels[0].plot([], [], _MARKERS.get(stage, "o"), color="0.4", label=stage)
    for axes, name in zip(panels, ("aperture α (deg)", "boom (m)", "added mass (kg)"), strict=True):
        axes.set_ylabel(name)
    panels[-1].set_xlabel("step of the search")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(title, parse_math=False)
    return figure
