"""Reading a member table from CSV."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from ....errors import InputError, Tell, check_limit, located
from ....physics.crafts.shapes import BOX, MESH
from ..members import COLUMNS, MemberTable, check_size, mesh_names, parse_cell
from ..text import SPLIT_IT, check_rows, decimal_marks, is_number, read_text, squeezed, unprotected
from .headings import KNOWN, OUTPUTS, check_foreign, column_of
from .unit_row import BARE, check_unit, is_unit_row

# With one column nothing tells the delimiter; the first of these leaves decimal commas whole.
_DELIMITERS = (";", "\t", ",", "|", " ")
_LINES_ABOVE_HEADER = 50
_MAX_COLUMNS, _MAX_CELLS = 16_384, 50_000_000
_MAY_BE_EMPTY = {f"{name}_m" for name in BOX}  # a row with no box
_ADD_A_HEADER = "Start with one, such as alpha_deg,phi0_deg."

Row = tuple[int, list[str]]
"""A line number and the cells there."""


def read_members(path: Path, tell: Tell = warnings.warn) -> MemberTable:
    """`tell` reports the columns that are left aside."""
    text = read_text(path)
    with located(f"{path}, "):
        return _table(text, path.parent, lambda remark: tell(f"{path}: {remark}"))


def _table(text: str, folder: Path, tell: Tell) -> MemberTable:
    check_rows(text)
    delimiter, header_line = _find_header(text)
    below = "".join(text.split("\n", header_line)[header_line:])
    check_size(len(re.findall(r"(?m)^[^#\n\d]*+\d()", below)))  # before the slow parsing
    check_limit(text.count(delimiter), _MAX_CELLS, "cells", SPLIT_IT)
    _, headings = next(rows := _rows(text, delimiter, header_line))
    check_limit(len(headings), _MAX_COLUMNS, "columns", "Give one member a row.")
    check_limit(len(headings) * text.count("\n"), _MAX_CELLS, "cells", SPLIT_IT)  # once padded
    above = text.split("\n", header_line)[header_line - 2] if header_line > 1 else ""
    title = header_line - 1, [cell.strip('" ') for cell in above.split(delimiter)]
    units, body = _split_units(headings, title, rows)
    body = [_fitted(row, headings, delimiter) for row in body]
    with located(f"line {header_line}: "):
        header = _header(headings, units, body, tell)
        if not body:
            raise InputError("no member follows the header. Add a row for each.")
    check_size(len(body))
    numeric = {name: place for place, name in enumerate(header) if name in COLUMNS}
    mesh_place = numeric.pop(MESH.column, None)
    expects_numbers = len(numeric) > 1 and mesh_place is None
    undated = [place for name, place in numeric.items() if name != "epoch"]
    marks = decimal_marks(cells[place] for _, cells in body for place in undated)
    if not marks and delimiter == ";" and len(header) > 1:
        marks = frozenset(".,")  # where semicolons are used, 1.200 is often 1200
    parse, columns = cache(parse_cell), {name: np.empty(len(body)) for name in numeric}
    for number, (line, cells) in enumerate(body):
        try:
            if expects_numbers and not any(cells[place] for place in numeric.values()):
                raise InputError("the row has no inputs. If it is a total or a note, remove it.")
            for name, place in numeric.items():
                if not (cells[place] or name in _MAY_BE_EMPTY):
                    raise InputError(f"{name} is empty. Fill it in, or remove the whole column.")
                columns[name][number] = parse(name, cells[place] or "0", marks)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if mesh_place is not None:
        paths = (unprotected(cells[mesh_place]) for _, cells in body)
        columns[MESH.column] = mesh_names(paths, folder)
    if "name" not in header:
        return MemberTable(columns)
    names = [unprotected(cells[header.index("name")]) for _, cells in body]
    return MemberTable(columns, np.array(names, object))


def _rows(text: str, delimiter: str, first_line: int) -> Iterator[Row]:
    lines = islice(io.StringIO(text), first_line - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any("\n" in cell and _holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a cell swallows the lines after it")
            if any(cell.strip() for cell in cells):
                yield line, [cell.strip() for cell in cells]
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a quote that is not closed.") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """A remark may run over several lines, but has no numbers between delimiters."""
    pieces = cell.replace("\n", delimiter).split(delimiter)
    return delimiter in cell and (delimiter == " " or any(map(is_number, pieces)))


def _find_header(text: str) -> tuple[str, int]:
    """The line above the data that names the most columns, and the delimiter that shows it."""
    best, score = None, (-1, -1, -1)
    for number, line in enumerate(islice(io.StringIO(text), _LINES_ABOVE_HEADER), start=1):
        if not any(character.isalnum() for character in line):
            continue
        splits = {delimiter: _filled_cells(line, delimiter) for delimiter in _DELIMITERS}
        numeric = [len(cells) for cells in splits.values() if all(map(is_number, cells))]
        if numeric and score[0] > 0:
            break
        if max(numeric, default=0) > 1 and best is None:
            raise InputError(f"line {number}: no header precedes the numbers. {_ADD_A_HEADER}")
        for delimiter, cells in splits.items():
            keys = [squeezed(cell) for cell in cells if not set(cell) & set(";\t,|")]
            known, bare = (sum(key in names for key in keys) for names in (KNOWN, BARE))
            is_prose = known < len(cells) and (known < 2 or len(keys) < len(cells))
            if numeric or any(map(is_number, cells)) or (delimiter == " " and is_prose):
                continue
            # With no known name at all, the widest line is the one to complain about.
            if (rank := (known, bare, 0 if known else len(cells))) > score:
                best, score = (delimiter, number), rank
    if best is None:
        raise InputError(f"line 1: there is no header. {_ADD_A_HEADER}")
    return best


def _filled_cells(line: str, delimiter: str) -> list[str]:
    cells = (cell.strip('"\n ') for cell in line.split(delimiter, _MAX_COLUMNS))
    return [cell for cell in cells if cell]


def _split_units(headings: list[str], title: Row, rows: Iterator[Row]) -> tuple[list, list[Row]]:
    """Units may stand under the header, also as a comment, or just above it."""
    columns = [column_of(heading, "any unit") for heading in headings]
    units = [""] * len(headings)
    body: list[Row] = []
    for row in (title, *rows):
        line, cells = row
        is_remark = row is title or _is_comment(cells, columns, headings)
        if not body and is_unit_row(cells, columns, strictly=is_remark):
            for place, (column, unit) in enumerate(zip(columns, cells, strict=False)):
                if squeezed(headings[place]) in KNOWN and not squeezed(unit):
                    continue  # a dash adds nothing to a heading that has its unit
                units[place] = unit or units[place]
                if column in COLUMNS:
                    with located(f"line {line}: "):
                        check_unit(column, unit)
        elif not is_remark:
            body.append(row)
    return units, body


def _header(headings: list[str], units: list[str], body: list[Row], tell: Tell) -> list[str]:
    """The columns' proper names; "" for one that is not read."""
    header: list[str] = []
    aside: dict[str, list[str]] = {}
    for place, (heading, unit) in enumerate(zip(headings, units, strict=True)):
        name = column_of(heading, unit)
        if name and name in header:
            raise InputError(f"the column {name} appears twice. Remove one.")
        if name in COLUMNS and (quotient := re.search(r"[(\[].*/.*", heading)):
            check_unit(name, quotient[0])  # without its punctuation, kg/m2 would pass for kg m2
        if heading and not name:
            check_foreign(heading, unit, [cells[place] for _, cells in body])
            kind = "a sweep's outputs" if squeezed(heading) in OUTPUTS else "not inputs"
            aside.setdefault(kind, []).append(repr(heading))
        header.append(name)
    if not any(header):
        raise InputError(f"no column of {headings} describes a member. Add one, such as alpha_deg.")
    for kind, names in aside.items():
        tell(f"columns left aside, as they are {kind}: {', '.join(names)}.")
    return header


def _is_comment(cells: list[str], columns: list[str], headings: list[str]) -> bool:
    if not cells[0].startswith("#"):
        return False
    is_text = headings[0] and columns[0] not in COLUMNS
    might_be_name = is_text and (len(columns) == 1 or any(map(_is_value, cells[1:], columns[1:])))
    spreadsheet_error = re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?])", cells[0])
    return not (might_be_name or spreadsheet_error)


def _is_value(cell: str, column: str) -> bool:
    if column in COLUMNS and column != MESH.column and not is_number(cell):
        with suppress(InputError):  # it may be a date, a time of day or a yes
            return np.isfinite(parse_cell(column, cell))
    return is_number(cell)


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
