"""The runs behind a deorbit answer's figures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.deorbit.lifetime import Cases
from ...analysis.deorbit.sizing import least_for, resized
from ...plots.deorbit import history_figure, roof_map, size_map
from ...plots.style import save
from ...quantities import DAY, FUTURES, YEAR
from ..each import Answer
from ..inputs.members import MemberTable
from ..inputs.shapes import WAYS
from ..inputs.study import Listener, Study
from .spread import cases_of, spread_columns

_MAP_ALTITUDES = np.arange(400.0, 1101, 100)
_MAP_INCLINATIONS = np.array([0.0, 30, 52, 65, 80, 98])
_ROOF_ALTITUDES = np.union1d(np.geomspace(400, 36000, 30), np.linspace(4000, 9000, 21))
_FEW_CASES, _MAP_PRECISION = 4, 0.02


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


def draw_map(study: Study, answer: Answer, listener: Listener) -> None:
    """The least size on circular orbits."""
    is_roof, within = answer["shape"] == "roof", answer["years"] * YEAR
    orbit = {name for ways in WAYS[:3] for way in ways for name in way}
    kept = {name: values for name, values in study.members.columns.items() if name not in orbit}
    if is_roof:
        grid = {"altitude_km": _ROOF_ALTITUDES[:, None], "sun_deg": np.zeros(1)}
    else:
        kept.pop("retrograde", None)
        altitude, inclination = (
            x.reshape(-1, 1) for x in np.meshgrid(_MAP_ALTITUDES, _MAP_INCLINATIONS)
        )
        grid = {"altitude_km": altitude, "inclination_deg": inclination}
    circular = replace(study, members=MemberTable(kept))
    ratios = np.ones(1)
    for count in (FUTURES,) if is_roof else (_FEW_CASES, FUTURES):  # a few cases give a first guess
        cases = cases_of(circular, spread_columns(circular, within / DAY, count) | grid, listener)
        cases = cases if count == FUTURES else replace(cases, report=lambda _: None)
        ratios = least_for(
            cases, answer["pointing"], within, answer["percentile"], _MAP_PRECISION, ratios
        )
    if is_roof:
        factor = answer.get("area_factor", cases.tumbling_area_factor())
        figure = roof_map(_ROOF_ALTITUDES, factor * ratios, answer)
    else:
        field = "boom" if answer["shape"] == "pyramid" else "area"
        sizes = [getattr(resized(cases.craft, ratio), field, np.nan) for ratio in ratios]
        figure = size_map(
            _MAP_ALTITUDES, _MAP_INCLINATIONS, np.reshape(sizes, (-1, len(_MAP_ALTITUDES))), answer
        )
    save(figure, study.settings["map"])
