"""What `design --objective lifetime` found for one member, and its JSON."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..analysis.design.lifetime import LifetimeDesign, shortest_life
from ..analysis.lifetime.methods import Simulation
from ..analysis.lifetime.question import Question
from ..plots.maps import search_map
from ..plots.style import save
from ..propagation.engine.checkpoints import resumable
from ..quantities import DAY, DEGREE
from ..studies.inputs.record import Listener, Study
from .each import Json
from .lifetime.inputs import sampled_columns, scenarios_of, with_mean_elements
from .lifetime.record import forecast_keys


@dataclass(frozen=True)
class LifetimeAnswer:
    found: LifetimeDesign
    question: Question
    figure: Path
    forecast: Json

    def to_json(self) -> Json:
        found, sail = self.found, self.found.sail
        columns = "alpha_deg", "offset_m", "life_days"
        searched = found.searched / (DEGREE, 1, DAY)
        return {
            "shape": sail.shape.name,
            "objective": "lifetime",
            "feasible": True,
            "alpha_deg": np.degrees(sail.alpha),
            "offset_m": sail.offset,
            "boom_m": sail.boom,
            "sail_mass_kg": sail.sail_mass,
            "percentile": found.percentile,
            "life_days": found.life / DAY,
            "percentile_error_days": found.error / DAY,
            "reenters": bool(found.life <= self.question.within),
            "searched": [dict(zip(columns, row, strict=True)) for row in searched],
            "solar_forecast": self.forecast,
            "figure": str(self.figure),
        }


@resumable()
def lifetime_answer(study: Study, listener: Listener) -> LifetimeAnswer:
    settings = study.settings
    percentile = settings["percentile"] or 90
    question = Question(Simulation(), percentile, settings["years"], settings["size"])
    sampled = sampled_columns(study, question.horizon, is_simulated=True)
    scenarios = scenarios_of(with_mean_elements(study, sampled), sampled)[0]
    scenarios = replace(scenarios, report=listener.progress)
    min_alpha = settings["min_alpha_deg"] * DEGREE
    found = shortest_life(scenarios, question, min_alpha, settings["max_offset_m"])
    save(search_map(found), settings["figure"])
    return LifetimeAnswer(found, question, settings["figure"], forecast_keys(study))
