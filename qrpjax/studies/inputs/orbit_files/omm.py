"""The fields of CCSDS Orbit Mean-Elements Messages, in XML, JSON, CSV or KVN."""

import codecs
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from ....errors import MAX_DEPTH, InputError, check_depth, check_limit, depth_of
from ..text import MAX_MEGABYTES, SPLIT_IT, squeezed, with_plain_line_ends
from .records import Record, check_count, csv_records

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
_NAMES = ("OBJECT_NAME", "NORAD_CAT_ID", "EPOCH", "BSTAR", *UNITS, *CONVENTIONS)
_KNOWN = {squeezed(name): name for name in _NAMES}
_MAX_FIELDS = 20_000_000
_AGAIN = "Download the file again."


def omm_records(text: str) -> list[Record] | None:
    """None if the text is in none of the four forms."""
    check_limit(sum(map(text.count, "<=,[{")), _MAX_FIELDS, "tags and values", SPLIT_IT)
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
        if path.is_file() and path.stat().st_size <= MAX_MEGABYTES << 20:  # a pipe is read once
            with path.open("rb") as file:
                found = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", file.read(200))
            encoding = codecs.lookup(found[1].decode()).name if found else "utf"
            if not encoding.startswith(("utf", "punycode", "idna")):  # the last two are quadratic
                return with_plain_line_ends(path.read_text(encoding), path)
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
    records: list[Record] = []
    opened: list[tuple[str, str, list[str]]] = []  # each element's name, unit and text
    segments: list[Record] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        opened.append((tag.rpartition(":")[2], attributes.get("units", ""), []))
        check_depth(len(opened), "the XML")
        if opened[-1][0] == "segment":
            records.append(Record(f"object {len(records) + 1}", {}))
            segments.append(records[-1])
            check_count(len(records))

    def end(_: str) -> None:
        tag, unit, parts = opened.pop()
        if tag == "segment":
            segments.pop()
        elif segments and (name := _KNOWN.get(squeezed(tag))):
            segments[-1].fields[name] = ("".join(parts) + (unit and f" [{unit}]")).strip()

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler, parser.buffer_text = start, end, True
    parser.CharacterDataHandler = lambda part: opened[-1][2].append(part)
    data = re.sub(r"<\?xml\s[^<>]*>", "", text, count=1).encode(errors="replace")
    try:
        for fed in range(0, len(data), 2**20):  # expat scans an unfinished tag again for each MB
            check_limit((fed - parser.CurrentByteIndex) >> 20, 10, "MB in one XML tag", _AGAIN)
            parser.Parse(data[fed : fed + 2**20])
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: broken XML, {cause}. {_AGAIN}") from None
    return records


def _json(text: str) -> list[Record]:
    items, end = [], 0
    decoder = json.JSONDecoder(parse_int=str)  # int() refuses many digits
    try:
        while more := re.compile(r"\S").search(text, end):  # files may have been joined
            value, end = decoder.raw_decode(text, more.start())
            items += value if isinstance(value, list) else [value]
            check_count(len(items))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: broken JSON ({error.msg}). {_AGAIN}") from None
    except RecursionError:
        check_depth(MAX_DEPTH + 1, "the JSON")
    check_depth(depth_of(items), "the JSON")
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
                check_count(len(messages))
            messages[-1][1][key] = found[2]
    return [_record(f"the message from line {line}", pairs.items()) for line, pairs in messages]
