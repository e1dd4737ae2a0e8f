"""Running blocks on this machine's cores and devices."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from queue import SimpleQueue
from typing import Any

import jax
import numpy as np

from ...errors import InputError
from ...propagation.engine.drivers import Host, lane_width, lanes_for
from ...runtime import core_count
from .blocks import Backlog, BlockResult, Job, run_block

Save = Callable[[Job, BlockResult], None]


def find_devices(choice: str | None) -> list[Any]:
    """All of JAX's default devices, all of one kind ("gpu"), or one ("gpu:1")."""
    kind, _, number = (choice or "").lower().partition(":")
    try:
        devices = jax.local_devices(backend=kind or None)
    except RuntimeError:
        devices = []
    if number:
        devices = [device for place, device in enumerate(devices) if str(place) == number]
    if not devices:
        found = ", ".join(f"{d.platform}:{place}" for place, d in enumerate(jax.local_devices()))
        raise InputError(
            f"device = {choice!r} is not there; JAX sees {found}. Choose one of those; "
            "a GPU needs the cuda extra."
        )
    return devices


def run_locally(
    backlog: Backlog, devices: list[Any], save: Save, report: Callable[[Job, np.ndarray], None]
) -> None:
    """One thread for each core or accelerator takes job after job. Spare cores share the lanes."""
    platform, threads = devices[0].platform, backlog.study.settings["threads"]
    if platform == "cpu":
        count = threads or max(len(devices), core_count())
    else:
        count = min(threads or len(devices), len(devices))
    jobs = []
    while backlog:
        jobs.append(backlog.take(lane_width(platform)))
    free: SimpleQueue = SimpleQueue()
    for place in range(count):
        free.put(devices[place % len(devices)])
    cancelled = threading.Event()

    def work(job: Job) -> None:
        def on_segment(fractions: np.ndarray) -> None:
            if cancelled.is_set():
                raise CancelledError
            report(job, fractions)

        device = free.get()
        try:
            host = Host(device, threads=max(count // len(jobs), 1), report=on_segment)
            with lanes_for(len(backlog.study.members)):
                save(job, run_block(backlog.part(job), host))
        finally:
            free.put(device)

    pool = ThreadPoolExecutor(count)
    try:
        for future in as_completed([pool.submit(work, job) for job in jobs]):
            future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
