"""qrpjax assess"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..quantities import YEAR
from ..studies.inputs.study import build_study
from .each import answer_each
from .progress import RunProgress
from .terminal import print_table, say, tell

if TYPE_CHECKING:
    from ..answers.assess.record import AssessAnswer


def run(file: Path | None, flags: dict) -> int:
    study = build_study("assess", file, flags, tell)
    from ..answers.assess.answer import assess_answer, check_request, flux_of

    check_request(study)
    with RunProgress() as progress:
        flux = flux_of(study, progress)
    return answer_each("assess", study, partial(assess_answer, flux), _describe)


def _describe(answer: "AssessAnswer") -> None:
    found, (low, high, inclination), outcomes = answer.found, answer.orbit, answer.outcomes
    deploy_time = f"; the sail opens after {found.scenarios.deploy_time / YEAR:g}" * found.has_sail
    say(
        f"{answer.name or 'The craft'}: {low:.0f} x {high:.0f} km at {inclination:.1f} deg, for a "
        f"mission of {found.mission / YEAR:g} years{deploy_time}."
    )
    print_table(["case", "attitude", "air", "10 %", "median", "90 %"], answer.lifetime_rows())
    rows = [
        [
            limit.rule.name,
            *(": ".join(answer.verdict(outcome, limit)) for outcome in outcomes.values()),
        ]
        for limit in found.deadlines
    ]
    say("")
    print_table(
        ["rule", *outcomes],
        [*rows, ["collision", *(": ".join(answer.collision(x)) for x in outcomes.values())]],
    )
    for limit in found.deadlines:
        least = (
            " The least sail: {}; share of this one's drag: {}.".format(*answer.least(limit))
            if found.has_sail
            else ""
        )
        say(f"{limit.rule.name}: {answer.clock(limit)}.{least}")
    if found.has_sail:
        shares = [100 * share for share in answer.flown_shares.values()]
        say(
            f"Flown sails have shown {min(shares):.0f} to {max(shares):.0f} % of their expected "
            f"drag."
        )
    for note in answer.notes():
        say(f"Note: {note}")
    say("This supports a filing made with DRAMA or DAS, and does not replace one.")
    if out := answer.study.settings["out"]:
        say(f"Wrote {out}.")
