"""Decades of the mean orbit of a sail that keeps pointing, under J2 and sunlight."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from ...errors import AveragingWarning, InputError
from ...numerics.arrays import Real, choose, is_concrete
from ...numerics.fusion import once
from ...numerics.hermite import Jet, Quintic
from ...numerics.trig import horner
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit, sense_of
from ...physics.secular import Elements, averaging_holds, mean_elements, precession, secular_rates
from ...propagation.checks import check_start
from ...propagation.engine.compiled import Kernel
from ...propagation.engine.drivers import CPU_LANES
from ...propagation.engine.embedded import embedded_step
from ...propagation.ensemble import checked_times, flattened
from ...quantities import AREA_TO_MASS, RUN, first_member
from ...runtime import require_float64

_ANGLE_PER_STEP = 0.8


class MeanOrbit(eqx.Module):
    """The mean elements have a last axis for the times, and are NaN after re-entry."""

    a: Float[Array, "*members times"]
    e: Float[Array, "*members times"]
    gamma: Float[Array, "*members times"]
    reentry_time: Real
    """inf for a member that is still in orbit at the last time. NaN, like the elements, once
    averaging does not hold: where the push passes 2 % of gravity, or an orbit takes 5 weeks."""


class _Member(NamedTuple):
    area_to_mass: Real
    orbit: Orbit
    environment: Environment
    reentry_altitude: Real


def mean_orbit(
    area_to_mass: ArrayLike,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    times: ArrayLike | Sequence[float],
    reentry_altitude: ArrayLike = RUN["reentry_altitude"].si_default,
) -> MeanOrbit:
    """Integrate the orbit-averaged equations, with the shadow if the environment has it.

    Args:
        area_to_mass: That of the equivalent black flat panel: area_factor A_s / M, in m^2/kg.
        times: Increasing times in seconds; the last ends the run.
        reentry_altitude: Re-entry is when the mean perigee falls below it.
    """
    require_float64()
    environment = environment or Environment()
    if environment.drag:
        raise InputError("drag = True has no orbit-averaged form here. Use propagate for drag.")
    members, shape = flattened(
        _Member(
            as_field(AREA_TO_MASS, area_to_mass),
            orbit or Orbit(),
            environment,
            as_field(RUN["reentry_altitude"], reentry_altitude),
        )
    )
    check_start(members.orbit, members.environment, shape)
    ends, size = checked_times(times), len(members.area_to_mass)
    if is_concrete(ends):
        RUN["duration"].check(ends.max(initial=0))
    # Lane by lane, a member that re-enters early holds up few others, and one shape compiles.
    lanes = np.resize(np.arange(size), (-(-size // CPU_LANES), CPU_LANES))
    parts = [
        _integrate(jax.tree.map(lambda leaf, i=lane: leaf[i], members), ends) for lane in lanes
    ]
    xp = np if is_concrete(parts) else jnp
    found = jax.tree.map(
        lambda *leaves: xp.concatenate(leaves)[:size].reshape(shape + leaves[0].shape[1:]), *parts
    )
    if xp is np and np.isnan(found.reentry_time).any():
        warnings.warn(
            f"{first_member(np.isnan(found.reentry_time))[1]}the orbit changes too much within one "
            "revolution to be averaged, and may escape; its answer is NaN. Use `propagate`.",
            AveragingWarning,
            stacklevel=2,
        )
    return found


@Kernel
def _integrate(members: _Member, times: Array) -> MeanOrbit:
    _, orbit, environment, altitude = members
    push, sense = environment.pressure * members.area_to_mass, sense_of(orbit)
    floor = environment.radius + altitude

    def rates(elements: Elements) -> Elements:
        return secular_rates(elements, push, sense * environment.sun_rate, environment)

    def event_function(elements: Elements) -> Real:
        """Rises through 0 at re-entry; unlike the perigee, it is smooth at e = 0."""
        limit = 1 - floor / elements.a
        return elements.k**2 + elements.h**2 - limit * jnp.abs(limit)

    def jet(elements: Elements) -> Jet:
        def with_rate(elements: Elements) -> tuple[Real, Real]:
            return jax.jvp(event_function, (elements,), (rates(elements),))

        (value, rate), (_, curve) = jax.jvp(with_rate, (elements,), (once(rates(elements)),))
        return once(Jet(value, rate, curve))

    def unless_invalid(elements: Elements, reentry: Real) -> Real:
        e = jnp.hypot(elements.k, elements.h)
        holds = averaging_holds(elements.a, e, push, environment)
        return jnp.where(holds | jnp.isfinite(reentry), reentry, np.nan)

    def field(state: tuple, length: Real) -> tuple:
        return jax.tree.map(lambda rate: rate * length, rates(state[0])), ()

    def step(carry: tuple, until: Array) -> tuple:
        time, elements, start, reentry = carry
        a, k, h = elements
        e_squared = k * k + h * h
        pumping = 1.5 * push * jnp.sqrt(a / (environment.mu * (1 - e_squared)))
        # Twice the rates: e^2, and with it the precession, swings at twice their pace.
        pace = jnp.abs(precession(a, e_squared, environment)) + 2 * jnp.abs(environment.sun_rate)
        longest = jax.lax.stop_gradient(_ANGLE_PER_STEP / (pace + 4 * pumping))
        moving = (time < until) & jnp.isinf(reentry)
        length = once(jnp.where(moving, jnp.minimum(longest, until - time), 0.0))
        state = elements, ()
        (moved, _), _, _ = embedded_step(None, field, state, field(state, length), length, state)
        moved = once(moved)
        end = jet(moved)
        curve = Quintic.through(start, end, length)
        reentry = jnp.where(moving, unless_invalid(moved, time + length * _root(curve)), reentry)
        time = jnp.where(longest < until - time, time + length, until)
        return time, *choose(moving, (moved, end), (elements, start)), reentry

    def to_time(carry: tuple, until: Array) -> tuple[tuple, Elements]:
        carry = jax.lax.while_loop(
            lambda carry: ((carry[0] < until) & jnp.isinf(carry[3])).any(),
            lambda carry: step(carry, until),
            carry,
        )
        return carry, jax.tree.map(lambda x: jnp.where(carry[3] >= until, x, np.nan), carry[1])

    first = mean_elements(orbit, push, environment)
    reentry = unless_invalid(
        first, jnp.where((event_function(first) > 0) & (first.a > 0), 0.0, jnp.inf)
    )
    start: tuple = 0 * push, first, jet(first), reentry
    carry, history = jax.lax.scan(to_time, start, times)
    a, k, h = history
    sun = environment.sun_angle + environment.sun_rate * times[:, None]
    gamma = (sun + sense * jnp.arctan2(h, k)) % (2 * np.pi)
    return MeanOrbit(a.T, jnp.hypot(k, h).T, gamma.T, carry[3])


def _root(curve: Quintic) -> Any:
    """Where the event function reaches 0, or inf. A Newton step carries its derivative."""
    fraction = jax.lax.stop_gradient(curve).first_above(0.0)
    found = jnp.where(jnp.isinf(fraction), 0.0, fraction)
    value, slope = jax.jvp(
        lambda x: horner(curve.coefficients, x), (found,), (jnp.ones_like(found),)
    )
    corrects = jnp.abs(value) < 1e-3 * jnp.abs(slope)
    return fraction - jnp.where(corrects, value / slope, 0.0)
