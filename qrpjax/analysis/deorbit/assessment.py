"""Whether a craft is down in time, at its own size or at the least that will do."""

from dataclasses import dataclass, replace

import numpy as np

from ...quantities import RULES, SIMULATED, YEAR
from .cases import Cases, Lifetimes, percentile_of, resized
from .sizing import least_for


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
    cases: Cases
    """With the least craft, if that was asked for and there is one."""
    lives: dict[str, Lifetimes]
    """By rule of pointing. Empty if a size was asked for, and there is no least one."""
    needed_ratio: float | None = None
    """0 if it needs no sail, inf if none will do, and NaN if that is not known."""
    nudged: tuple[float, float] | None = None
    """The least and the longest life from nearby starts."""

    @property
    def pointing(self) -> str:
        """The rule behind the verdict: the one asked for, if the craft can keep it."""
        asked = self.question.pointing
        return self.cases.attitude(asked)[0] if self.lives else asked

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


def assess(cases: Cases, question: Question) -> Assessment:
    asked, percentile, needed = question.pointing, question.percentile, None
    if question.size:
        ratio = float(least_for(cases.chosen(np.s_[None]), asked, question.within, percentile)[0])
        craft = resized(cases.craft, ratio)
        cases = replace(cases, craft=craft or cases.craft)
        needed = ratio * cases.area_factor(asked)
        if craft is None:
            return Assessment(question, cases, {}, needed)
    found = Assessment(question, cases, cases.lifetimes(asked, question.horizon), needed)
    if found.is_valid and (nearby := cases.nudged()):
        rule = "tumbling" if asked == SIMULATED else asked
        times = np.asarray(nearby.mean_orbit(rule, [question.horizon]).reentry_time)
        lives = np.append(
            percentile_of(times, percentile), found.lives.get(rule, found.own).at(percentile)
        )
        return replace(found, nudged=(np.nanmin(lives), np.nanmax(lives)))
    return found
