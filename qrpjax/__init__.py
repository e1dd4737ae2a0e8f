"""Coupled attitude and orbit of two-panel solar sails, for whole ensembles, in JAX.

The names listed here are the public interface; the modules behind them are not. Each is
imported on first use, so that the command line starts at once. Importing turns float64 on.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .moved import forward_old_modules as _forward_old_modules
from .runtime import configure as _configure

__version__ = "0.1.0"

_MODULES = {
    "AveragingWarning": "errors",
    "Environment": "physics.environment",
    "ImpossibleDesign": "analysis.design.impossible",
    "InputError": "errors",
    "Orbit": "physics.orbit",
    "Result": "propagation.result",
    "Sail": "physics.sail",
    "State": "propagation.result",
    "Status": "propagation.result",
    "UnstableSailWarning": "errors",
    "deorbit": "studies.commands",
    "design": "analysis.design.design",
    "equilibria": "analysis.stability.equilibria",
    "floquet": "analysis.stability.floquet",
    "load": "studies.results.load",
    "mean_orbit": "analysis.deorbit.mean_orbit",
    "min_offset": "analysis.stability.equilibria",
    "needed_area_to_mass": "analysis.deorbit.sizing",
    "propagate": "propagation.propagate",
    "scales": "physics.scales",
    "sensitivity": "analysis.design.sensitivity",
    "sweep": "studies.commands",
    "vector_field": "propagation.vector_field",
}
_NAMESPACES = ("solvers", "theory")
__all__ = sorted([*_MODULES, *_NAMESPACES])

_configure()
_forward_old_modules()

if _TYPE_CHECKING:
    from . import solvers as solvers
    from . import theory as theory
    from .analysis.deorbit.mean_orbit import mean_orbit as mean_orbit
    from .analysis.deorbit.sizing import needed_area_to_mass as needed_area_to_mass
    from .analysis.design.design import design as design
    from .analysis.design.impossible import ImpossibleDesign as ImpossibleDesign
    from .analysis.design.sensitivity import sensitivity as sensitivity
    from .analysis.stability.equilibria import equilibria as equilibria
    from .analysis.stability.equilibria import min_offset as min_offset
    from .analysis.stability.floquet import floquet as floquet
    from .errors import AveragingWarning as AveragingWarning
    from .errors import InputError as InputError
    from .errors import UnstableSailWarning as UnstableSailWarning
    from .physics.environment import Environment as Environment
    from .physics.orbit import Orbit as Orbit
    from .physics.sail import Sail as Sail
    from .physics.scales import scales as scales
    from .propagation.propagate import propagate as propagate
    from .propagation.result import Result as Result
    from .propagation.result import State as State
    from .propagation.result import Status as Status
    from .propagation.vector_field import vector_field as vector_field
    from .studies.commands import deorbit as deorbit
    from .studies.commands import sweep as sweep
    from .studies.results.load import load as load
else:

    def __getattr__(name: str) -> object:
        if name in _NAMESPACES:
            return _import_module(f".{name}", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module 'qrpjax' has no attribute {name!r}")
        return getattr(_import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
