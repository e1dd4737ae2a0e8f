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

__version__: str
