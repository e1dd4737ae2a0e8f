"""The uncertain inputs of a study: its table [dispersion], or the flag that does the same."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...dates import iso
from ...errors import InputError, located, unknown_name
from ...physics.crafts.shapes import ABSENT, MESH, Shape
from .members import COLUMNS, MemberTable, cell_text, parse_cell
from .shapes import ORBIT_COLUMNS
from .text import parse_number, squeezed

_FORMS = "Write it as bus_mass_kg:sigma=0.2, or as altitude_km:low=590,high=610."
_UNCERTAIN = [x for x in COLUMNS if x not in (MESH.column, "mount", "retrograde", "future")]
_NO_USUAL_VALUE = ORBIT_COLUMNS | {"epoch", "raan_deg", "deploy_years", "alpha_deg"}
_NAMES = {squeezed(x): name for name in _UNCERTAIN for x in (COLUMNS[name].field, name)}


class Dispersion(NamedTuple):
    """Normal about the column's value, or uniform between two values; in the column's unit."""

    sigma: float | None = None
    low: float = 0.0
    high: float = 0.0

    def nominal(self, column: str) -> float:
        """Of a column that is not given."""
        usual = None if column in _NO_USUAL_VALUE else ABSENT.get(column, COLUMNS[column].default)
        if self.sigma is not None and usual is None:
            raise InputError(
                f"the dispersion of {column} is normal about its value, and none is given. Give "
                f"{column}, or low and high, or disperse the input that you gave in its place."
            )
        return (self.low + self.high) / 2 if self.sigma is None else float(usual or 0)

    def moved(self, old: Any, new: Any, factor: float = 1.0) -> "Dispersion":
        """With its column's value, and this many times as wide."""
        low, high = (float(new + factor * (end - old)) for end in self[1:])
        return Dispersion(self.sigma and float(factor * self.sigma), low, high)

    def entry(self, column: str) -> dict[str, float | str]:
        """As a study file has it."""
        ends = {"low": self.low, "high": self.high}
        dated: dict = {key: iso(end) if column == "epoch" else end for key, end in ends.items()}
        return dated if self.sigma is None else {"sigma": self.sigma}


def parse_dispersions(given: Any) -> dict[str, Dispersion]:
    """From a table by column, or from the flag's texts."""
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, dict | list | tuple):
        raise InputError(f"dispersion = {given!r} is no table. {_FORMS}")
    found: dict[str, Dispersion] = {}
    for key, parts in texts.items() if isinstance(texts, dict) else map(_split, texts):
        if (column := _NAMES.get(squeezed(key))) is None:
            raise InputError(f"dispersion: {unknown_name('column', key, _UNCERTAIN)}")
        if column in found:
            raise InputError(f"the dispersion of {column} is given twice. Remove one.")
        with located(f"the dispersion of {column}: "):
            found[column] = _dispersion(column, parts)
    return found


def check_dispersions(given: dict[str, Dispersion], members: MemberTable, shape: Shape) -> None:
    for name, (sigma, low, high) in given.items():
        if "epoch" not in shape.model.environment:
            raise InputError(f"a roof takes no dispersion of {name}. Use a pyramid or a sphere.")
        if name not in members.columns:
            raise InputError(f"a {shape.name} has no {name} to disperse. Leave its dispersion out.")
        values = members.columns[name] if sigma is None and name != "epoch" else np.empty(0)
        for value in values[(values < low) | (values > high)][:1]:
            raise InputError(
                f"{name} = {cell_text(name, value)} lies outside its dispersion, from {low:g} to "
                f"{high:g}. Change one, or give sigma."
            )


def _split(text: object) -> tuple[str, dict[str, str]]:
    """It also takes a line of the table, such as `bus_mass_kg = { sigma = 0.2 }`."""
    found = re.fullmatch(r"(?s)\s*([\w-]+)[\s:=.{]+(\w+\s*=.*?)[\s}]*", str(text))
    if not found:
        raise InputError(f"dispersion = {text!r} is not understood. {_FORMS}")
    pairs = (part.partition("=") for part in re.split(r"[,;:\s]+(?=[A-Za-z]+\s*=)", found[2]))
    return found[1], {key: value.strip("\"' ") for key, _, value in pairs}


def _dispersion(column: str, parts: Any) -> Dispersion:
    own = {squeezed(key): str(x) for key, x in parts.items()} if isinstance(parts, dict) else {}
    if own.keys() == {"sigma"}:
        if not 0 <= (sigma := parse_number(own["sigma"], "sigma")) < np.inf:
            raise InputError(f"sigma = {sigma:g} is no standard deviation. Give 0 or more.")
        return Dispersion(sigma)
    if own.keys() != {"low", "high"}:
        raise InputError(f"{own or parts!r} is no distribution. Give sigma, or low and high.")
    low, high = (parse_cell(column, own[key]) for key in ("low", "high"))
    for end in (low, high):
        COLUMNS[column].check(end, si=False)
    if low > high:
        raise InputError(f"low = {own['low']} is above high = {own['high']}. Swap them.")
    return Dispersion(None, low, high)
