"""How the work goes, for whoever listens on the logger `qrpjax.progress`."""

import logging

LOG = logging.getLogger(__name__)
COMPILING = "compiling"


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
