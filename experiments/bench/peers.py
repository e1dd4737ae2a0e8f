"""The paper's sweep in qrpjax and in its peers: error against time."""

import csv
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import paper_model as model
import plain_peers
from timing import CORES, measure, sweep

import qrpjax

HERE = Path(__file__).parent
with (HERE.parent.parent / "tests/data/paper_sweep.csv").open() as file:
    ROWS = [row for row in csv.DictReader(file) if row["status"] == "completed"]
NUMBERS = np.array(
    [model.APERTURES.index(int(row["alpha_deg"])) * model.SAMPLES + int(row["j"]) for row in ROWS]
)
LAST_PHI = np.radians([float(row["last_phi_deg"]) for row in ROWS])
COMPLETED_MEMBERS = 1836

# One tolerance for each of heyoka's orders 10 to 12; its steps depend on the order alone.
HEYOKA_TOLERANCES = (2e-8, 3e-9, 5e-10)
HEADLINE = 3e-9  # the one that is run whole


def median_error(last_phi: np.ndarray) -> float:
    """In phi at the last crossing, over the reference file's completed members."""
    return float(np.median(np.abs(last_phi - LAST_PHI)))


def run_qrpjax(folder: Path, flags: str, **environment: str) -> dict:
    timing = sweep(folder / "sweep.nc", flags, **environment)
    with qrpjax.load(folder / "sweep.nc") as result:
        last = result.section_phi_deg.isel(member=NUMBERS, crossing=-1).values
    return timing | {"error": median_error(np.radians(last))}


def run_heyoka(folder: Path, flags: str, members: np.ndarray | None = None) -> dict:
    chosen = [] if members is None else ["--members", *members]
    timing = measure(HERE / "heyoka_sweep.py", folder / "heyoka.npz", *flags.split(), *chosen)
    with np.load(folder / "heyoka.npz") as result:
        return timing | {"last_phi": result["last_phi"], "busy": float(result["busy_seconds"])}


def tuned_heyoka_flags(folder: Path) -> str:
    choices = [f"--lanes {n}{fast}" for n in (4, 8, 16) for fast in ("", " --fast-math")]
    members = np.arange(1000, 1032)
    return min(
        choices, key=lambda c: run_heyoka(folder, f"{c} --tolerance 3e-9 --days 4", members)["busy"]
    )


def scaled_heyoka(folder: Path, flags: str) -> dict:
    run = run_heyoka(folder, flags, NUMBERS)
    lanes = int(flags.split()[1])
    filled = -(-len(NUMBERS) // lanes) * lanes
    seconds = run["busy"] / CORES * COMPLETED_MEMBERS / filled
    return {"seconds": seconds, "error": median_error(run["last_phi"]), "scaled": True}


def compare(folder: Path, quick: bool) -> list[dict]:
    """With `quick`, only the default settings, and heyoka.py's time is scaled from a subset."""
    run = partial(run_qrpjax, folder, QRPJAX_CACHE=str(folder / "cache"))
    # The machine's speed drifts, so qrpjax runs before, between and after heyoka.py's runs.
    first, later = run(""), [run("")]
    tuned = tuned_heyoka_flags(folder)
    scan = {
        tolerance: scaled_heyoka(folder, f"{tuned} --tolerance {tolerance}")
        for tolerance in HEYOKA_TOLERANCES[quick:]
    }
    flags = f"{tuned} --tolerance {HEADLINE}"
    if not quick:
        later.append(run(""))
        whole = run_heyoka(folder, flags)
        scan[HEADLINE] = {
            "seconds": whole["seconds"],
            "error": median_error(whole["last_phi"][NUMBERS]),
        }
        later.append(run(""))
    median = sorted(later, key=lambda row: row["seconds"])[len(later) // 2]
    own = {"default": median, "default, nothing cached": first}
    if not quick:
        own["1e-10"] = run("--tolerance 1e-10")
    rows = [{"tool": "qrpjax", "setting": setting} | row for setting, row in own.items()]
    for tolerance, row in scan.items():
        rows.append({"tool": "heyoka.py", "setting": f"{tolerance:g} {tuned}"} | row)
    bare = scaled_heyoka(folder, f"{flags} --no-events") | {"error": scan[HEADLINE]["error"]}
    rows.append({"tool": "heyoka.py, recording nothing", "setting": f"{HEADLINE:g} {tuned}"} | bare)
    for tool, peer, numbers, days in (
        ("vmap(Dopri8)", plain_peers.diffrax_run, NUMBERS[:64], 1.0),
        ("SciPy DOP853", plain_peers.scipy_run, NUMBERS[5::13], 2.0),
    ):
        for tolerance in () if quick else (1e-10, 1e-11, 1e-12):
            row = plain_peers.scaled(peer, numbers, days, tolerance, CORES)
            rows.append({"tool": tool, "setting": f"{tolerance:g}", "scaled": True} | row)
    return [row | {"times_qrpjax": row["seconds"] / rows[0]["seconds"]} for row in rows]


def draw(rows: list[dict], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 4.5), layout="constrained")
    for tool in dict.fromkeys(row["tool"] for row in rows):
        own = [row for row in rows if row["tool"] == tool and "cached" not in row["setting"]]
        (line,) = axes.loglog(
            [r["seconds"] for r in own], [r["error"] for r in own], "o-", mfc="w", label=tool
        )
        for row in own:
            if not row.get("scaled"):
                axes.plot(row["seconds"], row["error"], "o", color=line.get_color())
    axes.set(
        xlabel=f"wall time on {CORES} cores (s)", ylabel="median error in φ after a year (rad)"
    )
    axes.set_title("The paper's sweep (open marks are scaled from a subset)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
