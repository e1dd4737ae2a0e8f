"""For the commands that answer member by member."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..studies.inputs.settings import COMMANDS
from ..studies.inputs.study import Study
from ..studies.results.outputs import check_output
from .terminal import print_json, say

MAX_MEMBERS = 1000
_IMAGE_TYPES = (".png", ".pdf", ".svg")

Answer = dict[str, Any]


def answer_each(
    command: str,
    study: Study,
    answer: Callable[[Study], Answer],
    describe: Callable[[Answer], None],
) -> int:
    """Print one answer, or a list of them. A member that is refused does not stop the others."""
    size = len(study.members)
    if size > MAX_MEMBERS:
        raise InputError(
            f"{command} got {size:,} members, over its limit of {MAX_MEMBERS:,}. Use fewer."
        )
    images = [key for key in ("map", "figure") if study.settings.get(key)]
    for key in images:
        _check_image(key, study.settings[key])
    columns = study.members.columns
    varied = [c for c in COMMANDS[command].columns if c in columns and len(set(columns[c])) > 1]
    answers = []
    for number in range(size):
        numbered = {key: _numbered(study.settings[key], number) for key in images if size > 1}
        one = replace(study, members=study.members.take(number), settings=study.settings | numbered)
        inputs = {column: columns[column][number] for column in varied}
        if size > 1 and not study.settings["json"]:
            listed = "".join(f", {column} = {value:g}" for column, value in inputs.items())
            say(f"\n{study.members.label(number)}{listed}")
        try:
            reply = answer(one)
        except InputError as error:
            if size == 1:
                raise
            reply = {"error": str(error)}
        answers.append(
            ({} if one.members.names is None else {"name": one.members.names}) | inputs | reply
        )
        if not study.settings["json"]:
            say(f"error: {reply['error']}") if "error" in reply else describe(reply)
    if study.settings["json"]:
        print_json(answers if size > 1 else answers[0])
    return 2 if any("error" in reply or reply.get("feasible") is False for reply in answers) else 0


def _check_image(key: str, path: Path) -> None:
    if path.suffix.lower() not in _IMAGE_TYPES:
        raise InputError(f"{key} = {path} is no image's name. End it in {', '.join(_IMAGE_TYPES)}.")
    check_output(key, path, overwrite=True)


def _numbered(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem}_{number}")
