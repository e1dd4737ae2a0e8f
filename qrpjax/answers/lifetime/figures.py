"""The runs behind the figure of a lifetime."""

import numpy as np
from matplotlib.figure import Figure

from ...analysis.lifetime.estimate import Estimate
from ...analysis.lifetime.lifetimes import rank_of
from ...plots.deorbit import life_figure, modes_figure, tornado_figure
from ...plots.heading import Heading
from ...quantities import RULES, YEAR
from .record import LifetimeAnswer, title_of


def lifetime_figure(answer: LifetimeAnswer) -> Figure:
    found = answer.found
    limits = {f"{n:g} years": n * YEAR for n in sorted({*RULES, found.question.years})}
    title = title_of(found.scenarios.craft, answer.study.members.names)
    draw = simulation_figure if found.lifetimes.life else _assumed_figure
    return draw(found, Heading(title, answer.epoch, limits))


def sources_figure(answer: LifetimeAnswer) -> Figure:
    title = title_of(answer.found.scenarios.craft, answer.study.members.names)
    ends = np.array([[own.at(x) for x in (10, 50, 90)] for _, own, _ in answer.sources])
    labels = [f"{name}: {100 * fraction:.0f} %" for name, _, fraction in answer.sources]
    return tornado_figure(labels, np.minimum(ends, answer.found.lifetimes.horizon), title)


def simulation_figure(found: Estimate, heading: Heading) -> Figure:
    own, scenarios = found.lifetimes, found.scenarios
    assert own.life is not None
    deploy_time, floor = float(scenarios.deploy_time), scenarios.reentry_altitude
    return life_figure(own.life, _picked(own.times), deploy_time, floor, heading)


def _assumed_figure(found: Estimate, heading: Heading) -> Figure:
    """The median sample of each mode, and the 10th and 90th percentile of the one that decides."""
    lives, scenarios = found.by_attitude, found.scenarios
    names, picked = list(lives), _picked(np.array([own.times for own in lives.values()]))
    shown = [own.at(90 if name == found.attitude else 50) for name, own in lives.items()]
    times = np.linspace(0, min(np.nanmax(shown) * 1.001 + 1, found.question.horizon), 500)
    history = scenarios[picked].mean_orbit(np.array(names)[:, None], times)
    return modes_figure(times, history, found, heading)


def _picked(times: np.ndarray) -> np.ndarray:
    """The samples at the 10th, 50th and 90th percentile."""
    order = np.argsort(times, kind="stable")
    return order[..., [rank_of(percentile, order.shape[-1]) for percentile in (10, 50, 90)]]
