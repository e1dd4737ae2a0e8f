"""What became of each member's attitude. The status `tumbled` says only that it lost the Sun."""

from collections.abc import Mapping

import numpy as np
from jaxtyping import ArrayLike

from ...physics.crafts.shapes import Shape

KEPT_SUN, HELD_WIND, END_OVER_END = "kept the Sun", "held the wind", "turned end over end"
BEHAVIOURS = KEPT_SUN, HELD_WIND, END_OVER_END, "lost the Sun", "failed"
_ONE_ORBIT_DAYS = 0.06


def widest_lit_deg(alpha_deg: ArrayLike, shape: Shape) -> np.ndarray:
    """The angle off the Sun at which a face turns out of the sunlight."""
    sloped = np.degrees(np.arctan(np.tan(np.radians(alpha_deg)) * shape.face_slope))
    return np.asarray(alpha_deg if shape.face_slope == 1 else sloped)


def behaviours(variables: Mapping, shape: Shape) -> np.ndarray:
    """From a result file's variables along `member`. Each gets the first behaviour that fits.

    HELD_WIND is within 90 degrees of ram for the run's last half, and for at least one orbit.
    """
    status, peak, end = (np.asarray(variables[k]) for k in ("status", "peak_phi_deg", "end_days"))
    kept = (status != "tumbled") & (peak < widest_lit_deg(variables["alpha_deg"], shape))
    held = np.asarray(variables.get("wind_held_days", 0.0)) >= np.maximum(end / 2, _ONE_ORBIT_DAYS)
    over = (status != "tumbled") & (peak > shape.model.turned_over_deg)
    kind = np.select([status == "failed", kept, held, over], [4, 0, 1, 2], 3)
    return np.array(BEHAVIOURS)[kind]


def tally(variables: Mapping, shape: Shape) -> dict[str, int]:
    found = behaviours(variables, shape)
    return {name: int((found == name).sum()) for name in BEHAVIOURS}
