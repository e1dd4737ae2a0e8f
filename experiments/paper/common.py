"""What the figures of the reproduction share."""

import numpy as np
from matplotlib.figure import Figure

APERTURES, SAMPLES = (35, 40, 45, 60), 480
DAY = 86400.0
YEAR = 365.25 * DAY
COLOURS = dict(zip(APERTURES, ("#0072B2", "#D55E00", "#009E73", "#CC79A7"), strict=True))


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def first_attitude(alpha: np.ndarray, j: np.ndarray) -> np.ndarray:
    return 0.9 * (j + 1) / SAMPLES * alpha


def of_aperture(alpha: int) -> slice:
    """The sweep's members with this aperture."""
    first = APERTURES.index(alpha) * SAMPLES
    return slice(first, first + SAMPLES)
