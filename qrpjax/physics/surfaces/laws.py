"""How light and air push a flat face."""

from abc import abstractmethod
from typing import ClassVar

import equinox as eqx

from ...numerics.arrays import Pair, Real, namespace
from ..atmosphere import ACCOMMODATING
from ..panels import Surface


class Law(eqx.Module):
    is_air: ClassVar[bool]

    @abstractmethod
    def on_face(self, c: Real, reflectance: Real) -> Pair:
        """(a, b) of the force -(a u + b n), for unit area and pressure and c = n . u."""


class Light(Law):
    is_air: ClassVar[bool] = False

    def on_face(self, c: Real, reflectance: Real) -> Pair:
        return _parallel(c, Surface(reflectance))


class Air(Law):
    """Its pressure is rho v^2."""

    is_air: ClassVar[bool] = True

    def on_face(self, c: Real, reflectance: Real) -> Pair:
        return _parallel(c, ACCOMMODATING)


def _parallel(c: Real, surface: Surface) -> Pair:
    exposed = namespace(c).where(c > 0, c, 0.0)
    return exposed * surface.absorbed, exposed * surface.normal(c)
