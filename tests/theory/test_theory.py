from dataclasses import asdict
from math import factorial

import jax
import numpy as np
import pytest
from oracle import MU, PRESSURE, Craft, turned
from scipy.integrate import quad, solve_ivp
from scipy.special import ellipk, j0

import qrpjax as q
from qrpjax import theory


def stable_crafts(count):
    rng = np.random.default_rng(5)
    crafts = (Craft.random(rng) for _ in range(100))
    return [craft for craft in crafts if q.Sail(**asdict(craft)).k11 > 0][:count]


def push(craft, phi):
    return -turned(craft.load(phi)[0], phi)[0]


@pytest.mark.parametrize("craft", stable_crafts(6))
def test_the_hamiltonians_slope_is_the_panel_sums_torque(craft):
    sail = q.Sail(**asdict(craft))
    lines = np.asarray(theory.switching_lines(sail))
    phi = np.concatenate([np.linspace(-4, 4, 41), lines, lines - 1e-9, lines + 1e-9])
    expected = 2 * craft.mass / sail.k11 * np.array([craft.load(angle)[1] for angle in phi])
    np.testing.assert_allclose(theory.torque(sail, phi), expected, 0, 1e-12)
    slope = jax.jit(jax.vmap(jax.grad(theory.hamiltonian, 1), (None, 0, None, None, None)))
    np.testing.assert_allclose(-slope(sail, phi, 0.3, 0.0, 0.0), expected, 0, 1e-11)
    jump = theory.hamiltonian(sail, lines + 1e-9, 0) - theory.hamiltonian(sail, lines - 1e-9, 0)
    assert np.abs(jump).max() < 1e-8 * (1 + np.abs(expected).max())
    # K_epsilon, against the torque in SI units.
    scales, radius, polar = q.scales(sail), 8e6, 0.7
    gradient = scales.epsilon**2 * scales.c2 / (radius / 2e7) ** 3
    position = turned([radius, 0], polar)
    full = [craft.rates(0, np.array([angle, 0, *position, 0, 0]))[1] for angle in phi]
    expected = np.array(full) * scales.time_unit**2
    np.testing.assert_allclose(-slope(sail, phi, 0.3, gradient, polar), expected, 0, 1e-11)
    np.testing.assert_allclose(theory.torque(sail, phi, gradient, polar), expected, 0, 1e-11)


def test_the_torque_has_the_lighting_intervals_that_the_paper_swaps():
    sail = q.Sail(np.radians(30))
    edge = theory.torque(sail, np.radians([30 - 1e-7, 30 + 1e-7]))
    np.testing.assert_allclose(edge, -np.sin(np.radians(60)), 1e-7)
    assert theory.torque(sail, np.radians(90)) < 0


def test_k0_is_conserved_across_the_switching_lines():
    craft, sail = Craft(np.radians(30)), q.Sail(np.radians(30))

    def rates(t, y):
        return y[1], 2 * craft.mass / sail.k11 * craft.load(y[0])[1]

    phi, momentum = solve_ivp(rates, (0, 12), [0, 4.0], "DOP853", rtol=1e-12, atol=1e-12).y
    assert phi[-1] > 4 * np.pi
    np.testing.assert_allclose(theory.hamiltonian(sail, phi, momentum), 8.0, 1e-8)


@pytest.mark.parametrize("degrees", [0.01, 30, 45, 46, 100, 125])
def test_the_swing_period_is_that_of_the_motion(degrees):
    craft, amplitude = Craft(), np.radians(degrees)

    def rates(t, y):
        return y[1], PRESSURE * 9.2**2 * craft.load(y[0])[1] / craft.moments()[0]

    solution = solve_ivp(
        rates, (0, 2000), [amplitude, 0], "DOP853", rtol=1e-12, atol=1e-17, events=lambda t, y: y[0]
    )
    assert theory.swing_period(q.Sail(), amplitude) == pytest.approx(
        4 * solution.t_events[0][0], 1e-8
    )


def test_a_swing_past_the_saddle_has_no_period():
    assert np.isnan(theory.swing_period(q.Sail(), np.radians([130, 170]))).all()


def test_action_angle_variables_are_canonical_and_invert():
    phi, momentum = np.random.default_rng(0).uniform(-1, 1, (2, 50))
    action, angle = theory.to_action_angle(phi, momentum)
    np.testing.assert_allclose(action, (2 * phi**2 + momentum**2) / 8**0.5)
    np.testing.assert_allclose(theory.from_action_angle(action, angle), (phi, momentum), 0, 1e-14)
    jacobian = jax.jacfwd(lambda z: jax.numpy.array(theory.to_action_angle(*z)[::-1]))
    assert np.linalg.det(jacobian(np.array([0.3, -0.2]))) == pytest.approx(1)


@pytest.mark.parametrize("action", [0.0, 0.05, 0.4])
def test_the_averaged_hamiltonian_is_the_mean_over_the_angle(action):
    phi, momentum = theory.from_action_angle(action, np.linspace(0, 2 * np.pi, 64, endpoint=False))
    mean = theory.hamiltonian(q.Sail(1.2), phi, momentum, 0.1, 0.4).mean().item()
    assert float(theory.averaged_hamiltonian(action, 0.1, 0.4)) == pytest.approx(mean, abs=1e-13)
    series = sum(
        (-1) ** (j + 1) * 2 ** (j / 2 - 1) / factorial(j) ** 2 * j * action ** (j - 1)
        for j in range(2, 20)
    )
    assert theory.averaged_frequency(action) == pytest.approx(2**0.5 + series, abs=1e-13)


@pytest.mark.parametrize("craft", stable_crafts(5))
def test_the_closed_forms_equal_the_series_and_a_quadrature(craft):
    sail, amplitude = q.Sail(**asdict(craft)), 0.9 * craft.alpha
    action, energy = amplitude**2 / 2**0.5, np.sin(amplitude) ** 2
    first = (2 + craft.reflectance) * np.sin(craft.alpha)
    third = craft.reflectance * np.sin(3 * craft.alpha)
    series = sum(
        (-action) ** j * 2 ** (-1.5 * j) / factorial(j) ** 2 * (first - third * 9**j)
        for j in range(30)
    )
    harmonic = quad(lambda s: push(craft, amplitude * np.sin(s)), 0, np.pi)[0] / np.pi
    bessel = first * j0(amplitude) - third * j0(3 * amplitude)
    np.testing.assert_allclose(
        theory.area_factor_series(sail, action), [series, harmonic, bessel], 1e-10
    )

    def weighted(s):
        phi = np.arcsin(np.sqrt(energy) * np.sin(s))
        return push(craft, phi) / np.cos(phi)

    pendulum = quad(weighted, 0, np.pi / 2)[0] / ellipk(energy)
    assert theory.area_factor_pendulum(sail, energy) == pytest.approx(pendulum, 1e-10)


def test_the_area_factor_includes_the_reflectance():
    assert theory.area_factor_series(q.Sail(np.pi / 2), 0.0) == pytest.approx(3.6)


def test_the_mean_over_the_section_skips_missing_crossings():
    phi = np.array([[0.1, -1.0, np.nan], [0.2, 0.3, 2.0]])
    crafts = Craft(0.6), Craft(0.9)
    expected = [
        np.mean([push(c, p) for p in row[row == row]]) for c, row in zip(crafts, phi, strict=True)
    ]

    def mean(alpha):
        return theory.area_factor_on_section(q.Sail(alpha), phi)

    np.testing.assert_allclose(mean(np.array([0.6, 0.9])), expected, 1e-13)
    assert np.isfinite(jax.jacrev(mean)(np.array([0.6, 0.9]))).all()


def of_kind(sail, kind):
    return [np.degrees(one.phi) for one in q.equilibria(sail) if one.kind == kind]


@pytest.mark.parametrize(
    ("alpha", "offset", "saddle"),
    [(30, 0, 139.1066), (35, 0, 135.9833), (45, 0, 128.6598), (60, 0, 116.3295), (45, 2, 133.3765)],
)
def test_the_saddles_that_the_paper_misses(alpha, offset, saddle):
    sail = q.Sail(np.radians(alpha), offset)
    np.testing.assert_allclose(of_kind(sail, "saddle"), [-saddle, saddle], 0, 5e-5)
    np.testing.assert_allclose(of_kind(sail, "degenerate"), [alpha - 180, 180 - alpha])
    assert (of_kind(sail, "centre"), of_kind(sail, "continuum")) == ([0], [180])


def test_h_is_a_saddle_only_for_a_large_offset(cli):
    answer = cli("stability --alpha 45 --offset 4 --json").json
    saddles = [one for one in answer["equilibria"] if one["kind"] == "saddle"]
    assert [one["phi_deg"] for one in saddles] == pytest.approx([-135, 135])
    assert saddles[1]["slopes"] == pytest.approx([0.0095014, 0], abs=5e-8)
    (centre,) = (one for one in answer["equilibria"] if one["kind"] == "centre")
    np.testing.assert_allclose(centre["eigenvalues"], [[0, 2**0.5], [0, -(2**0.5)]], 1e-12)
    threshold = 9.2 * 103.6 * np.cos(np.pi / 4) / 200
    assert of_kind(q.Sail(offset=threshold - 1e-3), "saddle")[1] < 135 - 1e-4
    assert of_kind(q.Sail(offset=threshold + 1e-3), "saddle")[1] == pytest.approx(135)


@pytest.mark.parametrize("seed", range(8))
def test_autodiff_agrees_with_the_least_offset_on_both_sides(seed):
    craft = Craft.random(np.random.default_rng(seed))
    sail, (alpha, eta) = q.Sail(**asdict(craft)), (craft.alpha, craft.reflectance)
    shape = (eta * np.cos(3 * alpha) - np.cos(alpha)) / (2 * eta * np.cos(2 * alpha) + eta + 1)
    least = craft.width * craft.mass / (2 * craft.bus_mass) * shape
    assert q.min_offset(sail) == pytest.approx(least, 1e-12)
    assert 0 in of_kind(sail.replace(offset=least + 1e-4), "centre")
    assert 0 in of_kind(sail.replace(offset=least - 1e-4), "saddle")


def test_equilibria_of_flat_sails_and_of_back_faces():
    (everywhere,) = q.equilibria(q.Sail(np.pi / 2))
    assert everywhere.kind == "continuum" and np.ptp(everywhere.span) == 2 * np.pi
    assert of_kind(q.Sail(np.pi / 2, 1.0), "saddle") == [-90, 90]
    assert of_kind(q.Sail(back_reflectance=0.5), "saddle") == [180]


@pytest.mark.parametrize(("alpha", "offset", "inertia"), [(45, 0, "paper"), (85, 0.6, "plates")])
def test_floquet_multipliers_against_the_variational_equation(alpha, offset, inertia):
    craft = Craft(np.radians(alpha), offset, inertia=inertia)
    sail, orbit = q.Sail(**asdict(craft)), q.Orbit(gamma=0.3)
    motion, (spin, gradient) = q.floquet(sail, orbit), craft.moments()
    stiffness = PRESSURE * 9.2**2 * sail.k11 / (craft.mass * spin)

    def rates(t, y):
        phi, rate, x, z, vx, vz = y[:6]
        pull, angle = MU / np.hypot(x, z) ** 3, 2 * (np.arctan2(z, x) - phi)
        twist = -stiffness / 2 * np.sin(2 * phi) + 3 * pull * gradient / spin * np.sin(angle)
        slope = -stiffness * np.cos(2 * phi) - 6 * pull * gradient / spin * np.cos(angle)
        return [rate, twist, vx, vz, -pull * x, -pull * z, *y[8:], *(slope * y[6:8])]

    start = [motion.phi0, motion.rate0, *orbit.to_state(), 1, 0, 0, 1]
    end = solve_ivp(rates, (0, orbit.period()), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    assert motion.found and end[0] == pytest.approx(float(motion.phi0), abs=1e-7)
    # The characteristic polynomials agree, in whichever order the roots come.
    expected = np.poly(end[6:].reshape(2, 2))
    np.testing.assert_allclose(np.poly(np.array(motion.multipliers)), expected, 0, 1e-6)


def test_some_sails_with_positive_k11_are_unstable_on_their_orbit():
    sails = q.Sail(np.radians(75), np.linspace(0, 3, 97))
    motion = q.floquet(sails)
    assert (sails.k11 > 0).all() and motion.stable[0]
    assert (motion.found & ~motion.stable).any()
