"""Reading STL, OBJ and PLY.

Text is read here, a line at a time: trimesh holds many copies of it, passes over what it cannot
read, and cuts concave faces into fans. In a binary PLY file it refuses mixed polygons.
"""

import io
import re
import struct
from array import array
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from ...errors import InputError, check_limit, located
from ...progress import announce
from ..surfaces.rays import Triangles
from .mesh import MOST_TRIANGLES, Centre, Mesh
from .polygons import triangulated

Lines = Iterator[tuple[int, list[str]]]
"""The number and the words of each line that has any."""
Faces = tuple[array, array, array]
"""The corners' coordinates; the corners of face after face; and how many each face has."""
Element = tuple[str, int, dict[str, list[str]]]
"""Its name, its count, and the type of each property. A list has two: its length's and items'."""

MOST_MEGABYTES, _SLOW_MEGABYTES = 200, 40
_NUMBER = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+"
_CORNER = re.compile(rf"{_NUMBER}(?: {_NUMBER}){{2,}}+", re.ASCII)
_OF_STL = re.compile(
    r"(end[_-]?)?solid|(facet|outer|loop|normal|color|end[_-]?(loop|facet))(?!.*vertex)"
)
"""Matched on a line without its spaces."""
_OF_OBJ = re.compile(
    r"v[ntpcw]|[ogslp]|mg|(mtl|map)lib|use(mtl|map)|bevel|[cd]_interp|lod|(shadow|trace)_obj"
    r"|cstype|deg|bmat|step|curv2?|parm|trim|hole|scrv|sp|end|con|[cs]tech|cdc|res|csh"
)
"""The statements that add no area."""
_PLY_TYPES = "char uchar short ushort int uint float double"
_PLY_TYPES += " int8 uint8 int16 uint16 int32 uint32 float32 float64 int64 uint64"
_PLY_CODES = dict(zip(_PLY_TYPES.split(), "bBhHiIfd" * 2 + "qQ", strict=True))
_PLY_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


def read_mesh(path: Path, unit: str | None = None, centre: Centre | None = None) -> Mesh:
    if path.suffix.lower() not in (".stl", ".obj", ".ply"):
        raise InputError(f"bus_mesh = {path} is not STL, OBJ or PLY. Export it as one of them.")
    try:
        size = path.stat().st_size
        check_limit(size / 2**20, MOST_MEGABYTES, f"MB in {path}", "Simplify the mesh.")
        if size > _SLOW_MEGABYTES << 20:
            announce(f"reading a mesh of {size >> 20} MB.")
        with path.open("rb") as file, located(f"bus_mesh = {path}: ", " Export it again."):
            triangles = _triangles(file, size) if size else np.zeros(0)
    except OSError as error:
        reason = error.strerror
        raise InputError(f"cannot read bus_mesh = {path}: {reason}. Check the path.") from None
    return Mesh.placed(triangles, str(path), unit, centre)


@np.errstate(all="ignore")
def _triangles(file: BinaryIO, size: int) -> Triangles:
    head = file.read(84)
    count = int.from_bytes(head[80:], "little")
    file.seek(0)
    if count and 0 <= size - 84 - 50 * count < 50:
        from trimesh.exchange.stl import load_stl_binary  # slow to import

        return load_stl_binary(io.BytesIO(file.read(84 + 50 * count)))["vertices"].reshape(-1, 3, 3)
    is_wide = head[:2] in (b"\xff\xfe", b"\xfe\xff")
    with io.TextIOWrapper(file, "utf-16" if is_wide else "utf-8-sig", "replace") as text:
        lines = _lines(text)
        first = next((x for x in lines if re.match(r"(ply|v|f|vertex)$|facet", x[1][0])), None)
        if first is None:
            return np.zeros((0, 3, 3))
        key, lines = first[1][0], chain([first], lines)
        if key not in ("ply", "v", "f"):
            return _of_stl(lines)
        corners, indices, counts = _of_ply(lines, file) if key == "ply" else _of_obj(lines)
    check_limit(len(indices) - 2 * len(counts), MOST_TRIANGLES, "triangles", "Simplify the mesh.")
    return triangulated(np.asarray(corners).reshape(-1, 3), indices, counts)


def _lines(text: TextIO) -> Lines:
    words: list[str] = []
    for number, line in enumerate(chain(text, [""]), 1):
        if "\0" in (line := line.rstrip("\0\x1a\n")):
            raise InputError("it is no text, and no whole binary STL. It may be cut short.")
        line = line.partition("#")[0]
        words += line.removesuffix("\\").lower().split()
        if words and not line.endswith("\\"):
            yield number, words
            words = []


def _corner(number: int, words: list[str]) -> map:
    if not _CORNER.fullmatch(stated := " ".join(words)):
        raise InputError(f"line {number}: {stated[:60]!r} is not three numbers.")
    return map(float, words[:3])


def _of_stl(lines: Lines) -> Triangles:
    corners, pending = array("d"), 0
    for number, words in lines:
        if words[0] == "vertex":
            corners.extend(_corner(number, words[1:]))
            pending += 1
        elif pending in (0, 3) and _OF_STL.match("".join(words)):
            pending = 0
        else:
            raise InputError(f"line {number}: the facet at {' '.join(words)[:30]!r} is broken.")
    if not re.match("end[_-]?solid", "".join(words)):
        raise InputError(f"line {number}: it does not end with endsolid, so it may be cut short.")
    return np.asarray(corners).reshape(-1, 3, 3)


def _of_obj(lines: Lines) -> Faces:
    corners, indices, counts, highest = array("d"), array("i"), array("i"), (0, 0)
    for number, (key, *words) in lines:
        if key == "v":
            corners.extend(_corner(number, words))
        elif key in ("f", "fo"):
            given = [word.partition("/")[0] for word in words]
            own = [int(x) if re.fullmatch(r"[-+]?[0-9]{1,9}", x) else 0 for x in given]
            own = [n + len(corners) // 3 if n < 0 else n - 1 for n in own]
            if len(own) < 3 or min(own) < 0:
                raise InputError(f"line {number}: the face names corners that are not there.")
            highest = max(highest, (max(own), number))
            indices.extend(own)
            counts.append(len(own))
        elif key == "surf":
            raise InputError(f"line {number}: a free-form surface must be turned into polygons.")
        elif not _OF_OBJ.fullmatch(key):
            raise InputError(f"line {number}: {key[:30]!r} is no corner and no face.")
    if highest[0] >= len(corners) // 3:
        raise InputError(f"line {highest[1]}: the face names corners that are not there.")
    return corners, indices, counts


def _of_ply(lines: Lines, file: BinaryIO) -> Faces:
    order, elements = _ply_header(lines)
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


def _ply_header(lines: Lines) -> tuple[str, list[Element]]:
    """The byte order and the elements."""
    order, elements = "", list[Element]()
    for number, words in lines:
        match words:
            case ["end_header"]:
                return order, elements
            case ["format", kind, *_] if kind in _PLY_ORDERS:
                order = _PLY_ORDERS[kind]
            case ["element", name, count] if re.fullmatch("[0-9]{1,9}", count):
                elements.append((name, int(count), {}))
            case ["property", "list", *types, name] | ["property", *types, name] if (
                elements and types and set(types) <= _PLY_CODES.keys()
            ):
                elements[-1][2][name] = [_PLY_CODES[kind] for kind in types]
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number}: {' '.join(words)[:60]!r} is not valid PLY.")
    raise InputError("its header has no end_header, so it may be cut short.")
