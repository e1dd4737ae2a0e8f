"""Calling a kernel on a device with NumPy in and out, compiling it at most once.

Executables are also kept on disk. JAX's own cache would save the compiling, but not the
tracing and the import of diffrax, which take longer than a small job.
"""

import hashlib
import pickle
import platform
import threading
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from os import environ
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.experimental import serialize_executable

from ..atomic import written_whole
from ..runtime import cache_folder, numerics_fingerprint

_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_copy_insertion_use_region_analysis": True,
}
_KEPT_ON_DISK = 300

_kernels: dict[tuple, Any] = {}
_lock = threading.Lock()


class _Compiled(NamedTuple):
    executable: Any
    """From a list of leaves to a list of leaves."""
    output: Any
    """The structure of the kernel's output."""


def call_compiled(kernel: Callable, device: Any, *inputs: Any) -> Any:
    leaves, structure = jax.tree.flatten(inputs)
    key = (kernel, device, structure, tuple(leaf.shape for leaf in leaves))
    with _lock:
        if key not in _kernels:
            file = _file_for(key)
            _kernels[key] = _load(file, device) or _save(file, _compile(kernel, device, inputs))
    executable, output = _kernels[key]
    return output.unflatten(map(np.asarray, executable(leaves)))


def _compile(kernel: Callable, device: Any, inputs: Any) -> _Compiled:
    (leaves, structure), outputs = jax.tree.flatten(inputs), []

    def flat_kernel(leaves: list) -> list:
        results, output = jax.tree.flatten(kernel(*jax.tree.unflatten(structure, leaves)))
        outputs.append(output)
        return results

    # A name of its own keeps it from coming out of JAX's cache, with no code left to store.
    flat_kernel.__name__ = f"kernel_{uuid.uuid4().hex}"
    # jax 0.12 deprecates the class in favour of a function that 0.10 may lack.
    on_device = getattr(jax.sharding, "make_single_device_sharding", None)
    place = (on_device or jax.sharding.SingleDeviceSharding)(device)
    lowered = jax.jit(flat_kernel, in_shardings=place, out_shardings=place).lower(leaves)
    return _Compiled(lowered.compile(_CPU_OPTIONS if device.platform == "cpu" else None), *outputs)


# The cache only saves time: whatever goes wrong with it, compiling is the answer.
def _load(file: Path | None, device: Any) -> _Compiled | None:
    if file is not None:
        with suppress(Exception):
            (code, inputs, outputs), example = pickle.loads(zlib.decompress(file.read_bytes()))
            executable = serialize_executable.deserialize_and_load(
                code, inputs, outputs, backend=device.client, execution_devices=[device]
            )
            return _Compiled(executable, jax.tree.structure(example))
    return None


def _save(file: Path | None, compiled: _Compiled) -> _Compiled:
    if file is not None:
        with suppress(Exception):
            # A module's tree structure does not survive pickling; a module does.
            example = compiled.output.unflatten(range(compiled.output.num_leaves))
            stored = serialize_executable.serialize(compiled.executable), example
            file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with written_whole(file) as stream:
                stream.write(zlib.compress(pickle.dumps(stored)))
            for old in sorted(file.parent.iterdir(), key=_age)[_KEPT_ON_DISK:]:
                old.unlink()
    return compiled


def _file_for(key: tuple) -> Path | None:
    """None for a user's solver, whose code the key cannot vouch for."""
    folder, (kernel, device, *_) = cache_folder(), key
    if folder is None or getattr(kernel, "solver", None) is not None:
        return None
    place = _processor(), device.device_kind, environ.get("XLA_FLAGS")
    described = repr((key, place, numerics_fingerprint()))
    return folder / "kernels" / hashlib.sha256(described.encode()).hexdigest()


@cache
def _processor() -> str:
    """Machines that share a home folder must not share machine code."""
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as info:
        return next(line for line in info if line.startswith(("flags", "Features")))
    return f"{platform.machine()} {platform.node()}"


def _age(file: Path) -> float:
    return -file.stat().st_mtime
