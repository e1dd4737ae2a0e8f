"""The attitude and the orbit together, from release to re-entry."""

from collections.abc import Callable, Sequence

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from ...errors import InputError, unknown_name
from ...numerics.arrays import Numbers, Real, namespace
from ...physics.crafts.base import AbstractCraft
from ...physics.crafts.pyramid import Pyramid
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...propagation.checks import check_kinds
from ...propagation.engine.checkpoints import Checkpoint
from ...propagation.engine.derivatives import differentiable_solve
from ...propagation.engine.drivers import Host
from ...propagation.ensemble import checked_times, flattened, shaped
from ...propagation.life.stepper import Sums
from ...propagation.propagate import plan
from ...propagation.result import Status
from ...quantities import DAY, RUN, SIMULATED, TUMBLE_RATE
from .elements import History, MeanOrbit, elements_of

RELEASE_NAMES = "phi0", "tilt0", "roll0", "spin0", "tilt_rate0", "rate0"
_ONE_ORBIT = 0.06 * DAY


class Life(eqx.Module):
    """The last three have an axis for the times, and are means over an orbit or so."""

    times: Real
    """As they were asked for, along a last axis."""
    orbit: MeanOrbit
    """With the time of re-entry."""
    end: Real
    """When the run ended."""
    drag_area: Real
    """The time mean of C_D A."""
    area_factor: Real
    mean_wind_angle: Real
    wind_held: Real
    """For how long before the end the axis stayed within 90 degrees of the wind."""
    wind_height: Real
    """The height of the perigee from which it did; NaN unless that was for an orbit at least."""
    peak_phi: Real
    tumble_time: Real
    """When a face first left the sunlight; inf if none did."""
    wind_angle: History
    rate: History
    """The size of the angular velocity."""
    recent_drag_area: History


def simulate_life(
    sail: Pyramid,
    orbit: Orbit,
    environment: Environment | None = None,
    *,
    times: ArrayLike | Sequence[float],
    reentry_altitude: ArrayLike = RUN["reentry_altitude"].si_default,
    tumble_rate: ArrayLike = TUMBLE_RATE.si_default,
    seed: int = 0,
    fineness: ArrayLike = 1.0,
    **release: ArrayLike,
) -> Life:
    """Follow a pyramid's attitude and mean orbit for years. Everything broadcasts.

    A tumble is chaotic, so only the statistics of many members are right.

    Args:
        times: Increasing times in seconds; the last ends the run.
        tumble_rate: Each member starts at a random attitude, with a random angular velocity of
            this rms size.
        seed: Of those draws.
        fineness: How many times shorter than usual the steps are.
        release: `phi0`, `spin0` and the others of `propagate`, in place of the draws.
    """
    environment = environment or Environment()
    check_kinds(sail, orbit, environment, (Pyramid,))
    for name in sorted(release.keys() - RELEASE_NAMES):
        raise InputError(unknown_name("keyword", name, RELEASE_NAMES))
    if not release:
        rate = as_field(TUMBLE_RATE, tumble_rate)
        shape = flattened((sail, orbit, environment, rate, np.asarray(fineness)))[1]
        release = random_release(shape, rate, seed)
    return life_of(
        sail, orbit, environment, times, reentry_altitude, release | {"fineness": fineness}
    )


def random_release(shape: tuple[int, ...], rate: ArrayLike, seed: int) -> dict[str, Numbers]:
    """Even over all attitudes, with a normal rate about each axis."""
    first, second = np.random.default_rng(seed).spawn(2)
    phi, sine, roll = np.moveaxis(first.uniform(-1, 1, (*shape, 3)), -1, 0)
    rates = (x * rate / 3**0.5 for x in np.moveaxis(second.normal(size=(*shape, 3)), -1, 0))
    return dict(
        zip(RELEASE_NAMES, (np.pi * phi, np.arcsin(sine), np.pi * roll, *rates), strict=True)
    )


def life_of(
    sail: AbstractCraft,
    orbit: Orbit,
    environment: Environment,
    times: ArrayLike | Sequence[float],
    reentry_altitude: ArrayLike,
    options: dict[str, Numbers],
    report: Callable[[np.ndarray], None] | None = None,
) -> Life:
    """`options` are keywords of `plan`. `report` gets each member's share of the whole time."""
    when = checked_times(times)
    numbers: dict = options | {
        "duration": when.max(initial=0),
        "reentry_altitude": reentry_altitude,
    }
    members, request, shape, _ = plan(
        sail, orbit, environment, pointing=SIMULATED, times=when, **numbers
    )
    host = Host(checkpoint=Checkpoint.of(members, request))
    host.report = report or host.report
    (status, end, seen, _), _, samples = differentiable_solve(members, request, host)
    assert samples is not None
    xp, recent = namespace(samples), Sums(*(samples[..., 7 + n] for n in range(5)))
    reentry = xp.where(
        status == Status.REENTERED, end, xp.where(status == Status.COMPLETED, np.inf, np.nan)
    )
    means, area = (
        Sums(*(x / xp.where(end > 0, end, np.nan) for x in seen.sums)),
        members.sail.panel_area,
    )
    held = xp.maximum(end - seen.lost_ram, 0.0) * members.environment.drag
    life = Life(
        times=xp.broadcast_to(when, samples.shape[:2]),
        orbit=elements_of(samples[..., :7], reentry, members.environment, True),
        end=end,
        drag_area=2 * means.drag,
        area_factor=means.radiation_area / xp.where(area > 0, area, np.nan),
        mean_wind_angle=means.ram_angle + (0.0 if members.environment.drag else np.nan),
        wind_held=held,
        wind_height=xp.where(held > _ONE_ORBIT, seen.lost_height, np.nan),
        peak_phi=xp.arccos(xp.clip(seen.farthest, 1e-12 - 1, 1 - 1e-12)),
        tumble_time=xp.where(seen.lost_sun < 0, np.inf, seen.lost_sun),
        wind_angle=recent.ram_angle,
        rate=recent.rate,
        recent_drag_area=2 * recent.drag,
    )
    return shaped(life, shape)
