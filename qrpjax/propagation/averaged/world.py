"""How a member's orbit becomes its first mean elements."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp

from ...numerics.arrays import Real
from ...numerics.vectors import combined
from ...physics.crafts.pyramid import Pyramid, Sphere
from ...physics.environment import Environment
from ...physics.orbit import Orbit, polar_of, sense_of
from ...physics.sail import Sail
from ...physics.secular import mean_elements
from ...physics.space.elements import averaged
from ...physics.space.sky import Activity
from ..engine.interface import Progress, Stepper
from .body import Body
from .laws import AnyForce, SunlightAlone, Turned
from .quadrature import Ellipse
from .stepper import MeanStepper

_FIRST_STEP = 1.0


class Members(NamedTuple):
    craft: Sail | Pyramid | Sphere
    orbit: Orbit
    environment: Environment
    pointing: Real
    steadiness: Real
    duration: Real
    reentry_altitude: Real


@dataclass(frozen=True)
class Averaged:
    tolerance: float = 1e-6
    """A step's error in e, and in the relative size of the orbit: a few metres."""

    def differentiated(self, members: Members, moved: Members) -> "Averaged":
        return self

    def start(
        self, members: Members, tables: Activity | None
    ) -> tuple[dict[int, Stepper], Progress]:
        import diffrax  # slow to import

        craft, orbit, environment = members[:3]
        body, zero = Body.of(craft, members.pointing, members.steadiness), 0 * members.duration
        law: AnyForce | SunlightAlone
        if isinstance(craft, Sphere) and environment.epoch is None and not environment.drag:
            law = SunlightAlone(environment, environment.pressure * body.light, sense_of(orbit))
            y: tuple = zero, mean_elements(orbit, law.push, environment)
            solver, tolerance = None, 1e-3 * self.tolerance  # its rates cost next to nothing
        else:
            law, mu = AnyForce(environment, body), environment.mu
            mean = averaged(polar_of(orbit, mu), mu, environment.oblateness)
            (p, k, s), axes = mean.shape(mu), mean.axes()
            y = Turned(zero, zero, Ellipse(p, axes[2], combined((k, -s), axes[:2])))
            solver, tolerance = diffrax.Tsit5(), self.tolerance
        floor = environment.radius + members.reentry_altitude
        stepper = MeanStepper(members.duration, law, floor, tolerance, solver=solver, tables=tables)
        # The first step is so short that it needs no rates to start from.
        point = stepper.point_at(zero, y, jax.tree.map(jnp.zeros_like, y))
        return {0: stepper}, Progress.starting(point, zero + _FIRST_STEP, 0, jnp.isfinite(zero))
