"""A craft's disposal, with its sail and with that sail's failure."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...physics.crafts.base import AbstractCraft
from ...quantities import SIMULATED, YEAR
from ..lifetime.estimate import in_each_air
from ..lifetime.rules import Deadline
from ..lifetime.scenarios import Lifetimes, Scenarios, resized
from ..lifetime.sizing import smallest_ratio
from ..lifetime.together import together
from .debris import Flux

HORIZON = 200 * YEAR
_PRECISION, _TIMES = 0.01, 600
FLOWN_SHARES = {
    "CanX-7": (0.93, 0.99),
    "PW-Sat2": (0.51, 0.82),
    "LightSail 2": (0.46, 0.58),
    "InflateSail": (0.59, 0.77),
    "NanoSail-D2": (0.83, 0.87),
}
"""Of the drag of a tumbling sail, in each air: its predicted life over its flown one, as
docs/flown.md has it."""


class Decay(NamedTuple):
    """Each case's mean orbit, with the times along a last axis."""

    times: np.ndarray
    perigee: np.ndarray
    apogee: np.ndarray
    inclination: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """With the sail, or without it."""

    pointing: str
    lives: dict[str, Lifetimes]
    airs: dict[str, Lifetimes]
    """As in `Assessment`."""
    horizon: float
    decay: Decay
    cross_section: float
    collision: float
    """The mean chance over the cases, up to the horizon."""

    @property
    def own(self) -> Lifetimes:
        return self.lives[self.pointing]

    def passes(self, deadline: Deadline) -> bool | None:
        return self.own.are_within(deadline.time, deadline.percentile)


class Least(NamedTuple):
    """The smallest sail that passes one rule."""

    craft: AbstractCraft | None
    """None if it needs no sail, or if none will do."""
    share: float
    """The share of this sail's drag that is enough: 0 with no sail, inf if none will do."""


@dataclass(frozen=True)
class Disposal:
    scenarios: Scenarios
    mission: float
    deadlines: list[Deadline]
    sail: Outcome
    failed: Outcome
    """For a craft with no sail, the same."""
    least: dict[str, Least]
    """By the rules' keys; empty for a craft with no sail."""
    flux: Flux

    @property
    def has_sail(self) -> bool:
        return self.sail is not self.failed

    @property
    def lost_early(self) -> float:
        """The share of the cases that re-enter before the mission ends."""
        return float(np.mean(self.sail.own.times < self.mission))


def dispose(
    scenarios: Scenarios, pointing: str, mission: float, limits: list[Deadline], flux: Flux
) -> Disposal:
    craft = scenarios.craft
    has_sail, slow = bool(craft.shape.panels and craft.size), 0.9 if pointing == SIMULATED else 0.3
    soon = max(limit.time for limit in limits)
    if not has_sail:
        alone = _outcome(replace(scenarios, deploy_time=0.0), pointing, soon, flux)
        return Disposal(scenarios, mission, limits, alone, alone, {}, flux)
    sail = _outcome(scenarios.during(0, slow), pointing, soon, flux)
    bus = replace(scenarios.during(slow, slow + 0.03), craft=craft.stowed(), deploy_time=0.0)
    failed = _outcome(bus, "tumbling", soon, flux, alone=True)
    searches = [
        (scenarios.during(slow + 0.03, 1), partial(_least, sail=sail, failed=failed, limit=limit))
        for limit in limits
    ]
    least = together(searches[0][0].report, *searches)
    return Disposal(
        scenarios,
        mission,
        limits,
        sail,
        failed,
        {x.rule.key: y for x, y in zip(limits, least, strict=True)},
        flux,
    )


def _outcome(
    scenarios: Scenarios, pointing: str, soon: float, flux: Flux, alone: bool = False
) -> Outcome:
    """A simulation ends `soon`, with the last rule. `alone` is as for `in_each_air`."""
    horizon = 1.001 * soon if pointing == SIMULATED else HORIZON
    lives, airs = in_each_air(scenarios, pointing, horizon, alone)
    own, quiet = lives[pointing], replace(scenarios, report=lambda _: None)
    # The collisions of a simulated life are those of a tumbling one, stretched to its length.
    rule = "tumbling" if pointing == SIMULATED else pointing
    ends = np.fmin(
        lives[rule].times if horizon == HORIZON else quiet.under(rule, HORIZON).times, HORIZON
    )
    deploy_time = float(scenarios.deploy_time)
    times = np.union1d(
        1.001 * ends.max() * np.linspace(0, 1, _TIMES) ** 1.5, min(deploy_time, ends.max())
    )
    mean = quiet.mean_orbit(rule, times)
    with np.errstate(all="ignore"):
        stretch = np.where(
            np.isfinite(own.times) & (ends > deploy_time),
            (own.times - deploy_time) / (ends - deploy_time),
            1,
        )
    times = np.where(
        times > deploy_time, deploy_time + (times - deploy_time) * stretch[:, None], times
    )
    decay = Decay(times, *(np.asarray(x) for x in (mean.perigee, mean.apogee, mean.inclination)))
    area = float(scenarios.tumbling().area)
    bus = scenarios.craft.stowed().tumbling().area if deploy_time else area
    rates = np.nan_to_num(flux.on_orbit(*decay[1:]))
    swept = (
        np.where(times[:, 1:] > deploy_time, area, bus)
        * np.diff(times)
        * (rates[:, 1:] + rates[:, :-1])
        / 2
    )
    chance = np.where(np.isnan(own.times), np.nan, -np.expm1(-swept.sum(axis=1)))
    return Outcome(pointing, lives, airs, horizon, decay, area, float(chance.mean()))


def _least(scenarios: Scenarios, sail: Outcome, failed: Outcome, limit: Deadline) -> Least:
    """A smaller sail may not point as a simulated one did, so it gets no credit for that."""
    if failed.passes(limit):
        return Least(None, 0.0)
    if limit.time <= scenarios.deploy_time:
        return Least(None, np.inf)
    rule, shown = sail.pointing, 1.0
    if rule == SIMULATED:
        with np.errstate(all="ignore"):
            ratios = np.divide(
                *(sail.lives[name].times - scenarios.deploy_time for name in ("tumbling", rule))
            )
        known = ratios[np.isfinite(ratios) & (ratios > 0)]
        rule, shown = "tumbling", float(np.median(known)) if known.size else 1.0
    thinner = scenarios.environment.replace(
        solar_activity=scenarios.environment.solar_activity * min(shown, 1)
    )
    row = replace(scenarios, environment=thinner).chosen(np.s_[None])
    ratio = float(
        smallest_ratio(row, rule, limit.time, limit.percentile, _PRECISION, scenarios.ratio)[0]
    )
    if (craft := resized(scenarios.craft, ratio)) is None:
        return Least(None, 0.0 if ratio == 0 else np.inf)
    needed, own, bus = (
        float(x.tumbling().area / x.mass)
        for x in (craft, scenarios.craft, scenarios.craft.stowed())
    )
    share = max((needed - bus) / (max(shown, 1) * own - bus), 0.0)
    if sail.passes(limit) and craft.size > scenarios.craft.size:
        return Least(scenarios.craft, min(share, 1.0))
    return Least(craft, share)
