"""How far a flown lifetime strays from that by a fitted ballistic coefficient."""

import numpy as np

from .fit import Fit

FROM_SETS, FROM_BSTAR = (0.86, 1.18), (0.66, 1.16)
"""The 10th and 90th percentile of the flown lifetime over the predicted one. `experiments/flown.py`
prints them."""
_TENTH = 1.2816  # standard deviations


def lifetime_scatter(fit: Fit) -> np.ndarray:
    """For `Lifetimes.scatter`; NaN if the drag is unknown."""
    flown = np.log(FROM_BSTAR if fit.by_bstar else FROM_SETS) / _TENTH
    return np.hypot(flown, fit.doubt + 0 * fit.drag)
