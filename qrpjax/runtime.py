"""Process-wide JAX and XLA settings. Importing this module does not import JAX."""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

_EXTRA_OPTIONS = "--xla_backend_extra_options="
_LOOP_THRESHOLD = "xla_cpu_small_while_loop_byte_threshold"


def with_whole_loops(flags: str) -> str:
    """XLA_FLAGS plus the option that compiles a CPU loop as one function.

    Without it XLA dispatches each operation of a step by itself, at twice the cost.
    """
    names_a_file = flags.strip() and not flags.lstrip().startswith("--")
    if _LOOP_THRESHOLD in flags or names_a_file:
        return flags
    option = f"{_LOOP_THRESHOLD}=1000000000"
    for quote in ('"', "'", ""):
        opening = _EXTRA_OPTIONS + quote
        if opening in flags:
            return flags.replace(opening, f"{opening}{option},")
    return f"{flags} {_EXTRA_OPTIONS}{option}".strip()


def configure() -> None:
    """Turn float64 on, whether JAX is imported before or after qrpjax."""
    if version("jaxlib").startswith(("0.10.", "0.11.")):  # later ones do this by themselves
        os.environ["XLA_FLAGS"] = with_whole_loops(os.environ.get("XLA_FLAGS", ""))
    if "jax" in sys.modules:
        sys.modules["jax"].config.update("jax_enable_x64", True)
    else:
        os.environ["JAX_ENABLE_X64"] = "1"


def require_float64() -> None:
    import jax

    if not jax.config.read("jax_enable_x64"):
        raise RuntimeError(
            "qrpjax needs float64, but jax_enable_x64 is off. "
            'Call jax.config.update("jax_enable_x64", True).'
        )


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cache_folder() -> Path | None:
    """Where compiled code is kept: $QRPJAX_CACHE, which may be "off", or the user's cache."""
    chosen = os.environ.get("QRPJAX_CACHE")
    if chosen:
        return None if chosen == "off" else Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "qrpjax"


def keep_compilations() -> None:
    """Turn on JAX's persistent cache, for what compiles outside the propagator's own."""
    import jax

    folder = cache_folder()
    if folder is not None and not jax.config.values["jax_compilation_cache_dir"]:
        with suppress(OSError):
            (folder / "jax").mkdir(parents=True, exist_ok=True, mode=0o700)
            jax.config.update("jax_compilation_cache_dir", str(folder / "jax"))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)


@cache
def numerics_fingerprint() -> str:
    """Changes whenever the code or the libraries behind a trajectory do."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for pattern in ("quantities.py", "physics/*.py", "propagation/*.py"):
        for file in sorted(package.glob(pattern)):
            digest.update(file.read_bytes())
    digest.update(
        repr([version(name) for name in ("jax", "jaxlib", "diffrax", "equinox")]).encode()
    )
    return digest.hexdigest()
