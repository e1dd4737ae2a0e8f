"""The argument parser, built from the tables of settings and columns."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..errors import InputError, offered, unknown_name
from ..physics.crafts.shapes import MESH
from ..studies.inputs.members import COLUMNS, cell_text
from ..studies.inputs.settings import COMMANDS, Setting, column_flag

_LISTS = "Each takes one or more numbers or ranges START:STOP:STEP; together they make a grid."
_SWEEP_DEFAULTS = {"alpha_deg": "35 40 45 60", "phi0_deg": "set by --samples"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any):
        # An abbreviation would stop working when a later release adds a flag.
        super().__init__(**kwargs, allow_abbrev=False, argument_default=argparse.SUPPRESS)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # also -1e-3 and -5:5:1

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def parse(arguments: list[str]) -> tuple[str, Path | None, dict[str, Any]]:
    """The command, its study or result file, and the flags that were given."""
    parser = _Parser(prog="qrpjax", description="Design passively stable solar and drag sails.")
    parser.add_argument("--version", action="version", version=f"qrpjax {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    flags = {name: _add_command(commands, name) for name in COMMANDS}
    known, unknown = parser.parse_known_args(arguments or ["--help"])
    given = vars(known)
    command = given.pop("command")
    if unknown:
        if unknown[0].startswith("-"):
            raise InputError(_unknown_flag(unknown[0].partition("=")[0], command, flags))
        raise InputError(f"{unknown[0]!r} is one argument too many. See qrpjax {command} --help.")
    for column in given.keys() & COLUMNS.keys() - {"epoch", MESH.column}:
        for text in (text for text in given[column] if "," in text):
            raise InputError(
                f"{column} = {text!r} is ambiguous. Put spaces between values, and mark decimals "
                "with a point."
            )
    return command, given.pop("study", None), given


def _unknown_flag(flag: str, command: str, flags: dict[str, list[str]]) -> str:
    listed_in = f"qrpjax {command} --help"
    owners = [name for name in flags if flag in flags[name] and name != command]
    if owners:
        return (
            f"{flag} is not a flag of {command}; it belongs to {', '.join(owners)}. "
            f"Remove it, or see {listed_in}."
        )
    return unknown_name("flag", flag, flags[command], listed_in)


def _add_command(commands: Any, name: str) -> list[str]:
    command = COMMANDS[name]
    parser = commands.add_parser(
        name,
        help=command.summary,
        description=command.summary[0].upper() + command.summary[1:] + ".",
        usage=f"qrpjax {name} [STUDY] [flags]",
    )
    about = "a TOML study, or a result file to take the study from; flags override it"
    about = "a result file, or a TOML study that names one" if name == "plot" else about
    parser.add_argument("study", nargs="?", type=Path, default=None, metavar="STUDY", help=about)
    actions = [_add_setting(parser, setting) for setting in command.settings.values()]
    group = parser.add_argument_group("member columns", _LISTS if command.columns else None)
    for column in command.columns:
        quantity = COLUMNS[column]
        default = "off" if quantity.default is None else cell_text(column, quantity.default)
        default = _SWEEP_DEFAULTS.get(column, default) if name == "sweep" else default
        actions.append(
            group.add_argument(
                _flag(column_flag(column)),
                dest=column,
                nargs="+",
                action="extend",
                metavar={"epoch": "DATE", MESH.column: "PATH"}.get(
                    column, _placeholder(quantity.unit)
                ),
                help=f"{quantity.meaning} (default: {default})",
            )
        )
    # The full names, units included, work as flags too.
    for action in list(actions):
        if _flag(action.dest) not in action.option_strings:
            alias: dict[str, Any] = {
                "dest": action.dest,
                "nargs": action.nargs,
                "help": argparse.SUPPRESS,
            }
            kind = "extend" if action.nargs else "store"
            actions.append(parser.add_argument(_flag(action.dest), action=kind, **alias))
    return [flag for action in actions for flag in action.option_strings]


def _add_setting(parser: argparse.ArgumentParser, setting: Setting) -> argparse.Action:
    flag, default = _flag(setting.short or setting.key), setting.default
    if setting.kind is bool:
        return parser.add_argument(
            flag, action=argparse.BooleanOptionalAction, help=setting.meaning
        )
    if setting.kind is tuple:
        return parser.add_argument(flag, nargs=3, metavar=("X", "Y", "Z"), help=setting.meaning)
    placeholder = "|".join(offered(setting.choices)) or {Path: "PATH", int: "N", str: "TEXT"}.get(
        setting.kind
    )
    shown = f"{default:g}" if isinstance(default, float) else default
    return parser.add_argument(
        flag,
        dest=setting.key,
        metavar=placeholder or _placeholder(setting.quantity.unit if setting.quantity else ""),
        help=setting.meaning + ("" if default is None else f" (default: {shown})"),
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _placeholder(unit: str) -> str:
    return re.sub("[ /]", "_", unit.upper()) or "X"
