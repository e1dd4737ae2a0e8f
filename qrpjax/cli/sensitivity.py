"""qrpjax sensitivity"""

import numpy as np

from ..answers.sensitivity import SensitivityAnswer, sensitivity_answer
from ..studies.inputs.record import Study
from .each import answer_each
from .progress import RunProgress
from .terminal import print_json, print_table, show, tell


def run(study: Study) -> int:
    if study.settings["lifetime"]:
        from ..answers.lifetime.changes import lifetime_changes  # matplotlib is slow to import

        return answer_each("sensitivity", study, lifetime_changes, lambda one: show(one.text()))
    if study.shape.has_three_axes and not study.settings["json"]:
        tell("this is the sensitivity of the area factor. For the lifetime's, add --lifetime.")
    with RunProgress():
        answer = sensitivity_answer(study)
    print_json(answer.to_json()) if study.settings["json"] else _describe(answer)
    if (noise := ~answer.found.meaningful).any():
        planar = study.shape.is_flat
        advice = "Use the pendulum form's gradient." if planar else "Shorten it, or spin faster."
        tell(
            f"warning: the simulated gradient is meaningless for {noise.sum()} of the members, "
            f"first {study.members.label(int(noise.argmax()))}: the motion is chaotic, or the run "
            "failed. " + advice
        )
    for reason in study.refused:
        tell(f"error: {reason}")
    return 2 if study.refused else 0


def _describe(answer: SensitivityAnswer) -> None:
    found, names, rows = answer.found, answer.study.members.names, []
    for member, meaningful in enumerate(found.meaningful):
        label = (names is not None and names[member]) or member
        for form, source, is_sound in (
            (found.simulated, f"simulated, {answer.status(member)}", meaningful),
            (found.pendulum, "pendulum", True),
        ):
            if form is found.simulated or np.isfinite(form.area_factor[member]):
                slopes = answer.slopes(form, member)
                cells = (f"{x:.6g}" if is_sound else "meaningless" for x in slopes.values())
                rows.append([label, source, f"{form.area_factor[member]:.6f}", *cells])
            label = ""
    print_table(["member", "from", "area_factor", *slopes], rows)
