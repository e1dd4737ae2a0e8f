"""Calling a kernel on a device with NumPy in and out, compiling it at most once.

Executables are also kept on disk. The key is the traced program itself, with the compiler, its
options and the processor, so no edit, subclass or setting can bring up a stale one. JAX's own
cache is a setting of the whole process, and neither replaces a damaged file nor writes one whole.
"""

import hashlib
import pickle
import platform
import threading
import uuid
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable
from jax.extend.backend import get_compile_options

from ...atomic import written_whole
from ...numerics.arrays import is_concrete
from ...numerics.fusion import tracing_for
from ...progress import COMPILING, report_stage
from ...runtime import LOOP_THRESHOLD, cache_folder, needs_loop_option

_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_copy_insertion_use_region_analysis": True,
}
if version("jaxlib").startswith("0.10."):
    _CPU_OPTIONS["xla_cpu_use_fusion_emitters"] = False  # the older ones are quicker to call
_BYTES_ON_DISK = 300 * 2**20


def default_device() -> Any:
    chosen = jax.config.values["jax_default_device"]
    return jax.local_devices(backend=chosen)[0] if isinstance(chosen, str | None) else chosen


class Kernel:
    """A function of arrays, like `jax.jit`'s, that is kept on disk once compiled."""

    def __init__(self, function: Callable):
        self._function, self._traced = function, jax.jit(function)
        self._compiled: dict[tuple, tuple] = {}
        self._lock = threading.Lock()

    def __call__(self, *inputs: Any, device: Any = None) -> Any:
        if not is_concrete(inputs):
            return self._traced(*inputs)
        leaves, structure = jax.tree.flatten(inputs)
        leaves, device = [np.asarray(leaf) for leaf in leaves], device or default_device()
        key = device, structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        # The caller's `jax.enable_x64` holds for its own thread alone.
        with jax.enable_x64(True):
            with self._lock:
                if key not in self._compiled:
                    self._compiled[key] = self._compile(structure, leaves, device)
            executable, output = self._compiled[key]
            return output.unflatten(map(np.asarray, executable(leaves)))

    def _compile(self, structure: Any, leaves: list, device: Any) -> tuple:
        """An executable from leaves to leaves, and the structure of its output."""
        outputs = []

        def flat(leaves: list) -> list:
            results, output = jax.tree.flatten(self._function(*structure.unflatten(leaves)))
            outputs.append(output)
            return results

        # A name of its own keeps it from coming out of a user's JAX cache, with no code to store.
        flat.__name__ = f"kernel_{uuid.uuid4().hex}"
        # jax 0.12 deprecates the class in favour of a function that 0.10 may lack.
        on_device = getattr(jax.sharding, "make_single_device_sharding", None)
        place = (on_device or jax.sharding.SingleDeviceSharding)(device)
        # With unused inputs dropped, the program would not tell which of them it reads.
        placed = jax.jit(flat, in_shardings=place, out_shardings=place, keep_unused=True)
        with tracing_for(device.platform):
            lowered = placed.lower(leaves)
        options = _CPU_OPTIONS if device.platform == "cpu" else None
        file = _file_for(lowered.as_text().replace(flat.__name__, ""), device, options)
        if (executable := _load(file, device)) is None:
            report_stage(COMPILING)
            executable = _save(file, lowered.compile(options))
        return executable, *outputs


def _file_for(program: str, device: Any, options: dict | None) -> Path | None:
    # XLA reads XLA_FLAGS once, so the variable does not tell which flags hold. These do.
    flags = get_compile_options(1, 1).SerializeAsString()
    if device.platform == "cpu" and needs_loop_option() and LOOP_THRESHOLD.encode() not in flags:
        warnings.warn(
            "qrpjax will run about three times slower than it can: JAX computed something before "
            "qrpjax was imported, or XLA_FLAGS was replaced since. Set XLA_FLAGS first, and "
            "import qrpjax before using JAX.",
            RuntimeWarning,
            stacklevel=1,
        )
    folder = cache_folder()
    if folder is None or "callback" in program:  # a callback points into this process
        return None
    compiler = version("jax"), version("jaxlib"), device.client.platform_version, flags, options
    described = repr((compiler, _processor(), device.device_kind, device.id)) + program
    return folder / "kernels" / hashlib.sha256(described.encode()).hexdigest()


# The cache only saves time: whatever goes wrong with it, compiling is the answer.
def _load(file: Path | None, device: Any) -> Any:
    if file is not None:
        with suppress(Exception):
            code, inputs, outputs = pickle.loads(zlib.decompress(file.read_bytes()))
            with suppress(OSError):
                file.touch()
            return serialize_executable.deserialize_and_load(
                code, inputs, outputs, backend=device.client, execution_devices=[device]
            )
    return None


def _save(file: Path | None, executable: Any) -> Any:
    if file is not None:
        with suppress(Exception):
            stored = pickle.dumps(serialize_executable.serialize(executable))
            file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with written_whole(file) as stream:
                stream.write(zlib.compress(stored, 1))
            _prune(file.parent)
    return executable


def _prune(folder: Path) -> None:
    """Keep the files used last. Version 0.1.0 also had JAX write to a folder beside this one."""
    size = 0
    for file in sorted(folder.iterdir(), key=lambda file: -file.stat().st_mtime):
        size += file.stat().st_size
        if size > _BYTES_ON_DISK:
            file.unlink()
    for file in folder.parent.glob("jax/jit*-cache"):
        file.unlink()


@cache
def _processor() -> str:
    """Machines that share a home folder must not share machine code."""
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as info:
        return next(line for line in info if line.startswith(("flags", "Features")))
    return f"{platform.machine()} {platform.node()}"
