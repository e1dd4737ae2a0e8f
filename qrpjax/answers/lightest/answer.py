"""From a study to its lightest sail, and to the study that states that sail."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.design.season import SpinEnvelope, first_season
from ...analysis.disposal.aperture import Limits
from ...analysis.disposal.lightest import NoSail, SailSearch
from ...analysis.disposal.outcome import HORIZON
from ...analysis.lifetime.estimate import is_above_the_rules
from ...analysis.lifetime.lifetimes import Lifetimes
from ...analysis.lifetime.scenarios import Scenarios
from ...atomic import written_whole
from ...errors import InputError
from ...physics.crafts.base import AbstractCraft
from ...physics.reentry import HIGHEST_FLOOR
from ...plots.design import path_figure
from ...plots.style import save
from ...propagation.engine.checkpoints import resumable
from ...quantities import DEGREE, DESIGN, KM, SIMULATED
from ...studies.inputs.convert import craft_of, modules
from ...studies.inputs.record import Listener, Study
from ...studies.inputs.study_file import study_text
from ...studies.results.outputs import check_output
from ..assess.answer import check_bus, check_mission, flux_of
from ..lifetime.answer import lifetime_answers
from ..lifetime.inputs import (
    question_of,
    sampled_columns,
    scenarios_of,
    with_mean_elements,
    with_mission,
)
from ..lifetime.record import title_of
from .record import DAMPED, UNDAMPED, LightestAnswer, NoLightest

_DAMPER = "damping_n_m_s", "magnetic_damping_n_m_s", "damper_mass_kg"
_FILES = "bus_mesh", "space_weather", "solar_forecast", "catalogue", "flux_1cm"


@resumable()
def lightest_answer(study: Study, listener: Listener) -> LightestAnswer | NoLightest:
    _check(study)
    is_helio_stable = study.settings["pointing"] == "sun"
    studies = _variants(_from_the_sun(study) if is_helio_stable else study)
    out, fluxes = study.settings["out"], flux_of(study, listener)
    searches = {name: _search(x, is_helio_stable, listener) for name, x in studies.items()}
    refusals: dict[str, NoSail] = {}
    for name, search in searches.items():
        try:
            search.settle(craft_of(studies[name]))
        except NoSail as error:
            refusals[name] = error
    masses = {name: x.craft.mass for name, x in searches.items() if name not in refusals}
    for name in sorted(masses, key=masses.__getitem__):
        try:
            outcome = searches[name].confirmed(fluxes)
            break
        except NoSail as error:
            refusals[name] = error
    else:
        return NoLightest(refusals)
    best = _with_sail(studies[name], searches[name].craft)
    best = best.changed({}, pointing=outcome.found.attitude)
    (own,) = lifetime_answers(best, HORIZON, lambda _: [outcome.found])
    answer = LightestAnswer(own, outcome, searches, name, refusals)
    if out and not answer.refusal:
        with written_whole(out) as stream:
            stream.write(study_text(_beside(out, answer.study_keys)).encode(errors="replace"))
    if figure := study.settings["figure"]:
        paths = {name: search.steps for name, search in searches.items() if search.steps}
        title = title_of(answer.search.craft, study.settings["name"] or study.members.names)
        save(path_figure(paths, f"The search for the lightest sail\n{title}"), figure)
    return answer


def _check(study: Study) -> None:
    settings, columns = study.settings, study.members.columns
    if not (study.shape.has_three_axes and columns.get("boom_m") != 0):
        raise InputError("objective = mass is for a pyramid. Give one, with a boom to start from.")
    if (low := settings["min_alpha_deg"]) > (high := settings["max_alpha_deg"]):
        raise InputError(f"min_alpha_deg = {low:g} is above max_alpha_deg = {high:g}. Lower it.")
    if settings["reentry_km"] * KM > HIGHEST_FLOOR:
        floor = f"reentry_km = {settings['reentry_km']:g}"
        raise InputError(f"at {floor} it is still in orbit. Give {HIGHEST_FLOOR / KM:g} or less.")
    percentile = question_of(study).percentile
    if np.isinf(Lifetimes(np.zeros(settings["samples"])).interval(percentile)[1]):
        few = f"samples = {settings['samples']} is too few to show a pass"
        raise InputError(f"{few} at percentile {percentile:g}. Give 64 or more.")
    if settings["probability"] and not settings["drag"]:
        raise InputError("probability is not known without drag. Leave it out, or add --drag.")
    if settings["pointing"] == "sun" and "mount" in columns:
        raise InputError("mount fixes the offset, which this design seeks. Leave mount out.")
    if out := settings["out"]:
        if out.suffix.lower() != ".toml":
            raise InputError(f"out = {out} is no study's name. End it in .toml.")
        check_output("out", out, settings["overwrite"])


def _variants(study: Study) -> dict[str, Study]:
    """With its damper and without; but an assumed ram-pointing may rest on the damper."""
    columns = study.members.columns
    if not any(columns.get(name) for name in _DAMPER[:2]):
        return {UNDAMPED: study}
    undamped = {UNDAMPED: study.changed(dict.fromkeys(_DAMPER))}
    return ({} if study.settings["pointing"] == "wind" else undamped) | {DAMPED: study}


def _search(study: Study, is_helio_stable: bool, listener: Listener) -> SailSearch:
    settings, envelope = study.settings, None
    if is_helio_stable:
        given: tuple = *modules(study), *(settings[q.column] * q.scale for q in DESIGN.values())
        given += float(study.members.columns["spin0_deg_s"] * DEGREE), first_season(*given[1:3])
        envelope = SpinEnvelope(*given)
    question = question_of(study)
    sampled = sampled_columns(study, HORIZON, question.method.name == SIMULATED)

    def built(craft: AbstractCraft) -> Scenarios:
        own = with_mean_elements(_with_sail(study, craft), sampled)
        return replace(with_mission(own, scenarios_of(own, sampled)), report=listener.progress)

    scenarios, has_years = built(craft_of(study)), "years" in study.given
    has_rules = not has_years or bool(study.given & {"rule", "mission_years"})
    if has_rules and is_above_the_rules(scenarios[0]):
        if not has_years or settings["station_keeping"]:
            raise InputError(
                "no rule applies to so high an orbit. Give --years, and no --station-keeping."
            )
        has_rules = False
    if has_rules:
        check_mission(study)
        check_bus(scenarios.craft)
    (asked,) = replace(question, size=False, keys=question.keys * has_rules).about(scenarios)
    deadlines = [*asked.rules.values(), *[asked.limit] * has_years]
    # Nothing of a dispersed aperture may pass 90 degrees.
    own, law = study.members.columns["alpha_deg"], study.dispersions.get("alpha_deg")
    most = law and max(law.high / own, np.max(scenarios.deviations["alpha"][0])) + 1e-3
    high = min(settings["max_alpha_deg"], 90 / (most or 1))
    low = min(settings["min_alpha_deg"], high)
    limits = Limits(low * DEGREE, high * DEGREE, settings["max_boom_m"])
    return SailSearch(built, asked, deadlines, limits, envelope, settings["probability"])


def _from_the_sun(study: Study) -> Study:
    """Its whole life is simulated, by default from the largest initial angle and rate."""
    settings, spin = study.settings, study.members.columns["spin0_deg_s"]
    start = {
        "phi0_deg": settings["release_angle_deg"],
        "rate0_deg_s": settings["release_rate_deg_s"],
    }
    start = {name: value for name, value in start.items() if name not in study.given}
    return study.changed(start | {"spin0_deg_s": spin}, pointing=SIMULATED)


def _with_sail(study: Study, craft: AbstractCraft) -> Study:
    """In four figures. The sail's dispersions keep their proportions."""
    columns, laws = study.members.columns, dict(study.dispersions)
    if not craft.size:
        return study.changed({"sail_area_m2": None, "boom_m": None}).changed({"boom_m": 0.0})
    own = {"alpha_deg": craft.alpha / DEGREE, "offset_m": craft.offset, "boom_m": craft.size}
    own |= {"sail_mass_kg": craft.sail_mass, "sail_area_m2": 4 * craft.panel_area}
    new = {name: float(f"{value:.4g}") for name, value in own.items() if name in columns}
    for name in laws.keys() & new:
        old = float(columns[name])
        factor = new[name] / old if old and name != "offset_m" else 1.0
        laws[name] = laws[name].moved(old, new[name], factor)
    return study.changed(new, dispersion=laws)


def _beside(out: Path, keys: dict) -> dict:
    """A study's paths count from its own folder."""
    files = (key for key in _FILES if key in keys and Path(keys[key]).is_file())
    is_here = out.resolve().parent == Path.cwd().resolve()
    return keys if is_here else keys | {key: os.path.abspath(keys[key]) for key in files}
