"""A rigid body that turns freely between kicks.

A spin too fast for the step is slowed: the kinetic energy T becomes f(T), with a slope under 1.
The body keeps its true momentum and runs through the same attitudes, so the mean torque and force
on it are the same. The scheme stays symplectic, and no step depends on the attitude.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Count, Real, Vector, choose, dot
from ...numerics.trig import half_turn, rotate, sincos
from ...numerics.vectors import (
    Quaternion,
    along,
    combined,
    cross,
    product,
    resolved,
    scaled,
    summed,
    unit,
)
from ...physics.space.inertia import Axial, Inertia, Tensor
from ...physics.space.torques import Damping

_SWEEPS = 4


class Spin(NamedTuple):
    attitude: Quaternion
    momentum: Vector
    """In body axes."""
    energy: Real
    """T as the kicks leave it. The free turns only keep it to second order."""


class RigidBody(eqx.Module):
    """T = L^2 / (2 I) + the sum of excess (L . axis)^2 / 2, where I is the middle moment."""

    inertia: Inertia
    inverse: Real
    """Of that moment."""
    least: Real
    most: Real
    """The other two."""
    parts: tuple[tuple[Real, Vector | None], ...]
    """Each excess with its axis; None is xi."""

    @classmethod
    def of(cls, inertia: Inertia) -> "RigidBody":
        if isinstance(inertia, Axial):
            moments = inertia.axial, inertia.transverse
            least, most = jnp.minimum(*moments), jnp.maximum(*moments)
            axial, across = inertia.inverses
            return cls(inertia, across, least, most, ((axial - across, None),))
        (least, first), (middle, _), (most, last) = _principal(inertia.rows)
        parts = (1 / least - 1 / middle, first), (1 / most - 1 / middle, last)
        return cls(inertia, 1 / middle, least, most, parts)

    def omega(self, momentum: Vector) -> Vector:
        (_, *across), spin = self.inertia.turning(momentum, None)
        return spin, *across

    def energy(self, momentum: Vector) -> Real:
        return 0.5 * dot(momentum, self.omega(momentum))

    def slowing(self, spin: Spin, fastest: Real) -> Real:
        """The slope of f that keeps every rate under `fastest`."""
        most = 0.5 * self.least * fastest**2
        return jnp.sqrt(most / jnp.maximum(spin.energy, most))

    def turned(self, spin: Spin, seconds: Real) -> Spin:
        """Freely. It is exact for a body with an axis of symmetry."""
        half = scaled(0.5 * seconds * self.inverse, spin.momentum)
        cosine, sinc = half_turn(dot(half, half))
        x, y, z = scaled(sinc, half)
        spin = spin._replace(attitude=product(spin.attitude, (cosine, x, y, z)))
        order = [(0, 1.0)] if len(self.parts) == 1 else [(1, 0.5), (0, 1.0), (1, 0.5)]
        for number, fraction in order:
            spin = _about(*self.parts[number], spin, fraction * seconds)
        return spin

    def kicked(self, spin: Spin, impulse: Vector) -> Spin:
        work = dot(impulse, self.omega(along(spin.momentum, 0.5, impulse)))
        return Spin(spin.attitude, summed(spin.momentum, impulse), spin.energy + work)

    def tidied(self, spin: Spin) -> Spin:
        """Now and then. A larger correction would let the energy's ripple into the step."""
        w, x, y, z = unit(spin.attitude)
        energy = spin.energy + 0.02 * (self.energy(spin.momentum) - spin.energy)
        return Spin((w, x, y, z), spin.momentum, energy)

    def damped(self, impulse: Vector, damping: Damping, step: Real) -> Vector:
        """An impulse that holds the damping torques, taken implicitly: they may be stiff."""
        stiffness = step * damping.largest / self.least
        late = step * (3 + stiffness) / (6 + stiffness)  # as exp(-stiffness) has it, at both ends
        inertia = (self.inertia.times(tuple(axis), None) for axis in np.eye(3))
        rows = (along(own, late, row) for own, row in zip(inertia, damping.rows, strict=True))
        return self.inertia.times(resolved(impulse, Tensor(tuple(rows)).inverse), None)


def _about(excess: Real, axis: Vector | None, spin: Spin, seconds: Real) -> Spin:
    attitude, momentum, energy = spin
    half = 0.5 * seconds * excess * (momentum[0] if axis is None else dot(axis, momentum))
    cosine, sinc = half_turn(half * half)
    sine = sinc * half
    if axis is None:
        (w, x), (y, z) = rotate(*attitude[:2], sine, cosine), rotate(*attitude[2:], -sine, cosine)
        across = rotate(momentum[1], momentum[2], -2 * sine * cosine, 1 - 2 * sine * sine)
        return Spin((w, x, y, z), (momentum[0], *across), energy)
    x, y, z = vector = scaled(sine, axis)
    aside = scaled(2.0, cross(momentum, vector))
    momentum = summed(along(momentum, cosine, aside), cross(aside, vector))
    return Spin(product(attitude, (cosine, x, y, z)), momentum, energy)


def _principal(rows: tuple[Vector, ...]) -> list[tuple[Real, Vector]]:
    """The moments with their axes, the least first. Jacobi's method needs no library's kernel."""

    def sweep(_: Count, axes: tuple[Vector, ...]) -> tuple[Vector, ...]:
        a, b, c = axes
        spread_a, spread_b = resolved(a, rows), resolved(b, rows)
        gap = dot(a, spread_a) - dot(b, spread_b)
        gap = jnp.where(jnp.abs(gap) < 1e-30, 1e-30, gap)
        sine, cosine = sincos(jnp.arctan(2 * dot(a, spread_b) / gap) / 2)
        return combined((-sine, cosine), (a, b)), c, combined((cosine, sine), (a, b))

    zero = 0 * sum(map(sum, rows))
    identity = tuple(tuple(x + zero for x in row) for row in np.eye(3))
    axes = jax.lax.fori_loop(0, 3 * _SWEEPS, sweep, identity)
    pairs = [(dot(axis, resolved(axis, rows)), axis) for axis in axes]
    for i, j in ((0, 1), (1, 2), (0, 1)):
        is_larger = pairs[i][0] > pairs[j][0]
        pairs[i], pairs[j] = choose(is_larger, (pairs[j], pairs[i]), (pairs[i], pairs[j]))
    return pairs
