"""Coupled attitude and orbit of two-panel solar sails, for whole ensembles, in JAX.

The names listed here are the public interface; the modules behind them are not. Each is
imported on first use, so that the command line starts at once. Importing turns float64 on.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .runtime import configure as _configure

__version__ = "0.1.0"

_MODULES = {
    "Environment": "physics.environment",
    "InputError": "errors",
    "Orbit": "physics.orbit",
    "Result": "propagation.result",
    "Sail": "physics.sail",
    "State": "propagation.result",
    "Status": "propagation.result",
    "UnstableSailWarning": "errors",
    "load": "studies.load",
    "propagate": "propagation.propagate",
    "scales": "physics.scales",
}
__all__ = sorted(_MODULES)

_configure()

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'qrpjax' has no attribute {name!r}")
        return getattr(_import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
