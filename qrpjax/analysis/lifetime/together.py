"""Runs of a few lanes each, side by side on the cores."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from statistics import fmean
from typing import Any

from ...runtime import core_count
from .scenarios import Scenarios


def together(
    report: Callable[[float], None], jobs: Mapping[str, tuple[Scenarios, Callable]]
) -> dict[str, Any]:
    """Each function of its scenarios. `report` gets the progress of the slowest."""
    done, stopped = dict.fromkeys(jobs, 0.0), threading.Event()

    def run(key: str) -> Any:
        def progress(fraction: float) -> None:
            if stopped.is_set():
                raise CancelledError
            done[key] = fraction
            report(min(done.values()) if len(jobs) <= core_count() else fmean(done.values()))

        scenarios, job = jobs[key]
        return job(replace(scenarios, report=progress))

    with ThreadPoolExecutor(core_count()) as pool:
        try:
            started = {key: pool.submit(copy_context().run, run, key) for key in jobs}
            return {key: one.result() for key, one in started.items()}
        finally:
            stopped.set()  # after Ctrl-C, the others end with their segments
