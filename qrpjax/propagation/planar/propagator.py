"""The roof's members, and how each starts on its path."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from ...errors import InputError
from ...numerics.arrays import choose, namespace
from ...numerics.trig import rotate, wrap
from ...physics.environment import hill_radius
from ...physics.scales import inverse_stiffness, libration_energy, libration_stiffness
from ...quantities import RUN
from ..engine.interface import Progress, Stepper
from ..ensemble import Members, in_range
from ..ram_angle import RamAngle
from .adaptive import AdaptiveRoof
from .checks import check_members, rough_steps
from .dynamics import AnyAttitude, BothLit, accelerations
from .fixed import BothLitStepper
from .kinked import KinkedStepper
from .point import Parameters, Point, Sums, sun_direction
from .stepper import Path
from .timescales import choose_steps, timescales

if TYPE_CHECKING:
    from diffrax import AbstractSolver


@dataclass(frozen=True)
class Planar:
    is_tuned: ClassVar[bool] = True
    stop: str
    method: str
    solver: "AbstractSolver | None" = None

    @property
    def paths(self) -> list[Path]:
        """The paths that a member may come to."""
        if self.method == "adaptive":
            return [Path.ADAPTIVE]
        kinked = [Path.KINKED] if self.stop == "never" else []
        return [Path.BOTH_LIT, *kinked, *([Path.ADAPTIVE] if self.method == "auto" else [])]

    def check(self, members: Members, shape: tuple[int, ...]) -> None:
        check_members(members, self.stop, self.method, shape)

    def work(self, members: Members) -> tuple[np.ndarray, np.ndarray]:
        """Each member's, in steps, and how near it comes to tumbling."""
        compliance = inverse_stiffness(libration_stiffness(members.sail, members.environment))
        energy = libration_energy(namespace(members).sin(members.phi0), members.rate0, compliance)
        reach = np.where(np.cos(members.phi0) > 0, energy, 2) / np.sin(members.sail.alpha) ** 2
        leaves_at_once = (reach > 1) | (compliance == 0)
        work = rough_steps(members, self.stop) + 100
        return np.where(leaves_at_once, 100 if self.stop == "tumble" else 3 * work, work), reach

    def prepared(self, members: Members, directions: tuple[int, ...]) -> Members:
        return members

    def differentiated(self, members: Members, moved: Members) -> "Planar":
        if moved.sail.damping and self.method == "fixed":
            raise InputError('method = "fixed" has no damper to differentiate. Use "auto".')
        self.check(members, members.phi0.shape)  # the values may be known only now
        return replace(self, method="adaptive") if moved.sail.damping else self

    def start(self, members: Members, tables: None) -> tuple[dict[int, Stepper], Progress]:
        sail, environment = members.sail, members.environment
        x, y, vx, vy = members.orbit.to_state(environment.mu)
        zero = jnp.zeros_like(x)
        # The rates choose steps, and steps take no part in derivatives.
        frozen = jax.lax.stop_gradient((sail, members.orbit, environment, members.rate0))
        rates = timescales(*frozen)
        tolerance = jax.lax.stop_gradient(members.tolerance)
        parameters = Parameters(
            aperture=sail.alpha,
            stops_on_tumble=jnp.full(x.shape, self.stop == "tumble"),
            reentry_radius=environment.radius + members.reentry_altitude,
            escape_radius=hill_radius(environment),
            sun_angle=environment.sun_angle,
            sun_rate=environment.sun_rate,
            compliance=inverse_stiffness(libration_stiffness(sail, environment)),
            frequency=rates.natural,
            tolerance=tolerance,
            **choose_steps(rates, tolerance),
        )
        if self.method == "fixed":
            parameters = parameters._replace(floor=zero)
        sine, cosine = sun_direction(parameters, zero)
        q = (wrap(members.phi0), *rotate(x, y, -sine, cosine))
        v = (members.rate0, *rotate(vx, vy, -sine, cosine))
        dynamics = AnyAttitude.of(sail, environment)
        forces = dynamics.forces(q, v, dynamics.shared(q))
        # A start on the section is no crossing, whichever side rounding leaves it on.
        side = jnp.where(jnp.abs(x) < 1e-12 * jnp.abs(y), 0.0, x)
        ram = RamAngle.first(*dynamics.axis_and_airspeed(q, v)) if environment.drag else None
        point = Point(
            time=zero,
            q=q,
            v=v,
            a=accelerations(q, forces),
            area_factor=forces.area_factor,
            sums=Sums(zero, zero, zero),
            peak=jnp.abs(q[0]),
            side=side,
            ram_angle=ram,
        )
        common = members.duration, dynamics, parameters
        both_lit = BothLitStepper(members.duration, BothLit.of(sail, environment), parameters)
        steppers = both_lit, KinkedStepper(*common), AdaptiveRoof(*common, solver=self.solver)
        path = jnp.full(x.shape, self.paths[0].value)
        if Path.KINKED in self.paths:
            path = jnp.where(point.peak > sail.alpha, Path.KINKED.value, path)
        if self.method == "auto" and sail.damping is not None:
            path = jnp.where(sail.damping != 0, Path.ADAPTIVE.value, path)
        sound = in_range(members, (members, RUN)) & (parameters.step > 0)
        first = Progress.starting(point, parameters.step, path, sound)
        if Path.BOTH_LIT in self.paths:
            opened = choose(path == Path.BOTH_LIT, both_lit.opened(point), point)
            first = first._replace(after=opened)
        return {path.value: steppers[path] for path in self.paths}, first
