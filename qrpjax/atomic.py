"""Writing a file so that it appears whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def written_whole(path: Path, scratch: Path | None = None) -> Iterator[IO[bytes]]:
    """A file that replaces `path` once it is closed and on disk.

    Until then it lies in `scratch`, by default beside `path`.
    """
    draft = (scratch or path.parent) / f".{uuid.uuid4().hex}.draft"
    try:
        with draft.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
