"""One craft over a spread of orbits, dates and futures, and its lifetimes there."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import jax
import numpy as np
from jaxtyping import ArrayLike

from ...numerics.arrays import Numbers
from ...physics.crafts.base import AbstractCraft
from ...physics.environment import Environment, later_by
from ...physics.orbit import Orbit, placed
from ...physics.surfaces.base import Cannonball
from ...propagation.result import Result, Status
from ...quantities import DAY, EARTH_RADIUS, FUTURES, POINTINGS, SIMULATED, TUMBLE_RATE
from ..deorbit.elements import MeanOrbit
from ..deorbit.life import RELEASE_NAMES, Life, life_of, random_release
from ..deorbit.mean_orbit import mean_elements_of

_RESONANT_APOGEE = 2000e3  # above it the Sun and the Moon move the perigee through the air
_ANOMALIES = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]
# A tumble is chaotic, so only its statistics count, and those are the same at this tolerance.
_TUMBLE_TOLERANCE = 1e-7
_SAMPLES = 1500
_RELEASE_DOUBT = 1e-3  # of an angle that is drawn over a whole turn


@dataclass(frozen=True)
class Lifetimes:
    """Of the cases, in seconds: inf for those that stay up, and NaN where it is not known."""

    times: np.ndarray
    escapes: np.ndarray | None = None
    """When they escape from the Earth instead, if that was followed."""
    life: Life | None = None
    """If the attitude was simulated. Its times count from the opening of the sail."""

    def at(self, percentile: float) -> float:
        return float(percentile_of(self.times, percentile))

    def spread_days(self) -> dict[str, float]:
        shares = {"p10_days": 10, "median_days": 50, "p90_days": 90}
        return {key: self.at(share) / DAY for key, share in shares.items()}

    def bracket(self, percentile: float, deviations: float = 1.0) -> tuple[float, float]:
        """Where another draw of as many cases would put that percentile: by the binomial law."""
        share, count = percentile / 100, self.times.shape[-1]
        doubt = 100 * deviations * np.sqrt(share * (1 - share) / count)
        return self.at(percentile - doubt), self.at(min(percentile + doubt, 100))

    def are_within(self, time: float, percentile: float) -> bool | None:
        return None if np.isnan(own := self.at(percentile)) else own <= time


@dataclass(frozen=True)
class Scenarios:
    """The orbit and the environment broadcast, with the spread along the last axis."""

    craft: AbstractCraft
    orbit: Orbit
    environment: Environment
    reentry_altitude: float
    release: dict[str, float] = field(default_factory=dict)
    """Keywords of `propagate`."""
    report: Callable[[float], None] = lambda share: None
    deploy_time: Numbers = 0.0
    """When the sail opens."""
    tumble_rate: float | None = TUMBLE_RATE.si_default
    """For a simulated attitude; None to start from `release`."""
    seed: int = 0

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, jax.tree.leaves((self.orbit, self.environment))))

    @property
    def ratio(self) -> float:
        """The craft's area over its mass."""
        return float(self.craft.area_to_mass)

    def tumbling(self) -> Cannonball:
        return self.craft.mean_surface()

    def drag_coefficient(self) -> float:
        return float(self.tumbling().drag)

    def area_factor(self, pointing: str) -> float:
        """What `ratio` is multiplied by in an answer."""
        return 1.0

    def attitude(self, pointing: str) -> tuple[str, float]:
        """What becomes of a rule of pointing, and the share of the push that the swing leaves."""
        return pointing, 1.0

    def mean_orbit(self, asked: str | np.ndarray, times: np.ndarray | list[float]) -> MeanOrbit:
        pointing, libration_factor = np.vectorize(self.attitude, [object, float])(asked)
        modules = self.craft, self.orbit, self.environment
        return mean_elements_of(
            *modules,
            times,
            self.reentry_altitude,
            pointing,
            libration_factor,
            self.report,
            self.deploy_time,
        )

    def lifetimes(self, asked: str, horizon: float) -> dict[str, Lifetimes]:
        """Under each rule of pointing that the craft can keep, and simulated if that is asked."""
        names = POINTINGS if self.craft.shape.has_attitude else (asked,)
        quick = replace(self, report=lambda _: None) if asked == SIMULATED else self
        runs = quick.mean_orbit(np.array(names)[:, None], [horizon]).reentry_time
        pairs = zip(names, np.asarray(runs), strict=True)
        lives = {name: Lifetimes(times) for name, times in pairs if self.attitude(name)[0] == name}
        return lives | ({asked: self.simulated(horizon, _SAMPLES)} if asked == SIMULATED else {})

    def under(self, pointing: str, horizon: float) -> Lifetimes:
        if pointing == SIMULATED:
            return self.simulated(horizon)
        return Lifetimes(np.asarray(self.mean_orbit(pointing, [horizon]).reentry_time))

    def simulated(self, horizon: float, samples: int = 0, fineness: float = 1.0) -> Lifetimes:
        """Until the sail opens, the bus tumbles. Each row of the cases gets the same releases."""
        quick, wait = replace(self, report=lambda _: None), min(float(self.deploy_time), horizon)
        first = quick.mean_orbit("tumbling", [wait, horizon])
        orbit, environment, ends = self.orbit, self.environment, np.asarray(first.reentry_time)
        is_early = ~(ends > wait) & (wait > 0)
        if wait:
            orbit, environment = _opened(first, is_early), later_by(environment, wait)
        expected = np.clip(np.nan_to_num(ends, nan=0) - wait, 1.0, max(horizon - wait, 1.0))
        last = min(1.5 * expected.max(), horizon - wait)
        times = np.append(last * (np.arange(1, samples + 1) / (samples + 1)) ** 2, horizon - wait)

        def report(shares: np.ndarray) -> None:
            """Lanes step together, so the time goes with the most that any member has left."""
            flown, whole = shares * times[-1], 1.1 * expected.ravel()
            left = np.where(shares < 1, np.maximum(whole - flown, 0.05 * whole), 0)
            self.report(float(1 - left.max() / whole.max()))

        floor = np.where(is_early, 1e8, self.reentry_altitude)
        options = self._releases() | {"fineness": fineness}
        life = life_of(self.craft, orbit, environment, times, floor, options, report)
        return Lifetimes(np.where(is_early, ends, wait + life.orbit.reentry_time), life=life)

    def _releases(self) -> dict[str, Numbers]:
        drawn = random_release(self.shape[-1:], self.tumble_rate or 0.0, self.seed)
        if self.tumble_rate is not None:
            return drawn
        # No release is exact, and a tumble is chaotic.
        angles = {
            name: self.release[name] + _RELEASE_DOUBT * drawn[name] for name in RELEASE_NAMES[:3]
        }
        return {name: self.release[name] for name in RELEASE_NAMES} | angles

    def at_ratios(self, ratio: np.ndarray, pointing: str, horizon: float) -> np.ndarray:
        """The lifetimes with the craft scaled to a column of ratios, one for each row."""
        return replace(self, craft=at_ratio(self.craft, ratio)).under(pointing, horizon).times

    def first_ratio(self, pointing: str, within: float, guess: ArrayLike) -> ArrayLike:
        """Where the search for the least size starts."""
        return guess

    def nudged(self) -> "Cases | None":
        """Along a first axis, starts too near to be told apart; None where that cannot matter."""
        low, high = (self.orbit.a * (1 + sign * self.orbit.e) for sign in (-1, 1))
        if self.craft.shape.is_flat or np.all(high - EARTH_RADIUS < _RESONANT_APOGEE):
            return None
        low = low + np.array([[100.0], [-100], [0], [0]])
        high = high + np.array([[0], [0], [1e-3], [-1e-3]]) * (high - low)
        orbit = self.orbit.replace(a=(low + high) / 2, e=np.abs(high - low) / (high + low))
        return replace(self, orbit=orbit)

    def coupled(self) -> "Cases":
        """As the coupled model runs them. A single case is released at 8 places on its orbit."""
        if not self.craft.shape.has_attitude:
            return self
        rough = replace(self, release=self.release | {"tolerance": _TUMBLE_TOLERANCE})
        return rough.around_the_orbit() if np.size(self.orbit.a) == 1 else rough

    def during(self, first: float, last: float) -> Self:
        """Its progress fills this part of the whole."""
        return replace(self, report=lambda share: self.report(first + share * (last - first)))

    def many(self) -> Self:
        """With a single case repeated, for as many releases."""
        return self.chosen(np.zeros(FUTURES, int)) if self.shape == (1,) else self

    def around_the_orbit(self) -> Self:
        return replace(self, orbit=placed(self.orbit, self.orbit.anomaly + _ANOMALIES))

    def members(self, index: np.ndarray | slice) -> Self:
        """Some rows, where the craft may differ by row too."""
        parts = self.craft, self.orbit, self.environment, self.deploy_time
        count = np.broadcast_shapes(*map(np.shape, jax.tree.leaves(parts)))[0]
        craft, orbit, environment, deploy_time = jax.tree.map(
            lambda leaf: leaf[index] if np.ndim(leaf) == 2 and len(leaf) == count else leaf, parts
        )
        return replace(
            self, craft=craft, orbit=orbit, environment=environment, deploy_time=deploy_time
        )

    def picked(self, index: np.ndarray) -> Self:
        """Some cases of each row."""
        shape = self.shape
        orbit, environment = jax.tree.map(
            lambda leaf: np.take_along_axis(np.broadcast_to(leaf, shape), index, 1),
            (self.orbit, self.environment),
        )
        return replace(self, orbit=orbit, environment=environment)

    def chosen(self, index: np.ndarray | slice | None) -> Self:
        """Some of the cases, by the first axis of their ensemble."""
        shape = self.shape
        orbit, environment = jax.tree.map(
            lambda leaf: np.broadcast_to(leaf, shape)[index], (self.orbit, self.environment)
        )
        return replace(self, orbit=orbit, environment=environment)


def _opened(first: MeanOrbit, is_down: np.ndarray) -> Orbit:
    """At the first of its times. What is down by then gets any orbit."""
    names = "a", "e", "inclination", "raan", "argp"
    a, e, *angles = (
        np.where(is_down, 0.0, np.asarray(getattr(first, name))[..., 0]) for name in names
    )
    return Orbit.from_mean(
        np.where(is_down, 7e6, a), e, **dict(zip(names[2:], angles, strict=True))
    )


def at_ratio(craft: AbstractCraft, ratio: np.ndarray) -> AbstractCraft:
    """Scaled to these ratios. Where its sail is too heavy for one, it has a weightless sail."""
    if (too_heavy := np.isnan(craft.size_for(ratio))).any():
        craft = craft.with_massless_sail(too_heavy)
    return craft.scaled(craft.size_for(ratio))


def resized(craft: AbstractCraft, ratio: float) -> AbstractCraft | None:
    """None if its own sail is too heavy for that ratio, however large."""
    size = craft.size_for(np.asarray(ratio)) if 0 < ratio < np.inf else np.nan
    return None if np.isnan(size) else craft.scaled(size)


def percentile_of(times: np.ndarray, percentile: float) -> np.ndarray:
    """Along the last axis: the time by which that share of the cases is down. It may be inf."""
    rank = max(int(np.ceil(percentile / 100 * times.shape[-1] - 1e-9)) - 1, 0)
    return np.where(np.isnan(times).any(axis=-1), np.nan, np.sort(times, axis=-1)[..., rank])


def time_of(result: Result, status: Status) -> np.ndarray:
    return np.where(result.status == status, result.final.time, np.inf)
