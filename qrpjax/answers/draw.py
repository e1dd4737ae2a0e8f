"""What `draw` shows of one member, and its JSON."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..physics.crafts.pyramid import Pyramid
from ..plots.craft import craft_figure
from ..plots.style import save
from ..studies.inputs.convert import craft_of
from ..studies.inputs.record import Listener, Study
from ..studies.inputs.text import printable
from .each import Json


@dataclass(frozen=True)
class Drawing:
    craft: Pyramid
    figure: Path

    def to_json(self) -> Json:
        outline = self.craft.outline()
        return {
            "mass_kg": self.craft.mass,
            "cross_section_m2": self.craft.tumbling().area,
            "apex_m": outline.apex + 0.0,
            "bus_centre_m": outline.bus_centre + 0.0,
            "bus_size_m": np.array(self.craft.bus_size),
            "inertia_kg_m2": self.craft.inertia_tensor + 0.0,
            "figure": str(self.figure),
        }


def drawing(study: Study, _: Listener) -> Drawing:
    craft, settings, name = craft_of(study), study.settings, study.members.names or ""
    save(craft_figure(craft, settings["speed_ratio"], printable(str(name))), settings["figure"])
    return Drawing(craft, settings["figure"])
