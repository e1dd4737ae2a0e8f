"""The laws of solar radiation pressure and of free-molecular flow on a flat face."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import equinox as eqx

from ...numerics.arrays import Numbers, Pair, Real, namespace
from ...numerics.trig import normal_share
from ..atmosphere import ACCOMMODATING
from ..panels import Surface


class Film(NamedTuple):
    """The fractions of the light that pass it and that it scatters, the same from both sides."""

    transmittance: Real
    diffuse: Real


class Law(eqx.Module):
    is_aerodynamic: ClassVar[bool]

    @abstractmethod
    def on_face(self, c: Real, reflectance: Real, film: Film | None = None) -> Pair:
        """(a, b) of the force -(a u + b n), for unit area and pressure and c = n . u."""


class RadiationPressure(Law):
    is_aerodynamic: ClassVar[bool] = False

    def on_face(self, c: Real, reflectance: Real, film: Film | None = None) -> Pair:
        if film is None:
            return _parallel(c, Surface(reflectance))
        a, b = _parallel(c, Surface(reflectance, 2 / 3 * film.diffuse))
        return a - film.transmittance * namespace(c).where(c > 0, c, 0.0), b


class Aerodynamic(Law):
    """Sentman's law, over rho v^2. The molecules stick, and come off again slowly."""

    speed_ratio: Numbers = None
    """The speed over sqrt(2 k T / m) of the gas. With None its molecules fly in parallel."""

    is_aerodynamic: ClassVar[bool] = True

    @property
    def slowness(self) -> Numbers:
        return 0.0 if self.speed_ratio is None else 1 / self.speed_ratio

    def on_face(self, c: Real, reflectance: Real, film: Film | None = None) -> Pair:
        if self.speed_ratio is None:
            return _parallel(c, ACCOMMODATING)
        fraction, slope = normal_share(self.speed_ratio * c)
        flux = c * fraction + 0.5 * self.slowness * slope
        return flux, 0.5 * self.slowness**2 * fraction + ACCOMMODATING.recoil * flux

    def warmth(self) -> Real | float:
        """What the molecules' own motion adds to the mean force on any body, per cross-section."""
        return self.slowness**2 * (1 - self.slowness**2 / 4)


PARALLEL_LAWS = RadiationPressure(), Aerodynamic()
"""Radiation, and flow with no thermal motion."""


def _parallel(c: Real, surface: Surface) -> Pair:
    exposed = namespace(c).where(c > 0, c, 0.0)
    return exposed * surface.absorbed, exposed * surface.normal(c)
