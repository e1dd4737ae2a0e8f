"""What qrpjax raises and warns about on purpose."""

import difflib
import errno
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the field, the value and the remedy."""


class UnstableSailWarning(UserWarning):
    """Sunlight does not turn this sail back towards the Sun (k11 <= 0)."""


class AveragingWarning(UserWarning):
    """Orbit-averaged equations do not hold for this member."""


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> str:
    """The message for a column or key that does not exist, with the nearest one that does."""
    nearest = difflib.get_close_matches(name.lower(), list(valid), n=1, cutoff=0)[0]
    return f"unknown {kind} {name!r}; the nearest valid one is {nearest!r}. Rename or remove it."


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} = {value!r} is not known. Use one of: {', '.join(choices)}.")
