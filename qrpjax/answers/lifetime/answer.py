"""When one member re-enters, and how small its sail may be."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.lifetime.estimate import Assessment, Question, assess
from ...analysis.lifetime.scenarios import Scenarios
from ...analysis.lifetime.verification import Verification, verify
from ...errors import InputError
from ...propagation.engine.checkpoints import resumable
from ...quantities import DAY, KM, SIMULATED
from ...studies.inputs.convert import in_frame
from ...studies.inputs.record import Listener, Study
from .caveats import caveats, defaults_of
from .maps import Maps
from .record import DeorbitAnswer, FirstOrbit
from .spread import scenarios_of, spread_columns, with_mean_elements

_FIGURE = Path("deorbit.png")


@resumable()
def deorbit_answer(maps: Maps, study: Study, listener: Listener) -> DeorbitAnswer:
    settings, question = study.settings, question_of(study)
    spread = spread_columns(study, question.horizon / DAY, releases=question.pointing == SIMULATED)
    defaults, study = defaults_of(study), with_mean_elements(study, spread)
    scenarios = scenarios_of(study, spread, listener)
    orbit, found, verified = first_orbit(study, scenarios), assess(scenarios, question), None
    if settings["verify"] and found.lives:
        verified = _verified(study, found)
    elif settings["verify"]:
        listener.tell("there is no sail to verify.")
    answer, drawn = (
        DeorbitAnswer(study, found, orbit, tuple(spread), defaults, verified),
        dict[str, Path](),
    )
    if settings["figure"] and found.lives and found.is_valid:
        from ...plots.style import save  # matplotlib is slow to import
        from .figures import heading_of, lifetime_figure

        save(
            lifetime_figure(found, heading_of(answer)),
            drawn.setdefault("figure", settings["figure"]),
        )
    if settings["map"]:
        maps.draw(answer, listener, drawn.setdefault("map", settings["map"]))
    return replace(answer, caveats=tuple(caveats(answer, scenarios.craft)), drawn=drawn)


def question_of(study: Study) -> Question:
    settings, shape = study.settings, study.shape
    percentile = settings["percentile"] or (100 if shape.is_flat else 90)
    pointing = (shape.has_attitude and settings["pointing"]) or shape.usual_pointing
    if pointing == SIMULATED and not shape.has_three_axes:
        raise InputError("pointing = simulated is for a pyramid. Use one, or --verify for a roof.")
    return Question(settings["years"], percentile, pointing, settings["size"])


def _verified(study: Study, found: Assessment) -> Verification:
    """A pyramid runs to its end, unless verify_days is given."""
    scenarios, simulated = found.scenarios, found.lives.get(SIMULATED)
    longest = min(study.settings["verify_days"] * DAY, found.question.within)
    if study.shape.has_three_axes and found.is_valid:
        if "verify_days" in study.given:
            simulated = scenarios.many().simulated(longest)
        simulated = simulated or scenarios.many().simulated(found.question.horizon)
    return verify(scenarios, longest, simulated)


def with_default_figure(study: Study, crafts: int) -> Study:
    """The command draws one for a single craft of the real world, if it can write here."""
    settings = study.settings
    taken = settings["map"] and settings["map"].resolve() == _FIGURE.resolve()
    if settings["figure"] or taken or study.shape.is_flat or crafts > 1:
        return study
    return replace(
        study, settings=settings | {"figure": _FIGURE if os.access(".", os.W_OK) else None}
    )


def first_orbit(study: Study, scenarios: Scenarios) -> FirstOrbit:
    first, tilt = scenarios.mean_orbit("tumbling", [0.0]), None
    if first.inclination is not None:
        plane = scenarios.orbit.replace(inclination=np.asarray(first.inclination)[:, 0])
        plane = in_frame(study, plane, scenarios.environment.epoch)
        tilt = np.degrees(np.median(np.asarray(plane.inclination)))
    low, high = (float(np.median(np.asarray(end))) / KM for end in (first.perigee, first.apogee))
    return FirstOrbit(low, high, tilt)
