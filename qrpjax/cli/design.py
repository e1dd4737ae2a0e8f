"""qrpjax design"""

from pathlib import Path
from typing import Any

import numpy as np

from ..answers.each import Answer
from ..dates import iso
from ..quantities import DESIGN
from ..studies.inputs.study import Listener, Study, build_study
from .each import answer_each
from .terminal import say, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    return answer_each("design", build_study("design", file, flags, tell), _answer, _describe)


def _answer(study: Study, _: Listener) -> Answer:
    from ..analysis.design.design import design
    from ..analysis.design.envelope import Envelope
    from ..analysis.design.impossible import ImpossibleDesign
    from ..analysis.design.season import SpinEnvelope
    from ..plots.maps import design_map
    from ..plots.style import save
    from ..studies.inputs.convert import modules, run_numbers

    settings, (sail, orbit, environment) = study.settings, modules(study)
    request = {name: settings[q.column] * q.scale for name, q in DESIGN.items()}
    angle, rate, max_swing, max_offset, orbits = request.values()
    spin = run_numbers(study).get("spin0", 0.0)
    objective = settings["objective"] if settings["shape"] == "roof" else "simulated"
    try:
        found = design(sail, orbit, environment, objective=objective, spin0=spin, **request)
    except ImpossibleDesign as error:
        tell(f"error: {error}")
        nearest = _hardware(error.nearest.alpha, error.nearest.offset)
        nearest["swing_deg"] = np.degrees(error.swing)
        needed = (
            {} if error.spin is None else {"needed_spin_deg_s": round(np.degrees(error.spin), 9)}
        )
        return {"feasible": False, "reason": str(error), "nearest": nearest} | needed
    given, check, other = (
        (sail, orbit, environment, angle, rate, orbits),
        found.check,
        found.other_inertia,
    )
    envelope = (
        Envelope(*given) if found.season is None else SpinEnvelope(*given, spin, found.season)
    )
    save(design_map(found, envelope, objective, max_swing, max_offset), settings["figure"])
    answer: Answer = _hardware(found.sail.alpha, found.sail.offset) | {
        "shape": settings["shape"],
        "area_factor": found.area_factor,
        "swing_deg": np.degrees(found.swing),
        "feasible": True,
        "objective": objective,
        "check": {
            "held": check.held,
            "limit_deg": round(np.degrees(check.limit), 10),
            "peak_swing_deg": np.degrees(check.peak_swing),
            "members": check.members,
            "over_limit": check.over_limit,
            "cut_short": check.cut_short,
            "area_factor": check.area_factor,
        },
        "figure": str(settings["figure"]),
    }
    if found.season is not None:
        answer["check"] |= {
            "start": iso(environment.epoch + found.season.wait),
            "days": found.season.days,
        }
        push = found.area_factor * environment.pressure * found.sail.panel_area
        return answer | {"spin0_deg_s": np.degrees(spin), "push_n": push, "optimal": found.optimal}
    assert other is not None
    answer["check"]["orbits"] = orbits
    return answer | {
        "barely_stable": _rounded(found.sail).k11 <= 0,
        "inertia": sail.inertia,
        "other_inertia": {
            "inertia": other.inertia,
            "feasible": other.sail is not None,
            "differs": other.differs,
        }
        | ({} if other.sail is None else _hardware(other.sail.alpha, other.sail.offset)),
    }


def _hardware(alpha: Any, offset: Any) -> Answer:
    return {"alpha_deg": float(np.degrees(alpha)), "offset_m": float(offset)}


def _rounded(sail: Any) -> Any:
    """The sail as `_describe` prints it."""
    alpha = np.radians(np.degrees(sail.alpha).round(2))
    return sail.replace(alpha=alpha, offset=sail.offset.round(3))


def _describe_pyramid(answer: Answer) -> None:
    check = answer["check"]
    say(
        f"{'Best' if answer['optimal'] else 'Steadiest'} pyramid at "
        f"{answer['spin0_deg_s']:g} deg/s: alpha = {answer['alpha_deg']:.2f} deg, "
        f"offset = {answer['offset_m']:.3f} m, area factor {answer['area_factor']:.4f}, "
        f"mean push {1e3 * answer['push_n']:.4g} mN."
    )
    say(
        f"The limit of {check['limit_deg']:.4g} deg {'HELD' if check['held'] else 'did NOT hold'} "
        f"in {check['members']} releases over "
        f"{check['days']:g} days from {check['start']}: the widest swing was "
        f"{check['peak_swing_deg']:.2f} deg."
    )
    if not answer["optimal"]:
        say("The season broke the limit for every optimum, so one with more push may exist.")
    say(f"Drew {answer['figure']}.")


def _describe(answer: Answer) -> None:
    if not answer["feasible"]:
        return
    if answer["shape"] == "pyramid":
        return _describe_pyramid(answer)
    check, other = answer["check"], answer["other_inertia"]
    say(
        f"Best sail ({answer['objective']}, {answer['inertia']} inertia): "
        f"alpha = {answer['alpha_deg']:.2f} deg, offset = {answer['offset_m']:.3f} m, "
        f"area factor {answer['area_factor']:.5f}, swing {answer['swing_deg']:.2f} deg."
    )
    widest = (
        f"{check['peak_swing_deg']:.2f} deg" if check["peak_swing_deg"] < 180 else "a full turn"
    )
    tested = f"{check['members']} releases over {check['orbits']:g} orbits"
    if check["held"]:
        say(
            f"The limit of {check['limit_deg']:.4g} deg HELD in {tested}: "
            f"the widest swing was {widest}."
        )
    elif check["cut_short"]:
        say(
            f"The limit could NOT be checked: {check['cut_short']} of {tested} re-entered, "
            "escaped or failed. Change the orbit, or lower --orbits."
        )
    else:
        advice = "The averaged objective leaves the orbit's torques out; use --objective simulated."
        if answer["objective"] == "simulated":
            advice = "Ask for less --max-swing than you need."
        say(
            f"The limit of {check['limit_deg']:.4g} deg did NOT hold in {check['over_limit']} of "
            f"{tested}: the widest swing was {widest}. {advice}"
        )
    if answer["barely_stable"]:
        say("Rounded as printed, this sail has k11 <= 0. Give a --release-rate to make it stiffer.")
    if other["differs"]:
        outcome = "no sail meets this request"
        if other["feasible"]:
            outcome = f"alpha = {other['alpha_deg']:.2f} deg, offset = {other['offset_m']:.3f} m"
        say(
            f"The inertia models lead to different hardware. With {other['inertia']} (averaged): "
            f"{outcome}. Real hardware has the plates inertia."
        )
    say(f"Drew {answer['figure']}.")
