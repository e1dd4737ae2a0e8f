"""The roof under error control, with every effect."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp

from ...numerics.arrays import Real
from ...numerics.fusion import once
from ...numerics.hermite import Jet
from ...numerics.trig import sincos
from ...physics.panels import SmoothLoad
from ...physics.scales import libration_action, libration_energy
from ...physics.shadow import constant_fraction, fraction_where_unknown
from ..engine.adaptive import AdaptiveStepper
from ..engine.explicit import Split
from ..engine.kinks import Kink, just_ahead
from .dynamics import AnyAttitude, Triple, accelerations
from .point import (
    Parameters,
    Point,
    Sums,
    completed,
    in_turning_axes,
    kink_jets,
    with_action_wrapped,
)
from .stepper import RoofStepper

# Allowed errors of a step over the tolerance, set so that both paths are about as accurate.
# They are for the attitude and the orbit.
_ERROR_WEIGHTS, _BOLD_ERROR_WEIGHTS = (20.0, 2e-3), (60.0, 4e-3)

Motion = tuple[Triple, Triple]
"""(q, v)"""


class StepEquations(NamedTuple):
    """No step passes a kink, so the lit faces and the shadow's zone are settled at its start."""

    dynamics: AnyAttitude
    parameters: Parameters
    light: SmoothLoad
    fraction: Real | None
    """The lit fraction, where it is constant; -1 elsewhere. None without a shadow."""

    def rates(self, y: Motion) -> Split:
        (q, v), shared = y, once(self.dynamics.shared(y[0]))
        light, fraction = once((self.light.at(shared.sine, shared.cosine), self._fraction(q)))
        forces = self.dynamics.forces_with(q, v, shared, light, fraction)
        a = accelerations(q, forces)
        return _rates(self.parameters, q, v, a, forces.area_factor, shared.sine)

    def _fraction(self, q: Triple) -> Real | float:
        if self.fraction is None:
            return 1.0
        return fraction_where_unknown(self.fraction, *q[1:], self.dynamics.environment.radius)

    def kinks(self, y: Motion) -> list[Kink]:
        return self.dynamics.kinks(y[0])

    def kink_jets(self, point: Point) -> list[Jet]:
        return kink_jets(self.dynamics, point)

    def packed(self, start: Point, elapsed: Real, state: Split, rates: Split) -> Point:
        ((q, v), sums), ((_, v_rate), now) = state, rates
        a = in_turning_axes(v_rate, v, -self.parameters.sun_rate)
        end = Point(start.time + elapsed, q, v, a, now.area_factor, sums, start.peak, start.side)
        if start.ram_angle:
            ram_angle = start.ram_angle.then(*self.dynamics.axis_and_airspeed(q, v), elapsed)
            end = end._replace(ram_angle=ram_angle)
        return completed(with_action_wrapped(start, end, elapsed), start, elapsed, self.parameters)


def _rates(
    parameters: Parameters, q: Triple, v: Triple, a: Triple, area_factor: Real, sine: Real
) -> Split:
    turn, compliance = parameters.sun_rate, parameters.compliance
    libration = libration_action(q[0], v[0], compliance), libration_energy(sine, v[0], compliance)
    return (in_turning_axes(v, q, turn), in_turning_axes(a, v, turn)), Sums(area_factor, *libration)


class AdaptiveRoof(RoofStepper, AdaptiveStepper):
    dynamics: AnyAttitude
    unroll: ClassVar[bool] = True

    def lowest_radius(self) -> Real:
        return self.parameters.reentry_radius

    def lists_every_kink(self) -> bool:
        return not self.dynamics.environment.drag

    def equations(self, point: Point, step: Real) -> StepEquations:
        dynamics, environment = self.dynamics, self.dynamics.environment
        phi, *depth = (just_ahead(jet) for jet in kink_jets(dynamics, point))
        light = dynamics.panels.sunlit_nearby(*once(sincos(phi)), dynamics.front, dynamics.back)
        fraction = constant_fraction(depth[0], point.q[1], environment.radius) if depth else None
        return StepEquations(dynamics, self.parameters, *once((light, fraction)))

    def unpacked(self, point: Point) -> tuple[Split, Split]:
        y, sine = (point.q, point.v), self.dynamics.shared(point.q).sine
        return (y, point.sums), _rates(self.parameters, *y, point.a, point.area_factor, sine)

    def allowed(self, point: Point) -> tuple[Motion, Real]:
        (_, x, y), frequency = point.q, self.parameters.frequency
        fractions = _BOLD_ERROR_WEIGHTS if self.is_smooth() else _ERROR_WEIGHTS
        angle, orbit = (fraction * self.parameters.tolerance for fraction in fractions)
        radius, orbit = jnp.sqrt(x * x + y * y), jnp.maximum(orbit, 1e-15)
        position, speed = orbit * radius, orbit * jnp.sqrt(self.dynamics.environment.mu / radius)
        return ((angle, position, position), (angle * frequency, speed, speed)), angle / frequency
