"""Gauss's equations, averaged over one orbit by quadrature. One rule serves every force."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Real, Vector, choose, dot, row_of
from ...numerics.fusion import by_platform
from ...numerics.trig import rotate, rsqrt, sincos
from ...numerics.vectors import along, combined, cross, scaled, summed, unit
from ...physics.environment import Environment
from ...physics.reentry import reentry_height
from ...physics.space.elements import Polar, apsides, radial_wobble

NODES = 32
_ANGLES = (np.arange(NODES) + 0.5) * (2 * np.pi / NODES) - np.pi
_TABLES = _ANGLES, np.sin(_ANGLES), np.cos(_ANGLES)
# Where a e is this, the nodes at the perigee are 1.4 times as dense as on a circle.
_CROWDING_LENGTH = 400e3


class Ellipse(NamedTuple):
    """Regular at e = 0 and at any inclination."""

    p: Real
    """The semi-latus rectum."""
    normal: Vector
    e: Vector

    @classmethod
    def through(cls, polar: Polar, mu: Real) -> "Ellipse":
        (p, k, s), axes = polar.shape(mu), polar.axes()
        return cls(p, axes[2], combined((k, -s), axes[:2]))

    def tidied(self) -> "Ellipse":
        """With a normal of unit length, and e across it."""
        normal = unit(self.normal)
        return Ellipse(self.p, normal, along(self.e, -dot(self.e, normal), normal))

    def turned(self, sine: Real, cosine: Real) -> "Ellipse":
        """About the pole."""
        normal, e = ((*rotate(x, y, sine, cosine), z) for x, y, z in self[1:])
        return Ellipse(self.p, normal, e)

    def size_and_shape(self) -> tuple[Real, Real, Real]:
        """p, e and sin^2(i). A floor rounds off the corner that the perigee has at e = 0."""
        return self.p, jnp.sqrt(dot(self.e, self.e) + 1e-14), 1 - self.normal[2] ** 2

    def depth(self, environment: Environment, reentry_radius: Real) -> Real:
        """How far the perigee is below the height of re-entry."""
        perigee, apogee = apsides(*self.size_and_shape(), environment.oblateness)
        floor, apogee = reentry_radius - environment.radius, apogee - environment.radius
        floor = reentry_height(floor, apogee) if environment.drag else floor
        return environment.radius + floor - perigee

    def osculating_position(self, r: Vector, oblateness: Real) -> Vector:
        """With the part of J2 that the mean leaves out, which matters to the density."""
        inverse, tilt = rsqrt(dot(r, r)), 1 - self.normal[2] ** 2
        root, lift = jnp.sqrt(1 - dot(self.e, self.e)), tilt - 2 * (r[2] * inverse) ** 2
        wobble = radial_wobble(self.p, root, self.p * inverse - 1, tilt, lift, oblateness)
        return scaled(1 + wobble * inverse, r)


class Node(NamedTuple):
    r: Vector
    v: Vector
    seconds: Real
    """The part of the orbit that it stands for."""


class Impulses(NamedTuple):
    """The sums of f, r x f and v x (r x f), for changes f of the velocity."""

    force: Vector
    torque: Vector
    twist: Vector

    @classmethod
    def none(cls, like: Real) -> "Impulses":
        return cls(*[(jnp.zeros_like(like),) * 3] * 3)

    def plus(self, r: Vector, v: Vector, f: Vector) -> "Impulses":
        return Impulses(*map(summed, self, (f, cross(r, f), cross(v, cross(r, f)))))

    def changes(self, ellipse: Ellipse, mu: Real) -> Ellipse:
        """From dh = r x f and mu de = f x h + v x (r x f)."""
        (p, normal, _), (force, torque, twist) = ellipse, self
        momentum = jnp.sqrt(mu * p)
        of_p = 2 * p * dot(normal, torque) / momentum
        of_normal = scaled(1 / momentum, along(torque, -dot(normal, torque), normal))
        of_e = scaled(1 / mu, along(twist, momentum, cross(force, normal)))
        return Ellipse(of_p, of_normal, of_e)


def mean_rates(ellipse: Ellipse, mu: Real, acceleration: Callable[[Node], Vector]) -> Ellipse:
    """The time means of the ellipse's rates."""
    p, normal, e = ellipse
    # The nodes start at the perigee. Where they lie takes no part in derivatives.
    pole: tuple = choose(jnp.abs(normal[2]) < 0.9, (0.0, 0.0, 1.0), (1.0, 0.0, 0.0))
    towards = jax.lax.stop_gradient(along(e, 1e-9, cross(pole, normal)))
    first = unit(along(towards, -dot(towards, normal), normal))
    plane, k, h = (first, cross(normal, first)), dot(e, first), dot(e, cross(normal, first))
    root = jnp.sqrt(1 - k * k - h * h)
    a, beta = p / root**2, 1 / (1 + root)
    crowding = jax.lax.stop_gradient(1 - rsqrt(1 + a * jnp.abs(k) / _CROWDING_LENGTH))
    # r = major cos F + minor sin F - a e, in the eccentric longitude F.
    major = scaled(a, combined((1 - beta * h * h, beta * h * k), plane))
    minor = scaled(a, combined((beta * h * k, 1 - beta * k * k), plane))
    centre, motion = scaled(-a, e), jnp.sqrt(mu / a**3)

    def with_node(sums: Impulses, angle: Real, lead: Real, lag: Real) -> Impulses:
        sine, cosine = sincos(angle - crowding * lead)
        nearness = 1 - k * cosine - h * sine
        r = summed(combined((cosine, sine), (major, minor)), centre)
        v = scaled(motion / nearness, combined((-sine, cosine), (major, minor)))
        weight = nearness * (1 - crowding * lag) / NODES
        node = Node(r, v, 2 * np.pi * weight / motion)
        return sums.plus(r, v, scaled(weight, acceleration(node)))

    def in_turn(zero: Impulses) -> Impulses:
        return jax.lax.fori_loop(
            0, NODES, lambda n, sums: with_node(sums, *(row_of(x, n) for x in _TABLES)), zero
        )

    def at_once(zero: Impulses) -> Impulses:
        each = with_node(zero, *(jnp.reshape(x, (-1, *[1] * p.ndim)) for x in _TABLES))
        return Impulses(*map(tuple, jnp.array(each).sum(axis=2)))

    return by_platform(Impulses.none(p), cpu=in_turn, other=at_once).changes(ellipse, mu)
