"""qrpjax deorbit"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..quantities import DAY, EARTH_RADIUS, KM, YEAR
from ..studies.inputs.study import Study, build_study
from .each import Answer, answer_each
from .terminal import say, tell

_ASSUMPTION = "the sail keeps pointing at the Sun, and the air does nothing above re-entry"


def run(file: Path | None, flags: dict[str, Any]) -> int:
    study = build_study("deorbit", file, flags, tell)
    return answer_each("deorbit", _at_altitude(study, flags), _answer, _describe)


def _at_altitude(study: Study, flags: dict[str, Any]) -> Study:
    """`altitude_km` stands for a and e. A flag wins over the file's way of giving the orbit."""
    altitude, elements = study.settings["altitude_km"], {"a_km", "e"}
    by_flag = "altitude_km" in flags
    if altitude is None or (not by_flag and elements <= flags.keys()):
        return study
    if elements & (flags.keys() if by_flag else study.given):
        raise InputError(f"altitude_km = {altitude:g} sets a_km and e. Give it or them, not both.")
    for column in elements & study.given:
        tell(f"the flag for altitude_km replaces {column}.")
    size = len(study.members)
    orbit = {"a_km": np.full(size, EARTH_RADIUS / KM + altitude), "e": np.zeros(size)}
    return replace(study, members=replace(study.members, columns=study.members.columns | orbit))


def _answer(study: Study) -> Answer:
    from ..analysis.deorbit.sizing import SUN_PHASES, Release, fates, needed_area_to_mass, resized
    from ..studies.inputs.convert import modules, run_numbers

    settings, numbers, (sail, orbit, environment) = (
        study.settings,
        run_numbers(study),
        modules(study),
    )
    release, within = Release(numbers["phi0"], numbers["rate0"]), settings["years"] * YEAR
    floor = numbers["reentry_altitude"]
    ratio: float | None = release.area_to_mass(sail, environment)
    answer = {"years": settings["years"], "shadow": settings["shadow"], "assumes": _ASSUMPTION}
    if settings["size"]:
        needed = float(
            needed_area_to_mass(orbit, environment, within=within, reentry_altitude=floor)
        )
        # A hair more, so that rounding does not leave the worst phase just short.
        smallest = resized(sail, needed * (1 + 1e-9), release, environment) if needed else None
        answer |= {"needed_area_to_mass_m2_kg": needed, "reenters": needed == 0}
        sail = smallest or sail
        ratio = release.area_to_mass(sail, environment) if smallest else None
    if ratio is not None:
        times, escapes = fates(ratio, orbit, environment, within, floor)
        answer |= {
            "width_m": sail.width,
            "height_m": sail.height,
            "offset_m": sail.offset,
            "sail_mass_kg": sail.sail_mass,
            "area_factor": release.area_factor(sail, environment),
            "area_to_mass_m2_kg": ratio,
            "reenters": np.isfinite(times).all(),
            "sun_deg": np.degrees(SUN_PHASES),
            "reentry_years": times / YEAR,
            "escape_years": escapes / YEAR,
        }
        if settings["verify"]:
            duration = min(settings["verify_days"] * DAY, within)
            case = {"sail": sail, "orbit": orbit, "environment": environment, "release": release}
            answer["verify"] = _verified(duration, reentry_altitude=floor, **case)
    elif settings["verify"]:
        tell("there is no sail to verify.")
    if settings["map"]:
        from ..plots.maps import deorbit_map
        from ..plots.style import save

        save(deorbit_map(orbit, environment, within, floor, ratio), settings["map"])
        answer["map"] = str(settings["map"])
    return answer


def _verified(duration: float, **case: Any) -> Answer:
    from ..analysis.deorbit.verification import verify
    from ..propagation.result import Status
    from .progress import RunProgress

    with RunProgress() as progress:
        tumble, reentry, result = verify(duration=duration, report=progress.progress, **case)
    return {
        "days": duration / DAY,
        "members": len(tumble),
        "tumbled": np.isfinite(tumble).sum(),
        "turned_over": (result.peak_phi >= np.pi).sum(),
        "reentered": np.isfinite(reentry).sum(),
        "escaped": (result.status == Status.ESCAPED).sum(),
        "failed": (result.status == Status.FAILED).sum(),
        "area_factor": np.nanmean(result.area_factor),
        "tumble_days": tumble / DAY,
        "reentry_days": reentry / DAY,
    }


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
    say(f"This quick answer assumes that {_ASSUMPTION}; --verify tests that.{shadow}")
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
