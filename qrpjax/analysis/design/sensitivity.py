"""How the area factor changes with the sail, at a fixed initial attitude and tip-off rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from ...errors import InputError, unknown_name
from ...numerics.arrays import is_concrete
from ...physics.crafts.pyramid import Pyramid
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.checks import check_kinds, warn_if_unstable
from ...propagation.engine.compiled import Kernel
from ...propagation.ensemble import flattened
from ...propagation.planar.chaos import outgrows_regular_motion
from ...propagation.planar.timescales import timescales
from ...propagation.propagate import propagate
from ...propagation.result import Result, SpatialState, State, Status
from ...quantities import RELEASE, RUN, Quantity
from ...theory.area import area_factor_pendulum, area_factor_series
from ...theory.swing import action, energy


@dataclass(frozen=True)
class Slopes:
    """An area factor and its derivatives, for each member."""

    area_factor: np.ndarray
    """The mean force away from the Sun, over pressure times one panel's area."""
    by: dict[str, np.ndarray]
    """The derivative by each field of the sail, in SI units and radians."""


@dataclass(frozen=True)
class Sensitivity:
    """The derivatives of the area factor, from the simulation and from two closed forms."""

    simulated: Slopes
    """From automatic differentiation through the propagator."""
    pendulum: Slopes
    """From `theory.area_factor_pendulum`. NaN for a libration past the aperture, or a pyramid."""
    series: Slopes
    """From `theory.area_factor_series`, the paper's series. NaN where `pendulum` is."""
    meaningful: np.ndarray
    """False where the motion was chaotic or the run failed: there `simulated.by` is noise."""
    result: Result
    """The result of the propagation that was differentiated."""


def sensitivity(
    sail: Sail | Pyramid,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    fields: Sequence[str] = ("alpha", "offset"),
    phi0: ArrayLike = RUN["phi0"].si_default,
    rate0: ArrayLike = 0.0,
    **options: Any,
) -> Sensitivity:
    """Each member's area factor and its derivatives. `options` are those of `propagate`.

    `fields` are the sail's, and for a pyramid also "spin0".
    """
    orbit, environment = Orbit() if orbit is None else orbit, environment or Environment()
    check_kinds(sail, orbit, environment, (Sail, Pyramid))
    if is_concrete(sail.size) and not np.all(sail.size):
        raise InputError("boom = 0 leaves no sail to differentiate by. Give its booms a length.")
    # Once they are shifted below, their values can no longer be checked.
    phi0, rate0 = as_field(RUN["phi0"], phi0), as_field(RUN["rate0"], rate0)
    fields = [fields] if isinstance(fields, str) else list(fields)
    spin0 = as_field(RELEASE["spin0"], options.get("spin0", 0.0))
    for name in fields:
        if name not in differentiable(sail):
            raise InputError(unknown_name("field", str(name), differentiable(sail)))
        if getattr(sail, name, spin0) is None:
            raise InputError(f"{name} = None is switched off. To differentiate, give it a value.")

    def changed(shifts: Any) -> Any:
        own = [(n, name) for n, name in enumerate(fields) if name != "spin0"]
        return sail.replace(**{name: getattr(sail, name) + shifts[n] for n, name in own})

    def simulated(shifts: Any) -> tuple[tuple, Result]:
        settings = {"section": False, "phi0": phi0 + shifts[-1], "rate0": rate0} | options
        if "spin0" in fields:
            settings["spin0"] = spin0 + shifts[fields.index("spin0")]
        result = propagate(changed(shifts), orbit, environment, **settings)
        return (result.area_factor, result.final), result

    def closed(shifts: Any) -> tuple[tuple, tuple]:
        moved = changed(shifts)
        pendulum = area_factor_pendulum(moved, energy(moved, phi0, rate0, environment))
        values = pendulum, area_factor_series(moved, action(moved, phi0, rate0, environment))
        return values, values

    # One shift moves every member at once; the last, of the initial attitude, detects chaos.
    zero = np.zeros(len(fields) + 1)
    (area, moved), result = jax.tree.map(np.asarray, jax.jacfwd(simulated, has_aux=True)(zero))
    (sails, _), shape = flattened((sail, result.status))
    warn_if_unstable(sails, shape)

    def slopes(value: Any, columns: Any, valid: Any) -> Slopes:
        valid = np.broadcast_to(valid, shape)
        by = {name: np.where(valid, columns[..., n], np.nan) for n, name in enumerate(fields)}
        return Slopes(np.where(valid, value, np.nan), by)

    if not sail.shape.is_flat:
        stiffness = sail.body_from(None).libration_stiffness(environment.pressure)
        frequency = np.sqrt(np.abs(stiffness)) + 1e-6
        pendulum = series = slopes(np.nan, zero, False)
    else:
        roof = cast(Sail, sail)
        frequency = np.asarray(timescales(roof, orbit, environment, jnp.asarray(rate0)).natural)
        closed_slopes, closed_values = Kernel(jax.jacfwd(closed, has_aux=True))(zero)
        squared_sine = energy(roof, phi0, rate0, environment)
        librates = (np.cos(phi0) > 0) & (squared_sine <= np.sin(sail.alpha) ** 2)
        pendulum = slopes(closed_values[0], closed_slopes[0], librates)
        series = slopes(closed_values[1], closed_slopes[1], librates)
    sound, chaotic = result.status != Status.FAILED, _is_chaotic(result, moved, frequency)
    propagated = slopes(result.area_factor, area, sound)
    return Sensitivity(propagated, pendulum, series, sound & ~chaotic, result)


def differentiable(sail: Sail | Pyramid) -> dict[str, Quantity]:
    return sail.shape.numbers | {n: RELEASE[n] for n in ("spin0",) if n in sail.shape.release}


@np.errstate(all="ignore")
def _is_chaotic(result: Result, moved: State, frequency: np.ndarray) -> np.ndarray:
    """`moved` holds the last state's derivatives, of which the last is by the initial attitude."""
    # At a stop the end time moves too; the angle is compared at a fixed time.
    angle = moved.phi[..., -1] - result.final.rate * moved.time[..., -1]
    size = np.hypot(angle, moved.rate[..., -1] / frequency)
    if isinstance(moved, SpatialState):
        axis = np.linalg.norm([moved.axis_x, moved.axis_y, moved.axis_z], axis=0)[..., -1]
        size = np.where(result.status == Status.COMPLETED, axis, np.abs(angle))
    growth: Any = np.log(size + 1e-300)
    phase = frequency * result.final.time
    return np.asarray(outgrows_regular_motion(growth, phase, result.peak_phi))
