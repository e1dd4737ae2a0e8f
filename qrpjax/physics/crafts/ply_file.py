"""Reading PLY. trimesh cuts its polygons into fans, and refuses mixed ones in a binary file."""

import re
import struct
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from ...errors import InputError

Lines = Iterator[tuple[int, list[str]]]
"""The number and the words of each line that has any."""
Faces = tuple[array, array, array]
"""The corners' coordinates; the corners of face after face; and how many each face has."""
Element = tuple[str, int, dict[str, list[str]]]
"""Its name, its count, and the type of each property. A list has two: its length's and items'."""

_TYPES = "char uchar short ushort int uint float double"
_TYPES += " int8 uint8 int16 uint16 int32 uint32 float32 float64 int64 uint64"
_CODES = dict(zip(_TYPES.split(), "bBhHiIfd" * 2 + "qQ", strict=True))
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


def read_ply(lines: Lines, file: BinaryIO) -> Faces:
    order, elements = _header(lines)
    if order:
        file.seek(0)
        while not re.match(rb"(?i)\s*end_header|$", file.readline()):
            pass

    def take(code: str, count: int) -> tuple:
        if order:
            layout = struct.Struct(f"{order}{count}{code}")
            return layout.unpack(file.read(min(layout.size, 2**24)))
        if len(taken := tuple(map(float if code in "fd" else int, islice(words, count)))) < count:
            raise ValueError
        return taken

    corners, indices, counts = array("d"), array("i"), array("i")
    known = sum(count for name, count, _ in elements if name == "vertex")
    for name, count, properties in elements:
        for place in range(count if properties else 0):
            number, rest = (0, []) if order else next(lines, (0, []))
            words, row = iter(rest), {}
            try:
                for key, (*length, code) in properties.items():
                    row[key] = take(code, take(length[0], 1)[0] if length else 1)
                if name == "vertex":
                    corners.extend(row[axis][0] for axis in "xyz")
                elif name == "face":
                    face = row.get("vertex_index") or row["vertex_indices"]
                    if len(face) < 3 or min(face) < 0 or max(face) >= known:
                        raise ValueError
                    indices.extend(face)
                    counts.append(len(face))
                if any(words):
                    raise ValueError
            except (ValueError, LookupError, TypeError, OverflowError, struct.error):
                line = f"line {number}: " if number else ""
                item = f"{line}{name[:30]} {place + 1} of {count}"
                raise InputError(f"{item} is broken, or the file is cut short.") from None
    if file.read().strip(b"\r\n\0") if order else any(lines):
        raise InputError("it holds more than its header lists.")
    return corners, indices, counts


def _header(lines: Lines) -> tuple[str, list[Element]]:
    """The byte order and the elements."""
    order, elements = "", list[Element]()
    for number, words in lines:
        match words:
            case ["end_header"]:
                return order, elements
            case ["format", kind, *_] if kind in _ORDERS:
                order = _ORDERS[kind]
            case ["element", name, count] if re.fullmatch("[0-9]{1,9}", count):
                elements.append((name, int(count), {}))
            case ["property", "list", *types, name] | ["property", *types, name] if (
                elements and types and set(types) <= _CODES.keys()
            ):
                elements[-1][2][name] = [_CODES[kind] for kind in types]
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number}: {' '.join(words)[:60]!r} is not valid PLY.")
    raise InputError("its header has no end_header, so it may be cut short.")
