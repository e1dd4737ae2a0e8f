"""The values of one column in a grid: a number, a list or a range."""

import re
from datetime import time
from typing import Any

import numpy as np

from ...dates import as_days, parse_date
from ...errors import InputError, unknown_name
from .members import as_clock, check_size, parse_cell
from .text import parse_number

_RANGE_KEYS = ("start", "stop", "step", "count")


def parse_values(column: str, value: Any, before: int = 0) -> np.ndarray:
    """A range is "start:stop:step", or a table with start, stop, and step or count.

    `before` counts the values that the lists around this one already hold.
    """
    if isinstance(value, list):
        if not value:
            raise InputError(f"{column} is an empty list. Give at least one value.")
        parts = []
        for item in value:
            parts.append(parse_values(column, item, before))
            check_size(before := before + len(parts[-1]))
        return np.concatenate(parts)
    if as_clock(column, value):
        return np.array([parse_cell(column, str(value))])
    if column == "epoch" and not isinstance(value, dict):
        words = value.split(":") if isinstance(value, str) else []
        if len(words) != 3 or not re.match(r"\s*\d{4}-", words[1]):  # not a time of day
            return as_days(value, column).ravel()
    if isinstance(value, time):  # TOML reads an unquoted 10:50:10 so
        value = str(value)
    if isinstance(value, str) and re.search(r"\d\s+\d|\d,\d+,\d", value):
        raise InputError(f"{column} = {value!r} is ambiguous. Write one number, or a list: [1, 2].")
    if isinstance(value, dict):
        return _range(column, {key.strip().lower(): item for key, item in value.items()})
    if isinstance(value, str) and ":" in value:
        if value.count(":") != 2:
            raise InputError(f"{column} = {value!r} is no range. Write start:stop:step.")
        return _range(column, dict(zip(_RANGE_KEYS, value.split(":"), strict=False)))
    return np.array([parse_cell(column, str(value))])


def _range(column: str, parts: dict[str, Any]) -> np.ndarray:
    for key in parts.keys() - _RANGE_KEYS:
        raise InputError(f"{column}: {unknown_name('key', key, _RANGE_KEYS)}")
    if len(parts) != 3 or not {"start", "stop"} <= parts.keys():
        raise InputError(f"{column} = {parts} is no range. Give start, stop, and step or count.")
    dated = ("start", "stop") if column == "epoch" else ()
    numbers = {
        key: (parse_date if key in dated else parse_number)(str(item), f"{column}.{key}")
        for key, item in parts.items()
    }
    start, stop, step = numbers["start"], numbers["stop"], numbers.get("step")
    count = numbers.get("count", np.floor((stop - start) / step + 1 + 1e-9) if step else 0)
    if not (np.isfinite(list(numbers.values())).all() and count >= 1) or count % 1 > 0:
        raise InputError(
            f"{column} = {numbers} holds no values. "
            "Give a step that leads from start to stop, or a whole count of 1 or more."
        )
    check_size(count)
    if column == "retrograde":
        raise InputError("retrograde takes no range. Give 0, 1 or both as a list.")
    if step is None:
        return np.linspace(start, stop, int(count))
    # Rounding must not carry the last value past a limit such as alpha = 90.
    return np.clip(start + step * np.arange(count), min(start, stop), max(start, stop))
