"""Which members keep pointing, over two swept columns."""

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError, unknown_name
from ..studies.inputs.members import COLUMNS, cell_text
from ..studies.results.behaviour import HELD_WIND, KEPT_SUN, behaviours
from .style import new_figure
from .view import View

_MOST_CELLS, _MOST_TICKS, _MOST_LABELLED = 200, 10, 14


def map_columns(view: View, x: str | None, y: str | None) -> tuple[str, str] | None:
    """Those that were asked for, or else those with the most values."""
    if "peak_phi_deg" not in view.result:
        if x or y:
            raise InputError("a sphere has no attitude to map. Leave --x and --y out.")
        return None
    by_name = {name: c for c in view.swept for name in (c, COLUMNS[c].field)}
    asked = [name and name.replace("-", "_") for name in (x, y)]
    if (x or y) and len(view.swept) < 2:
        raise InputError("the result has fewer than two swept columns. Leave --x and --y out.")
    for name in (name for name in asked if name and name not in by_name):
        raise InputError(unknown_name("swept column", name, view.swept))
    chosen = [name and by_name[name] for name in asked]
    if chosen[0] and chosen[0] == chosen[1]:
        raise InputError(f"x and y are both {chosen[0]}. Choose two of: {', '.join(view.swept)}.")
    if len(view.swept) < 2 or (view.shape.is_flat and not (x or y)):
        return None
    others = (column for column in view.swept if column not in chosen)
    return chosen[0] or next(others), chosen[1] or next(others)


def pointing_map(view: View, columns: tuple[str, str]) -> Figure:
    result = view.result
    (xs, column), (ys, row) = (_cells(view.values(name)) for name in columns)
    found = behaviours(result, view.shape)
    panels = {KEPT_SUN: ("peak_phi_deg", "the largest angle off the Sun")}
    if (found == HELD_WIND).any():
        panels[HELD_WIND] = "mean_wind_deg", "the largest mean angle off ram"
    figure = new_figure(8.5, 1 + 4.5 * len(panels))
    labelled = max(len(xs), len(ys)) <= _MOST_LABELLED
    for axes, kind in zip(figure.subplots(len(panels), squeeze=False).flat, panels, strict=True):
        count, held, angle = np.zeros((3, len(ys), len(xs)))
        np.add.at(count, (row, column), 1)
        np.add.at(held, (row, column), found == kind)
        np.fmax.at(angle, (row, column), result[panels[kind][0]].values)
        kept = 100 * held / np.where(count > 0, count, np.nan)
        image = axes.imshow(kept, origin="lower", aspect="auto", cmap="cividis", vmin=0, vmax=100)
        figure.colorbar(image, label=f"members that {kind} (%)")
        for y, x in np.argwhere((kept == 100) & labelled):
            axes.text(x, y, f"{angle[y, x]:.0f}°", ha="center", va="center")
        for axis, name, values in zip((axes.xaxis, axes.yaxis), columns, (xs, ys), strict=True):
            ticks = np.arange(0, len(values), 1 if labelled else -(-len(values) // _MOST_TICKS))
            axis.set_ticks(ticks, [cell_text(name, values[tick]) for tick in ticks])
            axis.set_label_text(view.title(name))
        axes.tick_params("x", labelrotation=45 if columns[0] == "epoch" else 0)
        note = f"\nWhere all did, the label is {panels[kind][1]}" if labelled else ""
        axes.set_title(f"Members that {kind} for {result.attrs['days']:g} days{note}")
    return figure


def _cells(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value at which each cell starts, and each member's cell."""
    starts = np.unique(values)
    if len(starts) > _MOST_CELLS:
        starts = np.linspace(starts[0], starts[-1], 30, endpoint=False)
    return starts, np.searchsorted(starts, values, "right") - 1
