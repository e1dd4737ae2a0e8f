"""What a user would write first: vmap(diffeqsolve(Dopri8)), and SciPy's DOP853.

Both take hours on the whole sweep, so a few members run for a few days, on one core, without
recording crossings. The time is scaled by members, days and cores. The error is scaled by the
square of the days, as the phase error of a solver that is not symplectic grows.
"""

import math
import time
from collections.abc import Callable
from functools import cache

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import paper_model as model
from scipy.integrate import solve_ivp

import qrpjax


def scipy_run(numbers: np.ndarray, span: float, tolerance: float) -> np.ndarray:
    def field(_: float, state: np.ndarray, given: list) -> list:
        values = state.tolist()
        return model.rates(values, math.sin(values[0]), math.cos(values[0]), given)[0]

    alpha, phi0 = model.members(numbers)
    options = {"method": "DOP853", "rtol": tolerance, "atol": tolerance, "t_eval": [span]}
    members = zip(model.first_state(phi0).T, model.parameters(alpha).T, strict=True)
    return np.array(
        [solve_ivp(field, (0, span), y, args=(p.tolist(),), **options).y[0, 0] for y, p in members]
    )


@cache
def _diffrax_solver() -> Callable:
    def field(_: float, state: jax.Array, given: jax.Array) -> jax.Array:
        return jnp.stack(model.rates(state, jnp.sin(state[0]), jnp.cos(state[0]), given)[0])

    def solve(state: jax.Array, given: jax.Array, span: float, tolerance: float) -> jax.Array:
        control = diffrax.PIDController(tolerance, tolerance)
        options = {"stepsize_controller": control, "max_steps": None}
        term = diffrax.ODETerm(field)
        return diffrax.diffeqsolve(
            term, diffrax.Dopri8(), 0, span, None, state, given, **options
        ).ys

    return jax.jit(jax.vmap(solve, (1, 1, None, None)))


def diffrax_run(numbers: np.ndarray, span: float, tolerance: float) -> np.ndarray:
    alpha, phi0 = model.members(numbers)
    ends = _diffrax_solver()(model.first_state(phi0), model.parameters(alpha), span, tolerance)
    return np.asarray(ends[:, 0, 0])


def scaled(run: Callable, numbers: np.ndarray, days: float, tolerance: float, cores: int) -> dict:
    alpha, phi0 = model.members(numbers)
    options = {"duration": days * 86400, "phi0": phi0, "tolerance": 1e-13, "section": False}
    exact = qrpjax.propagate(qrpjax.Sail(alpha), **options).final.phi
    run(numbers, 60 / model.TIME_UNIT, tolerance)
    started = time.perf_counter()
    phi = run(numbers, days * 86400 / model.TIME_UNIT, tolerance)
    seconds, longer = time.perf_counter() - started, 365.25 / days
    return {
        "seconds": seconds * longer * 4 * model.SAMPLES / len(numbers) / cores,
        "error": float(np.median(np.abs(phi - exact))) * longer**2,
    }
