"""The figures of a disposal."""

import jax
import numpy as np
from matplotlib.figure import Figure

from ..analysis.disposal.outcome import Outcome
from ..physics.space.environment_state import Activity, activity_of
from ..quantities import DAY, DENSITY_NAMES, KM
from .heading import Heading, time_unit
from .style import COLOURS, new_figure


def _longest(outcomes: dict[str, Outcome], heading: Heading) -> float:
    """The rules are in view, and most lifetimes unless they are far longer."""
    latest = max(outcome.found.lifetimes.at(90) for outcome in outcomes.values())
    return min(1.05 * latest, 2 * max(heading.limits.values())) + 1


def decay_figure(outcomes: dict[str, Outcome], heading: Heading) -> Figure:
    first = next(iter(outcomes.values())).found
    mission, floor = first.question.mission, first.scenarios.reentry_altitude
    figure, longest = new_figure(8, 4.8), _longest(outcomes, heading)
    axes, unit = figure.subplots(), time_unit(longest)
    if mission:
        axes.axvspan(0, mission / unit, color="0.92", label="mission")
    for (name, outcome), colour in zip(outcomes.items(), COLOURS, strict=False):
        _, lives, times, *ends, _ = outcome.decay
        when = np.minimum(times.T, lives) / unit
        low, high = (np.nan_to_num(x, nan=floor).T / KM for x in ends)
        median = np.argsort(lives)[(len(lives) - 1) // 2]
        axes.plot(when, low, color=colour, lw=0.4, alpha=0.25)
        axes.plot(when[:, median], low[:, median], color=colour, lw=2, label=f"{name}: median")
        axes.plot(when[:, median], high[:, median], color=colour, lw=0.8)
    axes.set(ylabel="mean perigee and apogee (km)", ylim=(0, None))
    heading.frame([axes], longest)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def distribution_figure(outcomes: dict[str, Outcome], heading: Heading) -> Figure:
    figure, longest = new_figure(8, 4.4), _longest(outcomes, heading)
    axes, unit = figure.subplots(), time_unit(longest)
    for (case, outcome), colour in zip(outcomes.items(), COLOURS, strict=False):
        found = outcome.found
        for name, own in (found.by_density or {"": found.lifetimes}).items():
            times = np.r_[0, np.sort(np.minimum(own.times, 9 * longest)), 9 * longest] / unit
            percent = np.r_[np.linspace(0, 100, len(times) - 1), 100]
            label = f"{case}, {DENSITY_NAMES[name]} density" if name else case
            style = "-" if own is found.lifetimes else "--"
            axes.step(times, percent, style, color=colour, where="post", label=label)
    axes.set(ylabel="samples that have re-entered (%)", ylim=(0, 101), yticks=[0, 10, 50, 90, 100])
    heading.frame([axes], longest)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def activity_figure(outcomes: dict[str, Outcome], heading: Heading) -> Figure:
    """The solar indices that the samples meet, each from its own epoch."""
    figure, longest = new_figure(8, 4.8), _longest(outcomes, heading)
    panels, case = figure.subplots(2, sharex=True, height_ratios=(2, 1)), [*outcomes.values()][0]
    environment = case.found.scenarios[case.decay.samples].environment
    times, future = np.linspace(0, 1.04 * longest, 700), environment.future
    days = np.asarray(environment.epoch) + times[:, None] / DAY
    activity = activity_of(environment.space_weather)
    f107, _, ap = jax.jit(Activity.at)(activity, days, 0 if future is None else future)
    ap = ap if environment.ap is None else 0 * ap + environment.ap
    for axes, values, label in zip(panels, (f107, ap), ("F10.7 (sfu)", "Ap"), strict=True):
        when = times / time_unit(longest)
        low, median, high = np.percentile(values, [10, 50, 90], 1)
        axes.fill_between(when, low, high, color=COLOURS[4], alpha=0.3, label="10 to 90 %")
        axes.plot(when, median, color=COLOURS[1], label="median of the samples")
        axes.set(ylabel=label, ylim=(0, 1.1 * high.max() + 1))
    heading.frame(panels, longest)
    panels[0].legend(loc="lower right", ncols=2)
    return figure
