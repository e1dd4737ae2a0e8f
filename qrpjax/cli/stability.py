"""qrpjax stability"""

from pathlib import Path
from typing import Any

import numpy as np

from ..studies.each import Answer
from ..studies.inputs.study import Listener, Study, build_study
from .each import answer_each
from .terminal import print_table, say, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    return answer_each("stability", build_study("stability", file, flags, tell), _answer, _describe)


def _answer(study: Study, _: Listener) -> Answer:
    from ..analysis.stability.equilibria import equilibria, min_offset
    from ..analysis.stability.floquet import floquet
    from ..studies.inputs.convert import modules

    sail, orbit, environment = modules(study)
    motion = floquet(sail, orbit, environment)
    if study.settings["map"]:
        from ..plots.maps import floquet_map
        from ..plots.style import save

        save(floquet_map(sail, orbit, environment), study.settings["map"])
    return {
        "alpha_deg": study.members.columns["alpha_deg"],
        "offset_m": sail.offset,
        "inertia": sail.inertia,
        "k11_kg_m": sail.k11,
        "min_offset_m": min_offset(sail),
        "equilibria": [
            {
                "phi_deg": np.degrees(one.phi),
                "kind": one.kind,
                "eigenvalues": _pairs(one.eigenvalues),
                "eigenvalues_per_s": _pairs(one.eigenvalues_per_second),
                "slopes": one.slopes,
                "span_deg": np.degrees(one.span),
            }
            for one in equilibria(sail, environment)
        ],
        "floquet": {
            "found": bool(motion.found),
            "stable": bool(motion.stable),
            "multipliers": _pairs(np.asarray(motion.multipliers)),
            "peak_phi_deg": np.degrees(motion.peak_phi),
        },
        "map": study.settings["map"] and str(study.settings["map"]),
    }


def _pairs(numbers: Any) -> list[list[float]]:
    return [[float(number.real), float(number.imag)] for number in numbers]


def _describe(answer: Answer) -> None:
    rows = []
    for one in answer["equilibria"]:
        place = " to ".join(dict.fromkeys(f"{end:.4f}" for end in one["span_deg"]))
        roots = (_plus_minus(*one[key][0]) for key in ("eigenvalues", "eigenvalues_per_s"))
        rows.append([place, one["kind"], *roots])
    print_table(["phi (deg)", "kind", "eigenvalues (fast time)", "(1/s)"], rows)
    verdict = "stable" if answer["k11_kg_m"] > 0 else "NOT stable"
    say(
        f"In sunlight alone, Sun-pointing is {verdict}: the offset is {answer['offset_m']:g} m, "
        f"and must exceed {answer['min_offset_m']:.4f} m."
    )
    motion = answer["floquet"]
    if motion["found"]:
        say(
            f"On its orbit the gravity gradient swings it by {motion['peak_phi_deg']:.2f} deg, "
            f"which is {'stable' if motion['stable'] else 'NOT stable'} "
            f"(largest Floquet multiplier {np.hypot(*motion['multipliers'][0]):.4f})."
        )
    else:
        say("On its orbit, with the gravity gradient, no periodic swing within alpha was found.")
    if answer["map"]:
        say(f"Drew {answer['map']}.")


def _plus_minus(real: float, imaginary: float) -> str:
    if np.isnan(real + imaginary):
        return "-"
    return f"+/-{imaginary:.5g}i" if imaginary else f"+/-{real:.5g}" if real else "0, 0"
