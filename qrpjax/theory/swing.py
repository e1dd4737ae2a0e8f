"""The libration with both panels lit: its energy, action-angle variables and averages."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from ..numerics.arrays import Pair, Real
from ..numerics.trig import horner
from ..physics.environment import Environment
from ..physics.sail import Sail
from ..physics.scales import (
    inverse_stiffness,
    libration_action,
    libration_energy,
    libration_stiffness,
    where_stable,
)
from ..units import takes

BETA = math.sqrt(2)
"""The frequency of a small libration, in fast time."""

_BESSEL_SERIES = [(-0.25) ** j / math.factorial(j) ** 2 for j in range(32)]


@takes(phi="rad", rate="rad/s")
def energy(
    sail: Sail, phi: ArrayLike, rate: ArrayLike, environment: Environment | None = None
) -> Real:
    """The squared sine of the amplitude of a libration through `phi` at `rate`. NaN if k11 <= 0."""
    stiffness = libration_stiffness(sail, environment or Environment())
    value = libration_energy(jnp.sin(phi), jnp.asarray(rate), inverse_stiffness(stiffness))
    return where_stable(stiffness, value)


@takes(phi="rad", rate="rad/s")
def action(
    sail: Sail, phi: ArrayLike, rate: ArrayLike, environment: Environment | None = None
) -> Real:
    """The paper's action of a libration through `phi` at `rate` rad/s. NaN where k11 <= 0."""
    stiffness = libration_stiffness(sail, environment or Environment())
    value = libration_action(jnp.asarray(phi), jnp.asarray(rate), inverse_stiffness(stiffness))
    return where_stable(stiffness, value)


@takes(phi="rad", momentum="")
def to_action_angle(phi: ArrayLike, momentum: ArrayLike) -> Pair:
    """The libration's (action, angle). At rest on the Sun line the angle is 0."""
    phi, momentum = jnp.asarray(phi, float), jnp.asarray(momentum, float)
    value = libration_action(phi, momentum, 1 / BETA**2)
    return value, jnp.arctan2(BETA * phi, jnp.where(value == 0, 1.0, momentum))


@takes(action="", angle="rad")
def from_action_angle(action: ArrayLike, angle: ArrayLike) -> Pair:
    """The inverse of `to_action_angle`: returns (phi, momentum)."""
    amplitude = jnp.sqrt(BETA * jnp.asarray(action))
    return amplitude * jnp.sin(angle), BETA * amplitude * jnp.cos(angle)


@takes(action="", gradient="", polar="rad")
def averaged_hamiltonian(
    action: ArrayLike, gradient: ArrayLike = 0.0, polar: ArrayLike = 0.0
) -> Real:
    """`hamiltonian` with both panels lit, averaged over the angle. Arguments as there."""
    action = jnp.asarray(action, float)
    mean_cosine = mean_of_cosine(2, action)
    return (BETA * action + 1 - mean_cosine * (1 + gradient * jnp.cos(2 * polar))) / 2


@takes(action="", gradient="", polar="rad")
def averaged_frequency(
    action: ArrayLike, gradient: ArrayLike = 0.0, polar: ArrayLike = 0.0
) -> Real:
    """The derivative of `averaged_hamiltonian` by the action, in fast time."""
    action = jnp.asarray(action, float)
    hamiltonian = partial(averaged_hamiltonian, gradient=gradient, polar=polar)
    return jax.jvp(hamiltonian, (action,), (jnp.ones_like(action),))[1]


def mean_of_cosine(harmonic: int, action: Real) -> Real:
    """The mean of cos(harmonic phi) over a harmonic libration: J0(harmonic * amplitude).

    As a series in the action, it is smooth at rest. Good to 1e-12 for amplitudes up to pi.
    """
    return horner(_BESSEL_SERIES, harmonic**2 * BETA * action)


def relative_frequency(energy: Real) -> Real:
    """A pendulum's frequency over that at small amplitude: pi / (2 K(m)) = AGM(1, sqrt(1 - m))."""
    arithmetic, geometric = jnp.ones_like(energy), jnp.sqrt(1 - energy)
    for _ in range(9):
        arithmetic, geometric = (arithmetic + geometric) / 2, jnp.sqrt(arithmetic * geometric)
    return jnp.where(energy < 1, arithmetic, np.nan)
