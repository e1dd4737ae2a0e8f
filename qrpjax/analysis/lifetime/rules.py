"""How long each rule lets a craft stay in orbit, and from when."""

from typing import NamedTuple

from ...quantities import YEAR

COLLISION_LIMIT = 1e-3
"""For objects of 10 cm or more, over the whole life: of the FCC, and of NASA-STD-8719.14."""
LOW_EARTH_ORBIT = 2000e3
"""The rules are for craft whose orbit lies below this altitude, or crosses it."""


class Rule(NamedTuple):
    key: str
    name: str
    source: str
    """Empty for a limit that the user has set."""
    years: float
    is_from_injection: bool
    """For a craft that cannot manoeuvre. Else it counts from the mission's end."""
    percentile: float | None = None
    """Of the lifetimes, if the rule states one."""
    unchecked: str = ""
    """What else the rule asks."""


class Deadline(NamedTuple):
    rule: Rule
    start: float
    """Of its clock, from the epoch."""
    percentile: float

    @property
    def time(self) -> float:
        return self.start + self.rule.years * YEAR

    @property
    def title(self) -> str:
        limit = f"{self.rule.years:g}-year"
        return f"{self.rule.name} {limit} rule" if self.rule.source else f"Your {limit} limit"


DISPOSAL_RULES = (
    Rule("fcc", "FCC", "FCC 22-74, 47 CFR 25.283", 5, False),
    Rule("esa", "ESA", "ESSB-ST-U-007 (2023)", 5, True, 50, "limit on collisions from 1 cm"),
    Rule("iso", "ISO", "ISO 24113", 25, True),
)


def deadlines(mission: float, manoeuvres: bool, percentile: float) -> dict[str, Deadline]:
    """By the rules' keys. The epoch is taken as the injection."""
    found = {}
    for rule in DISPOSAL_RULES:
        start = 0.0 if rule.is_from_injection and not manoeuvres else mission
        found[rule.key] = Deadline(rule, start, rule.percentile or percentile)
    return found
