"""The area factor: the mean acceleration by solar radiation pressure, in units of p A_s / M."""

import warnings
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from ..errors import UnstableSailWarning
from ..numerics.arrays import Pair, Real, namespace
from ..physics.environment import Environment
from ..physics.orbit import Orbit
from ..physics.sail import Sail, aperture_sincos, panels_of
from ..propagation.propagate import propagate
from ..propagation.result import Result
from ..units import takes
from .swing import mean_of_cosine, relative_frequency


@takes(action="")
def area_factor_series(sail: Sail, action: ArrayLike) -> Real:
    """The area factor by the paper's series, which takes the libration as harmonic."""
    first, third = _harmonics(sail)
    action = jnp.asarray(action, float)
    return first * mean_of_cosine(1, action) - third * mean_of_cosine(3, action)


@takes(energy="")
def area_factor_pendulum(sail: Sail, energy: ArrayLike) -> Real:
    """The exact area factor of a libration within the aperture. NaN for an energy of 1 or more."""
    first, third = _harmonics(sail)
    energy = jnp.asarray(energy, float)
    return relative_frequency(energy) * (first - third * (1 - 2 * energy))


@takes(phi="rad")
def area_factor_on_section(sail: Sail, phi: Float[Array, "*members crossings"]) -> Real:
    """The area factor as the paper takes it: a mean over the crossings of the Poincaré section.

    NaN entries are left out. The mean over time is `Result.area_factor`.
    """
    sail, known = jax.tree.map(lambda leaf: leaf[..., None], sail), ~jnp.isnan(phi)
    angle = jnp.where(known, phi, 0.0)
    sine, cosine = jnp.sin(angle), jnp.cos(angle)
    loads = panels_of(sail).sunlit(sine, cosine, sail.reflectance, sail.back_reflectance)
    total = jnp.where(known, loads.away_from_sun(sine, cosine), 0.0).sum(axis=-1)
    return total / known.sum(axis=-1)


@takes(area_factor="")
def propagate_averaged(
    sail: Sail,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    area_factor: ArrayLike,
    **options: Any,
) -> Result:
    """The averaged system: a black flat panel of area `area_factor` A_s that faces the Sun.

    `options` are those of `propagate`, without the attitude's.
    """
    # With the paper's inertia, nothing turns a flat sail that has no offset.
    flat = Sail(
        np.pi / 2,
        width=sail.width,
        height=sail.height * area_factor / 2,
        reflectance=0.0,
        bus_mass=sail.bus_mass,
        sail_mass=sail.sail_mass,
        bus_inertia=1e12,
    )
    with warnings.catch_warnings(action="ignore", category=UnstableSailWarning):
        result = propagate(flat, orbit, environment, phi0=0.0, rate0=0.0, **options)
    factor = namespace(area_factor).asarray(area_factor)
    return replace(result, area_factor=result.area_factor * factor / 2)


def _harmonics(sail: Sail) -> Pair:
    """The area factor at one attitude is first cos(phi) - third cos(3 phi)."""
    sine = aperture_sincos(sail)[0]
    return (2 + sail.reflectance) * sine, sail.reflectance * sine * (3 - 4 * sine**2)
