"""The answer to a deorbit study."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.deorbit.sizing import SUN_PHASES, Release, fates, needed_area_to_mass, resized
from ..analysis.deorbit.verification import verify
from ..errors import InputError
from ..propagation.result import Status
from ..quantities import DAY, EARTH_RADIUS, KM, YEAR
from .each import Answer
from .inputs.convert import modules, run_numbers
from .inputs.study import Listener, Study, build_study

_ASSUMPTION = "the sail keeps pointing at the Sun, and the air does nothing above re-entry"


def deorbit_study(file: Path | None, flags: dict[str, Any], tell: Callable[[str], None]) -> Study:
    """`altitude_km` stands for a and e. A flag wins over the file's way of giving the orbit."""
    study = build_study("deorbit", file, flags, tell)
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


def deorbit_answer(study: Study, listener: Listener) -> Answer:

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
            answer["verify"] = _verified(
                duration, report=listener.progress, reentry_altitude=floor, **case
            )
    elif settings["verify"]:
        listener.tell("there is no sail to verify.")
    if settings["map"]:
        from ..plots.maps import deorbit_map  # matplotlib is slow to import
        from ..plots.style import save

        save(deorbit_map(orbit, environment, within, floor, ratio), settings["map"])
        answer["map"] = str(settings["map"])
    return answer


def _verified(duration: float, **case: Any) -> Answer:

    tumble, reentry, result = verify(duration=duration, **case)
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
