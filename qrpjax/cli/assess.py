"""qrpjax assess"""

from functools import partial

from ..answers.assess.answer import assess_answer, check_request, flux_of
from ..studies.inputs.record import Study
from .each import answer_each
from .progress import RunProgress
from .terminal import say, show


def run(study: Study) -> int:
    check_request(study)
    with RunProgress() as progress:
        flux = flux_of(study, progress)
    early = None if study.settings["json"] else lambda text: say(f"{text}\n")
    answer = partial(assess_answer, flux, show=early)
    return answer_each("assess", study, answer, lambda one: show(one.text()))
