"""Stability of the Sun-pointing motion on a Keplerian orbit, under the gravity gradient.

The gradient forces a libration with the orbit's period. Newton's method finds that periodic
motion, and autodiff gives its monodromy matrix. The Sun is held still, and both panels lit.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from ...errors import InputError
from ...numerics.arrays import Real, is_concrete, namespace
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.checks import check_kinds, check_start
from ...propagation.engine.compiled import Kernel
from ...propagation.ensemble import flattened, shaped
from ...propagation.planar.dynamics import BothLit, Triple, accelerations
from ...propagation.planar.timescales import timescales
from ...runtime import require_float64

_ANGLE_PER_STEP = 0.3
_NEWTON_STEPS = 16
_MOST_STEPS = 200_000


class Floquet(eqx.Module):
    """The periodic libration that the gravity gradient forces, and its stability."""

    found: Bool[Array, "*members"]
    """Whether a periodic libration stays within the aperture. If not, the other fields are NaN."""
    multipliers: Complex[Array, "*members 2"]
    """The Floquet multipliers over one orbit, the larger first. Their product is 1."""
    phi0: Real
    """The initial angle off the Sun that starts the periodic libration, in radians."""
    rate0: Real
    """The initial rate that starts it, in rad/s."""
    peak_phi: Real
    """The largest angle off the Sun during it, in radians."""

    @property
    def stable(self) -> Bool[Array, "*members"]:
        """Whether a periodic libration was found, and no multiplier exceeds 1 in magnitude."""
        return self.found & (jnp.abs(self.multipliers[..., 0]) < 1 + 1e-6)


def floquet(
    sail: Sail, orbit: Orbit | None = None, environment: Environment | None = None
) -> Floquet:
    """The Floquet multipliers of the Sun-pointing motion, for any ensemble."""
    require_float64()
    modules = sail, Orbit() if orbit is None else orbit, environment or Environment()
    check_kinds(*modules, (Sail,))
    flat, shape = flattened(modules)
    check_start(flat[1], flat[2], shape)
    steps = _steps_per_orbit(*flat)
    if is_concrete(steps) and not steps <= _MOST_STEPS:
        raise InputError(
            f"one orbit would take {steps:.3g} steps, over the limit of {_MOST_STEPS:,}. "
            "Check the sail's sizes and inertia, and the eccentricity."
        )
    found = _periodic_motion(*flat, namespace(steps).minimum(steps, _MOST_STEPS).astype(int))
    return shaped(found, shape)


@Kernel
def _steps_per_orbit(sail: Sail, orbit: Orbit, environment: Environment) -> Array:
    rates = timescales(sail, orbit, environment.replace(radius=1.0), orbit.a * 0)
    pace = jnp.maximum(jnp.hypot(rates.sunlight, rates.gradient), 4 * rates.perigee)
    angle = (pace * orbit.period(environment.mu)).max()
    return jax.lax.stop_gradient(jnp.ceil(angle / _ANGLE_PER_STEP))


@Kernel
def _periodic_motion(sail: Sail, orbit: Orbit, environment: Environment, steps: Array) -> Floquet:
    law = BothLit.of(sail, environment.replace(j2=0 * environment.j2))
    law = eqx.tree_at(lambda law: law.acceleration_unit, law, 0 * law.acceleration_unit)
    x, y, vx, vy = orbit.replace(gamma=orbit.gamma - environment.sun_angle).to_state(environment.mu)
    period = orbit.period(environment.mu)
    rate_unit = jnp.sqrt(jnp.abs(law.stiffness) + (2 * np.pi / period) ** 2)

    def gap(attitude: Float[Array, "2 members"]) -> tuple[Array, Real]:
        start = (attitude[0], x, y), (attitude[1] * rate_unit, vx, vy)
        (q, v), peak = jax.vmap(_one_orbit, (0, 0, 0, None))(law, start, period / steps, steps)
        return jnp.stack([q[0], v[0] / rate_unit]) - attitude, peak

    def newton(_: int, carry: tuple) -> tuple:
        attitude = carry[0]
        units = jnp.broadcast_to(jnp.eye(2)[:, :, None], (2, *attitude.shape))
        miss, columns, peak = jax.vmap(
            lambda unit: jax.jvp(gap, (attitude,), (unit,), has_aux=True), out_axes=(None, 0, None)
        )(units)
        (a, c), (b, d) = columns
        move = jnp.stack([b * miss[1] - d * miss[0], c * miss[0] - a * miss[1]]) / (a * d - b * c)
        # Short moves keep the search near Sun-pointing.
        move *= 0.15 / jnp.maximum(jnp.abs(move).max(axis=0), 0.15)
        closed = jnp.abs(miss).max(axis=0) < 1e-9
        return attitude + jnp.where(jnp.isfinite(move), move, 0.0), closed, 1 + (a + d) / 2, peak

    zero = jnp.zeros_like(x)
    first = jnp.stack([zero, zero]), zero > 0, zero, zero
    attitude, closed, half_trace, peak = jax.lax.fori_loop(0, _NEWTON_STEPS, newton, first)
    found = closed & (peak < sail.alpha)
    larger = half_trace + jnp.where(half_trace < 0, -1, 1) * jnp.sqrt(half_trace**2 - 1 + 0j)
    multipliers = jnp.where(found[:, None], jnp.stack([larger, 1 / larger], axis=-1), np.nan)
    rest = (jnp.where(found, part, np.nan) for part in (attitude[0], attitude[1] * rate_unit, peak))
    return Floquet(found, multipliers, *rest)


def _one_orbit(law: BothLit, start: tuple[Triple, Triple], step: Real, steps: Array) -> tuple:
    """One member's state after an orbit, and its largest |phi| at the steps."""
    from ...solvers.splitting import SRKN11b, StretchedTerm  # diffrax is slow to import

    def kick(_: Any, stage: tuple, __: None) -> Triple:
        return accelerations(stage[0], law.forces(stage[0], None, stage[1]))

    solver = SRKN11b(prepare=lambda q: law.shared(q))
    terms = StretchedTerm(lambda _, v, __: v, step), StretchedTerm(kick, step)

    def advance(number: int, carry: tuple) -> tuple:
        state, memory, peak = carry
        state, _, _, memory, _ = solver.step(terms, 0.0, 1.0, state, None, memory, False)
        return state, memory, jnp.maximum(peak, jnp.abs(state[0][0]))

    first = start, solver.init(terms, 0.0, 1.0, start, None), jnp.abs(start[0][0])
    state, _, peak = jax.lax.fori_loop(0, steps, advance, first)
    return state, peak
