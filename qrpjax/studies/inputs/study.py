"""A study: members and settings, from defaults, a file and flags, in rising priority."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError, Tell, located
from ...physics.crafts.shapes import ABSENT, MESH, MESH_SETTINGS, SHAPES, Shape
from ...quantities import LOCAL_TIMES
from ..results.behaviour import widest_lit_deg
from .dispersions import check_dispersions
from .members import COLUMNS, MemberTable, check_size, columns_of, mesh_names
from .record import Study
from .settings import COMMANDS, TABLE_SUFFIXES
from .shapes import ORBIT_COLUMNS, check_replacing, default_columns, settle_ways, shape_of
from .space_weather import weather_of
from .study_file import read_study
from .tables.member_file import read_members
from .unused import unused
from .values import parse_values

if TYPE_CHECKING:
    from ...physics.crafts.mesh import Mesh
    from .orbit_files.tle import Tracked

Grid = dict[str, np.ndarray]
_PAPER_APERTURES = np.array([35.0, 40.0, 45.0, 60.0])
_HDF5_SIGNATURE = b"\x89HDF"
_ORBIT_FILE = re.compile(rb"1 [ \w]{5}[UCS ] .{50,}[\r\n]+\s*2 [ \w]{5} |\bMEAN_MOTION\b")


@dataclass
class _Source:
    """What one file, or the flags, said."""

    settings: dict[str, Any] = field(default_factory=dict)
    grid: Grid = field(default_factory=dict)
    table: MemberTable | None = None
    refused: tuple[str, ...] = ()
    sets: tuple["Tracked", ...] = ()
    is_result: bool = False
    meshes: dict[str, "Mesh"] = field(default_factory=dict)
    of_mode: dict[str, Any] = field(default_factory=dict)
    """Not parsed until the command's mode is known."""
    folder: Path = Path()


def build_study(command: str, file: Path | None, flags: dict[str, Any], tell: Tell) -> Study:
    """`flags` holds the flags that were given, unparsed. `tell` reports the inputs left unused."""
    below = _Source() if file is None else _from_file(command, file, tell)
    above = _source(command, flags, Path(), tell)
    aside = _read_the_mode(command, below, above, tell)
    if below.is_result:
        _adapt_result(command, below, above, tell)
    is_sweep = command == "sweep"  # its samples are initial attitudes
    sets_attitudes = "phi0_deg" in above.grid or above.table is not None
    if is_sweep and sets_attitudes and below.settings.pop("samples", None):
        tell("the flags set the initial attitudes, so the study's samples is left aside.")
    if is_sweep and "samples" in above.settings and below.grid.pop("phi0_deg", None) is not None:
        tell("the flag for samples replaces the study's phi0_deg.")
    if above.table is not None and below.table is not None:
        tell(f"the flag for members replaces the members of {file}.")
    table = below.table if above.table is None else above.table
    columns = {} if table is None else table.columns
    is_tracked = "tle" in above.settings or ("tle" in below.settings and above.table is None)
    if is_tracked:
        own_grid = below.grid if above.table is None else {}
        _check_tle_alone(above.grid | own_grid, below.settings | above.settings)
    size = 0 if table is None else len(table)
    dispersions = below.settings.get("dispersion", {}) | above.settings.get("dispersion", {})
    for name in dispersions.keys() - {*above.grid, *columns, *below.grid}:
        below.grid[name] = np.array([dispersions[name].nominal(name)])
    above.settings |= {"dispersion": dispersions} if dispersions else {}
    settle_ways([above.grid, columns, below.grid], tell)
    if table is not None and table.names is None and not columns:
        table = MemberTable(columns, np.full(size, "", object))
    if above.table is not None:
        for key in sorted(below.grid.keys() & columns):
            tell(f"the members' column {key} replaces that key of the study.")
            del below.grid[key]
    if table is not None:
        table = _overridden(table, below.grid, above.grid, tell)
    settings, grid = below.settings | above.settings, below.grid | above.grid
    given = frozenset((*settings, *grid, *(table.columns if table is not None else ())))
    if "tle" in settings and "epoch" in grid | dispersions:
        given -= {"raan_deg", "argp_deg"}  # by another date they have turned
    if is_sweep and "samples" in settings and (table is not None or "phi0_deg" in grid):
        raise InputError(
            "samples makes its own initial attitudes, so it does not go with phi0_deg or with a "
            "table of members. Leave one of them out."
        )
    check_replacing(given)
    settings = {key: s.default for key, s in COMMANDS[command].settings.items()} | settings
    known = [name for name in COMMANDS[command].columns if name in given - aside]
    shape = shape_of(settings["shape"], known, tell)
    is_of_a_mission = "mission_years" in settings.keys() - aside
    if is_of_a_mission and shape.is_flat:
        remedy = "Give an inclination, a local time or a TLE."
        raise InputError(f"{command} needs a real orbit. {remedy}")
    settings["shape"] = shape.name
    if not (shape.has_attitude or is_of_a_mission or command in ("sweep", "deorbit")):
        raise InputError(f"a sphere has no attitude, which {command} needs. Use a pyramid.")
    if command == "stability" and shape.is_flat:
        settings["drag"] = False
    unset = [key for key in ("shadow", "drag") if settings.get(key, False) is None]
    settings |= {key: key in shape.model.effects for key in unset}
    grid = {name: values for name, values in grid.items() if name in columns_of(shape)}
    if "sail_area_m2" in given and "alpha_deg" not in given:
        grid["alpha_deg"], given = np.array([90.0]), given | {"alpha_deg"}
    samples = None
    if is_sweep and table is None and shape.has_attitude:
        grid.setdefault("alpha_deg", _PAPER_APERTURES)
        samples = None if "phi0_deg" in grid else settings["samples"]
    members = _expanded(table, grid, samples, shape)
    members = members.completed(set(columns_of(shape)), default_columns(shape, given))
    members.check()
    check_dispersions(dispersions, members, shape)
    if is_tracked and settings.get("frame") == "j2000":
        from .tracked import in_j2000  # it needs JAX

        members = in_j2000(members)
    for remark in unused(command, shape, settings | members.columns, given, flags):
        tell(remark)
    weather = weather_of(settings, tell)
    kept = below.meshes if MESH.column not in above.grid and above.table is None else {}
    meshes = _meshes(members, kept, *map(settings.get, MESH_SETTINGS))
    source = below if above.table is None else above
    refused, sets = source.refused, source.sets if settings.get("fit") else ()
    study = Study(members, settings, given, weather, refused, meshes, sets)
    if members.columns.keys() & {q.column for q in LOCAL_TIMES.values()}:
        if study.in_j2000:
            raise InputError("a local time does not go with frame = j2000. Use the frame of date.")
        if "inclination_deg" not in given:
            from .convert import synchronised  # it needs JAX

            study = replace(study, members=synchronised(study), given=given | {"inclination_deg"})
    return study


def _read_the_mode(command: str, file: _Source, flags: _Source, tell: Tell) -> frozenset[str]:
    """Read its keys if it was chosen. Returns those that are left aside."""
    key, value = COMMANDS[command].mode
    aside = COMMANDS[command].idle(file.settings | flags.settings)
    remark = f"and leaves it aside. It goes with --{key}{f' {value}' * (value is not True)}."
    for source in (file, flags):
        columns = source.table.columns if source.table else {}
        for name in sorted(aside & {*source.of_mode, *columns}):
            what = name if name in source.of_mode else f"the column {name}"
            tell(f"{command} has no use for {what}, {remark}")
        more = _source(command, {} if aside else source.of_mode, source.folder, tell, in_mode=True)
        source.grid |= more.grid
        source.settings |= more.settings
    return aside


def _meshes(members: MemberTable, kept: dict[str, "Mesh"], *placement: Any) -> dict[str, "Mesh"]:
    """`kept` holds the meshes that a result file stores. `placement` is the unit and the centre."""
    if not (names := set(members.columns.get(MESH.column, ())) - {""}):
        return {}
    from ...physics.crafts.mesh_file import read_mesh  # it needs JAX

    def mesh(name: str) -> "Mesh":
        if name in kept:
            return kept[name].placed_again(*placement)
        return read_mesh(Path(name), *placement)

    return {name: mesh(name) for name in sorted(names)}


def _adapt_result(command: str, result: _Source, flags: _Source, tell: Tell) -> None:
    """Drop the settings of a result file that may only be the defaults of its shape or command."""
    old = result.settings["shape"]
    new = flags.settings.get("shape") or old
    if SHAPES[old].is_flat and "shape" not in flags.settings:
        given = [*flags.grid, *(flags.table.columns if flags.table else ())]
        new = shape_of(None, given, tell).name
    result.settings["shape"] = new
    for key in ("shadow", "drag") if new != old else ("drag",) * (command == "deorbit"):
        result.settings.pop(key, None)
    if "frame" not in SHAPES[old].model.settings:
        result.settings.pop("frame", None)


def _check_tle_alone(columns: dict, settings: dict) -> None:
    mean = ["elements"] if settings.get("elements") == "mean" else []
    for name in sorted(columns.keys() & (ORBIT_COLUMNS | {"raan_deg"})) + mean:
        raise InputError(f"tle and {name} are two ways to give one orbit. Give one, not both.")


def _from_file(command: str, file: Path, tell: Tell) -> _Source:
    try:
        with file.open("rb") as stream:
            head = stream.read(1000)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}. Check the path.") from None
    meshes: dict[str, Mesh] = {}
    if is_result := head.startswith(_HDF5_SIGNATURE) or file.suffix.lower() == ".nc":
        from ..results.result_file import read_inputs

        table, settings, meshes = read_inputs(file)
        entries = {key: x for key, x in settings.items() if key in COMMANDS[command].settings}
        entries["members"] = table
    elif _ORBIT_FILE.search(head.replace(b"\0", b"")):
        return _source(command, {"tle": str(file)}, Path(), tell)
    elif file.suffix.lower() in TABLE_SUFFIXES:
        return _source(command, {"members": str(file)}, Path(), tell)
    else:
        entries = read_study(file, command)
    with located(f"{file}: "):
        source = _source(command, entries, file.parent, tell)
    return replace(source, is_result=is_result, meshes=meshes)


def _source(
    command: str, entries: dict[str, Any], folder: Path, tell: Tell, in_mode: bool = False
) -> _Source:
    """Paths are relative to `folder`."""
    source, settings = _Source(folder=folder), COMMANDS[command].settings
    for key, value in entries.items():
        if isinstance(value, MemberTable):
            source.table = value
        elif key in COMMANDS[command].of_mode and not in_mode:
            source.of_mode[key] = value
        elif key == MESH.column:
            paths = value if isinstance(value, list) and value else [value]
            source.grid[key] = mesh_names(paths, folder)
        elif key in COMMANDS[command].columns:
            source.grid[key] = parse_values(key, value)
        elif key in settings:
            parsed = settings[key].parse(value)
            source.settings[key] = folder / parsed if isinstance(parsed, Path) else parsed
        else:
            tell(f"{command} has no use for {key}, and leaves it aside.")
    if "members" in source.settings:
        source.table = read_members(source.settings["members"], tell)
    if "tle" in source.settings:
        if source.table is not None:
            raise InputError("tle and members both give the members. Give one, not both.")
        from .tracked import tracked_members  # it needs JAX

        source.table, source.refused, source.sets = tracked_members(source.settings["tle"])
    elif source.table is not None:
        for key in sorted(source.table.columns.keys() - COMMANDS[command].columns):
            tell(f"{command} has no use for the column {key}, and leaves it aside.")
    return source


def _overridden(table: MemberTable, from_file: Grid, from_flags: Grid, tell: Tell) -> MemberTable:
    """A flag replaces a column. A key of the study fills the gaps that [[member]] rows leave."""
    columns = {}
    for key, values in table.columns.items():
        gaps = (values == "" if key == MESH.column else np.isnan(values)) & table.has_gaps
        if key in from_flags:
            tell(f"the flag for {key} replaces that column of the members.")
            continue
        if key in from_file and not (gaps.any() and len(from_file[key]) == 1):
            raise InputError(f"{key} is given both as a key and for the members. Remove one.")
        filled = key in from_file
        filler = from_file.pop(key)[0] if filled else COLUMNS[key].default
        # A default date or node would pass for a choice.
        unchosen = key in ("epoch", "inclination_deg", "raan_deg") and not filled
        if key in ABSENT and not filled:
            filler = ABSENT[key]
        if gaps.any() and (filler is None or unchosen):
            raise InputError(f"{key} is given for some members only. Give it for all, or as a key.")
        columns[key] = np.where(gaps, 0.0 if filler is None else filler, values)
    names = np.full(len(table), "", object) if table.names is None and not columns else table.names
    return MemberTable(columns, names)


def _expanded(rows: MemberTable | None, grid: Grid, count: int | None, craft: Shape) -> MemberTable:
    """Every row with every combination, and with `count` initial attitudes, which vary fastest."""
    keys = sorted(grid, key=lambda key: (key == "phi0_deg", list(COLUMNS).index(key)))
    if rows is None:
        rows = MemberTable({"alpha_deg": np.full(1, COLUMNS["alpha_deg"].default, float)})
    shape = (len(rows), *(len(grid[key]) for key in keys), count or 1)
    check_size(math.prod(shape))
    row, *places, sample = np.unravel_index(np.arange(math.prod(shape)), shape)
    rows = rows.take(row)
    columns = rows.columns | {key: grid[key][at] for key, at in zip(keys, places, strict=True)}
    if count:
        widest = widest_lit_deg(columns["alpha_deg"], craft)
        columns["phi0_deg"] = 0.9 * (sample + 1) / count * widest
    return MemberTable(columns, rows.names)
