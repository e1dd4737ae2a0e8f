"""Decades of the mean orbit, and the time of re-entry."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import jax
import numpy as np
from jaxtyping import ArrayLike

from ...errors import AveragingWarning
from ...numerics.arrays import is_concrete, namespace
from ...physics.crafts.base import AbstractCraft
from ...physics.crafts.sphere import Disc, Sphere
from ...physics.environment import Environment, spatial_fields
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...propagation.checks import check_kinds
from ...propagation.engine.derivatives import differentiable_solve
from ...propagation.engine.drivers import Host, lanes_for
from ...propagation.ensemble import checked_times, shaped
from ...propagation.propagate import plan
from ...propagation.result import Status
from ...quantities import AREA_TO_MASS, RUN, SIMULATED, first_member
from .elements import MeanOrbit, elements_of
from .life import simulate_life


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
        area_to_mass: A `Sphere`, `Pyramid` or `Sail`, whose type chooses the model. Or a ratio
            in m^2/kg: in the planar model that of a black flat panel, area_factor A_s / M; with
            an inclination or an epoch, that of a `Sphere` with the default coefficients.
        times: Increasing times in seconds; the last ends the run.
        reentry_altitude: Re-entry is when the mean perigee falls below it. With drag, a craft
            whose apogee is over 100 km higher continues, down to a perigee of 50 km.
        pointing: The attitude mode: "sun", "ram" (or "wind") or "tumbling", or an array of them.
            By default a pyramid tumbles, and a `Sail` points at the Sun. "simulated" runs
            `simulate_life` with its defaults.
    """
    if isinstance(pointing, str) and pointing == SIMULATED:
        given: tuple = area_to_mass, orbit or Orbit(), environment
        found = simulate_life(*given, times=times, reentry_altitude=reentry_altitude).orbit
    else:
        given = area_to_mass, orbit, environment
        found = mean_elements_of(*given, times, reentry_altitude, pointing, usual_size=None)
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
    libration_factor: ArrayLike = 1.0,
    report: Callable[[float], None] = lambda fraction: None,
    deploy_time: ArrayLike = 0.0,
    efficiency: ArrayLike = 1.0,
    usual_size: int | None = 64,
) -> MeanOrbit:
    """`mean_orbit` with no warning. `libration_factor` scales the solar radiation pressure."""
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
        libration_factor=libration_factor,
        deployment=deploy_time,
        efficiency=efficiency,
        times=frozen,
        duration=frozen.max(initial=0),
        reentry_altitude=reentry_altitude,
    )
    host = Host(report=lambda fractions: report(float(fractions.mean())))
    with lanes_for(usual_size):  # an analysis has runs of many sizes
        (status, end, _, lost), _, samples = differentiable_solve(members, request, host)
    assert samples is not None
    xp = namespace(samples, when)
    ellipse = samples[..., :7] + samples[..., 7:] * (when - frozen)[:, None]
    is_down, is_up = status == Status.REENTERED, status == Status.COMPLETED
    extrapolated = xp.where(is_down | is_up, end / xp.where(is_up, lost + 1e-9, 1.0), np.nan)
    reentry = extrapolated + xp.where(is_up, np.inf, 0.0)  # which keeps the slope
    found = elements_of(ellipse, reentry, members.environment, not craft.shape.is_flat)
    return shaped(replace(found, extrapolated_time=extrapolated), shape)


def plain_craft(orbit: Orbit, environment: Environment) -> Sphere:
    """Of 1 kg, so that its area is an area-to-mass ratio."""
    check_kinds(Sphere(), orbit, environment)
    if orbit.inclination is not None or spatial_fields(environment):
        return Sphere(bus_mass=1.0)
    return Disc(bus_mass=1.0, light_coefficient=1.0)
