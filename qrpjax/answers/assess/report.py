"""The report: one page that needs no network."""

import base64
import io
import json
from collections.abc import Iterator
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import cast

import numpy as np
from jinja2 import Environment as Templates
from jinja2 import StrictUndefined
from matplotlib.figure import Figure

from ... import __version__
from ...analysis.lifetime.caveats import doubts
from ...atomic import written_whole
from ...physics.crafts.pyramid import Pyramid
from ...physics.space.activity import whole_record
from ...plots.craft import craft_figure
from ...plots.disposal import decay_figure, distribution_figure
from ...plots.heading import Heading
from ...plots.style import any_script
from ...quantities import ATTITUDE_NAMES, SPEED_RATIO, YEAR
from ...studies.inputs.members import COLUMNS
from ...studies.inputs.settings import COMMANDS
from ...studies.inputs.text import printable
from ..each import Json
from ..lifetime.figures import simulation_figure
from ..lifetime.record import title_of
from ..lifetime.text import listed, sampled_text, simulation_text, verdict_words
from .record import AssessAnswer

_LIBRARIES = "jax", "diffrax", "numpy", "pyerfa", "sgp4", "trimesh"
_LEADS = {"sail deploys": "If the sail deploys,", "sail fails": "If the sail fails,"}
_LEADS["no sail"], _LATE = "With no sail,", "The sail is due to deploy only after re-entry:"
_VERDICTS = {
    "pass": "It passes for {}.",
    "fail": "It fails for {}.",
    "too_close": "It is too close to call for {}.",
    "not_applicable": "The rules of {} do not apply.",
    "unknown": "There is no verdict for {}.",
}


def write_report(answer: AssessAnswer, path: Path) -> None:
    source = files(__package__).joinpath("report.html").read_text("utf-8")
    templates = Templates(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    found, study = answer.found, answer.study
    page = templates.from_string(source).render(
        answer=answer,
        found=found,
        disposal=answer.disposal,
        title=title_of(found.scenarios.craft, ""),
        summary=list(_summary(answer)),
        verdict_words=verdict_words,
        attitude=ATTITUDE_NAMES[found.attitude],
        simulation=list(simulation_text(found)) if found.lifetimes.life else [],
        sampled=sampled_text(answer),
        deploy_years=found.scenarios.deploy_time / YEAR,
        pictures={name: _embedded(figure) for name, figure in _figures(answer)},
        inputs=list(_inputs(answer)),
        meshes={name: repr(mesh) for name, mesh in study.meshes.items()},
        last_month=whole_record(study.weather).last_month,
        study=study_text(answer.study_keys),
        versions={"qrpjax": __version__} | {name: version(name) for name in _LIBRARIES},
        today=np.datetime64("today"),
    )
    with written_whole(path) as stream:
        stream.write(page.encode("utf-8", "backslashreplace"))


def study_text(inputs: Json) -> str:
    """JSON's numbers, truth values and strings are TOML's too."""
    return "".join(f"{key} = {json.dumps(x, ensure_ascii=False)}\n" for key, x in inputs.items())


def _summary(answer: AssessAnswer) -> Iterator[str]:
    for label, (found, *_) in answer.outcomes.items():
        median, rules = found.lifetimes.at(50), found.question.rules.values()
        year = f", ending in {date[:4]}" if (date := answer.date(median)) else ""
        end = f"has a median lifetime of {median / YEAR:.1f} years{year}"
        if not np.isfinite(median):
            end = f"stays in orbit for over {found.lifetimes.horizon / YEAR:.0f} years"
        end = end if found.is_valid else "has an unknown lifetime"
        names = dict[str, list[str]]()
        for limit in rules:
            names.setdefault(found.compliance(limit).verdict, []).append(limit.rule.name)
        verdicts = " ".join(_VERDICTS[key].format(listed(own)) for key, own in names.items())
        unsure = any(any(doubts(found, limit)) for limit in rules) * " See the warnings below."
        yield f"{_LEADS.get(label, _LATE)} the craft {end}. {verdicts}{unsure}"


def _figures(answer: AssessAnswer) -> Iterator[tuple[str, Figure]]:
    found, craft, lines = answer.found, answer.found.scenarios.craft, dict[float, list[str]]()
    for limit in found.question.rules.values():
        lines.setdefault(limit.time, []).append(limit.rule.name)
    limits = {", ".join(names): time for time, names in lines.items()}
    heading = Heading(title_of(craft, answer.name), answer.epoch, limits)
    if craft.shape.has_three_axes:
        yield "craft", craft_figure(cast(Pyramid, craft), SPEED_RATIO.si_default, answer.name)
    if not all(outcome.found.is_valid for outcome in answer.outcomes.values()):
        return
    yield "decay", decay_figure(answer.outcomes, heading)
    if found.lifetimes.life and found.lifetimes.at(50) > found.scenarios.deploy_time:
        yield "pointing", simulation_figure(found, heading)
    yield "lifetimes", distribution_figure(answer.outcomes, heading)


@any_script()
def _embedded(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="png")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def _inputs(answer: AssessAnswer) -> Iterator[tuple[str, str, str, bool]]:
    """Each one's key, value and meaning, and whether it was given."""
    meanings = {key: x.meaning for key, x in (COLUMNS | COMMANDS["assess"].settings).items()}
    always = "pointing", "air", "manoeuvres", "reentry_km", "shadow", "drag", "frame"
    settings = {key: answer.study.settings[key] for key in always}
    for key, value in (answer.study_keys | settings).items():
        text = f"{value:.6g}" if isinstance(value, float) else printable(str(value))
        yield key, text, meanings[key].partition(";")[0], key in answer.study.given
