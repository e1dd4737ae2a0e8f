"""The cases of the flat world, where a sail swings about the Sun and sunlight does the work."""

from dataclasses import replace
from typing import cast

import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from ...numerics.arrays import Real
from ...physics.atmosphere import ACCOMMODATING
from ...physics.environment import Environment
from ...physics.sail import Sail
from ...physics.surfaces.base import Cannonball
from ...physics.surfaces.laws import RadiationPressure
from ...propagation.engine.compiled import Kernel
from ...propagation.result import Status
from ...theory.area import area_factor_pendulum, propagate_averaged
from ...theory.swing import energy
from ..deorbit.mean_orbit import mean_elements_of
from .scenarios import Lifetimes, Scenarios, at_ratio, resized, time_of
from .sizing import scanned


class RoofScenarios(Scenarios):
    """Of the release, the quick answer uses `phi0` and `rate0`."""

    def tumbling(self) -> Cannonball:
        return _tumbling(self.craft)

    def drag_coefficient(self) -> float:
        return float(2 + 2 * ACCOMMODATING.recoil)  # of a plate across the wind

    def area_factor(self, pointing: str) -> float:
        """The mean push away from the Sun."""
        if self.attitude(pointing)[0] == "sun":
            return self._swinging_area_factor()
        return float(self.tumbling().force_area(RadiationPressure()) / self.craft.panel_area)

    def _swinging_area_factor(self) -> float:
        """NaN if it does not keep pointing."""
        release = (np.asarray(self.release.get(name, 0.0), float) for name in ("phi0", "rate0"))
        return float(_swinging(self.craft, *release, np.ravel(self.environment.pressure)[0]))

    def attitude(self, pointing: str) -> tuple[str, float]:
        if pointing != "sun":
            return pointing, 1.0
        share = self._swinging_area_factor() / replace(self, release={})._swinging_area_factor()
        return ("tumbling", 1.0) if np.isnan(share) else ("sun", share)

    def lifetimes(self, asked: str, horizon: float) -> dict[str, Lifetimes]:
        """Where averaging does not hold, the equivalent flat sail is followed orbit by orbit."""
        lives, pointing = super().lifetimes(asked, horizon), self.attitude(asked)[0]
        times, escapes = lives[pointing].times, np.full(self.shape, np.inf)
        if (unknown := np.isnan(times)).any() and pointing != "wind":
            flat = propagate_averaged(
                cast(Sail, self.craft),
                self.orbit,
                self.environment.replace(drag=False),
                area_factor=self.area_factor(asked),
                duration=horizon,
                reentry_altitude=self.reentry_altitude,
                section=False,
            )
            times = np.where(unknown, time_of(flat, Status.REENTERED), times)
            escapes = np.where(unknown, time_of(flat, Status.ESCAPED), escapes)
        return lives | {pointing: Lifetimes(times, escapes)}

    def at_ratios(self, ratio: np.ndarray, pointing: str, horizon: float) -> np.ndarray:
        # Its swing depends on its size.
        sized = (replace(self, craft=resized(self.craft, x) or self.craft) for x in ratio[:, 0])
        rule, libration_factor = np.array([one.attitude(pointing) for one in sized], object).T[
            ..., None
        ]
        modules = at_ratio(self.craft, ratio), self.orbit, self.environment
        given: tuple = [horizon], self.reentry_altitude, rule, libration_factor.astype(float)
        return np.asarray(mean_elements_of(*modules, *given).reentry_time)

    def first_ratio(self, pointing: str, within: float, guess: ArrayLike) -> ArrayLike:
        # A resonance can make a larger sail worse, so start from the least that sunlight needs.
        airless = replace(self, environment=self.environment.replace(drag=False))
        least = 1.02 * scanned(airless.chosen(np.s_[:]), within) / self.area_factor(pointing)
        return np.where(np.isfinite(least), least, 1.0)

    def coupled(self) -> Scenarios:
        """With every effect, from 8 places on each orbit."""
        back = self.craft.back_reflectance
        craft = self.craft.replace(back_reflectance=0.0 if back is None else back)
        environment = self.environment.replace(shadow=True, drag=True)
        return replace(self, craft=craft, environment=environment).around_the_orbit()


@Kernel
def _swinging(sail: Sail, phi0: Real, rate0: Real, pressure: Real) -> Real:
    swing = energy(sail, phi0, rate0, Environment(pressure=pressure))
    keeps = (swing <= jnp.sin(sail.alpha) ** 2) & (jnp.cos(phi0) > 0)
    return jnp.where(keeps, area_factor_pendulum(sail, swing), np.nan)


@Kernel
def _tumbling(sail: Sail) -> Cannonball:
    return sail.mean_surface()
