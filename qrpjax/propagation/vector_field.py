"""The plain equations of motion, for any integrator."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from ..numerics.trig import rotate
from ..numerics.vectors import axes_of, combined, product, resolved, unit
from ..physics.crafts.pyramid import Pyramid, Sphere
from ..physics.environment import Environment
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..physics.space.sky import Activity, Sky
from .checks import Craft, check_kinds, in_world
from .planar.dynamics import AnyAttitude, accelerations
from .spatial.dynamics import Dynamics, Rigid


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


class SpatialField(eqx.Module):
    dynamics: Dynamics
    activity: Activity | None

    @jax.jit
    def __call__(
        self, t: ArrayLike, y: Float[Array, "state *members"], args: object = None
    ) -> Array:
        time, body = jnp.asarray(t) + 0 * y[0], self.dynamics.body
        sky, r, v = (
            Sky.at(self.dynamics.environment, self.activity, time),
            tuple(y[:3]),
            tuple(y[3:6]),
        )
        if not isinstance(body, Rigid):
            return jnp.stack([*v, *self.dynamics.forces(sky, time, r, v, (), ()).acceleration])
        (w, i, j, k), (spin, nu, zeta) = unit(tuple(y[6:10])), y[10:]
        axes = axes_of((w, i, j, k))
        forces = self.dynamics.forces(sky, time, r, v, axes, combined((spin, nu, zeta), axes))
        turning = product((y[6], y[7], y[8], y[9]), (0 * spin, spin / 2, nu / 2, zeta / 2))
        # Euler's equations, over the transverse inertia.
        torque, gyroscopic = resolved(forces.torque, axes), (1 - body.axial_share) * spin
        euler = (
            torque[0] / body.axial_share,
            torque[1] + gyroscopic * zeta,
            torque[2] - gyroscopic * nu,
        )
        return jnp.stack([*v, *forces.acceleration, *turning, *euler])


def vector_field(sail: Craft, environment: Environment | None = None) -> VectorField | SpatialField:
    """The equations as `f(t, y, args=None)`, for `diffrax.ODETerm` or SciPy's `solve_ivp`.

    y is in SI units and inertial axes. For a roof it is [phi, d(phi)/dt, x, y, vx, vy], with phi
    taken from the Sun line. For a sphere it is the position and the velocity. A pyramid adds its
    quaternion and its angular velocity in body axes, as in `result.final.to_vector()`.
    There are no events: it goes on through a tumble, and through the Earth.
    """
    environment = environment or Environment()
    check_kinds(sail, Orbit(), environment, (Sail, Pyramid, Sphere))
    if isinstance(sail, Sail):
        return VectorField(AnyAttitude.of(sail, environment))
    _, environment, activity = in_world(True, Orbit(), environment)
    return SpatialField(Dynamics.of(sail, environment), activity)
