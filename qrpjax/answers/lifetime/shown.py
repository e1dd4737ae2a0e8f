"""What the simulated lives of one craft have shown, in a few numbers."""

from typing import NamedTuple

import numpy as np
from jaxtyping import ArrayLike

from ...analysis.lifetime.scenarios import Lifetimes
from ...quantities import DAY, KM
from ..each import Json


class Shown(NamedTuple):
    error: float
    """Of the percentile that decides: its sampling error, at most."""
    drag_area: float
    holding_share: float
    """Of the cases: those that hold the wind at their end."""
    wind_height: float
    """Below it, half of the cases do; NaN if fewer ever do."""

    @classmethod
    def of(cls, lives: Lifetimes, percentile: float) -> "Shown":
        assert lives.life is not None
        (low, high), heights = lives.bracket(percentile), np.asarray(lives.life.wind_height)
        median = np.sort(np.nan_to_num(heights, nan=-np.inf))[len(heights) // 2]
        return cls(
            (high - low) / 2 if np.isfinite(high) else np.nan,
            mean_of(lives.life.drag_area),
            np.isfinite(heights).mean(),
            median if median > 0 else np.nan,
        )

    def to_json(self) -> Json:
        return {
            "percentile_error_days": self.error / DAY,
            "drag_area_m2": self.drag_area,
            "holds_wind_share": self.holding_share,
            "holds_wind_below_km": self.wind_height / KM,
        }


def mean_of(values: ArrayLike) -> float:
    """Of those that are known; NaN, with no warning, if none is."""
    known = np.asarray(values)[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan
