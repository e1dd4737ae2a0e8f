from dataclasses import asdict, replace

import equinox as eqx
import jax
import numpy as np
import pytest
import space_oracle
from kernels import unoptimised, users_jit
from oracle import DAY, MU, RADIUS, SUN_RATE, table
from reference import lifetime_case
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import qrpjax as q
from qrpjax.numerics.trig import sincos
from qrpjax.physics.crafts.shapes import PYRAMID
from qrpjax.physics.environment import for_spatial_model
from qrpjax.physics.orbit import polar_of
from qrpjax.physics.space.environment_state import EnvironmentState
from qrpjax.physics.space.forces import forces
from qrpjax.physics.space.gravity import point_mass, zonal
from qrpjax.physics.space.inertia import Axial
from qrpjax.physics.space.thermosphere import Thermosphere, earth_rotation_angle
from qrpjax.physics.space.torques import GravityGradient
from qrpjax.propagation.spatial.density import Course, DensityInterpolant
from qrpjax.quantities import AU

CRAFT = space_oracle.Pyramid()
SAIL = q.Pyramid(**asdict(CRAFT))
HIGH = q.Orbit(13378.1e3, 0.0, inclination=0.5, raan=0.17)
REAL = q.Environment(epoch="2027-03-15")


def axis_of(state):
    return np.stack([state.axis_x, state.axis_y, state.axis_z], axis=-1)


@pytest.mark.parametrize("shadow", ["1", pytest.param("0", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "file", ["pyramid_runs.csv", pytest.param("built_runs.csv", marks=pytest.mark.slow)]
)
def test_the_reference_runs(file, shadow):
    rows = [row for row in table(file) if row["shadow"] == shadow]
    c = {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "epoch"}
    angles = {key.partition("_deg")[0]: np.radians(c[key]) for key in c if "_deg" in key}
    result = q.propagate(
        q.Pyramid(**{n: c[x.column] * x.scale for n, x in PYRAMID.items() if x.column in c}),
        q.Orbit(
            c["a_km"] * 1e3,
            c["e"],
            **{n: angles[n] for n in ("inclination", "raan", "argp", "anomaly")},
        ),
        q.Environment(epoch=rows[0]["epoch"], shadow=shadow == "1", drag=False),
        duration=21600,
        stop="never",
        **{n: angles[n] for n in ("phi0", "tilt0", "roll0", "rate0", "tilt_rate0", "spin0")},
    )
    axis, place = (
        np.transpose([c[key.format(k)] for k in "xyz"]) for key in ("final_axis_{}", "final_{}_km")
    )
    assert np.degrees(np.linalg.norm(axis_of(result.final) - axis, axis=1)).max() < 0.1
    assert np.linalg.norm(result.final.to_vector()[:, :3] - 1e3 * place, axis=1).max() < 25
    np.testing.assert_allclose(result.area_factor, c["area_factor"], 0, 1e-3)
    np.testing.assert_allclose(np.degrees(result.final.spin), c["final_spin_deg_s"], 0, 1e-3)
    np.testing.assert_allclose(np.degrees(result.peak_phi), c["peak_phi_deg"], 5e-3)


def test_a_free_body_keeps_its_momentum_and_nutates_at_eulers_rate():
    void, times = (
        REAL.replace(pressure=0.0, mu=1e-3, sun_mu=0.0, moon_mu=0.0),
        np.linspace(0, DAY, 50),
    )
    release = {"spin0": 0.03, "rate0": 0.002, "tilt_rate0": 0.001, "roll0": 0.4}
    s = q.propagate(SAIL, HIGH, void, duration=DAY, times=times, **release).samples
    y, inertia = s.to_vector(), np.diag(CRAFT.inertia())
    momentum = Rotation.from_quat(y[:, 6:10], scalar_first=True).apply(y[:, 10:] * inertia)
    np.testing.assert_allclose(
        momentum, momentum[:1].repeat(50, 0), 0, 1e-6 * np.abs(momentum).max()
    )
    np.testing.assert_allclose(y[:, 10:] ** 2 @ inertia, y[0, 10:] ** 2 @ inertia, 2e-5)
    euler = (0.001 + 0.002j) * np.exp(1j * (inertia[0] / inertia[1] - 1) * 0.03 * times)
    np.testing.assert_allclose(s.omega_nu + 1j * s.omega_zeta, euler, 2e-3)


def test_the_cone_stops_where_a_face_leaves_the_light_and_spin_survives_eclipses():
    result = q.propagate(SAIL, HIGH, REAL, duration=2 * DAY, spin0=np.radians([0, 1.5]), tilt0=0.05)
    assert list(result.status) == [q.Status.TUMBLED, q.Status.COMPLETED]
    np.testing.assert_allclose([result.final.phi[0], result.peak_phi[0]], SAIL.face_angle, 1e-7)
    assert np.degrees(result.peak_phi[1]) < 8 and not result.adaptive.any()


def test_no_eclipse_is_stepped_over():
    # So feeble a light turns nothing, and so high an orbit takes the longest steps.
    a, feeble = 1e8, REAL.replace(pressure=1e-15, sun_mu=0.0, moon_mu=0.0, epoch="2027-03-21T00:00")
    orbit = q.Orbit(a, 0.0, anomaly=np.pi - np.linspace(0.2, 0.3, 7))
    options = {"duration": 25000, "phi0": 0.0}
    far = q.propagate(SAIL.replace(bus_inertia=1e9), q.Orbit(a, 0.0), feeble, **options)
    share = (
        q.propagate(SAIL.replace(bus_inertia=1e9), orbit, feeble, **options).area_factor
        / far.area_factor
    )
    crossing = 2 * np.arcsin(RADIUS / a) / (np.sqrt(MU / a**3) - SUN_RATE)
    np.testing.assert_allclose((1 - share) * 25000, crossing, 0.015)


@pytest.mark.slow
@unoptimised()
def test_a_run_with_air_follows_scipy_and_pymsis():
    air = q.Environment(epoch="2027-03-15", f107=150, ap=12, shadow=False)
    orbit, release = q.Orbit.from_altitude(550e3, inclination=1.0), {"phi0": 1.0, "spin0": 0.01}
    result = q.propagate(SAIL, orbit, air, duration=1500, times=[0.0], stop="never", **release)
    start, end = result.samples.to_vector()[0], result.final.to_vector()
    expected, vacuum = (
        CRAFT.solve(start, air.epoch, 1500, indices) for indices in ((150, 12), None)
    )
    own = solve_ivp(
        q.vector_field(SAIL, air), (0, 1500), start, "DOP853", rtol=1e-10, atol=1e-12
    ).y[:, -1]
    for part in (slice(0, 3), slice(6, 10)):
        gap, effect = (np.linalg.norm(y[part] - expected[part]) for y in (end, vacuum))
        assert gap < 0.05 * effect and np.linalg.norm(end[part] - own[part]) < 1e-3 * effect


@pytest.mark.slow
def test_a_sphere_has_the_reference_lifetimes():
    rows = [row for row in table("lifetimes.csv") if row["f107"]]
    cases = jax.tree.map(lambda *leaves: np.stack(leaves), *map(lifetime_case, rows))
    result = q.propagate(*cases, duration=500 * DAY)
    assert (result.status == q.Status.REENTERED).all() and np.isnan(result.final.phi).all()
    np.testing.assert_allclose(
        result.final.time / DAY, [float(r["reentry_days"]) for r in rows], 0.02
    )


@pytest.mark.slow
def test_a_grazing_craft_climbs_out_and_a_plunging_one_does_not():
    orbit = q.Orbit.from_altitude(np.array([100e3, 20e3]), 35786e3, inclination=0.5, anomaly=-2.0)
    craft, air = q.Sphere(bus_mass=1e3, area=5.0), REAL.replace(f107=140, ap=15)
    result = q.propagate(craft, orbit, air, duration=3 * DAY)
    assert list(result.status) == [q.Status.COMPLETED, q.Status.REENTERED]
    assert np.linalg.norm(result.final.to_vector()[1, :3]) - RADIUS == pytest.approx(120e3, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mean", "life", "coupled"])
def test_the_kernels_of_a_gpu_give_the_same_run_on_a_cpu(kind):
    low = q.Orbit.from_altitude(400e3, inclination=0.5)
    run = {
        "mean": lambda: q.mean_orbit(q.Sphere(), low, REAL, times=[DAY]),
        "life": lambda: q.simulate_life(SAIL, low, REAL, times=[300.0]).orbit,
        "coupled": lambda: q.propagate(SAIL, HIGH, REAL, duration=9000, spin0=0.02).final,
    }[kind]
    expected = jax.tree.leaves(run())
    with unoptimised("gpu"):
        found = jax.tree.leaves(run())
    for got, wanted in zip(found, expected, strict=True):
        np.testing.assert_allclose(got, wanted, 1e-4 if kind == "life" else 1e-7, 1e-7)


def test_the_roofs_body_gives_the_planar_equations():
    roof = q.Sail(0.8, 0.5, inertia="plates", back_reflectance=0.3)
    y, moment = np.array([1.1, 1e-3, 7e6, -3e6, 2e3, 6e3]), roof.spin_inertia
    inertia = Axial(moment - 2 * roof.gradient_inertia, moment)
    body = replace(roof.body(), inertia=inertia, torques=(GravityGradient(),))
    flat = for_spatial_model(
        q.Environment(shadow=False, drag=False, j3=0, j4=0, sun_mu=0, moon_mu=0)
    )
    flat = eqx.tree_at(lambda e: e.pressure, flat, flat.pressure * 1e16)
    for phi in (0.3, 1.1, -2.0):
        axes = tuple(map(tuple, Rotation.from_euler("z", phi).as_matrix().T))
        sky, r, v = (
            EnvironmentState(*[(1e8 * AU, 0.0, 0.0)] * 2, None),
            (*y[2:4], 0.0),
            (*y[4:], 0.0),
        )
        felt = forces(body, flat, sky, 0.0, r, v, axes, (0.0, 0.0, y[1]))
        expected = q.vector_field(roof)(0.0, np.array([phi, *y[1:]]))[np.array([1, 4, 5])]
        np.testing.assert_allclose(
            [felt.torque[2] / moment, *felt.acceleration[:2]], expected, 1e-10
        )


@pytest.mark.slow
def test_it_works_under_jit_and_vmap():
    def run(alpha):
        sail = SAIL.replace(alpha=alpha)
        return q.propagate(sail, HIGH, REAL.replace(drag=False), duration=9000, spin0=0.02)

    traced, eager = users_jit(jax.vmap(run))(np.array([1.1, 3.0])), run(1.1)
    assert list(traced.status) == [q.Status.COMPLETED, q.Status.FAILED]
    np.testing.assert_allclose(traced.final.to_vector()[0], eager.final.to_vector(), 1e-6, 1e-7)


@pytest.mark.parametrize("apogee", [300e3, 35786e3])
@pytest.mark.parametrize("perigee", [150e3, 300e3])
def test_the_air_ahead_is_that_on_the_true_path(perigee, apogee):
    orbit = q.Orbit.from_altitude(perigee, apogee, inclination=1.2, anomaly=np.linspace(-1, 2, 16))
    world, shares = for_spatial_model(REAL), np.array([0.15, 0.5, 0.85])[:, None]
    r, v = map(np.array, polar_of(orbit, MU).vectors())

    def pull(r):
        return np.array(point_mass(tuple(r), MU)) + zonal(tuple(r), MU, RADIUS, world.j2, 0, 0)

    def rates(_, y):
        r, v = y.reshape(2, 3, -1)
        return (np.stack([v, pull(r)]) * span).ravel()

    course = Course(*map(tuple, (r, v, pull(r))))
    span = np.asarray(course.longest_span(RADIUS, 1e-9))
    true = solve_ivp(rates, (0, 1), np.r_[r, v].ravel(), "DOP853", shares[:, 0], rtol=1e-12).y
    places = true.reshape(6, 16, 3)[:3].transpose(0, 2, 1)
    air = Thermosphere.at(world.epoch, 140.0, 140.0, 15.0)
    turned = sincos(earth_rotation_angle(world.epoch + shares * span / DAY))
    ahead = DensityInterpolant.of(air, world, 0.0, course, span).at(shares * span)
    np.testing.assert_allclose(ahead.gas(*places), air.gas(*places, turned), 2e-5)


@pytest.mark.slow
@unoptimised()
def test_a_craft_returns_to_the_cone_above_the_air_and_once_it_is_lit_again():
    air, dipping = REAL.replace(shadow=False), q.Orbit.from_altitude(900e3, 9000e3, inclination=0.5)
    options = {"duration": 4.5 * dipping.period(MU), "stop": "never", "times": [0, 7e3, 3e4]}
    options |= {"phi0": [0.2, 1.5, 1.5], "spin0": [0.03, 0, 0]}
    sails = SAIL.replace(damping=np.array([0, 0.05, 0]))
    quick, plain = (
        q.propagate(sails, dipping, air, method=m, **options) for m in ("auto", "adaptive")
    )
    assert list(quick.adaptive) == [False, False, True] and plain.adaptive.all()
    np.testing.assert_allclose(axis_of(quick.final), axis_of(plain.final), 0, 1e-4)
    np.testing.assert_allclose(axis_of(quick.samples), axis_of(plain.samples), 0, 1e-4)
    np.testing.assert_allclose(quick.peak_phi, plain.peak_phi, 1e-4)
    unrecorded = q.propagate(sails, dipping, air, **options | {"times": None})
    np.testing.assert_array_equal(unrecorded.final.to_vector(), quick.final.to_vector())
