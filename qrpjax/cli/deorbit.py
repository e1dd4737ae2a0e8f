"""qrpjax deorbit"""

from functools import partial

from ..answers.each import one_or_list
from ..answers.lifetime.answer import deorbit_answer, with_default_figure
from ..answers.lifetime.maps import Maps
from ..answers.lifetime.table import is_tabled, trade_of
from ..answers.lifetime.text import deorbit_text, trade_text
from ..studies.inputs.record import Study
from .each import answer_each
from .progress import RunProgress
from .terminal import print_json, show, tell


def run(study: Study) -> int:
    settings, size = study.settings, len(study.members)
    if settings["fit"]:
        from ..answers.fit.answer import fit_answers  # optimistix is slow to import
        from ..answers.fit.text import fit_text

        study = with_default_figure(study, 1)
        with RunProgress() as progress:
            fits = fit_answers(study, progress)
        if settings["json"]:
            print_json(one_or_list([fit.to_json() for fit in fits]))
        else:
            show(fit_text(study, fits))
        return 0
    if is_tabled(study) or (size > 1 and not any(settings[x] for x in ("json", "verify", "map"))):
        with RunProgress() as progress:
            trade = trade_of(with_default_figure(study, 1), progress)
        print_json(one_or_list(trade.to_json())) if settings["json"] else show(trade_text(trade))
        for reason in study.refused:
            tell(f"error: {reason}")
        return 2 if study.refused or "error" in trade.columns else 0
    answer, study = partial(deorbit_answer, Maps(study)), with_default_figure(study, size)
    return answer_each("deorbit", study, answer, lambda one: show(deorbit_text(one)))
