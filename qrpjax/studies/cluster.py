"""Running blocks on a Dask cluster. Results come back here, so workers need no shared disk."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from itertools import islice

from ..errors import InputError, is_disk_full
from ..propagation.lanes import Host
from ..runtime import numerics_fingerprint
from .blocks import BlockResult, run_block
from .local import Jobs, Save, find_devices
from .study import Study

_CONNECT_SECONDS = 10


def run_on_cluster(jobs: Jobs, address: str, save: Save, tell: Callable[[str], None]) -> None:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            'scheduler needs Dask. Install the cluster extra: pip install ".[cluster]" in a clone.'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"scheduler = {address!r} cannot be reached ({error}). Start `dask scheduler`, and "
            "give the address that it prints."
        ) from None
    waiting = iter(jobs)
    numbers: dict[object, int] = {}
    with client:
        if not client.nthreads():
            tell("the scheduler has no workers yet; waiting for `dask worker` to join.")
        running = as_completed(loop=client.loop)
        try:
            while True:
                # Few blocks are out at once, so finished ones do not pile up on the workers.
                room = max(0, 2 * sum(client.nthreads().values()) + 2 - len(numbers))
                for number, part in islice(waiting, room):
                    future = client.submit(_on_worker, part, numerics_fingerprint(), pure=False)
                    numbers[future] = number
                    running.add(future)
                if not numbers:
                    return
                future = next(running)
                save(numbers.pop(future), future.result())
        except (KilledWorker, OSError, RuntimeError, ImportError, CancelledError) as error:
            if is_disk_full(error):
                raise
            raise InputError(
                f"the cluster at {address} gave up: {error}. Check the workers' logs and memory, "
                "then run the same command to resume."
            ) from None


def _on_worker(part: Study, fingerprint: str) -> BlockResult:
    if fingerprint != numerics_fingerprint():
        raise InputError(
            "a worker has another version of qrpjax, jax, diffrax or equinox than this machine. "
            "Install the same versions everywhere."
        )
    return run_block(part, Host(find_devices(part.settings["device"])[0], threads=1))
