"""The engine on a toy problem: a ball on a spring that is four times as stiff for x < 0.

With x'' = -g x above, and from rest at x = 1, it makes half a period of each oscillator in turn.
"""

from dataclasses import dataclass
from typing import NamedTuple

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from qrpjax.numerics.fusion import tracing_for
from qrpjax.numerics.hermite import Jet
from qrpjax.propagation.engine import compiled, drivers
from qrpjax.propagation.engine.adaptive import AdaptiveStepper
from qrpjax.propagation.engine.derivatives import differentiable_solve
from qrpjax.propagation.engine.embedded import embedded_step
from qrpjax.propagation.engine.interface import COMPLETED, Event, Habits, Progress, Request
from qrpjax.propagation.engine.kinks import Kink

STOPPED = 7


class Ball(NamedTuple):
    time: jax.Array
    x: jax.Array
    v: jax.Array
    area: jax.Array


class Spring(AdaptiveStepper):
    g: jax.Array
    most_area: jax.Array

    def rates(self, y):
        x, v = y
        return (v, -self.g * jnp.where(x > 0, x, 4 * x)), jnp.abs(x)

    def kinks(self, y):
        return [Kink(y[0], (0.0,))]

    def kink_jets(self, ball):
        return [Jet(ball.x, ball.v, self.rates(ball[1:3])[0][1])]

    def events(self):
        def falls_through_a_half(ball):
            return Jet(0.5 - ball.x, -ball.v, self.g * ball.x)

        def has_enough(ball):
            return Jet(ball.area - self.most_area, jnp.abs(ball.x), jnp.sign(ball.x) * ball.v)

        return [
            Event(falls_through_a_half, lambda a, b: (a.x > 0.5) & (b.x <= 0.5), repeats=True),
            Event(has_enough, lambda _, b: b.area > self.most_area, STOPPED),
        ]

    def equations(self, ball, step):
        return self

    def unpacked(self, ball):
        return (ball[1:3], ball.area), self.rates(ball[1:3])

    def packed(self, start, elapsed, state, rates):
        return Ball(start.time + elapsed, *state[0], state[1])

    def allowed(self, ball):
        error = jnp.full_like(ball.x, 1e-11)
        return (error, error), error

    def nudged(self, ball, seconds):
        (v, a), rate = self.rates(ball[1:3])
        return Ball(*(x + seconds * dx for x, dx in zip(ball, (1, v, a, rate), strict=True)))

    def is_finite(self, ball):
        return jnp.isfinite(sum(ball))

    def observed(self, ball):
        return ball.time, ball.x

    def summary(self, progress):
        return progress.status, progress.after.time, progress.steps


@dataclass(frozen=True)
class Toy:
    is_tuned = False
    kind: type
    duration: float = 2000

    def start(self, members, tables):
        g, most_area = members
        zero = jnp.zeros_like(g)
        stepper = self.kind(zero + self.duration, g, most_area, solver=None)
        return {0: stepper}, Progress.starting(
            Ball(zero, zero + 1, zero, zero), zero + 0.1, 0, g > 0
        )

    def prepared(self, members, directions):
        return members

    def differentiated(self, members, moved):
        return self


G = np.array([1.0, 2.0, 4.0])
PERIOD, AREA = 1.5 * np.pi / np.sqrt(G), 2.5 / np.sqrt(G)


def run(g, times=None, kind=Spring):
    request = Request(Toy(kind), every=1, times=times, most_crossings=700)
    return differentiable_solve((g, np.array([1e9, 1e9, 3 * AREA[2]])), request)


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["lanes", "traced"])
def test_a_kink_a_repeating_event_and_a_stop(transform):
    (status, end, _), crossings, samples = transform(run)(G, np.array([1.75 * PERIOD[0]]))
    assert list(status) == [COMPLETED, COMPLETED, STOPPED]
    np.testing.assert_allclose(end, [2000, 2000, 3 * PERIOD[2]], 1e-8)
    expected = (np.pi / 3 / np.sqrt(G))[:, None] + PERIOD[:, None] * np.arange(crossings.shape[1])
    expected[expected > end[:, None]] = np.nan
    np.testing.assert_allclose(crossings[..., 0], expected, 1e-8)
    assert samples[0, 0, 1] == pytest.approx(np.cos(0.375 * np.pi), abs=1e-9)


def test_the_segment_is_traced_once(monkeypatch):
    traces = []

    def segment(*inputs, function=drivers._segment):
        traces.append(inputs)
        return function(*inputs)

    kernel = compiled.Kernel(segment)
    monkeypatch.setattr(drivers, "_segment_kernel", lambda *_: kernel)
    (_, end, _), *_ = differentiable_solve((G, 1e9 * G), Request(Toy(Spring, duration=7)))
    assert list(end) == [7, 7, 7] and len(traces) == 1


def test_a_step_may_hold_more_samples_than_a_segment():
    times = np.linspace(0, 0.7, 2000)
    samples = run(G, times)[2]
    np.testing.assert_allclose(samples[..., 1], np.cos(np.sqrt(G)[:, None] * times), 0, 1e-10)


def test_landing_on_the_kink_saves_steps():
    class Unaware(Spring):
        def kinks(self, y):
            return [Kink(y[0], ())]

    assert (run(G)[0][2] < 0.7 * run(G, kind=Unaware)[0][2]).all()


def test_easing_takes_the_root_out_of_a_cusp():
    class Dome(Spring):
        """The area under a half circle, which stands where the ball is between 0.2 and 0.6."""

        cusps = True

        def rates(self, y):
            x, v = y
            return (v, -self.g * x), jnp.sqrt(jnp.maximum(0.04 - (x - 0.4) ** 2, 0)) * jnp.abs(v)

        def kinks(self, y):
            return [Kink(y[0], (0.2, 0.35, 0.45, 0.6), self.cusps)]

        def summary(self, progress):
            return progress.after.area

    class Uneased(Dome):
        cusps = False

    def error(kind):
        request = Request(Toy(kind, 2 * np.pi))
        return np.abs(differentiable_solve((G[:1], G[:1] + 1e9), request)[0] - 0.04 * np.pi)

    assert error(Dome) < 1e-8 and error(Uneased) > 1e-6


def test_what_a_member_ran_ahead_of_its_stop_is_dropped():
    def outcome(others):
        members = np.r_[4.0, others], np.r_[3 * AREA[2], others + 1e9]
        return [part[0] for part in differentiable_solve(members, Request(Toy(Brief)))[0]]

    class Brief(Spring):
        """Only the step that holds the stop says so."""

        def events(self):
            def possible(before, after):
                return (before.area <= self.most_area) & (after.area > self.most_area)

            return [super().events()[1]._replace(possible=possible)]

    alone = outcome(np.zeros(0))
    assert alone == outcome(np.linspace(1, 9, 40))
    assert alone[0] == STOPPED and alone[1] == pytest.approx(3 * PERIOD[2], 1e-8)
    assert alone[2] == run(G)[0][2][2]


def test_a_side_step_in_the_inner_loop_reaches_the_same_points():
    class Sharing(Spring):
        habits = Habits(runs_ahead=True, reaches_by_advance=True)

    shared, apart = (jax.tree.leaves(run(G, np.array([0, 1.3]), x)) for x in (Sharing, Spring))
    for got, expected in zip(shared, apart, strict=True):
        np.testing.assert_allclose(got, expected, 1e-10)


def test_a_member_may_be_handed_back_under_jit():
    class Half(Spring):
        side: float

        habits = Habits(hands_back=True)

        def events(self):
            def beyond(ball):
                return Jet(-self.side * ball.x - 0.1, -self.side * ball.v, 0 * ball.x)

            return [Event(beyond, lambda _, b: beyond(b).value > 0, path=(self.side > 0) * 1)]

    class Halves(Toy):
        def start(self, members, tables):
            g, first = members[0], super().start(members, tables)[1]
            return {
                n: Half(0 * g + 30, *members, 1 - 2 * n + 0 * g, solver=None) for n in (0, 1)
            }, first

    status, end, _ = jax.jit(lambda g: differentiable_solve((g, g), Request(Halves(Spring))))(G)[0]
    assert list(status) == [COMPLETED] * 3 and list(end) == [30] * 3


def test_an_events_time_is_differentiable():
    slopes = jax.jacfwd(lambda scale: run(scale * G)[1][:, 2, 0])(1.0)
    np.testing.assert_allclose(slopes, -(np.pi / 3 / np.sqrt(G) + 2 * PERIOD) / 2, 1e-7)


@pytest.mark.parametrize("unroll", [False, True])
def test_a_gpus_stages_give_the_step_of_a_cpu(unroll):
    def field(share, state, _):
        (x, v), _ = state
        return ((0.5 * v, -0.5 * jnp.sin(x + share)), x * x), jnp.cos(x)

    def step(platform):
        start = (jnp.linspace(0.1, 2, 5), jnp.ones(5)), jnp.zeros(5)
        with tracing_for(platform):
            return embedded_step(
                diffrax.Dopri8(), field, start, field(0.0, start, None), None, start, unroll
            )[:3]

    on_cpu, on_gpu = (np.array(jax.tree.leaves(step(name))) for name in ("cpu", "gpu"))
    np.testing.assert_allclose(on_gpu, on_cpu, 0, 1e-14)
