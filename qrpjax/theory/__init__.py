"""The paper's theory: the fast subsystem, its average, and the area factor. All differentiable.

`momentum` is the paper's scaled rate: d(phi)/dt times `scales(sail).time_unit`.
"""

from .area import (
    area_factor_on_section,
    area_factor_pendulum,
    area_factor_series,
    propagate_averaged,
)
from .fast import hamiltonian, swing_period, switching_lines, torque
from .swing import (
    action,
    averaged_frequency,
    averaged_hamiltonian,
    energy,
    from_action_angle,
    to_action_angle,
)

__all__ = [
    "action",
    "area_factor_on_section",
    "area_factor_pendulum",
    "area_factor_series",
    "averaged_frequency",
    "averaged_hamiltonian",
    "energy",
    "from_action_angle",
    "hamiltonian",
    "propagate_averaged",
    "swing_period",
    "switching_lines",
    "to_action_angle",
    "torque",
]
