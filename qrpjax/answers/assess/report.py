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
from ...atomic import written_whole
from ...dates import iso
from ...physics.crafts.pyramid import Pyramid
from ...physics.space.activity import whole_record
from ...plots.craft import craft_figure
from ...plots.disposal import decay_figure, share_figure
from ...plots.heading import Heading
from ...plots.life import life_figure
from ...plots.style import any_script
from ...quantities import DAY, POINTING_WORDS, SPEED_RATIO, YEAR
from ...studies.inputs.members import COLUMNS
from ...studies.inputs.settings import COMMANDS
from ...studies.inputs.text import printable
from ..each import Json
from ..lifetime.figures import picked_samples
from ..lifetime.record import title_of
from ..lifetime.shown import Shown
from ..lifetime.spread import SPREAD_NAMES
from .record import AssessAnswer

_LIBRARIES = "jax", "diffrax", "numpy", "pyerfa", "sgp4", "trimesh"


def write_report(answer: AssessAnswer, path: Path) -> None:
    found, study = answer.found, answer.study
    source = files(__package__).joinpath("report.html").read_text("utf-8")
    templates = Templates(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = templates.from_string(source).render(
        answer=answer,
        found=found,
        settings=study.settings,
        title=title_of(found.scenarios.craft, ""),
        summary=list(_summary(answer)),
        attitude=POINTING_WORDS[found.sail.pointing],
        shown=found.sail.own.life and Shown.of(found.sail.own, 90),
        start=None if np.isnan(answer.epoch) else iso(answer.epoch)[:10],
        spread=[SPREAD_NAMES[name] for name in answer.spread],
        deploy_time=found.scenarios.deploy_time / YEAR,
        pictures={name: _embedded(figure) for name, figure in _figures(answer)},
        inputs=list(_inputs(answer)),
        meshes={name: repr(mesh) for name, mesh in study.meshes.items()},
        last_month=whole_record(study.weather).last_month,
        study=study_text(answer.inputs),
        versions={"qrpjax": __version__} | {name: version(name) for name in _LIBRARIES},
        today=np.datetime64("today"),
    )
    with written_whole(path) as stream:
        stream.write(page.encode("utf-8", "backslashreplace"))


def study_text(inputs: Json) -> str:
    """JSON's numbers, truth values and strings are TOML's too."""
    return "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in inputs.items()
    )


def _summary(answer: AssessAnswer) -> Iterator[str]:
    leads = {
        "sail opens": "If the sail opens",
        "sail fails": "If it does not",
        "no sail": "With no sail",
    }
    for case, outcome in answer.outcomes.items():
        median = outcome.own.at(50)
        if np.isnan(median):
            yield f"{leads[case]}, its orbit is too high or too disturbed for this method."
            continue
        date = (
            ""
            if np.isnan(answer.epoch + median * 0)
            else f", in {iso(answer.epoch + median / DAY)[:4]}"
        )
        end = f"stays up for over {outcome.horizon / YEAR:.0f} years"
        end = (
            end
            if np.isinf(median)
            else f"most likely re-enters after {median / YEAR:.1f} years{date}"
        )
        verdicts = [
            f"{word} the rule{'s' * (len(names) > 1)} of "
            f"{' and '.join(', '.join(names).rsplit(', ', 1))}"
            for word, passes in (("passes", True), ("fails", False))
            if (
                names := [
                    x.rule.name for x in answer.found.deadlines if outcome.passes(x) is passes
                ]
            )
        ]
        is_unsure = any(any(answer.doubts(outcome, limit)) for limit in answer.found.deadlines)
        yield (
            f"{leads[case]}, the craft {end}. It {', and '.join(verdicts)}."
            + " Not all of that is sure: see below." * is_unsure
        )


def _figures(answer: AssessAnswer) -> Iterator[tuple[str, Figure]]:
    found, scenarios, lines = answer.found, answer.found.scenarios, dict[float, list[str]]()
    for limit in found.deadlines:
        lines.setdefault(limit.time, []).append(limit.rule.name)
    heading = Heading(
        title_of(scenarios.craft, answer.name),
        answer.epoch,
        {", ".join(x): t for t, x in lines.items()},
    )
    if scenarios.craft.shape.has_three_axes:
        yield (
            "craft",
            craft_figure(cast(Pyramid, scenarios.craft), SPEED_RATIO.si_default, answer.name),
        )
    if np.isnan(found.sail.own.times).any() or np.isnan(found.failed.own.times).any():
        return
    yield "decay", decay_figure(answer.outcomes, found.mission, scenarios.reentry_altitude, heading)
    if (life := found.sail.own.life) is not None and found.lost_early < 0.5:
        deploy_time = float(scenarios.deploy_time) * found.has_sail
        yield (
            "pointing",
            life_figure(
                life,
                picked_samples(found.sail.own.times),
                deploy_time,
                scenarios.reentry_altitude,
                heading,
            ),
        )
    yield "lifetimes", share_figure(answer.outcomes, answer.study.settings["air"], heading)


@any_script()
def _embedded(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="png")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def _inputs(answer: AssessAnswer) -> Iterator[tuple[str, str, str, bool]]:
    """Each one's key, value and meaning, and whether it was given."""
    meanings = {key: x.meaning for key, x in (COLUMNS | COMMANDS["assess"].settings).items()}
    settings = {
        key: answer.study.settings[key]
        for key in ("pointing", "air", "manoeuvres", "reentry_km", "shadow", "drag", "frame")
    }
    for key, value in (answer.inputs | settings).items():
        text = f"{value:.6g}" if isinstance(value, float) else printable(str(value))
        yield key, text, meanings[key].partition(";")[0], key in answer.study.given
