"""Reading STL and OBJ.

trimesh passes over what it cannot read, so a text file is first checked, and reduced to its
corners and faces.
"""

import io
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...errors import InputError, check_limit
from .mesh import MOST_TRIANGLES, Mesh

MOST_MEGABYTES = 200
_NUMBER = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+"
_CORNER = re.compile(rf"({_NUMBER}) ({_NUMBER}) ({_NUMBER})(?: {_NUMBER})*+", re.ASCII)
_OF_STL = {"facet", "outer", "endloop", "endfacet", "solid", "endsolid"}
_OF_OBJ = {"vn", "vt", "vp", "o", "g", "s", "l", "p", "mtllib", "usemtl"}
_AGAIN = "Export it again, as STL or OBJ."


def read_mesh(path: Path) -> Mesh:
    if path.suffix.lower() not in (".stl", ".obj"):
        raise InputError(f"bus_mesh = {path} is neither STL nor OBJ. Export it as one of them.")
    try:
        with path.open("rb") as file:
            data = file.read((MOST_MEGABYTES << 20) + 1)
    except OSError as error:
        raise InputError(
            f"cannot read bus_mesh = {path}: {error.strerror}. Check the path."
        ) from None
    check_limit(len(data) / 2**20, MOST_MEGABYTES, f"MB in {path}", "Simplify the mesh.")
    try:
        triangles = _triangles(data)
    except InputError as error:
        raise InputError(f"bus_mesh = {path}: {error}") from None
    return Mesh(triangles, str(path))


def _triangles(data: bytes) -> np.ndarray:
    count = int.from_bytes(data[80:84], "little")
    if count and 0 <= len(data) - 84 - 50 * count < 50:
        return _loaded(data[: 84 + 50 * count], "stl")
    is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace").lower()
    if "\0" in text:
        raise InputError(f"it is no text, and no whole binary STL. It may be cut short. {_AGAIN}")
    lines = re.split(r"\r*\n|\r", re.sub(r"\\\r?\n", " ", text.rstrip("\x1a")))
    words = (line.partition("#")[0].split() for line in lines)
    entries = [(number, each[0], each[1:]) for number, each in enumerate(words, 1) if each]
    is_stl = any(key == "vertex" for _, key, _ in entries)
    corners, faces = (_of_stl if is_stl else _of_obj)(entries)
    check_limit(len(faces), MOST_TRIANGLES, "triangles", "Simplify the mesh.")
    if not faces:
        return np.zeros((0, 3, 3))
    plain = [*(f"v {corner}" for corner in corners), *(f"f {a} {b} {c}" for a, b, c in faces)]
    return _loaded("\n".join(plain).encode(), "obj")


def _loaded(data: bytes, kind: str) -> np.ndarray:
    import trimesh  # slow to import

    with np.errstate(all="ignore"):
        return np.asarray(trimesh.load_mesh(io.BytesIO(data), kind, process=False).triangles)


Entries = list[tuple[int, str, list[str]]]
"""A line's number, its first word, and the rest."""
Surface = tuple[list[str], list[tuple[int, int, int]]]


def _corner(number: int, words: list[str]) -> str:
    if not (found := _CORNER.fullmatch(stated := " ".join(words))):
        raise InputError(f"line {number}: {stated[:60]!r} is not three numbers. {_AGAIN}")
    return " ".join(found.groups())


def _of_stl(entries: Entries) -> Surface:
    corners: list[str] = []
    pending = 0
    for number, key, words in entries:
        if key == "vertex":
            corners.append(_corner(number, words))
            pending += 1
        elif pending not in (0, 3) or (corners and key not in _OF_STL):
            raise InputError(f"line {number}: the facet before {key[:30]!r} is broken. {_AGAIN}")
        else:
            pending = 0
    if entries[-1][1] != "endsolid":
        raise InputError(f"it does not end with endsolid, so it may be cut short. {_AGAIN}")
    return corners, [(n + 1, n + 2, n + 3) for n in range(0, len(corners), 3)]


def _of_obj(entries: Entries) -> Surface:
    corners, faces = [], []
    count = sum(key == "v" for _, key, _ in entries)
    for number, key, words in entries:
        if key == "v":
            corners.append(_corner(number, words))
        elif key == "f":
            given = [word.partition("/")[0] for word in words]
            own = [int(x) if re.fullmatch(r"-?[0-9]{1,9}", x) else 0 for x in given]
            own = [n + len(corners) + 1 if n < 0 else n for n in own]
            if len(own) < 3 or min(own) < 1 or max(own) > count:
                raise InputError(
                    f"line {number}: the face names corners that are not there. {_AGAIN}"
                )
            faces += [(own[0], b, c) for b, c in pairwise(own[1:])]
        elif corners and key not in _OF_OBJ:
            raise InputError(f"line {number}: {key[:30]!r} is no corner and no face. {_AGAIN}")
    return corners, faces
