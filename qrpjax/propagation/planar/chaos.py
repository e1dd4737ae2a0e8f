"""The growth of a disturbance of the roof's attitude."""

from dataclasses import replace

import jax
import numpy as np

from ...numerics.arrays import Mask, Real, namespace, rows
from ..engine.derivatives import Outputs
from ..engine.drivers import Host, solve
from ..engine.interface import Request
from ..ensemble import Members
from ..result import Status


def outgrows_regular_motion(log_growth: Real, radians: Real, peak_phi: Real) -> Mask:
    """Whether a disturbance's growth over so many radians of libration shows chaos.

    A pendulum's period depends on its amplitude, which shears a disturbance by about
    tan^2(amplitude) / 2 for each radian. Chaos is growth well beyond that.
    """
    xp = namespace(radians, peak_phi)
    shear = xp.tan(xp.minimum(peak_phi, 1.2)) ** 2 / 2
    return ~(log_growth < xp.log(30 + 5 * shear * radians))


def solve_with_growth(members: Members, request: Request, host: Host | None = None) -> Outputs:
    """The summary also says how fast a disturbance of the first attitude grew."""
    phi0 = len(jax.tree.leaves(members[: Members._fields.index("phi0")]))
    request = replace(request, directions=(phi0,), tangent_size=lambda d: abs(d.q[0]) + abs(d.v[0]))
    solution = solve(members, request, host)
    (result, *records), end = solution.outputs.value, solution.progress.value.after
    moved, xp = rows(solution.progress.tangent.after, np.s_[:, 0]), namespace(members, result)
    frequency = next(iter(solution.steppers.values())).parameters.frequency
    # At a stop the end time moves too; the disturbance is measured at a fixed time.
    angle, rate = moved.q[0] - end.v[0] * moved.time, moved.v[0] - end.a[0] * moved.time
    with np.errstate(all="ignore"):
        growth = xp.log(xp.hypot(angle, rate / frequency)) + solution.log_scale
        exponent = xp.where(end.time > 0, growth / end.time, 0.0)
        chaotic = outgrows_regular_motion(growth, frequency * end.time, result.peak_phi)
    sound = result.status != Status.FAILED
    exponent = xp.where(sound, exponent, xp.nan)
    return replace(result, lyapunov=exponent, chaotic=chaotic & sound), *records
