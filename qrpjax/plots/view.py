"""How the members of a result are grouped, chosen and named in its figures."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..studies.inputs.members import COLUMNS
from ..studies.inputs.text import printable
from .style import COLOURS

_MOST_CROSSINGS = 5000


class View:
    """Members grouped by aperture, along the input that varies most."""

    def __init__(self, result: xr.Dataset):
        self.result, self.size = result, result.sizes["member"]
        self.completed = result["status"].values == "completed"
        counts = {name: len(np.unique(result[name])) for name in COLUMNS if name in result}
        alpha = result["alpha_deg"].values
        grouped = counts["alpha_deg"] <= len(COLOURS)
        if grouped and max(n for name, n in counts.items() if name != "alpha_deg") > 1:
            del counts["alpha_deg"]
        self.groups = [("all members", np.ones(self.size, bool))]
        if grouped:
            self.groups = [(f"α = {value:g}°", alpha == value) for value in np.unique(alpha)]
        self.along = max(counts, key=lambda name: counts[name])
        unit = COLUMNS[self.along].unit
        self.x_label = COLUMNS[self.along].meaning + (f" ({unit})" if unit else "")

    def scatter(
        self, axes: Axes, values: np.ndarray, hollow: np.ndarray, legend: bool = True
    ) -> None:
        """One mark for each member; a cross where `hollow`."""
        x, size = self.result[self.along].values, 2.5 if self.size > 100 else 6
        for (label, chosen), colour in zip(self.groups, COLOURS, strict=False):
            style: dict[str, Any] = {"color": colour, "markersize": size, "rasterized": True}
            axes.plot(
                x[chosen & ~hollow], values[chosen & ~hollow], "o", mew=0, label=label, **style
            )
            axes.plot(x[chosen & hollow], values[chosen & hollow], "x", mew=0.7, **style)
        axes.grid(alpha=0.3)
        if legend:
            axes.legend(
                loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=6 / size
            )

    def crossings(self, members: np.ndarray) -> xr.Dataset:
        stride = -(-self.result.sizes["crossing"] // _MOST_CROSSINGS)
        return self.result.isel(member=members, crossing=slice(None, None, stride))

    def spread(self, chosen: np.ndarray, count: int) -> np.ndarray:
        """Up to `count` evenly spaced members that have crossings."""
        members = np.flatnonzero(chosen & (self.result["crossings"].values > 0))
        return members[
            np.unique(np.linspace(0, len(members) - 1, min(count, len(members))).round()).astype(
                int
            )
        ]

    def label(self, member: int) -> str:
        name = (
            printable(str(self.result["name"].values[member]))[:30] if "name" in self.result else ""
        )
        alpha, phi0 = (self.result[key].values[member] for key in ("alpha_deg", "phi0_deg"))
        return f"{member}: " + (name.replace("\n", " ") or f"α = {alpha:g}°, φ₀ = {phi0:.3g}°")
