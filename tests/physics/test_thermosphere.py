from itertools import product

import erfa
import jax
import numpy as np
import pymsis
import pytest

from qrpjax.physics.space.thermosphere import Thermosphere, earth_rotation_angle, geodetic_height

J2000 = 2451545.0
RADIUS = 6378137.0
HOURS = (np.arange(6)[:, None, None] - 2.5) / 6  # in days from noon


def flattened(function):
    """Compiles once, whatever the shapes, by working through blocks of one size."""
    compiled, size = jax.jit(function), 4096

    def call(*arguments):
        arrays = np.array(np.broadcast_arrays(*arguments), float)
        flat = arrays.reshape(len(arrays), -1)
        padded = np.pad(flat, [(0, 0), (0, -flat.shape[1] % size)], "edge")
        blocks = [compiled(*block) for block in np.split(padded, padded.shape[1] // size, 1)]
        values = np.concatenate(blocks, -1)[..., : flat.shape[1]]
        return values.reshape(values.shape[:-1] + arrays.shape[1:])

    return call


def at_instant(days, f107, mean, ap, x, y, z):
    angle = earth_rotation_angle(days)
    rotation = jax.numpy.sin(angle), jax.numpy.cos(angle)
    return Thermosphere.at(days, f107, mean, ap).gas(x, y, z, rotation).density


instant = flattened(at_instant)
daily = flattened(lambda *inputs: Thermosphere.at(*inputs[:4]).gas(*inputs[4:]).density)
gradient = flattened(
    lambda *inputs: jax.numpy.stack(jax.grad(lambda v: jax.numpy.log(at_instant(*v)).sum())(inputs))
)


def nrlmsise(*inputs):
    arrays = np.broadcast_arrays(*inputs)
    days, f107, mean, ap, *position = (array.ravel() for array in arrays)
    ascension, latitude, height = erfa.gc2gd(erfa.WGS84, np.stack(position, -1))
    longitude = np.degrees(ascension - erfa.era00(J2000, days)) % 360
    dates = np.datetime64("2000-01-01T12") + (86400 * days).astype("timedelta64[s]")
    place = longitude, np.degrees(latitude), height / 1000
    output = pymsis.calculate(dates, *place, f107, mean, np.tile(ap[:, None], 7), version=0)
    return output[:, 0].astype(float).reshape(arrays[0].shape)


def conditions(rng, shape, ap=(2, 50), scatter=0.0):
    mean = rng.uniform(60, 300, shape)
    f107 = np.clip(mean * (1 + rng.uniform(-scatter, scatter, shape)), 60, 400)
    return rng.uniform(-14610, 73048, shape), f107, mean, np.exp(rng.uniform(*np.log(ap), shape))


def places(rng, km):
    latitude = np.arcsin(rng.uniform(-1, 1, km.shape))
    position = erfa.gd2gc(erfa.WGS84, rng.uniform(0, 2 * np.pi, km.shape), latitude, 1000 * km)
    return np.moveaxis(position, -1, 0)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize(
    ("low", "high", "ap", "limit"),
    [
        (100, 120, (2, 50), 0.16),
        (120, 300, (2, 50), 0.025),
        (300, 1000, (2, 50), 0.03),
        (1000, 2500, (2, 50), 0.06),
        (150, 1000, (50, 200), 0.05),
    ],
)
def test_the_density_follows_the_model_at_random_places_dates_and_indices(low, high, ap, limit):
    rng = np.random.default_rng(1)
    inputs = *conditions(rng, 4000, ap, 0.3), *places(rng, rng.uniform(low, high, 4000))
    assert rms(instant(*inputs) / nrlmsise(*inputs) - 1) < limit


def test_without_the_rotation_it_is_the_mean_over_a_day():
    rng = np.random.default_rng(2)
    days, *rest = *conditions(rng, (1, 3000)), *places(rng, rng.uniform(150, 1000, 3000))
    noon = np.round(days)
    errors = daily(noon, *rest) / nrlmsise(noon + HOURS, *rest).mean(0) - 1
    assert rms(errors) < 0.02
    assert abs(errors.mean()) < 0.002


def test_the_mean_around_a_circular_orbit():
    rng, shape = np.random.default_rng(3), (400, 1)
    days, *indices = conditions(rng, shape)
    inclination, node = rng.uniform(0, np.pi, shape), rng.uniform(0, 2 * np.pi, shape)
    along = (RADIUS + rng.uniform(150e3, 1000e3, shape)) * np.exp(2j * np.pi * np.arange(16) / 16)
    flat = (along.real + 1j * along.imag * np.cos(inclination)) * np.exp(1j * node)
    rest = *indices, flat.real, flat.imag, along.imag * np.sin(inclination)
    noon = np.round(days)
    truth = nrlmsise(noon + HOURS, *rest).mean((0, 2))
    for fitted in daily(noon, *rest).mean(1), instant(noon + HOURS, *rest).mean((0, 2)):
        assert rms(fitted / truth - 1) < 0.004
        assert abs(fitted / truth - 1).max() < 0.015


@pytest.mark.slow
def test_gradients_match_finite_differences_the_poles_included():
    rng = np.random.default_rng(4)
    position = places(rng, np.geomspace(20, 5000, 200))
    position[:, :2] = [[0, 0], [0, 0], [6.8e6, -6.8e6]]
    inputs = np.array([*conditions(rng, 200, scatter=0.3), *position])
    for slope, step in zip(gradient(*inputs), np.diag([1e-4] * 4 + [1.0] * 3), strict=True):
        ahead, behind = instant(*inputs + step[:, None]), instant(*inputs - step[:, None])
        expected = np.log(ahead / behind) / (2 * step.sum())
        np.testing.assert_allclose(slope, expected, rtol=1e-5, atol=1e-6 * abs(expected).max())


def test_it_is_positive_and_falls_with_height_whatever_the_indices():
    rng = np.random.default_rng(5)
    corners = np.array(list(product([0, 150, 1e4], [0, 150, 1e4], [-1, 15, 400])) * 40)
    km = np.concatenate([np.arange(-50, 200, 2.5), np.geomspace(200, 1e6, 60)])[:, None]
    direction = places(rng, np.zeros(len(corners)))
    position = direction[:, None] * (1 + 1000 * km / np.linalg.norm(direction, axis=0))
    days = rng.uniform(-14610, 73048, len(corners))
    for density in daily(days, *corners.T, *position), instant(days, *corners.T, *position):
        assert (density > 0).all()
        assert (np.diff(density, axis=0) < 0).all()
        assert density[-1].max() < 1e-17


@pytest.mark.parametrize(("low", "high"), [(1, 100), (2500, 1e6)])
def test_outside_its_heights_it_stays_within_a_factor_of_four(low, high):
    rng = np.random.default_rng(6)
    inputs = *conditions(rng, 1000), *places(rng, np.geomspace(low, high, 1000))
    assert abs(np.log(instant(*inputs) / nrlmsise(*inputs))).max() < np.log(4)


def test_gradients_are_finite_from_the_centre_of_the_earth_outwards():
    z = np.array([0, 1, 1e6, 6.3e6, 6.3567e6, 6.4767e6, 1e9, 1e12])
    for indices in [(0, 0, 0), (150, 150, 15), (1e4, 60, 1e4)]:
        assert np.isfinite(gradient(0.0, *indices, 0, 0, z)).all()


def test_the_seasons_do_not_jump_at_any_new_year():
    new_years = np.arange("1960", "2201", dtype="datetime64[Y]").astype("datetime64[D]")
    midnights = (new_years - np.datetime64("2000-01-01")).astype(float) - 0.5 + np.c_[-1:6]
    before, after = (daily(midnights + t, 150, 150, 15, 5e6, 0, 5e6) for t in (-1e-6, 1e-6))
    np.testing.assert_allclose(before, after, rtol=1e-6)


def test_plain_numbers_vmap_and_broadcasting_agree():
    heights, fluxes = RADIUS + np.array([[3e5], [7e5]]), np.array([70.0, 150.0, 250.0])
    expected = daily(9000.0, fluxes, fluxes, 15, heights, 0, 0)
    air = jax.jit(jax.vmap(lambda flux: Thermosphere.at(9000.0, flux, flux, 15.0)))(fluxes)
    gas = jax.jit(Thermosphere.gas)(air, heights, 0, 0)
    np.testing.assert_allclose(gas.density, expected, 1e-10)
    single = Thermosphere.at(9000, 150, 150, 15).gas(RADIUS + 3e5, 0, 0).density
    np.testing.assert_allclose(single, expected[0, 1], 1e-10)


def test_the_height_and_the_rotation_angle_match_erfa():
    rng = np.random.default_rng(7)
    km = np.geomspace(1e-3, 1e6, 2000)
    np.testing.assert_allclose(flattened(geodetic_height)(*places(rng, km)), 1000 * km, 0, 0.3)
    days = rng.uniform(-14610, 73048, 2000)
    np.testing.assert_allclose(earth_rotation_angle(days), erfa.era00(J2000, days), 0, 1e-10)
