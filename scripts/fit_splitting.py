"""Derive the coefficients in `qrpjax/solvers/processed.py`, and compare with SRKN11b.

What adds up over a long run is the error in the frequency. It has two parts: the mean slip of
the phase in a step, and the shift of the action at the start. Both follow from single steps along
exact pendulums and Kepler orbits, and both are minimised here, at order 6.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares, newton
from scipy.special import ellipj, ellipk, ellipkinc

from qrpjax.solvers import SRKN11b

STRIDE = 4 / 3
"""The step, over one at which SRKN11b is about as good: 8 a swing, or 0.115 rad at the perigee."""
# The best that some thousand random starts found: 4 drifts and 5 kicks of the step, then 6 and 6
# of the processor.
START = np.array([
    -0.0774, 0.2893, 0.1882, 0.2165, 0.1382, -0.0366, 0.218, 0.1826, -0.0459,
    -0.0019, -0.1028, 0.1447, 0.0714, -0.1128, 0.1267,
    0.4573, 0.0124, 0.172, -0.0922, 0.1173, 0.0457,
])  # fmt: skip
AMPLITUDES, ECCENTRICITIES = np.radians([[10], [20], [30], [45]]), np.array([[0.02], [0.25], [0.6]])
# The errors to aim at, for each of them.
SWING_AIMS, ORBIT_AIMS = (
    np.array([[4e-9], [3e-9], [8e-9], [3e-8]]),
    np.array([[3], [1], [1.5]]) / 1e11,
)

DIVISORS = np.array([1.5, 1.5, 0.3, 0.15, 0.15])
"""A harmonic's shift is its change in a step over these. The higher can resonate with the steps."""

Stages = tuple[jax.Array, jax.Array]
"""Drifts, and the kicks around them."""


def joined(first: Stages, second: Stages) -> Stages:
    kicks = jnp.r_[first[1][:-1], first[1][-1] + second[1][0], second[1][1:]]
    return jnp.r_[first[0], second[0]], kicks


def step_of(free: jax.Array) -> Stages:
    a, b = jnp.r_[free[:4], 0.5 - free[:4].sum()], free[4:9]
    return jnp.r_[a, a[::-1]], jnp.r_[b, 1 - 2 * b.sum(), b[::-1]]


def processor_of(free: jax.Array) -> Stages:
    drifts, kicks = jnp.split(free[9:], 2)
    a, b = jnp.r_[drifts, -drifts.sum()], jnp.r_[0, kicks, -kicks.sum()]
    return joined((a, b), (-a, -b))


def processed(free: jax.Array) -> Stages:
    a, b = processor_of(free)
    return joined(joined((a, b), step_of(free)), (-a[::-1], -b[::-1]))


def conditions(free: jax.Array) -> jax.Array:
    """Those of order 6 that symmetry does not meet and those of a processor of order 4."""
    drifts, b = processed(free)
    c = jnp.r_[0, jnp.cumsum(drifts)]
    a = jnp.tril((c[:, None] - c) * b)
    trees = jnp.array([c**2, c**4, a.sum(1), c * c * a.sum(1), c * (a @ c), a.sum(1) ** 2])
    moves, kicks = processor_of(free)
    orders = trees @ b - 1 / np.array([3, 5, 6, 10, 30, 20])
    return jnp.r_[orders, kicks[1:] @ jnp.cumsum(moves)]


class Problem(NamedTuple):
    """Single steps along exact orbits. Arrays are (part of the state, orbit, phase)."""

    force: Callable
    step: np.ndarray
    start: np.ndarray
    end: np.ndarray
    phase_slope: np.ndarray
    frequency_slope: np.ndarray

    def misses(self, stages: Stages) -> tuple[jax.Array, jax.Array]:
        """Of the phase and of the frequency, in one step."""

        def stage(y: tuple, weights: tuple) -> tuple:
            v = y[1] + weights[1] * self.step * self.force(y[0])
            return (y[0] + weights[0] * self.step * v, v), None

        weights = jnp.r_[stages[0], 0], stages[1]
        end = jnp.concatenate(jax.lax.scan(stage, tuple(np.split(self.start, 2)), weights)[0])
        miss = end - self.end
        return (miss * self.phase_slope).sum(0), (miss * self.frequency_slope).sum(0)


def slopes(function: Callable, y: np.ndarray) -> np.ndarray:
    """Central differences of an angle."""
    moves = 1e-6 * np.eye(len(y))[..., None, None]
    return np.sin([function(y + move) - function(y - move) for move in moves]) / 2e-6


def pendulums(step: float) -> Problem:
    size = np.sin(AMPLITUDES)
    times = ellipk(size**2) * (1 + np.arange(12) / 6)  # half a swing, from a turning point

    def state(time: np.ndarray) -> np.ndarray:
        sine, cosine = ellipj(time, size**2)[:2]
        return np.array([np.arcsin(size * sine), size * cosine])

    def frequency(y: np.ndarray) -> np.ndarray:
        return np.pi / 2 / ellipk(np.sin(y[0]) ** 2 + y[1] ** 2)

    def phase(y: np.ndarray) -> np.ndarray:
        energy = np.sin(y[0]) ** 2 + y[1] ** 2
        return frequency(y) * ellipkinc(np.arctan2(np.sin(y[0]), y[1]), energy)

    end = state(times + step)
    given = step + 0 * size, state(times), end, slopes(phase, end), slopes(frequency, end)
    return Problem(lambda q: -jnp.sin(2 * q) / 2, *given)


ANOMALIES = np.arange(24) * np.pi / 12 + 0 * ECCENTRICITIES
SHARES = (1 - ECCENTRICITIES * np.cos(ANOMALIES)) / 24
"""Of the period."""


def orbits(perigee_angle: float) -> Problem:
    e = ECCENTRICITIES
    step, minor = perigee_angle * np.sqrt((1 - e) ** 3 / (1 + e)), np.sqrt(1 - e * e)

    def state(anomaly: np.ndarray) -> np.ndarray:
        sine, cosine = np.sin(anomaly), np.cos(anomaly)
        return np.array([cosine - e, minor * sine, *([-sine, minor * cosine] / (1 - e * cosine))])

    def axis(y: np.ndarray) -> np.ndarray:
        return 1 / (2 / np.hypot(*y[:2]) - y[2] ** 2 - y[3] ** 2)

    def mean_longitude(y: np.ndarray) -> np.ndarray:
        e_cos, e_sin = 1 - np.hypot(*y[:2]) / axis(y), (y[:2] * y[2:]).sum(0) / np.sqrt(axis(y))
        ahead = 2 * np.arctan2(e_sin, 1 + np.sqrt(1 - e_cos**2 - e_sin**2) - e_cos)
        return np.arctan2(y[1], y[0]) - ahead - e_sin

    mean = ANOMALIES - e * np.sin(ANOMALIES) + step
    end = state(newton(lambda anomaly: anomaly - e * np.sin(anomaly) - mean, mean, tol=1e-14))
    given = step, state(ANOMALIES), end, slopes(mean_longitude, end)
    return Problem(
        lambda q: -q / (q * q).sum(0) ** 1.5, *given, slopes(lambda y: axis(y) ** -1.5, end)
    )


def frequency_errors(stages: Stages, swing: Problem, orbit: Problem) -> list[jax.Array]:
    """For each orbit: the mean slip, and the parts of the shift, which depends on the phase."""
    slip, change = swing.misses(stages)
    harmonics = jnp.fft.rfft(change)[:, 1:6] / 6 / DIVISORS
    of_swing = jnp.c_[slip.mean(1, keepdims=True) / swing.step, harmonics.real, harmonics.imag]
    slip, change = (miss * SHARES / orbit.step for miss in orbit.misses(stages))
    shift = 2 * np.pi * jnp.cumsum(change, 1)
    shift = shift - (shift * SHARES).sum(1, keepdims=True)
    return [of_swing, jnp.c_[slip.sum(1), shift[:, ::3] / 2]]


def meeting_conditions(guess: jax.Array) -> jax.Array:
    """Newton's method, with the least change."""

    def nearer(_: int, free: jax.Array) -> jax.Array:
        slope = jax.jacfwd(conditions)(free)
        return free - slope.T @ jnp.linalg.solve(slope @ slope.T, conditions(free))

    return jax.lax.fori_loop(0, 8, nearer, guess)


def main() -> None:
    problems = pendulums(STRIDE * np.pi / 4), orbits(STRIDE * 0.115)
    spare = null_space(jax.jacfwd(conditions)(START))
    chosen = jax.jit(lambda move: meeting_conditions(START + spare @ move))

    def misses(move: jax.Array) -> jax.Array:
        swing, orbit = frequency_errors(processed(chosen(move)), *problems)
        # The last term keeps the fit from drifting to large coefficients for no gain.
        return jnp.r_[(swing / SWING_AIMS).ravel(), (orbit / ORBIT_AIMS).ravel(), 10 * move]

    fit = least_squares(
        jax.jit(misses), np.zeros(spare.shape[1]), jax.jit(jax.jacfwd(misses)), max_nfev=200
    )
    best = chosen(fit.x)
    for part in np.split(best, [4, 9, 15]):
        print(part.tolist())
    usual = SRKN11b.table[:2], pendulums(np.pi / 4), orbits(0.115)
    for name, case in ("SRKN11b", usual), ("processed", (processed(best), *problems)):
        errors = np.concatenate([np.linalg.norm(part, axis=1) for part in frequency_errors(*case)])
        print(f"{name}:", *(f"{error:.1e}" for error in errors))


if __name__ == "__main__":
    main()
