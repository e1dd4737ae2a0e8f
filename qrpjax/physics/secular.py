"""The orbit-averaged planar equations for J2 and constant solar radiation pressure.

The elements are a and the eccentricity vector (k, h) in Sun axes, which is regular at e = 0.
A clockwise orbit is followed as its mirror image, for which the Sun turns the other way.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ..numerics.arrays import Real
from ..numerics.trig import arccos
from .environment import Environment, hill_radius
from .orbit import Orbit, sense_of, start_radius
from .space.elements import secular_turning


class Elements(NamedTuple):
    a: Real
    k: Real
    h: Real


def mean_elements(orbit: Orbit, radiation: Real, environment: Environment) -> Elements:
    """The time means of osculating elements over one orbit, to first order in J2.

    The radiation's short-period term is removed from a alone; in e it is small beside the drift.
    """
    e, root = orbit.e, jnp.sqrt(1 - orbit.e**2)
    oblateness = 1.5 * environment.oblateness
    excess = 1 / start_radius(orbit) ** 3 - 1 / (orbit.a * root) ** 3
    eccentric = jnp.arctan2(root * jnp.sin(orbit.anomaly), e + jnp.cos(orbit.anomaly))
    centre = orbit.anomaly - eccentric + e * jnp.sin(eccentric)
    centre -= 2 * np.pi * jnp.round(centre / (2 * np.pi))

    def ripple(order: int) -> Real:
        """exp(i order anomaly), less its mean over time."""
        mean = (-e / (1 + root)) ** abs(order) * (1 + abs(order) * root)
        return jnp.exp(1j * order * orbit.anomaly) - mean

    # The eccentricity vector as a complex number, with the perigee along the real axis.
    wobble = (1 + e**2 / 2) * ripple(1) + e / 2 * ripple(2)
    wobble += e**2 * (ripple(3) / 12 - ripple(-1) / 4)
    vector = e - oblateness / (orbit.a * root**2) ** 2 * (wobble + 1j * e * centre)
    vector *= jnp.exp(1j * sense_of(orbit) * (orbit.gamma - environment.sun_angle))
    polar = orbit.gamma + sense_of(orbit) * orbit.anomaly - environment.sun_angle
    sunward = start_radius(orbit) * jnp.cos(polar) + 1.5 * orbit.a * vector.real
    inverse = 1 / orbit.a + 2 / 3 * oblateness * excess - 2 * radiation * sunward / environment.mu
    return Elements(1 / inverse, vector.real, vector.imag)


def averaging_holds(a: Real, e: Real, radiation: Real, environment: Environment) -> Real:
    """Whether little changes within one orbit, and that orbit stays bound.

    An acceleration of 2 % of gravity adds 0.2 to e in an orbit. Much more, and the perigee can dip
    into the atmosphere and rise again between two passes.
    """
    gentle = radiation * a * a < 0.02 * environment.mu
    quick = environment.sun_rate**2 * a**3 < 0.1**2 * environment.mu
    return (a > 0) & gentle & quick & (a * (1 + e) < hill_radius(environment))


def secular_rates(
    elements: Elements, radiation: Real, sun_rate: Real, environment: Environment
) -> Elements:
    """d(a, k, h)/dt for an acceleration `radiation`. The shadow is the cylinder of mid-penumbra."""
    a, k, h = elements
    # The cap serves a trial step that ends beyond re-entry.
    e_squared = jnp.minimum(k * k + h * h, 0.9999)
    root, motion = jnp.sqrt(1 - e_squared), jnp.sqrt(environment.mu / a**3)
    one, p = jnp.ones_like(a), a * (1 - e_squared)
    node, perigee = secular_turning(p, e_squared, one, environment.mu, environment.oblateness)
    turn = -sun_rate + node + perigee
    pumping = 1.5 * radiation * root / (motion * a)
    if not environment.shadow:
        return Elements(jnp.zeros_like(a), -turn * h, turn * k + pumping)
    # y / a = sine_part sin(E) + cosine_part cos(E) - h, in the eccentric longitude E.
    beta, width = 1 / (1 + root), environment.radius / a
    sine_part, cosine_part = 1 - beta * k * k, beta * h * k
    size = jnp.sqrt(sine_part**2 + cosine_part**2)
    longitudes, xs = [], []
    for side in (1, -1):  # into the shadow, and out of it
        s = jnp.clip((h + side * width) / size, -1 + 1e-12, 1 - 1e-12)
        c = -jnp.sqrt(1 - s * s)
        sine = (s * sine_part - c * cosine_part) / size
        cosine = (c * sine_part + s * cosine_part) / size
        longitudes.append(arccos(s) - k * sine + h * cosine)
        xs.append(a * ((1 - beta * h * h) * cosine + cosine_part * sine - k))
    lit = 1 - (longitudes[1] - longitudes[0]) / (2 * np.pi)
    per_orbit = radiation * motion / (2 * np.pi * environment.mu)
    of_a, of_k = 2 * a * a * per_orbit * (xs[1] - xs[0]), -turn * h
    of_h = turn * k + pumping * lit - per_orbit * environment.radius * (xs[0] + xs[1]) / 2
    return Elements(of_a, of_k, of_h)
