"""Saving long runs as they go, so that the same command resumes after a kill."""

import hashlib
import pickle
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import jax
import numpy as np
from jaxtyping import PyTree

from ...atomic import written_whole
from ...numerics.arrays import is_concrete
from ...progress import announce
from ...runtime import cache_folder, numerics_fingerprint
from .interface import Request

_SECONDS_BETWEEN = 5.0
_KEPT_SECONDS = 30 * 86400
_FILES: ContextVar[list[Path] | None] = ContextVar("checkpoints", default=None)


@contextmanager
def resumable() -> Iterator[None]:
    """Within this, runs may have checkpoints. They are deleted once all have ended well."""
    files: list[Path] = []
    token = _FILES.set(files)
    try:
        yield
    finally:
        _FILES.reset(token)
    with suppress(OSError):
        oldest = time.time() - _KEPT_SECONDS
        neighbours = files[0].parent.iterdir() if files else ()
        for file in (*files, *(x for x in neighbours if x.stat().st_mtime < oldest)):
            file.unlink(missing_ok=True)


class Checkpoint:
    """Like the cache that it lies in, it only saves time: a damaged one is passed over."""

    def __init__(self, file: Path):
        self._file, self._saved = file, time.monotonic()

    @classmethod
    def of(cls, members: PyTree, request: Request) -> "Checkpoint | None":
        """Named after all that the run depends on."""
        files, folder = _FILES.get(), cache_folder()
        leaves, structure = jax.tree.flatten((members, request.times, request.tables))
        if files is None or folder is None or not is_concrete(leaves):
            return None
        identity = numerics_fingerprint(), request.propagator, structure
        digest = hashlib.sha256(repr(identity).encode())
        for leaf in leaves:
            digest.update(np.asarray(leaf).tobytes())
        files.append(folder / "runs" / digest.hexdigest())
        return cls(files[-1])

    def load(self) -> tuple | None:
        with suppress(Exception):
            state = pickle.loads(self._file.read_bytes())
            announce("resuming a run that was interrupted.")
            return state
        return None

    def save(self, state: tuple, is_last: bool) -> None:
        if is_last or time.monotonic() > self._saved + _SECONDS_BETWEEN:
            with suppress(OSError):
                self._file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
                with written_whole(self._file) as stream:
                    pickle.dump(state, stream)
            self._saved = time.monotonic()
