"""The runs behind a deorbit answer's figure."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.deorbit.assessment import Assessment
from ...plots.deorbit import history_figure
from ...plots.style import save


def draw_history(found: Assessment, path: Path) -> None:
    """The median case of each attitude, and the 10th and 90th percentile of the chosen one."""
    names, cases = list(found.lives), found.cases
    order = np.argsort([lives.times for lives in found.lives.values()], kind="stable")
    picked = order[:, (np.ceil(np.array([0.1, 0.5, 0.9]) * order.shape[1]) - 1).astype(int)]
    shown = [lives.at(90 if name == found.pointing else 50) for name, lives in found.lives.items()]
    times = np.linspace(0, min(np.nanmax(shown) * 1.001 + 1, found.question.horizon), 500)
    some = replace(cases.chosen(picked), report=lambda _: None)
    history = some.mean_orbit(np.array(names)[:, None], times)
    save(history_figure(times, history, names, found.pointing, cases.reentry_altitude), path)
