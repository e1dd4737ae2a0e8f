"""The commands as Python functions."""

import logging
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import starmap
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError, unknown_name
from ..physics.crafts.shapes import MESH
from ..progress import report_share
from ..studies.inputs.members import COLUMNS
from ..studies.inputs.record import Study
from ..studies.inputs.settings import COMMANDS
from ..studies.inputs.study import build_study
from ..studies.results.load import load
from ..studies.results.outputs import check_outputs
from ..studies.running.sweep import run_sweep
from ..units import in_unit
from .assess.answer import assess_answer, check_request, flux_of
from .each import Json, answers, labelled, one_or_list
from .fit.answer import fit_answers
from .lifetime.answer import deorbit_answer
from .lifetime.maps import Maps
from .lifetime.table import is_tabled, trade_of
from .lightest.answer import lightest_answer

_LOG = logging.getLogger("qrpjax")


def sweep(study: str | PathLike | None = None, **keys: Any) -> xr.Dataset:
    """Do what `qrpjax sweep` does, and return the result as `load` would.

    Args:
        study: A TOML study, a table of members, or a result file.
        keys: Those of a study file, which they override, in the units that their names state:
            `alpha_deg=[35, 45], days=30, scheduler=...`. With `out`, the result is kept there and
            an interrupted call resumes; without, it is held in memory.
    """
    checked = _study("sweep", study, keys)
    with tempfile.TemporaryDirectory() as scratch:
        kept = "out" in checked.given
        settings = checked.settings | ({} if kept else {"out": Path(scratch, "sweep.nc")})
        check_outputs(settings, None if study is None else Path(study))
        run_sweep(replace(checked, settings=settings), _Logged())
        if kept:
            return load(settings["out"])
        with load(settings["out"]) as result:
            return result.load()


def deorbit(study: str | PathLike | None = None, **keys: Any) -> Json | list[Json]:
    """Do what `qrpjax deorbit` does. Arguments as for `sweep`.

    Returns what `--json` prints, with inf for "not in time": a dict, or a list for several members.
    """
    checked = _study("deorbit", study, keys)
    if checked.settings["fit"]:
        return one_or_list([reply.to_json() for reply in fit_answers(checked, _Logged())])
    if is_tabled(checked):
        return one_or_list(trade_of(checked, _Logged()).to_json())
    return _each("deorbit", checked, partial(deorbit_answer, Maps(checked)))


def assess(study: str | PathLike | None = None, **keys: Any) -> Json | list[Json]:
    """Do what `qrpjax assess` does, and return what `--json` prints. Arguments as for `sweep`."""
    checked = _study("assess", study, keys)
    check_request(checked)
    return _each("assess", checked, partial(assess_answer, flux_of(checked, _Logged())))


def lightest_sail(study: str | PathLike | None = None, **keys: Any) -> Json | list[Json]:
    """Do what `qrpjax design --objective mass` does, and return what `--json` prints.

    Arguments as for `sweep`. Files are written only if `out` or `figure` is given.
    """
    checked = _study("design", study, keys | {"objective": "mass"})
    unasked = dict.fromkeys({"out", "figure"} - checked.given)
    return _each("design", replace(checked, settings=checked.settings | unasked), lightest_answer)


def trade(study: str | PathLike | None = None, **keys: Any) -> xr.Dataset:
    """Do what `qrpjax deorbit` does for many members, and return its table. See `sweep`."""
    return trade_of(_study("deorbit", study, keys), _Logged()).to_xarray()


def _each(command: str, study: Study, answer: Callable) -> Json | list[Json]:
    replies = starmap(labelled, answers(command, study, lambda one: answer(one, _Logged())))
    return one_or_list([*replies, *({"error": reason} for reason in study.refused)])


class _Logged:
    def tell(self, message: str) -> None:
        _LOG.log(logging.WARNING if message.startswith("warning") else logging.INFO, message)

    def progress(self, fraction: float) -> None:
        report_share(fraction)


def _study(command: str, file: str | PathLike | None, keys: dict[str, Any]) -> Study:
    """Only full names are taken, so that none is mistaken for the SI field of the same name."""
    settings = COMMANDS[command].settings
    units = {key: COLUMNS[key].unit for key in COMMANDS[command].columns}
    units |= {key: s.quantity.unit for key, s in settings.items() if s.quantity}
    flags = {}
    for key, value in keys.items():
        if key not in units and key not in settings:
            raise InputError(unknown_name("key", key, (*units, *settings)))
        if key in units and key not in ("epoch", MESH.column) and not isinstance(value, str | dict):
            value = np.asarray(in_unit(key, value, units[key]), object).tolist()
        if value is not None:
            flags[key] = value
    return build_study(command, None if file is None else Path(file), flags, _LOG.warning)
