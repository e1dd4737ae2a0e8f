"""What `design --objective mass` found for one member, in words and as JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analysis.disposal.lightest import NoSail, SailSearch
from ...analysis.disposal.outcome import Outcome
from ...analysis.lifetime.rules import Deadline
from ...dates import iso
from ...physics.crafts.base import AbstractCraft
from ...quantities import SIMULATED, YEAR
from ..assess.record import SETTINGS
from ..assess.text import IS_MET, rule_text
from ..each import Json, Table, Text
from ..lifetime.record import LifetimeAnswer
from ..lifetime.text import odds_text, orbit_text

DAMPED, UNDAMPED = "with the damper", "with no damper"
_NO_DAMPER = "To learn whether a damper pays, give --magnetic-damping and --damper-mass."


class NoLightest(NamedTuple):
    refusals: dict[str, NoSail]

    def text(self) -> Text:
        for name, error in self.refusals.items():
            yield f"error: {f'{name}, ' * (len(self.refusals) > 1)}{error}"

    def to_json(self) -> Json:
        reason, binding = [*self.refusals.values()][-1].args
        return {"objective": "mass", "feasible": False, "binding": binding, "reason": reason}


@dataclass(frozen=True)
class LightestAnswer:
    lifetime: LifetimeAnswer
    outcome: Outcome
    """Both are of the winner's confirmation."""
    searches: dict[str, SailSearch]
    winner: str
    refusals: dict[str, NoSail]

    @property
    def search(self) -> SailSearch:
        return self.searches[self.winner]

    @property
    def study_keys(self) -> Json:
        study, keys = self.lifetime.study, self.lifetime.inputs([*SETTINGS.split(), "years"])
        if study.members.names:
            keys.setdefault("name", str(study.members.names))
        if not self.search.question.rules:  # it is for `deorbit`, which knows no mission
            keys["deploy_years"] = float(self.outcome.found.batch.deploy_time) / YEAR
        elif "deploy_years" not in study.given:
            keys.pop("deploy_years", None)
        return keys

    @property
    def refusal(self) -> str | None:
        """A larger sail is in orbit for less long, but meets about as much debris."""
        for limit in self.search.deadlines:
            if (verdict := self.outcome.compliance(limit).verdict) != "pass":
                return (
                    f"{limit.title}: the sail is in time, but the limit on collisions "
                    f"{IS_MET[verdict]}, and a larger sail hardly changes that. Lower the orbit, "
                    "or give your own --flux-1cm."
                )
        return None

    def text(self) -> Text:
        craft, settings = self.search.craft, self.lifetime.study.settings
        yield from odds_text(self.outcome.found, self.search.deadlines)
        if craft.size:
            yield (
                f"The lightest sail adds {craft.added_mass:.3g} kg to the bus, {self.winner}: "
                f"{4 * craft.panel_area:.3g} m2 on {craft.size:g} m booms, alpha = "
                f"{np.degrees(craft.alpha):g} deg, offset = {craft.offset:.4g} m."
            )
        else:
            yield "It passes with no sail."
        for name, other in self.searches.items():
            if name in self.refusals:
                yield f"{name.capitalize()}, {self.refusals[name]}"
            elif name != self.winner:
                own = f"{other.craft.added_mass:.3g} kg, on {other.craft.size:.3g} m booms"
                yield f"{name.capitalize()}, it would add about {own}."
        if [*self.searches] == [UNDAMPED] and self.outcome.found.attitude == SIMULATED:
            yield from () if self.search.envelope else [_NO_DAMPER]
        yield from orbit_text(self.lifetime)
        header = ["search", "step", "alpha (deg)", "boom (m)", "added mass (kg)", "time used"]
        yield Table(header, [*self._rows()])
        yield "The time used is the deciding lifetime with its errors, over the time allowed."
        for limit in self.search.deadlines:
            yield from rule_text(self.outcome, limit)
        if not self.search.probability and any(map(self._is_unlikely, self.search.deadlines)):
            yield "For a sail that is likely to be in time, add --probability 0.9."
        if held := self._season():
            yield (
                f"Propagated with eclipses for {held['days']:.0f} days from {held['start'][:10]}, "
                f"64 initial attitudes stay within {held['peak_swing_deg']:.1f} deg of the Sun."
            )
        yield from (f"Note: {note}" for note in self.lifetime.notes)
        yield f"This answer assumes that {self.lifetime.assumes}."
        command = "assess" if self.search.question.rules else "deorbit"
        yield f"Drew {settings['figure']}."
        wrote = f"Wrote {settings['out']}. For its whole answer: qrpjax {command} {settings['out']}"
        yield f"error: {self.refusal}" if self.refusal else wrote

    def _is_unlikely(self, limit: Deadline) -> bool:
        return self.outcome.found.probability(limit) < 0.75

    def _rows(self) -> Iterator[list[str]]:
        for name, search in self.searches.items():
            for number, (stage, craft, used) in enumerate(search.steps):
                hardware = f"{np.degrees(craft.alpha):.1f} {craft.size:.3f} {craft.added_mass:.3f}"
                share = f"{100 * used:.0f} %" if np.isfinite(used) else "far more" * (used > 1)
                yield [name * (number == 0), stage, *hardware.split(), share]

    def _season(self) -> Json | None:
        if not (self.search.envelope and self.search.checked):
            return None
        (wait, days), peak = self.search.checked
        start = iso(self.search.envelope.environment.epoch + wait)
        return {"start": start, "days": days, "peak_swing_deg": np.degrees(peak)}

    def to_json(self) -> Json:
        def search(name: str, own: SailSearch) -> Json:
            path = [{"step": x, **_hardware(y), "time_used": z} for x, y, z in own.steps]
            reason = str(self.refusals[name]) if name in self.refusals else None
            return {"damper": name == DAMPED, "reason": reason, "path": path}

        settings, limits = self.lifetime.study.settings, self.search.deadlines
        refusal = {"binding": "collisions", "reason": self.refusal} if self.refusal else {}
        files = ["figure"] if refusal else ["figure", "out"]
        return _hardware(self.search.craft) | {
            "objective": "mass",
            "feasible": not refusal,
            **refusal,
            "damper": self.winner == DAMPED,
            "verdicts": {x.rule.key: self.outcome.compliance(x).verdict for x in limits},
            "probabilities": {x.rule.key: self.outcome.probability(x) for x in limits},
            "searches": [search(*item) for item in self.searches.items()],
            "check": self._season(),
            **self.lifetime.shared_keys(),
            "caveats": self.lifetime.caveats,
            "inputs": self.study_keys,
            **{key: str(settings[key]) for key in files if settings[key]},
        }


def _hardware(craft: AbstractCraft) -> Json:
    keys = "alpha_deg", "offset_m", "boom_m", "sail_area_m2", "added_mass_kg"
    own = np.degrees(craft.alpha), craft.offset, craft.size, 4 * craft.panel_area, craft.added_mass
    return dict(zip(keys, np.array(own).tolist(), strict=True))
