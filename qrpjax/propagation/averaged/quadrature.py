"""Gauss's equations, averaged over one orbit by quadrature. One rule serves every force."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Count, Real, Vector, choose, dot, row_of
from ...numerics.fusion import once
from ...numerics.trig import rsqrt, sincos
from ...numerics.vectors import along, combined, cross, scaled, summed, unit

NODES = 32
_ANGLES = (np.arange(NODES) + 0.5) * (2 * np.pi / NODES) - np.pi
# Where a e is this, the nodes at the perigee are 1.4 times as dense as on a circle.
_CROWDING_LENGTH = 400e3


class Ellipse(NamedTuple):
    """Regular at e = 0 and at any inclination."""

    p: Real
    """The semi-latus rectum."""
    normal: Vector
    e: Vector


class Node(NamedTuple):
    r: Vector
    v: Vector
    seconds: Real
    """The part of the orbit that it stands for."""


def mean_rates(ellipse: Ellipse, mu: Real, acceleration: Callable[[Node], Vector]) -> Ellipse:
    """The time means of dh/dt = r x f and mu de/dt = f x h + v x (r x f)."""
    p, normal, e = ellipse
    # The nodes start at the perigee. Where they lie takes no part in derivatives.
    pole: tuple = choose(jnp.abs(normal[2]) < 0.9, (0.0, 0.0, 1.0), (1.0, 0.0, 0.0))
    towards = jax.lax.stop_gradient(along(e, 1e-9, cross(pole, normal)))
    first = unit(along(towards, -dot(towards, normal), normal))
    plane, k, h = (first, cross(normal, first)), dot(e, first), dot(e, cross(normal, first))
    root = jnp.sqrt(1 - k * k - h * h)
    a, beta, momentum = p / root**2, 1 / (1 + root), jnp.sqrt(mu * p)
    crowding = jax.lax.stop_gradient(1 - rsqrt(1 + a * jnp.abs(k) / _CROWDING_LENGTH))
    # r = major cos F + minor sin F - a e, in the eccentric longitude F.
    major = scaled(a, combined((1 - beta * h * h, beta * h * k), plane))
    minor = scaled(a, combined((beta * h * k, 1 - beta * k * k), plane))
    major, minor, centre, motion, k, h, crowding = once(
        (major, minor, scaled(-a, e), jnp.sqrt(mu / a**3), k, h, crowding)
    )

    def add_node(
        number: Count, sums: tuple[Vector, Vector, Vector]
    ) -> tuple[Vector, Vector, Vector]:
        angle, lead, lag = (row_of(t, number) for t in (_ANGLES, np.sin(_ANGLES), np.cos(_ANGLES)))
        sine, cosine = once(sincos(angle - crowding * lead))
        nearness = 1 - k * cosine - h * sine
        r = summed(combined((cosine, sine), (major, minor)), centre)
        v = scaled(motion / nearness, combined((-sine, cosine), (major, minor)))
        weight = nearness * (1 - crowding * lag) / NODES
        node = once(Node(r, v, 2 * np.pi * weight / motion))
        force = once(scaled(weight, acceleration(node)))
        torque = cross(node.r, force)
        return (
            summed(sums[0], force),
            summed(sums[1], torque),
            summed(sums[2], cross(node.v, torque)),
        )

    zero = (jnp.zeros_like(p),) * 3
    force, torque, twist = jax.lax.fori_loop(0, NODES, add_node, (zero, zero, zero))
    return Ellipse(
        2 * p * dot(normal, torque) / momentum,
        scaled(1 / momentum, along(torque, -dot(normal, torque), normal)),
        scaled(1 / mu, along(twist, momentum, cross(force, normal))),
    )
