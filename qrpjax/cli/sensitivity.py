"""qrpjax sensitivity"""

from pathlib import Path
from typing import Any

import numpy as np

from ..quantities import SAIL
from ..studies.inputs.study import build_study
from .progress import RunProgress
from .terminal import print_json, print_table, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    study = build_study("sensitivity", file, flags, tell)

    from ..analysis.design.sensitivity import Slopes, sensitivity
    from ..studies.inputs.convert import modules, run_numbers
    from ..studies.results.writing import STATUS_NAMES

    settings, members, (sail, orbit, environment) = study.settings, study.members, modules(study)
    fields = ["alpha", "offset"]
    if settings["all_fields"]:
        fields = [name for name in SAIL if getattr(sail, name) is not None]
    options = run_numbers(study) | {key: settings[key] for key in ("stop", "method")}
    with RunProgress():
        found = sensitivity(sail, orbit, environment, fields=fields, **options)

    def numbers(slopes: Slopes, member: int) -> dict[str, float]:
        by = {_key(name): slopes.by[name][member] * SAIL[name].scale for name in fields}
        return {"area_factor": slopes.area_factor[member]} | by

    answers: list[dict[str, Any]] = [
        {"member": member}
        | ({} if members.names is None else {"name": members.names[member]})
        | {
            "status": STATUS_NAMES[found.result.status[member]],
            "meaningful": found.meaningful[member],
        }
        | numbers(found.simulated, member)
        | {"pendulum": numbers(found.pendulum, member), "series": numbers(found.series, member)}
        for member in range(len(members))
    ]
    if settings["json"]:
        print_json(answers)
    else:
        _print(answers, [_key(name) for name in fields])
    if not found.meaningful.all():
        tell(
            f"warning: the simulated gradient is meaningless for {(~found.meaningful).sum()} of "
            f"the members, first {members.label(int(np.argmin(found.meaningful)))}: the motion is "
            "chaotic, or the run failed. Use the pendulum form's gradient."
        )
    return 0


def _key(field: str) -> str:
    unit = SAIL[field].column.removeprefix(field)
    return f"d_d{field}" + (f"_per{unit}" if unit else "")


def _print(answers: list[dict[str, Any]], keys: list[str]) -> None:
    rows = []
    for answer in answers:
        label = answer.get("name") or answer["member"]
        slopes = [f"{answer[key]:.6g}" if answer["meaningful"] else "meaningless" for key in keys]
        rows.append(
            [label, f"simulated, {answer['status']}", f"{answer['area_factor']:.6f}", *slopes]
        )
        if np.isfinite((form := answer["pendulum"])["area_factor"]):
            rows.append(
                ["", "pendulum", f"{form['area_factor']:.6f}", *(f"{form[k]:.6g}" for k in keys)]
            )
    print_table(["member", "from", "area_factor", *keys], rows)
