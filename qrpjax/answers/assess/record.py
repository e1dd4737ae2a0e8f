"""What `assess` adds to a lifetime answer: the sail that fails, collisions, and the margin."""

from dataclasses import dataclass

import numpy as np

from ... import __version__
from ...analysis.disposal.disposal import FLOWN_FRACTIONS, Disposal, Outcome, SmallestSail
from ...analysis.lifetime.lifetimes import UNKNOWN, Lifetimes
from ...analysis.lifetime.rules import COLLISION_LIMIT, Deadline
from ...physics.reentry import HIGHEST_FLOOR
from ...quantities import AIRS, ATTITUDE_NAMES, DAY, YEAR, duration_text
from ...studies.inputs.text import printable
from ..each import Json, Table, Text
from ..lifetime.inputs import SAMPLED_NAMES
from ..lifetime.record import LifetimeAnswer, percentile_keys, rule_keys
from ..lifetime.statistics import Statistics
from ..lifetime.text import lifetime_rows, orbit_text, simulation_text, verdict_text

_SETTINGS = (
    "name shape elements frame mission_years manoeuvres pointing percentile air reentry_km shadow "
    "drag space_weather catalogue bus_mesh_unit bus_mesh_centre"
)


@dataclass(frozen=True)
class AssessAnswer(LifetimeAnswer):
    disposal: Disposal

    @property
    def name(self) -> str:
        """On one line, which is all that a study's `name` may hold."""
        given = str(self.study.settings["name"] or self.study.members.names or "")
        return printable(" ".join(given.split()))

    @property
    def outcomes(self) -> dict[str, Outcome]:
        if not self.disposal.has_sail:
            return {"no sail": self.disposal.sail}
        is_late = self.found.lifetimes.at(100) < self.found.scenarios.deploy_time
        label = "sail is due after re-entry" if is_late else "sail deploys"
        return {label: self.disposal.sail, "sail fails": self.disposal.failed}

    @property
    def study_keys(self) -> Json:
        return self.inputs(_SETTINGS.split()) | ({"name": self.name} if self.name else {})

    @property
    def flown_fractions(self) -> dict[str, float]:
        model = AIRS.index(self.study.settings["air"])
        return {name: fractions[model] for name, fractions in FLOWN_FRACTIONS.items()}

    def collision(self, outcome: Outcome) -> tuple[str, str]:
        """The verdict in a word, and the probability."""
        probability, lifetimes = outcome.collision, outcome.found.lifetimes
        is_cut_short = self.found.batch.reentry_altitude > HIGHEST_FLOOR
        if np.isnan(probability) or (is_cut_short and probability <= COLLISION_LIMIT):
            return "unknown", "See the notes."
        if outcome.found.is_above_the_rules and not probability:
            return "does not apply", "The catalogue ends at 2000 km."
        stated = f"The probability is {probability:.1e}"
        if probability > COLLISION_LIMIT or np.isfinite(lifetimes.times).all():
            return "FAILS" if probability > COLLISION_LIMIT else "passes", f"{stated}."
        return "unknown", f"{stated} so far, but some samples are still in orbit at the end."

    def margin(self, limit: Deadline) -> str:
        """The smallest compliant sail, and how much of this one's drag is needed."""
        craft, fraction = self.disposal.smallest[limit.rule.key]
        if craft is None:
            is_sure = self.disposal.failed.found.compliance(limit).verdict == "pass"
            none = "It needs no sail." if is_sure else "With no sail it is too close to call."
            return {0: none, np.inf: "No sail of this kind is enough."}.get(fraction, "")
        boom = np.ceil(craft.size * 100 - 1e-9) / 100
        is_sure = self.found.compliance(limit).verdict == "pass"
        lead = "Margin: it still complies with" if is_sure else "To reach the limit it needs"
        return (
            f"{lead} {100 * fraction:.0f} % of the sail's drag. The smallest compliant sail has "
            f"{boom:g} m booms and weighs {craft.sail_mass:.2g} kg."
        )

    @property
    def margin_notes(self) -> list[str]:
        worst, rules = min(self.flown_fractions.values()), self.found.question.rules
        return [
            f"{rules[key].title}: It needs {100 * fraction:.0f} % of the sail's drag, and a flown "
            f"sail has delivered as little as {100 * worst:.0f} %."
            for key, (_, fraction) in self.disposal.smallest.items()
            if self.found.compliance(rules[key]).passes and fraction > worst
        ]

    def lifetime_table(self) -> Table:
        rows = [
            [label * (n == 0), attitude, density]
            + [duration_text(own.at(percentile), own.horizon) for percentile in (10, 50, 90)]
            for label, outcome in self.outcomes.items()
            for n, (attitude, density, own) in enumerate(lifetime_rows(outcome.found))
        ]
        return Table(["case", "attitude", "density model", "10 %", "median", "90 %"], rows)

    def text(self) -> Text:
        years = self.found.question.mission / YEAR
        yield f"{self.name or 'The craft'}: a mission of {years:g} years."
        yield from orbit_text(self)
        yield self.lifetime_table()
        yield "Lifetimes count from the epoch. The first row of each case gives its verdicts."
        yield from simulation_text(self.found) if self.found.lifetimes.life else ()
        for label, outcome in self.outcomes.items():
            yield f"\n{label.capitalize()}:"
            for limit in outcome.found.question.rules.values():
                yield from verdict_text(outcome.found, limit)
                if outcome is not self.disposal.failed and (margin := self.margin(limit)):
                    yield f"    {margin}"
            word, reason = self.collision(outcome)
            yield f"  Collision with tracked objects, under {COLLISION_LIMIT:g}: {word}. {reason}"
        yield ""
        yield from (f"Note: {note}" for note in self.notes + self.margin_notes)
        yield "This supports a filing made with DRAMA or DAS, and does not replace one."
        if out := self.study.settings["out"]:
            yield f"Wrote {out}."

    def to_json(self) -> Json:
        disposal, settings, wait = self.disposal, self.study.settings, self.found.batch.deploy_time
        return {key: settings[key] for key in ("shape", "mission_years", "manoeuvres", "air")} | {
            "name": self.name,
            "deploy_years": wait / YEAR if disposal.has_sail else None,
            "mean_orbit": self.orbit._asdict(),
            "spread": [SAMPLED_NAMES[name] for name in self.sampled],
            "cases": {"sail": _case(disposal.sail), "failed": _case(disposal.failed)},
            "least_sail": {key: _smallest(own) for key, own in disposal.smallest.items()},
            "flown_drag_shares": self.flown_fractions,
            "debris": disposal.flux.source,
            "caveats": self.caveats + self.margin_notes,
            "inputs": self.study_keys,
            "version": __version__,
            **({"out": str(settings["out"])} if settings["out"] else {}),
        }


def _smallest(sail: SmallestSail) -> Json:
    craft, fraction = sail
    boom, mass = (craft.size, craft.sail_mass) if craft else (fraction, fraction)
    return {"boom_m": boom, "sail_mass_kg": mass, "least_drag_share": fraction}


def _case(outcome: Outcome) -> Json:
    found, own = outcome.found, outcome.found.lifetimes

    def row(lifetimes: Lifetimes) -> Json:
        rules = found.question.rules.items()
        passes = {key: found.compliance(limit, lifetimes).passes for key, limit in rules}
        return percentile_keys(lifetimes) | {"passes": passes}

    # Where no rule applies, the other attitudes and densities are not run, but keep their keys.
    modes = dict.fromkeys(ATTITUDE_NAMES if found.is_above_the_rules else (), UNKNOWN)
    models = dict.fromkeys(AIRS if found.by_density else (), UNKNOWN)
    return percentile_keys(own) | {
        "pointing": found.attitude,
        "reentry_days": own.at(50) / DAY,
        "lifetimes_days": own.times / DAY,
        "cross_section_m2": outcome.cross_section,
        "collision_probability": outcome.collision,
        "rules": rule_keys(found),
        "attitudes": {name: row(x) for name, x in (modes | found.by_attitude).items()},
        "airs": {name: row(x) for name, x in (models | found.by_density).items()},
        **(Statistics.of(own, 90).to_json() if own.life else {}),
    }
