"""The inputs of a run as flat arrays, and each member's first and last bookkeeping."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ...numerics.trig import rotate, wrap
from ...physics.environment import Environment, hill_radius
from ...physics.fields import Real
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...physics.scales import inverse_stiffness, swing_stiffness, where_stable
from ...quantities import ENVIRONMENT, ORBIT, RUN, SAIL
from ..result import RUNNING, Result, State, Status
from .dynamics import AnyAttitude, BothLit
from .fixed import FixedStepper, choose_steps
from .point import (
    Course,
    Cursor,
    Mask,
    Path,
    Point,
    Sums,
    accelerations,
    choose,
    integrands,
    observed,
    sun_direction,
)
from .timescales import timescales

MAX_STEPS = 10**9
"""For one member. The paper's year takes under half a million."""


class Members(NamedTuple):
    sail: Sail
    orbit: Orbit
    environment: Environment
    phi0: Real
    rate0: Real
    duration: Real
    reentry_altitude: Real
    tolerance: Real


class Model(NamedTuple):
    """All that the kernels need to know of the members."""

    course: Course
    laws: dict[Path, BothLit | AnyAttitude]

    def only(self, path: Path) -> "Model":
        return Model(self.course, {path: self.laws[path]})


@dataclass(frozen=True)
class Options:
    stop: str
    method: str
    solver: Any = None

    @property
    def paths(self) -> list[Path]:
        """The paths that a member may come to."""
        if self.method == "adaptive":
            return [Path.ADAPTIVE]
        kinked = [Path.KINKED] if self.stop == "never" else []
        return [Path.BOTH_LIT, *kinked, *([Path.ADAPTIVE] if self.method == "auto" else [])]


def start(members: Members, options: Options) -> tuple[Model, Cursor]:
    sail, environment = members.sail, members.environment
    x, y, vx, vy = members.orbit.to_state(environment.mu)
    zero = jnp.zeros_like(x)
    # The rates choose steps, and steps take no part in derivatives.
    rates = timescales(*jax.lax.stop_gradient((sail, members.orbit, environment, members.rate0)))
    tolerance = jax.lax.stop_gradient(members.tolerance)
    course = Course(
        duration=members.duration,
        aperture=sail.alpha,
        stops_on_tumble=jnp.full(x.shape, options.stop == "tumble"),
        reentry_radius=environment.radius + members.reentry_altitude,
        escape_radius=hill_radius(environment),
        sun_angle=environment.sun_angle,
        sun_rate=environment.sun_rate,
        slackness=inverse_stiffness(swing_stiffness(sail, environment)),
        frequency=rates.natural,
        tolerance=tolerance,
        **choose_steps(rates, tolerance),
    )
    if options.method == "fixed":
        course = course._replace(floor=zero)
    sine, cosine = sun_direction(course, zero)
    q = (wrap(members.phi0), *rotate(x, y, -sine, cosine))
    v = (members.rate0, *rotate(vx, vy, -sine, cosine))
    dynamics = AnyAttitude.of(sail, environment)
    forces = dynamics.forces(q, v, dynamics.shared(q))
    # A start on the section is no crossing, whichever side rounding leaves it on.
    side = jnp.where(jnp.abs(x) < 1e-12 * jnp.abs(y), 0.0, x)
    point = Point(
        time=zero,
        q=q,
        v=v,
        a=accelerations(q, forces),
        area_factor=forces.area_factor,
        sums=Sums(zero, zero, zero),
        peak=jnp.abs(q[0]),
        side=side,
    )
    both_lit = BothLit.of(sail, environment)
    count = jnp.zeros(x.shape, int)
    path = count + options.paths[0]
    if Path.KINKED in options.paths:
        path = jnp.where(point.peak > sail.alpha, Path.KINKED.value, path)
    if options.method == "auto" and sail.damping is not None:
        path = jnp.where(sail.damping != 0, Path.ADAPTIVE.value, path)
    point = choose(path == Path.BOTH_LIT, FixedStepper(both_lit, course).opened(point), point)
    sound = _in_range(members) & (course.step > 0)
    laws: dict[Path, BothLit | AnyAttitude] = {path: dynamics for path in options.paths}
    model = Model(course, laws | ({Path.BOTH_LIT: both_lit} if Path.BOTH_LIT in laws else {}))
    return model, Cursor(
        before=point,
        after=point,
        step=course.step,
        status=jnp.where(sound, count + RUNNING, Status.FAILED.value),
        path=path,
        paused=jnp.ones(x.shape, bool),
        crossings=count,
        samples=count,
        steps=count,
    )


def summarise(course: Course, cursor: Cursor) -> Result:
    """The result of each member, as if it ended where its cursor stands."""
    end, failed = cursor.after, cursor.status == Status.FAILED
    means = jax.tree.map(
        lambda total, now: jnp.where(
            failed, jnp.nan, jnp.where(end.time > 0, total / end.time, now)
        ),
        end.sums,
        integrands(end, course.slackness),
    )
    return Result(
        status=cursor.status,
        final=State(*observed(end, course)),
        crossings=cursor.crossings,
        peak_phi=jnp.minimum(end.peak, jnp.pi),
        area_factor=means.area_factor,
        mean_action=where_stable(course.slackness, means.action),
        mean_energy=where_stable(course.slackness, means.energy),
        adaptive=cursor.path == Path.ADAPTIVE,
        steps=cursor.steps,
    )


def _in_range(members: Members) -> Mask:
    """Traced input cannot be refused, so it fails member by member."""
    groups = ((members.sail, SAIL), (members.orbit, ORBIT), (members.environment, ENVIRONMENT))
    values = [
        (quantity, getattr(module, name))
        for module, table in (*groups, (members, RUN))
        for name, quantity in table.items()
    ]
    return reduce(jnp.logical_and, [q.allows(value) for q, value in values if value is not None])
