"""The tables, and the figures that need no sweep."""

import numpy as np
from common import APERTURES, COLOURS, new_figure
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc

import qrpjax
from qrpjax import theory


def tables() -> str:
    found = qrpjax.scales(qrpjax.Sail(np.radians(APERTURES)))
    lines = []
    for pair in ((0, 1), (2, 3)):
        lines += [
            "| | " + " | ".join(f"α = {APERTURES[n]}°, d = 0" for n in pair) + " |",
            "|---|---|---|",
        ]
        for name in ("c1", "c2", "c3", "c4", "epsilon", "time_unit"):
            values = np.broadcast_to(getattr(found, name), 4)
            lines.append(f"| {name} | " + " | ".join(f"{values[n]:.15e}" for n in pair) + " |")
        lines.append("")
    return "\n".join(lines)


def sketch() -> Figure:
    alpha, phi, sun, centre, bus = np.radians(35), np.radians(22), np.radians(18), -0.3, 0.08
    figure = new_figure(7, 5.4)
    axes = figure.subplots()
    body = np.exp(1j * (sun + phi))  # points are complex numbers
    apex = (centre + 0.75 * np.cos(alpha)) * body
    for start, end, label, colour in (
        (0, 1.7, "x", "0.4"),
        (0, 1.75 * np.exp(1j * sun), "to the Sun", "#E69F00"),
        (0, 1.6 * body, "ξ", "k"),
        (0, 1.25j * body, "ν", "k"),
    ):
        _arrow(axes, start, end, label, colour)
    for side, sign in ((1, "+"), (-1, "−")):
        along, normal = (
            -np.exp(-1j * side * alpha) * body,
            1j * side * np.exp(-1j * side * alpha) * body,
        )
        edge, middle = apex + 1.5 * along, apex + 0.75 * along
        axes.plot([apex.real, edge.real], [apex.imag, edge.imag], color="#0072B2", lw=4)
        axes.annotate(
            f"P{sign}, width w",
            _xy(edge + 0.14 * (along if side < 0 else normal)),
            ha="center",
            va="center",
            color="#0072B2",
        )
        _arrow(axes, middle, middle + 0.28 * normal, f"n{sign}", "#0072B2")
    axes.plot(*np.transpose([_xy(-1.0 * body), (0, 0)]), "k:", lw=1)
    axes.plot(*_xy(centre * body), "o", color="#0072B2", label="centre of the panels")
    axes.plot(*_xy(bus * body), "ks", markersize=9, label="bus, d ahead of that centre")
    axes.plot(0, 0, "r+", markersize=11, label="centre of mass")
    back = np.pi + sun + phi
    for at, radius, low, high, label in (
        (0j, 1.3, 0, sun, "λ"),
        (0j, 1.15, sun, sun + phi, "φ"),
        (apex, 1.0, back - alpha, back, "α"),
    ):
        ends = {"theta1": np.degrees(low), "theta2": np.degrees(high)}
        axes.add_patch(Arc(_xy(at), 2 * radius, 2 * radius, **ends))
        place = at + (radius + 0.08) * np.exp(0.5j * (low + high))
        axes.annotate(label, _xy(place), ha="center", va="center", fontsize=13)
    axes.set(
        aspect="equal", xlim=(-1.7, 2.2), ylim=(-1.45, 1.3), title="The sail, seen along its apex"
    )
    axes.axis("off")
    axes.legend(loc="lower right", frameon=False)
    return figure


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _arrow(axes: Axes, start: complex, end: complex, label: str, colour: str) -> None:
    axes.annotate("", _xy(end), _xy(start), arrowprops={"arrowstyle": "->", "color": colour})
    beyond = end + 0.08 * (end - start) / abs(end - start)
    axes.annotate(
        label, _xy(beyond), color=colour, ha="left" if len(label) > 2 else "center", va="center"
    )


def phase_portrait() -> Figure:
    sail, figure = qrpjax.Sail(np.radians(30)), new_figure(9, 4.6)
    axes, points = figure.subplots(), qrpjax.equilibria(sail)
    phi, momentum = np.linspace(-180, 180, 1441), np.linspace(-3, 3, 1201)[:, None]
    energy = theory.hamiltonian(sail, np.radians(phi), momentum)
    saddle = float(theory.hamiltonian(sail, max(p.phi for p in points if p.kind == "saddle"), 0))
    levels = saddle * np.linspace(0.1, 1.3, 12) ** 2
    axes.contour(phi, momentum[:, 0], energy, levels, colors="0.65", linewidths=0.7)
    axes.contour(phi, momentum[:, 0], energy, [saddle], colors=COLOURS[40], linewidths=1.6)
    axes.plot([], [], color=COLOURS[40], label="separatrices")
    axes.vlines(
        np.degrees(theory.switching_lines(sail)), -3, 3, "k", "--", lw=0.8, label="switching lines"
    )
    axes.hlines([0, 0], [-180, 150], [-150, 180], COLOURS[45], lw=4, label="dark continuum")
    for kind, marker, label in (
        ("centre", "o", "E"),
        ("saddle", "X", "saddles"),
        ("degenerate", "s", "H±"),
    ):
        places = [np.degrees(point.phi) for point in points if point.kind == kind]
        axes.plot(
            places,
            np.zeros(len(places)),
            marker,
            color="k",
            mfc="w" if marker == "s" else "k",
            label=label,
        )
    axes.set(xlabel="φ (deg)", ylabel="scaled rate", title="The fast subsystem, α = 30°, d = 0")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def least_offset() -> Figure:
    figure, alpha = new_figure(6, 4), np.linspace(0.1, 90, 400)
    axes = figure.subplots()
    for eta in (0.75, 0.8, 0.85, 0.9):
        axes.plot(
            alpha,
            qrpjax.min_offset(qrpjax.Sail(np.radians(alpha), reflectance=eta)),
            label=f"η = {eta}",
        )
    axes.set(xlabel="α (deg)", ylabel="d_min (m)", title="Sun-pointing is stable above the curve")
    axes.legend()
    axes.grid(alpha=0.3)
    return figure


def constants() -> Figure:
    figure, length = new_figure(9, 4), np.linspace(6500, 45000, 200)
    for axes, alpha in zip(figure.subplots(1, 2, sharey=True), (45, 60), strict=True):
        s = qrpjax.scales(qrpjax.Sail(np.radians(alpha)), length=1e3 * length)
        for label, values in {
            "ε": s.epsilon,
            "ε² c2": s.epsilon**2 * s.c2,
            "c3": s.c3,
            "c4": s.c4,
        }.items():
            axes.semilogy(length, values, label=label)
        axes.axvline(20000, color="k", ls="--", lw=0.8)
        axes.set(xlabel="L (km)", title=f"α = {alpha}°, d = 0")
        axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def area_against_action() -> Figure:
    figure = new_figure(7, 4.4)
    axes = figure.subplots()
    for alpha in (*APERTURES, 75, 90):
        sail, amplitude = (
            qrpjax.Sail(np.radians(alpha)),
            np.linspace(0, np.radians(min(alpha, 89)), 100),
        )
        action = amplitude**2 / np.sqrt(2)
        colour = COLOURS.get(alpha, "k" if alpha == 90 else "0.5")
        axes.plot(
            action, theory.area_factor_series(sail, action), color=colour, label=f"α = {alpha}°"
        )
        axes.plot(
            action, theory.area_factor_pendulum(sail, np.sin(amplitude) ** 2), ":", color=colour
        )
    axes.set(xlabel="action", ylabel="area factor", xlim=(0, 1))
    axes.set_title(
        "The paper's series, up to an amplitude of α\n(dotted: a pendulum of the same amplitude)"
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.grid(alpha=0.3)
    return figure
