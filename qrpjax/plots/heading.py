"""What every figure of a lifetime shows: its craft, its dates and the disposal deadlines."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from ..dates import iso
from ..quantities import DAY, YEAR
from .style import date_ticks


def time_unit(longest: float) -> float:
    return YEAR if longest > 2 * YEAR else DAY


class Heading(NamedTuple):
    title: str
    epoch: float
    """NaN if the samples start on different dates."""
    limits: dict[str, float]
    """Each line's label and time."""

    def frame(self, panels: Sequence[Axes], longest: float, remark: str = "") -> None:
        """The panels share their time, which is in `time_unit(longest)`."""
        unit, first = time_unit(longest), min(self.limits.values(), default=np.inf)
        near = [x for x in self.limits.values() if x < (4 if x == first else 1.7) * longest]
        end = 1.04 * max([longest, *near])
        for axes in panels:
            axes.grid(alpha=0.3)
            axes.set_xlim(0, end / unit)
            for time in self.limits.values():
                axes.axvline(time / unit, color="0.25", lw=1, ls=":")
        along_time = panels[0].get_xaxis_transform()
        corner: dict[str, Any] = {"transform": along_time, "ha": "right", "color": "0.25"}
        for label, time in self.limits.items():
            if time <= end:
                panels[0].text(time / unit, 0.02, f" {label}", rotation=90, va="bottom", **corner)
        if end < first < np.inf:
            label = min(self.limits, key=self.limits.__getitem__)
            panels[0].text(0.99 * end / unit, 0.95, f"{label} →", **corner)
        start = "the epoch" if np.isnan(self.epoch) else iso(self.epoch)[:10]
        panels[-1].set_xlabel(f"{'years' if unit == YEAR else 'days'} from {start}")
        title = f"{self.title}; {remark}" if remark else self.title
        panels[0].set_title(textwrap.fill(title, 80), parse_math=False)
        if np.isfinite(self.epoch):
            origin, days = date2num(np.datetime64("2000-01-01T12")) + self.epoch, unit / DAY
            conversions = (
                lambda time: origin + np.asarray(time) * days,
                lambda date: (np.asarray(date) - origin) / days,
            )
            date_ticks(panels[0].secondary_xaxis("top", conversions).xaxis, show_offset=False)
