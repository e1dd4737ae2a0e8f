import diffrax
import jax
import numpy as np
from oracle import Craft, angle_between
from scipy.integrate import solve_ivp

import qrpjax as q


def test_it_is_the_panel_sum():
    y = np.array([2.0, 1e-3, 7e6, -3e6, 2e3, 6e3])
    field = q.vector_field(q.Sail(offset=0.4), q.Environment(sun_angle=1.0))
    np.testing.assert_allclose(field(5e6, y), Craft(offset=0.4).rates(5e6, y, 1.0)[:6], 1e-11)


def test_scipy_on_it_follows_propagate_with_every_effect():
    sail = q.Sail(offset=1.0, inertia="plates", back_reflectance=0.2, damping=0.05)
    effects, orbit = q.Environment(sun_angle=2.0, shadow=True, drag=True), q.Orbit(7.2e6, 0.03)
    end = q.propagate(sail, orbit, effects, duration=5000, stop="never").final
    start = [np.radians(5), 0, *orbit.to_state()]
    y = solve_ivp(
        q.vector_field(sail, effects), (0, 5000), start, "DOP853", rtol=1e-11, atol=1e-13
    ).y
    assert angle_between(y[0, -1], end.phi) < 1e-5
    np.testing.assert_allclose(y[2:4, -1], [end.x, end.y], 0, 0.05)


def test_diffrax_on_it_follows_propagate_under_vmap():
    def final_phi(alpha, phi0):
        term = diffrax.ODETerm(q.vector_field(q.Sail(alpha)))
        start = jax.numpy.array([phi0, 0, *q.Orbit().to_state()])
        return diffrax.diffeqsolve(term, diffrax.Tsit5(), 0, 3000, 5, start).ys[0, 0]

    alpha, phi0 = np.array([0.7, 1.0]), np.array([0.1, 0.5])
    expected = q.propagate(q.Sail(alpha), duration=3000, phi0=phi0).final.phi
    np.testing.assert_allclose(jax.vmap(final_phi)(alpha, phi0), expected, 0, 1e-5)
