"""The paper's scales, and the energy and action of a libration."""

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from ..numerics.arrays import Real, namespace
from ..units import takes
from .environment import Environment
from .sail import Sail


class Scales(eqx.Module):
    """The constants of the paper's dimensionless equations.

    `epsilon` and `time_unit` are NaN for a sail with k11 <= 0, which does not librate.
    """

    c1: Real
    """Torque of solar radiation pressure."""
    c2: Real
    """Torque of the gravity gradient."""
    c3: Real
    """Oblateness."""
    c4: Real
    """Acceleration by solar radiation pressure."""
    epsilon: Real
    """The ratio of the attitude's time scale to the orbit's."""
    time_unit: Real
    """Seconds in one unit of fast time."""


@takes(length="m")
def scales(sail: Sail, environment: Environment | None = None, length: ArrayLike = 2e7) -> Scales:
    """c1 to c4, epsilon and the time unit, for a unit of length L in metres."""
    environment = environment or Environment()
    xp = namespace(sail, environment, length)
    unit, mu = xp.asarray(length, float), environment.mu
    stiffness = libration_stiffness(sail, environment)
    squared = 2 * inverse_stiffness(stiffness) + (stiffness <= 0)
    fast_unit = where_stable(stiffness, xp.sqrt(squared))
    return Scales(
        c1=stiffness / 2 * unit**3 / mu,
        c2=3 * sail.gradient_inertia / sail.spin_inertia,
        c3=1.5 * environment.j2 * (environment.radius / unit) ** 2,
        c4=environment.pressure * sail.panel_area / sail.mass * unit**2 / mu,
        epsilon=fast_unit * xp.sqrt(mu / unit**3),
        time_unit=fast_unit,
    )


def libration_stiffness(sail: Sail, environment: Environment) -> Real:
    """k in d2(phi)/dt2 = -k sin(phi) cos(phi): the squared frequency of a small libration."""
    return environment.pressure * sail.panel_area * sail.k11 / (sail.mass * sail.spin_inertia)


def inverse_stiffness(stiffness: Real) -> Real:
    """1 / k, and 0 for a sail that does not librate."""
    xp = namespace(stiffness)
    return xp.where(stiffness > 0, 1 / xp.where(stiffness > 0, stiffness, 1.0), 0.0)


def where_stable(stiffness: Real, value: Real) -> Real:
    """`value`, and NaN for a sail that does not librate."""
    return namespace(stiffness, value).where(stiffness > 0, value, np.nan)


def libration_energy(sine: Real, rate: Real, compliance: Real) -> Real:
    """The squared sine of the amplitude, from sin(phi), d(phi)/dt and 1 / k."""
    return sine * sine + compliance * rate * rate


def libration_action(phi: Real, rate: Real, compliance: Real | float) -> Real:
    """The paper's harmonic action, from phi, d(phi)/dt and 1 / k."""
    return (phi * phi + compliance * rate * rate) * np.sqrt(0.5)
