"""qrpjax deorbit"""

from decimal import ROUND_HALF_EVEN, ROUND_UP, Context
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..dates import iso
from ..quantities import DAY, KM, POINTING_WORDS, RULES, SIMULATED, STATUSES, YEAR, duration_text
from ..studies.inputs.study import build_study
from ..studies.results.behaviour import tally
from .each import answer_each
from .terminal import print_table, say, tell

if TYPE_CHECKING:
    from ..analysis.lifetime.verification import Verification
    from ..answers.lifetime.record import DeorbitAnswer

_AIRS = {"model": "the air of NRLMSISE-00", "flown": "the air that flown objects have felt"}
_CRAFTS = {
    "roof": "sail: two panels of {width} x {height} m, {craft.sail_mass:.4g} kg, offset "
    "{craft.offset:.3g} m; area factor {factor:.3f}, so {ratio:.4g} m2/kg.",
    "pyramid": "pyramid: {boom} m booms at {alpha:g} deg, {craft.sail_mass:.4g} kg on a bus of "
    "{craft.bus_mass:g} kg; mean cross-section {section:.3g} m2.",
    "bus": "bus alone: {craft.bus_mass:g} kg; mean cross-section {section:.3g} m2.",
    "sphere": "sphere: {area} m2 and {craft.bus_mass:g} kg.",
}


def run(file: Path | None, flags: dict) -> int:
    study = build_study("deorbit", file, flags, tell)

    if study.settings["fit"]:
        from .fit import run_fit

        return run_fit(study)
    from ..answers.lifetime.answer import deorbit_answer, with_default_figure
    from ..answers.lifetime.maps import Maps
    from ..answers.lifetime.table import is_tabled
    from .trade import run_trade

    settings = study.settings
    tells_more = settings["json"] or settings["verify"] or settings["map"]
    if is_tabled(study) or (len(study.members) > 1 and not tells_more):
        return run_trade(with_default_figure(study, 1))
    answer = partial(deorbit_answer, Maps(study))
    return answer_each("deorbit", with_default_figure(study, len(study.members)), answer, _describe)


def _describe(answer: "DeorbitAnswer") -> None:
    found, settings, shape = answer.found, answer.study.settings, answer.study.shape
    within, needed = f"within {found.question.years:g} years", found.needed_ratio or 0.0
    if found.lives:
        _describe_craft(answer)
        _describe_lifetimes(answer, within)
    elif needed == 0:
        say(f"This orbit re-enters {within} with no sail.")
    elif np.isfinite(needed):
        say(
            f"Does not re-enter {within} at any size: that takes {needed:.4g} m2/kg, and a sail of "
            "this mass per area never reaches it. Use a lighter one, or a wider aperture."
        )
    elif np.isnan(needed):
        say(f"No size is known to re-enter {within}: a sail large enough may escape instead.")
    else:
        say(f"Does not re-enter {within} at any area-to-mass ratio up to 1000 m2/kg.")
    for caveat in answer.caveats:
        say(f"Note: {caveat}")
    left_out = "".join(
        f" It leaves the {k} out; add --{k}." for k in ("shadow", "drag") if not settings[k]
    )
    if found.question.pointing == SIMULATED:
        say(f"This answer assumes that {answer.assumes}.{left_out}")
    elif shape.has_attitude:
        test = "--pointing simulated" if shape.has_three_axes else "--verify"
        say(f"This quick answer assumes that {answer.assumes}; {test} tests that.{left_out}")
    elif left_out:
        say(left_out.strip())
    if answer.verified:
        _describe_verification(answer, answer.verified)
    for path in answer.drawn.values():
        say(f"Drew {path}.")


def _describe_craft(answer: "DeorbitAnswer") -> None:
    found, craft, shape = answer.found, answer.found.scenarios.craft, answer.study.shape
    years, is_least = found.question.years, found.question.size
    # The least size is rounded up, so that it meets the rule as printed.
    rounded = Context(4, ROUND_UP if is_least else ROUND_HALF_EVEN).create_decimal
    is_alone = shape.panels and not craft.panel_area
    words = _CRAFTS["bus" if is_alone else shape.name].format(
        **{name: f"{float(rounded(float(getattr(craft, name)))):.4g}" for name in shape.sizes},
        craft=craft,
        alpha=answer.study.members.columns.get("alpha_deg"),
        factor=answer.area_factor,
        ratio=answer.area_factor * found.scenarios.ratio,
        section=answer.cross_section,
    )
    say(f"To re-enter within {years:g} years, the smallest {words}" if is_least else f"The {words}")
    if shape.has_attitude and "sun" not in found.lives:
        say("Released so, it does not keep pointing; `qrpjax design` finds a roof that does.")
    (low, high, inclination), (*others, last) = answer.orbit, answer.spread_over or [""]
    tilt = "" if inclination is None else f" at {inclination:.1f} deg"
    over = f"{', '.join(others)} and {last}" if others else last
    scenarios = f"; {np.size(found.scenarios.orbit.a)} cases over {over}" if over else ""
    if np.isfinite(low):
        say(f"The orbit: {low:.0f} x {high:.0f} km{tilt}{scenarios}.")


def _describe_lifetimes(answer: "DeorbitAnswer", within: str) -> None:
    found, question = answer.found, answer.found.question
    if not found.is_valid:
        say("No quick answer: this orbit is too high or too disturbed to average. Use --verify.")
        return
    shown = {"10 %": 10, "median": 50, "90 %": 90} if answer.spread_over else {"lifetime": 50}
    rows = [
        [
            name,
            *(duration_text(lives.at(share), question.horizon) for share in shown.values()),
            *({True: "yes", False: "no", None: "?"}[found.meets(years, name)] for years in RULES),
            f"{answer.cross_section * median / YEAR:.3g}" if np.isfinite(median) else "-",
        ]
        for name, lives in found.lives.items()
        if not np.isnan(median := lives.at(50))
    ]
    print_table(["attitude", *shown, "in 5 years", "in 25 years", "area x time (m2 yr)"], rows)
    if found.own.escapes is not None:
        return _describe_phases(
            found.in_time.times / YEAR, found.own.escapes, question.within, within
        )
    verdicts = [f"{'meets' if found.meets(n) else 'FAILS'} the {n}-year rule" for n in RULES]
    if question.years not in RULES:
        verdicts.append(
            f"{'re-enters' if found.meets(question.years) else 'does NOT re-enter'} {within}"
        )
    attitude = POINTING_WORDS[found.pointing]
    say(f"{attitude[0].upper()}{attitude[1:]}, it {' and '.join(verdicts)}.")
    if found.own.life is not None:
        _describe_simulation(answer)
    for name in found.airs.keys() - {answer.study.settings["air"]}:
        lives = (
            f"{duration_text(found.airs[name].at(n), question.horizon)} ({key})"
            for key, n in shown.items()
        )
        listed = ", ".join(lives).removesuffix(" (lifetime)")
        say(f"In {_AIRS[name]} it lasts {listed}.")
    share = f"{question.percentile:g} % of the cases" if answer.spread_over else "the one case"
    epoch = "" if np.isnan(answer.epoch) else f", {iso(answer.epoch)[:10]}"
    say(f"The years count from the epoch{epoch}, and {share} must be down in time.")
    if found.scenarios.deploy_time:
        say(
            f"The sail opens after {found.scenarios.deploy_time / YEAR:g} years; until then the bus "
            f"tumbles."
        )
    if answer.reentry_date:
        say(
            f"{'The median case' if answer.spread_over else 'It'} re-enters on "
            f"{answer.reentry_date}."
        )


def _describe_simulation(answer: "DeorbitAnswer") -> None:
    from ..answers.lifetime.shown import Shown

    found, (percentile, horizon) = (
        answer.found,
        (answer.found.question.percentile, answer.found.question.horizon),
    )
    shown, ball = Shown.of(found.own, percentile), found.scenarios.tumbling()
    if np.isfinite(shown.error):
        own = duration_text(found.own.at(percentile), horizon)
        say(
            f"The {percentile:g} % life is {own}, with a sampling error of "
            f"{duration_text(shown.error, horizon)}."
        )
    if not found.scenarios.environment.drag:
        return
    say(
        f"It showed a mean C_D A of {shown.drag_area:.3g} m2; tumbling gives about "
        f"{ball.area * (ball.drag + 0.06):.3g}."
    )
    if np.isfinite(shown.wind_height):
        say(f"Half of the cases hold the wind below {shown.wind_height / KM:.0f} km.")
    else:
        say(f"It does not hold the wind, but in {100 * shown.holding_share:.0f} % of the cases.")


def _describe_phases(years: np.ndarray, escapes: np.ndarray, limit: float, within: str) -> None:
    if (down := np.isfinite(years)).any():
        phases = "every one" if down.all() else f"only {down.sum()}"
        when = (
            f"{_range(years)} years" if years[down].max() >= 1 else f"{_range(365.25 * years)} days"
        )
        say(f"Re-enters {within} from {phases} of {len(years)} Sun phases, after {when}.")
    else:
        say(f"Does not re-enter {within}, from any of {len(years)} Sun phases.")
    if (gone := escapes <= limit).any():
        say(f"From {gone.sum()} it escapes, after {_range(escapes[gone] / YEAR)} years.")


def _describe_verification(answer: "DeorbitAnswer", run: "Verification") -> None:
    shape, flown = answer.study.shape, answer.flown()
    count = {name: (flown["status"] == name).sum() for name in STATUSES}
    effects = " with shadow, back faces and drag" if shape.is_flat else ""
    say(f"Coupled model{effects}, {len(flown['status'])} members, {run.duration / DAY:g} days:")
    if shape.has_attitude:
        say("  " + ", ".join(f"{n} {name}" for name, n in tally(flown, shape).items() if n) + ".")
        if np.isfinite(run.tumble_time).any():
            say(f"  A face first left the sunlight after {_range(run.tumble_time / DAY)} days.")
        if "mean_wind_deg" in flown:
            say(f"  The mean angle to the wind was {_range(flown['mean_wind_deg'])} deg.")
        if np.isfinite(factors := flown["area_factor"]).any():
            say(f"  The mean area factor was {np.nanmean(factors):.3f}, eclipses included.")
    when = f", after {_range(run.reentry_time / DAY)} days" if count["reentered"] else ""
    is_cut = count["completed"] and run.duration < 0.999 * answer.found.question.horizon
    longer = " Raise --verify-days to follow the rest." if is_cut else ""
    say(f"  {count['reentered']} re-entered{when}.{longer}")
    if count["escaped"]:
        say(f"  {count['escaped']} escaped from the Earth.")
    if count["failed"]:
        say(
            f"  {count['failed']} failed: their state stopped being finite, or they ran out of "
            "steps."
        )
    if shape.has_attitude and run.nearest in POINTING_WORDS:
        say(f"  The nearest quick answer is that for {POINTING_WORDS[run.nearest]}.")


def _range(times: np.ndarray) -> str:
    times = times[np.isfinite(times)]
    ends = (
        np.format_float_positional(t, 3, fractional=False, trim="-")
        for t in (times.min(), times.max())
    )
    return " to ".join(dict.fromkeys(ends))
