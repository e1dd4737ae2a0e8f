from dataclasses import asdict

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from oracle import MU, PRESSURE, Craft, angle_between, turned

import qrpjax as q
from qrpjax.numerics import trig
from qrpjax.propagation.planar.dynamics import AnyAttitude, BothLit

# alpha: c1, c2, epsilon, time unit
PAPER_TABLES = {
    35: (4.133317062536305e2, 2.014647115843597, 4.918703449585804e-2, 2.203569462524180e2),
    40: (5.747509656406245e2, 1.923989341570575, 4.171191657263433e-2, 1.868685651104933e2),
    45: (7.624959636935995e2, 1.811184377377631, 3.621439426788271e-2, 1.622397734086550e2),
    60: (1.366246396170031e3, 1.297157388066479, 2.705424915355282e-2, 1.212025036217823e2),
}


@pytest.mark.parametrize("alpha", PAPER_TABLES)
def test_the_papers_tables(alpha):
    s = q.scales(q.Sail(np.radians(alpha)))
    expected = (*PAPER_TABLES[alpha], 1.650597476175750e-4, 3.738547970136426e-6)
    np.testing.assert_allclose((s.c1, s.c2, s.epsilon, s.time_unit, s.c3, s.c4), expected, 1e-12)


def test_scales_follow_the_unit_of_length():
    one, two = q.scales(q.Sail(), length=1e7), q.scales(q.Sail(), length=2e7)
    ratios = [getattr(two, n) / getattr(one, n) for n in ("c1", "c2", "c3", "c4", "time_unit")]
    np.testing.assert_allclose(ratios, [8, 1, 1 / 4, 4, 1], 1e-14)


def test_a_sail_that_does_not_swing_has_no_fast_time():
    flat, unstable = q.Sail(np.pi / 2), q.Sail(offset=-5.0)
    assert flat.k11 == 0 and unstable.k11 < 0
    assert np.isnan([q.scales(flat).epsilon, q.scales(unstable).time_unit]).all()


@pytest.mark.parametrize("seed", range(12))
def test_both_laws_equal_the_panel_sum(seed):
    rng = np.random.default_rng(seed)
    craft = Craft.random(rng)
    sail = q.Sail(**asdict(craft))
    np.testing.assert_allclose((sail.spin_inertia, sail.gradient_inertia), craft.moments(), 1e-12)
    for law, reach, precision in ((AnyAttitude, np.pi, 1e-12), (BothLit, craft.alpha, 2e-10)):
        phi = np.append(rng.uniform(-reach, reach, 20), [craft.alpha, -craft.alpha])
        x, y = rng.uniform(5e6, 2e7, (2, len(phi))) * rng.choice([-1, 1], (2, len(phi)))
        dynamics = law.of(sail, q.Environment())
        forces = dynamics.forces((phi, x, y), None, dynamics.shared((phi, x, y)))
        unit = PRESSURE * craft.width * craft.height
        for n in range(len(phi)):
            expected = craft.rates(0.0, np.array([phi[n], 0, x[n], y[n], 0, 0]))
            lever = unit * craft.width / craft.moments()[0]
            assert forces.spin[n] == pytest.approx(expected[1], abs=10 * precision * lever)
            push = np.array([forces.extra_x[n], forces.extra_y[n]])
            np.testing.assert_allclose(
                push * craft.mass / unit, turned(craft.load(phi[n])[0], phi[n]), atol=10 * precision
            )
            pulled = push - forces.pull[n] * np.array([x[n], y[n]])
            np.testing.assert_allclose(pulled, expected[4:6], 1e-12)
            assert forces.area_factor[n] == pytest.approx(expected[6], abs=10 * precision)


def test_a_flat_sail_has_the_inertia_of_a_plate_only_in_the_plates_model():
    assert q.Sail(np.pi / 2, inertia="plates").spin_inertia == pytest.approx(100 / 6 + 101.568)
    assert q.Sail(np.pi / 2).spin_inertia == 100 / 6


def test_polynomials_match_the_library_functions():
    near, far, x = np.linspace(-1, 1, 2001) * [[np.pi / 2], [20], [1 - 1e-9]]
    np.testing.assert_allclose(trig.sincos_near(near), (np.sin(near), np.cos(near)), 0, 1e-11)
    np.testing.assert_allclose(trig.sincos(far), (np.sin(far), np.cos(far)), 0, 1e-13)
    np.testing.assert_allclose(trig.arccos(x), np.arccos(x), 0, 1e-11)
    sine = np.sqrt(1 - x * x)
    np.testing.assert_allclose(trig.segment(sine, x), np.arccos(x) - x * sine, 0, 1e-11)


@pytest.mark.parametrize("features", [["avx2"], ["avx2", "avx512f"]])
def test_the_inverse_root_and_its_derivatives_are_exact_on_any_processor(monkeypatch, features):
    monkeypatch.setattr(trig, "processor_features", lambda: features)
    x, function = np.geomspace(1e-30, 1e30, 61), trig.rsqrt
    for factor, power in ((1, -0.5), (-0.5, -1.5), (0.75, -2.5)):
        np.testing.assert_allclose(jax.vmap(function)(x), factor * x**power, 2e-15)
        function = jax.grad(function)


def test_a_roofs_stage_has_no_root_that_xla_takes_member_by_member(monkeypatch):
    monkeypatch.setattr(trig, "processor_features", lambda: ["avx2"])
    dynamics = AnyAttitude.of(q.Sail(), q.Environment(shadow=True, drag=True))

    def stage(place):
        pace = jax.jvp(lambda at: dynamics.kinks(at)[1].coordinate, (place,), (place,))[1]
        return pace, dynamics.forces(place, place, dynamics.shared(place))

    def is_scalar(function):
        return " rsqrt(" in jax.jit(function).lower((np.ones(4),) * 3).compile().as_text()

    assert is_scalar(lambda place: place[0] / jnp.sqrt(place[1])) and not is_scalar(stage)


def test_wrapped_angles_stay_in_the_half_open_range():
    edges = np.pi * np.arange(-7, 8)
    angles = np.concatenate([edges, np.nextafter(edges, 99), np.nextafter(edges, -99), [-1e-17]])
    wrapped = np.asarray(trig.wrap(jnp.asarray(angles)))
    assert ((wrapped >= -np.pi) & (wrapped < np.pi)).all()
    assert angle_between(wrapped, angles).max() < 1e-14


ANGLES = st.floats(-7, 7) | st.sampled_from([-1e-17, 0.0, np.pi, 2 * np.pi])


@given(
    st.floats(7e6, 4e8),
    st.floats(0, 0.95) | st.sampled_from([0.0, 1e-12]),
    ANGLES,
    ANGLES,
    st.booleans(),
)
@example(9e6, 0.0, 1.0, 2.0, True)
@example(9e6, 1e-12, -1e-17, -1e-17, False)
@example(9e6, 0.25, -1e-17, 0.0, True)
def test_elements_survive_the_round_trip(a, e, gamma, anomaly, retrograde):
    x, y, vx, vy = state = q.Orbit(
        a, e, gamma=gamma, anomaly=anomaly, retrograde=retrograde
    ).to_state()
    assert (vx**2 + vy**2) / 2 - MU / np.hypot(x, y) == pytest.approx(-MU / (2 * a), 1e-12)
    momentum = (-1 if retrograde else 1) * np.sqrt(MU * a * (1 - e**2))
    assert x * vy - y * vx == pytest.approx(momentum, 1e-12)
    back = q.Orbit.from_state(*state)
    assert (back.a, back.retrograde) == (pytest.approx(a, 1e-12), retrograde)
    assert back.e == pytest.approx(e, abs=2e-14)
    assert 0 <= back.gamma < 2 * np.pi and 0 <= back.anomaly < 2 * np.pi
    scale = np.array([a, a, 1e4, 1e4])
    np.testing.assert_allclose(np.array(back.to_state()) / scale, state / scale, 0, 1e-12)
    if e > 1e-3:
        assert angle_between(back.gamma, gamma) + angle_between(back.anomaly, anomaly) < 1e-11


def test_the_anomaly_runs_along_a_clockwise_motion():
    x, y, _, _ = q.Orbit(e=0, gamma=np.pi / 2, anomaly=np.pi / 2, retrograde=True).to_state()
    assert (x, y) == (pytest.approx(9e6), pytest.approx(0, abs=1e-6))
