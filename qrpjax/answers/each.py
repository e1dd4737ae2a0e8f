"""For the questions that are answered member by member."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ..dates import iso
from ..errors import InputError
from ..studies.inputs.record import Study
from ..studies.inputs.settings import COMMANDS
from ..studies.results.outputs import check_image

MAX_MEMBERS = 1000

Json = dict[str, Any]


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]


Text = Iterator[str | Table]
"""An answer for the terminal: its lines and tables."""


class Answer(Protocol):
    def to_json(self) -> Json:
        """The released keys."""


class Refusal(NamedTuple):
    reason: str

    def to_json(self) -> Json:
        return {"error": self.reason}


Own = TypeVar("Own", bound=Answer)


def answers(
    command: str, study: Study, answer: Callable[[Study], Own]
) -> Iterator[tuple[Json, Own | Refusal]]:
    """What sets each member apart, and its answer. One that is refused does not stop the others."""
    size, columns = len(study.members), study.members.columns
    if size > MAX_MEMBERS:
        raise InputError(
            f"{command} got {size:,} members, over its limit of {MAX_MEMBERS:,}. Use fewer."
        )
    images = [key for key in ("map", "figure") if study.settings.get(key)]
    pages = ["out"] if command in ("assess", "design") and study.settings["out"] else []
    for key in images:
        check_image(key, study.settings[key])
    if len({study.settings[key].resolve() for key in images}) < len(images):
        raise InputError(f"map and figure are both {study.settings['map']}. Rename one.")
    used = (x for x in COMMANDS[command].columns if x not in COMMANDS[command].idle(study.settings))
    varied = [name for name in used if len(np.unique(columns.get(name, []))) > 1]
    numbered = {key: study.settings[key] for key in images + pages if size > 1}
    for number in range(size):
        paths = {key: path.with_stem(f"{path.stem}_{number}") for key, path in numbered.items()}
        one = replace(study, members=study.members.take(number), settings=study.settings | paths)
        try:
            reply: Own | Refusal = answer(one)
        except InputError as error:
            if size == 1:
                raise
            reply = Refusal(str(error))
        named = {} if one.members.names is None else {"name": one.members.names}
        yield named | {column: columns[column][number] for column in varied}, reply


def labelled(inputs: Json, reply: Answer) -> Json:
    return inputs | ({"epoch": iso(inputs["epoch"])} if "epoch" in inputs else {}) | reply.to_json()


def one_or_list(rows: list[Json]) -> Json | list[Json]:
    return rows if len(rows) > 1 else rows[0]
