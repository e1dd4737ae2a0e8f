"""Stability, sensitivity and design of the pyramid."""

import sys
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
import space_oracle
from oracle import PRESSURE, SUN_RATE

import qrpjax as q
from qrpjax.analysis.design.search import _Effort
from qrpjax.analysis.design.season import first_season
from qrpjax.physics.surfaces.laws import RadiationPressure

SAIL = q.Pyramid(**asdict(space_oracle.Pyramid(alpha=np.radians(65))))
FLAGS = "--boom 8 --bus-mass 20 --sail-mass 2.7 --bus-inertia 0.5 --a 13378.1 --e 0"


def stiffness_of(sail):
    """By a central difference of the sum over the faces."""
    torque = sail.body().surface.load((np.cos(1e-5), np.sin(1e-5), 0.0), RadiationPressure()).torque
    return PRESSURE * torque[2] / 1e-5


def test_the_stiffness_and_the_least_offset_are_those_of_the_face_sum():
    sails = SAIL.replace(alpha=np.radians([30, 65, 85]), offset=np.array([[-0.5], [2.0]]))
    np.testing.assert_allclose(q.spin_stability(sails).stiffness, stiffness_of(sails), 1e-8)
    np.testing.assert_allclose(stiffness_of(sails.replace(offset=q.min_offset(sails))), 0, 0, 1e-12)


def test_the_frequencies_are_the_eigenvalues_of_a_top_in_the_light(cli):
    spin, k = np.radians(1.5), float(stiffness_of(SAIL) / SAIL.transverse_inertia)
    h = spin * SAIL.axial_inertia / SAIL.transverse_inertia
    matrix = [[0, 0, 1, 0], [0, 0, 0, 1], [-k, 0, 0, -h], [0, -k, h, 0]]
    slow, fast = np.sort(np.linalg.eigvals(matrix).imag)[2:]
    answer = cli(f"stability {FLAGS} --alpha 65 --offset 1 --spin0 1.5 --json --map m.png").json
    assert [answer["precession_rad_s"], answer["nutation_rad_s"]] == pytest.approx([slow, fast])
    assert np.radians(answer["lag_deg"]) == pytest.approx(SUN_RATE * h / k, 1e-4)
    assert Path("m.png").exists()


def test_spin_steadies_a_sail_that_sunlight_does_not(cli):
    line = f"stability {FLAGS} --alpha 85 --offset -9"
    assert "NOT stable" in cli(line).out and "by its spin only" in cli(f"{line} --spin0 5").out


@pytest.mark.slow
def test_gradients_match_finite_differences_and_are_finite_at_the_corners():
    # By the same fields as the next test, with which it shares minutes of compiling.
    def outputs(point):
        # The first member has no swing, no inclination and no spin.
        scale, sail = (
            np.array([0.0, 1.0]),
            SAIL.replace(alpha=point[0], offset=point[1], boom=point[2]),
        )
        orbit = q.Orbit(13378.1e3, 0.0, inclination=0.3 * scale, anomaly=2.0)
        release = {"phi0": 0.1 * scale + point[3], "spin0": 0.02 * scale + point[4]}
        world = q.Environment(epoch="2027-03-15")
        result = q.propagate(sail, orbit, world, duration=5000, tolerance=1e-12, **release)
        end = result.final
        return jax.numpy.stack([result.area_factor, end.axis_y, end.x / 1e4, end.phi])

    point, steps = np.array([1.1, 1.0, 8.0, 0.0, 0.0]), np.diag([1e-4, 1e-4, 1e-3, 1e-5, 1e-6])
    differences = np.stack(
        [(outputs(point + h) - outputs(point - h)) / (2 * h.sum()) for h in steps], -1
    )
    np.testing.assert_allclose(jax.jacfwd(outputs)(point), differences, 2e-3, 2e-4)


@pytest.mark.slow
def test_the_sensitivity_includes_spin_and_boom(cli):
    case = f"{FLAGS} --alpha 65 --offset 1 --inclination 30 --phi0 15 --days 0.2 --tolerance 1e-11"
    (answer,) = cli(f"sensitivity {case} --spin0 1 --json").json
    cli(f"sweep {case.replace('--boom 8', '--boom 7.999 8 8.001')} --spin0 0.9999 1 1.0001")
    with q.load("sweep.nc") as data:
        area = data.area_factor.values.reshape(3, 3)
    assert answer["meaningful"] and answer["pendulum"]["area_factor"] is None
    assert answer["d_dboom_per_m"] == pytest.approx((area[2, 1] - area[0, 1]) / 2e-3, 1e-2)
    assert answer["d_dspin0_per_deg_s"] == pytest.approx((area[1, 2] - area[1, 0]) / 2e-4, 1e-2)


def test_the_season_is_when_the_orbit_meets_the_shadow():
    # A geostationary orbit has eclipses for about three weeks on either side of an equinox.
    wait, days = first_season(q.Orbit(42164e3, 0.0), q.Environment(epoch="2027-01-01"))
    assert wait + days / 2 == pytest.approx(79, abs=1) and days == pytest.approx(45, abs=2)


@pytest.mark.slow
def test_the_designs_check_is_that_of_its_runs(monkeypatch):
    orbit, world = q.Orbit(13378.1e3, 0.0), q.Environment(epoch="2027-03-15")
    flown = q.propagate(SAIL, orbit, world.replace(drag=False), duration=100, phi0=[0.1, 0.4, 1.2])
    found = SimpleNamespace(path=np.array([[SAIL.alpha, SAIL.offset]]), area_factor=1.0), flown
    monkeypatch.setattr(sys.modules[q.design.__module__], "best_pyramid", lambda *_: found)
    limits = {"release_angle": 0.1, "release_rate": 0.0, "max_swing": 0.3, "max_offset": 1.0}
    check = q.design(SAIL, orbit, world, **limits).check
    assert (check.held, check.members, check.over_limit, check.cut_short) == (False, 3, 2, 0)


@pytest.mark.slow
def test_the_design_holds_its_limit_and_has_the_most_push(cli, monkeypatch):
    """It is the manual's example, whose one search serves both the text and the JSON."""
    module, searched = sys.modules[q.design.__module__], []
    search = module.best_pyramid

    def once(*request):
        searched.append(searched[0] if searched else search(*request))
        return searched[0]

    monkeypatch.setattr(module, "best_pyramid", once)
    case = f"{FLAGS} --inclination 80 --raan 10 --epoch 2027-03-15 --spin0 1.5"
    line = f"design {case} --max-swing 20 --release-rate 0.05 --max-offset 0.5"
    assert f"qrpjax {line}  #" in (Path(__file__).parents[2] / "docs/pyramid.md").read_text()
    found = cli(line, "--json").json
    assert "HELD" in cli(line).out
    check, alpha = found["check"], found["alpha_deg"]
    assert check["held"] and 10 < check["peak_swing_deg"] <= 20 and check["days"] > 30
    sails = f"--alpha {alpha} {alpha - 3} 60 --offset {found['offset_m']}"
    cli(f"sweep {case} {sails} --phi0 -10 10 --rate0 -0.05 0.05 --days {check['days']}")
    with q.load("sweep.nc") as data:
        face = SAIL.replace(alpha=np.radians(data.alpha_deg.values)).panel_area
        push = (PRESSURE * face * data.area_factor.values).reshape(3, -1).mean(axis=1)
        assert data.peak_phi_deg[:4].max() < 20
    assert push.argmax() == 0 and push[0] == pytest.approx(found["push_n"], 0.01)


@pytest.mark.slow
def test_with_too_little_spin_it_says_how_much_would_do(cli):
    line = f"design {FLAGS} --inclination 80 --raan 10 --epoch 2027-03-15 --json"
    found = cli(f"{line} --spin0 0", expect=2).json
    assert not found["feasible"] and 0 < found["needed_spin_deg_s"] <= 3


BOX = dict.fromkeys(("bus_length", "bus_width", "bus_height"), 1.0)
BOXED = "--boom 8 --bus-mass 20 --sail-mass 2.7 --bus-length 1 --bus-width 1 --bus-height 1"
BOXED += " --a 42164 --e 0 --inclination 80 --no-drag --spin0 0.3"


def swept_area_factors(cli, flags):
    cli(f"sweep {BOXED} {flags} --overwrite")
    with q.load("sweep.nc") as data:
        return data.area_factor.values


@pytest.mark.slow
def test_the_sensitivity_with_a_box_is_that_of_differences(cli):
    # By the same fields as the next test, with which it shares its kernel.
    craft = q.Pyramid(np.radians(65), 3, boom=8, bus_mass=20, sail_mass=2.7, **BOX)
    orbit = q.Orbit(42164e3, 0.0, inclination=np.radians(80))
    start = {"phi0": np.radians(15), "spin0": np.radians(0.3), "duration": 4320}
    found = q.sensitivity(craft, orbit, q.Environment(epoch="2027-06-15", drag=False), **start)
    run, slopes = "--epoch 2027-06-15 --phi0 15 --days 0.05", found.simulated.by
    grid = swept_area_factors(cli, f"--alpha 64.99 65 65.01 --offset 2.999 3 3.001 {run}")
    by_alpha, by_offset = (np.diff(x)[0] for x in (grid[[1, 7]], grid[[3, 5]]))
    assert np.radians(slopes["alpha"]) == pytest.approx(by_alpha / 0.02, 0.01)
    assert slopes["offset"] == pytest.approx(by_offset / 0.002, 0.02)


@pytest.mark.slow
def test_the_design_with_a_box_has_the_thrust_of_a_sweep(cli, monkeypatch):
    """Each trial casts rays, so the search starts from a given sail and takes one short move."""
    start, home = np.array([np.radians(75), 1.5]), "qrpjax.analysis.design"
    monkeypatch.setattr(f"{home}.season._LONGEST_SEASON", 1)
    monkeypatch.setattr(f"{home}.season._SHORTEST_RUN", 0)
    monkeypatch.setattr(f"{home}.pyramid._from_a_grid", lambda _: (start, start, True))
    monkeypatch.setattr(f"{home}.search._SIMULATED", _Effort((0.03, 0.02), 1, 1, 1e-3))
    limits = "--release-angle 5 --release-rate 0 --max-swing 20 --max-offset 1.5 --orbits 0.03"
    found = cli(f"design {BOXED} {limits} --epoch 2027-06-15 --objective simulated --json").json
    alpha, offset = found["alpha_deg"], found["offset_m"]
    assert found["check"]["held"] and found["optimal"] and alpha > 76
    sails = f"--alpha 75 {alpha} --offset {offset} --epoch {found['check']['start']}"
    own = swept_area_factors(cli, f"{sails} --phi0 5 --days 1")
    push = PRESSURE * own * SAIL.replace(alpha=np.radians([75, alpha])).panel_area
    assert push[0] < push[1] == pytest.approx(found["push_n"], 0.02)
