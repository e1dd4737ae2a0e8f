"""The NetCDF-4 result file: its variables, writing it, and reading a study back from it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import h5netcdf
import h5py
import numpy as np

from ... import __version__
from ...errors import InputError
from ...quantities import STATUSES
from ..inputs.members import COLUMNS, EFFECT_COLUMNS, MemberTable
from ..inputs.settings import RECORDED
from ..variables import GROWTH_VARIABLES, MEMBER_VARIABLES, SECTION_VARIABLES, udunits
from .locks import lock_failure

FORMAT_VERSION = 1
STATUS_NAMES = np.array(STATUSES, object)

_BYTES_AT_ONCE = 32 * 2**20


def write_result(
    stream: IO[bytes],
    members: MemberTable,
    settings: dict[str, Any],
    outputs: dict[str, np.ndarray],
    read_section: Callable[[int, int, int], np.ndarray],
) -> None:
    """`read_section(first, last, width)` gives the section of a range of members."""
    size, every = len(members), settings["every"]
    width = int(outputs["crossings"].max()) // every if every else 0
    with h5netcdf.File(stream, "w") as file:
        file.attrs.update(
            software="qrpjax", format_version=FORMAT_VERSION, qrpjax_version=__version__
        )
        for key in RECORDED:
            file.attrs[key] = (
                int(settings[key]) if isinstance(settings[key], bool) else settings[key]
            )
        file.dimensions = {"member": size, "crossing": width}

        def add(name: str, dimensions: tuple, about: tuple[str, str], values: Any = None) -> Any:
            kind = float if values is None else values.dtype
            kind = h5py.string_dtype() if kind == np.dtype(object) else kind
            variable = file.create_variable(name, dimensions, kind, data=values)
            variable.attrs.update(units=udunits(about[0]), long_name=about[1])
            return variable

        add("member", ("member",), ("1", "member number"), np.arange(size))
        numbers = every * np.arange(1, width + 1)
        add("crossing", ("crossing",), ("1", "crossing number, from 1"), numbers)
        if members.names is not None:
            add("name", ("member",), ("1", "name of the member"), members.names)
        for name, values in members.columns.items():
            add(name, ("member",), (COLUMNS[name].unit, COLUMNS[name].meaning), values)
        for name, values in named_statuses(outputs).items():
            add(name, ("member",), (MEMBER_VARIABLES | GROWTH_VARIABLES)[name], values)
        section = [add(name, ("member", "crossing"), at) for name, at in SECTION_VARIABLES.items()]
        rows = max(1, _BYTES_AT_ONCE // (8 * len(section) * max(width, 1)))
        for first in range(0, size if width else 0, rows):
            last = min(first + rows, size)
            for variable, values in zip(section, read_section(first, last, width), strict=True):
                variable[first:last] = values


def named_statuses(outputs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return outputs | {"status": STATUS_NAMES[outputs["status"]]}


@contextmanager
def opened_result(path: Path) -> Iterator[h5py.File]:
    """A result file that this release can read, or an error that says why it is none."""
    if not path.is_file():
        raise InputError(f"there is no file {path}. Check the path, or run the sweep first.")
    try:
        with h5py.File(path, "r", locking=False if lock_failure(path) else None) as file:
            _check_format(path, file)
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        if isinstance(error, PermissionError):
            raise InputError(f"cannot read {path}: permission denied. Check its rights.") from None
        if h5py.is_hdf5(path):
            message = f"{path} is truncated or damaged. Copy it again, or rerun the sweep."
        else:
            message = f"{path} is not a qrpjax result file. Pass the .nc file that a sweep wrote."
        raise InputError(message) from None


def _check_format(path: Path, file: h5py.File) -> None:
    version = _plain(file.attrs.get("format_version"))
    if _plain(file.attrs.get("software")) != "qrpjax" or not isinstance(version, int):
        raise InputError(f"{path} was not written by qrpjax. Pass the .nc file that a sweep wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, from a newer qrpjax; this one ({__version__}) reads up "
            f"to format {FORMAT_VERSION}. Upgrade qrpjax."
        )
    needed = (*(COLUMNS.keys() - EFFECT_COLUMNS), *MEMBER_VARIABLES, *SECTION_VARIABLES)
    missing = [name for name in needed if name not in file]
    missing += [key for key in RECORDED if key not in file.attrs]
    if missing:
        raise InputError(f"{path} lacks {min(missing)}. Use the file as the sweep wrote it.")


def read_inputs(path: Path) -> tuple[MemberTable, dict[str, Any]]:
    """The members and settings that made a result."""
    with opened_result(path) as file:
        columns = {name: np.asarray(file[name], float) for name in COLUMNS if name in file}
        names = file["name"].asstr()[:] if "name" in file else None
        return MemberTable(columns, names), {key: _plain(file.attrs[key]) for key in RECORDED}


def _plain(attribute: Any) -> Any:
    if isinstance(attribute, np.ndarray | np.generic) and attribute.size == 1:
        attribute = attribute.item()
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else attribute
