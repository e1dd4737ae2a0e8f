"""When objects of known drag re-enter, with windows that flown ones have kept."""

import numpy as np
from jaxtyping import Float

from ..lifetime.scenarios import Scenarios, percentile_of
from ..lifetime.screening import screened
from .fit import Fit

FROM_SETS, FROM_BSTAR = (0.86, 1.18), (0.66, 1.16)
"""The 10th and 90th percentile of the flown life over the predicted one. `experiments/flown.py`
prints them."""
_TENTH = 1.2816  # standard deviations


def windows(
    scenarios: Scenarios, fits: list[Fit], horizon: float
) -> Float[np.ndarray, "objects 3"]:
    """The 10th, 50th and 90th percentile of each life. `cases` has a row for each fit."""
    lives = screened(scenarios, "tumbling", horizon, 50)
    low, median, high = (percentile_of(lives, share) for share in (10, 50, 90))
    flown = np.log([FROM_BSTAR if fit.by_bstar else FROM_SETS for fit in fits]).T
    doubt = _TENTH * np.array([fit.doubt for fit in fits])
    low, median, high = np.maximum([low, median, high], 1.0)
    with np.errstate(all="ignore"):
        early, late = (
            np.sqrt(np.log(end / median) ** 2 + own**2 + doubt**2)
            for end, own in zip((low, high), flown, strict=True)
        )
        # With no median, the earliest case still tells something.
        first = np.where(
            np.isinf(median), low * np.exp(-np.hypot(flown[0], doubt)), median * np.exp(-early)
        )
        return np.c_[first, median, np.where(np.isinf(median), np.inf, median * np.exp(late))]
