"""Eddy currents and twist: against flown spins, and the whole life against `propagate`."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import qrpjax as q

DAY = 86400.0
pytestmark = pytest.mark.slow


def test_lares_slows_and_envisat_circles_as_they_were_seen_to():
    spins = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "experiments/spins.py"))
    assert spins.decay_days(spins.lares(np.linspace(1, 365, 60))) == pytest.approx(341, 0.1)
    assert spins.precession_days(spins.envisat(np.linspace(0.25, 15, 60))) == pytest.approx(
        4.8, 0.15
    )


def test_a_torque_far_below_the_rounding_of_float32_still_slows_a_spin():
    """With a ten-thousandth of LARES's eddy currents, a kick takes 1e-10 of its momentum."""
    spins = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "experiments/spins.py"))
    weak = spins.LARES._replace(tensor=tuple(1e-4 * x for x in spins.LARES.tensor))
    axis = Rotation.from_euler("ZY", [186.5, 73], True).apply([1, 0, 0])
    life = spins.simulated(weak, axis, np.linspace(1, 365, 60))
    assert spins.decay_days(life) == pytest.approx(341e4, 0.1)


def test_a_slowed_spin_changes_as_in_propagate_under_both_torques():
    """At 5 deg/s the whole life slows the spin fivefold. Its histories step by 2 orbits."""
    eddy, twist = np.array([0, 1500, 700]), np.radians([0.5, 0, -0.5])
    parts = {"twist": twist, "eddy_xi": 0.3 * eddy, "eddy_nu": eddy, "eddy_zeta": 0.6 * eddy}
    sail = q.Pyramid(sail_area=8, offset=0.02, bus_mass=4, sail_mass=0.4, bus_inertia=0.03, **parts)
    run = sail, q.Orbit.from_altitude(6e5, inclination=1.0), q.Environment(f107=140, ap=15)
    start = {"phi0": 0.5, "spin0": np.radians(5), "times": np.linspace(0.1, 1.5, 57) * DAY}
    life = q.simulate_life(*run, **start)
    full = q.propagate(*run, duration=1.5 * DAY, stop="never", tolerance=1e-7, **start).samples
    changes = np.mean([life.rate, full.spin], axis=-1) / start["spin0"] - 1
    assert changes[0] == pytest.approx(changes[1], 0.05) and np.abs(changes).min() > 0.05
    axis = np.stack([full.axis_x, full.axis_y, full.axis_z], axis=-1)
    # The axis is that of the step's end, which is three samples later on average.
    assert np.linalg.norm(life.spin_axis[:, :-3] - axis[:, 3:], axis=-1).mean() < 0.05
    np.testing.assert_allclose(life.sun_angle.mean(axis=-1), full.phi.mean(axis=-1), 0, 0.01)
    assert (life.peak_rate >= life.rate.max(axis=-1)).all() and np.isinf(life.reentry_time).all()
