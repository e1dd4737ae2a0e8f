"""The first state of a whole life, from the initial attitude and the tip-off rate."""

import itertools
from dataclasses import dataclass, replace
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Count, Real, row_of, single
from ...numerics.hermite import Jet
from ...numerics.vectors import norm
from ...physics.orbit import polar_of
from ...physics.space.body import Body
from ...physics.space.elements import averaged
from ...physics.space.environment_state import Activity, EnvironmentState
from ...physics.surfaces.laws import PARALLEL_LAWS
from ...quantities import ORIENTATION, RELEASE, RUN
from ..averaged.quadrature import Ellipse
from ..checks import check_inertia, check_start
from ..engine.interface import Progress, Stepper
from ..engine.packed import packed
from ..ensemble import Members, in_range
from ..spatial.propagator import first_attitude
from .arc import MeanOrbitState
from .rotation import RigidBody, Spin
from .stepper import LifeStepper, Point, Statistics, Strongest, Sums

_PROBES = np.array([x for x in itertools.product((-1.0, 0, 1), repeat=3) if any(x)])
_PROBES /= np.linalg.norm(_PROBES, axis=1, keepdims=True)


@dataclass(frozen=True)
class WholeLife:
    is_tuned: ClassVar[bool] = False

    def check(self, members: Members, shape: tuple[int, ...]) -> None:
        check_start(members.orbit, members.environment, shape)
        check_inertia(members, shape)

    def work(self, members: Members) -> tuple[np.ndarray, np.ndarray]:
        return np.asarray(members.duration) / 30, np.asarray(members.orbit.a)

    def prepared(self, members: Members, directions: tuple[int, ...]) -> Members:
        return members.shaded(directions, grid=True)

    def differentiated(self, members: Members, moved: Members) -> "WholeLife":
        return self

    def start(
        self, members: Members, tables: Activity | None
    ) -> tuple[dict[int, Stepper], Progress]:
        craft, environment = members.sail, members.environment
        body, zero, mu = craft.body_from(members.shading), 0 * members.duration, environment.mu
        assert body.inertia is not None
        rigid_body = RigidBody.of(body.inertia)
        floor = environment.radius + members.reentry_altitude
        limits = _strongest(body, zero), floor, jnp.cos(craft.face_angle), members.fineness
        own: tuple = single(replace(body, cone=None)), environment, rigid_body, *limits
        stepper = LifeStepper(members.duration, *own, tables=tables)
        mean = averaged(polar_of(members.orbit, mu), mu, environment.oblateness)
        ambient = EnvironmentState.at(environment, tables, zero)
        orbit = MeanOrbitState(Ellipse.through(mean, mu), mean.axes()[0])
        attitude = first_attitude(body.inertia, members, ambient.sun)
        omega = members.spin0, members.tilt_rate0, members.rate0
        momentum = body.inertia.times(omega, None)
        spin = Spin(attitude.quaternion(), momentum, rigid_body.energy(momentum))
        depth, sums = orbit.ellipse.depth(environment, floor), Sums.all(zero)
        height = orbit.perigee() - environment.radius
        unknown = Sums.all(zero + np.nan)
        statistics = Statistics(sums, unknown, zero + 1, zero - 1, zero, height, zero)
        gas = stepper.gas_at(orbit, ambient)
        point = Point(zero, orbit, spin, zero, gas, statistics, Jet(depth, zero, zero))
        sound = in_range(members, (members.orbit, ORIENTATION), (members, RUN | RELEASE))
        return packed({0: stepper}, Progress.starting(point, zero + 1, 0, sound))


def _strongest(body: Body, zero: Real) -> Strongest:
    def probed(number: Count, most: Strongest) -> Strongest:
        u = tuple(x + zero for x in row_of(_PROBES, number))
        light, air = jax.lax.stop_gradient([body.surface.load(u, law) for law in PARALLEL_LAWS])
        sizes = map(norm, (light.torque, air.torque, light.force, air.force))
        return Strongest(*map(jnp.maximum, most, sizes))

    return jax.lax.fori_loop(0, len(_PROBES), probed, Strongest(*[zero] * 4))
