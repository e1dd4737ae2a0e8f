"""qrpjax stability"""

from pathlib import Path
from typing import Any

import numpy as np

from ..answers.each import Answer
from ..studies.inputs.study import Listener, Study, build_study
from .each import answer_each
from .terminal import print_table, say, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    study = build_study("stability", file, flags, tell)
    if study.settings["shape"] == "pyramid":
        return answer_each("stability", study, _pyramid_answer, _describe_pyramid)
    return answer_each("stability", study, _answer, _describe)


def _pyramid_answer(study: Study, _: Listener) -> Answer:
    from ..analysis.stability.spinning import spin_stability
    from ..studies.inputs.convert import modules, run_numbers

    sail, orbit, environment = modules(study)
    found = spin_stability(sail, environment, spin=run_numbers(study)["spin0"])
    if study.settings["map"]:
        from ..plots.maps import stiffness_map
        from ..plots.style import save

        save(stiffness_map(sail), study.settings["map"])
    columns = {key: study.members.columns[key] for key in ("alpha_deg", "offset_m", "spin0_deg_s")}
    return columns | {
        "shape": "pyramid",
        "face_angle_deg": np.degrees(sail.face_angle),
        "stiffness_n_m": found.stiffness,
        "min_offset_m": found.min_offset,
        "stable": bool(found.stable),
        "nutation_rad_s": found.nutation,
        "precession_rad_s": found.precession,
        "lag_deg": np.degrees(found.lag),
        "orbit_rad_s": 2 * np.pi / orbit.period(),
        "map": study.settings["map"] and str(study.settings["map"]),
    }


def _describe_pyramid(answer: Answer) -> None:
    verdict = "stable" if answer["stiffness_n_m"] > 0 else "stable by its spin only"
    verdict = verdict if answer["stable"] else "NOT stable"
    say(
        f"In sunlight alone, the pyramid's Sun-pointing is {verdict}: "
        f"the stiffness is {answer['stiffness_n_m']:.4g} N m/rad."
    )
    say(
        f"The offset is {answer['offset_m']:g} m, and must exceed {answer['min_offset_m']:.4f} m. "
        f"All four faces are lit up to {answer['face_angle_deg']:.2f} deg off the Sun."
    )
    if answer["stable"]:
        rates = {name: answer[f"{name}_rad_s"] for name in ("nutation", "precession", "orbit")}
        rows = [[name, f"{w:.5g}", f"{2 * np.pi / w:.5g}"] for name, w in rates.items() if w > 0]
        print_table(["motion", "frequency (rad/s)", "period (s)"], rows)
    if answer["spin0_deg_s"] and np.isfinite(answer["lag_deg"]):
        say(f"To follow the Sun at this spin, it leans by {answer['lag_deg']:.3g} deg.")
    elif answer["spin0_deg_s"]:
        say("At this spin, sunlight is too weak to turn it along with the Sun.")
    if answer["map"]:
        say(f"Drew {answer['map']}.")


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
        "shape": "roof",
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
