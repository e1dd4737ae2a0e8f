"""The scatter of real lifetimes about those predicted from a fitted ballistic coefficient."""

from statistics import NormalDist

import numpy as np

from .fit import Fit

FROM_SETS, FROM_BSTAR = (0.86, 1.18), (0.66, 1.16)
"""The 10th and 90th percentile of the real lifetime over the predicted one. `experiments/flown.py`
prints them."""
_SIGMAS_AT_90_PERCENT = NormalDist().inv_cdf(0.9)


def lifetime_scatter(fit: Fit) -> np.ndarray:
    """For `Lifetimes.scatter`; NaN if the drag is unknown."""
    flown = np.log(FROM_BSTAR if fit.by_bstar else FROM_SETS) / _SIGMAS_AT_90_PERCENT
    return np.hypot(flown, fit.doubt + 0 * fit.drag)
