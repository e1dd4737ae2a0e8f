"""A table of members, in the units of files."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...quantities import EARTH_RADIUS, ENVIRONMENT, KM, ORBIT, RUN, SAIL, Quantity
from .text import parse_number, parse_switch

MAX_MEMBERS = 2_000_000

_FIELDS = SAIL | ORBIT | ENVIRONMENT | RUN
_ORDER = (
    "alpha offset phi0 rate0 a e gamma anomaly sun_angle retrograde width height reflectance "
    "bus_mass sail_mass bus_inertia back_reflectance damping solar_activity"
)
COLUMNS: dict[str, Quantity] = {_FIELDS[name].column: _FIELDS[name] for name in _ORDER.split()}
EFFECT_COLUMNS = ("back_reflectance", "damping_n_m_s", "solar_activity")
"""A table has these only where they are given."""


@dataclass(frozen=True)
class MemberTable:
    columns: dict[str, np.ndarray]
    names: np.ndarray | None = None
    """An array of Python strings."""
    has_gaps: bool = False
    """Whether NaN stands for a value that a row left out."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())) if self.names is None else self.names)

    def take(self, index: Any) -> "MemberTable":
        columns = {name: values[index] for name, values in self.columns.items()}
        return MemberTable(columns, None if self.names is None else self.names[index])

    def label(self, number: int) -> str:
        named = self.names is not None and self.names[number]
        return f"member {number}" + (f" ({named!r})" if named else "")

    def completed(self) -> "MemberTable":
        """With every standard column, in the standard order."""
        columns = {
            name: self.columns.get(name, np.full(len(self), quantity.default, float))
            for name, quantity in COLUMNS.items()
            if name in self.columns or name not in EFFECT_COLUMNS
        }
        return MemberTable(columns, self.names)

    def check(self) -> None:
        """Refuse the first impossible member of a completed table."""
        for name, values in self.columns.items():
            bad = np.flatnonzero(~COLUMNS[name].allows(values, si=False))
            if bad.size:
                problem = COLUMNS[name].problem(values[bad[0]], si=False)
                raise InputError(f"{self.label(bad[0])}: {problem}")
        a, e = self.columns["a_km"], self.columns["e"]
        radius = a * (1 - e**2) / (1 + e * np.cos(np.radians(self.columns["anomaly_deg"])))
        for number in np.flatnonzero(radius * KM < EARTH_RADIUS)[:1]:
            raise InputError(
                f"{self.label(number)}: a_km = {a[number]:g} with e = {e[number]:g} starts "
                f"{radius[number]:.1f} km from the Earth's centre, inside the Earth (radius "
                f"{EARTH_RADIUS / KM:g} km). Raise a_km, which is not an altitude, or lower e."
            )


def parse_cell(column: str, text: str, marks: frozenset[str] = frozenset()) -> float:
    if column == "retrograde":
        return float(parse_switch(text, column))
    return parse_number(text, column, marks)


def check_size(count: float) -> None:
    if count > MAX_MEMBERS:
        raise InputError(
            f"the study has {count:,.0f} members, over the limit of {MAX_MEMBERS:,}. "
            "Shorten a list or a range, lower samples, or split it into several runs."
        )
