"""Force and torque of a parallel stream, of photons or of molecules, on the two panels.

Everything here is in body axes (xi towards the apex, nu across), for unit pressure and
unit panel area.
"""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp

from ..numerics.arrays import Real, choose
from ..numerics.fusion import once


class Surface(NamedTuple):
    specular: Real | float
    """The fraction of the stream that is reflected specularly. The rest is absorbed."""
    recoil: Real | float = 0.0
    """Momentum given off again along the normal, as a fraction of the incoming."""

    def normal(self, c: Real) -> Real:
        """A face with c = n.u > 0 feels F = -c (normal n + absorbed u)."""
        return 2 * self.specular * c + self.recoil

    @property
    def absorbed(self) -> Real | float:
        return 1 - self.specular


class Load(NamedTuple):
    along: Real
    across: Real
    torque: Real

    def away_from_sun(self, sine: Real, cosine: Real) -> Real:
        """The force's component away from the Sun, for the sine and cosine of phi."""
        return self.across * sine - self.along * cosine


class SmoothLoad(NamedTuple):
    """Between two kinks the radiation load is a quadratic form in the sine and cosine of phi."""

    ahead: Load
    by_square: Load
    by_product: Load

    def at(self, sine: Real, cosine: Real) -> Load:
        return Load(*(a + sine * (b * sine + c * cosine) for a, b, c in zip(*self, strict=True)))


class Panels(eqx.Module):
    """Panel +/- has outward normal (sine, +/-cosine) and centre (centre, +/-width sine / 2)."""

    sine: Real
    cosine: Real
    width: Real
    centre: Real

    def sunlit(self, sine: Real, cosine: Real, front: Real, back: Real | None) -> Load:
        """The radiation load, for the sine and cosine of phi and the faces' reflectances."""
        return self.load(cosine, -sine, Surface(front), None if back is None else Surface(back))

    def sunlit_nearby(
        self, sine: Real, cosine: Real, front: Real, back: Real | None
    ) -> "SmoothLoad":
        """`sunlit` for as long as the same faces are lit as at this phi."""
        surfaces = Surface(front), None if back is None else Surface(back)
        seen = once(self._incidence(cosine, -sine))
        streams = (1, 0), (0, -1), (1, -1)
        ahead, abeam, both = once([self.load(*u, *surfaces, seen) for u in streams])
        by_square = Load(*(b - a for a, b in zip(ahead, abeam, strict=True)))
        by_product = Load(*(c - a - b for a, b, c in zip(ahead, abeam, both, strict=True)))
        return SmoothLoad(ahead, by_square, by_product)

    def _incidence(self, u_along: Real | float, u_across: Real | float) -> dict[int, Real]:
        return {side: self.sine * u_along + side * self.cosine * u_across for side in (1, -1)}

    def load(
        self,
        u_along: Real | float,
        u_across: Real | float,
        front: Surface,
        back: Surface | None,
        seen: dict[int, Real] | None = None,
    ) -> Load:
        """The sum over the faces that a stream from the direction u reaches.

        Nothing shades a front face. A back face is shaded, from the apex outwards, by the
        other panel's front. Reflected light does not strike again. `seen` are the incidences
        that decide which faces it reaches, if not those of u.
        """
        incidence = self._incidence(u_along, u_across)
        seen, loads = seen or incidence, []
        for side, c in incidence.items():
            exposed, surface = jnp.where(seen[side] > 0, c, 0.0), front
            shaded: Real | float = 0.0
            if back is not None:
                behind = -seen[side] > jnp.maximum(seen[-side], 0.0)
                blocked = jnp.where(behind & (seen[-side] > 0), incidence[-side], 0.0)
                exposed = jnp.where(behind, -c - blocked, exposed)
                surface = choose(behind, back._replace(recoil=-back.recoil), front)
                # The lit strip's middle lies blocked / -2c widths beyond the panel's. The force
                # along the normal, which alone has that lever, is written with c taken out.
                shaded = blocked * (1 + back.specular - back.recoil / jnp.where(c < 0, c, -1.0))
            normal, absorbed = surface.normal(c), surface.absorbed
            along = -exposed * (normal * self.sine + absorbed * u_along)
            across = -exposed * (normal * side * self.cosine + absorbed * u_across)
            outwards = side * 0.5 * self.width * (self.sine * along + shaded * exposed)
            loads.append((along, across, self.centre * across - outwards))
        return Load(*(plus + minus for plus, minus in zip(*loads, strict=True)))
