"""A lifetime answer or a trade in words, for the terminal."""

from collections.abc import Iterable, Iterator
from decimal import ROUND_HALF_EVEN, ROUND_UP, Context

import numpy as np

from ...analysis.lifetime.caveats import doubts, is_unlikely, probability_text
from ...analysis.lifetime.estimate import Estimate
from ...analysis.lifetime.lifetimes import Lifetimes
from ...analysis.lifetime.question import Question
from ...analysis.lifetime.rules import Deadline
from ...analysis.lifetime.verification import Verification
from ...quantities import ATTITUDE_NAMES, DAY, DENSITY_NAMES, KM, SIMULATED, YEAR, duration_text
from ...studies.inputs.members import cell_text
from ...studies.results.behaviour import tally
from ..each import Table, Text
from .record import LifetimeAnswer
from .statistics import Statistics
from .table import Trade

_MOST_ROWS, _MOST_COLUMNS = 100, 4
SHORT_WORDS = {"pass": "passes", "fail": "FAILS", "too_close": "too close", "unknown": "unknown"}
SHORT_WORDS["not_applicable"] = "does not apply"
WORDS = SHORT_WORDS | {"too_close": "too close to call"}
_CRAFTS = {
    "roof": "sail: two panels of {width} x {height} m, {craft.sail_mass:.4g} kg, offset "
    "{craft.offset:.3g} m; area factor {factor:.3f}, so {ratio:.4g} m2/kg.",
    "pyramid": "pyramid: {boom} m booms at {alpha:g} deg, {craft.added_mass:.4g} kg on a bus of "
    "{craft.bus_mass:g} kg; mean cross-section {section:.3g} m2.",
    "bus": "bus alone: {craft.bus_mass:g} kg; mean cross-section {section:.3g} m2.",
    "sphere": "sphere: {area} m2 and {craft.bus_mass:g} kg.",
}


class Footnotes(dict[str, int]):
    """The notes of a table's rows, each printed once."""

    def marks(self, notes: list[str]) -> str:
        return " ".join(str(self.setdefault(note, len(self) + 1)) for note in notes)

    def lines(self) -> Text:
        return (f"{number}: {note}" for note, number in self.items())


def deorbit_text(answer: LifetimeAnswer) -> Text:
    found, settings, shape = answer.found, answer.study.settings, answer.study.shape
    within, needed = f"within {found.question.years:g} years", found.needed_ratio or 0.0
    yield from odds_text(found)
    if found.by_attitude:
        yield from _craft(answer)
        yield from orbit_text(answer)
        yield from _lifetimes(answer, within) if found.is_valid else ()
    elif needed == 0:
        yield f"This orbit re-enters {within} with no sail."
    elif np.isfinite(needed):
        yield (
            f"Does not re-enter {within} at any size: that takes {needed:.4g} m2/kg, and a sail of "
            "this mass per area never reaches it. Use a lighter one, or a wider aperture."
        )
    elif np.isnan(needed):
        yield f"No size is known to re-enter {within}: a sail large enough may escape instead."
    else:
        yield f"Does not re-enter {within} at any area-to-mass ratio up to 1000 m2/kg."
    yield from (f"Note: {note}" for note in answer.notes)
    if shape.has_attitude:
        test = "--pointing simulated" if shape.has_three_axes else "--verify"
        test = "" if found.attitude == SIMULATED else f"; {test} tests that"
        yield f"This answer assumes that {answer.assumes}{test}."
    for key, effect in (("shadow", "eclipses"), ("drag", "drag")):
        if not settings[key]:
            yield f"It leaves out {effect}; add --{key}."
    yield from _verification(answer, answer.verified) if answer.verified else ()
    yield from (f"Drew {path}." for path in answer.drawn.values())


def orbit_text(answer: LifetimeAnswer) -> Text:
    (low, high, inclination), deploy_time = answer.orbit, answer.found.scenarios.deploy_time
    tilt = "" if inclination is None else f" at {inclination:.1f} deg"
    epoch = f"; the epoch is {answer.date(0)}" if answer.date(0) else ""
    if np.isfinite(low):
        yield f"The orbit: {low:.0f} x {high:.0f} km{tilt}{epoch}."
    if deploy_time:
        yield f"The sail deploys after {deploy_time / YEAR:g} years; until then the bus tumbles."
    if answer.sampled_names:
        yield f"Monte Carlo: {answer.found.batch.shape[-1]} samples of {sampled_text(answer)}."
    if answer.has_forecast:
        yield f"Solar forecast: {answer.forecast_text}."


def odds_text(found: Estimate, deadlines: Iterable[Deadline] | None = None) -> Iterator[str]:
    """The first line of an answer that passes a rule with less than even odds of complying."""
    asked = found.question.deadlines if deadlines is None else deadlines
    unlikely = (x for x in asked if is_unlikely(found, x))
    if odds := [f"{x.title}: {probability_text(found.probability(x))}" for x in unlikely]:
        yield (
            "Warning: it meets a limit by the method asked for, but with every error that we know "
            f"it is more likely to miss it. The probability of complying: {'; '.join(odds)}."
        )


def expected_text(answer: LifetimeAnswer) -> Iterator[str]:
    if (own := answer.found.expected) is None or np.isnan(own.at(50)):
        return
    low, median, high = (duration_text(own.at(x), own.horizon) for x in (10, 50, 90))
    given, craft = answer.study.given, answer.found.scenarios.craft
    errors = ["our solar scenarios"] * (not given & {"f107", "future"})
    errors += ["your dispersions"] * bool(answer.study.dispersions)
    errors += ["the calibrated density with its scatter"]
    has_sail = bool(craft.shape.panels and craft.size)
    errors += ["what flown sails delivered"] * (has_sail and "sail_efficiency" not in given)
    yield f"Expected lifetime: {median}, and from {low} to {high} with a probability of 80 %."
    yield f"That takes in {listed(errors)}."


def sources_text(answer: LifetimeAnswer) -> Text:
    rows = [
        [name, *(duration_text(own.at(x), own.horizon) for x in (10, 90)), f"{100 * part:.0f} %"]
        for name, own, part in answer.sources
    ]
    if rows:
        yield "The sources of the dispersion, with the lifetime if each alone were uncertain:"
        yield Table(["source", "10 %", "90 %", "part of the variance"], rows)


def sampled_text(answer: LifetimeAnswer) -> str:
    return listed(answer.sampled_names).replace("the release", "the initial attitude")


def listed(words: list[str]) -> str:
    return " and ".join(", ".join(words).rsplit(", ", 1))


def lifetime_rows(found: Estimate) -> Iterator[tuple[str, str, Lifetimes]]:
    """The attitude, the density model and the lifetimes; first those that decide."""
    own = next((DENSITY_NAMES[name] for name in found.batch.density_models()), "-")
    yield ATTITUDE_NAMES[found.attitude], own, found.lifetimes
    for name, lifetimes in found.by_density.items():
        if lifetimes is not found.lifetimes:
            yield ATTITUDE_NAMES[found.attitude], DENSITY_NAMES[name], lifetimes
    for name, lifetimes in found.by_attitude.items():
        if name != found.attitude:
            yield ATTITUDE_NAMES[name], own, lifetimes


def verdict_words(found: Estimate, deadline: Deadline) -> tuple[str, str, list[str]]:
    """The verdict in a word, the lifetime behind it, and what else could change it."""
    own, lifetimes = found.compliance(deadline), found.lifetimes_for(deadline)
    time = lifetimes.at(deadline.percentile)
    word = WORDS[own.verdict]
    start = deadline.clock if deadline.start else "the epoch"
    if own.passes is None:
        return word, "See the notes.", []
    horizon, others = lifetimes.horizon - deadline.start, list(doubts(found, deadline))
    if time <= deadline.start:
        return word, "It re-enters before the rule's clock starts.", others
    times = time, *own.interval
    taken, low, high = (duration_text(max(x - deadline.start, 0), horizon) for x in times)
    which = ("median" if deadline.percentile == 50 else f"{deadline.percentile:g} %") + " lifetime"
    which = "lifetime" if lifetimes.at(0) == lifetimes.at(99) else which
    which += "" if lifetimes is found.lifetimes else " over a solar cycle of starts"
    if own.verdict == "too_close":
        others[0] = f"With the errors of the method and of the sampling, that is {low} to {high}."
    allowed = f", of {deadline.years:.3g} allowed" * (f"{deadline.years:g}-" not in deadline.title)
    margin = f", and the rule adds {100 * deadline.rule.margin:g} %" * bool(deadline.rule.margin)
    return word, f"The {which} is {taken} from {start}{allowed}{margin}.", others


def _collisions(question: Question) -> Text:
    """Where the lifetime alone is judged."""
    if names := [x.rule.name for x in question.rules.values() if x.rule.collision_size]:
        yield f"The limits on collisions ({listed(names)}) are not checked here: use qrpjax assess."


def rules_text(question: Question) -> Text:
    """For a table of verdicts."""
    yield (
        "The verdicts take the mission to have ended at the epoch, and the "
        f"{question.percentile:g} % lifetime unless a rule states another."
    )
    yield from _collisions(question)


def verdict_text(found: Estimate) -> Text:
    for deadline in found.question.deadlines:
        word, reason, others = verdict_words(found, deadline)
        odds = found.probability(deadline)
        likely = "" if np.isnan(odds) else f" Probability: {probability_text(odds)}."
        yield f"  {deadline.title}: {word}. {reason}{likely}"
        yield from (f"    {doubt}" for doubt in others)
    yield from _collisions(found.question)


def _craft(answer: LifetimeAnswer) -> Text:
    found, craft, shape = answer.found, answer.found.scenarios.craft, answer.study.shape
    years, is_sized = found.question.years, found.question.size
    # The smallest size is rounded up, so that it meets the limit as printed.
    rounded = Context(4, ROUND_UP if is_sized else ROUND_HALF_EVEN).create_decimal
    words = _CRAFTS["bus" if shape.panels and not craft.panel_area else shape.name].format(
        **{name: f"{float(rounded(float(getattr(craft, name)))):.4g}" for name in shape.sizes},
        craft=craft,
        alpha=answer.study.members.columns.get("alpha_deg"),
        factor=answer.area_factor,
        ratio=answer.area_factor * float(craft.area_to_mass),
        section=answer.cross_section,
    )
    opening = f"To re-enter within {years:g} years, the smallest" if is_sized else "The"
    yield f"{opening} {words}"
    if is_sized:
        yield "That size has no margin: for a sure pass, ask for fewer --years."
    if shape.has_attitude and "sun" not in found.by_attitude:
        yield "From this start it does not keep pointing; `qrpjax design` finds a roof that does."


def _lifetimes(answer: LifetimeAnswer, within: str) -> Text:
    found, own = answer.found, answer.found.lifetimes
    shown = {"10 %": 10, "median": 50, "90 %": 90} if answer.sampled_names else {"lifetime": 50}
    rows = [
        [attitude, density, *(duration_text(x.at(p), x.horizon) for p in shown.values())]
        + [f"{answer.cross_section * median / YEAR:.3g}" if np.isfinite(median) else "-"]
        for attitude, density, x in lifetime_rows(found)
        if not np.isnan(median := x.at(50))
    ]
    yield Table(["attitude", "density model", *shown, "area-time product (m2 yr)"], rows)
    if own.escapes is not None:
        yield from _sun_phases(answer.in_time(own.times), answer.in_time(own.escapes), within)
    yield from expected_text(answer)
    yield "The verdicts rest on the first row, for a mission that has ended at the epoch:"
    yield from verdict_text(found)
    if date := answer.date(answer.median_in_time):
        yield f"{'The median sample' if answer.sampled_names else 'It'} re-enters on {date}."
    yield from simulation_text(found) if own.life else ()
    yield from sources_text(answer)


def simulation_text(found: Estimate) -> Iterator[str]:
    percentile, mean = found.question.percentile, found.scenarios.mean_surface()
    own = Statistics.of(found.lifetimes, percentile)
    if np.isfinite(own.error):
        error = duration_text(own.error, np.inf)
        yield f"The {percentile:g} % lifetime has a sampling error of {error}."
    median, most = np.degrees(own.peak_rates)
    yield f"The spin peaks at {median:.2g} deg/s in the median sample, and at {most:.3g} at most."
    if not found.batch.environment.drag or np.isnan(own.drag_area):
        return
    yield (
        f"The simulated drag area, C_D A, is {own.drag_area:.3g} m2 on average; tumbling gives "
        f"about {mean.area * (mean.drag + 0.06):.3g}."
    )
    if np.isfinite(own.ram_altitude):
        yield f"Half of the samples are ram-pointing below {own.ram_altitude / KM:.0f} km."
    else:
        yield f"Only {100 * own.ram_fraction:.0f} % of the samples end up ram-pointing."


def _sun_phases(times: np.ndarray, escapes: np.ndarray, within: str) -> Text:
    if (down := np.isfinite(times)).any():
        phases = "every one" if down.all() else f"only {down.sum()}"
        unit, name = (YEAR, "years") if times[down].max() >= YEAR else (DAY, "days")
        when = f"after {_range(times / unit)} {name}"
        yield f"Re-enters {within} from {phases} of {len(times)} Sun phases, {when}."
    else:
        yield f"Does not re-enter {within}, from any of {len(times)} Sun phases."
    if (gone := np.isfinite(escapes)).any():
        yield f"From {gone.sum()} it escapes, after {_range(escapes / YEAR)} years."


def _verification(answer: LifetimeAnswer, run: Verification) -> Text:
    shape, members = answer.study.shape, answer.verified_members(run)
    count = {name: np.sum(members["status"] == name) for name in ("reentered", "escaped", "failed")}
    how = "Coupled model" + " with shadow, back faces and drag" * (shape.is_flat)
    how = "Simulated again, with new initial attitudes and half the step" if run.is_repeat else how
    yield f"{how}, {len(run.status)} members, {run.duration / DAY:g} days:"
    if shape.has_attitude:
        counts = ", ".join(f"{n} {name}" for name, n in tally(members, shape).items() if n)
        yield f"  {counts}."
        if np.isfinite(run.tumble_time).any():
            yield f"  A face first left the sunlight after {_range(run.tumble_time / DAY)} days."
        if "mean_wind_deg" in members:
            yield f"  The mean angle of attack was {_range(members['mean_wind_deg'])} deg."
        if np.isfinite(run.area_factor).any():
            yield f"  The mean area factor was {np.nanmean(run.area_factor):.3f}, with eclipses."
    when = f", after {_range(run.reentry_time / DAY)} days" if count["reentered"] else ""
    is_flying = sum(count.values()) < len(run.status)
    is_cut = is_flying and run.duration < 0.999 * answer.found.question.horizon
    advice = " Raise --verify-days for the rest." if is_cut else ""
    yield f"  {count['reentered']} re-entered{when}.{advice}"
    if count["escaped"]:
        yield f"  {count['escaped']} escaped from the Earth."
    if count["failed"]:
        yield f"  {count['failed']} failed: their state was not finite, or they ran out of steps."
    if run.agrees is not None:
        agrees = "agrees with" if run.agrees else "does NOT agree with"
        yield f"  Its median lifetime {agrees} the answer's, within their errors."
    if shape.has_attitude and run.nearest in ATTITUDE_NAMES:
        yield f"  The nearest attitude mode is {ATTITUDE_NAMES[run.nearest]}."


def _range(values: np.ndarray) -> str:
    ends = np.sort(values[np.isfinite(values)])[[0, -1] if np.isfinite(values).any() else []]
    texts = (np.format_float_positional(x, 3, fractional=False, trim="-") for x in ends)
    return " to ".join(dict.fromkeys(texts)) or "?"


def trade_text(trade: Trade) -> Text:
    columns, question, settings = trade.columns, trade.question, trade.study.settings
    inputs = ["name"] * ("name" in columns) + trade.swept * (len(trade.swept) <= _MOST_COLUMNS)
    sizes = [x for x in (trade.measure, "cross_section_m2") if x in columns and x != "life_days"]
    lives = {"p10_days": "10 %", "median_days": "median", "p90_days": "90 %"}
    for key, name in DENSITY_NAMES.items():
        if key != settings["air"] and f"{key}_life_days" in columns:
            lives[f"{key}_life_days"] = f"{question.percentile:g} %, {name}"
    verdicts = {f"{x.rule.key}_verdict": x.rule.name for x in question.rules.values()}
    if question.limit in question.deadlines:
        verdicts["verdict"] = f"{question.years:g} years"
    rows, notes = [], Footnotes()
    for number, row in enumerate(trade.rows[:_MOST_ROWS]):
        cells = [cell_text(name, columns[name][number]) for name in inputs] or [str(number)]
        cells += [_size(row.get(key, np.nan), key.startswith("least")) for key in sizes]
        cells += [duration_text(row.get(key, np.nan) * DAY, question.horizon) for key in lives]
        cells += [SHORT_WORDS[row.get(key, "unknown")] for key in verdicts]
        rows.append([*cells, notes.marks(row.get("caveats", [f"error: {row.get('error')}"]))])
    header = [*(inputs or ["member"]), *sizes, *lives.values(), *verdicts.values(), "notes"]
    yield Table(header, rows)
    if len(trade.rows) > _MOST_ROWS:
        counts = (f"{y} {np.sum(columns.get(x) == 'pass'):,}" for x, y in verdicts.items())
        yield f"These are the first {_MOST_ROWS} of {len(trade.rows):,}; --csv writes all."
        yield f"Members that pass: {', '.join(counts)}."
    yield from notes.lines()
    if trade.study.shape.has_attitude:
        yield f"The attitude is {ATTITUDE_NAMES[question.method.name]}."
    for forecast in filter(None, dict.fromkeys(columns.get("forecast", ()))):
        yield f"Solar forecast: {forecast}."
    yield from rules_text(question)
    for key in (key for key in ("csv", "out", "figure") if settings[key]):
        yield f"{'Drew' if key == 'figure' else 'Wrote'} {settings[key]}."


def _size(value: float, is_smallest: bool) -> str:
    """A smallest one is rounded up, so that it meets the limit as printed."""
    if not np.isfinite(value):
        return "none" if value > 0 else "-"
    rounded = float(Context(4, ROUND_UP).create_decimal(value))
    return f"{rounded:g}" if is_smallest else f"{value:.3g}"
