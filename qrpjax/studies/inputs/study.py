"""A study: members and settings, from defaults, a file and flags, in rising priority."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...errors import InputError
from .member_file import read_members
from .members import COLUMNS, MemberTable, check_size
from .settings import COMMANDS, TABLE_SUFFIXES
from .study_file import read_study
from .unused import unused
from .values import parse_values

_PAPER_APERTURES = np.array([35.0, 40.0, 45.0, 60.0])
_HDF5_SIGNATURE = b"\x89HDF"


@dataclass(frozen=True)
class Study:
    members: MemberTable
    settings: dict[str, Any]
    given: frozenset[str] = frozenset()
    """The keys and columns that did not take their defaults."""


class Listener(Protocol):
    """Hears how the work on a study goes."""

    def tell(self, message: str) -> None: ...

    def progress(self, share: float) -> None: ...


@dataclass
class _Source:
    """What one file, or the flags, said."""

    settings: dict[str, Any] = field(default_factory=dict)
    grid: dict[str, np.ndarray] = field(default_factory=dict)
    table: MemberTable | None = None


def build_study(
    command: str, file: Path | None, flags: dict[str, Any], tell: Callable[[str], None]
) -> Study:
    """`flags` holds the flags that were given, unparsed. `tell` hears of what is left unused."""
    below = _Source() if file is None else _from_file(command, file, tell)
    above = _source(command, flags, Path(), tell)
    sets_attitudes = "phi0_deg" in above.grid or above.table is not None
    if sets_attitudes and below.settings.pop("samples", None):
        tell("the flags set the first attitudes, so the study's samples is left aside.")
    if "samples" in above.settings and below.grid.pop("phi0_deg", None) is not None:
        tell("the flag for samples replaces the study's phi0_deg.")
    if above.table is not None and below.table is not None:
        tell(f"the flag for members replaces the members of {file}.")
    table = below.table if above.table is None else above.table
    if table is not None:
        if above.table is not None:
            for key in sorted(below.grid.keys() & table.columns):
                tell(f"the members' column {key} replaces that key of the study.")
                del below.grid[key]
        table = _overridden(table, below.grid, above.grid, tell)
    settings, grid = below.settings | above.settings, below.grid | above.grid
    given = frozenset((*settings, *grid, *(table.columns if table is not None else ())))
    if "samples" in settings and (table is not None or "phi0_deg" in grid):
        raise InputError(
            "samples makes its own first attitudes, so it does not go with phi0_deg or with a "
            "table of members. Leave one of them out."
        )
    settings = {key: s.default for key, s in COMMANDS[command].settings.items()} | settings
    samples = None
    if command == "sweep" and table is None:
        grid.setdefault("alpha_deg", _PAPER_APERTURES)
        samples = None if "phi0_deg" in grid else settings["samples"]
    members = _expanded(table, grid, samples).completed()
    members.check()
    for remark in unused(command, settings | members.columns, given, flags):
        tell(remark)
    return Study(members, settings, given)


def _from_file(command: str, file: Path, tell: Callable[[str], None]) -> _Source:
    try:
        with file.open("rb") as stream:
            is_result = stream.read(4) == _HDF5_SIGNATURE or file.suffix.lower() == ".nc"
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}. Check the path.") from None
    if is_result:
        from ..results.result_file import read_inputs

        table, settings = read_inputs(file)
        entries = {
            key: value for key, value in settings.items() if key in COMMANDS[command].settings
        }
        entries["members"] = table
    elif file.suffix.lower() in TABLE_SUFFIXES:
        return _source(command, {"members": str(file)}, Path(), tell)
    else:
        entries = read_study(file, command)
    try:
        return _source(command, entries, file.parent, tell)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _source(
    command: str, entries: dict[str, Any], folder: Path, tell: Callable[[str], None]
) -> _Source:
    """Paths are relative to `folder`."""
    source, settings = _Source(), COMMANDS[command].settings
    for key, value in entries.items():
        if isinstance(value, MemberTable):
            source.table = value
        elif key in COMMANDS[command].columns:
            source.grid[key] = parse_values(key, value)
        elif key in settings:
            parsed = settings[key].parse(value)
            source.settings[key] = folder / parsed if isinstance(parsed, Path) else parsed
        else:
            tell(f"{command} has no use for {key}, and leaves it aside.")
    if "members" in source.settings:
        source.table = read_members(source.settings["members"], tell)
    if source.table is not None:
        for key in sorted(source.table.columns.keys() - COMMANDS[command].columns):
            tell(f"{command} has no use for the column {key}, and leaves it aside.")
    return source


def _overridden(
    table: MemberTable,
    from_file: dict[str, np.ndarray],
    from_flags: dict[str, np.ndarray],
    tell: Callable[[str], None],
) -> MemberTable:
    """A flag replaces a column. A key of the study fills the gaps that [[member]] rows leave."""
    columns = {}
    for key, values in table.columns.items():
        gaps = np.isnan(values) & table.has_gaps
        if key in from_flags:
            tell(f"the flag for {key} replaces that column of the members.")
            continue
        if key in from_file and not (gaps.any() and len(from_file[key]) == 1):
            raise InputError(f"{key} is given both as a key and for the members. Remove one.")
        filler = from_file.pop(key)[0] if key in from_file else COLUMNS[key].default
        if gaps.any() and filler is None:
            raise InputError(f"{key} is given for some members only. Give it for all, or as a key.")
        columns[key] = np.where(gaps, filler or 0.0, values)
    names = np.full(len(table), "", object) if table.names is None and not columns else table.names
    return MemberTable(columns, names)


def _expanded(
    table: MemberTable | None, grid: dict[str, np.ndarray], samples: int | None
) -> MemberTable:
    """Every row with every combination, the first attitude varying fastest."""
    keys = sorted(grid, key=lambda key: (key == "phi0_deg", list(COLUMNS).index(key)))
    shape = (1 if table is None else len(table), *(len(grid[key]) for key in keys), samples or 1)
    check_size(math.prod(shape))
    row, *places, sample = np.unravel_index(np.arange(math.prod(shape)), shape)
    rows = MemberTable({"alpha_deg": np.full(len(row), COLUMNS["alpha_deg"].default, float)})
    rows = rows if table is None else table.take(row)
    columns = rows.columns | {
        key: grid[key][place] for key, place in zip(keys, places, strict=True)
    }
    if samples:
        columns["phi0_deg"] = 0.9 * (sample + 1) / samples * columns["alpha_deg"]
    return MemberTable(columns, rows.names)
