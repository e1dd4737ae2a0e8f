"""Arrays that are slow to compute, kept on disk under all that they depend on."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .atomic import written_whole
from .runtime import cache_folder, numerics_fingerprint

_MOST_FILES = 4000


def kept_array(kind: str, key: object, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """The cache only saves time: whatever goes wrong with it, computing is the answer."""
    if (folder := cache_folder()) is None:
        return compute()
    name = hashlib.sha256(repr((numerics_fingerprint(), key)).encode()).hexdigest()
    file = folder / kind / f"{name}.npy"
    with suppress(OSError, ValueError, EOFError):
        return np.load(file)
    array = compute()
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with written_whole(file) as stream:
            np.save(stream, array)
        for old in sorted(file.parent.iterdir(), key=os.path.getmtime)[:-_MOST_FILES]:
            old.unlink()
    return array
