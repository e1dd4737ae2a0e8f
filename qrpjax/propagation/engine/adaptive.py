"""The adaptive path: any diffrax solver under error control, with steps that end on the kinks.

A step across a kink loses its order. So the step that would reach one takes the kink's
coordinate as its independent variable (Henon, Physica D 5 (1982) 412) and ends exactly on it.
"""

from functools import partial, reduce
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp

from ...numerics.fusion import once
from ...physics.fields import Real
from ...physics.scales import swing_action, swing_energy
from ..planar.dynamics import AnyAttitude, Triple
from ..planar.point import (
    Count,
    Course,
    Point,
    Sums,
    accelerations,
    choose,
    completed,
    in_turning_axes,
    unless_stuck,
    with_action_wrapped,
)
from .embedded import Split, embedded_step
from .kinks import Arrival, cells_of, coordinates, first_arrival, jets, passed_a_kink

# Allowed errors of a step over the tolerance, set so that both paths are about as accurate.
_ATTITUDE_SHARE = 20.0
_ORBIT_SHARE = 2e-3
_BY_TIME = -1


class _State(NamedTuple):
    elapsed: Real
    q: Triple
    v: Triple
    sums: Sums

    def split(self) -> Split:
        return (self.q, self.v), (self.elapsed, self.sums)

    @classmethod
    def joined(cls, parts: Split) -> "_State":
        (q, v), (elapsed, sums) = parts
        return cls(elapsed, q, v, sums)


class _Plan(NamedTuple):
    """A step of `length` in time, or in the coordinate of kink number `target`."""

    length: Real
    target: Count


class AdaptiveStepper(eqx.Module):
    dynamics: AnyAttitude
    course: Course
    solver: Any = eqx.field(static=True)

    def advance(self, point: Point, step: Real) -> tuple[Point, Real]:
        cells = once(cells_of(self.dynamics, point))
        plan, expected = once(_plan(first_arrival(cells), step))
        end, length, error, order = self._attempt(point, plan)
        sound = (length > 0) & (length < 3 * expected) & jnp.isfinite(error)
        overshot = passed_a_kink(cells, jets(self.dynamics, end), length)
        error, sound, overshot = once((error, sound, overshot))
        accepted = sound & (error <= 1) & ~overshot
        growth = jnp.clip(0.85 * _root(1 / (error + 1e-30), order), 0.2, 4)
        # A step cut short by a kink says little about how long the next may be.
        longer = jnp.where(expected < step, jnp.maximum(step, growth * length), growth * length)
        shorter = expected * jnp.where(sound, jnp.where(overshot, 0.6, growth), 0.25)
        step, accepted = once((jnp.where(accepted, longer, shorter), accepted))
        step = jax.lax.stop_gradient(step)
        return choose(accepted, end, unless_stuck(point, step)), step

    def reach(self, point: Point, length: Real) -> Point:
        return self._attempt(point, _Plan(length, jnp.full(length.shape, _BY_TIME)))[0]

    def _attempt(self, point: Point, plan: _Plan) -> tuple[Point, Real, Real, float]:
        """The end of a step, its length in time, its error over the allowed, the error's order."""
        start = _State(jnp.zeros_like(point.time), point.q, point.v, point.sums)
        sine = self.dynamics.shared(point.q).sine
        first = self._scaled_rates(start, point.a, point.area_factor, sine, plan)
        allowed = self._allowed(point)
        *parts, order = embedded_step(
            self.solver, _field, start.split(), once(first).split(), (self, plan), allowed.split()
        )
        state, slip = map(_State.joined, parts)
        state = once(state)
        forces = self.dynamics.forces(state.q, state.v, once(self.dynamics.shared(state.q)))
        a = once(accelerations(state.q, forces))
        end = point._replace(
            time=point.time + state.elapsed,
            q=state.q,
            v=state.v,
            a=a,
            area_factor=forces.area_factor,
            sums=state.sums,
        )
        # An error in the elapsed time is an error of every coordinate at that time.
        errors = jax.tree.map(
            lambda error, rate, scale: jnp.abs(error - rate * slip.elapsed) / scale,
            (slip.q, slip.v),
            (state.v, a),
            (allowed.q, allowed.v),
        )
        end = with_action_wrapped(point, end, state.elapsed)
        end = completed(end, point, state.elapsed, self.course)
        return end, state.elapsed, reduce(jnp.maximum, jax.tree.leaves(errors)), order

    def _allowed(self, point: Point) -> _State:
        (_, x, y), tolerance = point.q, _ATTITUDE_SHARE * self.course.tolerance
        radius = jnp.sqrt(x * x + y * y)
        orbit = jnp.maximum(_ORBIT_SHARE * self.course.tolerance, 1e-15)
        position, speed = orbit * radius, orbit * jnp.sqrt(self.dynamics.environment.mu / radius)
        seconds = tolerance / self.course.frequency
        allowed = _State(
            seconds,
            (tolerance, position, position),
            (tolerance * self.course.frequency, speed, speed),
            Sums(seconds * 1e3, seconds * 1e3, seconds * 1e3),
        )
        return jax.lax.stop_gradient(allowed)

    def _scaled_rates(
        self, state: _State, a: Triple, area_factor: Real, sine: Real, plan: _Plan
    ) -> _State:
        """The change of the state per whole step."""
        q_rate = in_turning_axes(state.v, state.q, self.course.sun_rate)
        rates = _State(
            jnp.ones_like(state.elapsed),
            q_rate,
            in_turning_axes(a, state.v, self.course.sun_rate),
            Sums(
                area_factor,
                swing_action(state.q[0], state.v[0], self.course.slackness),
                swing_energy(sine, state.v[0], self.course.slackness),
            ),
        )
        progress = rates.elapsed
        _, kink_rates = jax.jvp(partial(coordinates, self.dynamics), (state.q,), (q_rate,))
        for number, rate in enumerate(kink_rates):
            progress = jnp.where(plan.target == number, rate, progress)
        seconds = plan.length / progress
        return jax.tree.map(lambda rate: rate * seconds, rates)


def _root(value: Real, order: float) -> Real:
    """XLA's power is a scalar call on CPU; the default solver's root needs none."""
    return jnp.sqrt(jnp.sqrt(jnp.sqrt(value))) if order == 8 else value ** (1 / order)


def _field(parts: Split, args: tuple[AdaptiveStepper, _Plan]) -> Split:
    (stepper, plan), state = args, _State.joined(parts)
    shared = once(stepper.dynamics.shared(state.q))
    forces = stepper.dynamics.forces(state.q, state.v, shared)
    a = accelerations(state.q, forces)
    return stepper._scaled_rates(state, a, forces.area_factor, shared.sine, plan).split()


def _plan(arrival: Arrival, step: Real) -> tuple[_Plan, Real]:
    """The next step, and about how many seconds it takes."""
    seconds = jax.lax.stop_gradient(arrival.seconds)
    within_reach = seconds < 1.1 * step
    # Near a turning point the coordinate is a poor clock: come closer first.
    lands = within_reach & arrival.steady
    approach = jnp.minimum(step, seconds * jnp.where(within_reach, 0.8, 0.6))
    plan = choose(lands, _Plan(arrival.gap, arrival.number), _Plan(approach, jnp.asarray(_BY_TIME)))
    return plan, jnp.where(lands, seconds, approach)
