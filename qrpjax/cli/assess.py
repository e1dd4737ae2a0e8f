"""qrpjax assess"""

from functools import partial
from pathlib import Path

from ..studies.inputs.study import build_study
from .each import answer_each
from .progress import RunProgress
from .terminal import show, tell


def run(file: Path | None, flags: dict) -> int:
    study = build_study("assess", file, flags, tell)
    from ..answers.assess.answer import assess_answer, check_request, flux_of

    check_request(study)
    with RunProgress() as progress:
        flux = flux_of(study, progress)
    return answer_each("assess", study, partial(assess_answer, flux), lambda one: show(one.text()))
