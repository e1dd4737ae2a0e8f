"""What a deorbit answer rests on, and where it may mislead."""

from collections.abc import Iterator

import numpy as np

from ...analysis.lifetime.estimate import Assessment, Question
from ...analysis.lifetime.scenarios import Lifetimes, Scenarios
from ...physics.crafts.base import AbstractCraft
from ...physics.crafts.shapes import MESH, MOMENTS
from ...physics.reentry import HIGHEST_FLOOR, ROUND_ENOUGH
from ...propagation.checks import clipped_indices
from ...quantities import AIRS, DAY, KM, RULES, SIMULATED, YEAR
from ...studies.inputs.record import Study
from .record import DeorbitAnswer

_DECISIVE = (
    "a_km e inclination_deg alpha_deg boom_m width_m height_m area_m2 bus_mass_kg sail_mass_kg "
    "drag_coefficient"
)
_LENGTHS = {"boom_m", "width_m", "height_m"}
# In kg/m2: a bare film of 2 micrometres, the default sail, and a small one with its deployer.
_LIGHTEST, _USUAL, _HEAVIEST = 0.003, 0.025, 0.5
_BUS_DENSITY, _BUS_MATTERS = 1000.0, 0.1
_SENSITIVE = 1.25
SURE = 1.645  # standard deviations: wrong once in twenty


def defaults_of(study: Study) -> dict[str, float]:
    """The numbers that decide a lifetime, of those that nobody gave."""
    columns, given = study.members.columns, study.given
    found = {"area_m2"} if study.settings.get("size") else set()
    found |= {"bus_inertia_kg_m2"} if given >= {f"{name}_kg_m2" for name in MOMENTS} else set()
    found |= {"alpha_deg", "sail_mass_kg", "offset_m"} if columns.get("boom_m") == 0 else set()
    decisive = _DECISIVE + " offset_m bus_inertia_kg_m2" * (study.settings["pointing"] == SIMULATED)
    names = (name for name in decisive.split() if name in columns.keys() - given - found)
    return {name: float(columns[name]) for name in names}


def defaults_note(defaults: dict[str, float]) -> list[str]:
    listed = ", ".join(f"{name} = {value:g}" for name, value in defaults.items())
    return [f"It rests on defaults that you did not give: {listed}."] if listed else []


def caveats(answer: DeorbitAnswer, given: AbstractCraft) -> Iterator[str]:
    """`given` is the craft before it was sized."""
    found, orbit = answer.found, answer.orbit
    yield from defaults_note(answer.defaults)
    yield from _of_the_rows(found)
    yield from of_the_airs(found.airs, found.question)
    yield from _of_the_start(found)
    if given.shape.panels:
        yield from of_the_sail_mass(answer.study, given)
        yield from _of_the_bus(answer) if found.lives else ()
    yield from of_the_opening(answer.study, found.scenarios, found.own)
    yield from clipped_indices(found.scenarios.environment)
    floor = found.scenarios.reentry_altitude
    if floor > HIGHEST_FLOOR and (orbit.apogee_km - orbit.perigee_km) * KM > ROUND_ENOUGH:
        yield f"From reentry_km = {floor / KM:g} a craft on this orbit climbs out again. Lower it."


def _of_the_rows(found: Assessment) -> Iterator[str]:
    if (simulated := found.lives.get(SIMULATED)) is not None:
        low, high = simulated.bracket(found.question.percentile, SURE)
        for years in sorted(
            {*RULES, found.question.years} - {found.question.size * found.question.years}
        ):
            if low <= years * YEAR < high:
                yield f"The verdict on {years:g} years is too close to call, by the sampling error."
        return
    advice = " --pointing simulated settles it." * found.scenarios.craft.shape.has_three_axes
    for years in RULES:
        yes, no = (
            " and ".join(name for name in found.lives if found.meets(years, name) is verdict)
            for verdict in (True, False)
        )
        if yes and no:
            yield f"The rows disagree on {years} years: yes for {yes}, no for {no}.{advice}"


def of_the_opening(study: Study, scenarios: Scenarios, lives: Lifetimes) -> Iterator[str]:
    if not scenarios.deploy_time:
        return
    if not study.members.columns.keys() & {MESH.column, "bus_length_m"}:
        yield "The bus has no shape, so it feels no air until the sail opens. Give it its sizes."
    if early := np.mean(lives.times < scenarios.deploy_time):
        yield f"In {100 * early:.0f} % of the cases it re-enters before the sail opens."


def of_the_airs(airs: dict[str, Lifetimes], question: Question) -> Iterator[str]:
    for years in sorted({*RULES, question.years}) if airs else ():
        model, flown = (x.are_within(years * YEAR, question.percentile) for x in airs.values())
        if {model, flown} == {True, False}:
            words = "meets it in {} air, but FAILS in {} air".format(*AIRS[:: 1 if model else -1])
            yield f"The verdict on {years:g} years depends on the air: it {words}."


def _of_the_start(found: Assessment) -> Iterator[str]:
    low, high = found.nudged or (1.0, 1.0)
    splits = any(low <= years * YEAR < high for years in (*RULES, found.question.years))
    if splits or high > _SENSITIVE * low:
        longest = f"{high / DAY:.0f} days" if np.isfinite(high) else "past the end of the run"
        yield (
            "This life is sensitive: a start that differs by 100 m in perigee or 0.1 % in apogee "
            f"gives from {low / DAY:.0f} days to {longest}. Do not rely on one figure."
        )


def of_the_sail_mass(study: Study, craft: AbstractCraft) -> Iterator[str]:
    mass, area = float(craft.sail_mass), float(craft.shape.panels * craft.panel_area)
    if not area:
        return
    left_behind = (
        study.given & _LENGTHS and "sail_mass_kg" in study.members.columns.keys() - study.given
    )
    low, high = (_USUAL / 2, 2 * _USUAL) if left_behind else (_LIGHTEST, _HEAVIEST)
    if mass and not low <= mass / area <= high:
        yield (
            f"sail_mass_kg = {mass:g} does not fit a sail of {area:.3g} m2: that is "
            f"{mass / area:.2g} kg/m2, and the default sail has {_USUAL:g}. Check --sail-mass."
        )


def _of_the_bus(answer: DeorbitAnswer) -> Iterator[str]:
    advice = "Try it alone, with --area."
    if answer.study.shape.has_three_axes:
        advice = "Give --bus-length, --bus-width and --bus-height."
    if answer.study.members.columns.keys() & {MESH.column, "bus_length_m"}:
        return
    cube = 1.5 * (answer.found.scenarios.craft.bus_mass / _BUS_DENSITY) ** (2 / 3)
    if cube > _BUS_MATTERS * answer.cross_section:
        yield (
            f"The bus is a point that feels no air, but one of this mass shows about {cube:.2g} m2 "
            f"beside the sail's {answer.cross_section:.2g}. {advice}"
        )
