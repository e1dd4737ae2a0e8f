"""The one pipeline: scenarios in, and for each design its lifetimes and verdicts out."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...physics.environment import in_air
from ...physics.reentry import HIGHEST_FLOOR
from ...quantities import AIRS, ATTITUDE_NAMES, EARTH_RADIUS, POINTINGS, YEAR
from ..deorbit.elements import MeanOrbit
from .expected import expected_lifetimes
from .lifetimes import Lifetimes, Verdict, verdict_of
from .methods import MeanElements, Method, Simulation, method_of
from .question import Question
from .rules import LOW_EARTH_ORBIT, Deadline
from .scenarios import Scenarios, resized
from .sizing import smallest_ratio
from .together import together

COMPARED = "attitudes", "densities", "orbits", "expected", "cycle"
"""The runs beside the main one, on which the warnings and some verdicts rest."""
_SHORT_PERIOD = 30e3  # the most by which the osculating perigee lies below the mean one


class Compliance(NamedTuple):
    """Of one design with one deadline."""

    verdict: Verdict
    in_time: bool | None
    """Whether the percentile that decides meets the deadline, with no errors; None for NaN."""
    interval: tuple[float, float]
    """Where that percentile lies, with all errors."""

    @property
    def passes(self) -> bool | None:
        return None if self.verdict in ("not_applicable", "unknown") else self.in_time


@dataclass(frozen=True)
class Estimate:
    """Of one design."""

    question: Question
    batch: Scenarios
    design: int
    """Its place in the batch."""
    by_attitude: dict[str, Lifetimes]
    """By attitude mode, and simulated. Empty if a size was asked for, and no sail has it."""
    by_density: dict[str, Lifetimes] = field(default_factory=dict)
    """By density model, for the attitude that decides. Empty for a roof, and with no drag."""
    nearby: list[Lifetimes] = field(default_factory=list)
    """From initial orbits too near to be told apart, where that can matter."""
    needed_ratio: float | None = None
    """For a size: 0 if it needs no sail, inf if none will do, and NaN if that is not known."""
    expected: Lifetimes | None = None
    """With every error that we know. None for a roof, and with no drag."""
    over_a_cycle: Lifetimes | None = None
    """With the start moved through a solar cycle, if a rule asks for that and it matters."""

    @cached_property
    def scenarios(self) -> Scenarios:
        return self.batch[self.design].quiet()

    @cached_property
    def attitude(self) -> str:
        """The one that decides: the one asked for, if the craft can keep it."""
        asked = self.question.method.name
        return "tumbling" if self.by_attitude and asked not in self.by_attitude else asked

    @cached_property
    def lifetimes(self) -> Lifetimes:
        if self.by_attitude:
            return self.by_attitude[self.attitude]
        ratio = np.array([self.needed_ratio])
        return Lifetimes(np.where(ratio > 0, np.inf, ratio))

    @property
    def is_valid(self) -> bool:
        return not np.isnan(self.lifetimes.at(50))

    @cached_property
    def is_above_the_rules(self) -> bool:
        return is_above_the_rules(self.scenarios)

    def lifetimes_for(self, deadline: Deadline, lifetimes: Lifetimes | None = None) -> Lifetimes:
        """Those that decide, or others of this design, as the rule's method has them."""
        own = lifetimes or self.lifetimes
        if self.over_a_cycle is None or not deadline.rule.spans_solar_cycle:
            return own
        return self.over_a_cycle.scaled_as(own, self.lifetimes, self.scenarios.sail_starts)

    def probability(self, deadline: Deadline) -> float:
        """Of re-entering in the time allowed, with every error that we know."""
        if self.expected is None or self.compliance(deadline).passes is None:
            return np.nan
        return self.expected.probability(deadline.start + deadline.years * YEAR)

    def compliance(self, deadline: Deadline, lifetimes: Lifetimes | None = None) -> Compliance:
        """By the lifetimes that decide, or by others of this design."""
        own = self.lifetimes_for(deadline, lifetimes)
        in_time, (low, high) = own.meet(deadline), own.interval(deadline.percentile)
        if deadline.rule.source and not self.by_attitude:  # a size tells of the user's limit alone
            in_time, low, high = None, np.nan, np.nan
        for near in self.nearby if lifetimes is None else ():
            time = near.at(deadline.percentile) * self._over_assumed(deadline.percentile)
            low, high = min(low, time), max(high, time)
        verdict = verdict_of((low, high), deadline)
        if self.batch.reentry_altitude > HIGHEST_FLOOR and verdict != "fail":
            verdict = "unknown"  # it has only reached that altitude in time
        if deadline.rule.source and self.is_above_the_rules:
            verdict = "not_applicable"
        return Compliance(verdict, in_time, (low, high))

    def _over_assumed(self, percentile: float) -> float:
        """The lifetime that decides, over that in the attitude mode of the nearby orbits."""
        assumed = self.by_attitude[self.question.method.mode].at(percentile)
        ratio = self.lifetimes.at(percentile) / max(assumed, 1.0)
        return ratio if 0 < ratio < np.inf else 1.0


def first_orbit(scenarios: Scenarios) -> MeanOrbit:
    return scenarios.quiet().mean_orbit("tumbling", [0.0])


def is_above_the_rules(scenarios: Scenarios) -> bool:
    """Of one design. The osculating perigee settles most, and takes no run."""
    lowest = np.min(scenarios.orbit.a * (1 - scenarios.orbit.e)) - EARTH_RADIUS
    if not LOW_EARTH_ORBIT - _SHORT_PERIOD < lowest < LOW_EARTH_ORBIT + _SHORT_PERIOD:
        return bool(lowest > LOW_EARTH_ORBIT)
    return bool(np.median(np.asarray(first_orbit(scenarios).perigee)) > LOW_EARTH_ORBIT + 500)


def estimates(
    scenarios: Scenarios,
    question: Question,
    *,
    horizon: float | None = None,
    compared: Collection[str] = COMPARED,
    refitted: Scenarios | None = None,
    provisional: Callable[[Estimate], None] | None = None,
) -> list[Estimate]:
    """One for each design. A size, a simulation and a roof take one design at a time.

    Args:
        horizon: How far the lifetimes are followed, if past the last deadline.
        refitted: The scenarios for the other density model, if the craft differs too.
        provisional: It gets the tumbling estimate before a simulation starts.
    """
    method, needed, horizon = question.method, None, horizon or question.horizon
    asked = question.about(scenarios)
    if question.size:
        ratio = float(smallest_ratio(scenarios, method, question.within, question.percentile)[0])
        craft = resized(scenarios.craft, ratio)
        scenarios = replace(scenarios, craft=craft or scenarios.craft)
        needed = ratio * scenarios[0].area_factor(method.mode)
        if craft is None:
            return [Estimate(asked[0], scenarios, 0, {}, needed_ratio=needed)]

    def job(own: Method) -> Callable[[Scenarios], list[Lifetimes]]:
        return partial(own.lifetimes, horizon=horizon)

    has_modes = "attitudes" in compared and scenarios.craft.shape.has_attitude
    modes = POINTINGS if has_modes else (method.mode,)
    kept = [mode for mode in modes if scenarios.attitudes(mode)[0] == mode]
    jobs = {mode: (scenarios, job(MeanElements(mode))) for mode in kept}
    quick, densities = MeanElements(method.mode), scenarios.density_models()
    if densities and "expected" in compared:
        run = partial(expected_lifetimes, method=quick, horizon=horizon, samples=question.samples)
        jobs["expected"] = scenarios, run
    if "cycle" in compared and any(x.rule.spans_solar_cycle for x in question.rules.values()):
        moved = scenarios.over_a_solar_cycle(question.samples)
        jobs |= {} if moved is scenarios else {"cycle": (moved, job(quick))}
    nearby = _nearby(scenarios, quick, question.horizon) if "orbits" in compared else {}

    def estimate(design: int, own: Question) -> Estimate:
        found = {name: each[design] for name, each in runs.items()}
        by_attitude = {name: found[name] for name in found if name in ATTITUDE_NAMES}
        found |= {name: found[own.method.name] for name in densities[:1]}
        by_density = {name: found[name] for name in AIRS if name in found}
        near = nearby.get(design, [])
        one = Estimate(own, scenarios, design, by_attitude, by_density, near, needed)
        by_attitude[one.attitude] = scenarios.completed(by_attitude[one.attitude], one.attitude)
        expected, cycle = found.get("expected"), found.get("cycle")
        if own.method != quick:  # they are not simulated again, but get each sample's gain
            gain = one.lifetimes, found[quick.mode], one.scenarios.sail_starts
            expected, cycle = (x and x.scaled_as(*gain) for x in (expected, cycle))
        return replace(one, expected=expected, over_a_cycle=cycle)

    runs: dict[str, list[Lifetimes]] = {}
    if isinstance(method, Simulation):  # the others are quick, and tell nothing of the time left
        runs = together(lambda _: None, jobs)
        jobs = {method.name: (scenarios, job(method))}
        if provisional:
            provisional(estimate(0, replace(asked[0], method=quick)))
    for name in densities[1:] if "densities" in compared else ():
        other, plain = refitted or scenarios, method_of(method.name)  # it keeps no history
        other = replace(other, environment=in_air(other.environment, name == "flown"))
        jobs[name] = other, job(plain)
    runs |= together(scenarios.report, jobs)
    return [estimate(design, own) for design, own in enumerate(asked)]


def _nearby(scenarios: Scenarios, method: MeanElements, horizon: float) -> dict[int, list]:
    """With the perigee 100 m higher or lower, or the apogee 0.1 %; for the sensitive designs."""
    if not (designs := np.flatnonzero(scenarios.is_sensitive())).size:
        return {}
    some = scenarios[designs.repeat(4)]
    low, high = (some.orbit.a * (1 + sign * some.orbit.e) for sign in (-1, 1))
    low = low + np.resize([100.0, -100, 0, 0], (len(low), 1))
    high = high + np.resize([0, 0, 1e-3, -1e-3], (len(low), 1)) * (high - low)
    orbit = some.orbit.replace(a=(low + high) / 2, e=np.abs(high - low) / (high + low))
    found = method.lifetimes(replace(some, orbit=orbit), horizon)
    return {design: found[4 * n : 4 * n + 4] for n, design in enumerate(designs.tolist())}
