"""Coupled attitude and orbit of two-panel solar sails, for whole ensembles, in JAX.

The names in `__init__.pyi` are the public interface; the modules behind them are not. Each is
imported on first use, so that the command line starts at once. Importing turns float64 on.
"""

import lazy_loader as _lazy

from . import moved as _moved
from . import runtime as _runtime

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)

_runtime.configure()
_moved.forward_old_modules()
