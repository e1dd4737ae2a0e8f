"""From scenarios to lifetimes: by mean elements under an attitude mode, or by simulation."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from ...numerics.arrays import Numbers
from ...physics.environment import later_by
from ...physics.orbit import Orbit
from ...quantities import SIMULATED
from ..deorbit.elements import MeanOrbit
from ..deorbit.life import RELEASE_NAMES, life_of, random_release
from .lifetimes import Lifetimes
from .scenarios import Scenarios
from .screening import screened

_ATTITUDE_ERROR = 1e-3  # of an angle that is drawn over a whole turn


@dataclass(frozen=True)
class MeanElements:
    mode: str
    """The attitude mode that the craft is assumed to keep."""
    error: ClassVar[float] = 0.025
    """`test_the_reference_lifetimes` holds it to 2.1 % of Cowell's method."""

    @property
    def name(self) -> str:
        return self.mode

    def times(self, scenarios: Scenarios, horizon: float) -> np.ndarray:
        return np.asarray(scenarios.mean_orbit(self.mode, [horizon]).reentry_time)

    def lifetimes(self, scenarios: Scenarios, horizon: float) -> list[Lifetimes]:
        """One for each design."""
        times = screened(partial(self.times, horizon=(1 + self.error) * horizon), scenarios)
        scatter = zip(*(np.resize(x, len(times)).tolist() for x in scenarios.scatter), strict=True)
        return [Lifetimes(x, horizon, self.error, y) for x, y in zip(times, scatter, strict=True)]


@dataclass(frozen=True)
class Simulation:
    """The attitude is simulated from the deployment on. Until then the bus tumbles."""

    history: int = 0
    """At how many times the state is kept, for a figure."""
    fineness: float = 1.0
    longest: float = np.inf
    """A horizon of its own, where a sample that is this late need not be followed further."""
    name: ClassVar[str] = SIMULATED
    mode: ClassVar[str] = "tumbling"
    """The attitude mode that stands in for it where a simulation would take too long."""
    error: ClassVar[float] = 0.05
    """That of the mean elements, and as much again against `propagate`; see docs/life.md."""

    def times(self, scenarios: Scenarios, horizon: float) -> np.ndarray:
        return replace(self, history=0).run(scenarios, horizon).reached

    def lifetimes(self, scenarios: Scenarios, horizon: float) -> list[Lifetimes]:
        """One for each design."""
        horizon = min(horizon, self.longest)
        each = (scenarios[design].repeated() for design in range(scenarios.shape[0]))
        return [replace(self.run(x, (1 + self.error) * horizon), horizon=horizon) for x in each]

    def run(self, scenarios: Scenarios, horizon: float) -> Lifetimes:
        scenarios = scenarios.drawn()
        wait = np.minimum(scenarios.sail_starts, horizon)
        waits, place = np.unique(wait, return_inverse=True)
        first = scenarios.quiet().mean_orbit(self.mode, np.append(waits, horizon))
        orbit, environment = scenarios.orbit, scenarios.environment
        ends = np.asarray(first.reentry_time)
        is_early = ~(ends > wait) & (wait > 0)
        if wait.any():
            orbit, environment = _at_deployment(first, place, is_early), later_by(environment, wait)
        longest = horizon - waits[0]
        expected = np.clip(np.nan_to_num(ends, nan=0) - wait, 1.0, max(longest, 1.0))
        last = min(1.5 * expected.max(), longest)
        times = last * (np.arange(1, self.history + 1) / (self.history + 1)) ** 2
        times = np.append(times, longest)

        def report(fractions: np.ndarray) -> None:
            """Lanes step together, so the time goes with the most that any member has left."""
            flown, whole = fractions * times[-1], 1.1 * expected.ravel()
            left = np.where(fractions < 1, np.maximum(whole - flown, 0.05 * whole), 0)
            scenarios.report(float(1 - left.max() / whole.max()))

        floor = np.where(is_early, 1e8, scenarios.reentry_altitude)
        options = _initial_attitudes(scenarios) | {"fineness": self.fineness}
        life = life_of(scenarios.craft, orbit, environment, times, floor, options, report)
        reached = np.where(is_early, ends, wait + life.orbit.reentry_time)
        return Lifetimes(reached, method_error=self.error, life=life)


Method = MeanElements | Simulation


def method_of(pointing: str, history: int = 0) -> Method:
    return Simulation(history) if pointing == SIMULATED else MeanElements(pointing)


def _initial_attitudes(scenarios: Scenarios) -> dict[str, Numbers]:
    """Every design gets the same ones."""
    given, rate = scenarios.initial_attitude, scenarios.tipoff_rate
    drawn = random_release(scenarios.shape[-1:], 0.0 if rate is None else rate, scenarios.seed)
    if rate is not None:
        return drawn
    # No initial attitude is exact, and a tumble is chaotic.
    angles = {name: given[name] + _ATTITUDE_ERROR * drawn[name] for name in RELEASE_NAMES[:3]}
    return {name: given[name] for name in RELEASE_NAMES} | angles


def _at_deployment(first: MeanOrbit, place: np.ndarray, is_down: np.ndarray) -> Orbit:
    """At each sample's `place` among its times. One that has re-entered by then gets any orbit."""
    names, at = ("a", "e", "inclination", "raan", "argp"), (*np.indices(is_down.shape), place)
    own = {name: np.where(is_down, 0.0, np.asarray(getattr(first, name))[at]) for name in names}
    return Orbit.from_mean(np.where(is_down, 7e6, own.pop("a")), **own)
