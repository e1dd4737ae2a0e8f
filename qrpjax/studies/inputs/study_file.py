"""Reading a study from TOML, and writing one."""

import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, check_depth, check_length, depth_of, located, unknown_name
from ...physics.crafts.shapes import MESH
from .members import COLUMNS, MemberTable, mesh_names, parse_cell
from .settings import COMMANDS, column_flag
from .shapes import WAYS
from .text import FORMATS, is_number, parse_number, read_text, squeezed

Entries = dict[str, Any]
# Tables that only group keys for the reader's eye.
_GROUPS = ("sail", "orbit", "attitude", "environment", "run")
_SETTINGS = {key: s for command in COMMANDS.values() for key, s in command.settings.items()}
_KEYS = {squeezed(column_flag(column)): column for column in COLUMNS}
_KEYS |= {squeezed(s.short): key for key, s in _SETTINGS.items() if s.short}
_KEYS |= {squeezed(key): key for key in (*COLUMNS, *_SETTINGS, "title")}
_QUOTES = str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ")
_MAX_MEGABYTES = 32
_STRING_OR_COMMENT = re.compile(
    r'(?s)"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*"
)


def read_study(path: Path, command: str) -> dict[str, Any]:
    """The keys that apply to a command, under their proper names, with unparsed values.

    Rows given as [[member]] come back as a `MemberTable` under "members".
    """
    text = read_text(path, _MAX_MEGABYTES)
    with located(f"{path}: "):
        return _entries(_parsed(text), command, path.parent)


def study_text(inputs: Entries) -> str:
    return "".join(f"{key} = {_as_toml(value)}\n" for key, value in inputs.items())


def _as_toml(value: object) -> str:
    """JSON's numbers, truth values, strings and lists are TOML's too."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_as_toml(x)}' for key, x in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _parsed(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty. Add entries, or leave it out to take the defaults.")
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        listed = re.match(r"[^#\"']*=\s*(\[[^#\"']*)", line)
        if listed and re.search(r"\d,\d", listed[1]) and re.search(r",\s+[^\s\]]", listed[1]):
            raise InputError(
                f"line {number}: {listed[1].strip()} is ambiguous: its commas may separate values "
                "or mark decimals. Use decimal points, and a space after each comma."
            )
        if single := re.fullmatch(r"([^#\"']*)=\s*([+-]?\d+,\d+)\s*(#.*)?", line):
            with located(f"line {number}: "):
                parse_number(single[2], single[1].strip())
    try:
        return _toml(text)
    except tomllib.TOMLDecodeError:
        first = next((n for n, line in enumerate(lines) if not _is_title(line)), len(lines))
        if first == len(lines):
            remedy = "For a table of members, use --members."
            raise InputError(f"no line is of the form key = value. {remedy}") from None
        mended = [""] * first + [_mended(line) for line in lines[first:]]
    try:
        return _toml("\n".join(mended))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{error}. Write each entry as key = value, once.") from None


def _toml(text: str) -> dict[str, Any]:
    """tomllib has no limits: it recurses, and a dotted key takes quadratic time and memory."""
    bare = _STRING_OR_COMMENT.sub("x", text)
    check_length(max(re.findall(r"\d\w{50,}", bare), key=len, default=""), "a number")
    # No valid key has four parts, so all those that do share the limit.
    keys = re.findall(r"\.(?:[\w \t-]++\.){2,}+", re.sub(r"=[^\n\[{,]*", "=", bare))
    check_depth("".join(keys).count("."), "dotted keys")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        check_depth(np.inf, "a list or table")
    check_depth(depth_of(document), "a list or table")
    return document


def _is_title(line: str) -> bool:
    """A line that cannot be meant as an entry. "days 30" can, so it is not passed over."""
    words = re.split(r"[\s:,;]+", line.strip())
    valued = len(words) > 1 and (is_number(words[1]) or words[1].startswith("["))
    # Released studies may have titles that begin with these two.
    is_key = squeezed(words[0]) in _KEYS.keys() - {"lifetime", "probability"}
    entry = is_key + (len(words) <= 2) + valued >= 2
    return words[0].startswith("#") or not (entry or "=" in line or words[0].startswith("["))


def _mended(line: str) -> str:
    """Quote what TOML would refuse, such as `Alpha deg = 4,5` or `drag = Yes`."""
    if _is_toml(line) or line.lstrip().startswith("#"):
        return line
    line = line.translate(_QUOTES)
    key, equals, value = line.partition("=")
    if not equals:
        return re.sub(r"[^\s\[\],#]+", _mended_word, line)
    key = json.dumps(key.strip().strip("\"'"))
    if _is_toml(f"key = {value}"):
        return f"{key} = {value}"
    if re.fullmatch(r'\s*"[^"]*"\s*(#.*)?', value):  # a Windows path
        return f"{key} = {json.dumps(value.split(chr(34))[1], ensure_ascii=False)}"
    value = re.split(r"#(?!\w)|(?<=.)#", value.strip())[0].strip().rstrip(";")  # #1 is a name
    if value.startswith("[") and ";" in value:
        items = [item.strip() for item in value.strip("[]").split(";")]
        return f"{key} = {json.dumps(items, ensure_ascii=False)}"
    if value.startswith(("[", "{")):
        return f"{key} = " + re.sub(r"[^\s\[\]{},=]+", _mended_word, value)
    is_quoted = value.startswith(("'", '"'))
    return line if is_quoted else f"{key} = {json.dumps(value, ensure_ascii=False)}"


def _mended_word(word: re.Match) -> str:
    plain = _is_toml(f"key = {word[0]}") or '"' in word[0] or "'" in word[0]
    return word[0] if plain else json.dumps(word[0], ensure_ascii=False)


def _is_toml(text: str) -> bool:
    try:
        _toml(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _entries(document: dict[str, Any], command: str, folder: Path) -> dict[str, Any]:
    shared: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in document.items():
        name, is_table = squeezed(key), isinstance(value, dict)
        has_rows = isinstance(value, list) and any(isinstance(item, dict) for item in value)
        if name in ("member", "members") and isinstance(value, list):
            _add(shared, {"members": _rows(value, folder)})
        elif has_rows and name not in _KEYS:
            raise InputError(unknown_name("table", key, ("member", *COLUMNS), FORMATS))
        elif is_table and name in COMMANDS:
            usable = (*COMMANDS[name].settings, *COMMANDS[name].columns)
            entries = _add({}, value, usable)
            if name == "plot" and "out" in entries:
                entries["folder"] = entries.pop("out")
            for foreign in (entry for entry in entries if entry not in usable):
                owners = [n for n, c in COMMANDS.items() if foreign in (*c.settings, *c.columns)]
                belongs = f"; it belongs to {', '.join(owners)}" if owners else ""
                raise InputError(f"[{key}] has no use for {foreign}{belongs}. Move or remove it.")
            own |= entries if name == command else {}
        elif is_table and name not in _KEYS and name not in _GROUPS:
            ranges = COLUMNS if "start" in value else ()
            raise InputError(unknown_name("table", key, ranges or (*_GROUPS, *COMMANDS), FORMATS))
        else:
            _add(shared, value if is_table and name in _GROUPS else {key: value})
    shared.pop("title", None)
    for key in ("out", "csv", "overwrite") if command in ("deorbit", "assess", "design") else ():
        if not (command == "assess" and str(shared.get(key)).lower().endswith(".html")):
            shared.pop(key, None)  # it is the sweep's, whose files must not be replaced
    sweeps = COMMANDS["sweep"].settings.keys() - COMMANDS["deorbit"].settings.keys()
    if command != "sweep" and (shared.keys() & sweeps or "sweep" in map(squeezed, document)):
        shared.pop("samples", None)  # it counts the sweep's initial attitudes
    for ways in WAYS:  # a command's own way to give the orbit overrides another that is shared
        if any(own.keys() >= set(way) for way in ways):
            shared = {key: x for key, x in shared.items() if not any(key in way for way in ways)}
    return shared | own


def _add(entries: Entries, more: Entries, usable: Iterable[str] = ()) -> Entries:
    """`usable` narrows the keys to suggest."""
    for key, value in more.items():
        name = _KEYS.get(squeezed(key))
        if name is None:
            raise InputError(unknown_name("key", key, usable or _KEYS.values(), FORMATS))
        if name in entries:
            raise InputError(f"{name} is given twice. Remove one.")
        entries[name] = value
    return entries


def _rows(rows: list[Any], folder: Path) -> MemberTable:
    if not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"members = {rows!r} is no table. Give a CSV file, or [[member]] tables.")
    names, meshes, cells = [], [], []
    for number, row in enumerate(rows):
        name_key = next((key for key in row if squeezed(key) == "name"), None)
        names.append(str(row.pop(name_key, "")).strip())
        with located(f"member {number}: "):
            entries = _add({}, row, (*COLUMNS, "name"))
            for key in entries.keys() - COLUMNS:
                raise InputError(f"{key} belongs to the whole run. Move it above the members.")
            meshes.append(str(entries.pop(MESH.column, "")))
            cells.append({key: parse_cell(key, str(value)) for key, value in entries.items()})
            # NaN stands for "not given" below, so a NaN that was given has to be refused here.
            for key in (key for key, value in cells[-1].items() if np.isnan(value)):
                raise InputError(COLUMNS[key].problem(np.nan, si=False))
    given = [key for key in COLUMNS if any(key in row for row in cells)]
    columns = {key: np.array([row.get(key, np.nan) for row in cells]) for key in given}
    columns |= {MESH.column: mesh_names(meshes, folder)} if any(meshes) else {}
    return MemberTable(columns, np.array(names, object) if any(names) or not given else None, True)
