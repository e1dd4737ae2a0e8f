"""What is known of a roof at one instant, and what stays the same along its run."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Mask, Pair, Real
from ...numerics.fusion import once
from ...numerics.hermite import Jet, Quintic
from ...numerics.trig import rotate, sincos, wrap
from ...physics.scales import libration_action, libration_energy
from ..engine.kinks import jets_of
from ..ram_angle import RamAngle
from .dynamics import AnyAttitude, BothLit, Triple, accelerations


class Sums(NamedTuple):
    """Integrals over time, for the means."""

    area_factor: Real
    action: Real
    energy: Real


class Point(NamedTuple):
    """q, v and a are (attitude, x, y) in Sun axes, as in `dynamics`."""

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
    ram_angle: RamAngle | None = None


class Parameters(NamedTuple):
    """What stays the same along a member's run, besides its dynamics."""

    aperture: Real
    stops_on_tumble: Mask
    reentry_radius: Real
    escape_radius: Real
    sun_angle: Real
    sun_rate: Real
    compliance: Real
    """1 / k, for the action and the energy; 0 for a sail that does not librate."""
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


def integrands(point: Point, compliance: Real) -> Sums:
    phi, rate = point.q[0], point.v[0]
    action = libration_action(wrap(phi), rate, compliance)
    return Sums(point.area_factor, action, libration_energy(sincos(phi)[0], rate, compliance))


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
    action = end.sums.action - excess * libration_action(jnp.ones(()), jnp.zeros(()), 0.0)
    return end._replace(sums=end.sums._replace(action=action))


def sun_direction(parameters: Parameters, time: Real) -> Pair:
    """Sine and cosine of the Sun's longitude."""
    return sincos(parameters.sun_angle + parameters.sun_rate * time)


def completed(point: Point, previous: Point, length: Real, parameters: Parameters) -> Point:
    """A new point with its `peak` and `side` brought up to date."""
    libration = Quintic.through(attitude_jet(previous), attitude_jet(point), length)
    peak = previous.peak
    for angle in (libration.turning_point()[1], point.q[0]):
        peak = jnp.where(jnp.abs(angle) > peak, jnp.abs(angle), peak)
    side = jax.lax.stop_gradient(rotate(*point.q[1:], *sun_direction(parameters, point.time))[0])
    return point._replace(peak=peak, side=jnp.where(length == 0, previous.side, side))


def kink_jets(dynamics: AnyAttitude, point: Point) -> list[Jet]:
    turn = dynamics.environment.sun_rate
    q_rate = in_turning_axes(point.v, point.q, turn)
    q_curve = in_turning_axes(in_turning_axes(point.a, point.v, turn), q_rate, turn)
    return jets_of(dynamics.kinks, point.q, q_rate, q_curve)


def verlet_step(
    dynamics: BothLit | AnyAttitude, sun_rate: Real, compliance: Real, point: Point, seconds: Real
) -> Point:
    """For a step so short that one evaluation will do: onto a kink, or onto an event."""

    def ahead(values: Triple, rates: Triple, fraction: float) -> Triple:
        return jax.tree.map(lambda value, rate: value + fraction * seconds * rate, values, rates)

    turn, halfway = sun_rate * seconds, ahead(point.v, point.a, 0.5)
    q = in_turned_axes(ahead(point.q, halfway, 1.0), turn)
    guess = in_turned_axes(ahead(point.v, point.a, 1.0), turn)
    forces = dynamics.forces(q, guess, once(dynamics.shared(q)))
    a, area_factor = once((accelerations(q, forces), forces.area_factor))
    v = ahead(in_turned_axes(halfway, turn), a, 0.5)
    end = point._replace(time=point.time + seconds, q=q, v=v, a=a, area_factor=area_factor)
    ends = integrands(point, compliance), integrands(end, compliance)
    sums = jax.tree.map(lambda total, a, b: total + seconds / 2 * (a + b), point.sums, *ends)
    return end._replace(sums=sums)
