"""Turning values with units (astropy, pint) into SI numbers, without importing those libraries."""

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .errors import InputError

Function = TypeVar("Function", bound=Callable)

_SECONDS = {"s": 1.0, "days": 86400.0, "years": 365.25 * 86400}
_PLAIN = (float, int, np.floating, np.integer, type(None))


def in_unit(name: str, value: Any, unit: str) -> Any:
    """`value` as plain numbers in `unit`, such as "kg m2". Plain numbers pass as they are."""
    if isinstance(value, _PLAIN) and not isinstance(value, np.timedelta64):
        return value
    if isinstance(value, list | tuple):
        return [in_unit(name, item, unit) for item in value]
    mask = getattr(value, "mask", False)
    if not callable(mask) and np.any(mask):  # pandas has a method of that name
        raise InputError(f"{name} has masked entries. Fill them, or leave those members out.")
    if hasattr(value, "dims") and hasattr(value, "data"):  # xarray's attributes are only labels
        return in_unit(name, value.data, unit)
    if hasattr(value, "m_as") or hasattr(value, "to_value") or hasattr(value, "quantity"):
        return _converted(name, value, unit)
    if isinstance(value, timedelta):
        return _seconds(name, value, np.asarray(value.total_seconds()), unit)
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    if kind == "M" or isinstance(value, date):
        raise InputError(f"{name} = {value!r} is a date. Pass a number, or a time difference.")
    if kind == "m":
        spans = np.asarray(value)
        if np.datetime_data(spans.dtype)[0] in ("Y", "M", "generic"):
            raise InputError(f"{name} = {value!r} has no fixed length. Give it in days or seconds.")
        return _seconds(name, value, spans / np.timedelta64(1, "s"), unit)
    if kind == "O":
        return in_unit(name, np.asarray(value, object).tolist(), unit)
    return value


def takes(**units: str) -> Callable[[Function], Function]:
    """Convert these arguments of a public function to their SI units; "" is a pure number."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)

        @wraps(function)
        def converting(*args: Any, **kwargs: Any) -> Any:
            bound = signature.bind(*args, **kwargs)
            for name in units.keys() & bound.arguments.keys():
                value = in_unit(name, bound.arguments[name], units[name])
                plain = isinstance(value, list) and all(isinstance(v, _PLAIN) for v in value)
                bound.arguments[name] = np.asarray(value) if plain else value
            return function(*bound.args, **bound.kwargs)

        return cast(Function, converting)

    return decorate


def _seconds(name: str, value: Any, seconds: np.ndarray, unit: str) -> np.ndarray:
    if unit not in _SECONDS:
        raise InputError(f"{name} = {value!r} is a time. Pass {_wanted(unit)}.")
    return seconds / _SECONDS[unit]


def _converted(name: str, value: Any, unit: str) -> Any:
    spelt = re.sub(r"(\d)", r"**\1", unit).replace(" ", "*")
    spelt = spelt.replace("days", "day").replace("years", "year")
    with suppress(Exception):  # each library has errors of its own
        if hasattr(value, "m_as"):
            # To pint a radian is 1, so it would take hertz for rad/s, and degrees for a number.
            if value.to_root_units().units == type(value)(1.0, spelt).to_root_units().units:
                return value.m_as(spelt)
        elif getattr(value, "unit", "") is None:  # a table's column with no unit
            return np.asarray(value)
        else:
            return getattr(value, "quantity", value).to_value(spelt)
    raise InputError(f"{name} = {value!r} has a unit that does not fit. Pass {_wanted(unit)}.")


def _wanted(unit: str) -> str:
    return f"{unit}, or a unit that converts to it" if unit else "a pure number"
