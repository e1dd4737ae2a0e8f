"""What qrpjax raises and warns about on purpose."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

Tell = Callable[[str], None]
"""Passes a remark or a warning on to the user."""
Report = Callable[[float], None]
"""Is told the fraction of the work that is done."""
MAX_DEPTH = 100
MAX_VALUE = 1000
"""Characters of a number, a date or a heading. Unicode's normal forms take quadratic time."""

_UNIT = re.compile(r"(_(deg|degrees?|rad|radians?|[ckm]?m|m2|k?g|n|s|days|percent))+$")
_SYNONYMS = {"aperture": "alpha", "alfa": "alpha", "eccentricity": "e", "ecc": "e", "sma": "a"}
_SYNONYMS |= {"output": "out", "damper": "damping", "reflectivity": "reflectance"}
_SYNONYMS |= {"semimajoraxis": "a", "sunangle": "sun", "duration": "days", "eclipse": "shadow"}
_RELEASED = {"ram": "wind", "calibrated": "flown"}
"""The standard names of two choices, and their released names. Both are taken."""
_MOST_LISTED = 12
_FAR = 99


class InputError(ValueError):
    """Input that cannot be used. The message names the field, the value and the remedy."""

    def __str__(self) -> str:
        text = super().__str__()  # the value may be most of a file
        return text if len(text) < 3000 else f"{text[:1000]} [...] {text[-1000:]}"


class UnstableSailWarning(UserWarning):
    """Solar radiation pressure does not turn this sail back towards the Sun (k11 <= 0)."""


class AveragingWarning(UserWarning):
    """Orbit-averaged equations do not hold for this member."""


@contextmanager
def located(place: str, remedy: str = "") -> Iterator[None]:
    """Start the message of any `InputError` with where it arose, such as "line 4: "."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}{remedy}") from None


def check_limit(count: float, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"there are over {limit:,} {what}. {remedy}")


def check_depth(depth: float, place: str) -> None:
    check_limit(depth, MAX_DEPTH, f"levels of nesting in {place}", "Write it with fewer.")


def depth_of(value: object) -> int:
    """How deeply lists and tables are nested. Counting stops just past the limit."""
    level, nested = [value], (dict, list, tuple)
    for depth in range(MAX_DEPTH + 1):
        if not (boxes := {id(one): one for one in level if isinstance(one, nested)}.values()):
            return depth
        level = [item for box in boxes for item in (box.values() if isinstance(box, dict) else box)]
    return MAX_DEPTH + 1


def check_length(text: str, name: str) -> None:
    if len(text.strip()) > MAX_VALUE:
        start = f"{text.strip()[:30]!r}..."
        raise InputError(f"{name} = {start} has over {MAX_VALUE:,} characters. Give one value.")


def unknown_name(kind: str, name: str, valid: Iterable[str], listed_in: str = "") -> str:
    """The message for a name that does not exist. `listed_in` says where the valid ones are."""
    valid = list(dict.fromkeys(valid))
    close = close_names(name, valid)
    if close:
        unit = _parts(name)[1]
        remedy = "Rename or remove it."
        if unit and not any(_parts(one) == (_parts(close[0])[0], unit) for one in valid):
            remedy = "Convert the values to its unit and rename it, or remove it."
        nearest = " or ".join(map(repr, close))
        return f"unknown {kind} {name!r}; the nearest valid one is {nearest}. {remedy}"
    if listed_in and len(valid) > _MOST_LISTED:
        return f"unknown {kind} {name!r}. Remove it, or see {listed_in} for the valid ones."
    return f"unknown {kind} {name!r}. Remove it, or use one of: {', '.join(valid)}."


def close_names(name: str, valid: Iterable[str], *, partial: bool = True) -> list[str]:
    """The valid names of which `name` may be a typo or, with `partial`, the start or one word."""
    stem, unit = _parts(name)
    word = stem.replace("_", "")
    found: dict[str, tuple[int, str]] = {}
    for one in valid:
        # A shared unit says nothing: omega_deg is no slip for gamma_deg.
        its_stem, its_unit = _parts(one)
        its_word = its_stem.replace("_", "")
        slips = min(
            _slips(_SYNONYMS.get(word, word), its_word),
            _slips(word, its_word),
            _slips(word + unit, its_word + its_unit),
        )
        length = min(len(word), len(its_word))
        allowed = (length > 2 or stem.startswith(its_stem + "_")) + (length > 6) + (length > 11)
        part = len(word) > 2 and (its_word.startswith(word) or f"_{stem}_" in f"_{its_stem}_")
        if slips <= allowed or (partial and part):
            found.setdefault(its_stem, (slips if slips <= allowed else _FAR, one))
    best = min((slips for slips, _ in found.values()), default=0)
    return [one for slips, one in found.values() if slips == best]


def _parts(name: str) -> tuple[str, str]:
    """A name's words and its unit: "Bus mass (kg)" gives bus_mass and kg."""
    words = "_".join(re.findall(r"[^\W_]+", name[:MAX_VALUE].casefold().replace("%", " percent")))
    stem = _UNIT.sub("", words)
    return stem, words[len(stem) :].replace("_", "")


def _slips(typed: str, meant: str) -> int:
    """How many letters are added, dropped, changed or swapped."""
    # Another first letter makes another word: weight and height, date and rate.
    if abs(len(typed) - len(meant)) > 3 or not (typed[:1] in meant[:2] or meant[:1] in typed[:2]):
        return _FAR
    before = above = list(range(len(meant) + 1))
    for i, letter in enumerate(typed):
        row = [i + 1]
        for j, other in enumerate(meant):
            row.append(min(row[j] + 1, above[j + 1] + 1, above[j] + (letter != other)))
            if i and j and (letter, typed[i - 1]) == (meant[j - 1], other):
                row[-1] = min(row[-1], before[j - 1] + 1)
        before, above = above, row
    return above[-1]


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """The choice, under the name that results use for it."""
    if isinstance(value, str) and (chosen := _RELEASED.get(value, value)) in choices:
        return chosen
    raise InputError(f"{name} = {value!r} is not known. Use one of: {', '.join(offered(choices))}.")


def offered(choices: tuple[str, ...]) -> list[str]:
    """With the standard name for each choice that has one."""
    standard = {released: name for name, released in _RELEASED.items()}
    return [standard.get(choice, choice) for choice in choices]
