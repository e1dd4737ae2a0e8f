"""Process-wide JAX and XLA settings. Importing this module does not import JAX."""

import hashlib
import math
import os
import sys
import threading
import uuid
from contextlib import suppress
from functools import cache, reduce
from importlib.metadata import version
from pathlib import Path

from .errors import check_choice

_EXTRA_OPTIONS = "--xla_backend_extra_options="
LOOP_THRESHOLD = "xla_cpu_small_while_loop_byte_threshold"
OWN_OPTIONS = "xla_cpu_disable_loop_unrolling", "-force-vector-interleave"
"""With these, kernels compile in three quarters of the time. Narrow lanes also run faster:
LLVM would unroll their shortest loops before it could vectorise them."""
_BACKEND_OPTIONS = {
    # Compiles a CPU loop as one function. Otherwise XLA dispatches each operation by itself.
    LOOP_THRESHOLD: 10**9,
    **dict.fromkeys(OWN_OPTIONS, 1),
}
ONLY_OWN_CODE = threading.Event()
"""Set in the command line's process, where nobody can subclass or patch anything."""


def with_backend_option(flags: str, name: str) -> str:
    """XLA_FLAGS plus one of `_BACKEND_OPTIONS`, unless the user has set it."""
    names_a_file = flags.strip() and not flags.lstrip().startswith("--")
    if name in flags or names_a_file:
        return flags
    option = f"{name}={_BACKEND_OPTIONS[name]}"
    for quote in ('"', "'", ""):
        opening = _EXTRA_OPTIONS + quote
        if opening in flags:
            return flags.replace(opening, f"{opening}{option},")
    return f"{flags} {_EXTRA_OPTIONS}{option}".strip()


def needs_loop_option() -> bool:
    """Later versions compile whole loops by themselves."""
    return version("jaxlib").startswith(("0.10.", "0.11."))


def configure() -> None:
    """Turn float64 on, whether JAX is imported before or after qrpjax."""
    if needs_loop_option():
        _add_backend_options(LOOP_THRESHOLD)
    if "jax" in sys.modules:
        sys.modules["jax"].config.update("jax_enable_x64", True)
    else:
        os.environ["JAX_ENABLE_X64"] = "1"


def claim_process() -> None:
    """For the command line. These options could slow other people's JAX code."""
    ONLY_OWN_CODE.set()
    _add_backend_options(*OWN_OPTIONS)


def _add_backend_options(*names: str) -> None:
    os.environ["XLA_FLAGS"] = reduce(with_backend_option, names, os.environ.get("XLA_FLAGS", ""))


def require_float64() -> None:
    import jax

    if not jax.config.read("jax_enable_x64"):
        raise RuntimeError(
            "qrpjax needs float64, but jax_enable_x64 is off. "
            'Call jax.config.update("jax_enable_x64", True).'
        )


def core_count() -> int:
    """The cores that this process may use: those it is pinned to, within a container's quota."""
    pinned = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(pinned or 1, cpu_quota())))


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the tightest limit of this process's control groups and their parents."""
    quota, groups = math.inf, ["/"]
    with suppress(OSError):
        groups += [
            line.split(":", 2)[-1] for line in (root / "proc/self/cgroup").read_text().split()
        ]
    for folder in {part for group in groups for part in (Path(group), *Path(group).parents)}:
        for mount, files in (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"])):
            place = root / "sys/fs/cgroup" / mount / folder.as_posix().lstrip("/")
            with suppress(OSError, ValueError):  # "max" stands for no limit, and so does -1
                share, period = map(int, " ".join((place / f).read_text() for f in files).split())
                quota = min(quota, share / period if share > 0 else math.inf)
    return quota


@cache
def processor_features() -> list[str]:
    """As Linux lists them. Elsewhere there are none."""
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as info:
        return next(line for line in info if line.startswith(("flags", "Features"))).split()
    return []


def cache_folder() -> Path | None:
    """Where compiled code is kept: $QRPJAX_CACHE, which may be "off", or the user's cache."""
    chosen = os.environ.get("QRPJAX_CACHE")
    if chosen:
        return None if chosen == "off" else Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "qrpjax"


def layout_setting() -> str | None:
    """$QRPJAX_LAYOUT: "off", or the platform for which a user's own `jit` is laid out."""
    if chosen := os.environ.get("QRPJAX_LAYOUT"):
        check_choice("QRPJAX_LAYOUT", chosen, ("off", "cpu", "gpu"))
    return chosen


def lanes_setting() -> int | None:
    """$QRPJAX_LANES: one width for all lanes on a CPU."""
    if chosen := os.environ.get("QRPJAX_LANES"):
        check_choice("QRPJAX_LANES", chosen, ("4", "8", "16", "32", "64"))
    return int(chosen) if chosen else None


def _source_files() -> dict[str, Path]:
    package = Path(__file__).parent
    files = (file for kind in ("py", "csv", "txt") for file in package.rglob(f"*.{kind}"))
    named = sorted((file.relative_to(package).as_posix(), file) for file in files)
    return {name: file for name, file in named if "/." not in f"/{name}"}  # an editor's copies


def _source_digest(files: dict[str, Path]) -> str:
    digest = hashlib.sha256()
    for name, file in files.items():
        digest.update(name.encode() + file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _stamps() -> list[tuple[int, int]]:
    """While these stand, the source need not be read again."""
    with suppress(OSError):
        return [(stat.st_mtime_ns, stat.st_size) for stat in map(os.stat, _FILES.values())]
    return []


_FILES, _version = _source_files(), cache(version)
_STAMPS, _AT_IMPORT, _THIS_PROCESS = _stamps(), _source_digest(_FILES), uuid.uuid4().hex


def numerics_fingerprint() -> str:
    """The same wherever the same code and libraries run.

    Once the source is edited, a process may hold old and new modules, and matches no other.
    """
    is_unedited = _stamps() == _STAMPS or _source_digest(_source_files()) == _AT_IMPORT
    source = _AT_IMPORT if is_unedited else _THIS_PROCESS
    libraries = [_version(name) for name in ("jax", "jaxlib", "diffrax", "equinox", "numpy")]
    return hashlib.sha256(repr((source, libraries)).encode()).hexdigest()
