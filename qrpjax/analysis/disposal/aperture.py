"""The aperture of the lightest sail, by gradients on mean elements.

Each trial aperture gets the size that is just in time. Along that curve the lifetime is constant,
so the slope of the size is minus the ratio of the lifetime's two derivatives. That ratio is smooth,
although the solar cycle makes each derivative vary tenfold.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from scipy.optimize import minimize

from ...numerics.arrays import Numbers, namespace
from ...physics.crafts.base import AbstractCraft
from ...progress import report_stage
from ..lifetime.lifetimes import rank_of
from ..lifetime.methods import MeanElements
from ..lifetime.rules import Deadline
from ..lifetime.scenarios import Scenarios, resized
from .smallest import ratio_in_time

LEAST_RATIO = 1e-4
"""In m^2/kg: the sail of a craft for which any will do."""
_PRECISION = 0.004
_PENALTY = 10.0  # on the logarithm of a boom past its limit, beside that of the mass
_EFFORT = {"maxfun": 8, "maxls": 3, "gtol": 0.01, "ftol": 1e-3}


class Limits(NamedTuple):
    min_alpha: float
    max_alpha: float
    max_boom: float


def with_aperture(craft: AbstractCraft, alpha: Numbers) -> AbstractCraft:
    """With the same booms and mass per area of sail. A bus with a shape stays by the apex."""
    turned = craft.replace(boom=craft.size, alpha=alpha)
    deeper = 2 / 3 * craft.size * (namespace(alpha).cos(alpha) - np.cos(craft.alpha))
    mass = craft.sail_mass * turned.panel_area / craft.panel_area
    return turned.replace(offset=craft.offset + deeper * craft.has_bus_shape, sail_mass=mass)


def aperture_path(
    scenarios: Scenarios, quick: MeanElements, limit: Deadline, limits: Limits
) -> list[AbstractCraft]:
    """The sails that the optimiser tried, the best one last; empty if no size is in time."""
    tried: list[tuple[float, AbstractCraft]] = []

    def rounded(point: np.ndarray) -> tuple[float, float]:
        """Finer steps would be lost in the precision of the size."""
        return cost(float(np.clip(np.radians(np.degrees(point[0]).round()), *limits[:2])))

    @cache
    def cost(alpha: float) -> tuple[float, float]:
        report_stage(f"sizing a sail with alpha = {np.degrees(alpha):.3g} deg")
        craft = with_aperture(tried[-1][1] if tried else scenarios.craft, alpha)
        own = replace(scenarios, craft=craft)
        ratio = ratio_in_time(own, quick, limit, craft.area_to_mass, _PRECISION)
        if (sized := resized(craft, max(ratio, LEAST_RATIO))) is None:
            return 100 - alpha, -1.0  # a wider sail has more area for its mass
        mass, time = _slopes(replace(own, craft=sized), quick, limit)
        excess = max(float(np.log(sized.size / limits.max_boom)), 0.0)
        tried.append((_log_mass(sized).item() + _PENALTY * excess, sized))
        growth = -time[0] / time[1] if time[1] else 0.0
        return tried[-1][0], mass[0] + (mass[1] + _PENALTY * (excess > 0)) * growth

    start = np.clip([scenarios.craft.alpha], *limits[:2])
    minimize(rounded, start, jac=True, method="L-BFGS-B", bounds=[limits[:2]], options=_EFFORT)
    path = [craft for _, craft in tried]
    best = min(tried, key=lambda trial: trial[0], default=None)
    return path if best is None or best is tried[-1] else [*path, best[1]]


def _slopes(scenarios: Scenarios, quick: MeanElements, limit: Deadline) -> Float[np.ndarray, "2 2"]:
    """Of the logarithms of the mass and of the deciding lifetime, by the aperture and the size."""

    def logarithms(point: Array) -> Array:
        craft = with_aperture(scenarios.craft, point[0]).scaled(point[1])
        mean = replace(scenarios, craft=craft).mean_orbit(quick.mode, [1.5 * limit.time])
        assert mean.extrapolated_time is not None
        ranked = jnp.sort(mean.extrapolated_time, axis=None)
        return jnp.stack(
            [_log_mass(craft), jnp.log(ranked[rank_of(limit.percentile, ranked.size)])]
        )

    # At exactly 90 degrees some derivatives vanish, and that kernel would be compiled too.
    point = np.array([scenarios.craft.alpha * (1 - 1e-12), scenarios.craft.size])
    return np.asarray(jax.jacfwd(logarithms)(point))


def _log_mass(craft: AbstractCraft) -> Array:
    """Of two massless sails, the smaller counts as the lighter."""
    return jnp.log(craft.added_mass + 1e-6 * craft.size)
