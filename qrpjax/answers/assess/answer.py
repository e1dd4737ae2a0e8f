"""The disposal of one member."""

import re
from dataclasses import replace

import numpy as np

from ...analysis.disposal.debris import Flux, built_in_flux
from ...analysis.disposal.disposal import HORIZON, dispose
from ...analysis.lifetime.rules import deadlines
from ...errors import InputError
from ...physics.orbit import Orbit, brouwer_elements
from ...propagation.engine.checkpoints import resumable
from ...quantities import DAY, DEPLOY, EARTH_RADIUS, SIMULATED, YEAR
from ...studies.inputs.orbit_files.tle import Tracked, read_orbits
from ...studies.inputs.record import Listener, Study
from ...studies.results.outputs import check_output
from ..lifetime.answer import first_orbit
from ..lifetime.caveats import defaults_of
from ..lifetime.spread import scenarios_of, spread_columns, with_mean_elements
from .record import AssessAnswer

_CONSTELLATIONS = re.compile("STARLINK|ONEWEB", re.IGNORECASE)


def flux_of(study: Study, listener: Listener) -> Flux:
    if not (path := study.settings["catalogue"]):
        return built_in_flux()
    found = read_orbits(path)
    sets = sorted((one for one in found if isinstance(one, Tracked)), key=lambda one: one.days)
    if damaged := [one for one in found if not isinstance(one, Tracked)]:
        listener.tell(
            f"warning: {len(damaged)} sets of the catalogue are left out, first: {damaged[0]}"
        )
    latest = {one.number or place: one for place, one in enumerate(sets)}.values()
    kept = [one for one in latest if not _CONSTELLATIONS.search(one.name)]
    if not kept:
        raise InputError(f"catalogue = {path} holds only constellations. Give the whole catalogue.")
    mean = brouwer_elements(
        Orbit.from_vectors(*np.swapaxes([(x.position, x.velocity) for x in kept], 0, 1))
    )
    low, high = (np.asarray(mean.a * (1 + sign * mean.e)) - EARTH_RADIUS for sign in (-1, 1))
    source = f"{len(kept):,} objects of {path.name}, "
    source += f"without {len(latest) - len(kept):,} named Starlink or OneWeb"
    return Flux.of(low, high, np.asarray(mean.inclination), source)


def check_request(study: Study) -> None:
    settings = study.settings
    if settings["mission_years"] is None:
        raise InputError(
            "mission_years is not given, and the rules' clocks need it. Give the mission's length "
            "with --mission-years: 0 if it has ended at the epoch."
        )
    if out := settings["out"]:
        if out.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"out = {out} is no page's name. End it in .html.")
        check_output("out", out, overwrite=True)


@resumable()
def assess_answer(flux: Flux, study: Study, listener: Listener) -> AssessAnswer:
    settings, shape = study.settings, study.shape
    mission, pointing = (
        settings["mission_years"] * YEAR,
        settings["pointing"] if shape.has_attitude else "tumbling",
    )
    limits = deadlines(mission, settings["manoeuvres"], settings["percentile"] or 90)
    spread = spread_columns(study, HORIZON / DAY, releases=pointing == SIMULATED)
    defaults, study = defaults_of(study), with_mean_elements(study, spread)
    scenarios = scenarios_of(study, spread, listener)
    if shape.has_three_axes:
        if not scenarios.craft.has_bus_shape:
            raise InputError(
                "the bus has no shape, so the case in which the sail fails cannot be flown. Give "
                "--bus-length, --bus-width and --bus-height, or --bus-mesh."
            )
        scenarios = (
            scenarios if DEPLOY.column in study.given else replace(scenarios, deploy_time=mission)
        )
    found = dispose(scenarios, pointing, mission, limits, flux)
    answer = AssessAnswer(study, found, first_orbit(study, scenarios), tuple(spread), defaults)
    if settings["out"]:
        from .report import write_report  # matplotlib is slow to import

        if settings["out"].exists():  # not refused: released scripts write the same report again
            listener.tell(f"warning: out = {settings['out']} exists, and is replaced.")
        write_report(answer, settings["out"])
    return answer
