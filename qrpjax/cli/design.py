"""qrpjax design"""

import numpy as np

from ..answers.design import DesignAnswer, NoDesign, design_answer
from ..answers.lifetime_design import LifetimeAnswer, lifetime_answer
from ..answers.lightest.answer import lightest_answer
from ..physics.crafts.base import AbstractCraft
from ..quantities import DAY, YEAR
from ..studies.inputs.record import Study
from .each import answer_each
from .terminal import say, show


def run(study: Study) -> int:
    if study.settings["objective"] == "mass":
        return answer_each("design", study, lightest_answer, lambda one: show(one.text()))
    if study.settings["objective"] == "lifetime":
        return answer_each("design", study, lifetime_answer, _describe_lifetime)
    return answer_each("design", study, design_answer, _describe)


def _describe(answer: DesignAnswer | NoDesign) -> None:
    if isinstance(answer, DesignAnswer):
        (_describe_pyramid if answer.found.season else _describe_roof)(answer)
        say(f"Drew {answer.figure}.")


def _hardware(sail: AbstractCraft) -> str:
    return f"alpha = {np.degrees(sail.alpha):.2f} deg, offset = {sail.offset:.3f} m"


def _describe_lifetime(answer: LifetimeAnswer) -> None:
    found, question = answer.found, answer.question
    aim = f"Smallest sail for {question.years:g} years" if question.size else "Shortest lifetime"
    boom, mass = np.ceil(found.sail.boom * 1e3 - 1e-6) / 1e3, found.sail.sail_mass
    say(f"{aim}: {_hardware(found.sail)}, booms of {boom:g} m, sail of {mass:.3g} kg.")
    if np.isfinite(found.error):
        say(
            f"In a new Monte Carlo run, {found.percentile:g} % of the samples re-enter within "
            f"{found.life / DAY:.4g} days, with a sampling error of {found.error / DAY:.2g}."
        )
    else:
        say(f"In a new Monte Carlo run, it may not re-enter in {question.horizon / YEAR:g} years.")
    alike = (found.searched[:, 2] < 1.05 * found.searched[:, 2].min()).sum() - 1
    say(f"Of the {len(found.searched)} sails simulated, {alike} others came within 5 % of it.")
    say(f"Solar forecast: {', '.join(filter(None, answer.forecast.values()))}.")
    say(f"Drew {answer.figure}.")


def _describe_pyramid(answer: DesignAnswer) -> None:
    found, check, keys = answer.found, answer.found.check, answer.to_json()
    say(
        f"{'Best' if found.optimal else 'Steadiest'} pyramid at {keys['spin0_deg_s']:g} deg/s: "
        f"{_hardware(found.sail)}, area factor {found.area_factor:.4f}, "
        f"mean thrust {1e3 * answer.push:.4g} mN."
    )
    say(
        f"The limit of {np.degrees(check.limit):.4g} deg "
        f"{'HELD' if check.held else 'did NOT hold'} for {check.members} initial attitudes over "
        f"{keys['check']['days']:g} days from {answer.season_start}: the largest libration was "
        f"{np.degrees(check.peak_swing):.2f} deg."
    )
    if not found.optimal:
        say("Every optimum broke the limit in that period, so a sail with more thrust may exist.")


def _describe_roof(answer: DesignAnswer) -> None:
    found, check, other = answer.found, answer.found.check, answer.found.other_inertia
    say(
        f"Best sail ({answer.objective}, {found.inertia} inertia): {_hardware(found.sail)}, "
        f"area factor {found.area_factor:.5f}, libration {np.degrees(found.swing):.2f} deg."
    )
    peak = f"{np.degrees(check.peak_swing):.2f} deg" if check.peak_swing < np.pi else "a full turn"
    limit = f"The limit of {np.degrees(check.limit):.4g} deg"
    tested = f"{check.members} initial attitudes over {answer.envelope.orbits:g} orbits"
    largest = f"the largest libration was {peak}"
    if check.held:
        say(f"{limit} HELD for {tested}: {largest}.")
    elif check.cut_short:
        say(
            f"The limit could NOT be checked: {check.cut_short} of {tested} re-entered, "
            "escaped or failed. Change the orbit, or lower --orbits."
        )
    else:
        advice = "The averaged objective leaves the orbit's torques out; use --objective simulated."
        if answer.objective == "simulated":
            advice = "Ask for less --max-swing than you need."
        say(f"{limit} did NOT hold for {check.over_limit} of {tested}: {largest}. {advice}")
    if answer.is_barely_stable:
        say("Rounded as printed, this sail has k11 <= 0. Give a --release-rate to make it stiffer.")
    if other and other.differs:
        outcome = _hardware(other.sail) if other.sail else "no sail meets this request"
        say(
            f"The inertia models lead to different hardware. With {other.inertia} (averaged): "
            f"{outcome}. Real hardware has the plates inertia."
        )
