"""The lightest sail that passes: an optimum on mean elements, corrected by simulations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...physics.crafts.base import AbstractCraft
from ...progress import report_stage
from ...quantities import DAY, YEAR
from ..design.impossible import ImpossibleDesign
from ..design.pyramid import best_pyramid
from ..design.season import Season, SpinEnvelope
from ..lifetime.estimate import COMPARED, Estimate, estimates
from ..lifetime.lifetimes import Lifetimes
from ..lifetime.methods import MeanElements, Simulation
from ..lifetime.question import Question
from ..lifetime.rules import Deadline, own_limit
from ..lifetime.scenarios import Scenarios, resized
from .aperture import LEAST_RATIO, Limits, aperture_path, with_aperture
from .debris import Flux
from .outcome import HORIZON, Outcome, outcome_of
from .smallest import corrected_ratio, ratio_in_time, scenarios_for

_SIMULATIONS, _CONFIRMATIONS = 8, 5
_ABOVE_THE_ATMOSPHERE = 1000e3


class NoSail(InputError):
    """Its arguments are the reason, and the key of the input that binds."""

    def __str__(self) -> str:
        return self.args[0]


class Step(NamedTuple):
    stage: str
    craft: AbstractCraft
    time_used: float = np.nan
    """The deciding lifetime with its errors, over the time allowed. It passes up to 1."""


@dataclass
class SailSearch:
    """For one craft. `settle` finds its sail, and the winner's is then `confirmed`."""

    built: Callable[[AbstractCraft], Scenarios]
    """The scenarios of a sail as its study file will state it."""
    question: Question
    deadlines: list[Deadline]
    limits: Limits
    envelope: SpinEnvelope | None = None
    """For a helio-stable sail: the initial attitudes from which it must hold the Sun."""
    probability: float | None = None
    """Of being in time with every known error, if that is asked too."""
    steps: list[Step] = field(default_factory=list)
    checked: tuple[Season, float] | None = None
    """The eclipse season that was propagated last, and the largest angle from the Sun in it."""

    @property
    def craft(self) -> AbstractCraft:
        return self.steps[-1].craft

    @property
    def quick(self) -> MeanElements:
        return MeanElements("sun" if self.envelope else self.question.method.mode)

    @property
    def _noise(self) -> float:
        """In the boom: 64 chaotic samples tell no more than 3 %."""
        return 0.03 if isinstance(self.question.method, Simulation) else 0.006

    def settle(self, given: AbstractCraft) -> None:
        """Find the sail for which mean elements and the simulation agree."""
        if given.has_bus_shape and self._needs_no_sail(given):
            return
        self._check_the_deadlines(given)
        self._optimise(given)
        for _ in range(2):  # a sail that has grown may need another aperture to hold the Sun
            if self.envelope:
                self._find_a_steady_shape()
            if isinstance(self.question.method, Simulation) or self.probability:
                self._check_boom(size := self._agreed_size(float(self.craft.size)))
                self.steps.append(Step("corrected", self._sized(size * (1 + self._noise / 2))))
            if self._holds_the_sun():
                break
        self._check_boom(float(self.craft.size))

    def _agreed_size(self, size: float) -> float:
        """In a resonance the lifetime jumps with the size, and the two models may never agree. The
        gap between a sail that fails and one that passes is then halved."""
        fails, passes = 0.0, np.inf
        for seed in range(1, 1 + _SIMULATIONS):
            size = self._corrected_size(self._estimate(self._sized(size), seed))
            flown, is_late = float(self.craft.size), self.steps[-1].time_used > 1
            fails, passes = (flown, passes) if is_late else (fails, flown)
            if is_late and flown >= self.limits.max_boom * (1 - 1e-3):
                return max(size, 1.01 * flown)
            if abs(np.log(size / flown)) < self._noise and self.steps[-1].time_used < 1.1:
                return float(np.clip(size, fails, passes))
            if passes < fails * (1 + self._noise):
                return passes
            if fails and passes < np.inf and not fails * 1.01 < size < passes / 1.01:
                size = (fails * passes) ** 0.5
            size = (
                max(size, fails * 1.01) if passes < np.inf else max(size, fails * (1 + self._noise))
            )
        return passes if passes < np.inf else size

    def confirmed(self, fluxes: dict[float, Flux]) -> Outcome:
        """On the samples of `assess`, which no simulation of the search has used."""
        craft, compared = self.craft, set(COMPARED) - {"densities"}
        question, method = self.question, self.question.method
        if isinstance(method, Simulation) and not question.rules:  # no collisions are counted
            question = replace(question, method=replace(method, longest=2 * question.within))
        for number in range(_CONFIRMATIONS):
            report_stage(f"confirming booms of {craft.size:.4g} m")
            outcome = outcome_of(self.built(craft), question, compared, HORIZON, fluxes)
            if self._record("confirmation", outcome.found) <= 1:
                self._check_the_season()
                return outcome
            size = max(self._corrected_size(outcome.found), craft.size * (1 + 0.005 * 3**number))
            if craft.size >= self.limits.max_boom * (1 - 1e-3):
                self._check_boom(size)
            craft = self._sized(size)
        raise NoSail(
            f"no sail passed in {_CONFIRMATIONS} tries, with booms of up to {self.craft.size:.3g}"
            " m: its lifetime varies too much between samples. Allow more time, or add a damper.",
            "percentile",
        )

    def _needs_no_sail(self, given: AbstractCraft) -> bool:
        bare = self.built(given.replace(boom=0.0))
        question = replace(self.question, method=MeanElements("tumbling"))
        (found,) = estimates(
            bare.quiet(), question, compared=set(COMPARED) - {"attitudes", "densities"}
        )
        if is_enough := self._time_used(found) <= 1:
            self.question, self.envelope = question, None
            self._record("no sail", found)
        return is_enough

    def _check_the_deadlines(self, craft: AbstractCraft) -> None:
        first = min(self.deadlines, key=lambda limit: limit.time)
        if first.time <= 0:
            raise NoSail(f"{first.title}: its time ended before the epoch. Choose --rule.", "rule")
        if self._strict(first).time <= self.built(craft).sail_starts.min():
            raise NoSail(
                f"{first.title}: its time ends before the sail deploys, or too soon after. Deploy "
                "it earlier, lower the orbit, or choose another --rule.",
                "deploy_years",
            )

    def _aims(self, found: Estimate) -> Iterator[tuple[Deadline, Lifetimes]]:
        """Each is met if the percentile alone of its lifetimes meets its deadline."""
        for limit in self.deadlines:
            yield self._strict(limit), found.lifetimes_for(limit)
            if self.probability and found.expected:
                years = limit.years + limit.start / YEAR
                yield own_limit(years, 100 * self.probability), found.expected

    def _time_used(self, found: Estimate) -> float:
        """A verdict may also take in nearby orbits."""
        times = [(own.at(limit.percentile), limit.time) for limit, own in self._aims(found)]
        times += [(found.compliance(limit).interval[1], limit.time) for limit in self.deadlines]
        return float(np.max([taken / max(allowed, 1e-9) for taken, allowed in times]))

    def _strict(self, limit: Deadline) -> Deadline:
        samples = np.zeros(self.question.samples)
        return Lifetimes(samples, method_error=self.question.method.error).with_errors(limit)

    def _optimise(self, craft: AbstractCraft) -> None:
        """For the deadline that asks most of this sail."""
        scenarios, limit = self.built(craft).quiet(), self.deadlines[0]

        def aim(limit: Deadline) -> tuple[Scenarios, MeanElements, Deadline]:
            return scenarios_for(scenarios, limit, self.question), self.quick, self._strict(limit)

        if len(self.deadlines) > 1:
            limit = max(self.deadlines, key=lambda x: ratio_in_time(*aim(x), craft.area_to_mass))
        if not (path := aperture_path(*aim(limit), self.limits)):
            raise self._too_heavy()
        self.steps += [Step("mean elements", one) for one in path]

    def _envelope_for(self, craft: AbstractCraft) -> SpinEnvelope:
        """Its season ends above the atmosphere, where only the simulation follows it."""
        assert self.envelope is not None
        season, own = self.envelope.season, self.built(craft).quiet()[0, :1]
        days = np.arange(season.wait + season.days + 1)
        perigee = np.asarray(own.mean_orbit("sun", days * DAY).perigee).ravel()
        is_high = perigee > min(_ABOVE_THE_ATMOSPHERE, 0.9 * perigee[0])
        last = max(int(np.append(is_high, False).argmin()) - 1, 1)
        return replace(self.envelope, sail=craft, season=season.within(last))

    def _find_a_steady_shape(self) -> None:
        """The aperture and offset with the most thrust, of those that hold the Sun at this size."""
        craft = self._sized(float(self.craft.size))
        try:
            alpha, offset = best_pyramid(self._envelope_for(craft))[0].path[-1]
        except ImpossibleDesign as error:
            raise NoSail(str(error), "spin0_deg_s") from None
        if alpha < self.limits.min_alpha:
            problem = f"only a sail with alpha = {np.degrees(alpha):.1f} deg was found to hold"
            raise NoSail(f"{problem} the Sun. Lower --min-alpha, or spin faster.", "min_alpha_deg")
        held = with_aperture(craft, min(alpha, self.limits.max_alpha)).replace(offset=offset)
        self.steps.append(Step("holds the Sun", held))

    def _holds_the_sun(self) -> bool:
        if self.envelope is None:
            return True
        envelope = self._envelope_for(self.craft)
        run = envelope.through_the_season(self.craft.alpha, self.craft.offset)
        self.checked = envelope.season, float(np.max(run.peak_phi))
        return envelope.holds(run)

    def _check_the_season(self) -> None:
        if not self._holds_the_sun():
            raise NoSail(
                f"with the {self.craft.size:.3g} m booms that are in time, the sail turns more "
                "than --max-swing from the Sun. Raise that, spin it faster, or lower --max-alpha.",
                "max_swing_deg",
            )

    def _estimate(self, craft: AbstractCraft, seed: int) -> Estimate:
        report_stage(f"trying booms of {craft.size:.4g} m")
        scenarios, horizon = replace(self.built(craft), seed=seed), self.question.horizon
        if not any(limit.rule.spans_solar_cycle for limit in self.deadlines):
            horizon = 1.3 * max(limit.time for limit in self.deadlines)
        compared = {"cycle", "expected"} if self.probability else {"cycle"}
        (found,) = estimates(scenarios, self.question, horizon=horizon, compared=compared)
        self._record("simulated" if found.lifetimes.life else "with every error", found)
        return found

    def _record(self, stage: str, found: Estimate) -> float:
        self.steps.append(Step(stage, found.batch.craft, used := self._time_used(found)))
        if np.isnan(used):
            reason = "the orbit is too high or too perturbed for mean elements. Lower its apogee."
            raise NoSail(reason, "apogee_km")
        return used

    def _corrected_size(self, found: Estimate) -> float:
        """One step may at most halve or double it."""
        ratios = [corrected_ratio(found, self.quick, *aim) for aim in self._aims(found)]
        if (craft := resized(self.craft, max(np.max(ratios), LEAST_RATIO))) is None:
            raise self._too_heavy()
        return float(np.clip(craft.size, self.craft.size / 2, 2 * self.craft.size))

    def _sized(self, size: float) -> AbstractCraft:
        craft = self.craft.scaled(min(size, self.limits.max_boom))
        return craft.replace(offset=self.craft.offset) if self.envelope else craft

    def _check_boom(self, size: float) -> None:
        if size > self.limits.max_boom * (1 + 1e-9):
            raise NoSail(
                f"max_boom_m = {self.limits.max_boom:g} binds: to pass, it needs booms of about "
                f"{size:.3g} m at alpha = {np.degrees(self.craft.alpha):.3g} deg. Raise --max-boom"
                f"{self._or_wider()}, or lower the orbit.",
                "max_boom_m",
            )

    def _too_heavy(self) -> NoSail:
        problem = "no size is known to pass with this mass per area of sail"
        remedy = f"Use lighter film or booms{self._or_wider()}, or lower the orbit."
        return NoSail(f"{problem}. {remedy}", "sail_density_kg_m2")

    def _or_wider(self) -> str:
        return ", raise --max-alpha" * bool(self.limits.max_alpha < np.radians(89))
