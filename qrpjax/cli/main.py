"""The command line's entry point."""

import errno
import gc
import io
import os
import sys
import warnings
from importlib import import_module
from pathlib import Path

from .. import runtime
from ..errors import InputError, UnstableSailWarning
from .arguments import parse
from .terminal import tell


def program(arguments: list[str] | None = None) -> int:
    """`main`, for a process that does nothing else."""
    runtime.claim_process()
    gc.set_threshold(200_000)  # importing and tracing make millions of objects that stay
    try:
        return main(arguments)
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> int:
    """Run a command. Returns 0; 1 if it could not finish; 2 for bad input; 130 on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    resume = ""
    try:
        command, file, flags = parse(sys.argv[1:] if arguments is None else arguments)
        if command == "sweep":
            resume = " Finished blocks are saved: the same command resumes."
        with warnings.catch_warnings(action="default", category=UnstableSailWarning):
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            return _run(command, file, flags)
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        tell(f"interrupted.{resume}")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        tell(f"error: out of memory. Run fewer members or days at once.{resume}")
        return 1
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        reason = f"no room to write ({error.strerror}). Free some space" if full else error
        tell(f"error: {reason}.{resume}")
        return 1


def _run(command: str, file: Path | None, flags: dict) -> int:
    module = f"{__package__}.{command}"
    if command in ("sweep", "plot"):  # they read their own file
        return import_module(module).run(file, flags)
    from ..studies.inputs.study import build_study  # --help has no use for the readers

    study = build_study(command, file, flags, tell)  # so that bad input does not wait for JAX
    return import_module(module).run(study)
