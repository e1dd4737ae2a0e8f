"""Predicted against flown lifetimes. It writes docs/flown.md and its figure, in about ten minutes.

It takes the folder with objects.csv, cubesats.tle, fits.tle and named.tle.
"""

import csv
import sys
import tempfile
from collections import defaultdict
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import qrpjax

DOCS, AIRS = Path(__file__).parent.parent / "docs", ("model", "flown")
DENSITIES = "model", "calibrated"
STILL_FLYING = "38769"  # AEROCUBE 4, a month after its listed decay
# Each one's bus in CubeSat units, the sail's distance behind its centre, and the deployment date.
SAILS = {
    "CanX-7": (3, 0.17, "2017-05-04"),
    "PW-Sat2": (2, 0.3, "2018-12-29"),
    "LightSail 2": (3, 0.05, "2019-07-23"),
}
# These have no TLEs: the nominal altitude, inclination, date, mass, area, offset and lifetime.
NOMINAL = {
    "InflateSail": (505, 97.44, "2017-06-23", 3.2, 10, 1.0, 72),
    "NanoSail-D2": (640, 72, "2011-01-20", 4, 10, 0.1, 240),
}
PAGE = Path(__file__).with_name("flown_page.md").read_text("utf-8")


def sets_of(file: Path) -> dict[str, list[tuple[datetime, str]]]:
    lines, found = file.read_text().splitlines(), defaultdict(list)
    for first, second in zip(lines[::2], lines[1::2], strict=True):
        epoch = datetime(2000 + int(first[18:20]), 1, 1) + timedelta(float(first[20:32]) - 1)
        found[str(int(first[2:7]))].append((epoch, f"{first}\n{second}\n"))
    return found


def deorbit(sets: list[tuple[datetime, str]], **keys: object) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "sets.tle")).write_text("".join(text for _, text in sets))
        return qrpjax.deorbit(tle=file, years=60, **keys)


def days_to(decay: str, start: datetime) -> float:
    return (datetime.fromisoformat(decay) - start) / timedelta(1) + 0.5


def windows(answer: dict) -> list[list[float]]:
    return [
        [answer["airs"][air][f"{key}_days"] for key in ("p10", "median", "p90")] for air in AIRS
    ]


def cubesats(folder: Path, listed: list[dict]) -> dict[str, tuple]:
    sets, flown, found = sets_of(folder / "cubesats.tle"), [], defaultdict(list)
    for row in listed:
        first = sets[row["norad_id"]][:1]
        size = {"bus_mass_kg": row["mass_kg"], "area_m2": row["area_m2"]}
        flown.append(days_to(row["decay"], first[0][0]))
        found["CubeSats, from their size"].append(windows(deorbit(first, **size)))
        found["the same, forecast"].append(
            windows(deorbit(first, **size, known_until=row["start"]))
        )
    return {
        name: (np.array(flown), np.array(each), "size" not in name) for name, each in found.items()
    }


def fits(folder: Path, listed: list[dict]) -> dict[str, tuple]:
    sets = sets_of(folder / "fits.tle")
    own = [sets[row["norad_id"]] for row in listed]
    flown = np.array(
        [days_to(row["decay"], each[-1][0]) for row, each in zip(listed, own, strict=True)]
    )
    found = {
        "fitted to four TLEs": deorbit(sum(own, []), fit=True),
        "fitted, forecast": [deorbit(each, fit=True, known_until=str(each[-1][0])) for each in own],
        "from one TLE's B*": deorbit([each[-1] for each in own], fit=True),
    }
    found = {
        name: (flown, np.array(list(map(windows, each))), True) for name, each in found.items()
    }
    for name in ("fitted to four TLEs", "from one TLE's B*"):
        ratios = flown / found[name][1][:, 0, 1]
        print(f"To calibrate the window, {name}: {np.nanpercentile(ratios, [10, 90]).round(2)}")
    return found


def held_out(flown: np.ndarray, lives: np.ndarray) -> float:
    """The fraction of the decays in a window that was calibrated without them."""
    ratios = flown / lives[:, 0, 1]
    ends = np.array([np.nanpercentile(np.delete(ratios, n), [10, 90]) for n in range(len(ratios))])
    return np.mean((ends[:, 0] <= ratios) & (ratios <= ends[:, 1]))


def sails(folder: Path, listed: list[dict]) -> dict[str, tuple]:
    def flat(mass: float, area: float, units: int, offset: float) -> dict:
        bus = {"bus_length_m": 0.113 * units, "bus_width_m": 0.1, "bus_height_m": 0.1}
        sail = {"alpha_deg": 90, "boom_m": (area / 2) ** 0.5, "offset_m": offset}
        return bus | sail | {"bus_mass_kg": mass - 0.02 * area, "sail_mass_kg": 0.02 * area}

    sets, runs = sets_of(folder / "named.tle"), {}
    for row in (row for row in listed if row["name"] in SAILS):
        units, offset, opened = SAILS[row["name"]]
        first = next(one for one in sets[row["norad_id"]] if str(one[0]) > opened)
        craft = flat(float(row["mass_kg"]), float(row["area_m2"]), units, offset)
        runs[row["name"]] = (
            partial(deorbit, [first], **craft),
            str(first[0]),
            days_to(row["decay"], first[0]),
        )
    for name, (altitude, inclination, epoch, mass, area, offset, days) in NOMINAL.items():
        orbit = {"altitude_km": altitude, "inclination_deg": inclination, "epoch": epoch}
        runs[name] = partial(qrpjax.deorbit, **orbit, **flat(mass, area, 3, offset)), epoch, days
    found = {}
    for name, (run, start, days) in runs.items():
        lives = (
            *windows(run()),
            *windows(run(pointing="simulated")),
            windows(run(known_until=start))[1],
        )
        found[name] = days, np.array(lives)[:, 1]
    return found


def row_of(name: str, flown: np.ndarray, lives: np.ndarray, has_window: bool) -> str:
    rows = []
    for density, (low, median, high) in zip(DENSITIES, lives.transpose(1, 2, 0), strict=True):
        ratios, inside = np.nan_to_num(median / flown, nan=np.inf), (low <= flown) & (flown <= high)
        cells = [f"{x:.2f}" for x in np.percentile(ratios, [10, 50, 90], method="nearest")]
        cells += [f"{100 * np.mean(np.abs(ratios - 1) <= 0.2):.0f} %"]
        cells += [f"{100 * inside.mean():.0f} %" * has_window]
        label = f"{name} ({len(flown)})" if density == DENSITIES[0] else ""
        rows.append(f"| {label} | {density} | {' | '.join(cells)} |")
    return "\n".join(rows)


def draw(groups: dict[str, tuple], flown_sails: dict[str, tuple]) -> None:
    figure = Figure(figsize=(10, 5.4), dpi=110, layout="constrained")
    days, lives = map(np.array, zip(*flown_sails.values(), strict=True))
    for number, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        ends = np.array([40, 8000])
        axes.fill_between(ends, 0.8 * ends, 1.2 * ends, color="0.9", label="within 20 %")
        for name, colour in (
            ("CubeSats, from their size", "#0072B2"),
            ("fitted to four TLEs", "#009E73"),
        ):
            axes.loglog(
                groups[name][0], groups[name][1][:, number, 1], ".", color=colour, label=name
            )
        axes.plot(days, lives[:, number], "s", color="#D55E00", mfc="none", label="sails, tumbling")
        axes.plot(days, lives[:, number + 2], "x", color="#D55E00", label="sails, simulated")
        axes.set(xlabel="real lifetime (days)", xlim=ends, ylim=(25, 12000))
        axes.set_title(f"{DENSITIES[number]} density")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
    figure.axes[0].set_ylabel("predicted lifetime (days)")
    figure.axes[0].legend()
    figure.savefig(DOCS / "figures" / "flown.png")


def main(folder: Path) -> None:
    listed = defaultdict(list)
    with (folder / "objects.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            listed[row["file"]] += [row] * (row["norad_id"] != STILL_FLYING)
    groups = fits(folder, listed["fits"])
    groups = cubesats(folder, listed["cubesats"]) | groups
    print(rows := "\n".join(row_of(name, *group) for name, group in groups.items()), flush=True)
    flown_sails = sails(folder, listed["named"])
    table = "\n".join(
        f"| {name} | {days:.0f} | " + " | ".join(f"{life / days:.2f}" for life in lives) + " |"
        for name, (days, lives) in flown_sails.items()
    )
    print(table)
    (DOCS / "flown.md").write_text(
        PAGE.format(
            rows=rows, sails=table, held_out=100 * held_out(*groups["fitted to four TLEs"][:2])
        ),
        "utf-8",
    )
    draw(groups, flown_sails)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
