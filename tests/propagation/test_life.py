"""The whole life: its splitting against exact motions, and its lives against other methods."""

from types import SimpleNamespace

import jax
import numpy as np
import pytest
from oracle import DAY
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from scipy.special import ellipk

import qrpjax as q
from qrpjax.analysis.deorbit.life import life_of, random_release
from qrpjax.numerics.arrays import single
from qrpjax.numerics.vectors import axes_of
from qrpjax.physics.space.environment_state import Surroundings
from qrpjax.physics.space.forces import loads
from qrpjax.physics.space.inertia import Axial, Tensor
from qrpjax.physics.space.magnetism import Field, dipole
from qrpjax.physics.space.torques import MagneticDamper, ViscousDamper
from qrpjax.propagation.engine import checkpoints
from qrpjax.propagation.life.rotation import RigidBody, Spin

SAIL = q.Pyramid(np.radians(60), 0.5, boom=2.5, bus_mass=20, sail_mass=0.8, bus_inertia=0.3)
AIR = q.Environment(epoch="2027-03-15", f107=140, ap=15)
BOX = {"bus_length": 1.0, "bus_width": 0.8, "bus_height": 0.5}
TURN = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
TRIAXIAL = TURN @ np.diag([1.0, 1.7, 2.3]) @ TURN.T


def orbit(low, high=None, count=64):
    high = low if high is None else high
    nodes = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return q.Orbit.from_altitude(low * 1e3, high * 1e3, inclination=np.radians(98), raan=nodes)


def stepped(inertia, momentum, step, count, torque=lambda spin: (0.0, 0.0, 0.0), fastest=9.0):
    """The states after each step."""

    def one(spin, _):
        spin = top.turned(spin, step * top.slowing(spin, fastest))
        spin = top.kicked(spin, tuple(step * x for x in torque(spin)))
        return spin, spin

    top = jax.jit(RigidBody.of)(inertia)
    start = Spin((1.0, 0.0, 0.0, 0.0), tuple(momentum), top.energy(tuple(momentum)))
    return tuple(np.transpose(x) for x in jax.lax.scan(one, start, length=count)[1][:2])


@pytest.mark.parametrize("is_axial", [True, False])
def test_a_free_body_follows_eulers_equations(is_axial):
    matrix, first = np.diag([2.0, 1.2, 1.2]) if is_axial else TRIAXIAL, np.array([0.5, -0.3, 0.6])
    inertia = Axial(2.0, 1.2) if is_axial else Tensor(tuple(map(tuple, matrix)))

    def rates(t, y):
        omega = np.linalg.solve(matrix, y[:3])
        return np.r_[np.cross(y[:3], omega), np.cross(y[3:].reshape(3, 3), omega).ravel()]

    exact = solve_ivp(rates, (0, 20), np.r_[first, np.eye(3).ravel()], rtol=1e-11, atol=1e-12).y[
        3:, -1
    ]
    attitude, momentum = stepped(inertia, first, 0.5 if is_axial else 0.02, 100_000)
    turns = Rotation.from_quat(attitude, scalar_first=True)
    end = turns[39 if is_axial else 999].as_matrix().ravel()
    np.testing.assert_allclose(end, exact, 0, 1e-8 if is_axial else 1e-4)
    assert np.abs(turns.apply(momentum) - first).max() < 1e-6


def test_a_slowed_body_keeps_its_momentum_and_energy():
    first = np.array([50.0, -30, 60])
    attitude, momentum = stepped(
        Tensor(tuple(map(tuple, TRIAXIAL))), first, 1.0, 200_000, fastest=0.7
    )
    turns, energy = (
        Rotation.from_quat(attitude, scalar_first=True),
        (momentum @ np.linalg.inv(TRIAXIAL) * momentum).sum(1),
    )
    assert (
        np.abs(turns.apply(momentum) - first).max() < 1e-3
        and (turns[:-1].inv() * turns[1:]).magnitude().max() < 0.7
    )
    assert np.ptp(energy) < 0.01 * energy[0] and energy[-20_000:].mean() == pytest.approx(
        energy[:20_000].mean(), 1e-5
    )


def test_a_small_swing_keeps_its_period_and_amplitude_for_10_000_swings():
    """A pendulum, at the longest step that the stepper takes for it."""
    step, amplitude = 0.25, 0.1
    first = np.array([0, 0, 2 * np.sin(amplitude / 2)])
    attitude, _ = stepped(
        Axial(2.0, 1.0), first, step, 255_000, lambda s: (0.0, 0.0, -axes_of(s.attitude)[0][1])
    )
    angle = 2 * np.arcsin(attitude[:, 3])
    rising = np.flatnonzero((angle[:-1] < 0) & (angle[1:] >= 0))
    period = step * (rising[-1] - rising[0]) / (len(rising) - 1)
    assert len(rising) > 10_000 and period == pytest.approx(
        4 * ellipk(np.sin(amplitude / 2) ** 2), 0.003
    )
    assert (
        angle[-5000:].max()
        == pytest.approx(angle[:5000].max(), 1e-4)
        == pytest.approx(amplitude, 0.01)
    )


@pytest.mark.parametrize("stiffness", [0.1, 1.0, 1e4])
def test_the_dampers_decay_as_an_exponential_however_stiff(stiffness):
    top, b, momentum = RigidBody.of(Axial(1.0, 1.0)), (0.6, 0.0, 0.8), np.array([1.0, 2, 3])
    across = momentum - (momentum @ b) * np.array(b)
    for damper, damped in ((ViscousDamper, momentum), (MagneticDamper, across)):
        impulse = top.damped(tuple(-stiffness * damped), damper(stiffness / 2).damping(b), 2.0)
        np.testing.assert_allclose(impulse, np.expm1(-stiffness) * damped, 0.01)


@pytest.mark.parametrize(("low", "high"), [(430, 430), (270, 900), (190, 20000)])
def test_a_sail_that_spins_away_still_has_the_tumbling_life(low, high):
    """Its mean over all attitudes is the sphere's, whatever the rate."""
    sail, orbits = SAIL.replace(bus_mass=2 if high > 1e3 else 20, bus_inertia=30), orbit(low, high)
    times = [2 * DAY, 400 * DAY]
    life = q.simulate_life(sail, orbits, AIR, times=times, tumble_rate=np.radians(300))
    quick = q.mean_orbit(sail, orbits, AIR, times=times)
    assert np.mean(quick.reentry_time / life.orbit.reentry_time) == pytest.approx(1, abs=0.03)
    np.testing.assert_allclose(life.orbit.raan[1:, 0], quick.raan[1:, 0], 0, 0.02)


def test_a_sail_released_into_the_wind_holds_it():
    # At the equinox, a quarter of an orbit before noon, the Sun lies straight ahead.
    air, start = (
        AIR.replace(epoch="2027-03-20T20:00"),
        q.Orbit.from_altitude(380e3, inclination=0.0, anomaly=-np.pi / 2),
    )
    life = q.simulate_life(SAIL, start, air, times=[100 * DAY], phi0=0.0)
    wind = q.mean_orbit(SAIL, start, air, times=[100 * DAY], pointing="wind")
    assert life.orbit.reentry_time == pytest.approx(wind.reentry_time, 0.02)
    assert life.wind_height > 370e3 and life.mean_wind_angle < 0.15
    assert life.drag_area == pytest.approx(-2 * SAIL.loads([1, 0, 0]).air_force[0], 0.02)


@pytest.mark.parametrize("radius", [6.6e6, 4e8])
def test_the_loads_stay_in_float32_and_do_not_underflow(radius):
    """In the shadow and without drag, so that the weak torques are all there is."""
    craft = SAIL.replace(twist=0.01, transmittance=0.1, offset_nu=0.1, dipole_nu=1e-9)
    r, v = tuple(radius * TURN[0]), tuple(3e3 * TURN[1])
    local = Surroundings(
        r, *map(tuple, TURN[1:]), 0.0, 0.0, 5.0, Field.at(r, v, dipole((0.6, 0.8)))
    )
    given = craft.body_from(None), SimpleNamespace(mu=4e14, pressure=5e-6), local, None, (0, 0, 0)
    expected = loads(*given).torque
    found = jax.jit(lambda body, local: loads(body, given[1], local, *given[3:]))(
        *single((given[0], local))
    )
    assert {x.dtype for x in jax.tree.leaves(found)} == {np.dtype(np.float32)}
    np.testing.assert_allclose(found.torque, expected, 1e-4)


def test_one_bad_or_unaveraged_member_spoils_no_other():
    orbits = q.Orbit(np.array([6700e3, 3e8]), 0.0, inclination=1.0)
    times = q.simulate_life(SAIL, orbits, AIR, times=[30 * DAY]).orbit.reentry_time
    assert np.isfinite(times[0]) and np.isnan(times[1])


def test_an_interrupted_run_resumes_where_it_was(tmp_path, monkeypatch, caplog):
    """The low member re-enters in the first segment, and the high one flies through several."""
    monkeypatch.setattr(checkpoints, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(checkpoints, "_SECONDS_BETWEEN", -1)

    def fly(report):
        with checkpoints.resumable():
            return life_of(
                SAIL,
                orbit(np.array([330, 650]), count=2),
                AIR,
                [DAY, 300 * DAY],
                120e3,
                random_release((2,), 0.02, 0),
                report,
            )

    def interrupt(shares):
        raise KeyboardInterrupt

    whole, resumed = [], []
    expected = fly(whole.append)
    with pytest.raises(KeyboardInterrupt):
        fly(interrupt)
    jax.tree.map(np.testing.assert_array_equal, fly(resumed.append), expected)
    assert whole[0][0] == 1 and len(whole) > 2 and expected.end[1] == 300 * DAY
    np.testing.assert_array_equal(resumed, whole[1:])
    assert "resuming" in caplog.text
    assert not list((tmp_path / "runs").iterdir())


@pytest.mark.slow
def test_the_lives_are_those_of_propagate():
    """Chaos parts the two lives of a member by 10 % rms. So the standard errors of the ratios are
    0.6 % for the mean and the 10th percentile, and 2.1 % for the 90th. Each bound is 4 or more."""
    orbits, options = (
        orbit(360, count=256),
        {"reentry_altitude": 200e3, **random_release((256,), 0.05, 0)},
    )
    full = q.propagate(
        SAIL, orbits, AIR, duration=99 * DAY, stop="never", tolerance=1e-7, **options
    ).final.time
    for fineness in (1, 2):
        own = q.simulate_life(
            SAIL, orbits, AIR, times=[99 * DAY], fineness=fineness, **options
        ).orbit.reentry_time
        assert own.mean() == pytest.approx(full.mean(), 0.03)
        assert np.percentile(own, 10) == pytest.approx(np.percentile(full, 10), 0.03)
        assert np.percentile(own, 90) == pytest.approx(np.percentile(full, 90), 0.1)


@pytest.mark.slow
def test_a_boxed_sails_derivative_is_that_of_finite_differences():
    """For a day of ram-pointing flight, which is not chaotic."""

    def fall(alpha):
        craft = SAIL.replace(alpha=alpha, offset=1.2, bus_mass=60, damping=0.05, **BOX)
        life = q.simulate_life(craft, orbit(330, count=1), AIR, times=[DAY], phi0=1.0)
        return life.orbit.a[0, 0]

    slope = jax.jvp(fall, (1.0,), (1.0,))[1]
    assert slope == pytest.approx((fall(1.002) - fall(0.998)) / 0.004, 0.01)


@pytest.mark.slow
def test_a_large_box_gives_the_lives_of_propagate():
    """It adds half to the drag. The standard error of the mean ratio is 0.5 %."""
    craft = q.Pyramid(np.radians(60), 0.9, boom=1.2, bus_mass=180, sail_mass=1.5, **BOX)
    start = orbit(230), AIR
    options = {"reentry_altitude": 200e3, **random_release((64,), 0.03, 0)}
    full = q.propagate(craft, *start, duration=9 * DAY, stop="never", tolerance=1e-7, **options)
    own = q.simulate_life(craft, *start, times=[9 * DAY], **options)
    ratios = own.end / full.final.time
    assert ratios.mean() == pytest.approx(1, abs=0.03)
