"""The progress of a command: a bar on a terminal, an occasional line in a log."""

import logging
import sys
import time
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from ..progress import COMPILING, LOG
from . import terminal

_SECONDS_BETWEEN_LINES = 10


class RunProgress(logging.Handler):
    def __init__(self, members: int = 1) -> None:
        """Several `members` are answered in turn, each in runs of its own."""
        super().__init__()
        self._members, self._done, self._furthest = members, 0, 0.0
        self._first: tuple[float, float] | None = None
        self._last_line, self._stage, self._compiled = time.monotonic(), "", False
        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
        console, is_log = Console(stderr=True), not sys.stderr.isatty()
        self._bar = Progress(
            *columns, console=console, transient=True, refresh_per_second=2, disable=is_log
        )
        self._task = self._bar.add_task("starting", total=None)

    def __enter__(self) -> "RunProgress":
        LOG.addHandler(self)
        LOG.setLevel(logging.DEBUG)
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        LOG.removeHandler(self)
        LOG.setLevel(logging.NOTSET)
        if not self._bar.disable:
            self._bar.stop()

    def emit(self, record: logging.LogRecord) -> None:
        fraction, stage = vars(record)["share"], record.getMessage()
        if fraction is not None:
            if not self._stage:  # a stage's many short runs say nothing of the whole
                self.progress(fraction)
        elif record.levelno >= logging.WARNING:
            terminal.tell(stage)
        elif stage != COMPILING:
            if "pause" not in vars(record):
                self._stage, self._first = f", {stage}", None
            self._show(stage, stage)
        else:
            self._bar.update(self._task, description=stage)
            if self._bar.disable and not self._compiled:
                terminal.tell("compiling; later runs of this kind start sooner.")
            self._compiled, self._first = True, None

    def tell(self, message: str) -> None:
        terminal.tell(message)

    def next_member(self) -> None:
        self._done += 1
        self.progress(0.0)

    def progress(self, fraction: float) -> None:
        now = time.monotonic()
        if self._members > 1:
            fraction = self._furthest = max(self._furthest, (self._done + fraction) / self._members)
        # The pace is taken from the first report of a run on, which leaves the compiling out.
        if self._first is None or fraction < self._first[1]:
            self._first = now, fraction
        (since, first_fraction), left = self._first, "estimating the time left"
        if fraction > 1 - 1e-9:
            left = "finishing"
        elif fraction > first_fraction and now > since + 1:
            seconds = (1 - fraction) * (now - since) / (fraction - first_fraction)
            left = f"{timedelta(seconds=round(min(seconds, 1e9)))} left"
        self._bar.update(self._task, completed=fraction, total=1)
        left += self._stage
        self._show(left, f"{fraction:4.0%}  {left}" if fraction < 1 - 1e-9 else None)

    def _show(self, description: str, line: str | None) -> None:
        self._bar.update(self._task, description=description)
        is_due = time.monotonic() > self._last_line + _SECONDS_BETWEEN_LINES
        if line and self._bar.disable and is_due:
            self._last_line = time.monotonic()
            terminal.tell(line)
