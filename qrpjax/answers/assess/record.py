"""What `assess` found for one member: its JSON, and the words of page and terminal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import __version__
from ...analysis.disposal.disposal import FLOWN_SHARES, HORIZON, Disposal, Outcome
from ...analysis.lifetime.rules import COLLISION_LIMIT, HIGHEST_PERIGEE, Deadline
from ...analysis.lifetime.scenarios import Lifetimes
from ...physics.crafts.base import AbstractCraft
from ...propagation.checks import clipped_indices
from ...quantities import AIRS, DAY, KM, YEAR, duration_text
from ...studies.inputs.record import Study
from ...studies.inputs.text import printable
from ..each import Json
from ..lifetime.caveats import SURE, defaults_note, of_the_sail_mass
from ..lifetime.record import FirstOrbit, repeating_inputs
from ..lifetime.shown import Shown
from ..lifetime.spread import SPREAD_NAMES

_SETTINGS = (
    "name shape elements frame mission_years manoeuvres pointing percentile air reentry_km shadow "
    "drag space_weather catalogue bus_mesh_unit bus_mesh_centre"
)


@dataclass(frozen=True)
class AssessAnswer:
    study: Study
    found: Disposal
    orbit: FirstOrbit
    spread: tuple[str, ...]
    defaults: dict[str, float]

    @property
    def name(self) -> str:
        """On one line, which is all that a study's `name` may hold."""
        given = str(self.study.settings["name"] or self.study.members.names or "")
        return printable(" ".join(given.split()))

    @property
    def epoch(self) -> float:
        """NaN unless all cases have the same."""
        return np.nan if "epoch" in self.spread else float(self.study.members.columns["epoch"])

    @property
    def outcomes(self) -> dict[str, Outcome]:
        found = self.found
        return (
            {"sail opens": found.sail, "sail fails": found.failed}
            if found.has_sail
            else {"no sail": found.sail}
        )

    @property
    def inputs(self) -> Json:
        return repeating_inputs(self.study, self.spread, _SETTINGS.split()) | (
            {"name": self.name} if self.name else {}
        )

    @property
    def flown_shares(self) -> dict[str, float]:
        return {
            name: shares[AIRS.index(self.study.settings["air"])]
            for name, shares in FLOWN_SHARES.items()
        }

    def verdict(self, outcome: Outcome, limit: Deadline) -> tuple[str, str]:
        """One word, and why."""
        life, passes = outcome.own.at(limit.percentile), outcome.passes(limit)
        if passes is None:
            return "unknown", "this orbit cannot be averaged"
        if life <= limit.start:
            return "passes", "down before the clock starts"
        taken = duration_text(life - limit.start, outcome.horizon - limit.start)
        doubts = "".join(f"; {doubt}" for doubt in self.doubts(outcome, limit))
        return "passes" if passes else "FAILS", f"takes {taken}{doubts}"

    def doubts(self, outcome: Outcome, limit: Deadline) -> Iterator[str]:
        low, high = outcome.own.bracket(limit.percentile, SURE)
        if low <= limit.time < high:
            yield "too close to call"
        for name, lives in outcome.airs.items():
            if (other := lives.are_within(limit.time, limit.percentile)) != outcome.passes(limit):
                yield f"{'passes' if other else 'fails'} in {name} air"

    def collision(self, outcome: Outcome) -> tuple[str, str]:
        if np.isnan(chance := outcome.collision):
            return "unknown", "this orbit cannot be averaged"
        is_whole = np.isfinite(outcome.own.times).all()
        word = "FAILS" if chance > COLLISION_LIMIT else "passes" if is_whole else "so far"
        return word, f"{chance:.1e}" + ("" if is_whole else f" in {HORIZON / YEAR:g} yr at most")

    def clock(self, limit: Deadline) -> str:
        start = "the mission's end" if limit.start else "injection"
        share = (
            "the median case" if limit.percentile == 50 else f"{limit.percentile:g} % of the cases"
        )
        return f"{limit.rule.years} years from {start}, for {share}"

    def least(self, limit: Deadline) -> tuple[str, str]:
        """The least sail, and the share of this one's drag that is enough."""
        craft, share = self.found.least[limit.rule.key]
        if craft is None:
            return ("none needed", "0 %") if share == 0 else ("none is enough", "-")
        return (
            f"{np.ceil(craft.size * 100 - 1e-9) / 100:g} m booms, {craft.sail_mass:.2g} kg",
            f"{100 * share:.0f} %",
        )

    def notes(self) -> Iterator[str]:
        found, study = self.found, self.study
        if early := found.lost_early:
            yield (
                f"The mission is longer than the orbit lasts: in {100 * early:.0f} % of the cases "
                f"it re-enters before mission_years = {found.mission / YEAR:g}. Raise the orbit, "
                f"or "
                f"shorten the mission."
            )
        yield from defaults_note(self.defaults)
        if found.has_sail:
            yield from of_the_sail_mass(study, found.scenarios.craft)
            worst = min(self.flown_shares.values())
            for limit in found.deadlines:
                if found.sail.passes(limit) and found.least[limit.rule.key].share > worst:
                    yield (
                        f"The {limit.rule.name} rule needs {self.least(limit)[1]} of the sail's "
                        f"drag, and a flown sail has shown as little as {100 * worst:.0f} %."
                    )
        if study.settings["manoeuvres"]:
            yield "Its orbit decays in the mission. If it is kept, start at the mission's end."
        if self.orbit.perigee_km * KM > HIGHEST_PERIGEE:
            yield "Its perigee is above 2000 km, where other rules apply."
        elif self.orbit.apogee_km * KM > HIGHEST_PERIGEE:
            yield "On so eccentric an orbit a tiny change of the start can change the life much."
        yield from clipped_indices(found.scenarios.environment)

    def to_json(self) -> Json:
        found, settings = self.found, self.study.settings

        def least(craft: AbstractCraft | None, share: float) -> Json:
            sizes = (
                {"boom_m": craft.size, "sail_mass_kg": craft.sail_mass}
                if craft
                else dict.fromkeys(("boom_m", "sail_mass_kg"), share)
            )
            return sizes | {"least_drag_share": share}

        return {
            "name": self.name,
            "shape": self.study.shape.name,
            "mission_years": settings["mission_years"],
            "deploy_years": found.scenarios.deploy_time / YEAR if found.has_sail else None,
            "manoeuvres": settings["manoeuvres"],
            "air": settings["air"],
            "mean_orbit": self.orbit._asdict(),
            "spread": [SPREAD_NAMES[name] for name in self.spread],
            "cases": {"sail": self._case(found.sail), "failed": self._case(found.failed)},
            "least_sail": {key: least(*own) for key, own in found.least.items()},
            "flown_drag_shares": self.flown_shares,
            "debris": found.flux.source,
            "caveats": list(self.notes()),
            "inputs": self.inputs,
            "version": __version__,
        } | ({"out": str(settings["out"])} if settings["out"] else {})

    def _case(self, outcome: Outcome) -> Json:
        def row(lives: Lifetimes) -> Json:
            return lives.spread_days() | {
                "passes": {
                    x.rule.key: lives.are_within(x.time, x.percentile) for x in self.found.deadlines
                }
            }

        def rule(limit: Deadline) -> Json:
            return {
                "passes": outcome.passes(limit),
                "years": max(outcome.own.at(limit.percentile) - limit.start, 0) / YEAR,
                "allowed_years": limit.rule.years,
                "clock_starts_years": limit.start / YEAR,
                "percentile": limit.percentile,
                "doubts": list(self.doubts(outcome, limit)),
            }

        own, keys = outcome.own, outcome.own.spread_days()
        return (
            keys
            | {
                "pointing": outcome.pointing,
                "reentry_days": own.at(50) / DAY,
                "lifetimes_days": own.times / DAY,
                "cross_section_m2": outcome.cross_section,
                "collision_probability": outcome.collision,
                "rules": {limit.rule.key: rule(limit) for limit in self.found.deadlines},
                "attitudes": {name: row(lives) for name, lives in outcome.lives.items()},
                "airs": {name: row(lives) for name, lives in outcome.airs.items()},
            }
            | ({} if own.life is None else Shown.of(own, 90).to_json())
        )

    def lifetime_rows(self) -> list[list[str]]:
        """The case, the attitude, the air, and three percentiles."""
        air, rows = self.study.settings["air"], []
        for case, outcome in self.outcomes.items():
            others = [
                (outcome.pointing, name, x) for name, x in outcome.airs.items() if name != air
            ]
            others += [
                (name, air, x) for name, x in outcome.lives.items() if name != outcome.pointing
            ]
            for attitude, name, lives in [(outcome.pointing, air, outcome.own), *others]:
                rows.append(
                    [
                        case,
                        attitude,
                        name,
                        *(duration_text(lives.at(n), outcome.horizon) for n in (10, 50, 90)),
                    ]
                )
                case = ""
        return rows
