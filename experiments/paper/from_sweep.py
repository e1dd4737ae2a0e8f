"""The figures drawn from the sweep. Each also returns the numbers that it shows."""

import numpy as np
import xarray as xr
from common import APERTURES, COLOURS, DAY, SAMPLES, YEAR, first_attitude, new_figure, of_aperture
from matplotlib.figure import Figure

import qrpjax
from qrpjax import theory

ELEMENTS = {"section_a_km": "a (km)", "section_e": "e", "section_gamma_deg": "γ (deg)"}
PLATEAUS = {40: (190, 235), 45: (330, 350)}


def elements(sweep: xr.Dataset) -> tuple[Figure, dict]:
    figure, first = new_figure(10, 7), sweep.isel(member=slice(None, None, SAMPLES))
    grid, days = figure.subplots(3, 2, sharex="col"), first.section_days.values
    spread = {}
    for row, (name, label) in zip(grid, ELEMENTS.items(), strict=True):
        values = first[name].values
        for axes, shown in zip(row, (np.s_[:], np.s_[-80:]), strict=True):
            for alpha, x, y in zip(APERTURES, days, values, strict=True):
                axes.plot(x[shown], y[shown], color=COLOURS[alpha], lw=1, label=f"α = {alpha}°")
            axes.ticklabel_format(axis="y", useOffset=False)
        row[0].set_ylabel(label)
        spread[f"spread of {label} over the apertures, last crossing"] = np.ptp(values[:, -1])
    grid[0, 0].set_title("On Σ, for j = 0")
    grid[0, 1].set_title("The last week")
    grid[0, 1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for axes in grid[-1]:
        axes.set_xlabel("time (days)")
    return figure, spread


def mean_action(sweep: xr.Dataset) -> tuple[Figure, dict]:
    figure, numbers = new_figure(8, 6.5), {}
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for alpha in APERTURES:
        part, j = sweep.isel(member=of_aperture(alpha)), np.arange(SAMPLES)
        done, action = part.status.values == "completed", part.mean_action.values
        top.plot(j, np.where(done, action, np.nan), color=COLOURS[alpha], label=f"α = {alpha}°")
        top.plot(j[~done], action[~done], "x", color=COLOURS[alpha], markersize=3)
        numbers[f"{alpha}°: tumbled"] = (
            f"{(~done).sum()}, from j = {j[~done].min()}" if not done.all() else 0
        )
        numbers[f"{alpha}°: crossings"] = sorted(set(part.crossings.values[done].tolist()))
    for alpha, (low, high) in PLATEAUS.items():
        level = np.median(sweep.mean_action.values[of_aperture(alpha)][low:high])
        top.annotate(
            "plateau",
            ((low + high) / 2, level),
            (40, -28),
            textcoords="offset points",
            arrowprops={"arrowstyle": "->"},
        )
        j = np.concatenate([np.arange(low - 14, high + 14, 2), np.arange(20, 460, 28)])
        j, angle = np.unique(j), np.radians(alpha)
        options = {"duration": YEAR, "section": False, "lyapunov": True}
        run = qrpjax.propagate(qrpjax.Sail(angle), phi0=first_attitude(angle, j), **options)
        bottom.plot(j, run.lyapunov * DAY, ".-", color=COLOURS[alpha], lw=0.8)
        bottom.plot(j[run.chaotic], run.lyapunov[run.chaotic] * DAY, "o", color="k", mfc="none")
        numbers |= {f"{alpha}°: plateau": level, f"{alpha}°: chaotic j": j[run.chaotic].tolist()}
    top.set(ylabel="mean action", title="Mean action over a year (× tumbled earlier)")
    top.legend()
    bottom.set(xlabel="j", ylabel="Lyapunov exponent (1/day)")
    bottom.set_title("The plateaus are islands with chaotic edges (○ flagged chaotic)")
    return figure, numbers


def theory_against_simulation(sweep: xr.Dataset) -> tuple[Figure, dict]:
    figure, numbers = new_figure(10, 4.4), {}
    left, right = figure.subplots(1, 2)
    for alpha in APERTURES:
        part, sail = sweep.isel(member=of_aperture(alpha)), qrpjax.Sail(np.radians(alpha))
        simulated = part.area_factor.where(part.status == "completed").values
        forms = {
            "series": theory.area_factor_series(sail, part.mean_action.values),
            "pendulum": theory.area_factor_pendulum(sail, part.mean_energy.values),
            "mean over Σ": theory.area_factor_on_section(
                sail, np.radians(part.section_phi_deg.values)
            ),
        }
        left.plot(simulated, color=COLOURS[alpha], label=f"α = {alpha}°")
        left.plot(forms["series"] + 0 * simulated, "--", color=COLOURS[alpha])
        for name, style in (("series", "--"), ("pendulum", "-")):
            right.semilogy(np.abs(forms[name] - simulated), style, color=COLOURS[alpha], lw=1)
        for name, values in forms.items():
            numbers[f"{alpha}°: largest error, {name}"] = np.nanmax(np.abs(values - simulated))
    left.set(
        xlabel="j", ylabel="area factor", title="Simulated (solid) and the paper's series (dashed)"
    )
    right.set(xlabel="j", ylabel="error", ylim=(1e-6, 0.2))
    right.set_title("Error of the series (dashed) and the pendulum (solid)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure, numbers


def full_against_averaged(sweep: xr.Dataset) -> tuple[Figure, dict]:
    figure, numbers, j = new_figure(10, 7), {}, np.arange(0, SAMPLES, 25)
    grid = figure.subplots(3, 2, sharex=True)
    for column, alpha in zip(grid.T, (45, 60), strict=True):
        full, sail = sweep.isel(member=of_aperture(alpha).start + j), qrpjax.Sail(np.radians(alpha))
        flat = theory.propagate_averaged(sail, area_factor=full.area_factor.values, duration=YEAR)
        orbit = flat.section.orbit()
        turn = orbit.gamma - np.radians(full.section_gamma_deg.values)
        differences = {
            "a (km)": orbit.a / 1e3 - full.section_a_km.values,
            "e": orbit.e - full.section_e.values,
            "γ (rad)": (turn + np.pi) % (2 * np.pi) - np.pi,
        }
        for axes, (label, values) in zip(column, differences.items(), strict=True):
            x, shade = np.meshgrid(full.crossing.values[::4], j)
            marks = axes.scatter(x[::-1], values[::-1, ::4], 1, shade[::-1], linewidths=0)
            axes.set_ylabel(f"difference in {label}")
            numbers[f"{alpha}°: largest difference in {label}"] = np.abs(values).max()
        column[0].set_title(f"Averaged less full system, α = {alpha}°")
        column[-1].set_xlabel("crossing of Σ")
    figure.colorbar(marks, ax=grid, label="j", shrink=0.5)
    return figure, numbers
