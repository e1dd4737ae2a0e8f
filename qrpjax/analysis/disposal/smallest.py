"""The smallest sail that complies with a rule."""

from dataclasses import fields, replace
from typing import NamedTuple, Self

import numpy as np

from ...numerics.arrays import Real
from ...physics.crafts.base import AbstractCraft
from ...physics.reentry import HIGHEST_FLOOR
from ...physics.space.activity import whole_record
from ...quantities import SIMULATED
from ..lifetime.estimate import Estimate
from ..lifetime.lifetimes import Lifetimes, Verdict
from ..lifetime.methods import MeanElements
from ..lifetime.question import Question
from ..lifetime.rules import Deadline
from ..lifetime.scenarios import Scenarios, resized
from ..lifetime.sizing import smallest_ratio
from .outcome import HORIZON, SMALL, Outcome, outcome_of

_PRECISION = 0.01


class SmallestSail(NamedTuple):
    """That meets one rule's deadline."""

    craft: AbstractCraft | None
    """None if it needs no sail, if none will do, or if that is not known."""
    drag_fraction: float
    """Of the given sail's drag, that is enough: in those three cases 0, inf and NaN."""
    collisions: Verdict = "pass"
    """Its verdict on the rule's limit for small objects, if the rule has one."""


def smallest_sail(
    scenarios: Scenarios, sail: Outcome, failed: Outcome, limit: Deadline
) -> SmallestSail:
    quick = MeanElements(sail.found.question.method.mode)
    craft, fraction, _ = own = _in_time(quick, sail, failed, limit)
    if limit.rule.collision_size != SMALL or not np.isfinite(fraction):
        return own
    case = sail if craft else failed
    if craft and craft is not sail.found.batch.craft:
        smaller = replace(scenarios.quiet(), craft=craft)
        question = replace(sail.found.question, method=quick)
        case = outcome_of(smaller, question, {"cycle"}, HORIZON, {SMALL: sail.fluxes[SMALL]})
    return own._replace(collisions=case.collisions[SMALL].verdict)


def _in_time(quick: MeanElements, sail: Outcome, failed: Outcome, limit: Deadline) -> SmallestSail:
    found, passes = sail.found, sail.found.compliance(limit).passes
    if passes is None or found.batch.reentry_altitude > HIGHEST_FLOOR:
        return SmallestSail(None, np.nan)
    if failed.found.compliance(limit).passes:
        return SmallestSail(None, 0.0)
    if limit.time <= np.median(found.batch.sail_starts):
        return SmallestSail(None, np.inf)
    given = found.batch.craft
    ratio = corrected_ratio(found, quick, limit, found.lifetimes_for(limit))
    if (craft := resized(given, ratio)) is None:
        return SmallestSail(None, ratio if ratio == 0 or np.isnan(ratio) else np.inf)
    needed, (bus, own) = craft.mean_surface().area / craft.mass, np.divide(sail.areas, given.mass)
    fraction = max(float((needed - bus) / (own - bus)), 0.0)
    if passes and craft.size > given.size:
        return SmallestSail(given, min(fraction, 1.0))
    if not passes and craft.size < given.size:  # the search is less precise than the verdict
        return SmallestSail(given.scaled(given.size * (1 + _PRECISION)), 1.0)
    return SmallestSail(craft, fraction if passes else max(fraction, 1.0))


def scenarios_for(scenarios: Scenarios, limit: Deadline, question: Question) -> Scenarios:
    """Those of the rule's method."""
    is_moved = limit.rule.spans_solar_cycle
    return scenarios.over_a_solar_cycle(question.samples) if is_moved else scenarios


def corrected_ratio(found: Estimate, quick: MeanElements, limit: Deadline, own: Lifetimes) -> float:
    """The area-to-mass ratio with which these lifetimes of a craft would be just in time.

    If they are simulated, mean elements need some other ratio than the craft's to give them, and
    are taken to be out by that same factor at every size.
    """
    scenarios = scenarios_for(found.batch.quiet(), limit, found.question)
    given = scenarios.craft.area_to_mass
    taken, wait = min(own.at(limit.percentile), own.horizon), np.median(scenarios.sail_starts)
    guess = given * max(taken - wait, 1) / max(limit.time - wait, 1)
    ratio = ratio_in_time(scenarios, quick, limit, guess)
    is_exact = found.attitude != SIMULATED and own is not found.expected
    if is_exact or not 0 < ratio < np.inf or taken <= wait:
        return ratio
    as_simulated = limit._replace(start=taken, years=0.0)
    gain = ratio_in_time(scenarios, quick, as_simulated, given) / float(given)
    gain = gain if taken < own.horizon else min(gain, 1.0)  # its lifetime may be any longer
    return ratio / gain if 0 < gain < np.inf else np.nan


def ratio_in_time(
    scenarios: Scenarios,
    quick: MeanElements,
    limit: Deadline,
    guess: Real,
    precision: float = _PRECISION,
) -> float:
    """The area-to-mass ratio that is just in time by mean elements."""
    aim, given = (quick, limit.time, limit.percentile, precision, guess), scenarios.craft
    forecast = whole_record(scenarios.environment.space_weather).forecast
    if quick.mode != "tumbling" or (forecast and forecast.is_equivalent):  # it follows the craft
        return float(smallest_ratio(scenarios, *aim)[0])
    trials = _Trials(**{x.name: getattr(scenarios, x.name) for x in fields(scenarios)})
    ratio = float(smallest_ratio(trials, *aim)[0])
    if (craft := resized(given, ratio)) is None:
        return ratio
    # At that size the sail shades the bus otherwise, and makes up for the difference.
    missing = (_bus_drag(given) - _bus_drag(craft)) / _sail_drag(craft)
    return ratio * max(1 + float(missing), 0.5)


class _Trials(Scenarios):
    """A tumbling sail of another size needs no ray casting: the given craft flies in its place,
    with that sail's mass on board and its drag for an efficiency."""

    def scaled_to(self, area_to_mass: np.ndarray) -> Self:
        given, trial = self.craft, super().scaled_to(area_to_mass).craft
        heavier = given.bus_mass + trial.mass - given.mass
        craft = given.replace(bus_mass=np.maximum(heavier, given.bus_mass / 9))
        wanted, own = ((_sail_drag(x) + _bus_drag(given)) for x in (trial, given))
        return replace(self, craft=craft, efficiency=wanted / trial.mass / (own / craft.mass))


def _sail_drag(craft: AbstractCraft) -> Real:
    """The mean drag area C_D A of the sail alone."""
    bare = craft.body_from(None).shape.tumbling()
    return bare.area * bare.drag


def _bus_drag(craft: AbstractCraft) -> Real:
    """What the bus adds to that, less the shading between the two."""
    mean = craft.mean_surface()
    return mean.area * mean.drag - _sail_drag(craft)
