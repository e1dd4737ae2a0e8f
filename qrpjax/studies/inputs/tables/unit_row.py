"""A row of units beside a table's header."""

import re
import unicodedata

from ....errors import MAX_VALUE, InputError
from ..members import COLUMNS
from ..settings import column_flag
from ..text import is_number, squeezed

BARE = {squeezed(column_flag(column)): column for column in COLUMNS}
"""The columns by their names without a unit."""

_SPELLINGS = (
    (r"[\[\](){}]|^#? *(units? *: *)?(in )?(?=.)", ""),
    (r"degrees?|degs", "deg"),
    (r"kilo", "k"),
    (r"met(er|re)s?", "m"),
    (r"grams?", "g"),
    (r"newtons?", "n"),
    (r"sec(ond)?s?", "s"),
    (r"s\^?[-\u2212]1$|per s$|(?<=deg)_s$", "/s"),
    (r"[\s*^._\u00b7\u22c5]|(?<=\w)-(?=[a-z])", ""),
    (r"^([-\u2010-\u2015\u2212]+|1|none|n/a|(dimension|unit)less|ratio|fraction|factor)$", "-"),
    (r"^(bool(ean)?|flag|0/1|1/0|yes/no|y/n|true/false|text|string|units?)$", "-"),
)
_ONE = r"([kcmuμn]?(m|g|s|n|rad)|deg|radians?|arcmin|au|ft|in|mi|lbs?|t|min|h|days?|rpm|pa)[23]?"
_PHYSICAL = re.compile(rf"{_ONE}(/{_ONE})?|kg?m2|nms|%|percent")


def _spelt(unit: str) -> str:
    """One spelling for each unit; "-" for a pure number, and "" where nothing is said."""
    unit = re.sub("[°º˚]", "deg", unit[:MAX_VALUE])
    unit = unicodedata.normalize("NFKC", unit).casefold().strip()
    for pattern, plain in _SPELLINGS:
        unit = re.sub(pattern, plain, unit)
    return unit


def is_physical(unit: str) -> bool:
    return bool(_PHYSICAL.fullmatch(_spelt(unit)))


def is_unit_row(cells: list[str], columns: list[str], *, strictly: bool) -> bool:
    """`strictly` is for a title or a comment, where other words are no mistake."""
    said = [cell for cell, column in zip(cells, columns, strict=False) if column in COLUMNS]
    if said and not any(said):  # only the columns that are left aside may have units
        return not strictly and all(map(_is_unit_or_none, cells))
    # "n" is a no, and "1" may be a value or a unit.
    said = [cell for cell in said if cell not in ("", "1", "n", "N")]
    if any(map(is_number, said)):
        return False
    if any(map(is_physical if strictly else _is_unit, said)):
        return not strictly or all(map(_is_unit_or_none, said))
    # Under a name such as "m" or "au", a dash is a missing value.
    plain = (_spelt(c) in ("", "-") for c, n in zip(cells, columns, strict=False) if n == "name")
    rest = all(map(_is_unit_or_none, cells))
    return bool(said) and not strictly and rest and all(plain)


def _is_unit(cell: str) -> bool:
    return is_physical(cell) or bool(re.fullmatch("sfu|utc|iso(8601)?|yyyy.*|date", _spelt(cell)))


def _is_unit_or_none(cell: str) -> bool:
    return _is_unit(cell) or _spelt(cell) in ("", "-")


def check_unit(column: str, unit: str) -> None:
    expected = "UTC" if column == "epoch" else COLUMNS[column].unit
    if column == "epoch" and re.match("iso|date|yyyy|-", _spelt(unit)):
        return
    unit = "" if column == "f107" and _spelt(unit) == "sfu" else unit
    if _spelt(unit) not in ("", _spelt(expected) or "-"):
        raise InputError(
            f"{column} is marked {unit!r}, but takes {expected or 'a pure number'}. "
            "Convert its values, and correct the unit."
        )
