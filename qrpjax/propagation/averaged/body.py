"""The push of light and air on a craft whose attitude follows a rule."""

from enum import IntEnum

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any

from ...numerics.arrays import Real, Vector, choose, dot
from ...numerics.vectors import along, scaled, summed
from ...physics.atmosphere import ACCOMMODATING
from ...physics.crafts.pyramid import Pyramid, Sphere
from ...physics.panels import Panels, Surface
from ...physics.sail import Sail
from ...physics.surfaces.facets import Faces

_TURN = (np.arange(360) + 0.5) * (np.pi / 360)


class Pointing(IntEnum):
    SUN = 0
    WIND = 1
    TUMBLING = 2


class Body(eqx.Module):
    """One stream meets a pointing craft head on, and the other at an angle."""

    pointing: Real
    light: Real
    air: Real
    """Acceleration over pressure, head on or tumbling; the air's pressure is rho v^2."""
    area_per_mass: Real
    faces: Faces | Panels
    front: Real
    back: Real

    @classmethod
    def of(cls, craft: Sail | Pyramid | Sphere, pointing: Real, steadiness: Real) -> "Body":
        """`steadiness` is the share of the light's push that a swing about the Sun leaves."""
        one = jnp.ones_like(pointing)
        if isinstance(craft, Sphere):  # with faces that never count, so that one kernel serves
            faces, tumbling = Faces(one, one, one, one, one), Pointing.TUMBLING.value * one
            light, air = _of_sphere(craft)
            return cls(tumbling, light, air, 0 * one, faces, one, one)
        back = 0 * one if craft.back_reflectance is None else craft.back_reflectance
        shape = Faces.of(craft) if isinstance(craft, Pyramid) else Panels.of(craft)
        area_per_mass = craft.panel_area / craft.mass

        def pushes(cosine: Real, sine: Real) -> list[Real]:
            streams = (Surface(craft.reflectance), Surface(back)), (ACCOMMODATING, ACCOMMODATING)
            forces = (shape.mean_force(cosine, sine, *surfaces) for surfaces in streams)
            return [-area_per_mass * dot(force, (cosine, sine)) for force in forces]

        if isinstance(craft, Pyramid):
            mean = _of_sphere(craft.tumbling())
        else:  # a roof turns in its plane
            mean = [
                push.mean(0) for push in pushes(jnp.cos(_TURN)[:, None], jnp.sin(_TURN)[:, None])
            ]
        light, air = pushes(one, 0 * one)
        light, air = choose(pointing == Pointing.TUMBLING, mean, [steadiness * light, air])
        return cls(pointing, light, air, area_per_mass, shape, craft.reflectance, back)

    def acceleration(self, sun: Vector, light: Real, upwind: Vector, air: Real) -> Vector:
        """For the directions that the streams come from, and their pressures."""
        to_sun, to_wind = self.pointing == Pointing.SUN, self.pointing == Pointing.WIND

        def at_an_angle() -> Vector:
            axis, stream = choose(to_sun, (sun, upwind), (upwind, sun))
            cosine = dot(sun, upwind)
            sine = jnp.sqrt(jnp.maximum(1 - cosine * cosine, 1e-12))
            front, back = (
                choose(to_sun, ACCOMMODATING, Surface(s)) for s in (self.front, self.back)
            )
            lengthwise, sideways = self.faces.mean_force(cosine, sine, front, back)
            pressure = self.area_per_mass * jnp.where(to_sun, air, jnp.where(to_wind, light, 0.0))
            across = pressure * sideways / sine
            return along(scaled(pressure * lengthwise - across * cosine, axis), across, stream)

        return summed(
            scaled(-jnp.where(to_wind, 0.0, self.light * light), sun),
            scaled(-jnp.where(to_sun, 0.0, self.air * air), upwind),
            jax.lax.cond(
                unvmap_any((to_sun | to_wind).any()), at_an_angle, lambda: scaled(0.0, upwind)
            ),
        )


def _of_sphere(sphere: Sphere) -> list[Real]:
    ratio = sphere.area / sphere.mass
    return [sphere.light_coefficient * ratio, sphere.drag_coefficient / 2 * ratio]
