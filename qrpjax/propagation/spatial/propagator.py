"""How a pyramid or a sphere starts on its path."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Real, Vector, dot, is_concrete, namespace
from ...numerics.trig import rotate
from ...numerics.vectors import Quaternion, combined, product
from ...physics.orbit import polar_of
from ...physics.space.body import Body
from ...physics.space.environment_state import ATMOSPHERE_TOP, Activity
from ...physics.space.ephemeris import OBLIQUITY
from ...physics.space.inertia import Inertia
from ...physics.space.magnetism import STRONGEST_FIELD
from ...quantities import ORIENTATION, RELEASE, RUN
from ..checks import check_inertia, check_start, check_steps
from ..engine.interface import Progress, Stepper
from ..engine.packed import packed
from ..ensemble import Members, in_range
from ..ram_angle import RamAngle
from .motion import Attitude, Equations, Motion, Point
from .stepper import Path, SpatialStepper

if TYPE_CHECKING:
    from diffrax import AbstractSolver

_ANY_FIELD: tuple = STRONGEST_FIELD, 0.0, 0.0


@dataclass(frozen=True)
class Spatial:
    is_tuned: ClassVar[bool] = False
    stop: str
    method: str
    solver: "AbstractSolver | None" = None

    def check(self, members: Members, shape: tuple[int, ...]) -> None:
        check_start(members.orbit, members.environment, shape)
        if not is_concrete(members):
            return
        members = jax.tree.map(np.asarray, members)
        check_inertia(members, shape)
        check_steps(self.rough_steps(members), members.duration, shape)

    def rough_steps(self, members: Members) -> np.ndarray:
        """About how many steps each member takes if it runs to the end."""
        body = members.sail.body_from(None)
        pace = np.asarray(_pace(body, members))
        if body.inertia is not None and (damping := body.damping(_ANY_FIELD)):
            pace += 0.2 * damping.largest / np.minimum(body.inertia.axial, body.inertia.transverse)
        return np.asarray(members.duration * pace)

    def work(self, members: Members) -> tuple[np.ndarray, np.ndarray]:
        """Each member's, in steps of the roof, and a number that is near for members alike."""
        return 15 * self.rough_steps(members) + 100, np.abs(members.phi0)

    def prepared(self, members: Members, directions: tuple[int, ...]) -> Members:
        return members.shaded(directions, means=False)

    def differentiated(self, members: Members, moved: Members) -> "Spatial":
        self.check(members, members.phi0.shape)  # the values may be known only now
        return self

    def start(
        self, members: Members, tables: Activity | None
    ) -> tuple[dict[int, Stepper], Progress]:
        craft, environment, zero = members.sail, members.environment, 0 * members.duration
        body = craft.body_from(members.shading)
        equations = Equations.at(body, environment, tables, zero)
        r, v = polar_of(members.orbit, environment.mu).vectors()
        attitude, widest, paths = None, zero, [Path.FACES]
        if body.inertia is not None:
            attitude = first_attitude(body.inertia, members, equations.ambient.sun)
            widest = 4 * jnp.sin(craft.face_angle / 2) ** 2
            if self.method != "adaptive" and body.is_symmetric:
                paths = [Path.CONE] + paths * (self.stop == "never" or environment.drag)
        y = Motion(zero, r, v, attitude)
        rate, radiation_area = equations.rates(y)
        libration = equations.libration(y, rate)
        pace, tolerance = jax.lax.stop_gradient((_pace(body, members), members.tolerance))
        floor = environment.radius + members.reentry_altitude
        limits = floor, widest, zero + (self.stop == "tumble") > 0
        frequency = jax.lax.stop_gradient(_pace(body, members, with_spin=False))
        steppers: dict[int, Stepper] = {
            path.value: SpatialStepper(
                members.duration,
                replace(body, surface=body.cone) if path == Path.CONE else body,
                environment,
                *limits,
                frequency,
                tolerance,
                path == Path.FACES and Path.CONE in paths,
                solver=self.solver,
                tables=tables,
            )
            for path in paths
        }
        in_air = environment.drag & (dot(r, r) < (environment.radius + ATMOSPHERE_TOP) ** 2)
        path = jnp.where(in_air | (libration.value > widest), paths[-1].value, paths[0].value)
        sound = in_range(members, (members.orbit, ORIENTATION), (members, RUN | RELEASE))
        has_ram_angle = attitude and environment.drag
        ram_angle = RamAngle.first(*equations.axis_and_airspeed(y)) if has_ram_angle else None
        statistics = libration, libration.value, libration.value, zero, ram_angle
        point = Point(zero, y, rate, zero, radiation_area, *statistics)
        return packed(steppers, Progress.starting(point, 0.3 / pace, path, sound))


def _pace(body: Body, members: Members, with_spin: bool = True) -> Real:
    """The fastest angular rate of the motion, weighted by the steps that a radian takes."""
    orbit, environment = members[1:3]
    xp = namespace(members)
    perigee = xp.maximum(orbit.a * (1 - orbit.e), environment.radius)
    pace = 5 * xp.sqrt(environment.mu * (1 + orbit.e) / perigee**3)
    if body.inertia is not None:
        pace += xp.sqrt(xp.abs(body.libration_stiffness(environment.pressure)))
        if with_spin:
            spin = members.spin0 * body.inertia.axial / body.inertia.transverse
            pace += xp.sqrt(spin**2 + members.rate0**2 + members.tilt_rate0**2)
    return pace


def first_attitude(inertia: Inertia, members: Members, sun: Vector) -> Attitude:
    """The Sun's own axes, turned by phi0 about the third and by tilt0 about the new second."""
    y, z = rotate(sun[1], sun[2], -np.sin(OBLIQUITY), np.cos(OBLIQUITY))
    longitude, latitude = jnp.arctan2(y, sun[0]), jnp.arctan2(z, jnp.hypot(sun[0], y))
    frame = _turn(0, OBLIQUITY + 0 * y)
    for axis, angle in ((2, longitude), (1, -latitude), (2, members.phi0), (1, members.tilt0)):
        frame = product(frame, _turn(axis, angle))
    momentum = inertia.times((members.spin0, members.tilt_rate0, members.rate0), None)
    attitude = Attitude(frame, members.roll0, ())
    return attitude._replace(momentum=combined(momentum, attitude.axes()))


def _turn(axis: int, angle: Real) -> Quaternion:
    x, y, z = (jnp.sin(angle / 2) * (number == axis) for number in range(3))
    return jnp.cos(angle / 2), x, y, z
