"""Small motions of a pyramid about the Sun line, with or without spin."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, PyTree

from ...numerics.arrays import Mask, Real, may_hold
from ...numerics.vectors import cross, scaled
from ...physics.crafts.pyramid import Pyramid
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...physics.surfaces.laws import RadiationPressure
from ...propagation.checks import check_kinds
from ...propagation.engine.compiled import Kernel
from ...propagation.ensemble import flattened, shaped
from ...quantities import RELEASE


class SpinStability(eqx.Module):
    """Small motions about Sun-pointing, under solar radiation pressure alone, at 1 au."""

    stiffness: Real
    """The restoring torque per angle off the Sun, in N m/rad."""
    min_offset: Real
    """The offset above which the stiffness is positive, in metres."""
    stable: Mask
    """Whether small motions stay small. Spin can stabilise a sail whose stiffness is negative,
    but only until it dissipates energy."""
    nutation: Real
    """The frequency of the axis's fast coning, in rad/s in inertial axes."""
    precession: Real
    """The frequency of its slow coning, in rad/s. With no spin, both are that of the libration."""
    lag: Real
    """The steady angle, in radians, by which the spin axis trails the moving Sun."""


def spin_stability(
    sail: Pyramid, environment: Environment | None = None, *, spin: ArrayLike = 0.0
) -> SpinStability:
    """The linearised motion about Sun-pointing, for any ensemble.

    An asymmetric craft gets the mean of its two stiffnesses, and of its two transverse moments.
    """
    environment = environment or Environment()
    check_kinds(sail, Orbit(), environment, (Pyramid,))
    numbers = environment.pressure, environment.sun_rate, as_field(RELEASE["spin0"], spin)
    flat, shape = flattened((sail, *numbers))
    shading = flat[0].shading(["offset"]) if may_hold(sail.has_bus_shape) else None
    return shaped(_linearised(shading, *flat), shape)


@Kernel
@jax.vmap
def _linearised(
    shading: PyTree, sail: Pyramid, pressure: Real, sun_rate: Real, spin: Real
) -> SpinStability:
    inertia, one = sail.transverse_inertia, jnp.ones(())
    axial = spin * sail.axial_inertia / inertia

    def rates(y: Float[Array, "4"], offset: Real) -> Array:
        """The derivatives of the axis and of momentum / inertia, across the Sun line, x."""
        axis, momentum = (one, y[0], y[1]), (axial, y[2], y[3])
        surface = sail.replace(offset=offset).body_from(shading).surface
        axes = axis, (-y[0], one, 0 * one), (-y[1], 0 * one, one)
        torque = surface.load((one, 0 * one, 0 * one), RadiationPressure(), axes).torque
        return jnp.stack([*cross(momentum, axis)[1:], *scaled(pressure / inertia, torque[1:])])

    jacobian, by_offset = jax.jvp(
        lambda d: jax.jacfwd(rates)(jnp.zeros(4), d), (sail.offset,), (one,)
    )
    # By symmetry about the axis, the eigenvalues are i w with w^2 - coupling w - restoring = 0.
    restoring, slope = ((matrix[2, 1] - matrix[3, 0]) / 2 for matrix in (jacobian, by_offset))
    coupling, moments = jnp.abs(jacobian[1, 0]), jnp.diag(sail.inertia_tensor)
    # Both librations must be restored, and spin about the intermediate axis must not undo that.
    gyroscopic = spin**2 * (moments[0] - moments[:0:-1])
    each = jnp.array([jacobian[2, 1], -jacobian[3, 0]]) * inertia + gyroscopic
    is_split = each.prod() < -1e-9 * (each**2).sum()
    root = jnp.sqrt(coupling**2 + 4 * restoring)
    return SpinStability(
        stiffness=restoring * inertia,
        min_offset=sail.offset - restoring / (slope + 1e-300),
        stable=(root > 0) & ~is_split,
        nutation=(root + coupling) / 2,
        precession=jnp.abs(2 * restoring / (root + coupling)),
        lag=jnp.arcsin(jnp.abs(2 * sun_rate * coupling / restoring)) / 2,
    )
