"""The progress of a long run: a bar on a terminal, an occasional line in a log."""

import sys
import time
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from . import terminal

_SECONDS_BETWEEN_LINES = 10


class RunProgress:
    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None
        self._last_line = time.monotonic()
        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
        self._bar = Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=2,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("compiling", total=1)

    def __enter__(self) -> "RunProgress":
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def tell(self, message: str) -> None:
        terminal.tell(message)

    def progress(self, share: float) -> None:
        now = time.monotonic()
        # The pace is taken from the first report on, which leaves the compiling out.
        since, first_share = self._first = self._first or (now, share)
        left = "estimating the time left"
        if share > 1 - 1e-9:
            left = "finishing"
        elif share > first_share and now > since + 1:
            seconds = (1 - share) * (now - since) / (share - first_share)
            left = f"{timedelta(seconds=round(min(seconds, 1e9)))} left"
        self._bar.update(self._task, completed=share, description=left)
        if self._bar.disable and now > self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = now
            terminal.tell(f"{share:4.0%}  {left}")
