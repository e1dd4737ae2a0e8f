"""qrpjax sensitivity"""

from pathlib import Path
from typing import Any

import numpy as np

from ..quantities import Quantity
from ..studies.inputs.study import build_study
from .progress import RunProgress
from .terminal import print_json, print_table, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    study = build_study("sensitivity", file, flags, tell)

    from ..analysis.design.sensitivity import Slopes, differentiable, sensitivity
    from ..studies.inputs.convert import modules, run_numbers
    from ..studies.results.writing import STATUS_NAMES

    settings, members, (sail, orbit, environment) = study.settings, study.members, modules(study)
    known = differentiable(sail)
    fields: list[str] = [name for name in ("alpha", "offset", "boom", "spin0") if name in known]
    if settings["all_fields"]:
        fields = [name for name in known if getattr(sail, name, 0) is not None]
    options = run_numbers(study) | {key: settings[key] for key in ("stop", "method")}
    with RunProgress():
        found = sensitivity(sail, orbit, environment, fields=fields, **options)

    def numbers(slopes: Slopes, member: int) -> dict[str, float]:
        by = {_key(known[name]): slopes.by[name][member] * known[name].scale for name in fields}
        return {"area_factor": slopes.area_factor[member]} | by

    answers: list[dict[str, Any]] = [
        {"member": member, "shape": settings["shape"]}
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
        _print(answers, [_key(known[name]) for name in fields])
    if not found.meaningful.all():
        tell(
            f"warning: the simulated gradient is meaningless for {(~found.meaningful).sum()} of "
            f"the members, first {members.label(int(np.argmin(found.meaningful)))}: the motion is "
            "chaotic, or the run failed. "
            + (
                "Use the pendulum form's gradient."
                if "width" in known
                else "Shorten it, or spin faster."
            )
        )
    for reason in study.refused:
        tell(f"error: {reason}")
    return 2 if study.refused else 0


def _key(quantity: Quantity) -> str:
    unit = quantity.column.removeprefix(quantity.field)
    return f"d_d{quantity.field}" + (f"_per{unit}" if unit else "")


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
