"""A step so short that one evaluation of the forces will do: onto a kink, or onto an event."""

import jax

from ...numerics.arrays import Real
from ...numerics.fusion import once
from .dynamics import AnyAttitude, BothLit, Triple, accelerations
from .point import Parameters, Point, in_turned_axes, integrands

# A step ends a hair short of its kink, so that its forces have the slope of the near side.
_NEARLY = 1 - 2e-5


def verlet_step(
    dynamics: BothLit | AnyAttitude, sun_rate: Real, compliance: Real, point: Point, seconds: Real
) -> Point:
    """One step of Verlet's method."""

    def ahead(values: Triple, rates: Triple, share: float) -> Triple:
        return jax.tree.map(lambda value, rate: value + share * seconds * rate, values, rates)

    turn, halfway = sun_rate * seconds, ahead(point.v, point.a, 0.5)
    q = in_turned_axes(ahead(point.q, halfway, 1.0), turn)
    guess = in_turned_axes(ahead(point.v, point.a, 1.0), turn)
    forces = dynamics.forces(q, guess, once(dynamics.shared(q)))
    a, area_factor = once((accelerations(q, forces), forces.area_factor))
    v = ahead(in_turned_axes(halfway, turn), a, 0.5)
    end = point._replace(time=point.time + seconds, q=q, v=v, a=a, area_factor=area_factor)
    sums = jax.tree.map(
        lambda total, first, last: total + seconds / 2 * (first + last),
        point.sums,
        integrands(point, compliance),
        integrands(end, compliance),
    )
    return once(end._replace(sums=sums))


def verlet_step_onto_kink(
    dynamics: AnyAttitude, parameters: Parameters, point: Point, seconds: Real
) -> Point:
    """The same, with the exact derivative by `seconds`.

    A kink's time can move by hours per radian of a design. Verlet's error, times that, would
    swamp the orbit's derivatives.
    """
    constants = dynamics, parameters.sun_rate, parameters.compliance
    frozen = jax.lax.stop_gradient(seconds)
    return _idle_step(
        *constants, verlet_step(*constants, point, _NEARLY * frozen), seconds - frozen
    )


@jax.custom_jvp
def _idle_step(
    dynamics: AnyAttitude, sun_rate: Real, compliance: Real, point: Point, seconds: Real
) -> Point:
    """A step of 0 seconds. It moves only the derivatives, and at that length it has no error."""
    return point


_idle_step.defjvp(lambda primals, tangents: jax.jvp(verlet_step, primals, tangents))
