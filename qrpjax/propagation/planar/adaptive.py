"""The roof under error control, with every effect."""

from typing import ClassVar

import jax.numpy as jnp

from ...numerics.arrays import Real
from ...numerics.fusion import once
from ...numerics.hermite import Jet
from ...physics.scales import swing_action, swing_energy
from ..engine.adaptive import AdaptiveStepper
from ..engine.explicit import Split
from ..engine.kinks import Kink
from .dynamics import AnyAttitude, Triple, accelerations
from .point import Point, Sums, completed, in_turning_axes, kink_jets, with_action_wrapped
from .stepper import RoofStepper

# Allowed errors of a step over the tolerance, set so that both paths are about as accurate.
_ATTITUDE_SHARE = 20.0
_ORBIT_SHARE = 2e-3

Motion = tuple[Triple, Triple]
"""(q, v)"""


class AdaptiveRoof(RoofStepper, AdaptiveStepper):
    dynamics: AnyAttitude
    unroll: ClassVar[bool] = True

    def lowest_radius(self) -> Real:
        return self.parameters.reentry_radius

    def equations(self, point: Point) -> "AdaptiveRoof":
        return self

    def rates(self, y: Motion) -> Split:
        shared = once(self.dynamics.shared(y[0]))
        forces = self.dynamics.forces(*y, shared)
        return self._rates(*y, accelerations(y[0], forces), forces.area_factor, shared.sine)

    def _rates(self, q: Triple, v: Triple, a: Triple, area_factor: Real, sine: Real) -> Split:
        turn, compliance = self.parameters.sun_rate, self.parameters.compliance
        swing = swing_action(q[0], v[0], compliance), swing_energy(sine, v[0], compliance)
        return (in_turning_axes(v, q, turn), in_turning_axes(a, v, turn)), Sums(area_factor, *swing)

    def kinks(self, y: Motion) -> list[Kink]:
        return self.dynamics.kinks(y[0])

    def kink_jets(self, point: Point) -> list[Jet]:
        return kink_jets(self.dynamics, point)

    def unpacked(self, point: Point) -> tuple[Split, Split]:
        y, sine = (point.q, point.v), self.dynamics.shared(point.q).sine
        return (y, point.sums), self._rates(*y, point.a, point.area_factor, sine)

    def packed(self, start: Point, elapsed: Real, state: Split, rates: Split) -> Point:
        ((q, v), sums), ((_, v_rate), now) = state, rates
        a = in_turning_axes(v_rate, v, -self.parameters.sun_rate)
        end = Point(start.time + elapsed, q, v, a, now.area_factor, sums, start.peak, start.side)
        return completed(with_action_wrapped(start, end, elapsed), start, elapsed, self.parameters)

    def allowed(self, point: Point) -> tuple[Motion, Real]:
        (_, x, y), frequency = point.q, self.parameters.frequency
        radius, angle = jnp.sqrt(x * x + y * y), _ATTITUDE_SHARE * self.parameters.tolerance
        orbit = jnp.maximum(_ORBIT_SHARE * self.parameters.tolerance, 1e-15)
        position, speed = orbit * radius, orbit * jnp.sqrt(self.dynamics.environment.mu / radius)
        return ((angle, position, position), (angle * frequency, speed, speed)), angle / frequency
