"""What is known of a member at one instant, and where its run stands."""

from enum import IntEnum
from typing import Any, NamedTuple, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from ...numerics.hermite import Jet, Quintic
from ...numerics.trig import rotate, sincos, wrap
from ...physics.fields import Pair, Real
from ...physics.scales import swing_action, swing_energy
from .dynamics import AnyAttitude, BothLit, Forces, Triple

Mask = Bool[Array, "*members"]
Count = Int[Array, "*members"]
Tree = TypeVar("Tree")


class Path(IntEnum):
    """A member only ever moves down this list."""

    BOTH_LIT = 0
    KINKED = 1
    ADAPTIVE = 2


class Sums(NamedTuple):
    """Integrals over time, for the means."""

    area_factor: Real
    action: Real
    energy: Real


class Point(NamedTuple):
    """q, v and a are (attitude, x, y) in Sun axes, as in `physics.dynamics`."""

    time: Real
    q: Triple
    v: Triple
    a: Triple
    area_factor: Real
    sums: Sums
    peak: Real
    """The largest |phi| so far."""
    side: Real
    """The inertial x. Kept, so that two steps agree on which side of the section they meet."""


class Cursor(NamedTuple):
    """A member's run. While `paused`, the step from `before` to `after` may hold an event."""

    before: Point
    after: Point
    step: Real
    status: Count
    path: Count
    paused: Mask
    crossings: Count
    samples: Count
    steps: Count


class Course(NamedTuple):
    """What stays the same along a member's run, besides its dynamics."""

    duration: Real
    aperture: Real
    stops_on_tumble: Mask
    reentry_radius: Real
    escape_radius: Real
    sun_angle: Real
    sun_rate: Real
    slackness: Real
    """1 / k, for the action and the energy; 0 for a sail that does not swing."""
    frequency: Real
    """The attitude's natural frequency: it turns a small change of rate into one of angle."""
    tolerance: Real
    step: Real
    """The fixed step while both panels are lit."""
    kinked_step: Real
    """The longest fixed step at any attitude."""
    spin_angle: Real
    """The furthest that such a step may turn the sail."""
    floor: Real
    """The radius below which these steps no longer resolve the orbit."""


class Stepper(Protocol):
    """How a path takes its steps."""

    @property
    def course(self) -> Course: ...

    @property
    def dynamics(self) -> BothLit | AnyAttitude: ...

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        """The next point, which is `point` again after a rejected step, and the next step."""

    def reach(self, point: Point, length: Real) -> Point:
        """The point `length` seconds on, within a step that `advance` has taken."""


def choose(mask: Mask, chosen: Tree, other: Tree) -> Tree:
    return jax.tree.map(lambda a, b: jnp.where(mask, a, b), chosen, other)


def accelerations(q: Triple, forces: Forces) -> Triple:
    return forces.spin, forces.push_x - forces.pull * q[1], forces.push_y - forces.pull * q[2]


def in_turned_axes(vector: Triple, angle: Real) -> Triple:
    # Added as a small correction: a cosine rounded near 1 would rescale the orbit every step.
    attitude, x, y = vector
    sine, versine = angle - angle**3 / 6, angle**2 / 2 - angle**4 / 24
    return attitude, x + (sine * y - versine * x), y - (sine * x + versine * y)


def in_turning_axes(rate: Triple, vector: Triple, sun_rate: Real) -> Triple:
    """The change of a vector's components in Sun axes, from its inertial rate."""
    return rate[0], rate[1] + sun_rate * vector[2], rate[2] - sun_rate * vector[1]


def attitude_jet(point: Point) -> Jet:
    return Jet(point.q[0], point.v[0], point.a[0])


def integrands(point: Point, slackness: Real) -> Sums:
    phi, rate = point.q[0], point.v[0]
    action = swing_action(wrap(phi), rate, slackness)
    return Sums(point.area_factor, action, swing_energy(sincos(phi)[0], rate, slackness))


def with_action_wrapped(start: Point, end: Point, length: Real) -> Point:
    """The end of a step that summed the action of an unwrapped phi, corrected for the wrap.

    Past half a turn the wrapped phi^2 is lower by 4 pi (|phi| - pi). No step ends on that
    corner, so it is integrated by itself, along the quintic back from the step's end. A parabola
    says how far back: the integrand is 0 there, so its error hardly counts.
    """
    sign = jnp.sign(end.q[0])
    past, rate, curve = sign * end.q[0] - np.pi, sign * end.v[0], sign * end.a[0]
    squared = rate * rate - 2 * curve * past
    passed = (past > 0) & (squared > 0) & ((rate > 0) | (curve < 0))
    speeds = jnp.where(passed, rate + jnp.sqrt(jnp.where(passed, squared, 1.0)), 1.0)
    since = jnp.where(passed, 2 * past / speeds, 0.0)
    first = Jet(sign * start.q[0] - np.pi, -sign * start.v[0], sign * start.a[0])
    back = Quintic.through(Jet(past, -rate, curve), first, length)
    excess = 4 * np.pi * since * back.mean_until(since / jnp.where(length > 0, length, 1.0))
    action = end.sums.action - excess * swing_action(jnp.ones(()), jnp.zeros(()), 0.0)
    return end._replace(sums=end.sums._replace(action=action))


def sun_direction(course: Course, time: Real) -> Pair:
    """Sine and cosine of the Sun's longitude."""
    return sincos(course.sun_angle + course.sun_rate * time)


def completed(point: Point, previous: Point, length: Real, course: Course) -> Point:
    """A new point with its `peak` and `side` brought up to date."""
    swing = Quintic.through(attitude_jet(previous), attitude_jet(point), length)
    peak = previous.peak
    for angle in (swing.turning_point()[1], point.q[0]):
        peak = jnp.where(jnp.abs(angle) > peak, jnp.abs(angle), peak)
    side = jax.lax.stop_gradient(rotate(*point.q[1:], *sun_direction(course, point.time))[0])
    return point._replace(peak=peak, side=jnp.where(length == 0, previous.side, side))


def observed(point: Point, course: Course) -> Float[Array, "7 *members"]:
    """Time, phi, its rate, and the inertial x, y, vx, vy: the fields of `State`."""
    sun = sun_direction(course, point.time)
    position, velocity = rotate(*point.q[1:], *sun), rotate(*point.v[1:], *sun)
    return jnp.stack([point.time, wrap(point.q[0]), point.v[0], *position, *velocity])


def unless_stuck(point: Point, step: Real) -> Point:
    """A member whose step has shrunk to nothing fails."""
    return point._replace(time=jnp.where(step > 1e-9, point.time, jnp.nan))


def is_finite(point: Point) -> Any:
    return jnp.isfinite(point.time + sum(point.q) + sum(point.v))
