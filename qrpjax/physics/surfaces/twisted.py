"""A pyramid whose faces are turned like the vanes of a pinwheel."""

import numpy as np

from ...numerics.arrays import Real, Vector, dot, namespace
from ...numerics.vectors import Axes, along, combined, cross, resolved, scaled, summed
from .base import AbstractSurface, Load
from .facets import SIGNS, Facets
from .laws import Law


class Twisted(AbstractSurface):
    """It adds what the twist changes on each face. Shadows stay those of the untwisted sail.

    A positive twist turns the sail about +xi when the stream comes from +xi.
    """

    untwisted: AbstractSurface
    facets: Facets
    aside: Vector
    """Where the facets' own origin lies."""
    twist: Real
    is_twisted = True

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        u, facets, xp = resolved(stream, axes), self.facets, namespace(stream, self)
        lid, *cosines = facets.kinks(u)
        # The open base lets in this fraction of what the insides would get with no shadow.
        facing = sum(xp.maximum(-c, 0) for c in cosines) + 1e-12
        inside = xp.minimum((4 * facets.sine * xp.maximum(lid, 0) + 1e-12) / facing, 1)
        if facets.film is not None and not law.is_aerodynamic:
            inside = inside + (1 - inside) * facets.film.transmittance

        def push(normal: Vector) -> Vector:
            c = dot(normal, u)
            a, b = law.on_face(c, facets.front, facets.film)
            back_a, back_b = scaled(inside, law.on_face(-c, facets.back, facets.film))
            return along(scaled(a + back_a, u), b - back_b, normal)

        force, torque = self.untwisted.load(u, law)
        for nu, zeta in (np.array(SIGNS) * 0.5**0.5).tolist():
            normal = facets.sine, facets.cosine * nu, facets.cosine * zeta
            turned = along(
                scaled(xp.cos(self.twist), normal), xp.sin(self.twist), (0 * nu, zeta, -nu)
            )
            change = scaled(facets.working_area, along(push(normal), -1, push(turned)))
            arm = facets.reach * 2**0.5 / 3
            centre = summed(self.aside, (facets.centre, arm * nu, arm * zeta))
            force, torque = summed(force, change), summed(torque, cross(centre, change))
        return Load(combined(force, axes), combined(torque, axes))

    def kinks(self, stream: Vector) -> list[Real]:
        return self.untwisted.kinks(stream)
