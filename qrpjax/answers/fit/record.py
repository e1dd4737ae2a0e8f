"""What a fit adds to a lifetime answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import __version__
from ...analysis.fit.deployment import Deployment
from ...analysis.fit.fit import Fit
from ...analysis.lifetime.lifetimes import Lifetimes
from ...dates import iso
from ...studies.inputs.orbit_files.tle import Tracked
from ..each import Json
from ..lifetime.record import LifetimeAnswer, lifetime_keys

_BSTAR = (
    "It rests on the B* of one element set. A lifetime from that is right to 20 % for about 6 "
    "objects in 10, and one from four monthly element sets for 9 in 10."
)


@dataclass(frozen=True)
class FitAnswer(LifetimeAnswer):
    """Its study has the one element set that the prediction starts from."""

    sets: np.ndarray
    """The numbers of all the object's element sets."""
    fit: Fit
    deployment: Deployment

    @property
    def start(self) -> Tracked:
        return self.study.sets[self.fit.start]

    @property
    def label(self) -> str:
        """The name, and the catalogue number, since debris shares names."""
        name, number = self.start.name, self.start.number
        is_bare = number is None or name.lstrip("0") == str(number)
        return name[:40] if is_bare else f"{name[:40]} {number}"

    @cached_property
    def notes(self) -> list[str]:
        if np.isnan(self.fit.drag):
            return [f"Cannot tell. {self.fit.remark}"]
        own = self.fit.remark, _BSTAR * self.fit.by_bstar, self.deployment.caveat
        return [*filter(None, own), *super().notes]

    def window(self, lifetimes: Lifetimes | None = None) -> np.ndarray:
        """The 10th, 50th and 90th percentile."""
        return np.array([(lifetimes or self.found.lifetimes).at(x) for x in (10, 50, 90)])

    def to_json(self) -> Json:
        found, fit, own = self.found, self.fit, lifetime_keys(self.found, self.found.lifetimes)
        source = "bstar" if fit.by_bstar else "sets"
        used = [iso(self.study.sets[n].days) for n in fit.used]
        keys = {"name": self.start.name, "norad_id": self.start.number, "epoch": iso(self.epoch)}
        return (keys | own | self.verdict_keys()) | {
            "cd_area_per_mass_m2_kg": fit.drag,
            "reentry_date": self.date(self.median_in_time),
            "window": [self.date(time) for time in self.window()[::2]],
            "attitudes": {"tumbling": own},
            "air": self.study.settings["air"],
            "airs": {name: lifetime_keys(found, x) for name, x in found.by_density.items()},
            "fit": {"from": source, "sets": len(self.sets), "used": used},
            "sail_share": self.deployment.fraction,
            "deployment": self.deployment.status,
            "valid": found.is_valid,
            "version": __version__,
            **{key: str(path) for key, path in self.drawn.items()},
        }
