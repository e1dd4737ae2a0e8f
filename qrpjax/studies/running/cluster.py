"""Running blocks on a Dask cluster. Results come back here, so workers need no shared disk.

Each worker is asked for its software and device first, and each job goes to one worker that
passed. So a job is as wide as its device, and every failure has a worker's name.
"""

import logging
import pickle
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from ...errors import InputError, Tell
from .blocks import Backlog, BlockResult, Job
from .local import Save
from .worker import SAME_VERSIONS, Hardware, hardware, run_part, software

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30
_REJOIN_SECONDS = 60
_REMINDER_SECONDS = 60
_POLL_SECONDS = 0.05
_MOST_LOSSES = 3
_RESUME = "Finished blocks are saved: the same command resumes."

# A process dies if Dask cannot unpickle a task. Unpickled inside the task, a missing qrpjax is
# an ordinary error on a worker, and no matter on the scheduler.
_UNPICKLE_AND_CALL = "__import__('pickle').loads(call)()"


def run_on_cluster(backlog: Backlog, address: str, save: Save, tell: Tell) -> None:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install the cluster extra: pip install ".[cluster]" in a clone.'
        raise InputError(f"scheduler needs Dask. {remedy}") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"scheduler = {address!r} cannot be reached ({error}). Start `dask scheduler`, and "
            "give the address that it prints."
        ) from None
    # Dask would log tracebacks for the losses that are told here in words.
    disabled = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        cluster = _Cluster(client, address, backlog, tell)
        while backlog or any(job for _, job in cluster.tasks.values()):
            for job, result in cluster.poll():
                save(job, result)
            time.sleep(_POLL_SECONDS)
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
        logging.disable(disabled)


class _Cluster:
    """The workers of one sweep, and what each has been given."""

    def __init__(self, client: Any, address: str, backlog: Backlog, tell: Tell):
        from distributed import as_completed

        self.client, self.address, self.backlog, self.tell = client, address, backlog, tell
        self.software = software()
        self.ended = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self.tasks: dict[Any, tuple[str, Job | None]] = {}
        """Each future's worker, and its job; None while the worker is asked for its hardware."""
        self.usable: dict[str, Hardware] = {}
        self.refused: dict[str, str] = {}
        self.losses: Counter[int | None] = Counter()
        self.demand: Any = None
        self.last_seen: float | None = None
        self.last_news = time.monotonic()

    def poll(self) -> Iterator[tuple[Job, BlockResult]]:
        """The jobs that have finished. Hands out more, and never waits for a worker."""
        try:
            if self.client.status != "running":
                raise ConnectionError("the connection closed")
            threads = self.client.nthreads(callback_timeout=_ANSWER_SECONDS)
            yield from self._collect(threads)
            self._forget_lost(threads)
            self._hand_out(threads)
            self._check_workers(threads)
        except (OSError, RuntimeError, CancelledError) as error:
            raise InputError(
                f"the scheduler at {self.address} was lost ({str(error) or 'no answer'}). "
                f"Start it and its workers again. {_RESUME}"
            ) from None

    def _submit(self, worker: str, job: Job | None, function: Callable, *arguments: Any) -> None:
        call = pickle.dumps(partial(function, self.software, *arguments))
        task = eval, _UNPICKLE_AND_CALL, {"call": call}
        future = self.client.submit(*task, workers=[worker], pure=False)
        self.tasks[future] = worker, job
        self.ended.add(future)

    def _collect(self, threads: dict[str, int]) -> Iterator[tuple[Job, BlockResult]]:
        from distributed import KilledWorker

        for future, result in self.ended.next_batch(block=False):
            if future not in self.tasks:
                continue
            worker, job = self.tasks[future]
            error = result[1] if type(result) is tuple else result
            if future.cancelled() or isinstance(error, KilledWorker):
                self._lose(future)
                continue
            del self.tasks[future]
            self.last_news = time.monotonic()
            if job is None and isinstance(result, Hardware):
                self._admit(worker, result)
            elif job is None:
                self.refused[worker] = f"the worker {worker} is refused: {_reason(error)}"
                if threads.keys() - self.refused.keys():
                    self.tell(f"warning: {self.refused[worker]}")
            elif isinstance(result, BlockResult):
                yield job, result
            else:
                raise InputError(f"the worker {worker} failed: {_reason(error)} {_RESUME}")

    def _admit(self, worker: str, found: Hardware) -> None:
        sharing = [name for name, other in self.usable.items() if found.gpu and other == found]
        if len(sharing) == 1:
            self.tell(
                f"warning: the workers {sharing[0]} and {worker} both use {found.gpu}, and may run "
                "out of its memory. Start one worker a GPU, each with its own CUDA_VISIBLE_DEVICES."
            )
        self.usable[worker] = found
        self.losses[None] = 0

    def _forget_lost(self, threads: dict[str, int]) -> None:
        for future, (worker, _) in list(self.tasks.items()):
            if worker not in threads:
                self._lose(future)
        self.usable = {name: found for name, found in self.usable.items() if name in threads}
        self.refused = {name: why for name, why in self.refused.items() if name in threads}

    def _lose(self, future: Any) -> None:
        worker, job = self.tasks.pop(future)
        future.release()
        culprit = job.numbers[0] if job else None
        self.losses[culprit] += 1
        if self.losses[culprit] >= _MOST_LOSSES and (job or not self.usable):
            doing = "with the same block" if job else "while loading qrpjax"
            raise InputError(
                f"{_MOST_LOSSES} workers were lost {doing}, last {worker}. "
                f"Check their logs and memory. {_RESUME}"
            )
        if job:
            self.backlog.put_back(job)

    def _hand_out(self, threads: dict[str, int]) -> None:
        held = Counter(worker for worker, _ in self.tasks.values())
        for worker in sorted(threads.keys() - self.refused.keys(), key=held.__getitem__):
            if worker not in self.usable:
                if not held[worker]:
                    self._submit(worker, None, hardware, self.backlog.study.settings["device"])
            # One job in hand keeps a worker busy; more would pile up results in its memory.
            elif self.backlog and held[worker] <= threads[worker]:
                job = self.backlog.take(self.usable[worker].lane_width)
                size = len(self.backlog.study.members)
                self._submit(worker, job, run_part, self.backlog.part(job), size)

    def _check_workers(self, threads: dict[str, int]) -> None:
        now = time.monotonic()
        if not (self.backlog or self.tasks):
            return
        if threads and len(self.refused) == len(threads):
            raise InputError(f"no worker can run the sweep: {min(self.refused.values())}")
        if threads:
            self.last_seen, self.demand = now, None
            if self.tasks:
                worker, _ = next(iter(self.tasks.values()))
                self._remind(f"still waiting for the worker {worker}.")
            return
        if self.last_seen is None:
            message = "the scheduler has no workers yet; waiting for `dask worker` to join."
        elif now < self.last_seen + _REJOIN_SECONDS:
            message = f"every worker was lost; waiting {_REJOIN_SECONDS} s for one to join."
        else:
            raise InputError(
                f"every worker of {self.address} was lost, and none joined in {_REJOIN_SECONDS} s. "
                f"Check their logs, and start them again. {_RESUME}"
            )
        self._remind(message, at_once=self.demand is None)
        # A cluster that scales by itself starts workers only while a task is waiting.
        self.demand = self.demand or self.client.submit(int, pure=False)

    def _remind(self, message: str, at_once: bool = False) -> None:
        if at_once or time.monotonic() > self.last_news + _REMINDER_SECONDS:
            self.last_news = time.monotonic()
            self.tell(message)


def _reason(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ImportError):
        return f"it cannot import this version of qrpjax ({error}). {SAME_VERSIONS}"
    return f"{type(error).__name__}: {error}. Check its log and memory."
