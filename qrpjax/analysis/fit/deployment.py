"""Whether a fitted ballistic coefficient is that of a deployed sail, or of the bus alone."""

from typing import NamedTuple

import numpy as np

from .fit import Fit

_DENSITY_ERROR, _BSTAR_ERROR = 0.25, 0.3
"""Relative, and one standard deviation: of the density model, and of a single B*."""
_LIGHT_BUS = 300.0
"""In kg/m^3. A bus of unknown size may be a cube this light, to allow for its solar panels."""


class Deployment(NamedTuple):
    fraction: float | None = None
    """Of the drag that the sail should add to its bus."""
    status: str | None = None
    """None if no sail was given."""
    caveat: str = ""


def deployment_of(fit: Fit, stowed: float, deployed: float, mass: float) -> Deployment:
    """`stowed` and `deployed` are the ballistic coefficients of the craft as it tumbles."""
    fraction = (fit.drag - stowed) / (deployed - stowed) if deployed > stowed + 1e-12 else None
    stowed = stowed or 2.2 * 1.5 * (mass / _LIGHT_BUS) ** (2 / 3) / mass
    error = np.linalg.norm([_DENSITY_ERROR, fit.doubt, _BSTAR_ERROR * fit.by_bstar])
    low, high = fit.drag * np.exp([-2 * error, 2 * error])
    little, much = stowed + np.array([0.1, 0.4]) * (deployed - stowed)
    if np.isnan(fit.drag):
        reason = "the ballistic coefficient is unknown"
    elif deployed < stowed * np.exp(4 * _DENSITY_ERROR):
        reason = "it adds too little drag to that of its bus"
    elif low > 2 * deployed:  # facing the ram direction doubles a flat sail's drag
        reason = "the drag is more than it can give. Check its size and the bus's mass"
    elif fit.drag > much and low > little:
        return Deployment(fraction, "deployed")
    elif fit.drag < little and high < much:
        return Deployment(fraction, "not deployed")
    elif little < low and high < deployed:
        reason = "it may be partly deployed, or torn"
    else:
        reason = "the fit is too uncertain"
    caveat = f"Cannot tell whether the sail has deployed: {reason}."
    return Deployment(fraction, "cannot tell", caveat)
