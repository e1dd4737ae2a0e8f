"""The fields of CCSDS Orbit Mean-Elements Messages, in XML, JSON, CSV or KVN."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from ....errors import InputError
from ..text import MAX_TEXT_BYTES, squeezed
from .records import Record, csv_records

UNITS = {
    "MEAN_MOTION": "rev/day",
    "ECCENTRICITY": "",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
}
# What a message means if it is silent, as CelesTrak's JSON and CSV are; then what means the same.
CONVENTIONS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
_NAMES = ("OBJECT_NAME", "NORAD_CAT_ID", "EPOCH", *UNITS, *CONVENTIONS)
_KNOWN = {squeezed(name): name for name in _NAMES}
_AGAIN = "Download the file again."


def omm_records(text: str) -> list[Record] | None:
    """None if the text is in none of the four forms."""
    if re.match(r"\s*<[?!\w]", text):
        return _xml(text)
    if re.match(r'\s*(\[\s*([]{]|$)|\{\s*["}])', text):
        return _json(text)
    if re.search(r"(?im)^[ \t]*(CCSDS_OMM_VERS|EPOCH|MEAN_MOTION)[ \t]*=", text):
        return _kvn(text)
    return csv_records(text, _NAMES)


def declared_text(path: Path) -> str | None:
    """An XML file's text, if it is in a legacy encoding that it declares."""
    with suppress(OSError, LookupError, UnicodeError):
        if path.is_file() and path.stat().st_size <= MAX_TEXT_BYTES:  # a pipe is read only once
            with path.open("rb") as file:
                found = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", file.read(200))
            if found and not found[1].lower().startswith((b"utf", b"ucs")):
                return path.read_text(found[1].decode())
    return None


def _record(place: str, pairs: Iterable[tuple[str, object]]) -> Record:
    named = ((_KNOWN.get(squeezed(key)), value) for key, value in pairs if value is not None)
    return Record(place, {name: str(value).strip() for name, value in named if name})


def _xml(text: str) -> list[Record]:
    # Entities, which can expand without bound or name other files, need a DOCTYPE.
    if re.search("(?i)<!DOCTYPE|<html", text):
        raise InputError(
            "this is a web page, or XML with a DOCTYPE, which an OMM never has. "
            "Save the data itself, or remove the DOCTYPE."
        )
    try:
        root = ElementTree.fromstring(re.sub(r"<\?xml\s[^>]*>", "", text, count=1))
    except ElementTree.ParseError as error:
        cause = str(error).rpartition(":")[0]
        raise InputError(f"line {error.position[0]}: broken XML, {cause}. {_AGAIN}") from None
    return [
        _record(f"object {number}", map(_xml_field, segment.iter()))
        for number, segment in enumerate(root.findall(".//{*}segment"), start=1)
    ]


def _xml_field(element: ElementTree.Element) -> tuple[str, str]:
    unit = f" [{element.get('units')}]" if element.get("units") else ""
    return element.tag.rpartition("}")[2], (element.text or "") + unit


def _json(text: str) -> list[Record]:
    items, end = [], 0
    try:
        while more := re.compile(r"\S").search(text, end):  # files may have been joined
            value, end = json.JSONDecoder().raw_decode(text, more.start())
            items += value if isinstance(value, list) else [value]
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: broken JSON ({error.msg}). {_AGAIN}") from None
    except (RecursionError, ValueError):
        raise InputError(f"this JSON is too deep or its numbers too long. {_AGAIN}") from None
    return [
        _record(f"object {number}", item.items() if isinstance(item, dict) else ())
        for number, item in enumerate(items, start=1)
    ]


def _kvn(text: str) -> list[Record]:
    messages: list[tuple[int, dict[str, str]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if found := re.fullmatch(r"[\s\ufeff]*(\w+)\s*=(.*)", line):
            key = found[1].upper()
            repeated = messages and key in _NAMES and key in messages[-1][1]
            if not messages or repeated or key == "CCSDS_OMM_VERS":
                messages.append((number, {}))
            messages[-1][1][key] = found[2]
    return [_record(f"the message from line {line}", pairs.items()) for line, pairs in messages]
