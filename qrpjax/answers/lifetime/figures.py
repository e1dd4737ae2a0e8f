"""The runs behind a deorbit answer's figure."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ...analysis.lifetime.estimate import Assessment
from ...plots.deorbit import history_figure
from ...plots.heading import Heading
from ...plots.life import life_figure
from ...quantities import RULES, SIMULATED, YEAR
from .record import DeorbitAnswer, title_of


def lifetime_figure(found: Assessment, heading: Heading) -> Figure:
    if (life := found.own.life) is not None:
        return life_figure(
            life,
            picked_samples(found.own.times),
            float(found.scenarios.deploy_time),
            found.scenarios.reentry_altitude,
            heading,
        )
    return quick_figure(found, heading)


def quick_figure(found: Assessment, heading: Heading) -> Figure:
    """The median case of each attitude, and the 10th and 90th percentile of the chosen one."""
    lives = {name: own for name, own in found.lives.items() if name != SIMULATED}
    names, scenarios = list(lives), found.scenarios
    chosen = found.pointing if found.pointing in lives else "tumbling"
    picked = picked_samples(np.array([own.times for own in lives.values()]))
    shown = [own.at(90 if name == chosen else 50) for name, own in lives.items()]
    times = np.linspace(0, min(np.nanmax(shown) * 1.001 + 1, found.question.horizon), 500)
    some = replace(scenarios.chosen(picked), report=lambda _: None)
    history = some.mean_orbit(np.array(names)[:, None], times)
    return history_figure(times, history, names, chosen, scenarios.reentry_altitude, heading)


def picked_samples(times: np.ndarray) -> np.ndarray:
    """The cases of the 10th, 50th and 90th percentile."""
    order = np.argsort(times, kind="stable")
    return order[..., (np.ceil(np.array([0.1, 0.5, 0.9]) * order.shape[-1]) - 1).astype(int)]


def heading_of(answer: DeorbitAnswer) -> Heading:
    years = sorted({*RULES, answer.found.question.years})
    return Heading(
        title_of(answer.found.scenarios.craft, answer.study.members.names),
        answer.epoch,
        {f"{n:g} years": n * YEAR for n in years},
    )
