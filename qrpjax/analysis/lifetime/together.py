"""Runs of one lane each, side by side on the cores."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...runtime import core_count
from .scenarios import Scenarios


def together(
    report: Callable[[float], None], *jobs: tuple[Scenarios, Callable[[Scenarios], Any]]
) -> list:
    """Each function of its cases. `report` gets the share of the slowest."""
    shares, stopped = np.zeros(len(jobs)), threading.Event()

    def run(number: int, scenarios: Scenarios, job: Callable[[Scenarios], Any]) -> Any:
        def progress(share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            shares[number] = share
            report(float(shares.min() if len(jobs) <= core_count() else shares.mean()))

        return job(replace(scenarios, report=progress))

    with ThreadPoolExecutor(core_count()) as pool:
        try:
            started = [
                pool.submit(copy_context().run, partial(run, n, *job)) for n, job in enumerate(jobs)
            ]
            return [one.result() for one in started]
        finally:
            stopped.set()  # after Ctrl-C, the others end with their segments
