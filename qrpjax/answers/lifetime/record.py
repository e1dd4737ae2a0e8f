"""What `deorbit` found for one member, and the JSON that it is released as."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import __version__
from ...analysis.lifetime.estimate import Assessment, Question
from ...analysis.lifetime.scenarios import Lifetimes
from ...analysis.lifetime.verification import Verification
from ...dates import iso
from ...physics.crafts.base import AbstractCraft
from ...physics.space.activity import whole_record
from ...quantities import DAY, RULES, STATUSES, YEAR
from ...studies.inputs.members import RELEASE_COLUMNS
from ...studies.inputs.record import Study
from ...studies.inputs.text import printable
from ...studies.results.behaviour import tally
from ..each import Json
from .shown import Shown, mean_of
from .spread import SPREAD_NAMES

_ASSUMPTIONS = {
    "sun": "the sail keeps pointing at the Sun",
    "wind": "the sail keeps pointing into the wind",
    "tumbling": "the craft tumbles",
    "simulated": "the craft is rigid, and nothing but its dampers slows it",
}
_DECIDING = "shape elements frame years size pointing percentile inertia reentry_km shadow drag"
_DECIDING += " air known_until space_weather bus_mesh_unit bus_mesh_centre"


class FirstOrbit(NamedTuple):
    """The median of the cases' mean orbits."""

    perigee_km: float
    apogee_km: float
    inclination_deg: float | None


@dataclass(frozen=True)
class DeorbitAnswer:
    study: Study
    found: Assessment
    orbit: FirstOrbit
    spread: tuple[str, ...]
    """The columns that the cases are spread over."""
    defaults: dict[str, float]
    """The numbers that decide a lifetime, of those that nobody gave."""
    verified: Verification | None = None
    caveats: tuple[str, ...] = ()
    drawn: dict[str, Path] = field(default_factory=dict)

    @property
    def spread_over(self) -> list[str]:
        lives = self.found.lives.values()
        if (
            self.spread == ("future",)
            and lives
            and all(x.at(90) < 1.00001 * x.at(10) for x in lives)
        ):
            return []  # it is down before the record ends
        return [SPREAD_NAMES[name] for name in self.spread]

    @property
    def assumes(self) -> str:
        return _ASSUMPTIONS[self.found.pointing]

    @property
    def epoch(self) -> float:
        """NaN unless all cases have the same."""
        given = self.study.members.columns.get("epoch", np.nan)
        return np.nan if "epoch" in self.spread else float(given)

    @property
    def reentry_date(self) -> str | None:
        end = self.epoch + self.found.in_time.at(50) / DAY
        return iso(end)[:10] if self.found.lives and np.isfinite(end) else None

    @property
    def cross_section(self) -> float:
        return float(self.found.scenarios.tumbling().area)

    @property
    def area_factor(self) -> float:
        return self.found.scenarios.area_factor(self.found.question.pointing)

    def flown(self) -> dict[str, np.ndarray]:
        """The members of --verify, with the variables of a result file."""
        run = self.verified
        assert run is not None
        variables = {
            "status": np.array(STATUSES)[run.status],
            "end_days": run.end / DAY,
            "peak_phi_deg": np.degrees(run.peak_phi),
            "area_factor": run.area_factor,
            "alpha_deg": self.study.members.columns.get("alpha_deg", np.zeros(1)),
        }
        if run.mean_wind_angle is not None and run.wind_held is not None:
            variables |= {
                "mean_wind_deg": np.degrees(run.mean_wind_angle),
                "wind_held_days": run.wind_held / DAY,
            }
        return variables

    def to_json(self) -> Json:
        found, question = self.found, self.found.question
        keys = {key: self.study.settings[key] for key in ("shape", "years", "shadow", "drag")} | {
            "percentile": question.percentile,
            "spread": self.spread_over,
            "mean_orbit": {k: v for k, v in self.orbit._asdict().items() if v is not None},
            "cases": np.size(found.scenarios.orbit.a),
            "pointing": found.pointing,
            "assumes": self.assumes,
            "reenters": found.meets(question.years),
            "reentry_days": found.in_time.at(50) / DAY,
            "reentry_date": self.reentry_date,
            "defaults": self.defaults,
            "caveats": list(self.caveats),
        }
        optional = {
            "needed_area_to_mass_m2_kg": found.needed_ratio,
            "nudged_days": found.nudged and [time / DAY for time in found.nudged],
            "verify": self.verified and _verification(self, self.verified),
        }
        keys |= _lifetimes(self) if found.lives else {}
        keys |= {key: value for key, value in optional.items() if value is not None}
        return keys | _provenance(self) | {key: str(path) for key, path in self.drawn.items()}


def title_of(craft: AbstractCraft, name: object) -> str:
    """What it is, after its name if it has one."""
    shape, size = craft.shape, craft.shape.numbers[craft.shape.sizes[0]]
    what = (
        f"{shape.name}, {size.field} {craft.size:.3g} {size.unit.replace('2', '²')}"
        if craft.size
        else "bus alone"
    )
    what += f" at {np.degrees(craft.alpha):.3g}°" if shape.panels and craft.size else ""
    return f"{printable(str(name))}: " * bool(name) + f"{what}, {craft.mass:.4g} kg"


def spread_keys(lives: Lifetimes, question: Question) -> Json:
    days = lives.spread_days()
    limits = {f"within_{years}_years": years * YEAR for years in RULES} | {
        "reenters": question.within
    }
    return days | {key: lives.are_within(time, question.percentile) for key, time in limits.items()}


def _lifetimes(answer: DeorbitAnswer) -> Json:
    found, area, shape = answer.found, answer.cross_section, answer.study.shape
    scenarios, numbers = found.scenarios, shape.numbers

    def verdicts(name: str) -> Json:
        rules = {f"within_{years}_years": found.meets(years, name) for years in RULES}
        return rules | {"area_time_m2_years": area * found.lives[name].at(50) / YEAR}

    def row(name: str, lives: Lifetimes) -> Json:
        days = lives.spread_days()
        shown = {} if lives.life is None else Shown.of(lives, found.question.percentile).to_json()
        return days | {"lifetimes_days": lives.times / DAY} | verdicts(name) | shown

    sizes = (n for n in (*shape.sizes, "sail_mass", "bus_mass", "alpha") if n in numbers)
    keys = {numbers[n].column: getattr(scenarios.craft, n) / numbers[n].scale for n in sizes}
    if found.airs:
        keys |= {"air": answer.study.settings["air"]}
        keys["airs"] = {
            name: spread_keys(lives, found.question) for name, lives in found.airs.items()
        }
    keys |= verdicts(found.pointing) | {
        "cross_section_m2": area,
        "area_to_mass_m2_kg": answer.area_factor * scenarios.ratio,
        "valid": found.is_valid,
        "attitudes": {name: row(name, lives) for name, lives in found.lives.items()},
        "reentry_years": found.in_time.times / YEAR,
    }
    if (escapes := found.own.escapes) is not None:
        keys |= {
            "area_factor": answer.area_factor,
            "can_point": "sun" in found.lives,
            "sun_deg": np.degrees(scenarios.environment.sun_angle),
            "escape_years": np.where(escapes <= found.question.within, escapes, np.inf) / YEAR,
        }
    return keys


def repeating_inputs(study: Study, spread: Collection[str], settings_of: Iterable[str]) -> Json:
    """The keys that give the same answer again. What is spread is none of them."""
    left_out = {
        *spread,
        *(() if study.shape.is_flat or study.given & RELEASE_COLUMNS else RELEASE_COLUMNS),
    }
    inputs = {
        name: np.asarray(x).item()
        for name, x in study.members.columns.items()
        if name not in left_out
    }
    inputs |= {"epoch": iso(inputs["epoch"])} if "epoch" in inputs else {}
    given = {
        key: study.settings[key]
        for key in settings_of
        if key in study.given | {"elements", "shape"}
    }
    return inputs | {key: str(x) if isinstance(x, Path) else x for key, x in given.items()}


def _provenance(answer: DeorbitAnswer) -> Json:
    """What it was computed from, with None for what is spread."""
    study, settings, is_real = answer.study, answer.study.settings, not answer.study.shape.is_flat
    inputs = repeating_inputs(study, answer.spread, _DECIDING.split())
    last_month = whole_record(study.weather).last_month
    record = {key: inputs.get(key) for key in ("f107", "ap", "future")}
    record |= {"source": inputs.get("space_weather", "built-in"), "last_month": str(last_month)}
    return {key: inputs.get(key) for key in ("epoch", "raan_deg")} | {
        "frame": settings["frame"] if is_real else None,
        "drag_coefficient": answer.found.scenarios.drag_coefficient(),
        "solar_record": record if is_real else None,
        "version": __version__,
        "inputs": inputs,
    }


def _verification(answer: DeorbitAnswer, run: Verification) -> Json:
    shape, flown = answer.study.shape, answer.flown()
    keys: Json = {"attitudes": tally(flown, shape)} if shape.has_attitude else {}
    keys |= {key: flown[key] for key in flown.keys() & {"mean_wind_deg"}}
    keys |= {name: (flown["status"] == name).sum() for name in ("reentered", "escaped", "failed")}
    return keys | {
        "days": run.duration / DAY,
        "members": len(run.tumble_time),
        "tumbled": np.isfinite(run.tumble_time).sum(),
        "turned_over": (run.peak_phi >= (np.pi if shape.is_flat else np.pi / 2)).sum(),
        "area_factor": mean_of(run.area_factor),
        "nearest": run.nearest,
        "median_days": Lifetimes(run.reentry_time).at(50) / DAY,
        "tumble_days": run.tumble_time / DAY,
        "reentry_days": run.reentry_time / DAY,
    }
