"""Whether a file system has locks. NFS with no lock daemon has none."""

import sys
from pathlib import Path


def lock_failure(file: Path) -> str | None:
    """Why `file` cannot be locked, if the reason is not that someone else holds it."""
    if sys.platform != "win32":
        import fcntl

        with file.open("rb") as stream:
            try:
                fcntl.flock(stream.fileno(), fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                pass
            except OSError as error:
                return error.strerror or repr(error)
    return None
