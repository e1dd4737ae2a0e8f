"""What `assess` adds to a lifetime answer: the sail that fails, collisions, and the margin."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import __version__
from ...analysis.disposal.disposal import LEAST_SUCCESS, Disposal, Success
from ...analysis.disposal.outcome import SMALL, TRACKED, Outcome
from ...analysis.disposal.smallest import SmallestSail
from ...analysis.lifetime.expected import FLOWN_FRACTIONS
from ...analysis.lifetime.lifetimes import UNKNOWN, Lifetimes
from ...analysis.lifetime.rules import Deadline
from ...quantities import AIRS, ATTITUDE_NAMES, DAY, SIMULATED, YEAR, duration_text
from ...studies.inputs.text import printable
from ..each import Json, Table, Text
from ..lifetime.inputs import SAMPLED_NAMES
from ..lifetime.record import LifetimeAnswer, expected_keys, percentile_keys, rule_keys
from ..lifetime.statistics import Statistics
from ..lifetime.text import expected_text, lifetime_rows, orbit_text, simulation_text, sources_text
from .text import IS_MET, collision_text, odds_warning, rule_text, second_limit

SETTINGS = (
    "name operator author revision shape elements frame mission_years manoeuvres station_keeping "
    "injection rule reliability pointing percentile samples air reentry_km shadow drag "
    "space_weather solar_forecast solar_percentile catalogue flux_1cm bus_mesh_unit "
    "bus_mesh_centre max_spin_deg_s"
)
_AS_SIMULATED = " That is if it points as this one does: design --objective mass checks that."
_TOOLS = {"esa": "DRAMA", "nasa": "DAS"}


@dataclass(frozen=True)
class AssessAnswer(LifetimeAnswer):
    disposal: Disposal

    @cached_property
    def labels(self) -> dict[str, str]:
        """The user's own words, each on one line, which is all that a study may hold."""
        given = {x: self.study.settings[x] for x in ("name", "operator", "author", "revision")}
        given["name"] = given["name"] or self.study.members.names
        return {key: printable(" ".join(str(x).split())) for key, x in given.items() if x}

    @property
    def name(self) -> str:
        return self.labels.get("name", "")

    @property
    def outcomes(self) -> dict[str, Outcome]:
        if not self.disposal.has_sail:
            return {"no sail": self.disposal.sail}
        is_late = self.found.lifetimes.at(100) < self.found.scenarios.deploy_time
        label = "sail is due after re-entry" if is_late else "sail deploys"
        return {label: self.disposal.sail, "sail fails": self.disposal.failed}

    @property
    def cases(self) -> dict[str, Outcome]:
        """With the craft that is dead on arrival, if that differs from one whose sail fails."""
        dead = self.disposal.dead if self.found.question.mission else None
        return self.outcomes | ({"dead on arrival": dead} if dead else {})

    @property
    def study_keys(self) -> Json:
        return self.inputs(SETTINGS.split()) | self.labels

    @property
    def flown_fractions(self) -> dict[str, float]:
        model = AIRS.index(self.study.settings["air"])
        return {name: fractions[model] for name, fractions in FLOWN_FRACTIONS.items()}

    @property
    def tools(self) -> str:
        """Those of the chosen rules' authors."""
        own = (tool for key, tool in _TOOLS.items() if key in self.found.question.rules)
        return " or ".join(own) or "software that the regulator accepts"

    @property
    def sizes(self) -> list[float]:
        """Of the objects that the chosen rules limit collisions with."""
        asked = {limit.rule.collision_size for limit in self.found.question.rules.values()}
        return [size for size in (TRACKED, SMALL) if size in asked]

    def rule_names(self, case: Outcome, verdict: str) -> list[str]:
        limits = self.found.question.rules.values()
        return [x.rule.name for x in limits if case.compliance(x).verdict == verdict]

    @cached_property
    def success(self) -> dict[str, Success]:
        """By the rules' keys. It needs a sail, and its reliability."""
        reliability, rules = self.study.settings["reliability"], self.found.question.rules
        keys = self.disposal.smallest if reliability is not None else ()
        return {key: self.disposal.success(rules[key], reliability) for key in keys}

    def margin(self, limit: Deadline) -> str:
        """The smallest compliant sail, and how much of this one's drag is needed."""
        craft, fraction, collisions = self.disposal.smallest[limit.rule.key]
        but = f", but then the limit on collisions {IS_MET[collisions]}" * (collisions != "pass")
        if craft is None:
            is_sure = self.disposal.failed.found.compliance(limit).verdict == "pass"
            none = "It is in time with no sail" if is_sure else "With no sail it is a close call"
            return {0: f"{none}{but}.", np.inf: "No sail of this kind is enough."}.get(fraction, "")
        boom = np.ceil(craft.size * 100 - 1e-9) / 100
        is_sure = self.found.compliance(limit).verdict == "pass"
        caveat = _AS_SIMULATED if self.found.attitude == SIMULATED else ""
        lead = "Margin: it is still in time with" if is_sure else "To be in time it needs"
        return (
            f"{lead} {100 * fraction:.0f} % of the sail's drag. The smallest "
            f"{'such' if but else 'compliant'} sail has {4 * craft.panel_area:.3g} m2 on "
            f"{boom:g} m booms, and adds {craft.added_mass:.2g} kg to the bus{but}.{caveat}"
        )

    def flown_doubts(self, limit: Deadline) -> Iterator[str]:
        worst, own = min(self.flown_fractions.values()), self.disposal.smallest.get(limit.rule.key)
        if own and self.disposal.sail.compliance(limit).passes and own.drag_fraction > worst:
            yield (
                f"It needs {100 * own.drag_fraction:.0f} % of the sail's drag, and a flown sail "
                f"has delivered as little as {100 * worst:.0f} %."
            )

    @property
    def caveats(self) -> list[str]:
        return super().caveats + [
            f"{limit.title}: {doubt}"
            for limit in self.found.question.rules.values()
            for doubt in (*second_limit(self.disposal.sail, limit), *self.flown_doubts(limit))
        ]

    def _sail_text(self, limit: Deadline) -> Iterator[str]:
        yield from filter(None, (self.margin(limit), *self.flown_doubts(limit)))
        if (own := self.success.get(limit.rule.key)) and np.isfinite(own.interval[0]):
            figures = " to ".join(dict.fromkeys(f"{x:g}" for x in own.interval))
            yield (
                f"As the sail may fail, the disposal works with a probability of {figures}. "
                f"The limit of {LEAST_SUCCESS} {IS_MET[own.verdict]}."
            )

    def text(self) -> Text:
        years, disposal = self.study.settings["mission_years"], self.disposal
        yield from odds_warning(disposal.sail)
        yield f"{self.name or 'The craft'}: a mission of {years:g} years."
        yield from orbit_text(self)
        table = [
            [label * (n == 0), attitude, density]
            + [duration_text(own.at(percentile), own.horizon) for percentile in (10, 50, 90)]
            for label, outcome in self.outcomes.items()
            for n, (attitude, density, own) in enumerate(lifetime_rows(outcome.found))
        ]
        yield Table(["case", "attitude", "density model", "10 %", "median", "90 %"], table)
        yield "Lifetimes count from the epoch. The first row of each case gives its verdicts."
        yield from expected_text(self)
        yield from sources_text(self)
        yield from simulation_text(self.found) if self.found.lifetimes.life else ()
        for label, case in self.cases.items():
            yield f"\n{label.capitalize()}:"
            for limit in case.found.question.rules.values():
                yield from rule_text(case, limit)
                if case is disposal.sail and disposal.has_sail:
                    yield from (f"    {line}" for line in self._sail_text(limit))
            for size in self.sizes:
                yield from collision_text(case, size, is_brief=case is not disposal.sail)
            if np.isfinite(product := case.area_time(case.found.lifetimes.at(50)) / YEAR):
                yield f"  The area-time product is {product:.3g} m2 yr."
        yield ""
        yield from (f"Note: {note}" for note in self.notes)
        yield f"This supports a filing made with {self.tools}, and does not replace one."
        if out := self.study.settings["out"]:
            yield f"Wrote {out}."

    def to_json(self) -> Json:
        disposal, settings, wait = self.disposal, self.study.settings, self.found.batch.deploy_time
        return {key: settings[key] for key in ("shape", "mission_years", "manoeuvres", "air")} | {
            "name": self.name,
            "deploy_years": wait / YEAR if disposal.has_sail else None,
            "mean_orbit": self.orbit._asdict(),
            "spread": [SAMPLED_NAMES[name] for name in self.sampled],
            **self.shared_keys() | self.source_keys(),
            "cases": {"sail": _case(disposal.sail), "failed": _case(disposal.failed)},
            "dead_on_arrival": disposal.dead and _case(disposal.dead),
            "least_sail": {key: _smallest(own) for key, own in disposal.smallest.items()},
            "disposal_works": {key: own._asdict() for key, own in self.success.items()},
            "flown_drag_shares": self.flown_fractions,
            "debris": disposal.sail.fluxes[TRACKED].source,
            "debris_1cm": disposal.sail.fluxes[SMALL].source,
            "caveats": self.caveats,
            "inputs": self.study_keys,
            "version": __version__,
            **({"out": str(settings["out"])} if settings["out"] else {}),
        }


def _smallest(sail: SmallestSail) -> Json:
    craft, fraction, collisions = sail
    if collisions in ("fail", "unknown"):
        craft, fraction = None, np.nan
    keys = "boom_m", "sail_area_m2", "sail_mass_kg", "added_mass_kg", "least_drag_share"
    own = craft and (craft.size, 4 * craft.panel_area, craft.sail_mass, craft.added_mass)
    return dict(zip(keys, (*(own or [fraction] * 4), fraction), strict=True))


def _case(case: Outcome) -> Json:
    found, own, rules = case.found, case.found.lifetimes, rule_keys(case.found)
    for key, limit in found.question.rules.items():
        whole, check = case.compliance(limit), case.collisions.get(limit.rule.collision_size)
        rules[key] |= {
            "lifetime_verdict": rules[key]["verdict"],
            "collision_verdict": check and check.verdict,
            "unchecked": [],
            "verdict": whole.verdict,
            "passes": whole.passes,
            "probability": case.probability(limit),
            "doubts": [*rules[key]["doubts"], *second_limit(case, limit)],
        }

    def row(lifetimes: Lifetimes) -> Json:
        passes = {k: case.compliance(x, lifetimes).passes for k, x in found.question.rules.items()}
        return percentile_keys(lifetimes) | {"passes": passes}

    # Where no rule applies, the other attitudes and densities are not run, but keep their keys.
    modes = dict.fromkeys(ATTITUDE_NAMES if found.is_above_the_rules else (), UNKNOWN)
    models = dict.fromkeys(AIRS if found.by_density else (), UNKNOWN)
    return percentile_keys(own) | {
        "pointing": found.attitude,
        "reentry_days": own.at(50) / DAY,
        "lifetimes_days": own.times / DAY,
        "expected": expected_keys(found),
        "cross_section_m2": case.areas[1],
        "area_time_m2_years": case.area_time(own.at(50)) / YEAR,
        "collision_probability": case.collisions[TRACKED].value,
        "collision_probability_1cm": case.collisions[SMALL].value,
        "rules": rules,
        "attitudes": {name: row(x) for name, x in (modes | found.by_attitude).items()},
        "airs": {name: row(x) for name, x in (models | found.by_density).items()},
        **(Statistics.of(own, 90).to_json() if own.life else {}),
    }
