"""Three loops: kicks of the attitude, within arcs of the orbit, within steps of the environment."""

from dataclasses import replace
from functools import partial, reduce
from operator import add
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import Count, Mask, Pair, Real, Vector, choose, dot, double, single
from ...numerics.fusion import stages, stored
from ...numerics.hermite import Jet
from ...numerics.trig import arccos, rsqrt, sincos
from ...numerics.vectors import along, axes_of, combined, norm, scaled, summed
from ...physics.environment import Environment
from ...physics.reentry import DEEPEST
from ...physics.space.body import Body
from ...physics.space.environment_state import (
    EnvironmentState,
    Surroundings,
    airspeed,
    earth_rotation,
)
from ...physics.space.forces import loads
from ...physics.space.magnetism import STRONGEST_FIELD, dipole
from ...physics.space.thermosphere import Gas
from ...physics.space.torques import Extremes, Peaks, Rotation
from ..averaged.laws import can_be_averaged
from ..averaged.quadrature import Impulses, mean_rates
from ..averaged.stepper import INVALID
from ..engine.interface import Event, Habits, Progress, Stepper
from ..result import Status
from .arc import KICKS, Arc, MeanOrbitState
from .rotation import RigidBody, Spin

ARCS = 32
"""In a step."""
_TURN = 0.7
"""The most that the craft turns between two kicks, in radians."""
_OVER_LIBRATION, _OVER_ORBIT = 4.0, 14.0
"""The fastest true spin, over the rates of the fastest libration and of the orbit."""
_DETUNING_RATE = 1.7e-4
_CLIMB, _BRAKING = 0.1, 5e-5
"""The most that an arc may change the height and the speed, as fractions of them."""


class Sums(NamedTuple):
    """Integrals over time."""

    radiation_area: Real
    """As in `Loads`."""
    drag: Real
    momentum_flux: Real
    """Of the drag, and of rho v^2."""
    ram_angle: Real
    rate: Real
    sun_angle: Real

    @classmethod
    def all(cls, value: Real) -> "Sums":
        return cls(*[value] * len(cls._fields))


class Statistics(NamedTuple):
    sums: Sums
    """Since the start; but of `drag` over `momentum_flux`, which stands in `drag`."""
    recent: Sums
    """The means over the last step, in the same way."""
    farthest: Real
    """The least cosine of the angle off the Sun."""
    lost_sun: Real
    """When a face first left the light; -1 if none has."""
    lost_ram: Real
    lost_height: Real
    """When the axis last pointed over 90 degrees from ram, and the perigee's height then."""
    fastest: Real
    """The largest of the recent rates."""


class Point(NamedTuple):
    time: Real
    orbit: MeanOrbitState
    spin: Spin
    lag: Real
    """By how long the attitude, which stands at the last kick, is behind."""
    gas: Gas | None
    statistics: Statistics
    depth: Jet
    """How far the perigee is below the height of re-entry."""


class Strongest(NamedTuple):
    """Over all attitudes, per pressure."""

    radiation_torque: Real
    aerodynamic_torque: Real
    radiation_force: Real
    aerodynamic_force: Real


class Summary(NamedTuple):
    status: Count
    time: Real
    statistics: Statistics
    steps: Count


class _Kicked(NamedTuple):
    spin: Spin
    lag: Real
    impulses: Impulses
    loads: Vector
    """The first three of `Sums`."""
    least: Pair
    """Cosines of the angles from the Sun and from the ram direction."""
    last: Pair
    """The same at the last kick."""


class LifeStepper(Stepper):
    body: Body
    """In float32."""
    environment: Environment
    rigid_body: RigidBody
    strongest: Strongest
    reentry_radius: Real
    lit_cosine: Real
    fineness: Real
    """How many times shorter than usual the steps are."""

    @property
    def habits(self) -> Habits:
        return Habits(patience=0, segment_steps=800)

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        environment, ellipse = self.environment, point.orbit.ellipse
        state_at = partial(EnvironmentState.at, environment, self.tables)
        ambient, change = jax.jvp(state_at, (point.time,), (1 + 0 * step,))

        def along_arc(_: Count, carry: tuple[Point, Sums]) -> tuple[Point, Sums]:
            sun = along(ambient.sun, carry[0].time - point.time, change.sun)
            return self._along_arc(*carry, ambient._replace(sun=sun))

        end, sums = jax.lax.fori_loop(0, ARCS, along_arc, (point, Sums.all(0 * step)))
        seconds = end.time - point.time
        # Gravity is averaged over a whole orbit: unequal arcs would make it drain the energy.
        pull = mean_rates(
            ellipse, environment.mu, lambda at: ambient.perturbing_gravity(environment, at.r, 0.0)
        )
        orbit = end.orbit.changed(jax.tree.map(lambda rate: rate * seconds, pull))
        recent = Sums(*(x / seconds for x in sums))
        recent = recent._replace(drag=sums.drag / (sums.momentum_flux + 1e-100))
        total = Sums(*along(point.statistics.sums, seconds, recent))
        depth = orbit.ellipse.depth(environment, self.reentry_radius)
        spin = self.rigid_body.tidied(end.spin)
        fastest = jnp.maximum(end.statistics.fastest, recent.rate)
        statistics = end.statistics._replace(sums=total, recent=recent, fastest=fastest)
        sinking = Jet(depth, (depth - point.depth.value) / seconds, 0 * depth)
        end = end._replace(orbit=orbit, spin=spin, statistics=statistics, depth=sinking)
        return end, jax.lax.stop_gradient(seconds)

    def gas_at(self, orbit: MeanOrbitState, ambient: EnvironmentState) -> Gas | None:
        if ambient.air is None:
            return None
        r = scaled(orbit.radius(), orbit.outwards)
        position = orbit.ellipse.osculating_position(r, self.environment.oblateness)
        ambient, environment = single((ambient, self.environment))
        return double(stored(ambient.gas(environment, stored(single(position)))))

    def _pace(self, point: Point, r: Vector, v: Vector) -> Pair:
        """The fastest true spin, and about how long the arc is. Neither depends on the attitude."""
        environment, strongest, inverse = self.environment, self.strongest, rsqrt(dot(r, r))
        gravity, square = environment.mu * inverse**2, dot(v, v)
        flux = 0 * square if point.gas is None else point.gas.density * square
        field = STRONGEST_FIELD * (environment.radius * inverse) ** 3
        extremes = Extremes(environment.pressure, flux, gravity * inverse, field)
        least, most = self.rigid_body.least, self.rigid_body.most
        peaks = Peaks(strongest.radiation_torque, strongest.aerodynamic_torque, most - least)
        torque = reduce(add, self.body.torque_bounds(peaks, extremes).values())
        orbital = gravity * point.orbit.ellipse.p * inverse**2
        square_rate = jnp.maximum(_OVER_LIBRATION**2 * torque / least, _OVER_ORBIT**2 * orbital)
        arcs = jnp.sqrt(square_rate) / (KICKS * _TURN)
        if point.gas is not None:
            climb = _CLIMB * jnp.maximum(1 / inverse - environment.radius, DEEPEST)
            e = norm(point.orbit.ellipse.e)
            rise = jnp.abs(dot(r, v)) * inverse + jnp.sqrt(2 * gravity * e * climb)
            braking = flux * strongest.aerodynamic_force * rsqrt(square)
            arcs = reduce(jnp.maximum, (arcs, rise / climb, braking / (_BRAKING * self.body.mass)))
        arcs *= self.fineness
        # Slowed spins all have one rate, which must not stay in step with the orbit or the arcs.
        detuning = 0.88 + 0.12 * sincos(_DETUNING_RATE * point.time)[1]
        return jax.lax.stop_gradient((arcs * KICKS * _TURN * detuning, 1 / arcs))

    def _along_arc(self, point: Point, sums: Sums, ambient: EnvironmentState) -> tuple[Point, Sums]:
        environment, statistics = self.environment, point.statistics
        r, v = point.orbit.vectors(environment.mu)
        fastest, about = self._pace(point, r, v)
        orbit, seconds = point.orbit.ahead(about, environment)
        gas, gases, ratio, axis = self.gas_at(orbit, ambient), None, None, None
        if gas is not None and point.gas is not None:
            gases, flow = (point.gas, gas), airspeed(environment, r, v)
            ratio = Gas(*summed(gas, point.gas)).speed_ratio(dot(flow, flow))
        if self.body.needs_field:
            axis = dipole(earth_rotation(environment, point.time + seconds / 2))
        cubic = Arc.cubic_through((r, v), orbit.vectors(environment.mu), seconds)
        arc = Arc(seconds, cubic, ambient.light(r), gases, ratio, axis)
        zero = jnp.zeros_like(seconds, np.float32)
        least, ones = (statistics.farthest, zero + 1), (double(zero + 1), zero + 1)
        first = _Kicked(point.spin, point.lag, Impulses.none(zero), (zero,) * 3, least, ones)
        last = double(stages(0, KICKS, partial(self._kick, arc, fastest), first))
        orbit = orbit.changed(last.impulses.changes(orbit.ellipse, environment.mu))
        time, (farthest, least_ram) = point.time + seconds, last.least
        now = time, orbit.perigee() - environment.radius
        lost = choose(least_ram < 0, now, (statistics.lost_ram, statistics.lost_height))
        loses_sun = (statistics.lost_sun < 0) & (farthest < self.lit_cosine)
        lost_sun = jnp.where(loses_sun, time, statistics.lost_sun)
        sun, ram = (arccos(jnp.clip(x, -1, 1)) for x in jax.lax.stop_gradient(last.last))
        rate = norm(jax.lax.stop_gradient(self.rigid_body.omega(last.spin.momentum)))
        sums = Sums._make(summed(sums, last.loads + scaled(seconds, (ram, rate, sun))))
        statistics = statistics._replace(
            farthest=farthest, lost_sun=lost_sun, lost_ram=lost[0], lost_height=lost[1]
        )
        return Point(time, orbit, last.spin, last.lag, gas, statistics, point.depth), sums

    def _kick(self, arc: Arc, fastest: Real, number: Count, so_far: _Kicked) -> _Kicked:
        """At the middle of one step. The loads are in float32; the spin would drift in it."""
        rigid_body, step = self.rigid_body, arc.seconds / KICKS
        slowing = rigid_body.slowing(so_far.spin, fastest)
        spin = rigid_body.turned(so_far.spin, slowing * (so_far.lag + step / 2))
        sun = dot(axes_of(spin.attitude)[0], arc.sunlight.direction)  # small angles need float64
        arc, environment, seconds = single((arc, self.environment, step))
        attitude, slowing = stored(single((spin.attitude, slowing)))
        fraction, axes = single((number + 0.5) / KICKS), axes_of(attitude)
        (r, v), omega = arc.motion(fraction), rigid_body.omega(spin.momentum)
        local = arc.surroundings(fraction, r, v, environment, slowing).resolved(axes)
        b = local.field and local.field.b
        others = tuple(x for x in self.body.torques if not x.damping(b))
        felt = loads(replace(self.body, torques=others), environment, local, None, single(omega))
        impulse = self._with_dampers(double(stored(felt.torque)), double(local), omega, step)
        flux, ram = local.momentum_flux, local.ram[0]
        if flux is None:
            flux, ram = 0 * seconds, so_far.last[1]
        spin, lag = rigid_body.kicked(spin, impulse), step / 2
        impulses = so_far.impulses.plus(r, v, scaled(seconds, combined(felt.acceleration, axes)))
        totals = along(so_far.loads, seconds, (felt.radiation_area, felt.drag, flux))
        least = jnp.minimum(so_far.least[0], sun), jnp.minimum(so_far.least[1], ram)
        return _Kicked(spin, lag, impulses, totals, least, (sun, ram))

    def _with_dampers(
        self, torque: Vector, local: Surroundings, omega: Vector, step: Real
    ) -> Vector:
        """A step's impulse. It is in float64, since a stiff damper magnifies a rate's rounding."""
        b, rotation = local.field and local.field.b, Rotation(self.rigid_body.inertia, None, omega)
        dampers = [x for x in self.body.torques if x.damping(b)]
        torque = summed(torque, *(x.torque(self.environment, local, rotation) for x in dampers))
        impulse, damping = scaled(step, torque), self.body.damping(b)
        return self.rigid_body.damped(impulse, damping, step) if damping else impulse

    def events(self) -> list[Event]:
        def invalid(point: Point) -> Jet:
            p, e, _ = point.orbit.ellipse.size_and_shape()
            radiation = self.environment.pressure * self.strongest.radiation_force / self.body.mass
            holds = can_be_averaged(p / (1 - e * e), e, radiation, self.environment)
            return Jet(jnp.where(holds, -1.0, 1.0), 0 * p, 0 * p)

        reentered = Status.REENTERED.value
        reentry = Event(lambda point: point.depth, lambda _, end: end.depth.value > 0, reentered)
        return [reentry, Event(invalid, lambda _, after: invalid(after).value > 0, INVALID)]

    def reach(self, point: Point, after: Point, length: Real) -> Point:
        """The orbit and the sums between the step's ends. The rest is that of its end."""
        fraction = length / jnp.maximum(after.time - point.time, 1e-9)
        ends = ((end.orbit.ellipse, end.statistics.sums, end.depth.value) for end in (point, after))
        ellipse, sums, depth = jax.tree.map(lambda a, b: a + fraction * (b - a), *ends)
        time, orbit = point.time + length, after.orbit._replace(ellipse=ellipse)
        statistics, depth = after.statistics._replace(sums=sums), after.depth._replace(value=depth)
        return after._replace(time=time, orbit=orbit, statistics=statistics, depth=depth)

    def nudged(self, point: Point, seconds: Real) -> Point:
        return point._replace(time=point.time + seconds)

    def is_finite(self, point: Point) -> Mask:
        return jnp.isfinite(sum(jax.tree.leaves((point.time, point.orbit, point.spin))))

    def observed(self, point: Point) -> tuple[Real, ...]:
        """The ellipse's seven numbers, `recent`, and the angular momentum in inertial axes."""
        momentum = combined(point.spin.momentum, axes_of(point.spin.attitude))
        return *jax.tree.leaves(point.orbit.ellipse.tidied()), *point.statistics.recent, *momentum

    def summary(self, progress: Progress) -> Summary:
        end = progress.after
        return Summary(progress.status, end.time, end.statistics, progress.steps)
