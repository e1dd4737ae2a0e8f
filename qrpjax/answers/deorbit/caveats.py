"""What a deorbit answer rests on, and where it may mislead."""

from collections.abc import Iterator

import numpy as np

from ...analysis.deorbit.cases import RULES, Cases
from ...physics.reentry import HIGHEST_FLOOR, ROUND_ENOUGH
from ...propagation.checks import clipped_indices
from ...quantities import KM
from ...studies.inputs.study import Study
from ..each import Answer

_DECISIVE = (
    "a_km e inclination_deg alpha_deg boom_m width_m height_m area_m2 bus_mass_kg sail_mass_kg "
    "drag_coefficient"
)
_LENGTHS = {"boom_m", "width_m", "height_m"}
# In kg/m2: a bare film of 2 micrometres, the default sail, and a small one with its deployer.
_LIGHTEST, _USUAL, _HEAVIEST = 0.003, 0.025, 0.5
_BUS_DENSITY, _BUS_MATTERS = 1000.0, 0.1
_SENSITIVE = 1.25


def defaults_of(study: Study) -> dict[str, float]:
    """The numbers that decide a lifetime, of those that nobody gave."""
    columns, given = study.members.columns, study.given
    found = {"area_m2"} if study.settings["size"] else set()
    names = (name for name in _DECISIVE.split() if name in columns.keys() - given - found)
    return {name: float(columns[name]) for name in names}


def caveats(study: Study, cases: Cases, answer: Answer) -> Iterator[str]:
    if listed := ", ".join(f"{name} = {value:g}" for name, value in answer["defaults"].items()):
        yield f"It rests on defaults that you did not give: {listed}."
    yield from _of_the_rows(answer)
    yield from _of_the_start(answer)
    if answer["shape"] != "sphere":
        yield from _of_the_sail_mass(study, cases)
        yield from _of_the_bus(answer)
    yield from clipped_indices(cases.environment)
    floor, orbit = cases.reentry_altitude, answer["mean_orbit"]
    if floor > HIGHEST_FLOOR and (orbit["apogee_km"] - orbit["perigee_km"]) * KM > ROUND_ENOUGH:
        yield f"From reentry_km = {floor / KM:g} a craft on this orbit climbs out again. Lower it."


def _of_the_rows(answer: Answer) -> Iterator[str]:
    for years in RULES:
        verdicts = {
            name: own[f"within_{years}_years"] for name, own in answer.get("attitudes", {}).items()
        }
        yes, no = (" and ".join(n for n in verdicts if verdicts[n] is it) for it in (True, False))
        if yes and no:
            yield f"The rows disagree on {years} years: yes for {yes}, no for {no}."


def _of_the_start(answer: Answer) -> Iterator[str]:
    low, high = answer.get("nudged_days", (1.0, 1.0))
    splits = any(low <= 365.25 * years < high for years in (*RULES, answer["years"]))
    if splits or high > _SENSITIVE * low:
        longest = f"{high:.0f} days" if np.isfinite(high) else "past the end of the run"
        yield (
            "This life is sensitive: a start that differs by 100 m in perigee or 0.1 % in apogee "
            f"gives from {low:.0f} days to {longest}. Do not rely on one figure."
        )


def _of_the_sail_mass(study: Study, cases: Cases) -> Iterator[str]:
    mass = float(study.members.columns["sail_mass_kg"])
    area = float(getattr(cases.craft, "panel_area", 0)) * (
        2 if study.settings["shape"] == "roof" else 4
    )
    left_behind = study.given & _LENGTHS and "sail_mass_kg" not in study.given
    low, high = (_USUAL / 2, 2 * _USUAL) if left_behind else (_LIGHTEST, _HEAVIEST)
    if mass and not low <= mass / area <= high:
        yield (
            f"sail_mass_kg = {mass:g} does not fit a sail of {area:.3g} m2: that is "
            f"{mass / area:.2g} kg/m2, and the default sail has {_USUAL:g}. Check --sail-mass."
        )


def _of_the_bus(answer: Answer) -> Iterator[str]:
    if "cross_section_m2" not in answer:
        return
    cube = 1.5 * (answer["bus_mass_kg"] / _BUS_DENSITY) ** (2 / 3)
    if cube > _BUS_MATTERS * answer["cross_section_m2"]:
        yield (
            f"The bus is a point that feels no air, but one of this mass shows about {cube:.2g} m2 "
            f"beside the sail's {answer['cross_section_m2']:.2g}. Try it alone, with --area."
        )
