"""Derivatives of a lifetime by the hardware, against central differences."""

import logging
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from oracle import DAY

import qrpjax as q
from qrpjax import progress
from qrpjax.propagation.averaged.cannonball import of_unit_mass
from qrpjax.propagation.engine import derivatives

YEAR = 365.25 * DAY
BOX = {"bus_length": 0.34, "bus_width": 0.226, "bus_height": 0.226}
NAMES = "alpha", "offset", "boom", "bus_mass", "sail_density", "boom_density"
HARDWARE = np.array([1.2, 0.6, 1.8, 20, 0.02, 0.06])
LOW = q.Orbit.from_altitude(650e3, inclination=1.7, raan=np.linspace(0, 6, 64))
WORLD = q.Environment(epoch="2027-03-15", future=np.arange(64))


def mean_orbit(x, years, orbit=LOW, names=NAMES, **fixed):
    craft = q.Pyramid(**dict(zip(names, x, strict=True)), **fixed)
    return q.mean_orbit(craft, orbit, WORLD, times=[years * YEAR])


def differences(function, x, step=1e-3):
    steps = step * np.diag(x)
    return np.array([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps])


@pytest.mark.slow
def test_the_deciding_percentile_with_a_box_takes_two_directions(monkeypatch):
    def lifetime(x):
        return jnp.percentile(mean_orbit(x, 25, **BOX).reentry_time, 90, method="inverted_cdf")

    asked, solve = [], derivatives.solve
    monkeypatch.setattr(derivatives, "solve", lambda *x: asked.append(x[1]) or solve(*x))
    value, gradient = jax.value_and_grad(lifetime)(HARDWARE)
    assert [len(request.directions) for request in asked] == [2]
    np.testing.assert_allclose(value, lifetime(HARDWARE), 1e-4)
    np.testing.assert_allclose(gradient, differences(lifetime, HARDWARE), 0.02)


@pytest.mark.slow
def test_a_clear_film_in_a_resonance_acts_through_radiation_pressure():
    orbit = q.Orbit.from_altitude(4000e3, inclination=np.radians(30), raan=np.radians(10))
    names, x = ("boom", "bus_mass", "transmittance"), np.array([13.0, 20, 0.1])

    def lifetime(x):
        return mean_orbit(x, 9, orbit, names, alpha=np.pi / 2).reentry_time.mean()

    gradient = jax.grad(lifetime)(x)
    assert gradient[2] > 0.3 * lifetime(x)
    # A smaller step of the transmittance is lost in the integrator's error.
    np.testing.assert_allclose(gradient, differences(lifetime, x, [0.005, 0.005, 0.05]), 0.02)


@pytest.mark.slow
@pytest.mark.parametrize("ends", [(650e3, 650e3), (900e3, 900e3), (300e3, 20000e3)])
def test_a_craft_that_stays_up_has_a_slope_that_leads_back(ends):
    orbit = q.Orbit.from_altitude(*ends, inclination=1.0, raan=np.linspace(0, 6, 64))

    def time_of(x, name="extrapolated_time"):
        return jnp.mean(getattr(mean_orbit(x, 1, orbit, **BOX), name))

    gradient = jax.grad(time_of)(HARDWARE)
    assert YEAR < time_of(HARDWARE) < time_of(HARDWARE, "reentry_time") == np.inf
    assert gradient[2] < 0 < gradient[3]
    # The lowest perigee is looked for at the ends of steps, so the time is rough on a small scale.
    step = np.array([0, 0, 0.3, 0, 0, 0])
    assert 0.5 < (time_of(HARDWARE + step) - time_of(HARDWARE)) / (gradient @ step) < 1.5
    np.testing.assert_allclose(jax.grad(time_of)(HARDWARE, "reentry_time"), gradient)


def test_a_member_with_no_area_leaves_the_others_their_slopes():
    def areas(mass):
        return of_unit_mass(q.Pyramid(1.0, boom=np.array([0.0, 2.0]), bus_mass=mass)).area

    slopes, craft = jax.jacfwd(areas)(20.0), q.Pyramid(1.0, boom=2, bus_mass=20)
    np.testing.assert_allclose(slopes, [0, -craft.mean_surface().area / craft.mass**2], atol=1e-12)


def test_the_extrapolated_time_meets_the_lifetime_at_the_horizon():
    craft = q.Pyramid(1.2, boom=1.8, bus_mass=20, sail_mass=0.5)
    orbit = q.Orbit.from_altitude(450e3, inclination=1.0)

    def run(horizon):
        return q.mean_orbit(craft, orbit, q.Environment(f107=120, ap=12), times=[horizon])

    life = run(YEAR).reentry_time
    assert run(YEAR).extrapolated_time == life
    assert life - 60 < run(life - 60).extrapolated_time < 1.01 * life


def test_long_compiling_is_announced_once(monkeypatch, caplog):
    progress.announce_compiling.cache_clear()
    caplog.set_level(logging.WARNING, progress.LOG.name)
    with progress.compiling():
        pass
    assert not caplog.text
    monkeypatch.setattr(progress, "_PATIENCE", 0.0)
    for _ in range(2):
        with progress.compiling():
            while "compiling" not in caplog.text:
                time.sleep(0.01)
    assert caplog.text.count("compiling") == 1
