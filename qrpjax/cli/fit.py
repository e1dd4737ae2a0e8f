"""qrpjax deorbit --fit"""

import numpy as np

from ..answers.fit import Prediction, predictions
from ..answers.lifetime.answer import with_default_figure
from ..dates import iso
from ..studies.inputs.record import Study
from .progress import RunProgress
from .terminal import print_json, print_table, say


def run_fit(study: Study) -> int:
    study = with_default_figure(study, 1)
    with RunProgress() as progress:
        replies = predictions(study, progress)
    if study.settings["json"]:
        found = [reply.to_json() for reply in replies]
        print_json(found if len(found) > 1 else found[0])
        return 0
    if len(replies) == 1:
        _describe(replies[0])
    else:
        _tabulate(replies)
    if figure := study.settings["figure"]:
        each = replies[0].figure not in (None, figure)
        say(f"Drew {figure}{f', and one for each object, such as {replies[0].figure}' * each}.")
    if study.settings["csv"]:
        say(f"Wrote {study.settings['csv']}.")
    return 0


def _dates(reply: Prediction, window: np.ndarray) -> list[str]:
    return [reply.date(time) or ("?" if np.isnan(time) else "later") for time in window]


def _describe(reply: Prediction) -> None:
    fit, sets = reply.fit, reply.study.sets
    span = " to ".join(dict.fromkeys(iso(sets[n].days)[:10] for n in fit.used[[0, -1]]))
    say(f"{reply.name}: {len(fit.used)} of {len(reply.sets)} element sets were used, from {span}.")
    if np.isfinite(fit.drag):
        say(
            f"Its ballistic coefficient, C_D A / m, is {fit.drag:.3g} m2/kg. From the element set "
            f"of {iso(reply.epoch)[:10]}, it re-enters:"
        )
        print_table(
            ["air", "10 %", "median", "90 %"],
            [[air, *_dates(reply, x)] for air, x in reply.windows.items()],
        )
    fraction, status, _ = reply.deployment
    if fraction is not None and np.isfinite(fraction):
        say(f"The sail gives {100 * fraction:.0f} % of the drag that it should give as it tumbles.")
    if status in ("deployed", "not deployed"):
        say(f"The sail has {status}.")
    for caveat in reply.caveats():
        say(caveat if np.isnan(fit.drag) else f"Note: {caveat}")


def _tabulate(replies: list[Prediction]) -> None:
    rows, notes = [], dict[str, int]()
    for reply in replies:
        drag, marks = reply.fit.drag, [notes.setdefault(x, len(notes) + 1) for x in reply.caveats()]
        dates = [*_dates(reply, reply.window), _dates(reply, reply.windows["flown"])[1]]
        cells = ["cannot tell", *"----"] if np.isnan(drag) else [f"{drag:.3g}", *dates]
        fraction, status, _ = reply.deployment
        if status:
            cells += ["-" if fraction is None or np.isnan(drag) else f"{fraction:.2f}", status]
        used = f"{len(reply.fit.used)} of {len(reply.sets)}"
        rows.append([reply.name, used, *cells, " ".join(map(str, marks))])
    header = ["object", "sets used", "C_D A / m (m2/kg)", "10 %", "median", "90 %", "in flown air"]
    print_table([*header, *["fraction of sail's drag", "sail"] * bool(status), "notes"], rows)
    for note, number in notes.items():
        say(f"{number}: {note}")
