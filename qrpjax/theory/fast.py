"""The fast subsystem: the attitude alone, over the whole circle, in the paper's fast time.

It exists only where k11 > 0; elsewhere these functions return NaN.
"""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from ..errors import InputError
from ..numerics.arrays import Real
from ..numerics.trig import wrap
from ..physics.environment import Environment
from ..physics.sail import Sail, aperture_sincos, panels_of
from ..physics.scales import inverse_stiffness, scales, where_stable
from ..units import takes
from .swing import BETA, relative_frequency

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def sunlight_torque(sail: Sail, phi: Real) -> Real:
    """The torque of solar radiation pressure, in units of p A_s, which is a length."""
    reflectances = sail.reflectance, sail.back_reflectance
    return panels_of(sail).sunlit(jnp.sin(phi), jnp.cos(phi), *reflectances).torque


@takes(phi="rad", gradient="", polar="rad")
def torque(sail: Sail, phi: ArrayLike, gradient: ArrayLike = 0.0, polar: ArrayLike = 0.0) -> Real:
    """The scaled torque d(momentum)/dt: the paper's M1, which is -sin(2 phi) with both panels lit.

    Args:
        gradient: The gravity gradient's strength, epsilon^2 c2 / r^3 with r in units of L.
        polar: The position's polar angle from the Sun line.
    """
    phi = jnp.asarray(phi, float)
    sunlight = 2 * sail.mass * inverse_stiffness(sail.k11) * sunlight_torque(sail, phi)
    return where_stable(sail.k11, sunlight + gradient * jnp.sin(2 * (polar - phi)))


@takes(phi="rad", momentum="", gradient="", polar="rad")
def hamiltonian(
    sail: Sail,
    phi: ArrayLike,
    momentum: ArrayLike,
    gradient: ArrayLike = 0.0,
    polar: ArrayLike = 0.0,
) -> Real:
    """The paper's Hamiltonian: K0, which is 0 at Sun-pointing, or with `gradient` K_epsilon."""
    phi, momentum = jnp.asarray(phi, float), jnp.asarray(momentum, float)
    return momentum**2 / 2 + _potential(sail, phi) - gradient / 2 * jnp.cos(2 * (polar - phi))


def switching_lines(sail: Sail) -> Float[Array, "*members 4"]:
    """The attitudes at which a front face enters or leaves the sunlight, in rising order."""
    return jnp.stack([sail.alpha - np.pi, -sail.alpha, sail.alpha, np.pi - sail.alpha], axis=-1)


@takes(amplitude="rad")
def swing_period(sail: Sail, amplitude: ArrayLike, environment: Environment | None = None) -> Real:
    """The exact period in seconds of a libration of this amplitude. NaN if the sail tumbles."""
    size = jnp.abs(jnp.asarray(amplitude, float))
    both_lit = size <= sail.alpha
    pendulum = 2 * np.pi / (BETA * relative_frequency(jnp.sin(jnp.where(both_lit, size, 0)) ** 2))
    # phi = amplitude sin(s) removes the singular end; the switching line splits the range.
    reach = jnp.where(both_lit, 1.01 * sail.alpha, size)
    edge, quarter = jnp.arcsin(sail.alpha / reach), 0.0
    reach, edge, _ = jnp.broadcast_arrays(reach, edge, sail.k11)
    nodes, weights = (part.reshape((-1,) + (1,) * edge.ndim) for part in (_NODES, _WEIGHTS))
    for low, high in ((0.0, edge), (edge, np.pi / 2)):
        s = low + (high - low) * (nodes + 1) / 2
        drop = _potential(sail, reach) - _potential(sail, reach * jnp.sin(s))
        slowness = reach * jnp.cos(s) / jnp.sqrt(2 * jnp.where(both_lit, 1.0, drop))
        quarter += (high - low) / 2 * (weights * slowness).sum(axis=0)
    beyond = jnp.where(size < np.pi - sail.alpha, 4 * quarter, np.nan)
    return jnp.where(both_lit, pendulum, beyond) * scales(sail, environment).time_unit


def _potential(sail: Sail, phi: Real) -> Real:
    if sail.back_reflectance is not None:
        raise InputError("K0 is known for front faces only. Give the sail back_reflectance=None.")
    (sine, cosine), eta = aperture_sincos(sail), sail.reflectance
    lever, roof = sail.offset * sail.bus_mass, sail.width * sail.mass
    k20 = sine**2 * (4 * eta * lever * cosine + roof * (1 - eta * (cosine**2 - sine**2)))
    of_lever = 2 * lever * (1 + eta * (cosine**2 - sine**2))
    k02 = cosine * (of_lever + 2 * eta * roof * sine**2 * cosine)

    def of_one_panel(angle: Real) -> Real:
        """The panel that is lit on [-alpha, pi - alpha]; in the dark its potential is level."""
        angle = jnp.where(angle < -sail.alpha, -sail.alpha, angle)
        angle = jnp.where(angle > np.pi - sail.alpha, np.pi - sail.alpha, angle)
        odd = (k20 + k02) * angle / 2 + (k20 - k02) * jnp.sin(2 * angle) / 4
        return jnp.sin(angle) ** 2 / 2 + odd * inverse_stiffness(sail.k11)

    return where_stable(sail.k11, of_one_panel(wrap(phi)) + of_one_panel(-wrap(phi)))
