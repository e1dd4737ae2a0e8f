from dataclasses import asdict

import jax
import numpy as np
import pytest
import space_oracle as oracle

import qrpjax as q
from qrpjax.physics.space.gravity import zonal
from qrpjax.physics.space.thermosphere import Thermosphere
from qrpjax.physics.surfaces.laws import Aerodynamic, RadiationPressure


def direction(phi, roll):
    return np.array([np.cos(phi), np.sin(phi) * np.cos(roll), np.sin(phi) * np.sin(roll)])


def light(craft, u):
    return np.array(
        q.Pyramid(**asdict(craft)).body_from(None).surface.load(tuple(u), RadiationPressure())
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_pyramid_is_its_triangles_and_a_cone_while_all_are_lit(seed):
    rng = np.random.default_rng(seed)
    craft = oracle.Pyramid.random(rng)
    pyramid = q.Pyramid(**asdict(craft))
    moments = [pyramid.axial_inertia, pyramid.transverse_inertia, pyramid.transverse_inertia]
    np.testing.assert_allclose(np.diag(moments), craft.inertia(), 1e-12, 1e-12)
    for phi, roll in rng.uniform(0, np.pi, (8, 2)):
        expected = craft.load(direction(phi, roll), craft.reflectance, craft.back_reflectance)
        np.testing.assert_allclose(light(craft, direction(phi, roll)), expected, 0, 1e-11)
        lit = direction(phi / np.pi * pyramid.face_angle, roll)
        cone = pyramid.body_from(None).cone.load(tuple(lit), RadiationPressure())
        np.testing.assert_allclose(cone, light(craft, lit), 0, 1e-11)


def test_a_lid_is_a_black_inside():
    craft = oracle.Pyramid()
    head_on = -light(craft, direction(0, 0))[0, 0]
    for u in map(direction, np.radians([70, 100, 125, 150, 175]), [0.2, 0.5, 0.7, 0.1, 0.4]):
        gap = np.abs(light(craft, u) - craft.ray_cast(u)) / [[head_on], [head_on * craft.boom]]
        assert gap.max() < 0.004


def test_a_tumbling_pyramid_is_its_sphere():
    pyramid = q.Pyramid(0.9)
    cosine, roll = np.meshgrid((np.arange(400) + 0.5) / 200 - 1, (np.arange(40) + 0.5) * np.pi / 80)
    u, sphere = direction(np.arccos(cosine), roll), pyramid.tumbling()
    for law, coefficient in (
        (RadiationPressure(), sphere.light_coefficient),
        (Aerodynamic(), sphere.drag_coefficient / 2),
        (Aerodynamic(3.0), sphere.drag_coefficient / 2 + Aerodynamic(3.0).warmth()),
    ):
        push = (
            -(np.array(pyramid.body_from(None).surface.load(tuple(u), law)[0]) * u)
            .sum(axis=0)
            .mean()
        )
        assert push == pytest.approx(coefficient * sphere.area, 2e-4)


def test_the_zonal_terms_are_the_gradient_of_their_potential():
    for r in np.random.default_rng(0).normal(0, 6e6, (5, 3)):
        got = zonal(tuple(r), oracle.MU, oracle.RADIUS, *oracle.ZONALS.values())
        np.testing.assert_allclose(got, oracle.zonal(r), 1e-11)


@pytest.mark.parametrize("s", [1.5, 4.0, 9.0])
def test_the_air_follows_sentmans_law_in_numpy_and_in_a_kernel(s):
    rng = np.random.default_rng(0)
    craft, u = oracle.Pyramid.random(rng), direction(*rng.uniform(0, np.pi, (2, 20)))
    surface, expected = (
        q.Pyramid(**asdict(craft)).body_from(None).surface,
        [craft.load(x, 0, 0, s) for x in u.T],
    )
    for load, error in ((surface.load, 1e-12), (jax.jit(lambda *a: surface.load(*a)), 1e-6)):
        got = np.moveaxis(np.array(load(tuple(u), Aerodynamic(s))), -1, 0)
        np.testing.assert_allclose(got, expected, 0, error * np.abs(expected).max())


def test_the_speed_ratio_is_that_of_pymsis():
    rng = np.random.default_rng(1)
    days, f107, r = rng.uniform(0, 2e4, 60), rng.uniform(70, 250, 60), rng.normal(size=(3, 60))
    r *= (oracle.RADIUS + rng.uniform(200e3, 1500e3, 60)) / np.linalg.norm(r, axis=0)
    own = jax.jit(lambda *a: Thermosphere.at(*a, 15.0).gas(*r).speed_ratio(7500**2))(
        days, f107, f107
    )
    thermal = [oracle.air_at(*x, 15)[1] for x in zip(days, r.T, f107, strict=True)]
    errors = own * np.array(thermal) / 7500 - 1
    assert np.sqrt(np.mean(errors**2)) < 0.02 and np.abs(errors).max() < 0.1
