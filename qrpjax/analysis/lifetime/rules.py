"""How long each rule lets a craft stay in orbit, and from when."""

from typing import NamedTuple

from ...quantities import YEAR

COLLISION_LIMIT = 1e-3
"""For objects of 10 cm or more, over the whole life: of the FCC, and of NASA-STD-8719.14."""
HIGHEST_PERIGEE = 2000e3
"""The rules are those for craft that end at or pass through lower heights."""


class Rule(NamedTuple):
    key: str
    name: str
    source: str
    years: int
    is_from_injection: bool
    """For a craft that cannot manoeuvre. Else it counts from the mission's end."""
    percentile: float | None = None
    """Of the solar activity, if the rule states one."""


class Deadline(NamedTuple):
    rule: Rule
    start: float
    """Of its clock, from the epoch."""
    percentile: float

    @property
    def time(self) -> float:
        return self.start + self.rule.years * YEAR


DISPOSAL_RULES = (
    Rule("fcc", "FCC", "FCC 22-74, 47 CFR 25.283", 5, False),
    Rule("esa", "ESA", "ESSB-ST-U-007 (2023)", 5, True, 50),
    Rule("iso", "ISO", "ISO 24113", 25, True),
)


def deadlines(mission: float, manoeuvres: bool, percentile: float) -> list[Deadline]:
    """The epoch is taken as the injection."""
    return [
        Deadline(
            rule,
            0.0 if rule.is_from_injection and not manoeuvres else mission,
            rule.percentile or percentile,
        )
        for rule in DISPOSAL_RULES
    ]
