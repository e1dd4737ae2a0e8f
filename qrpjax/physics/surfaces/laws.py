"""The laws of solar radiation pressure and of free-molecular flow on a flat face."""

from abc import abstractmethod
from typing import ClassVar

import equinox as eqx

from ...numerics.arrays import Numbers, Pair, Real, namespace
from ...numerics.trig import normal_share
from ..atmosphere import ACCOMMODATING
from ..panels import Surface


class Law(eqx.Module):
    is_aerodynamic: ClassVar[bool]

    @abstractmethod
    def on_face(self, c: Real, reflectance: Real) -> Pair:
        """(a, b) of the force -(a u + b n), for unit area and pressure and c = n . u."""


class RadiationPressure(Law):
    is_aerodynamic: ClassVar[bool] = False

    def on_face(self, c: Real, reflectance: Real) -> Pair:
        return _parallel(c, Surface(reflectance))


class Aerodynamic(Law):
    """Sentman's law, over rho v^2. The molecules stick, and come off again slowly."""

    speed_ratio: Numbers = None
    """The speed over sqrt(2 k T / m) of the gas. With None its molecules fly in parallel."""

    is_aerodynamic: ClassVar[bool] = True

    def on_face(self, c: Real, reflectance: Real) -> Pair:
        if self.speed_ratio is None:
            return _parallel(c, ACCOMMODATING)
        slowness = 1 / self.speed_ratio
        fraction, slope = normal_share(self.speed_ratio * c)
        flux = c * fraction + 0.5 * slowness * slope
        return flux, 0.5 * slowness**2 * fraction + ACCOMMODATING.recoil * flux

    def warmth(self) -> Real | float:
        """What the molecules' own motion adds to the mean force on any body, per cross-section."""
        if self.speed_ratio is None:
            return 0.0
        square = 1 / self.speed_ratio**2
        return square * (1 - square / 4)


PARALLEL_LAWS = RadiationPressure(), Aerodynamic()
"""Radiation, and flow with no thermal motion."""


def _parallel(c: Real, surface: Surface) -> Pair:
    exposed = namespace(c).where(c > 0, c, 0.0)
    return exposed * surface.absorbed, exposed * surface.normal(c)
