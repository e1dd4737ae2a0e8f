"""The runs behind a deorbit answer's figure."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.deorbit.cases import Cases
from ...plots.deorbit import history_figure
from ...plots.style import save
from ...quantities import DAY
from ..each import Answer


def draw_history(cases: Cases, answer: Answer, horizon: float, path: Path) -> None:
    """The median case of each attitude, and the 10th and 90th percentile of the chosen one."""
    names = list(answer["attitudes"])
    order = np.argsort(
        [answer["attitudes"][name]["lifetimes_days"] for name in names], kind="stable"
    )
    picked = order[:, (np.ceil(np.array([0.1, 0.5, 0.9]) * order.shape[1]) - 1).astype(int)]
    some, attitudes = replace(cases.chosen(picked), report=lambda _: None), np.array(names)[:, None]
    shown = [
        own["p90_days" if name == answer["pointing"] else "median_days"]
        for name, own in answer["attitudes"].items()
    ]
    end = min(np.nanmax(shown) * DAY * 1.001 + 1, horizon)
    times = np.linspace(0, end, 500)
    history = some.mean_orbit(attitudes, times)
    save(history_figure(times, history, names, answer["pointing"], cases.reentry_altitude), path)
