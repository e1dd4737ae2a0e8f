"""Reading a member table from CSV."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from ...errors import InputError, unknown_name
from .members import COLUMNS, MemberTable, check_size, parse_cell
from .text import decimal_marks, is_number, read_text, squeezed

_KNOWN = {squeezed(name): name for name in (*COLUMNS, "name")}
# With one column nothing tells the delimiter; the first of these leaves decimal commas whole.
_DELIMITERS = (";", "\t", ",", "|", " ")
_LINES_ABOVE_HEADER = 50
_ADD_A_HEADER = "Start with one, such as alpha_deg,phi0_deg."

Row = tuple[int, list[str]]
"""A line number and the cells there."""


def read_members(path: Path) -> MemberTable:
    text = read_text(path)
    try:
        return _table(text)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None


def _table(text: str) -> MemberTable:
    check_size(text.count("\n") // 2)  # before parsing; every other line may be empty
    delimiter, header_line = _find_header(text)
    rows = _rows(text, delimiter, header_line)
    header = _header(*next(rows))
    body = [_fitted(row, header, delimiter) for row in rows if not _is_comment(row[1], header)]
    if not body:
        raise InputError(f"line {header_line}: no member follows the header. Add a row for each.")
    check_size(len(body))
    numeric = {name: place for place, name in enumerate(header) if name in COLUMNS}
    marks = decimal_marks(cells[place] for _, cells in body for place in numeric.values())
    if not marks and delimiter == ";" and len(header) > 1:
        marks = frozenset(".,")  # where semicolons are used, 1.200 is often 1200
    parse, columns = cache(parse_cell), {name: np.empty(len(body)) for name in numeric}
    for number, (line, cells) in enumerate(body):
        try:
            for name, place in numeric.items():
                if not cells[place]:
                    raise InputError(f"{name} is empty. Fill it in, or remove the whole column.")
                columns[name][number] = parse(name, cells[place], marks)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if "name" not in header:
        return MemberTable(columns)
    return MemberTable(
        columns, np.array([cells[header.index("name")] for _, cells in body], object)
    )


def _rows(text: str, delimiter: str, first_line: int) -> Iterator[Row]:
    lines = islice(io.StringIO(text), first_line - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any("\n" in cell and delimiter in cell for cell in cells):
                raise csv.Error("a cell swallows the lines after it")
            if any(cell.strip() for cell in cells):
                yield line, [cell.strip() for cell in cells]
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a quote that is not closed.") from None


def _find_header(text: str) -> tuple[str, int]:
    """The line above the data that names the most columns, and the delimiter that shows it."""
    best, score = None, (-1, -1)
    for number, line in enumerate(islice(io.StringIO(text), _LINES_ABOVE_HEADER), start=1):
        if not any(character.isalnum() for character in line):
            continue
        splits = {d: [cell.strip('"\n ') for cell in line.split(d)] for d in _DELIMITERS}
        splits = {d: [cell for cell in cells if cell] for d, cells in splits.items()}
        numeric = [len(cells) for cells in splits.values() if all(map(is_number, cells))]
        if numeric and score[0] > 0:
            break
        if max(numeric, default=0) > 1 and best is None:
            raise InputError(f"line {number}: no header precedes the numbers. {_ADD_A_HEADER}")
        for delimiter, cells in splits.items():
            known = sum(squeezed(c) in _KNOWN and not set(c) & set(";\t,|") for c in cells)
            if numeric or any(map(is_number, cells)) or (delimiter == " " and known < len(cells)):
                continue
            # With no known name at all, the widest line is the one to complain about.
            if (rank := (known, 0 if known else len(cells))) > score:
                best, score = (delimiter, number), rank
    if best is None:
        raise InputError(f"line 1: there is no header. {_ADD_A_HEADER}")
    return best


def _header(line: int, cells: list[str]) -> list[str]:
    """The columns' proper names; "" for one without a heading."""
    header: list[str] = []
    for cell in cells:
        if cell and squeezed(cell) not in _KNOWN:
            remark = " days and inertia are flags." if squeezed(cell) in ("days", "inertia") else ""
            raise InputError(
                f"line {line}: {unknown_name('column', cell, _KNOWN.values())}{remark}"
            )
        name = _KNOWN.get(squeezed(cell), "")
        if name and name in header:
            raise InputError(f"line {line}: the column {name} appears twice. Remove one.")
        header.append(name)
    return header


def _is_comment(cells: list[str], header: list[str]) -> bool:
    might_be_name = header[0] == "name" and (len(header) == 1 or any(map(is_number, cells[1:])))
    spreadsheet_error = re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?])", cells[0])
    return cells[0].startswith("#") and not (might_be_name or spreadsheet_error)


def _fitted(row: Row, header: list[str], delimiter: str) -> Row:
    line, cells = row
    cells = cells + [""] * (len(header) - len(cells))
    for place, cell in enumerate(cells):
        if cell and (place >= len(header) or not header[place]):
            cause = "Name that column, or remove it."
            if delimiter == "," and place >= len(header):
                cause = "If the numbers have decimal commas, separate the columns with semicolons."
            raise InputError(f"line {line}: {cell!r} in column {place + 1} has no heading. {cause}")
    return line, cells
