import erfa
import jax
import numpy as np
import pytest

from qrpjax.physics.space.ephemeris import moon_position, sun_position

# ERFA doubts leap seconds of the future, and its Sun after 2100.
pytestmark = pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")

DAYS = np.random.default_rng(13).uniform(-14610.5, 73413.5, (40, 50))


def erfa_sun(*tt):
    earth = erfa.epv00(*tt)[0]
    return -earth["p"], -earth["v"]


def erfa_moon(*tt):
    moon = erfa.moon98(*tt)
    return moon["p"], moon["v"]


@pytest.mark.parametrize(
    ("ours", "theirs", "degrees", "of_distance", "of_speed"),
    [(sun_position, erfa_sun, 0.007, 6e-5, 3e-4), (moon_position, erfa_moon, 0.2, 4e-3, 0.01)],
)
def test_position_and_its_derivative_follow_erfa(ours, theirs, degrees, of_distance, of_speed):
    tt = erfa.taitt(*erfa.utctai(2451545.0, DAYS))
    true, true_rate = erfa.rxp(erfa.c2i06a(*tt), np.multiply(theirs(*tt), erfa.DAU))
    both = jax.jit(lambda days: jax.jvp(ours, (days,), (np.ones_like(DAYS),)))(DAYS)
    position, rate = (np.stack(vector, axis=-1) for vector in both)
    assert np.degrees(erfa.sepp(position, true)).max() < degrees
    assert np.abs(erfa.pm(position) / erfa.pm(true) - 1).max() < of_distance
    assert (erfa.pm(rate - true_rate) / erfa.pm(true_rate)).max() < of_speed


@pytest.mark.parametrize("function", [sun_position, moon_position])
def test_only_arithmetic_that_vectorises_is_used(function):
    text = jax.jit(function).lower(DAYS).as_text()
    assert not any(f"stablehlo.{name}" in text for name in ("sine", "cosine", "power", "gather"))
