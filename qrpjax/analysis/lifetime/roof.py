"""The scenarios of the planar model, where radiation pressure on a librating roof does the work."""

from dataclasses import replace
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from ...numerics.arrays import Numbers, Real
from ...physics.atmosphere import ACCOMMODATING
from ...physics.environment import Environment
from ...physics.sail import Sail
from ...physics.surfaces.base import Cannonball
from ...physics.surfaces.laws import RadiationPressure
from ...propagation.engine.compiled import Kernel
from ...propagation.result import Status
from ...theory.area import area_factor_pendulum, propagate_averaged
from ...theory.swing import energy
from .lifetimes import Lifetimes, time_of
from .scenarios import Scenarios
from .sizing import scanned


class RoofScenarios(Scenarios):
    """Of the initial attitude, the mean elements use `phi0` and `rate0`."""

    def mean_surface(self) -> Cannonball:
        return _mean_surface(self.craft)

    def drag_coefficient(self) -> float:
        return float(2 + 2 * ACCOMMODATING.recoil)  # of a plate across the flow

    def area_factor(self, mode: str) -> float:
        """The mean force away from the Sun."""
        if self.attitudes(mode)[0] == "sun":
            return self._librating_area_factor()
        return float(self.mean_surface().force_area(RadiationPressure()) / self.craft.panel_area)

    def _librating_area_factor(self) -> float:
        """NaN if it does not keep pointing at the Sun."""
        start = (np.asarray(self.initial_attitude.get(x, 0.0), float) for x in ("phi0", "rate0"))
        return float(_librating(self.craft, *start, np.ravel(self.environment.pressure)[0]))

    def attitudes(self, mode: str | np.ndarray) -> tuple[Any, Numbers]:
        if np.ndim(mode):
            return np.vectorize(self.attitudes, [object, float])(mode)
        if mode != "sun":
            return str(mode), 1.0
        if np.ndim(self.craft.size):  # its libration depends on its size
            each = [self[design].attitudes(mode) for design in range(self.shape[0])]
            kept, factors = np.array(each, object).T[..., None]
            return kept, factors.astype(float)
        at_rest = replace(self, initial_attitude={})
        factor = self._librating_area_factor() / at_rest._librating_area_factor()
        return ("tumbling", 1.0) if np.isnan(factor) else ("sun", factor)

    def density_models(self) -> list[str]:
        return []

    def is_sensitive(self) -> np.ndarray:
        return np.zeros(self.shape[:-1], bool)

    def completed(self, lifetimes: Lifetimes, mode: str) -> Lifetimes:
        """Where averaging does not hold, the equivalent flat sail is followed orbit by orbit."""
        times, escapes = lifetimes.reached, np.full(self.shape[-1], np.inf)
        if (unknown := np.isnan(times)).any() and mode != "wind":
            flat = propagate_averaged(
                cast(Sail, self.craft),
                self.orbit,
                self.environment.replace(drag=False),
                area_factor=self.area_factor(mode),
                duration=lifetimes.horizon,
                reentry_altitude=self.reentry_altitude,
                section=False,
            )
            times = np.where(unknown, time_of(flat, Status.REENTERED)[0], times)
            escapes = np.where(unknown, time_of(flat, Status.ESCAPED)[0], escapes)
        return replace(lifetimes, reached=times, escapes=escapes)

    def first_ratio(self, mode: str, within: float, guess: ArrayLike) -> ArrayLike:
        # A resonance can make a larger sail worse, so start from the least that needs no drag.
        vacuum = replace(self, environment=self.environment.replace(drag=False))
        least = 1.02 * scanned(vacuum, within) / self.area_factor(mode)
        return np.where(np.isfinite(least), least, 1.0)

    def coupled(self) -> Scenarios:
        """With every effect, from 8 places on each orbit."""
        back = self.craft.back_reflectance
        craft = self.craft.replace(back_reflectance=0.0 if back is None else back)
        environment = self.environment.replace(shadow=True, drag=True)
        return replace(self, craft=craft, environment=environment).around_the_orbit()


@Kernel
def _librating(sail: Sail, phi0: Real, rate0: Real, pressure: Real) -> Real:
    libration = energy(sail, phi0, rate0, Environment(pressure=pressure))
    keeps = (libration <= jnp.sin(sail.alpha) ** 2) & (jnp.cos(phi0) > 0)
    return jnp.where(keeps, area_factor_pendulum(sail, libration), np.nan)


_mean_surface = Kernel(lambda sail: sail.mean_surface())
