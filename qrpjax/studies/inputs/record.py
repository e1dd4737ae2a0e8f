"""A checked study, and the listener that is told of its progress."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ...physics.crafts.shapes import SHAPES, Shape
from ...physics.space.activity import SpaceWeather
from .dispersions import Dispersion
from .members import MemberTable

if TYPE_CHECKING:
    from ...physics.crafts.mesh import Mesh
    from .orbit_files.tle import Tracked


@dataclass(frozen=True)
class Study:
    members: MemberTable
    settings: dict[str, Any]
    given: frozenset[str] = frozenset()
    """The keys and columns that did not take their defaults."""
    weather: SpaceWeather | None = None
    refused: tuple[str, ...] = ()
    """For each object of a TLE or OMM file that was left out, the reason."""
    meshes: dict[str, "Mesh"] = field(default_factory=dict)
    """By the names in the column `bus_mesh`."""
    sets: tuple["Tracked", ...] = ()
    """For a fit: the element sets behind the members."""

    @property
    def shape(self) -> Shape:
        return SHAPES[self.settings["shape"]]

    @property
    def dispersions(self) -> dict[str, Dispersion]:
        return self.settings.get("dispersion", {})

    def changed(self, columns: dict[str, Any], **settings: Any) -> "Study":
        """Of one member, as if these had been given. A column of None is removed."""
        old, gone = self.members.columns, {name for name, x in columns.items() if x is None}
        new = {name: np.asarray(x)[()] for name, x in (old | columns).items() if name not in gone}
        laws = {k: x.moved(old[k], new[k]) for k, x in self.dispersions.items() if k in new}
        own = self.settings | {"dispersion": laws} | settings
        given = self.given.union(columns, settings) - gone
        return replace(self, members=replace(self.members, columns=new), settings=own, given=given)

    @property
    def in_j2000(self) -> bool:
        return self.settings["frame"] == "j2000" and "frame" in self.shape.model.settings


class Listener(Protocol):
    """Receives messages, and the fraction of the work that is done."""

    def tell(self, message: str) -> None: ...

    def progress(self, fraction: float) -> None: ...
