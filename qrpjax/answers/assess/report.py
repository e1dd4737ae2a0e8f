"""The report: one page that needs no network."""

import base64
import io
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import cast

import numpy as np
from jinja2 import Environment as Templates
from jinja2 import StrictUndefined
from matplotlib.figure import Figure

from ... import __version__
from ...analysis.disposal.disposal import LEAST_SUCCESS
from ...atomic import written_whole
from ...physics.crafts.pyramid import Pyramid
from ...plots.craft import craft_figure
from ...plots.disposal import activity_figure, decay_figure, distribution_figure
from ...plots.heading import Heading
from ...plots.style import any_script
from ...quantities import ATTITUDE_NAMES, KM, SPEED_RATIO, YEAR
from ...studies.inputs.study_file import study_text
from ..each import Json
from ..lifetime.figures import simulation_figure, sources_figure
from ..lifetime.text import lifetime_rows, listed, sampled_text, simulation_text
from . import text
from .record import AssessAnswer

_LIBRARIES = "jax", "diffrax", "numpy", "pyerfa", "sgp4", "trimesh"


def write_report(answer: AssessAnswer, path: Path) -> None:
    source = files(__package__).joinpath("report.html").read_text("utf-8")
    templates = Templates(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["number"] = _number
    page = templates.from_string(source).render(
        {"YEAR": YEAR, "KM": KM, "ATTITUDE_NAMES": ATTITUDE_NAMES, "LEAST_SUCCESS": LEAST_SUCCESS},
        text=text,
        **{x.__name__: x for x in (lifetime_rows, listed, sampled_text, simulation_text)},
        answer=answer,
        unsteered=replace(answer.found.question, manoeuvres=False).rules,
        orbits=list(_orbits(answer)),
        pictures={name: _embedded(figure) for name, figure in _figures(answer)},
        study=study_text(answer.study_keys),
        versions={"qrpjax": __version__} | {name: version(name) for name in _LIBRARIES},
        today=np.datetime64("today"),
    )
    with written_whole(path) as stream:
        stream.write(page.encode("utf-8", "backslashreplace"))


def _number(value: float, form: str, most: float = np.inf) -> str:
    """`most` is how far a value that is infinite was followed."""
    if np.isfinite(value):
        return f"{value:{form}}".replace("-", "\N{MINUS SIGN}", int(value < 0))
    return f"> {most:{form}}" if value > 0 and most < np.inf else "\N{EN DASH}"


def _orbits(answer: AssessAnswer) -> Iterator[tuple[str, float, Json]]:
    """At each event, the mean elements of the sample with the median semi-major axis."""
    found, scenarios = answer.found, answer.found.scenarios[answer.disposal.sail.decay.samples]
    events = {0.0: ["epoch" if found.question.age else "injection"]}
    events.setdefault(found.question.mission, []).append("end of the mission")
    if answer.disposal.has_sail:
        events.setdefault(float(scenarios.deploy_time), []).append("deployment")
    mean = scenarios.mean_orbit(found.question.method.mode, times := sorted(events))
    for n, time in enumerate(times):
        sample = np.argsort(np.nan_to_num(mean.a[:, n]))[(len(mean.a) - 1) // 2]
        own = {name: float(x[sample, n]) for name, x in vars(mean).items() if np.ndim(x) == 2}
        own |= {name: np.degrees(own[name]) for name in ("inclination", "raan", "argp")}
        yield listed(events[time]), time, own


def _figures(answer: AssessAnswer) -> Iterator[tuple[str, Figure]]:
    found, craft, lines = answer.found, answer.found.scenarios.craft, dict[float, list[str]]()
    for limit in sorted(found.question.rules.values(), key=lambda x: x.time):
        near = (time for time in lines if limit.time < 1.04 * time)  # their labels would overlap
        lines.setdefault(next(near, limit.time), []).append(limit.rule.name)
    limits = {", ".join(names): time for time, names in lines.items()}
    heading = Heading(answer.name, answer.epoch, limits)
    if craft.shape.has_three_axes:
        yield "craft", craft_figure(cast(Pyramid, craft), SPEED_RATIO.si_default, answer.name)
    if not all(outcome.found.is_valid for outcome in answer.outcomes.values()):
        return
    yield "decay", decay_figure(answer.outcomes, heading)
    if answer.has_forecast and found.batch.environment.f107 is None:
        yield "activity", activity_figure(answer.outcomes, heading)
    if found.lifetimes.life and found.lifetimes.at(50) > found.scenarios.deploy_time:
        yield "pointing", simulation_figure(found, heading)
    yield "lifetimes", distribution_figure(answer.outcomes, heading)
    if answer.sources:
        yield "sources", sources_figure(answer)


@any_script()
def _embedded(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="png")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
