"""Maps over a sail's design space."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..analysis.design.design import Design
from ..analysis.design.envelope import Envelope
from ..analysis.design.lifetime import LifetimeDesign
from ..analysis.design.optimum import judged
from ..analysis.design.season import SpinEnvelope
from ..analysis.stability.equilibria import min_offset
from ..analysis.stability.floquet import floquet
from ..analysis.stability.spinning import spin_stability
from ..physics.crafts.pyramid import Pyramid
from ..physics.environment import Environment
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..progress import report_share
from ..quantities import KM, YEAR
from .heading import time_unit
from .style import COLOURS, new_figure


def floquet_map(sail: Sail, orbit: Orbit, environment: Environment) -> Figure:
    reach = max(0.33 * float(sail.width), 1.2 * abs(float(sail.offset)))
    alpha, offset = np.radians(np.linspace(10, 90, 97)), np.linspace(-reach, reach, 81)
    rows = []
    for d in offset:
        rows.append(floquet(sail.replace(alpha=alpha, offset=d), orbit, environment))
        report_share(len(rows) / len(offset))
    found, stable = (np.array([getattr(row, name) for row in rows]) for name in ("found", "stable"))
    is_stiff = sail.replace(alpha=alpha, offset=offset[:, None]).k11 > 0
    kinds = {
        "stable": "#CFE8F5",
        "k11 > 0, but a multiplier exceeds 1": COLOURS[1],
        "k11 > 0, but no periodic libration within α": "#F0D58C",
        "k11 ≤ 0, and not stable": "0.75",
    }
    kind = np.select([stable, ~is_stiff, found], [0, 3, 1], 2)
    figure = new_figure(7.5, 5.8)
    axes, palette = figure.subplots(), ListedColormap(list(kinds.values()))
    axes.pcolormesh(np.degrees(alpha), offset, kind, cmap=palette, vmin=-0.5, vmax=3.5)
    lines = axes.plot(np.degrees(alpha), min_offset(sail.replace(alpha=alpha)), "k", label="d_min")
    lines += axes.plot(np.degrees(sail.alpha), sail.offset, "k*", markersize=12, label="this sail")
    axes.set(xlabel="aperture α (deg)", ylabel="offset d (m)", ylim=(-reach, reach))
    axes.set_title(
        "Floquet stability of Sun-pointing\n"
        f"a = {orbit.a / KM:g} km, e = {orbit.e:g}, {sail.inertia} inertia"
    )
    patches = [Patch(color=colour, label=label) for label, colour in kinds.items()]
    figure.legend(handles=[*patches, *lines], loc="outside lower center", ncols=2, frameon=False)
    return figure


def stiffness_map(sail: Pyramid) -> Figure:
    reach = max(0.5 * float(sail.boom), 1.2 * abs(float(sail.offset)))
    alpha, offset = np.linspace(10, 90, 81), np.linspace(-reach, reach, 81)
    found = spin_stability(sail.replace(alpha=np.radians(alpha), offset=offset[:, None]))
    figure = new_figure(7.5, 5.5)
    axes, steady = figure.subplots(), 1e3 * found.stiffness
    axes.set_facecolor("0.85")
    levels = MaxNLocator(18).tick_values(0, max(float(steady.max()), 1e-12))
    figure.colorbar(axes.contourf(alpha, offset, steady, levels), label="stiffness (mN m/rad)")
    axes.plot(alpha, found.min_offset[0], "k", label="smallest stable offset")
    axes.plot(np.degrees(sail.alpha), sail.offset, "*", color=COLOURS[1], ms=14, label="this sail")
    axes.set(xlabel="aperture α (deg)", ylabel="offset d (m)", ylim=(-reach, reach))
    axes.set_title("Restoring stiffness from solar radiation pressure (grey: unstable)")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def design_map(found: Design, envelope: Envelope | SpinEnvelope, objective: str) -> Figure:
    simulated, max_offset = objective == "simulated", envelope.max_offset
    size = (46, 7) if simulated else (160, 160)
    label, title = "area factor", "Area factor, from one-day runs in the eclipse season"
    if found.season is not None:
        size, label = (19, 5), "area factor × face area / boom²"
    else:
        title = f"The {objective} objective, {found.inertia} inertia"
    area, room = judged(envelope, simulated, envelope.plane(*size))
    # With no offset allowed, d = 0 fills the height.
    alpha, offset = replace(envelope, max_offset=max_offset or 1.0).plane(*size)
    figure = new_figure(7.5, 5.5)
    axes, degrees = figure.subplots(), np.degrees(alpha)
    figure.colorbar(axes.contourf(degrees, offset, area, 18, cmap="viridis"), label=label)
    # Where members tumble the margin jumps, which would shift its zero contour by a cell.
    room = np.maximum(room, -0.05)
    hatched: dict[str, Any] = {"facecolor": (1, 1, 1, 0.65), "hatch": "//"}
    axes.contourf(degrees, offset, room, [-9, 0], colors=[hatched["facecolor"]], hatches=["//"])
    for place, path in enumerate(found.paths):
        named = None if place else "optimiser's paths"
        axes.plot(np.degrees(path[:, 0]), path[:, 1], "k.-", lw=1, label=named, clip_on=False)
    best = np.degrees(found.sail.alpha), float(found.sail.offset)
    label = f"α = {best[0]:.2f}°, d = {best[1]:.3f} m"
    axes.plot(*best, "*", color=COLOURS[1], mec="w", ms=17, label=label, clip_on=False, zorder=5)
    axes.set(xlabel="aperture α (deg)", ylabel="offset d (m)", xlim=(0, 90))
    if not max_offset:
        axes.set_yticks([0])
    axes.set_title(title)
    handles = [Patch(label="libration too large", **hatched), *axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def search_map(found: LifetimeDesign) -> Figure:
    """Every sail that the search tried, with its estimated lifetime."""
    figure, (alpha, offset, lives) = new_figure(8, 5.5), found.searched.T
    axes, unit = figure.subplots(), time_unit(lives.min())
    alpha, shown = np.degrees(alpha), lives / unit
    dots = axes.scatter(alpha, offset, 700, shown, marker="s", cmap="viridis_r", clip_on=False)
    for x, y, life in zip(alpha, offset, shown, strict=True):
        colour = "w" if life > shown.min() + 0.45 * np.ptp(shown) else "k"
        axes.text(x, y, f"{life:.3g}", ha="center", va="center", color=colour, fontsize="small")
    x, y = alpha[lives.argmin()], offset[lives.argmin()]
    axes.scatter(x, y, 1100, "none", marker="s", edgecolors=COLOURS[1], lw=2.5, clip_on=False)
    units = "years" if unit == YEAR else "days"
    figure.colorbar(dots, label=f"lifetime at percentile {found.percentile:g} ({units})")
    axes.margins(0.08, 0.12)
    axes.set(xlabel="aperture α (deg)", ylabel="offset d (m)")
    axes.set_title(f"Simulated lifetimes with {found.searched_boom:.3g} m booms (best framed)")
    return figure
