import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import optimistix
import pytest
from oracle import Craft, at_perigee
from scipy.special import ellipj

import qrpjax as q

MODULUS, SPAN = 0.6, 6.0
PENDULUM = diffrax.ODETerm(lambda t, y, _: jnp.array([y[1], -jnp.sin(y[0])]))


def exact_angle(t):
    return 2 * np.arcsin(MODULUS * ellipj(t, MODULUS**2)[0])


def exact_state(t):
    return np.array([exact_angle(t), 2 * MODULUS * ellipj(t, MODULUS**2)[1]])


def measured_order(terms, solver, start, exact, steps):
    @jax.jit
    def solve(dt):
        ys = diffrax.diffeqsolve(
            terms, solver, 0.0, SPAN, dt, start, adjoint=diffrax.ForwardMode()
        ).ys
        return jnp.ravel(jnp.array(ys))

    errors = [np.linalg.norm(solve(SPAN / n) - exact) for n in steps]
    return -np.polyfit(np.log(steps), np.log(errors), 1)[0]


def test_order_of_the_splitting():
    # q = sin(t^2 / 8) solves this, which depends on time as well as on q.
    def force(t, x, _):
        return jnp.cos(t**2 / 8) / 4 - t**2 / 16 * x - jnp.sin(x) + jnp.sin(jnp.sin(t**2 / 8))

    terms = diffrax.ODETerm(lambda t, v, _: v), diffrax.ODETerm(force)
    exact = np.array([np.sin(SPAN**2 / 8), SPAN / 4 * np.cos(SPAN**2 / 8)])
    order = measured_order(terms, q.solvers.SRKN11b(), (0.0, 0.0), exact, [16, 24, 32, 48])
    assert order == pytest.approx(6, abs=0.3)


def test_order_of_gauss_legendre():
    solver = q.solvers.GaussLegendre4(optimistix.Chord(1e-13, 1e-13))
    order = measured_order(PENDULUM, solver, exact_state(0), exact_state(SPAN), [10, 20, 40])
    assert order == pytest.approx(4, abs=0.1)


def test_order_of_fehlberg():
    solver = q.solvers.Fehlberg78()
    order = measured_order(PENDULUM, solver, exact_state(0), exact_state(SPAN), [16, 24, 32, 48])
    assert order == pytest.approx(8, abs=0.4)


@pytest.mark.parametrize("name", ["GaussLegendre4", "Fehlberg78"])
def test_step_control_follows_the_tolerance(name):
    @jax.jit
    def solve(tolerance):
        solution = diffrax.diffeqsolve(
            PENDULUM,
            getattr(q.solvers, name)(),
            0.0,
            SPAN,
            None,
            exact_state(0),
            stepsize_controller=diffrax.PIDController(tolerance, tolerance),
            adjoint=diffrax.ForwardMode(),
        )
        return jnp.abs(solution.ys[0] - exact_state(SPAN)).max(), solution.stats["num_steps"]

    (coarse, few), (fine, many) = solve(1e-6), solve(1e-10)
    assert coarse < 1e-4 and fine < 1e-8 and few < many < 300


@pytest.mark.parametrize(
    "name", ["GaussLegendre4", pytest.param("Fehlberg78", marks=pytest.mark.slow)]
)
def test_the_papers_solvers_drive_the_adaptive_path(name):
    phi0, solver = np.radians([20.0, 70.0]), getattr(q.solvers, name)()
    result = q.propagate(q.Sail(), duration=1500, phi0=phi0, stop="never", solver=solver)
    assert result.adaptive.all()
    expected = [Craft().solve(at_perigee(phi), 1500).y[0, -1] for phi in phi0]
    np.testing.assert_allclose(result.final.phi, expected, 0, 1e-5)
