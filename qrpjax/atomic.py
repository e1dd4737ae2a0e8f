"""Writing a file so that it appears whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


def draft_in(folder: Path) -> Path:
    """A name that no other file or process has."""
    return folder / f".{uuid.uuid4().hex}.draft"


def not_replaceable(path: Path, error: OSError) -> str:
    return (
        f"{path} cannot be replaced ({error.strerror}). "
        "Close it in any program that has it open, and check its rights"
    )


@contextmanager
def written_whole(path: Path, scratch: Path | None = None) -> Iterator[IO[bytes]]:
    """A file that replaces `path` once it is closed and on disk.

    Until then it lies in `scratch`, by default beside `path`.
    """
    draft = draft_in(scratch or path.parent)
    try:
        with draft.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            draft.replace(path)
        except PermissionError as error:
            raise PermissionError(not_replaceable(path, error)) from None
    finally:
        draft.unlink(missing_ok=True)
