"""The disposal of one member."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from ...analysis.disposal.debris import Flux, built_in_flux, flux_from_1cm
from ...analysis.disposal.disposal import dispose
from ...analysis.disposal.outcome import HORIZON, SMALL, TRACKED, Outcome
from ...analysis.lifetime.estimate import Estimate
from ...analysis.lifetime.scenarios import Scenarios
from ...errors import InputError
from ...physics.crafts.base import AbstractCraft
from ...physics.orbit import Orbit, brouwer_elements
from ...propagation.engine.checkpoints import resumable
from ...propagation.engine.compiled import WHILE_COMPILING
from ...quantities import EARTH_RADIUS
from ...studies.inputs.flux_file import read_flux
from ...studies.inputs.orbit_files.tle import Tracked, read_orbits
from ...studies.inputs.record import Listener, Study
from ...studies.results.outputs import check_output
from ..lifetime.answer import lifetime_answers
from ..lifetime.inputs import question_of
from .record import AssessAnswer
from .text import provisional_text

_CONSTELLATIONS = re.compile("STARLINK|ONEWEB", re.IGNORECASE)


def flux_of(study: Study, listener: Listener) -> dict[float, Flux]:
    """By the size of the objects."""
    tracked = _tracked_flux(study, listener)
    small = flux_from_1cm(tracked)
    if path := study.settings["flux_1cm"]:
        altitudes, flux = read_flux(path)
        small = small.replaced_by(altitudes, flux, f"the figures in {path.name}")
        if (flux < built_in_flux().on_circle(altitudes, 0.0)).any():
            listener.tell(f"warning: {path} has less than the flux of tracked objects. Check it.")
    return {TRACKED: tracked, SMALL: small}


def _tracked_flux(study: Study, listener: Listener) -> Flux:
    if not (path := study.settings["catalogue"]):
        return built_in_flux()
    found = read_orbits(path)
    sets = sorted((one for one in found if isinstance(one, Tracked)), key=lambda one: one.days)
    if damaged := [one for one in found if not isinstance(one, Tracked)]:
        left_out = f"{len(damaged)} element sets of the catalogue are left out"
        listener.tell(f"warning: {left_out}, first: {damaged[0]}")
    latest = {one.number or place: one for place, one in enumerate(sets)}.values()
    kept = [one for one in latest if not _CONSTELLATIONS.search(one.name)]
    if not kept:
        raise InputError(f"catalogue = {path} holds only constellations. Give the whole catalogue.")
    states = np.swapaxes([(x.position, x.velocity) for x in kept], 0, 1)
    mean = brouwer_elements(Orbit.from_vectors(*states))
    low, high = (np.asarray(mean.a * (1 + sign * mean.e)) - EARTH_RADIUS for sign in (-1, 1))
    source = f"{len(kept):,} objects of {path.name}, "
    source += f"without {len(latest) - len(kept):,} named Starlink or OneWeb"
    return Flux.of(low, high, np.asarray(mean.inclination), source)


def check_mission(study: Study) -> None:
    if study.settings["mission_years"] is None:
        raise InputError(
            "mission_years is not given, and the rules' clocks need it. Give the mission's length "
            "with --mission-years, counted from the injection: 0 if there is none."
        )


def check_bus(craft: AbstractCraft) -> None:
    if craft.shape.has_three_axes and not craft.has_bus_shape:
        raise InputError(
            "the bus has no shape, so its lifetime with a failed sail cannot be found. Give "
            "--bus-length, --bus-width and --bus-height, or --bus-mesh."
        )


def check_request(study: Study) -> None:
    check_mission(study)
    if out := study.settings["out"]:
        if out.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"out = {out} is no page's name. End it in .html.")
        check_output("out", out, overwrite=True)


def _prepare_report(scenarios: Scenarios) -> None:
    with suppress(Exception):  # the report itself will meet the error
        import_module(".report", __package__)
        scenarios.craft.body()  # it casts the rays for the craft's figure


@resumable()
def assess_answer(
    fluxes: dict[float, Flux],
    study: Study,
    listener: Listener,
    show: Callable[[str], None] | None = None,
) -> AssessAnswer:
    """`show` gets the provisional answer before a simulation; by default the listener does."""
    settings, question, disposals = study.settings, question_of(study), []

    def provisional(outcome: Outcome) -> None:
        (show or listener.tell)("\n".join(provisional_text(outcome)))

    def run(scenarios: Scenarios) -> list[Estimate]:
        check_bus(scenarios.craft)
        scenarios = replace(scenarios, report=listener.progress)
        if settings["out"]:
            WHILE_COMPILING.append(partial(_prepare_report, scenarios))
        disposals.append(dispose(scenarios, question, fluxes, provisional))
        return [disposals[0].sail.found]

    (own,) = lifetime_answers(study, HORIZON, run)
    answer = AssessAnswer(own.study, own.found, own.sampled, own.defaults, disposals[0])
    if settings["out"]:
        from .report import write_report  # matplotlib is slow to import

        if settings["out"].exists():  # not refused: released scripts write the same report again
            listener.tell(f"warning: out = {settings['out']} exists, and is replaced.")
        write_report(answer, settings["out"])
    return answer
