"""Derive the coefficients of `TunedSplitting`, and compare its errors with those of SRKN11b.

A symmetric splitting of 11 stages has four coefficients to spare at order 6. They are chosen here
to minimise what adds up over a long run: the error in the period of pendulums and Kepler orbits.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import null_space
from scipy.optimize import least_squares

from qrpjax.solvers import SRKN11b

STRIDE = 1.15
"""The step, over that at which SRKN11b was used: 8 a swing, and 0.115 rad at the perigee."""
# The best family of solutions that some hundred random starts found.
START = np.array([0.0745, 0.2250, 0.1810, -0.2313, 0.1544, 0.0261, 0.1134, -0.0822, 0.0018, 0.2579])
AMPLITUDES, ECCENTRICITIES = np.radians([10, 20, 30, 40]), np.array([0.05, 0.25, 0.6])
# The errors to aim at, for each amplitude and eccentricity: about those of SRKN11b.
SCALES = np.repeat([1.5e-9, 1.5e-9, 8e-9, 3e-8, 5e-11, 2e-11, 2e-11], 4)


def completed(free: jax.Array) -> tuple[jax.Array, jax.Array]:
    a, b = free[:5], free[5:]
    return jnp.r_[a, 1 - 2 * a.sum(), a[::-1]], jnp.r_[b, 0.5 - b.sum(), 0.5 - b.sum(), b[::-1]]


def order_conditions(free: jax.Array) -> jax.Array:
    """Those of the equivalent Runge-Kutta-Nystrom tableau that symmetry does not meet."""
    drifts, b = completed(free)
    c = jnp.r_[0, jnp.cumsum(drifts)]
    a = jnp.tril((c[:, None] - c) * b)
    trees = jnp.array([c**2, c**4, a.sum(1), c * c * a.sum(1), c * (a @ c), a.sum(1) ** 2])
    return trees @ b - 1 / np.array([3, 5, 6, 10, 30, 20])


def pendulum(q: jax.Array) -> jax.Array:
    return -jnp.sin(q) * jnp.cos(q)


def kepler(q: jax.Array) -> jax.Array:
    return -q / (q * q).sum(0) ** 1.5


def problems() -> list[tuple]:
    """Force, first states at four phases, steps, and the weight of an error in the period."""
    swings = [
        solve_ivp(
            lambda _, y: [y[1], -np.sin(2 * y[0]) / 2], (0, 2), [top, 0], t_eval=[0, 0.5, 1.1, 1.6]
        ).y
        for top in AMPLITUDES
    ]
    q, v = np.hstack(swings)[:, None]
    e, anomaly = np.repeat(ECCENTRICITIES, 4), np.tile([0, 0.7, 1.6, 3.1], 3)
    place = np.array([np.cos(anomaly) - e, np.sqrt(1 - e * e) * np.sin(anomaly)])
    speed = np.array([-np.sin(anomaly), np.sqrt(1 - e * e) * np.cos(anomaly)])
    orbit = place, speed / (1 - e * np.cos(anomaly))
    return [
        (pendulum, (q, v), np.pi / 4, 160, np.repeat(AMPLITUDES, 4)),
        (kepler, orbit, 0.115 * np.sqrt((1 - e) ** 3 / (1 + e)), 400, 1.0),
    ]


def run(coefficients: tuple, force: Callable, start: tuple, step: np.ndarray, count: int) -> tuple:
    def stage(y: tuple, weights: tuple) -> tuple:
        v = y[1] + weights[1] * step * force(y[0])
        return (y[0] + weights[0] * step * v, v), None

    def whole(y: tuple, _: None) -> tuple:
        y = jax.lax.scan(stage, y, (jnp.r_[coefficients[0], 0], coefficients[1]))[0]
        return y, y

    return jax.lax.scan(whole, start, None, count)[1]


def period_errors(coefficients: tuple, stride: float) -> jax.Array:
    """The slope of the lag behind a run with an eighth of the step."""
    errors, known = [], (SRKN11b.drifts, SRKN11b.kicks)
    for force, start, step, count, weight in PROBLEMS:
        q, v = run(coefficients, force, start, stride * step, count)
        true_q, true_v = (y[7::8] for y in run(known, force, start, stride * step / 8, 8 * count))
        pull = jax.vmap(force)(true_q)
        lag = ((q - true_q) * true_v + (v - true_v) * pull).sum(1) / (true_v**2 + pull**2).sum(1)
        time = (np.arange(count) - (count - 1) / 2)[:, None] * stride * step
        errors.append(weight * (lag * time).sum(0) / (time * time).sum(0))
    return jnp.concatenate(errors)


def of_order_six(guess: jax.Array) -> jax.Array:
    """Newton's method, with the least change."""

    def nearer(_: int, free: jax.Array) -> jax.Array:
        slopes = jax.jacfwd(order_conditions)(free)
        return free - slopes.T @ jnp.linalg.solve(slopes @ slopes.T, order_conditions(free))

    return jax.lax.fori_loop(0, 8, nearer, guess)


PROBLEMS = problems()
if __name__ == "__main__":
    spare = null_space(jax.jacfwd(order_conditions)(START))
    method = jax.jit(lambda move: of_order_six(START + spare @ move))
    misses = jax.jit(lambda move: period_errors(completed(method(move)), STRIDE) / SCALES)
    best = method(least_squares(misses, np.zeros(4), jax.jit(jax.jacfwd(misses)), x_scale=1e-3).x)
    print("drifts", best[:5].tolist(), "\nkicks", best[5:].tolist())
    for name, coefficients, stride in (
        ("SRKN11b", (SRKN11b.drifts, SRKN11b.kicks), 1.0),
        ("tuned", completed(best), STRIDE),
    ):
        errors = np.abs(period_errors(coefficients, stride)).reshape(-1, 4).mean(axis=1)
        print(f"{name} at a stride of {stride}:", *(f"{error:.1e}" for error in errors))
