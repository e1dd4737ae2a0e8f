"""qrpjax deorbit"""

from pathlib import Path
from typing import Any

import numpy as np

from ..studies.deorbit import deorbit_answer, deorbit_study
from ..studies.each import Answer
from ..studies.inputs.study import Study
from .each import answer_each
from .progress import RunProgress
from .terminal import say, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    return answer_each("deorbit", deorbit_study(file, flags, tell), _answer, _describe)


def _answer(study: Study) -> Answer:
    with RunProgress() as progress:
        return deorbit_answer(study, progress)


def _describe(answer: Answer) -> None:
    within, needed = f"within {answer['years']:g} years", answer.get("needed_area_to_mass_m2_kg")
    if "reentry_years" in answer:
        _describe_sail(answer, within)
    elif needed == 0:
        say(f"This orbit re-enters {within} with no sail.")
    elif np.isfinite(answer["needed_area_to_mass_m2_kg"]):
        say(
            f"Does not re-enter {within} at any size: that takes {needed:.4g} m2/kg, and panels of "
            "this mass per area never reach it. Use lighter panels or a wider aperture."
        )
    elif np.isnan(answer["needed_area_to_mass_m2_kg"]):
        say(f"No size is known to re-enter {within}: a sail large enough may escape instead.")
    else:
        say(f"Does not re-enter {within} at any area-to-mass ratio up to 1000 m2/kg.")
    shadow = "" if answer["shadow"] else " It leaves the shadow out; add --shadow."
    say(f"This quick answer assumes that {answer['assumes']}; --verify tests that.{shadow}")
    if "verify" in answer:
        _describe_verification(answer["verify"])
    if "map" in answer:
        say(f"Drew {answer['map']}.")


def _describe_sail(answer: Answer, within: str) -> None:
    title = "The smallest sail" if "needed_area_to_mass_m2_kg" in answer else "The sail"
    say(
        f"{title}: two panels of {answer['width_m']:.4g} x {answer['height_m']:.4g} m, "
        f"{answer['sail_mass_kg']:.4g} kg, offset {answer['offset_m']:.3g} m; area factor "
        f"{answer['area_factor']:.3f}, so {answer['area_to_mass_m2_kg']:.4g} m2/kg."
    )
    years = answer["reentry_years"]
    down = np.isfinite(years)
    if down.any():
        phases = "every one" if down.all() else f"only {down.sum()}"
        say(
            f"Re-enters {within} from {phases} of {len(years)} Sun phases, "
            f"after {_range(years)} years."
        )
    else:
        say(f"Does not re-enter {within}, from any of {len(years)} Sun phases.")
    if (gone := np.isfinite(answer["escape_years"])).any():
        say(f"From {gone.sum()} it escapes, after {_range(answer['escape_years'])} years.")


def _describe_verification(run: Answer) -> None:
    say(
        f"Coupled model with shadow, back faces and drag, "
        f"{run['members']} members, {run['days']:g} days:"
    )
    first = f", first after {_range(run['tumble_days'])} days" if run["tumbled"] else ""
    say(
        f"  {run['tumbled']} tumbled (|phi| > alpha){first}; "
        f"{run['turned_over']} turned right over."
    )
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


def _range(times: np.ndarray) -> str:
    times = times[np.isfinite(times)]
    return " to ".join(dict.fromkeys(f"{time:.3g}" for time in (times.min(), times.max())))
