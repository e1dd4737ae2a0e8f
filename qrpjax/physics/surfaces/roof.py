"""The roof's two panels as a surface. It turns in its plane, with its own aerodynamic law."""

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.vectors import Axes, combined, resolved, scaled
from ..atmosphere import ACCOMMODATING
from ..panels import Panels, Surface
from .base import AbstractShape, Cannonball, Load
from .laws import PARALLEL_LAWS, Law

_TURN = (np.arange(360) + 0.5) * (np.pi / 360)


class Roof(AbstractShape):
    panels: Panels
    area: Real
    front: Real
    back: Real

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        u = resolved(stream, axes)
        front, back = Surface(self.front), Surface(self.back)
        faces = (ACCOMMODATING, ACCOMMODATING) if law.is_aerodynamic else (front, back)
        along, across, torque = scaled(self.area, self.panels.load(u[0], u[1], *faces))
        zero = 0 * torque
        return Load(combined((along, across, zero), axes), combined((zero, zero, torque), axes))

    def mean_force(self, cosine: Real, sine: Real, law: Law) -> Pair:
        force = self.load((cosine, sine), law).force
        return force[0], force[1]

    def tumbling(self) -> Cannonball:
        """Its area is what debris sees, a quarter of the convex hull's surface."""
        sine, cosine, width = self.panels.sine, self.panels.cosine, self.panels.width
        area = (self.area * (1 + sine) + width**2 * sine * cosine) / 2
        each, u = jax.tree.map(lambda x: x[..., None], self), (jnp.cos(_TURN), jnp.sin(_TURN))
        light, air = (-dot(each.mean_force(*u, law), u).mean(-1) for law in PARALLEL_LAWS)
        return Cannonball(area, light / area, 2 * air / area)
