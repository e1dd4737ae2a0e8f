"""The lifetimes with every error that we know, where a rule's method leaves some out."""

from dataclasses import replace

import numpy as np

from ...physics.environment import in_air
from ...physics.space.calibration import RESIDUAL_SCATTER
from .lifetimes import Lifetimes
from .methods import MeanElements
from .sampling import fractions, normal_scores
from .scenarios import Scenarios

FLOWN_FRACTIONS = {
    "CanX-7": (0.93, 0.99),
    "PW-Sat2": (0.51, 0.82),
    "LightSail 2": (0.46, 0.58),
    "InflateSail": (0.59, 0.77),
    "NanoSail-D2": (0.83, 0.87),
}
"""The fraction of a tumbling sail's drag that each delivered, by each density model: its predicted
lifetime over its flown one, as docs/flown.md has it."""
_FEW = 8


def expected_lifetimes(
    scenarios: Scenarios, method: MeanElements, horizon: float, samples: int
) -> list[Lifetimes]:
    """In the calibrated density with its scatter, and with a sail as good as those that flew.

    The solar scenarios are our own, whose probabilities have been checked in hindcasts.
    """
    own = scenarios.repeated(samples)
    environment, count, craft = own.environment, own.shape[-1], own.craft
    of_sail = np.ones(1)
    drag = density = np.exp(RESIDUAL_SCATTER * normal_scores("density", count))
    environment = environment.replace(
        solar_activity=environment.solar_activity * density,
        space_weather=environment.space_weather and environment.space_weather.with_own_scenarios(),
    )
    own = replace(own, environment=in_air(environment, 1.0))
    if craft.shape.panels and vars(craft).get("sail_efficiency") is None:
        flown = [calibrated for _, calibrated in FLOWN_FRACTIONS.values()]
        delivered = np.quantile(flown, fractions("sail", count), method="hazen")
        whole, bus = (np.asarray(x.mean_surface().area) for x in (craft, craft.stowed()))
        of_sail = 1 - bus / np.where(whole, whole, 1)
        own, drag = replace(own, efficiency=1 - (1 - delivered) * of_sail), density * delivered
    if scenarios.shape[-1] > 1 or count <= _FEW:
        return method.lifetimes(own, horizon)
    # Where the samples differ in their drag alone, one over a lifetime is nearly linear in that.
    is_all_sail = (np.ravel(scenarios.sail_starts) == 0) & (of_sail.ravel() > 0.9)
    is_plain = is_all_sail & ~own.is_sensitive()
    few = np.argsort(drag)[np.linspace(0, count - 1, _FEW).astype(int)]
    plain = iter(method.lifetimes(own[is_plain][:, few], horizon) if is_plain.any() else ())
    others = iter(() if is_plain.all() else method.lifetimes(own[~is_plain], horizon))

    def filled_in(some: Lifetimes) -> Lifetimes:
        with np.errstate(divide="ignore"):
            rates = np.interp(drag, drag[few], 1 / some.reached)
            return replace(some, reached=1 / rates)

    return [filled_in(next(plain)) if x else next(others) for x in is_plain]
