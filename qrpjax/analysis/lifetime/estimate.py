"""Whether a craft is down in time, at its own size or at the least that will do."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...physics.environment import in_air
from ...quantities import AIRS, RULES, SIMULATED, YEAR
from .scenarios import Lifetimes, Scenarios, percentile_of, resized
from .sizing import smallest_ratio
from .together import together


@dataclass(frozen=True)
class Question:
    years: float
    percentile: float
    """The share of the cases that must be down in that time."""
    pointing: str
    size: bool = False

    @property
    def within(self) -> float:
        return self.years * YEAR

    @property
    def horizon(self) -> float:
        return max(self.years, *RULES) * YEAR


@dataclass(frozen=True)
class Assessment:
    question: Question
    scenarios: Scenarios
    """With the least craft, if that was asked for and there is one."""
    lives: dict[str, Lifetimes]
    """By rule of pointing. Empty if a size was asked for, and there is no least one."""
    needed_ratio: float | None = None
    """0 if it needs no sail, inf if none will do, and NaN if that is not known."""
    nudged: tuple[float, float] | None = None
    """The least and the longest life from nearby starts."""
    airs: dict[str, Lifetimes] = field(default_factory=dict)
    """Under the rule behind the verdict, in each air. Empty for a roof, and with no air."""

    @property
    def pointing(self) -> str:
        """The rule behind the verdict: the one asked for, if the craft can keep it."""
        asked = self.question.pointing
        return self.scenarios.attitude(asked)[0] if self.lives else asked

    @property
    def own(self) -> Lifetimes:
        if self.lives:
            return self.lives[self.pointing]
        ratio = np.array([self.needed_ratio])
        return Lifetimes(np.where(ratio > 0, np.inf, ratio))

    @property
    def is_valid(self) -> bool:
        return not np.isnan(self.own.times).any()

    @property
    def in_time(self) -> Lifetimes:
        """With inf for those that are too late."""
        return Lifetimes(np.where(self.own.times > self.question.within, np.inf, self.own.times))

    def meets(self, years: float, pointing: str | None = None) -> bool | None:
        lives = self.lives[pointing] if pointing else self.own
        return lives.are_within(years * YEAR, self.question.percentile)


def assess(scenarios: Scenarios, question: Question) -> Assessment:
    asked, percentile, needed = question.pointing, question.percentile, None
    if question.size:
        ratio = float(
            smallest_ratio(scenarios.chosen(np.s_[None]), asked, question.within, percentile)[0]
        )
        craft = resized(scenarios.craft, ratio)
        scenarios = replace(scenarios, craft=craft or scenarios.craft)
        needed = ratio * scenarios.area_factor(asked)
        if craft is None:
            return Assessment(question, scenarios, {}, needed)
    lives, airs = in_each_air(scenarios, asked, question.horizon)
    found = Assessment(question, scenarios, lives, needed, airs=airs)
    if found.is_valid and (nearby := scenarios.nudged()):
        rule = "tumbling" if asked == SIMULATED else asked
        times = np.asarray(nearby.mean_orbit(rule, [question.horizon]).reentry_time)
        nudged = np.append(
            percentile_of(times, percentile), found.lives.get(rule, found.own).at(percentile)
        )
        return replace(found, nudged=(np.nanmin(nudged), np.nanmax(nudged)))
    return found


def in_each_air(
    scenarios: Scenarios, asked: str, horizon: float, alone: bool = False
) -> tuple[dict[str, Lifetimes], dict[str, Lifetimes]]:
    """The lives by rule, or by the asked one `alone`; and by air, for the asked one."""

    def by_rule(own: Scenarios) -> dict[str, Lifetimes]:
        return {asked: own.under(asked, horizon)} if alone else own.lifetimes(asked, horizon)

    if scenarios.craft.shape.is_flat or not scenarios.environment.drag:
        return by_rule(scenarios), {}
    is_flown = scenarios.environment.air == "flown"
    other = replace(scenarios, environment=in_air(scenarios.environment, not is_flown))
    lives, others = together(
        scenarios.report, (scenarios, by_rule), (other, lambda own: own.under(asked, horizon))
    )
    return lives, dict(
        zip(AIRS, (others, lives[asked]) if is_flown else (lives[asked], others), strict=True)
    )
