"""The accelerations at a stage of a fixed step, and their derivatives."""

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
    """At `fraction` of a step in which the Sun turns by `turn`, which is taken to first order."""
    (phi, x, y), sun = q, turn * fraction
    forces = dynamics.forces((phi, x + sun * y, y - sun * x), None, tied(q, shared))
    forces = forces._replace(
        extra_x=forces.extra_x - sun * forces.extra_y, extra_y=forces.extra_y + sun * forces.extra_x
    )
    return accelerations(q, forces), forces.area_factor


def plain_kick(law: BothLit, q: Triple, shared: Shared, probe: Any) -> Kick:
    """In the Sun's own axes. `probe` is that of `once`."""
    forces = law.forces(q, None, tied(q, shared))
    return accelerations(q, forces), forces.area_factor


both_lit_kick = jax.custom_jvp(plain_kick)


def _both_lit_rule(primals: tuple, tangents: tuple) -> tuple[Kick, Kick]:
    """The variational equations of `BothLit`, in 60 % of the operations that autodiff takes."""
    (law, q, shared, probe), (d_law, (d_phi, d_x, d_y), *_) = primals, tangents
    (_, x, y), (sine, cosine, inverse_radius) = q, tied(q, shared)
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
    by_radius = fifth * (-3 * gravity.mu - 5 * gravity.oblateness * square)
    d_pull = _sum((by_radius, outwards), (cube, d_gravity.mu), (fifth, d_gravity.oblateness))
    d_u, d_v, d_pull = once(tuple(_filled(d, x) for d in (d_u, d_v, d_pull)), probe=probe)

    def orbit(place: Real, d_place: Any, load: Real, d_load: Real) -> Real:
        return _sum(
            (law.acceleration_unit, d_load),
            (load, d_law.acceleration_unit),
            (-gravity.pull(inverse_radius), d_place),
            (-place, d_pull),
        )

    along, across = rotate(x, y, -sine, cosine)
    d_along = _sum((cosine, d_x), (sine, d_y), (across, d_phi))
    d_across = _sum((cosine, d_y), (-sine, d_x), (-along, d_phi))
    lever = along * across
    d_lever = _sum((across, d_along), (along, d_across), (-5 * square * lever, outwards))
    d_spin = _sum(
        (fifth, _sum((gravity.gradient, d_lever), (lever, d_gravity.gradient))),
        (law.stiffness * (1 - 2 * cosine_squared), d_phi),
        (-sine * cosine, d_law.stiffness),
    )
    d_a = _filled(d_spin, x), orbit(x, d_x, a_u, d_u), orbit(y, d_y, a_v, d_v)
    return plain_kick(*primals), (d_a, -d_u)


both_lit_kick.defjvp(_both_lit_rule, symbolic_zeros=True)


def _sum(*terms: tuple[Any, Any]) -> Any:
    """The sum of factor times tangent over the tangents that move; None if none does."""
    moving = [factor * d for factor, d in terms if not isinstance(d, SymbolicZero | None)]
    return sum(moving[1:], moving[0]) if moving else None


def _filled(tangent: Real | None, like: Real) -> Real:
    return jnp.zeros_like(like) if tangent is None else tangent
