"""Calling a kernel on a device with NumPy in and out, compiling it at most once.

Executables are also kept on disk. The key is the traced program itself, with the compiler, its
options and the processor, so no edit, subclass or setting can bring up a stale one. Only the
command line, which runs no one else's code, goes from the source's digest straight to that key.
JAX's own cache is a setting of the whole process, and neither replaces a damaged file nor writes
one whole.
"""

import hashlib
import pickle
import platform
import threading
import uuid
import warnings
import zlib
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.experimental import serialize_executable
from jax.extend.backend import get_compile_options
from jaxtyping import PyTree

from ...atomic import written_whole
from ...numerics.arrays import is_concrete
from ...numerics.fusion import tracing_for
from ...progress import compiling
from ...runtime import (
    LOOP_THRESHOLD,
    ONLY_OWN_CODE,
    cache_folder,
    layout_setting,
    needs_loop_option,
    numerics_fingerprint,
    processor_features,
)

_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_backend_optimization_level": 1,  # within 3 % of level 2, and compiled sooner
}
if version("jaxlib").startswith("0.10."):
    _CPU_OPTIONS["xla_cpu_use_fusion_emitters"] = False  # the older ones compile sooner
UNOPTIMISED = {"xla_backend_optimization_level": 0}
FEWER_COPIES = {"xla_cpu_copy_insertion_use_region_analysis": True}
"""It can give wrong results: jax 0.10.2 moves a whole life's decay by 2 % with it. So it is only
for a kernel that is the same in every run, and that a test holds to a reference."""
_CHECKED_JAXLIBS = "0.10.2", "0.12.1"
"""To add one, list it here and run tests/propagation/test_reference.py with it."""
_BYTES_ON_DISK = 300 * 2**20
WHILE_COMPILING: deque[Callable[[], object]] = deque(maxlen=1)
"""Work that only fills caches, for the core that the next optimised compile leaves idle."""


def fewer_copies() -> dict[str, bool]:
    return FEWER_COPIES if version("jaxlib") in _CHECKED_JAXLIBS else {}


def default_device() -> jax.Device:
    chosen = jax.config.values["jax_default_device"]
    return jax.local_devices(backend=chosen)[0] if isinstance(chosen, str | None) else chosen


class Program(NamedTuple):
    """A kernel for inputs of one shape, from leaves to leaves."""

    output: PyTree
    """It has the structure of the kernel's."""
    executable: Callable[[], Callable]
    """It compiles when first called, so that other threads can trace meanwhile."""


class Kernel:
    """A function of arrays, like `jax.jit`'s, that is kept on disk once compiled."""

    def __init__(self, function: Callable, name: object = None, cpu_options: dict | None = None):
        """`name` tells all that the function closes over."""
        self._function, self._traced = function, jax.jit(function)
        self._name, self._cpu_options = name, cpu_options or {}
        self._programs: dict[tuple, tuple] = {}
        self._lock = threading.Lock()

    def __call__(self, *inputs: PyTree, device: jax.Device | None = None) -> Any:
        if not is_concrete(inputs):
            return self._traced(*inputs)
        leaves, structure = jax.tree.flatten(inputs)
        leaves, device = [np.asarray(leaf) for leaf in leaves], device or default_device()
        key = device, structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        # The caller's `jax.enable_x64` holds for its own thread alone.
        with jax.enable_x64(True):
            with self._lock:
                if key not in self._programs:
                    output, executable = self._found(structure, leaves, device)
                    self._programs[key] = jax.tree.structure(output), executable, threading.Lock()
                layout, executable, lock = self._programs[key]
            with lock:
                run = executable()
            return layout.unflatten(map(np.asarray, run(leaves)))

    def _found(self, structure: PyTree, leaves: list, device: jax.Device) -> Program:
        options = _CPU_OPTIONS | self._cpu_options if device.platform == "cpu" else None
        if not (ONLY_OWN_CODE.is_set() and self._name):
            return self._by_tracing(structure, leaves, device, options)[0]
        inputs = structure, [(leaf.shape, leaf.dtype) for leaf in leaves], jax.config.values
        source = numerics_fingerprint(), layout_setting(), self._name
        link = _file_for(repr((source, inputs)), device, options)
        with suppress(Exception):
            name, output = _read(link)
            loaded = _load(link and link.with_name(name), device)
            return Program(output, lambda: loaded)
        program, file = self._by_tracing(structure, leaves, device, options)
        with suppress(Exception):
            # A structure of Equinox modules does not survive pickling, but the modules do.
            _write(link, file and (file.name, jax.tree.map(lambda _: 0, program.output)))
        return program

    def _by_tracing(
        self, structure: PyTree, leaves: list, device: jax.Device, options: dict | None
    ) -> tuple[Program, Path | None]:
        outputs: list = []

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
        file = _file_for(lowered.as_text().replace(flat.__name__, ""), device, options)
        output = outputs[0].unflatten(lowered.out_info)
        # The cache only saves time: whatever goes wrong with it, compiling is the answer.
        with suppress(Exception):
            loaded = _load(file, device)
            return Program(output, lambda: loaded), file
        with suppress(IndexError):
            if self._cpu_options != UNOPTIMISED:
                threading.Thread(target=WHILE_COMPILING.pop()).start()
        return Program(output, cache(partial(_compile, lowered, options, file))), file


def _compile(lowered: jax.stages.Lowered, options: dict | None, file: Path | None) -> Any:
    try:
        with compiling():
            executable = lowered.compile(options)
    except Exception:  # XLA's options are no stable interface, and none changes a result
        executable = lowered.compile({k: v for k, v in (options or {}).items() if _accepts(k, v)})
    with suppress(Exception):
        _write(file, serialize_executable.serialize(executable))
    return executable


@cache
def _accepts(option: str, value: str | bool) -> bool:
    try:
        jax.jit(lambda x: -x).lower(0.0).compile({option: value})
    except Exception:
        return False
    return True


def _file_for(program: str, device: jax.Device, options: dict | None) -> Path | None:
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
    # Machines that share a home folder must not share machine code.
    processor = processor_features() or (platform.machine(), platform.node())
    described = repr((compiler, processor, device.device_kind, device.id)) + program
    return folder / "kernels" / hashlib.sha256(described.encode()).hexdigest()


def _read(file: Path | None) -> Any:
    if file is None:
        raise FileNotFoundError
    stored = pickle.loads(zlib.decompress(file.read_bytes()))
    with suppress(OSError):
        file.touch()
    return stored


def _load(file: Path | None, device: jax.Device) -> Any:
    code, inputs, outputs = _read(file)
    return serialize_executable.deserialize_and_load(
        code, inputs, outputs, backend=device.client, execution_devices=[device]
    )


def _write(file: Path | None, stored: object) -> None:
    if file is not None:
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with written_whole(file) as stream:
            stream.write(zlib.compress(pickle.dumps(stored), 1))
        _prune(file.parent)


def _prune(folder: Path) -> None:
    """Keep the files used last. Version 0.1.0 also had JAX write to a folder beside this one."""
    size = 0
    for file in sorted(folder.iterdir(), key=lambda file: -file.stat().st_mtime):
        size += file.stat().st_size
        if size > _BYTES_ON_DISK:
            file.unlink()
    for file in folder.parent.glob("jax/jit*-cache"):
        file.unlink()
