"""The ballistic coefficient that makes the mean elements fall as far as an orbit did."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optimistix as optx
from jaxtyping import Array, Float

from ...errors import Report
from ...numerics.arrays import Numbers, Real, rows
from ...physics.crafts.shapes import SPHERE
from ...physics.crafts.sphere import Sphere
from ...physics.environment import Environment
from ...physics.orbit import Orbit, brouwer_elements
from ...propagation.engine.compiled import Kernel
from ...propagation.engine.derivatives import differentiable_solve
from ...propagation.engine.drivers import WIDE, Host, lanes_for
from ...propagation.propagate import plan
from ...quantities import EARTH_MU, EARTH_RADIUS

NOISE = 25.0
"""Of an element set's semi-major axis, in metres."""
_LEAST, _MOST, _PASSES, _CLOSE = 1e-6, 300.0, 8, 0.1
_AT_ONCE = 8192


class Falls(NamedTuple):
    """One entry for each interval between two element sets."""

    orbit: Orbit
    environment: Environment
    """At its start."""
    seconds: np.ndarray
    metres: np.ndarray
    """By which the semi-major axis fell."""


def ball(drag: Numbers) -> Sphere:
    """A cannonball model with this ballistic coefficient, C_D A / m."""
    return Sphere(bus_mass=1.0, area=drag / SPHERE["drag_coefficient"].si_default)


def rough_density(height: np.ndarray) -> np.ndarray:
    """In kg/m^3, and no less than the real atmosphere's."""
    return 3e-10 * (np.maximum(height, 1e5) / 2e5) ** -6.5


def drags_of(falls: Falls, report: Report = lambda _: None) -> tuple[np.ndarray, np.ndarray]:
    """Each interval's ballistic coefficient, and its exposure: the fall in metres per m^2/kg.

    A rise gives a negative coefficient. Both are NaN where no drag explains the fall.
    """
    count, parts = len(falls.seconds), []
    falls = jax.tree.map(lambda leaf: np.broadcast_to(leaf, count), falls)
    for first in range(0, count, _AT_ONCE):
        parts.append(_exposures(rows(falls, np.s_[first : first + _AT_ONCE])))
        report(min((first + _AT_ONCE) / count, 1))
    exposures = np.concatenate([np.zeros(0), *parts])
    return falls.metres / exposures, exposures


@lanes_for()
def _exposures(falls: Falls) -> np.ndarray:
    """Iterates on the ballistic coefficient: each run's fall and gradient give the next guess."""
    mean = brouwer_elements(falls.orbit)
    a, height = np.asarray(mean.a), np.asarray(mean.a * (1 - mean.e)) - EARTH_RADIUS
    depth = 0.13 * np.maximum(height, 1e5) + 2 * a * mean.e
    target = np.maximum(falls.metres, 4 * NOISE)
    reduced = -depth * np.expm1(-target / depth)
    exposure = rough_density(height) * np.sqrt(EARTH_MU * a) * falls.seconds
    drag = np.clip(reduced / exposure, _LEAST, _MOST)
    live, is_found = np.arange(len(a)), np.zeros(len(a), bool)
    for _ in range(_PASSES):
        last, slope = jax.jvp(partial(_last_axis, rows(falls, live)), (drag[live],), (drag[live],))
        fall, slope = a[live] - np.asarray(last), -np.asarray(slope)
        step = np.asarray(_steps(fall, slope, target[live], depth[live]))
        is_found[live], before = np.abs(step) < _CLOSE, drag[live]
        drag[live] = np.clip(before * np.exp(np.nan_to_num(step)), _LEAST, _MOST)
        if not len(live := live[~is_found[live] & (drag[live] != before)]):
            break
    return np.where(is_found, target / drag, np.nan)


def _last_axis(falls: Falls, drag: Real) -> Real:
    craft = ball(drag)
    run = plan(craft, falls.orbit, falls.environment, pointing="tumbling", duration=falls.seconds)
    return differentiable_solve(run.members, run.request, Host(report=lambda _: None))[0][2]


def _steps(*columns: np.ndarray) -> np.ndarray:
    """In lanes of one width, so that it compiles once."""
    count = len(columns[0])
    padded = np.resize(np.transpose(columns), (count + -count % WIDE, 4))
    return np.concatenate([_step(lane) for lane in padded.reshape(-1, WIDE, 4)])[:count]


@Kernel
@jax.vmap
def _step(numbers: Float[Array, "4"]) -> Real:
    """The step in the logarithm of the drag. `slope` is the fall's derivative by that.

    In an atmosphere of scale height H, the drag goes as 1 - exp(-fall / H). The slope tells H,
    if the fall is deep enough to show it; until then `depth` stands in.
    """
    fall, slope, target, depth = numbers
    fall = jnp.maximum(fall, 1e-3)

    def miss(depths: Real, _: None) -> Real:
        return jnp.log(jnp.expm1(depths) / depths * fall / jnp.maximum(slope, 1.01 * fall))

    newton: optx.Newton = optx.Newton(rtol=1e-6, atol=1e-6)
    solution: optx.Solution = optx.root_find(miss, newton, 1 + 0 * fall, throw=False)
    depth = jnp.where((slope > 1.02 * fall) & (fall > 20 * NOISE), fall / solution.value, depth)
    step = jnp.log(jnp.expm1(-target / depth) / jnp.expm1(-fall / depth))
    has_reentered = (slope < 0.5 * fall) & (fall > target)
    return jnp.clip(jnp.where(has_reentered, jnp.minimum(step, -0.25), step), -3, 5)
