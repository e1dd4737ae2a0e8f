"""When a sail brings its satellite down, and how small it may be.

The quick answers take the sail to keep pointing at the Sun, and leave the air out.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jaxtyping import ArrayLike

from ...errors import AveragingWarning, InputError
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.result import Result, Status
from ...quantities import RUN, first_member
from ...theory.area import area_factor_pendulum, propagate_averaged
from ...theory.swing import energy
from ...units import takes
from .mean_orbit import mean_orbit

SUN_PHASES = np.linspace(0, 2 * np.pi, 16, endpoint=False)

_SEARCHED = np.geomspace(1e-2, 1e3, 48)
_REFINEMENTS, _POINTS = 3, 8


@takes(within="s", reentry_altitude="m", sun_angles="rad")
def needed_area_to_mass(
    orbit: Orbit,
    environment: Environment | None = None,
    *,
    within: float,
    reentry_altitude: float = RUN["reentry_altitude"].si_default,
    sun_angles: ArrayLike = SUN_PHASES,
) -> np.ndarray:
    """The least area_factor A_s / M, in m^2/kg, that re-enters in time from every Sun angle.

    It is found to 0.1 % between 0.01 and 1000. The answer is 0 for an orbit that re-enters
    with no sail, and inf where 1000 is too little. It is NaN, with a warning, where averaging
    stops holding before any ratio is enough.
    """
    modules = orbit, environment or Environment()
    shape = np.broadcast_shapes(*(np.shape(leaf) for leaf in jax.tree.leaves(modules)))
    orbit, environment = jax.tree.map(lambda leaf: np.asarray(leaf)[..., None, None], modules)
    environment = environment.replace(sun_angle=np.atleast_1d(sun_angles))

    def bracket(candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first candidate that succeeds, and the one before it."""
        options: dict[str, Any] = {"times": [within], "reentry_altitude": reentry_altitude}
        with warnings.catch_warnings(action="ignore", category=AveragingWarning):
            times = mean_orbit(candidates[..., None], orbit, environment, **options).reentry_time
        succeeds = np.isfinite(times).all(axis=-1)
        first = succeeds.argmax(axis=-1)[..., None]
        low, high = (
            np.take_along_axis(candidates, n, -1)[..., 0] for n in ((first - 1).clip(0), first)
        )
        none = np.where(np.isnan(times).any(axis=(-2, -1)), np.nan, np.inf)
        return low, np.where(succeeds.any(axis=-1), high, none)

    low, high = bracket(np.broadcast_to(np.append(0.0, _SEARCHED), (*shape, len(_SEARCHED) + 1)))
    possible, none = np.isfinite(high), high
    if np.isnan(none).any():
        warnings.warn(
            f"{first_member(np.isnan(none))[1]}no ratio is enough while the orbit can be averaged, "
            "and a larger one may escape; the answer is NaN. Use `propagate`.",
            AveragingWarning,
            stacklevel=3,
        )
    for _ in range(_REFINEMENTS):
        low, high = bracket(np.linspace(low, np.where(possible, high, low), _POINTS, axis=-1))
    return np.where(possible, high, none)


def fates(
    ratio: float, orbit: Orbit, environment: Environment, within: float, reentry_altitude: float
) -> tuple[np.ndarray, np.ndarray]:
    """The times of re-entry and of escape from each of `SUN_PHASES`; inf for none.

    Where averaging does not hold, the equivalent flat sail is followed orbit by orbit.
    """
    phases = environment.replace(sun_angle=SUN_PHASES)
    with warnings.catch_warnings(action="ignore", category=AveragingWarning):
        mean = mean_orbit(ratio, orbit, phases, times=[within], reentry_altitude=reentry_altitude)
    if not np.isnan(mean.reentry_time).any():
        return np.asarray(mean.reentry_time), np.full(len(SUN_PHASES), np.inf)
    unit = Sail(width=1.0, height=1.0, bus_mass=1.0, sail_mass=0.0)
    options: dict[str, Any] = {"duration": within, "reentry_altitude": reentry_altitude}
    flat = propagate_averaged(unit, orbit, phases, area_factor=ratio, section=False, **options)
    return time_of(flat, Status.REENTERED), time_of(flat, Status.ESCAPED)


def time_of(result: Result, status: Status) -> np.ndarray:
    return np.where(result.status == status, result.final.time, np.inf)


@dataclass(frozen=True)
class Release:
    phi0: float
    rate0: float

    def area_factor(self, sail: Sail, environment: Environment) -> float:
        swing = float(energy(sail, self.phi0, self.rate0, environment))
        if not (swing <= np.sin(sail.alpha) ** 2 and np.cos(self.phi0) > 0):
            cause = "its k11 is not positive" if np.isnan(swing) else "it swings past its aperture"
            raise InputError(
                f"released at phi0 = {np.degrees(self.phi0):g} deg and {np.degrees(self.rate0):g} "
                f"deg/s, the sail does not keep pointing: {cause}. Choose its aperture and offset "
                "with `qrpjax design`."
            )
        return float(area_factor_pendulum(sail, swing))

    def area_to_mass(self, sail: Sail, environment: Environment) -> float:
        return self.area_factor(sail, environment) * float(sail.panel_area / sail.mass)


def resized(sail: Sail, target: float, release: Release, environment: Environment) -> Sail | None:
    """The sail scaled to an area-to-mass ratio, keeping its shape and its mass per area.

    None if its own panels are too heavy for that, however large.
    """
    scaled = sail
    for _ in range(20):  # the area factor depends a little on the size, through the swing
        spare = release.area_factor(scaled, environment) * sail.panel_area - target * sail.sail_mass
        if not (spare > 0 and np.isfinite(target)):
            return None
        scale = np.sqrt(target * sail.bus_mass / spare)
        lengths = {name: getattr(sail, name) * scale for name in ("width", "height", "offset")}
        scaled = sail.replace(**lengths, sail_mass=sail.sail_mass * scale**2)
    return scaled
