"""qrpjax deorbit"""

from decimal import ROUND_HALF_EVEN, ROUND_UP, Context
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..answers.each import Answer
from ..studies.inputs.study import build_study
from .each import answer_each
from .terminal import print_table, say, tell

_ATTITUDES = {
    "sun": "pointing at the Sun",
    "wind": "pointing into the wind",
    "tumbling": "tumbling",
}


def run(file: Path | None, flags: dict[str, Any]) -> int:
    study = build_study("deorbit", file, flags, tell)

    from ..answers.deorbit.answer import deorbit_answer, with_default_figure
    from ..answers.deorbit.maps import Maps

    answer = partial(deorbit_answer, Maps(study))
    return answer_each("deorbit", with_default_figure(study), answer, _describe)


def _describe(answer: Answer) -> None:
    within, needed = f"within {answer['years']:g} years", answer.get("needed_area_to_mass_m2_kg")
    if "attitudes" in answer:
        _describe_craft(answer)
        _describe_lifetimes(answer, within)
    elif needed == 0:
        say(f"This orbit re-enters {within} with no sail.")
    elif np.isfinite(answer["needed_area_to_mass_m2_kg"]):
        say(
            f"Does not re-enter {within} at any size: that takes {needed:.4g} m2/kg, and a sail of "
            "this mass per area never reaches it. Use a lighter one, or a wider aperture."
        )
    elif np.isnan(answer["needed_area_to_mass_m2_kg"]):
        say(f"No size is known to re-enter {within}: a sail large enough may escape instead.")
    else:
        say(f"Does not re-enter {within} at any area-to-mass ratio up to 1000 m2/kg.")
    for caveat in answer["caveats"]:
        say(f"Note: {caveat}")
    left_out = "".join(
        f" It leaves the {k} out; add --{k}." for k in ("shadow", "drag") if not answer[k]
    )
    if answer["shape"] != "sphere":
        say(f"This quick answer assumes that {answer['assumes']}; --verify tests that.{left_out}")
    elif left_out:
        say(left_out.strip())
    if answer["shape"] != "roof" and answer["drag"]:
        say("Real air differs from the model: flown spheres have lasted 15 % longer than it says.")
    if "verify" in answer:
        _describe_verification(answer["verify"], answer["shape"])
    for key in ("figure", "map"):
        if key in answer:
            say(f"Drew {answer[key]}.")


def _describe_craft(answer: Answer) -> None:
    is_least, shape = "needed_area_to_mass_m2_kg" in answer, answer["shape"]
    the = f"To re-enter within {answer['years']:g} years, the smallest" if is_least else "The"
    if shape == "roof":
        say(
            f"{the} sail: two panels of {_size(answer, 'width_m')} x "
            f"{_size(answer, 'height_m')} m, "
            f"{answer['sail_mass_kg']:.4g} kg, offset {answer['offset_m']:.3g} m; area factor "
            f"{answer['area_factor']:.3f}, so {answer['area_to_mass_m2_kg']:.4g} m2/kg."
        )
        if not answer["can_point"]:
            say("Released so, it does not keep pointing; `qrpjax design` finds a roof that does.")
    elif shape == "pyramid":
        say(
            f"{the} pyramid: {_size(answer, 'boom_m')} m booms at {answer['alpha_deg']:g} deg, "
            f"{answer['sail_mass_kg']:.4g} kg on a bus of {answer['bus_mass_kg']:g} kg; "
            f"mean cross-section {answer['cross_section_m2']:.3g} m2."
        )
    else:
        say(f"{the} sphere: {_size(answer, 'area_m2')} m2 and {answer['bus_mass_kg']:g} kg.")
    orbit, (*others, last) = answer["mean_orbit"], answer["spread"] or [""]
    tilt = f" at {orbit['inclination_deg']:.1f} deg" if "inclination_deg" in orbit else ""
    over = f"{', '.join(others)} and {last}" if others else last
    cases = f"; {answer['cases']} cases over {over}" if over else ""
    if np.isfinite(orbit["perigee_km"]):
        say(f"The orbit: {orbit['perigee_km']:.0f} x {orbit['apogee_km']:.0f} km{tilt}{cases}.")


def _describe_lifetimes(answer: Answer, within: str) -> None:
    if not answer["valid"]:
        say("No quick answer: this orbit is too high or too disturbed to average. Use --verify.")
        return
    horizon, rules = max(answer["years"], 25), ("within_5_years", "within_25_years")
    shown = {"10 %": "p10_days", "median": "median_days", "90 %": "p90_days"}
    shown = shown if answer["spread"] else {"lifetime": "median_days"}
    rows = [
        [
            name,
            *(_duration(own[key], horizon) for key in shown.values()),
            *({True: "yes", False: "no", None: "?"}[own[rule]] for rule in rules),
            f"{own['area_time_m2_years']:.3g}" if np.isfinite(own["area_time_m2_years"]) else "-",
        ]
        for name, own in answer["attitudes"].items()
        if not np.isnan(own["median_days"])
    ]
    print_table(["attitude", *shown, "in 5 years", "in 25 years", "area x time (m2 yr)"], rows)
    years = answer["reentry_years"]
    down = np.isfinite(years)
    if answer["shape"] != "roof":
        verdicts = [
            f"{'meets' if answer[r] else 'FAILS'} the {r.split('_')[1]}-year rule" for r in rules
        ]
        if answer["years"] not in (5, 25):
            verdicts.append(
                f"{'re-enters' if answer['reenters'] else 'does NOT re-enter'} {within}"
            )
        attitude = _ATTITUDES[answer["pointing"]]
        say(f"{attitude[0].upper()}{attitude[1:]}, it {' and '.join(verdicts)}.")
        share = f"{answer['percentile']:g} % of the cases" if answer["spread"] else "the one case"
        epoch = f", {answer['epoch'][:10]}" if answer["epoch"] else ""
        say(f"The years count from the epoch{epoch}, and {share} must be down in time.")
        if answer["reentry_date"]:
            who = "The median case" if answer["spread"] else "It"
            say(f"{who} re-enters on {answer['reentry_date']}.")
        return
    if down.any():
        phases = "every one" if down.all() else f"only {down.sum()}"
        when = (
            f"{_range(years)} years" if years[down].max() >= 1 else f"{_range(365.25 * years)} days"
        )
        say(f"Re-enters {within} from {phases} of {len(years)} Sun phases, after {when}.")
    else:
        say(f"Does not re-enter {within}, from any of {len(years)} Sun phases.")
    if (gone := np.isfinite(answer["escape_years"])).any():
        say(f"From {gone.sum()} it escapes, after {_range(answer['escape_years'])} years.")


def _describe_verification(run: Answer, shape: str) -> None:
    effects = " with shadow, back faces and drag" if shape == "roof" else ""
    say(f"Coupled model{effects}, {run['members']} members, {run['days']:g} days:")
    if shape != "sphere":
        say("  " + ", ".join(f"{n} {name}" for name, n in run["attitudes"].items() if n) + ".")
        if run["tumbled"]:
            say(f"  A face first left the sunlight after {_range(run['tumble_days'])} days.")
        if "mean_wind_deg" in run:
            say(f"  The mean angle to the wind was {_range(run['mean_wind_deg'])} deg.")
        say(f"  The mean area factor was {run['area_factor']:.3f}, eclipses included.")
    when = f", after {_range(run['reentry_days'])} days" if run["reentered"] else ""
    in_orbit = run["members"] - run["reentered"] - run["escaped"] - run["failed"]
    longer = " Raise --verify-days to follow the rest." if in_orbit else ""
    say(f"  {run['reentered']} re-entered{when}.{longer}")
    if run["escaped"]:
        say(f"  {run['escaped']} escaped from the Earth.")
    if run["failed"]:
        say(
            f"  {run['failed']} failed: their state stopped being finite, or they ran out of steps."
        )
    if shape != "sphere" and run["nearest"] in _ATTITUDES:
        say(f"  The nearest quick answer is that for {_ATTITUDES[run['nearest']]}.")


def _size(answer: Answer, key: str) -> str:
    """The least size is rounded up, so that it meets the rule as printed."""
    rounding = ROUND_UP if "needed_area_to_mass_m2_kg" in answer else ROUND_HALF_EVEN
    return f"{float(Context(4, rounding).create_decimal(float(answer[key]))):.4g}"


def _duration(days: float, horizon_years: float) -> str:
    if np.isinf(days):
        return f"> {horizon_years:g} yr"
    return f"{days / 365.25:.3g} yr" if days >= 999.5 else f"{days:.3g} d"


def _range(times: np.ndarray) -> str:
    times = times[np.isfinite(times)]
    ends = (
        np.format_float_positional(t, 3, fractional=False, trim="-")
        for t in (times.min(), times.max())
    )
    return " to ".join(dict.fromkeys(ends))
