"""The accelerations at a stage of a fixed step, and their derivatives.

A step keeps the Sun axes of its start. By a stage the Sun has turned through the small angle
`sun`, which is taken to first order.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero

from ...numerics.arrays import Real
from ...numerics.fusion import once
from ...numerics.trig import rotate
from .dynamics import AnyAttitude, BothLit, Shared, Triple, accelerations, tied

Kick = tuple[Triple, Real]
"""The accelerations and the area factor."""


def kick(
    dynamics: BothLit | AnyAttitude, q: Triple, shared: Shared, turn: Real, fraction: Any
) -> Kick:
    """At `fraction` of a step in which the Sun turns by `turn`."""
    law = _both_lit_kick if isinstance(dynamics, BothLit) else plain_kick
    return law(dynamics, q, shared, turn, fraction)


def plain_kick(
    dynamics: BothLit | AnyAttitude, q: Triple, shared: Shared, turn: Real, fraction: Any
) -> Kick:
    """The same, left to autodiff."""
    (phi, x, y), sun = q, turn * fraction
    forces = dynamics.forces((phi, x + sun * y, y - sun * x), None, tied(q, shared))
    forces = forces._replace(
        push_x=forces.push_x - sun * forces.push_y, push_y=forces.push_y + sun * forces.push_x
    )
    return accelerations(q, forces), forces.area_factor


_both_lit_kick = jax.custom_jvp(plain_kick)


def _both_lit_rule(primals: tuple, tangents: tuple) -> tuple[Kick, Kick]:
    """The variational equations of `BothLit`, in 60 % of the operations that autodiff takes."""
    law, q, shared, turn, fraction = primals
    d_law, (d_phi, d_x, d_y), _, d_turn, _ = tangents
    (_, x, y), (sine, cosine, inverse_radius), sun = q, tied(q, shared), turn * fraction
    gravity, d_gravity = law.gravity, d_law.gravity
    square = inverse_radius * inverse_radius
    cube, cosine_squared = square * inverse_radius, cosine * cosine
    fifth, outwards = cube * square, _sum((x, d_x), (y, d_y))

    cubic = law.cubic * cosine_squared
    a_u, a_v = cosine * (law.sunward + cubic), sine * (law.sideways + cubic)
    d_cubic = _sum((cosine_squared, d_law.cubic))
    u_by_phi = -sine * (law.sunward + 3 * cubic)
    v_by_phi = cosine * (law.sideways + 3 * cubic - 2 * law.cubic)
    d_u = _sum((cosine, _sum((1, d_law.sunward), (1, d_cubic))), (u_by_phi, d_phi))
    d_v = _sum((sine, _sum((1, d_law.sideways), (1, d_cubic))), (v_by_phi, d_phi))
    d_pull = _sum(
        (fifth * (-3 * gravity.mu - 5 * gravity.oblateness * square), outwards),
        (cube, d_gravity.mu),
        (fifth, d_gravity.oblateness),
    )
    d_u, d_v, d_pull = once(tuple(_filled(d, x) for d in (d_u, d_v, d_pull)), probe=fraction)

    def orbit(place: Real, d_place: Any, own: tuple, other: tuple, sign: int) -> Real:
        return _sum(
            (law.push_unit, _sum((1, own[1]), (sign * sun, other[1]))),
            (own[0] + sign * sun * other[0], d_law.push_unit),
            (sign * fraction * law.push_unit * other[0], d_turn),
            (-gravity.pull(inverse_radius), d_place),
            (-place, d_pull),
        )

    # The position in body axes; the attitude in the step's axes is phi + sun.
    body_sine, body_cosine = sine + sun * cosine, cosine - sun * sine
    along, across = rotate(x, y, -body_sine, body_cosine)
    d_attitude = _sum((1, d_phi), (fraction, d_turn))
    d_along = _sum((body_cosine, d_x), (body_sine, d_y), (across, d_attitude))
    d_across = _sum((body_cosine, d_y), (-body_sine, d_x), (-along, d_attitude))
    lever = along * across
    d_lever = _sum((across, d_along), (along, d_across), (-5 * square * lever, outwards))
    d_spin = _sum(
        (fifth, _sum((gravity.gradient, d_lever), (lever, d_gravity.gradient))),
        (law.stiffness * (1 - 2 * cosine_squared), d_phi),
        (-sine * cosine, d_law.stiffness),
    )
    u, v = (a_u, d_u), (a_v, d_v)
    d_a = _filled(d_spin, x), orbit(x, d_x, u, v, -1), orbit(y, d_y, v, u, 1)
    return plain_kick(*primals), (d_a, -d_u)


_both_lit_kick.defjvp(_both_lit_rule, symbolic_zeros=True)


def _sum(*terms: tuple[Any, Any]) -> Any:
    """The sum of factor times tangent over the tangents that move; None if none does."""
    moving = [factor * d for factor, d in terms if not isinstance(d, SymbolicZero | None)]
    return sum(moving[1:], moving[0]) if moving else None


def _filled(tangent: Real | None, like: Real) -> Real:
    return jnp.zeros_like(like) if tangent is None else tangent
