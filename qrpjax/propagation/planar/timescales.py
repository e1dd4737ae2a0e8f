"""How fast each part of a member's motion can be."""

from typing import NamedTuple

import jax.numpy as jnp

from ...numerics.arrays import Real
from ...physics.environment import Environment
from ...physics.gravity import Gravity
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...physics.scales import swing_stiffness


class Timescales(NamedTuple):
    """Angular rates in rad/s, and the radius at which the orbit's are taken."""

    sunlight: Real
    one_panel: Real
    """A bound on the swing that sunlight drives at any attitude."""
    gradient: Real
    spin: Real
    perigee: Real
    sun: Real
    perigee_radius: Real

    @property
    def natural(self) -> Real:
        """The attitude's frequency, whichever torque rules it. Never 0."""
        return jnp.sqrt(self.sunlight**2 + self.gradient**2 + self.perigee**2)


def timescales(sail: Sail, orbit: Orbit, environment: Environment, rate: Real) -> Timescales:
    # An orbit that dips into the Earth ends at its surface.
    radius = jnp.maximum(orbit.a * (1 - orbit.e), environment.radius)
    speed = jnp.sqrt(environment.mu * (2 / radius - 1 / orbit.a))
    lever = jnp.abs(sail.offset) * sail.bus_mass / sail.mass + sail.width / 2
    return Timescales(
        sunlight=jnp.sqrt(jnp.abs(swing_stiffness(sail, environment))),
        one_panel=jnp.sqrt(2 * environment.pressure * sail.panel_area * lever / sail.spin_inertia),
        gradient=jnp.sqrt(jnp.abs(Gravity.on(sail, environment).gradient) / radius**3),
        spin=jnp.abs(rate),
        perigee=jnp.maximum(speed, jnp.sqrt(environment.mu / radius)) / radius,
        sun=jnp.abs(environment.sun_rate),
        perigee_radius=radius,
    )
