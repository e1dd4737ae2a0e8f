"""The plain equations of motion, for any integrator."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from ..numerics.trig import rotate
from ..physics.environment import Environment
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from .checks import check_kinds
from .planar.dynamics import AnyAttitude, accelerations


class VectorField(eqx.Module):
    dynamics: AnyAttitude

    @jax.jit
    def __call__(self, t: ArrayLike, y: Float[Array, "6 *members"], args: object = None) -> Array:
        environment, (phi, rate, rx, ry, vx, vy) = self.dynamics.environment, y
        sun = environment.sun_angle + environment.sun_rate * t
        sine, cosine = jnp.sin(sun), jnp.cos(sun)
        q, v = (phi, *rotate(rx, ry, -sine, cosine)), (rate, *rotate(vx, vy, -sine, cosine))
        spin, ax, ay = accelerations(q, self.dynamics.forces(q, v, self.dynamics.shared(q)))
        return jnp.stack(jnp.broadcast_arrays(rate, spin, vx, vy, *rotate(ax, ay, sine, cosine)))


def vector_field(sail: Sail, environment: Environment | None = None) -> VectorField:
    """The equations as `f(t, y, args=None)`, for `diffrax.ODETerm` or SciPy's `solve_ivp`.

    y is [phi, d(phi)/dt, x, y, vx, vy], in SI units and inertial axes, with phi taken from the
    Sun line. It knows no events: it goes on through a tumble, and through the Earth.
    """
    environment = environment or Environment()
    check_kinds(sail, Orbit(), environment)
    return VectorField(AnyAttitude.of(sail, environment))
