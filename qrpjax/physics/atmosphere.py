"""The planar model's atmosphere: its density, and how its molecules leave a panel."""

import jax.numpy as jnp
import numpy as np

from ..numerics.arrays import Real
from .panels import Surface

# The exponential model of Vallado, Fundamentals of Astrodynamics and Applications, 4th ed.
# (2013): altitude in km, density in kg/m^3. Above 1000 km its scale height is 268 km.
_TABLE = {
    100: 5.297e-7, 110: 9.661e-8, 120: 2.438e-8, 130: 8.484e-9, 140: 3.845e-9, 150: 2.070e-9,
    180: 5.464e-10, 200: 2.789e-10, 250: 7.248e-11, 300: 2.418e-11, 350: 9.518e-12,
    400: 3.725e-12, 450: 1.585e-12, 500: 6.967e-13, 600: 1.454e-13, 700: 3.614e-14,
    800: 1.170e-14, 900: 5.245e-15, 1000: 3.019e-15,
}  # fmt: skip
_ALTITUDES = 1000.0 * np.array(list(_TABLE))
_LOG_DENSITIES = np.log(list(_TABLE.values()))
_SLOPES = np.append(np.diff(_LOG_DENSITIES) / np.diff(_ALTITUDES), -1 / 268e3)

ACCOMMODATING = Surface(specular=0.0, recoil=0.1)
"""Hyperthermal free-molecular flow: a plate normal to the flow gets the customary C_D = 2.2."""


def density(altitude: Real) -> Real:
    """kg/m^3 at an altitude in metres, for mean solar activity."""
    # A sum of ramps vectorises, where a table look-up does not.
    log_density = _LOG_DENSITIES[0] + _SLOPES[0] * (altitude - _ALTITUDES[0])
    for corner, bend in zip(_ALTITUDES[1:], np.diff(_SLOPES), strict=True):
        log_density += bend * jnp.where(altitude > corner, altitude - corner, 0.0)
    return jnp.exp(log_density)
