"""Everything that is printed. Users' text is never read as markup or as control codes."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from ..studies.inputs.text import printable


def say(message: str) -> None:
    """Part of the answer, on standard output."""
    print(printable(message), flush=True)  # a pipe would hold it back until a long run has ended


def tell(message: str) -> None:
    """A remark, on standard error."""
    print(printable(message), file=sys.stderr)


def show(text: Iterable[str | tuple]) -> None:
    """An answer's lines and tables."""
    for part in text:
        say(part) if isinstance(part, str) else print_table(*part)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title in header:
        table.add_column(Text(title), justify="right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_json(answer: Any) -> None:
    print(json.dumps(_jsonable(answer), indent=2, allow_nan=False))


def _jsonable(value: Any) -> Any:
    """Plain Python values, with null for a number that does not exist."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
