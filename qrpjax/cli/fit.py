"""qrpjax deorbit --fit"""

import numpy as np

from ..answers.deorbit.answer import with_default_figure
from ..answers.fit import Prediction, predictions
from ..dates import iso
from ..studies.inputs.record import Study
from .progress import RunProgress
from .terminal import print_json, print_table, say


def run_fit(study: Study) -> int:
    objects = {one.name if one.number is None else one.number for one in study.sets}
    with RunProgress() as progress:
        replies = predictions(with_default_figure(study, len(objects)), progress)
    if study.settings["json"]:
        found = [reply.to_json() for reply in replies]
        print_json(found if len(found) > 1 else found[0])
    elif len(replies) == 1:
        _describe(replies[0])
    else:
        _tabulate(replies)
    return 0


def _dates(reply: Prediction, window: np.ndarray) -> list[str]:
    return [reply.date(time) or ("?" if np.isnan(time) else "later") for time in window]


def _describe(reply: Prediction) -> None:
    fit, sets = reply.fit, reply.study.sets
    span = " to ".join(dict.fromkeys(iso(sets[n].days)[:10] for n in fit.used[[0, -1]]))
    say(f"{reply.name}: {len(fit.used)} of {len(reply.sets)} sets were used, from {span}.")
    if np.isfinite(fit.drag):
        say(
            f"Its C_D A / m is {fit.drag:.3g} m2/kg. From the set of {iso(reply.epoch)[:10]}, it "
            f"re-enters:"
        )
        print_table(
            ["air", "10 %", "median", "90 %"],
            [[air, *_dates(reply, x)] for air, x in reply.windows.items()],
        )
    if reply.sail_share is not None and np.isfinite(fit.drag):
        state = (
            "open"
            if reply.sail_share > 0.4
            else "NOT open"
            if reply.sail_share < 0.1
            else "partly open, or torn"
        )
        say(
            f"The sail gives {100 * reply.sail_share:.0f} % of the drag expected of it tumbling: "
            f"it seems {state}."
        )
    for caveat in reply.caveats():
        say(caveat if np.isnan(fit.drag) else f"Note: {caveat}")
    if reply.figure:
        say(f"Drew {reply.figure}.")


def _tabulate(replies: list[Prediction]) -> None:
    rows, notes = [], dict[str, int]()
    for reply in replies:
        drag, marks = reply.fit.drag, [notes.setdefault(x, len(notes) + 1) for x in reply.caveats()]
        told = [
            f"{drag:.3g}",
            *_dates(reply, reply.window),
            _dates(reply, reply.windows["flown"])[1],
        ]
        share = [f"{reply.sail_share:.2f}"] if reply.sail_share is not None else []
        cells = ["cannot tell", *"----"] if np.isnan(drag) else told
        rows.append(
            [
                reply.name,
                f"{len(reply.fit.used)} of {len(reply.sets)}",
                *cells,
                *share,
                " ".join(map(str, marks)),
            ]
        )
    header = ["object", "sets used", "C_D A / m (m2/kg)", "10 %", "median", "90 %", "in flown air"]
    print_table([*header, *["sail's share"] * len(share), "notes"], rows)
    for note, number in notes.items():
        say(f"{number}: {note}")
