"""The lives of many members over their cases, from five runs each.

A life ends when enough air has been met, so the cases can be ranked by their Sun alone. Those at
the percentiles are run, and the others are placed between them.
"""

from dataclasses import replace

import jax
import numpy as np

from ...physics.environment import for_spatial_model
from ...physics.space.activity import MONTH
from ...physics.space.environment_state import activity_of
from ...quantities import DAY
from .scenarios import Scenarios, percentile_of

_POWER = 3.0
"""Of the flux, in the density from 400 to 800 km."""
_ROWS_AT_ONCE = 1024


def screened(scenarios: Scenarios, pointing: str, horizon: float, percentile: float) -> np.ndarray:
    """The craft and the cases broadcast to (members, cases)."""
    count = np.broadcast_shapes(scenarios.shape, *map(np.shape, jax.tree.leaves(scenarios.craft)))[
        0
    ]
    parts = []
    for first in range(0, count, _ROWS_AT_ONCE):
        some = replace(
            scenarios.members(np.s_[first : first + _ROWS_AT_ONCE]), report=lambda _: None
        )
        parts.append(_screened(some, pointing, horizon, percentile))
        scenarios.report(min((first + _ROWS_AT_ONCE) / count, 1))
    return np.concatenate(parts)


def _screened(scenarios: Scenarios, pointing: str, horizon: float, percentile: float) -> np.ndarray:
    environment = for_spatial_model(scenarios.environment)
    start, (daily, smooth, ap) = activity_of(scenarios.environment.space_weather)
    flux = 0.3 * daily + 0.7 * smooth + ap  # each warms the air about so much
    months, doses = (
        start + MONTH * np.arange(flux.shape[1]),
        np.cumsum(flux.astype(float) ** _POWER, axis=1),
    )
    epoch, future = (
        np.broadcast_to(x, scenarios.shape) for x in (environment.epoch, environment.future)
    )

    def by_future(values: np.ndarray, inverse: bool = False) -> np.ndarray:
        found = np.empty(values.shape)
        for number in np.unique(future).astype(int):
            ends = (doses[number], months) if inverse else (months, doses[number])
            found[future == number] = np.interp(values[future == number], *ends)
        return found

    def run(members: np.ndarray, picked: np.ndarray) -> np.ndarray:
        return scenarios.members(members).picked(picked).under(pointing, horizon).times

    everyone, before = np.arange(len(epoch)), by_future(epoch)
    pilot = (by_future(epoch + horizon / DAY) - before).argmax(axis=1)[:, None]
    first = run(everyone, pilot)
    needed = np.take_along_axis(
        by_future(epoch + np.nan_to_num(first, posinf=0) / DAY) - before, pilot, 1
    )
    guesses = np.maximum(by_future(before + needed, inverse=True) - epoch, 1e-9) * DAY
    times, live = np.repeat(first, epoch.shape[1], axis=1), np.flatnonzero(np.isfinite(first[:, 0]))
    # A life that ends within the record is the same in every future.
    live = live[np.ptp(guesses[live], axis=1) > 1e-4 * guesses[live, 0]]
    if live.size:
        order = np.argsort(guesses[live], axis=1, kind="stable")
        ranks = np.unique(
            [percentile_of(np.arange(order.shape[1]), x) for x in (10, 50, 90, percentile)]
        ).astype(int)
        exact = np.sort(run(live, order[:, ranks]), axis=1)
        for member, own, lives in zip(live, order, exact, strict=True):
            ratios = np.interp(
                np.arange(len(own)),
                ranks,
                np.minimum(lives, 2 * horizon) / guesses[member, own[ranks]],
            )
            places = (
                np.searchsorted(ranks, np.arange(len(own)), "right"),
                np.searchsorted(ranks, np.arange(len(own))),
            )
            times[member, own] = np.clip(
                guesses[member, own] * ratios,
                np.r_[0, lives][places[0]],
                np.r_[lives, np.inf][places[1]],
            )
    return np.where(times > horizon, np.inf, times)
