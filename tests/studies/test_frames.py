"""The axes of date, and those of J2000 at the edge."""

from pathlib import Path

import erfa
import numpy as np
import pytest
from oracle import DAY, angle_between
from scipy.spatial.transform import Rotation
from sgp4.api import Satrec

import qrpjax as q
from qrpjax.studies.inputs.convert import modules
from qrpjax.studies.inputs.study import build_study

LINES = [
    "1 90001U 26999A   27074.50000000  .00000000  00000+0  00000+0 0  9998",
    "2 90001  98.2000  90.0000 0011000  90.0000 270.0000 14.57000000  1233",
]
SAIL = {"alpha_deg": 65, "boom_m": 8, "phi0_deg": 5, "spin0_deg_s": 1.5, "a_km": 13378.1, "e": 0.1}
SPHERE = "--area 10 --bus-mass 20 --f107 140 --ap 15 --json"


@pytest.fixture
def tle(cli):
    Path("sso.tle").write_text("\n".join(LINES))
    return "--tle sso.tle"


def test_a_sun_synchronous_node_follows_sgp4_for_a_year(tle):
    _, orbit, world = modules(build_study("deorbit", Path("sso.tle"), {}, print))
    times = np.array([0, 365.0])
    mean = q.mean_orbit(q.Sphere(area=0.0), orbit, world, times=times * DAY)
    sgp4 = Satrec.twoline2rv(*LINES)
    normal = np.array([np.cross(*sgp4.sgp4_tsince(1440 * t)[1:]) for t in times])
    dates = sgp4.jdsatepoch, sgp4.jdsatepochF + times
    node = np.arctan2(normal[:, 0], -normal[:, 1]) + erfa.era00(*dates) - erfa.gmst82(*dates)
    assert (np.degrees(angle_between(mean.raan[0], node)) < [0.01, 1.5]).all()


def test_an_element_set_has_its_own_axes(cli, tle):
    date, j2000 = (cli(f"deorbit {tle} {SPHERE} --frame {f}").json for f in ("date", "j2000"))
    assert date["reentry_days"] == pytest.approx(j2000["reentry_days"], 1e-4)
    tilts = [answer["mean_orbit"]["inclination_deg"] for answer in (date, j2000)]
    assert tilts == pytest.approx([98.2, 98.35], abs=0.01)


def test_spreading_the_perigee_keeps_the_mean_orbit(cli, tle):
    own, later = (cli(f"deorbit {tle} {SPHERE} {more}").json for more in ("", "--epoch 2027-03-16"))
    assert "the perigee's direction" in later["spread"]
    assert later["mean_orbit"] == pytest.approx(own["mean_orbit"], abs=0.01)
    lives = later["attitudes"]["tumbling"]["lifetimes_days"]
    assert min(lives) < own["reentry_days"] < 1.01 * max(lives)


@pytest.mark.parametrize("way", ["--gamma 40", "--raan 10", "--mean-anomaly 70 --frame j2000"])
def test_so_it_does_for_osculating_elements_given_any_way(cli, way):
    line = f"deorbit --a 7078 --e 0.002 --inclination 98 --epoch 2027-03-16 {SPHERE} {way}"
    fixed = "--raan 0" * ("raan" not in way) + " --argp 0" * ("gamma" not in way)
    spread, own = (cli(f"{line} {more}").json for more in ("", fixed))
    assert spread["spread"] and not own["spread"]
    for end in ("perigee_km", "apogee_km"):
        assert spread["mean_orbit"][end] == pytest.approx(own["mean_orbit"][end], abs=0.02)


def test_one_flight_in_both_axes():
    def vectors(data, form):
        return np.stack([data["sample_" + form.format(k)].values[0] for k in "xyz"], axis=-1)

    run = SAIL | {"epoch": "2090-01-01", "days": 0.2, "sample_days": 0.1}
    turn = erfa.c2i06a(2451545.0, 32872.5 + np.array([0, 0.1, 0.2]))
    angles = Rotation.from_matrix(turn[0]) * Rotation.from_euler("ZXZ", [80, 50, 30], degrees=True)
    names = "raan_deg", "inclination_deg", "argp_deg"
    date = q.sweep(**run, **dict(zip(names, angles.as_euler("ZXZ", degrees=True), strict=True)))
    j2000 = q.sweep(**run, **dict(zip(names, [80, 50, 30], strict=True)), frame="j2000")
    assert (date.attrs["frame"], j2000.attrs["frame"]) == ("date", "j2000")
    assert j2000.gamma_deg.item() == pytest.approx(110)
    for form, size in (("{}_km", 1e4), ("v{}_km_s", 5), ("axis_{}", 1)):
        turned = erfa.rxp(turn, vectors(j2000, form))
        np.testing.assert_allclose(turned, vectors(date, form), 0, 1e-6 * size)
    quaternion = np.c_[vectors(j2000, "quaternion_{}"), j2000.sample_quaternion_w[0]]
    axis = Rotation.from_quat(quaternion).apply([1, 0, 0])
    np.testing.assert_allclose(axis, vectors(j2000, "axis_{}"), 0, 1e-12)
