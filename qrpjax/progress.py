"""How the work goes, for whoever listens on the logger `qrpjax.progress`."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

LOG = logging.getLogger(__name__)
COMPILING = "compiling"
_PATIENCE = 5.0  # seconds


def report_share(share: float) -> None:
    """Of the run in hand."""
    LOG.debug("%.0f %% done", 100 * share, extra={"share": share})


def report_stage(stage: str) -> None:
    """For work of unknown length."""
    LOG.debug("%s", stage, extra={"share": None})


def report_work(work: str) -> None:
    """For a pause within a run."""
    LOG.debug("%s", work, extra={"share": None, "pause": True})


def announce(message: str) -> None:
    """Of a long wait. With no listener, Python prints it."""
    LOG.warning("%s", message, extra={"share": None})


@cache
def announce_compiling() -> None:
    """Once, and only if no listener follows the stages."""
    if not LOG.isEnabledFor(logging.DEBUG):
        announce("qrpjax is compiling, which can take a minute. Later calls of this kind do not.")


@contextmanager
def compiling() -> Iterator[None]:
    report_stage(COMPILING)
    (timer := threading.Timer(_PATIENCE, announce_compiling)).start()
    try:
        yield
    finally:
        timer.cancel()
