"""Derivatives of a run, and the growth of a disturbance.

The rule below builds each member's Jacobian in forward mode, one direction for each field
that is differentiated. What is left is linear, so `jax.grad` works too, and neither mode
stores the trajectory.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from ..errors import InputError
from ..physics.fields import is_concrete, namespace
from .checks import check_members
from .engine.drivers import Host, run_in_lanes
from .engine.interface import Outcome, Request
from .planar.members import Members
from .result import Result, Status
from .traced import run_traced


def run(members: Members, request: Request, lyapunov: bool, host: Host | None = None) -> Result:
    if is_concrete((members, request.times)):
        if lyapunov:
            return _with_growth(members, request, host)
        return _drive(members, request, host).result.value
    result = _differentiable(replace(request, times=None), members, request.times)
    if lyapunov:
        bare = replace(request, every=0, times=None)
        growth = _with_growth(jax.lax.stop_gradient(members), bare, host)
        result = replace(result, lyapunov=growth.lyapunov, chaotic=growth.chaotic)
    return result


def _drive(members: Members, request: Request, host: Host | None) -> Outcome:
    if not is_concrete((members, request.times)):
        return run_traced(members, request)
    return run_in_lanes(jax.tree.map(np.asarray, members), request, host or Host())


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _differentiable(request: Request, members: Members, times: Any) -> Result:
    return _drive(members, replace(request, times=times), None).result.value


@partial(_differentiable.defjvp, symbolic_zeros=True)
def _rule(request: Request, primals: tuple, tangents: tuple) -> tuple[Result, Result]:
    members, times = primals
    if not isinstance(tangents[1], SymbolicZero | None):
        raise InputError("times cannot be differentiated. Differentiate duration instead.")
    seeds = jax.tree.leaves(tangents[0])
    moved = [number for number, seed in enumerate(seeds) if not isinstance(seed, SymbolicZero)]
    options = request.options
    if not isinstance(tangents[0].sail.damping, SymbolicZero | None):
        if options.method == "fixed":
            raise InputError('method = "fixed" has no damper to differentiate. Use "auto".')
        options = replace(options, method="adaptive")
    check_members(members, options, members.phi0.shape)  # the values may be known only now
    request = replace(request, options=options, times=times, directions=tuple(moved))
    result, slopes = _drive(members, request, None).result
    floats = _contracted(result, slopes, [seeds[number] for number in moved])
    return jax.device_put(result), jax.tree.map(
        lambda value, tangent: (
            np.zeros(value.shape, jax.dtypes.float0) if tangent is None else tangent
        ),
        result,
        floats,
    )


@jax.jit
def _contracted(result: Result, slopes: Result, seeds: list) -> Result:
    """Each member's Jacobian times its own tangents; None for what is not a float."""
    failed = result.status == Status.FAILED

    def tangent(value: Any, slope: Any) -> Any:
        if slope is None:
            return None
        across = (slice(None),) + (None,) * (value.ndim - 1)
        # A NaN here would reach, through a shared field, the gradient of every other member.
        # The first mask keeps out the slope's, the second the cotangent's under `jax.grad`.
        void = failed[across] | jnp.isnan(value)
        slope = jnp.where(void[..., None], 0.0, slope)
        return jnp.where(void, 0.0, sum(slope[..., k] * d[across] for k, d in enumerate(seeds)))

    return jax.tree.map(tangent, result, slopes)


def outgrows_regular_motion(log_growth: Any, radians: Any, peak_phi: Any) -> Any:
    """Whether a disturbance's growth over so many radians of swing shows chaos.

    A pendulum's period depends on its amplitude, which shears a disturbance by about
    tan^2(amplitude) / 2 for each radian. Chaos is growth well beyond that.
    """
    xp = namespace(radians, peak_phi)
    shear = xp.tan(xp.minimum(peak_phi, 1.2)) ** 2 / 2
    return ~(log_growth < xp.log(30 + 5 * shear * radians))


def _with_growth(members: Members, request: Request, host: Host | None) -> Result:
    """The result, with how fast a disturbance of the first attitude grew."""
    phi0 = len(jax.tree.leaves(members[: Members._fields.index("phi0")]))
    outcome = _drive(members, replace(request, directions=(phi0,), rescale=True), host)
    result, end = outcome.result.value, outcome.cursor.value.after
    moved = jax.tree.map(lambda slope: slope[:, 0], outcome.cursor.slopes.after)
    xp = namespace(members, result)
    frequency = outcome.course.frequency
    # At a stop the end time moves too; the disturbance is measured at a fixed time.
    angle, rate = moved.q[0] - end.v[0] * moved.time, moved.v[0] - end.a[0] * moved.time
    with np.errstate(all="ignore"):
        growth = xp.log(xp.hypot(angle, rate / frequency)) + outcome.log_scale
        exponent = xp.where(end.time > 0, growth / end.time, 0.0)
        chaotic = outgrows_regular_motion(growth, frequency * end.time, result.peak_phi)
    sound = result.status != Status.FAILED
    return replace(result, lyapunov=xp.where(sound, exponent, xp.nan), chaotic=chaotic & sound)
