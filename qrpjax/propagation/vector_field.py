"""The plain equations of motion, for any integrator."""

from functools import partial
from types import SimpleNamespace
from typing import cast

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from ..numerics.trig import rotate
from ..numerics.vectors import axes_of, combined, cross, product, resolved, summed, unit
from ..physics.crafts.base import AbstractCraft
from ..physics.environment import Environment
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..physics.space.body import Body
from ..physics.space.environment_state import Activity, EnvironmentState
from ..physics.space.forces import forces
from ..physics.space.inertia import Axial
from ..physics.space.torques import torques_of
from ..physics.surfaces.base import Cannonball
from ..physics.surfaces.facets import Facets
from .checks import check_kinds, for_model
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


class SpatialField(eqx.Module):
    body: Body
    environment: Environment
    activity: Activity | None

    @jax.jit
    def __call__(
        self, t: ArrayLike, y: Float[Array, "state *members"], args: object = None
    ) -> Array:
        time, inertia = jnp.asarray(t) + 0 * y[0], self.body.inertia
        r, v = tuple(y[:3]), tuple(y[3:6])
        ambient = EnvironmentState.at(self.environment, self.activity, time)
        felt = partial(forces, self.body, self.environment, ambient, time, r, v)
        if inertia is None:
            return jnp.stack([*v, *felt((), ()).acceleration])
        (w, i, j, k), omega = unit(tuple(y[6:10])), tuple(y[10:])
        axes = axes_of((w, i, j, k))
        acceleration, torque = felt(axes, combined(omega, axes))[:2]
        turning = product((y[6], y[7], y[8], y[9]), (0 * w, y[10] / 2, y[11] / 2, y[12] / 2))
        euler = summed(resolved(torque, axes), cross(inertia.times(omega, None), omega))
        (_, *across), spin = inertia.turning(euler, None)
        return jnp.stack([*v, *acceleration, *turning, spin, *across])

    def __setstate__(self, state: dict) -> None:
        if old := state.pop("dynamics", None):  # as release a4aa340 pickled it
            state |= {"body": _body_of(old), "environment": old.environment}
        vars(self).update(state)


def _body_of(dynamics: SimpleNamespace) -> Body:
    old = dynamics.body
    if "shape" not in vars(old):
        area = dynamics.area_per_mass + 1e-100
        return Body(1 + 0 * area, area, Cannonball(area, old.light, 2 * old.air))
    facets = Facets.of(old.shape.reach, old.shape.depth, old.shape.centre, old.front, old.back)
    unit = facets.area / old.area_per_inertia
    viscous, magnetic = (c if c is None else c * unit for c in (old.damping, old.magnetic_damping))
    mass, inertia = facets.area / dynamics.area_per_mass, Axial(old.axial_share * unit, unit)
    return Body(mass, facets.area, facets, inertia, torques_of(viscous, magnetic, None))


def vector_field(
    sail: AbstractCraft, environment: Environment | None = None
) -> VectorField | SpatialField:
    """The equations as `f(t, y, args=None)`, for `diffrax.ODETerm` or SciPy's `solve_ivp`.

    y is in SI units and inertial axes. For a roof it is [phi, d(phi)/dt, x, y, vx, vy], with phi
    taken from the Sun line. For a sphere it is the position and the velocity. A pyramid adds its
    quaternion and its angular velocity in body axes, as in `result.final.to_vector()`.
    There are no events: it goes on through a tumble, and through the Earth.
    """
    environment = environment or Environment()
    check_kinds(sail, Orbit(), environment)
    if sail.shape.is_flat:
        return VectorField(AnyAttitude.of(cast(Sail, sail), environment))
    _, environment, activity = for_model(True, Orbit(), environment)
    return SpatialField(sail.body(), environment, activity)
