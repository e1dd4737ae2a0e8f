"""The command line's entry point."""

import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

from .. import runtime
from ..errors import InputError, UnstableSailWarning, is_disk_full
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
    command = None
    try:
        command, file, flags = parse(sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.simplefilter("default", UnstableSailWarning)
            return import_module(f"{__package__}.{command}").run(file, flags)
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        tell("interrupted." + _how_to_resume(command))
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        tell("error: out of memory. Run fewer members or days at once." + _how_to_resume(command))
        return 1
    except OSError as error:
        full = is_disk_full(error)
        reason = f"no room to write ({error.strerror}). Free some space" if full else error
        tell(f"error: {reason}." + _how_to_resume(command))
        return 1


def _how_to_resume(command: str | None) -> str:
    return " Finished blocks are saved: the same command resumes." if command == "sweep" else ""


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")
