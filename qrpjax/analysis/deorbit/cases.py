"""The quick answer: a craft's lifetimes over a spread of cases."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import jax
import numpy as np

from ...physics.crafts.pyramid import Pyramid, Sphere
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.averaged.body import Body, Pointing
from ...propagation.checks import Craft
from ...propagation.engine.compiled import Kernel
from ...propagation.result import Result, Status
from ...quantities import EARTH_RADIUS
from ...theory.area import area_factor_pendulum, propagate_averaged
from ...theory.swing import energy
from .mean_orbit import MeanOrbit, mean_elements_of

RULES = (5, 25)
"""The years that the FCC and ESA allow, and the older guideline of the IADC."""

_RESONANT_APOGEE = 2000e3  # above it the Sun and the Moon move the perigee through the air


@dataclass(frozen=True)
class Cases:
    """One craft. The orbit and the environment broadcast, with the spread along the last axis."""

    craft: Craft
    orbit: Orbit
    environment: Environment
    reentry_altitude: float
    release: dict[str, float] = field(default_factory=dict)
    """Keywords of `propagate`. Of them, the quick answer uses a roof's `phi0` and `rate0`."""
    report: Callable[[float], None] = lambda share: None

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, jax.tree.leaves((self.orbit, self.environment))))

    def pointing_area_factor(self) -> float:
        """That of a roof's swing about the Sun; NaN if it does not keep pointing."""
        assert isinstance(self.craft, Sail)
        release = (np.asarray(self.release.get(name, 0.0), float) for name in ("phi0", "rate0"))
        pressure = np.ravel(self.environment.pressure)[0]
        return float(_swinging_area_factor(self.craft, *release, pressure))

    def tumbling_area_factor(self) -> float:
        return float(_tumbling_area_factor(self.craft)[0])

    def area_factor(self, pointing: str) -> float:
        """A roof's mean push away from the Sun; 1 for the other shapes, whose ratios are plain."""
        if not isinstance(self.craft, Sail):
            return 1.0
        points = self.attitude(pointing)[0] == "sun"
        return self.pointing_area_factor() if points else self.tumbling_area_factor()

    def attitude(self, pointing: str) -> tuple[str, float]:
        """What becomes of a rule of pointing, and the share of the push that the swing leaves."""
        if not (isinstance(self.craft, Sail) and pointing == "sun"):
            return pointing, 1.0
        share = self.pointing_area_factor() / replace(self, release={}).pointing_area_factor()
        return ("tumbling", 1.0) if np.isnan(share) else ("sun", share)

    def mean_orbit(self, asked: str | np.ndarray, times: np.ndarray | list[float]) -> MeanOrbit:
        pointing, steadiness = np.vectorize(self.attitude, [object, float])(asked)
        modules = self.craft, self.orbit, self.environment
        return mean_elements_of(
            *modules, times, self.reentry_altitude, pointing, steadiness, self.report
        )

    def unaveraged(self, area_factor: float, within: float) -> Result:
        """A roof's equivalent flat sail, orbit by orbit, for where averaging does not hold."""
        assert isinstance(self.craft, Sail)
        environment, floor = self.environment.replace(drag=False), self.reentry_altitude
        options: dict = {"duration": within, "reentry_altitude": floor, "section": False}
        return propagate_averaged(
            self.craft, self.orbit, environment, area_factor=area_factor, **options
        )

    def nudged(self) -> "Cases | None":
        """Along a first axis, starts too near to be told apart; None where that cannot matter."""
        low, high = (self.orbit.a * (1 + sign * self.orbit.e) for sign in (-1, 1))
        if isinstance(self.craft, Sail) or np.all(high - EARTH_RADIUS < _RESONANT_APOGEE):
            return None
        low = low + np.array([[100.0], [-100], [0], [0]])
        high = high + np.array([[0], [0], [1e-3], [-1e-3]]) * (high - low)
        orbit = self.orbit.replace(a=(low + high) / 2, e=np.abs(high - low) / (high + low))
        return replace(self, orbit=orbit)

    def chosen(self, index: np.ndarray | slice | None) -> "Cases":
        """Some of the cases, by the first axis of their ensemble."""
        shape = self.shape
        orbit, environment = jax.tree.map(
            lambda leaf: np.broadcast_to(leaf, shape)[index], (self.orbit, self.environment)
        )
        return replace(self, orbit=orbit, environment=environment)


@Kernel
def _swinging_area_factor(
    sail: Sail, phi0: jax.Array, rate0: jax.Array, pressure: jax.Array
) -> jax.Array:
    swing = energy(sail, phi0, rate0, Environment(pressure=pressure))
    keeps = (swing <= jax.numpy.sin(sail.alpha) ** 2) & (jax.numpy.cos(phi0) > 0)
    return jax.numpy.where(keeps, area_factor_pendulum(sail, swing), np.nan)


@Kernel
def _tumbling_area_factor(sail: Sail) -> jax.Array:
    body = Body.of(sail, jax.numpy.full(1, Pointing.TUMBLING.value), jax.numpy.ones(1))
    return body.light / body.area_per_mass


def percentile_of(times: np.ndarray, percentile: float) -> np.ndarray:
    """Along the last axis: the time by which that share of the cases is down. It may be inf."""
    rank = max(int(np.ceil(percentile / 100 * times.shape[-1] - 1e-9)) - 1, 0)
    return np.where(np.isnan(times).any(axis=-1), np.nan, np.sort(times, axis=-1)[..., rank])


def time_of(result: Result, status: Status) -> np.ndarray:
    return np.where(result.status == status, result.final.time, np.inf)


def cross_section(craft: Craft) -> float:
    """The mean over all directions, a quarter of the convex hull's surface: what debris sees."""
    if isinstance(craft, Sphere | Pyramid):
        return float((craft.tumbling() if isinstance(craft, Pyramid) else craft).area)
    sine, cosine = np.sin(craft.alpha), np.cos(craft.alpha)
    return float(craft.panel_area * (1 + sine) + craft.width**2 * sine * cosine) / 2
