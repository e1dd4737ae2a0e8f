import numpy as np
import pytest
from oracle import J2, MU, RADIUS, angle_between
from scipy.integrate import solve_ivp

import qrpjax as q
from qrpjax.physics.space.elements import Polar, averaged

INCLINATIONS = np.radians([0, 28, 63.435, 98, 116.565, 180])


def under_j2(orbit, turns=3):
    """Position and velocity at equal times."""

    def rates(t, y):
        r, size = y[:3], np.linalg.norm(y[:3])
        flat = 1.5 * J2 * (RADIUS / size) ** 2 * (np.array([1, 1, 3]) - 5 * (r[2] / size) ** 2)
        return [*y[3:], *(-MU * r / size**3 * (1 + flat))]

    times = np.linspace(0, turns * orbit.period(), 600, endpoint=False)
    start = np.concatenate(orbit.to_vectors())
    y = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-11, atol=1e-6).y
    return times, y[:3], y[3:]


@pytest.mark.parametrize("inclination", INCLINATIONS)
def test_an_altitude_is_the_time_mean(inclination):
    orbit = q.Orbit.from_altitude(500e3, inclination=inclination, raan=1.0, anomaly=2.0)
    radius = np.linalg.norm(under_j2(orbit)[1], axis=0)
    assert radius.mean() - RADIUS == pytest.approx(500e3, abs=40)
    assert np.ptp(radius) < 80 + 3400 * np.sin(inclination) ** 2


@pytest.mark.parametrize("retrograde", [False, True])
def test_perigee_and_apogee_are_the_true_extremes_in_the_flat_world(retrograde):
    orbit = q.Orbit.from_altitude(400e3, 900e3, gamma=1.0, anomaly=0.7, retrograde=retrograde)
    radius = np.linalg.norm(under_j2(orbit)[1], axis=0) - RADIUS
    np.testing.assert_allclose([radius.min(), radius.max()], [400e3, 900e3], 0, 80)
    assert orbit.inclination is None and orbit.gamma == pytest.approx(1.0, abs=0.05)


@pytest.mark.parametrize("inclination", INCLINATIONS[1:-1])
@pytest.mark.parametrize(("a", "e"), [(7e6, 0.0), (7.5e6, 0.08), (2.4e7, 0.72)])
def test_mean_elements_have_no_ripple(a, e, inclination):
    orbit = q.Orbit.from_mean(a, e, inclination=inclination, raan=1.0, argp=2.0, anomaly=0.3)
    times, r, v = under_j2(orbit)
    mean = averaged(Polar.of_vectors(tuple(r), tuple(v)), MU, J2 * RADIUS**2)
    mean_a, mean_e, tilt, node, argp, anomaly = mean.elements(MU)
    # The osculating ones vary by 1e-3.
    np.testing.assert_allclose([mean_a / a - 1, mean_e - e, tilt - inclination], 0, 0, 2.5e-5)
    eccentric = np.arctan2(np.sqrt(1 - mean_e**2) * np.sin(anomaly), mean_e + np.cos(anomaly))
    for angle in np.unwrap([node, argp + eccentric - mean_e * np.sin(eccentric)]):
        assert np.abs(angle - np.polyval(np.polyfit(times, angle, 1), times)).max() < 2.5e-5


def test_vectors_and_anomalies_go_there_and_back():
    rng = np.random.default_rng(0)
    e, (node, argp, mean) = rng.uniform(0, 0.99, 6), rng.uniform(0, 6, (3, 6))
    orbit = q.Orbit(1e7, e, inclination=INCLINATIONS, raan=node, argp=argp, mean_anomaly=mean)
    back = q.Orbit.from_vectors(*orbit.to_vectors())
    np.testing.assert_allclose(back.to_vectors(), orbit.to_vectors(), 0, 1e-5)
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(back.anomaly / 2))
    assert angle_between(eccentric - e * np.sin(eccentric), mean).max() < 1e-10
    moved = orbit.replace(raan=0.0)
    assert (moved.argp == argp).all() and (orbit.replace(gamma=7.0).argp == 7 - node).all()
    clockwise = q.Orbit(gamma=1.0, anomaly=2.0, retrograde=True)
    np.testing.assert_allclose(np.ravel(clockwise.to_vectors())[[0, 1, 3, 4]], clockwise.to_state())
