"""The lifetimes of a Monte Carlo, their errors, and their verdict against a deadline."""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Literal

import numpy as np

from ...numerics.arrays import Numbers
from ...propagation.result import Result, Status
from ...quantities import SAMPLES
from ..deorbit.life import Life
from .rules import Deadline

Verdict = Literal["pass", "fail", "too_close", "not_applicable", "unknown"]
_SURE = 1.645  # standard deviations: wrong once in twenty


@dataclass(frozen=True)
class Lifetimes:
    """Of one design's samples, in seconds: inf if still in orbit, and NaN if not known."""

    reached: np.ndarray
    """They are followed a little past the horizon, so that a close call there is seen."""
    horizon: float = math.inf
    method_error: float = 0.0
    """Relative."""
    scatter: tuple[float, float] = 0.0, 0.0
    """An uncertainty that the samples do not hold, such as that of a fitted ballistic coefficient:
    the standard deviation of ln(lifetime) below the median, and above it."""
    escapes: np.ndarray | None = None
    """When the samples escape from the Earth instead, if that was followed."""
    life: Life | None = None
    """If the attitude was simulated. Its times count from the deployment."""

    @property
    def times(self) -> np.ndarray:
        return np.where(self.reached > self.horizon, np.inf, self.reached)

    def at(self, percentile: float) -> float:
        """The time by which this percentage of the samples has re-entered."""
        time = self._unbounded(percentile)
        return math.inf if time > self.horizon and not any(self.scatter) else time

    def sampling_interval(self, percentile: float, deviations: float = 1.0) -> tuple[float, float]:
        """Where another Monte Carlo of this size would put that percentile, by the binomial law."""
        error = deviations * self._sampling_error(percentile)
        return self._unbounded(percentile - error), self._unbounded(min(percentile + error, 100))

    def interval(self, percentile: float) -> tuple[float, float]:
        """Where that percentile lies, given the errors of the sampling and of the method."""
        low, high = self.sampling_interval(percentile, _SURE)
        if 1 < (count := len(self.reached)) < SAMPLES and 0.05 < (percentile / 100) ** count < 1:
            high += math.inf  # even the longest of so few may lie below that percentile
        return low / (1 + self.method_error), high * (1 + self.method_error)

    def with_errors(self, deadline: Deadline) -> Deadline:
        """What the percentile alone must meet, for the verdict on `deadline` to be a pass."""
        percentile = deadline.percentile + _SURE * self._sampling_error(deadline.percentile)
        earlier = deadline.time * self.method_error / (1 + self.method_error)
        return deadline._replace(percentile=min(percentile, 100), start=deadline.start - earlier)

    def meet(self, deadline: Deadline) -> bool | None:
        """By the percentile alone, with no errors."""
        return None if math.isnan(time := self.at(deadline.percentile)) else time <= deadline.time

    def probability(self, time: float) -> float:
        """That it has re-entered by then."""
        count = max(len(self.reached), SAMPLES)
        early = bisect(range(count), time, key=lambda n: self._unbounded(100 * (n + 0.5) / count))
        least = 1 / (len(self.reached) + 1) if 1 < len(self.reached) < SAMPLES else 0.0
        bounded = min(max(early / count, least), 1 - least)  # a few samples prove little
        return math.nan if math.isnan(self._unbounded(50)) else bounded

    def scaled_as(self, other: "Lifetimes", base: "Lifetimes", start: Numbers) -> "Lifetimes":
        """From `start` on, each sample's is made longer as `other`'s is longer than `base`'s."""
        if other is base:
            return self
        horizon = min(self.horizon, other.horizon)
        known = np.where(np.isinf(base.reached), np.maximum(other.reached, horizon), base.reached)
        with np.errstate(all="ignore"):
            scaled = start + (self.reached - start) * (other.reached - start) / (known - start)
        is_scaled = (self.reached > start) & (known > start) & ~np.isinf(known)
        reached = np.select([np.isnan(other.reached), is_scaled], [np.nan, scaled], self.reached)
        return Lifetimes(reached, horizon, other.method_error)

    def _sampling_error(self, percentile: float) -> float:
        count = len(self.reached) if len(self.reached) > 1 else SAMPLES
        return math.sqrt(percentile * (100 - percentile) / count)

    @cached_property
    def _sorted(self) -> list[float]:
        return [math.nan] if np.isnan(self.reached).any() else sorted(self.reached.tolist())

    def _unbounded(self, percentile: float) -> float:
        time, median = (self._sorted[rank_of(p, len(self._sorted))] for p in (percentile, 50))
        if not any(self.scatter) or math.isinf(time):
            return time
        deviations = NormalDist().inv_cdf(min(max(percentile / 100, 0.005), 0.995))
        shift, time = deviations * self.scatter[deviations > 0], max(time, 1.0)
        median = time if math.isinf(median) else max(median, 1.0)
        return median * math.exp(math.copysign(math.hypot(math.log(time / median), shift), shift))


UNKNOWN = Lifetimes(np.full(1, np.nan))
"""Stands in for lifetimes that were not found."""


def verdict_of(interval: tuple[float, float], deadline: Deadline) -> Verdict:
    low, high = interval
    if math.isnan(low + high):
        return "unknown"
    return "pass" if high <= deadline.time else "too_close" if low <= deadline.time else "fail"


def time_of(result: Result, status: Status) -> np.ndarray:
    return np.where(result.status == status, result.final.time, np.inf)


def rank_of(percentile: float, count: int) -> int:
    return max(math.ceil(percentile / 100 * count - 1e-9) - 1, 0)


def percentile_of(times: np.ndarray, percentile: float) -> np.ndarray:
    """`Lifetimes.at` along the last axis of an array."""
    ranked = np.sort(times, axis=-1)[..., rank_of(percentile, times.shape[-1])]
    return np.where(np.isnan(times).any(axis=-1), np.nan, ranked)
