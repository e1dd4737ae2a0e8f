"""A craft's disposal: lifetimes and collisions, also if the sail fails; and the smallest sail."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...physics.crafts.base import AbstractCraft
from ...physics.reentry import HIGHEST_FLOOR
from ...quantities import YEAR
from ..lifetime.estimate import COMPARED, Estimate, Question, estimates, is_above_the_rules
from ..lifetime.methods import MeanElements
from ..lifetime.rules import Deadline
from ..lifetime.scenarios import Scenarios, resized
from ..lifetime.sizing import smallest_ratio
from ..lifetime.together import together
from .debris import Flux

HORIZON = 200 * YEAR
_PRECISION, _TIMES = 0.01, 600
FLOWN_FRACTIONS = {
    "CanX-7": (0.93, 0.99),
    "PW-Sat2": (0.51, 0.82),
    "LightSail 2": (0.46, 0.58),
    "InflateSail": (0.59, 0.77),
    "NanoSail-D2": (0.83, 0.87),
}
"""The fraction of a tumbling sail's drag that each delivered, by each density model: its predicted
lifetime over its flown one, as docs/flown.md has it."""


class Decay(NamedTuple):
    """Each sample's mean orbit, with the times along a last axis."""

    times: np.ndarray
    perigee: np.ndarray
    apogee: np.ndarray
    inclination: np.ndarray


class Outcome(NamedTuple):
    """With the sail, or without it."""

    found: Estimate
    decay: Decay
    cross_section: float
    collision: float
    """The mean probability over the samples, up to `Decay`'s last time."""


class SmallestSail(NamedTuple):
    """That complies with one rule."""

    craft: AbstractCraft | None
    """None if it needs no sail, if none will do, or if that is not known."""
    drag_fraction: float
    """Of the given sail's drag, that is enough: in those three cases 0, inf and NaN."""


@dataclass(frozen=True)
class Disposal:
    sail: Outcome
    failed: Outcome
    """For a craft with no sail, the same."""
    smallest: dict[str, SmallestSail]
    """By the rules' keys; empty for a craft with no sail."""
    flux: Flux

    @property
    def has_sail(self) -> bool:
        return self.sail is not self.failed


def dispose(scenarios: Scenarios, question: Question, flux: Flux) -> Disposal:
    """Of one design."""
    craft, quick = scenarios.craft, MeanElements(question.method.mode)
    horizon, compared = HORIZON, set(COMPARED)
    if is_above_the_rules(scenarios):  # no verdict is at stake, so the least work will do
        question, horizon, compared = replace(question, method=quick), question.horizon, set()
    outcome = partial(_outcome, horizon=horizon, flux=flux)
    if not (craft.shape.panels and craft.size):
        alone = outcome(replace(scenarios, deploy_time=0.0), question, compared)
        return Disposal(alone, alone, {}, flux)
    slow = 0.3 if question.method == quick else 0.9
    sail = outcome(scenarios.during(0, slow), question, compared)
    bus = replace(scenarios.during(slow, slow + 0.03), craft=craft.stowed(), deploy_time=0.0)
    tumbling = replace(question, method=MeanElements("tumbling"))
    failed = outcome(bus, tumbling, compared - {"attitudes"})
    search = partial(_smallest, sail=sail.found, failed=failed.found)
    jobs = {key: (scenarios, partial(search, limit=x)) for key, x in question.rules.items()}
    return Disposal(sail, failed, together(scenarios.during(slow + 0.03, 1).report, jobs), flux)


def _outcome(
    scenarios: Scenarios, question: Question, compared: set[str], horizon: float, flux: Flux
) -> Outcome:
    """A simulation ends with the last deadline. Its decay is a tumbling one, stretched to fit."""
    quick = MeanElements(question.method.mode)
    followed = horizon if question.method == quick else question.horizon
    (found,) = estimates(scenarios, question, horizon=followed, compared=compared)
    own, scenarios, wait = found.lifetimes.times, found.scenarios, float(scenarios.deploy_time)
    ends = np.fmin(own if question.method == quick else quick.times(scenarios, horizon), horizon)
    times = np.union1d(1.001 * ends.max() * np.linspace(0, 1, _TIMES) ** 1.5, min(wait, ends.max()))
    mean = scenarios.mean_orbit(quick.mode, times)
    with np.errstate(all="ignore"):
        stretch = np.where(np.isfinite(own) & (ends > wait), (own - wait) / (ends - wait), 1)
    times = np.where(times > wait, wait + (times - wait) * stretch[:, None], times)
    decay = Decay(times, *(np.asarray(x) for x in (mean.perigee, mean.apogee, mean.inclination)))
    area = float(scenarios.mean_surface().area)
    stowed = scenarios.craft.stowed().mean_surface().area if wait else area
    rates = np.nan_to_num(flux.on_orbit(*decay[1:]))
    met = np.diff(times) * (rates[:, 1:] + rates[:, :-1]) / 2
    expected = (np.where(times[:, 1:] > wait, area, stowed) * met).sum(axis=1)
    return Outcome(found, decay, area, np.where(np.isnan(own), np.nan, -np.expm1(-expected)).mean())


def _smallest(
    scenarios: Scenarios, sail: Estimate, failed: Estimate, limit: Deadline
) -> SmallestSail:
    """A smaller sail may not point as a simulated one did, so it gets no credit for that."""
    passes = sail.compliance(limit).passes
    if passes is None or scenarios.reentry_altitude > HIGHEST_FLOOR:
        return SmallestSail(None, np.nan)
    if failed.compliance(limit).passes:
        return SmallestSail(None, 0.0)
    if limit.time <= (wait := scenarios.deploy_time):
        return SmallestSail(None, np.inf)
    quick, given = MeanElements(sail.question.method.mode), scenarios.craft
    with np.errstate(all="ignore"):
        ratios = (sail.by_attitude[quick.mode].times - wait) / (sail.lifetimes.times - wait)
    known = ratios[np.isfinite(ratios) & (ratios > 0)]
    gain = float(np.median(known)) if known.size else 1.0  # of the simulated drag over the assumed
    density = scenarios.environment.solar_activity * min(gain, 1)
    thinner = replace(scenarios, environment=scenarios.environment.replace(solar_activity=density))
    aim = limit.time, limit.percentile, _PRECISION, float(given.area_to_mass)
    ratio = float(smallest_ratio(thinner, quick, *aim)[0])
    if (craft := resized(given, ratio)) is None:
        return SmallestSail(None, 0.0 if ratio == 0 else np.inf)
    crafts = craft, given, given.stowed()
    needed, own, bus = (float(x.mean_surface().area / x.mass) for x in crafts)
    fraction = max((needed - bus) / (max(gain, 1) * own - bus), 0.0)
    if passes and craft.size > given.size:
        return SmallestSail(given, min(fraction, 1.0))
    if not passes and craft.size < given.size:  # the simulation failed where tumbling passes
        return SmallestSail(None, np.nan)
    return SmallestSail(craft, fraction if passes else max(fraction, 1.0))
