"""Decades of the mean orbit, and the time of re-entry."""

import warnings
from collections.abc import Callable, Sequence

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from ...errors import AveragingWarning
from ...numerics.arrays import Real, dot, is_concrete, namespace
from ...numerics.vectors import cross
from ...physics.crafts.base import AbstractCraft
from ...physics.crafts.sphere import Disc, Sphere
from ...physics.environment import Environment, real_fields
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...physics.space.elements import apsides
from ...propagation.checks import check_kinds
from ...propagation.engine.derivatives import differentiable_solve
from ...propagation.engine.drivers import Host
from ...propagation.ensemble import checked_times, shaped
from ...propagation.propagate import plan
from ...propagation.result import Status
from ...quantities import AREA_TO_MASS, RUN, first_member

History = Float[Array, "*members times"]


class MeanOrbit(eqx.Module):
    """The mean elements have a last axis for the times, and are NaN after re-entry."""

    a: History
    e: History
    gamma: History
    reentry_time: Real
    """inf for a member that is still in orbit at the last time. NaN, like the elements, once
    averaging does not hold: where the push passes 2 % of gravity, or the orbit is too high."""
    perigee: History | None = None
    apogee: History | None = None
    """Altitudes, as in `Orbit.from_altitude`."""
    inclination: History | None = None
    raan: History | None = None
    argp: History | None = None
    """In the real world only."""


def mean_orbit(
    area_to_mass: ArrayLike | AbstractCraft,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    times: ArrayLike | Sequence[float],
    reentry_altitude: ArrayLike = RUN["reentry_altitude"].si_default,
    pointing: str | Sequence[str] | None = None,
) -> MeanOrbit:
    """Integrate the orbit-averaged equations. Everything broadcasts, and is differentiable.

    Args:
        area_to_mass: A `Sphere`, `Pyramid` or `Sail`, whose type picks the world. Or a number, in
            m^2/kg: in the flat world that of a black flat panel, area_factor A_s / M; with an
            inclination or an epoch, that of a `Sphere` with the default coefficients.
        times: Increasing times in seconds; the last ends the run.
        reentry_altitude: Re-entry is when the mean perigee falls below it. In the air, a craft
            whose apogee is over 100 km higher goes on, down to 50 km.
        pointing: "sun", "wind" or "tumbling", or an array of them. By default a pyramid tumbles,
            and a roof points at the Sun.
    """
    found = mean_elements_of(area_to_mass, orbit, environment, times, reentry_altitude, pointing)
    if is_concrete(found) and np.isnan(found.reentry_time).any():
        warnings.warn(
            f"{first_member(np.isnan(found.reentry_time))[1]}the orbit changes too much within one "
            "revolution to be averaged, and may escape; its answer is NaN. Use `propagate`.",
            AveragingWarning,
            stacklevel=2,
        )
    return found


def mean_elements_of(
    craft: ArrayLike | AbstractCraft,
    orbit: Orbit | None,
    environment: Environment | None,
    times: ArrayLike | Sequence[float],
    reentry_altitude: ArrayLike,
    pointing: str | Sequence[str] | np.ndarray | None = None,
    steadiness: ArrayLike = 1.0,
    report: Callable[[float], None] = lambda share: None,
) -> MeanOrbit:
    """`mean_orbit` with no warning. `steadiness` is the share of the push that a swing leaves."""
    orbit, environment = orbit or Orbit(), environment or Environment()
    if not isinstance(craft, AbstractCraft):
        craft = plain_craft(orbit, environment).scaled(as_field(AREA_TO_MASS, craft))
    when = checked_times(times)
    frozen = when if is_concrete(when) else jax.lax.stop_gradient(when)
    members, request, shape, _ = plan(
        craft,
        orbit,
        environment,
        pointing=craft.shape.usual_pointing if pointing is None else pointing,
        steadiness=steadiness,
        times=frozen,
        duration=frozen.max(initial=0),
        reentry_altitude=reentry_altitude,
    )
    host = Host(report=lambda shares: report(float(shares.mean())))
    (status, end, _), _, samples = differentiable_solve(members, request, host)
    assert samples is not None
    xp = namespace(samples, when)
    ellipse = samples[..., :7] + samples[..., 7:] * (when - frozen)[:, None]
    unknown = xp.where(status == Status.COMPLETED, np.inf, np.nan)
    reentry = xp.where(status == Status.REENTERED, end, unknown)
    return shaped(
        elements_of(ellipse, reentry, members.environment, not craft.shape.is_flat), shape
    )


def plain_craft(orbit: Orbit, environment: Environment) -> Sphere:
    """Of 1 kg, so that its area is an area-to-mass ratio."""
    check_kinds(Sphere(), orbit, environment)
    if orbit.inclination is not None or real_fields(environment):
        return Sphere(bus_mass=1.0)
    return Disc(bus_mass=1.0, light_coefficient=1.0)


def elements_of(ellipse: Array, reentry: Real, environment: Environment, real: bool) -> MeanOrbit:
    xp = namespace(ellipse, environment)
    p, *parts = xp.moveaxis(ellipse, -1, 0)
    normal, vector, turn = tuple(parts[:3]), tuple(parts[3:]), 2 * np.pi
    # The small numbers keep derivatives finite on a circle and in the equator.
    e, sine = xp.sqrt(dot(vector, vector) + 1e-40), xp.sqrt(normal[0] ** 2 + normal[1] ** 2 + 1e-40)
    node = 1e-14 - normal[1], normal[0], 0 * p
    raan = xp.arctan2(node[1], node[0])
    argp = xp.arctan2(dot(cross(normal, node), vector), dot(node, vector) + 1e-40)
    radii = apsides(p, e, sine**2, environment.oblateness[:, None])
    angles = (xp.arctan2(sine, normal[2]), raan % turn, argp % turn) if real else ()
    gamma = (raan + (argp if real else normal[2] * argp)) % turn
    altitudes = (radius - environment.radius[:, None] for radius in radii)
    return MeanOrbit(p / (1 - e * e), e, gamma, reentry, *altitudes, *angles)
