"""How fast each part of a member's motion can be, and the fixed steps that follow it."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Real
from ...physics.environment import Environment
from ...physics.gravity import Gravity
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...physics.scales import libration_stiffness
from ...quantities import RUN

# Angles that SRKN11b may cover in one step at the default tolerance.
_LIBRATION_ANGLE = 2 * np.pi / 8
_PERIGEE_ANGLE = 0.14
_SUN_ANGLE = 1e-4  # the turn of the Sun within a step is taken to first order
_STRIDE = 4 / 3  # how much further the processed splitting goes at the same error
_LONGEST = 1.6  # five steps a period; fewer resonate with the libration

# Unequal steps are not symplectic, so between kinks they have to be shorter.
_KINKED_FRACTION = 0.68
_SPIN_ANGLE = 0.7

# How far a falling perigee may outrun the step before the adaptive path takes over.
_MARGIN = 1.25


class Timescales(NamedTuple):
    """Angular rates in rad/s, and the radius at which the orbit's are taken."""

    sunlight: Real
    one_panel: Real
    """A bound on the libration that radiation pressure drives at any attitude."""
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
        sunlight=jnp.sqrt(jnp.abs(libration_stiffness(sail, environment))),
        one_panel=jnp.sqrt(2 * environment.pressure * sail.panel_area * lever / sail.spin_inertia),
        gradient=jnp.sqrt(jnp.abs(Gravity.on(sail, environment).gradient) / radius**3),
        spin=jnp.abs(rate),
        perigee=jnp.maximum(speed, jnp.sqrt(environment.mu / radius)) / radius,
        sun=jnp.abs(environment.sun_rate),
        perigee_radius=radius,
    )


def choose_steps(rates: Timescales, tolerance: Real) -> dict[str, Real]:
    """The fields of `Parameters` that set the fixed steps."""
    scale = (tolerance / RUN["tolerance"].si_default) ** (1 / 6)
    scale, stride = (jnp.minimum(s, _LONGEST) for s in (scale, _STRIDE * scale))
    libration = (rates.sunlight**4 + rates.gradient**4) ** 0.25 / _LIBRATION_ANGLE
    orbit = rates.perigee / _PERIGEE_ANGLE
    steady = jnp.maximum(jnp.maximum(libration, orbit), rates.sun / _SUN_ANGLE)
    pace = (steady**4 + (rates.spin / _LIBRATION_ANGLE) ** 4) ** 0.25
    # Both rates grow about as the radius to the power -1.5; the orbit's a little faster.
    kinked = jnp.maximum(steady, rates.one_panel / _LIBRATION_ANGLE)
    nearest = jnp.maximum(orbit, rates.gradient / _LIBRATION_ANGLE)
    return {
        # With a short mantissa, sums of steps are exact.
        "step": jax.lax.reduce_precision(stride / pace, exponent_bits=11, mantissa_bits=12),
        "kinked_step": _KINKED_FRACTION * scale / kinked,
        "spin_angle": scale * _SPIN_ANGLE,
        "floor": rates.perigee_radius * (nearest / (_MARGIN * steady)) ** 0.6,
    }
