"""Checking two- and three-line element sets, and naming their fields as an OMM does."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import dropwhile, islice

from ....dates import FIRST_YEAR
from ....errors import InputError
from .records import MAX_RECORDS, Record, check_count

_WIDTH = 69
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_NUMBER = rf" ([{_ALPHA_5}]\d{{4}}| *\d+)"
_ANGLE = r" +\d+\.\d{4}"
# An exponent of two digits pushes the rest to the left: 87000-10.
_POWER = r" [ +-][ \d]{5}[ +0-][ \d]|([ +-]\d| [ +-])\d{4}[+-]\d\d"
# Each field's last column and its form, with the blank before it.
_LAYOUTS = {
    1: {
        "the line's number": (1, "1"),
        "NORAD_CAT_ID": (7, _NUMBER),
        "OBJECT_ID": (17, "[A-Z ] .*"),
        "EPOCH": (32, r" \d\d *\d+\.\d{8}"),
        "MEAN_MOTION_DOT": (43, r" [ +0-]\.\d{8}"),
        "MEAN_MOTION_DDOT": (52, _POWER),
        "BSTAR": (61, _POWER),
        "EPHEMERIS_TYPE": (63, r" [ \d]"),
        "ELEMENT_SET_NO": (68, r" [ \d]*"),
    },
    2: {
        "the line's number": (1, "2"),
        "NORAD_CAT_ID": (7, _NUMBER),
        "INCLINATION": (16, _ANGLE),
        "RA_OF_ASC_NODE": (25, _ANGLE),
        "ECCENTRICITY": (33, r" +\d+"),
        "ARG_OF_PERICENTER": (42, _ANGLE),
        "MEAN_ANOMALY": (51, _ANGLE),
        "MEAN_MOTION": (63, r" +\d+\.\d{8}"),
        "REV_AT_EPOCH": (68, r"[ \d]*"),
    },
}
_START = re.compile(r"([12])\s+([A-Z]?\d{4,5}[A-Z]?(\s|$)|.{30})")
_HASHED_NAME = re.compile(r"#\w.{0,22}")  # a name has 24 columns
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2212\u2010\u2011\u2013", "  ----", "\ufeff\u200b")
_AGAIN = "Copy the TLE again from its source, with every space."

Lines = dict[int, tuple[int, str]]
"""For the name (0) and lines 1 and 2 of a set: its number in the file, and its text."""


def two_line_records(text: str) -> list[Record]:
    sets = list(islice(_sets(text), MAX_RECORDS + 1))
    check_count(len(sets))
    return [_record(lines) for lines in dropwhile(lambda lines: set(lines) == {0}, sets)]  # a title


def _sets(text: str) -> Iterator[Lines]:
    lines: Lines = {}
    hashed: Lines = {}  # the line before, if it may be a name such as #1 SAT
    for number, line in enumerate(text.translate(_TYPOGRAPHY).split("\n"), start=1):
        line = line.strip()
        if not any(map(str.isalnum, line)):
            continue
        if line.startswith("#"):
            hashed = {0: (number, line)} if _HASHED_NAME.fullmatch(line) else {}
            continue
        if found := _START.match(line):
            kind = int(found[1])
        elif len(line) < 2 * _WIDTH and len(re.findall(r"\d", line)) > 40:  # it lost its start
            kind = 2 if max(lines, default=0) == 1 else 1
        else:
            kind = 0
        if lines and kind <= max(lines):
            yield lines
            lines = {}
        if kind == 1 and hashed and (not lines or hashed[0][1][1].isdigit()):
            lines |= hashed
        lines[kind], hashed = (number, line), {}
    if lines:
        yield lines


def _record(lines: Lines) -> Record:
    fields = {"OBJECT_NAME": lines[0][1].removeprefix("0 ").strip()} if 0 in lines else {}
    number = min(lines.values())[0]
    try:
        for kind in (1, 2):
            if kind not in lines:
                raise InputError(f"the TLE has no line {kind}. {_AGAIN}")
            number, line = lines[kind]
            found = _fields(line, kind)
            first, second = fields.get("NORAD_CAT_ID"), found["NORAD_CAT_ID"]
            if first not in (None, second):
                raise InputError(
                    f"line 1 of the TLE is of catalogue number {first}, but line 2 of {second}. "
                    "Give both lines of one object."
                )
            fields |= found
    except InputError as error:
        return Record(f"line {number}", fields, str(error))
    unchecked = tuple(lines[kind][0] for kind in (1, 2) if len(lines[kind][1]) < _WIDTH)
    return Record(f"lines {lines[1][0]} and {number}", fields, unchecked=unchecked)


def _fields(line: str, kind: int) -> dict[str, str]:
    if len(line) not in (_WIDTH - 1, _WIDTH):
        raise InputError(f"line {kind} of the TLE has {len(line)} characters, not 69. {_AGAIN}")
    fields, start = {}, 0
    for name, (end, form) in _LAYOUTS[kind].items():
        if not re.fullmatch(form, line[start:end], re.ASCII):
            raise InputError(
                f"columns {start + 1} to {end} should hold {name}, but {line[start:end]!r} is "
                f"shifted or mistyped. {_AGAIN}"
            )
        fields[name], start = line[start:end].removeprefix(" ").replace(" ", "0"), end
    total = (sum(int(c) for c in line[:-1] if c in "0123456789") + line[:-1].count("-")) % 10
    if len(line) == _WIDTH and line[-1] != str(total):
        raise InputError(
            f"the checksum is {line[-1]!r}, but the line sums to {total}, so a character has "
            f"changed. {_AGAIN} If you edited it on purpose, end it with {total}."
        )
    number = fields["NORAD_CAT_ID"]
    fields["NORAD_CAT_ID"] = str(_ALPHA_5.index(number[0]) * 10000 + int(number[1:]))
    if kind == 1:
        return fields | {"EPOCH": _epoch(fields["EPOCH"])}
    return fields | {"ECCENTRICITY": "0." + fields["ECCENTRICITY"]}


def _epoch(text: str) -> str:
    """From YYDDD.DDDDDDDD, whose years run from 1957 to 2056."""
    year, day = 1957 + (int(text[:2]) - 57) % 100, int(text[2:5])
    if year < FIRST_YEAR:
        raise InputError(
            f"EPOCH = {text} is in {year}, as a TLE's two-digit years run from 1957 to 2056, and "
            f"dates here start in {FIRST_YEAR}. For {year + 100}, give the elements as an OMM."
        )
    # Some sources count on for a day into the new year.
    if not 0 <= day <= 366:
        raise InputError(f"EPOCH = {text} is on day {day} of the year. {_AGAIN}")
    return f"{date(year, 1, 1) + timedelta(day - 1)}T{timedelta(float(text[5:]))}"
