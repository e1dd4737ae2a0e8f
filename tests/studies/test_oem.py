"""Ephemerides, as the `oem` package and astropy read them."""

import re
from pathlib import Path

import numpy as np
import oem
import pytest
from astropy import units
from astropy.time import Time
from astropy.utils import iers

pytestmark = pytest.mark.filterwarnings("ignore:.*dubious year")
SPHERE = "sweep --area 1 --bus-mass 9 --inclination 52 --f107 140 --ap 15 --overwrite --oem out"
MINUTE = 1 / 1440


@pytest.fixture(autouse=True)
def offline():
    with iers.conf.set_temp("auto_download", False):
        yield


def written(cli, flags):
    told = cli(f"{SPHERE} {flags}").err
    return oem.OrbitEphemerisMessage.open("out/0.oem"), told


def test_states_a_minute_apart_are_stamped_so_across_a_leap_second(cli):
    flags = f"--altitude 500 --epoch 2016-12-31T23:50 --sample-days {MINUTE}"
    message, told = written(cli, f"{flags} --days {20 * MINUTE}")
    epochs = Time([state.epoch for state in message.states])
    np.testing.assert_allclose((epochs - epochs[0]).sec, 60 * np.arange(21), 0, 1e-6)
    assert message.segments[0].metadata["STOP_TIME"].isot == "2017-01-01T00:09:59.000000"
    assert "warning" not in told
    cli(f"{SPHERE} {flags} --days {10 * MINUTE}")
    assert "STOP_TIME = 2016-12-31T23:59:60.000000" in Path("out/0.oem").read_text()


@pytest.mark.parametrize(
    ("orbit", "metres"),
    [
        ("--altitude 400 --days 0.2", 3),
        ("--altitude 400 --days 0.003", 3),
        ("--perigee 300 --apogee 2000 --days 0.2", 30),
        ("--perigee 250 --apogee 35786 --days 0.5", 30),
        ("--perigee 250 --apogee 35786 --mean-anomaly 180 --days 0.5", 30),
        ("--altitude 35786 --days 2", 3),
    ],
)
def test_the_step_that_the_warning_names_interpolates(cli, orbit, metres):
    (step,) = re.findall(
        r"too far apart .* --sample-days (\S+) will", written(cli, f"{orbit} --sample-days 1")[1]
    )
    message, told = written(cli, f"{orbit} --sample-days {step}")
    between = written(cli, f"{orbit} --sample-days {float(step) / 2}")[0].states[1::2]
    lowest = sorted(between, key=lambda state: np.linalg.norm(state.position))[:8]
    misses = [message(x.epoch).position - x.position for x in (between[0], *lowest, between[-1])]
    assert "warning" not in told and np.linalg.norm(misses, axis=1).max() < metres / 1e3
    assert "too far apart" in written(cli, f"{orbit} --sample-days {3 * float(step)}")[1]


@pytest.mark.parametrize(("minutes", "degree"), [(1, 1), (4.5, 5), (30, 7)])
def test_the_degree_suits_the_number_of_states(cli, minutes, degree):
    message = written(cli, f"--altitude 500 --days {minutes * MINUTE} --sample-days {MINUTE}")[0]
    keys = message.segments[0].metadata
    assert (keys["INTERPOLATION"], keys["INTERPOLATION_DEGREE"]) == ("LAGRANGE", degree)
    assert np.isfinite(message(message.states[0].epoch + 10 * units.s).position).all()


def test_version_1_is_in_the_mean_axes_of_j2000(cli):
    flags = "--altitude 500 --days 0.01 --sample-days 0.001"
    new, old = (written(cli, flags + more)[0] for more in ("", " --oem-version 1.0"))
    assert (new.version, old.version, old.states[0].frame) == ("2.0", "1.0", "EME2000")
    # The frame bias of the IERS Conventions (2010), chapter 5, in milliarcseconds.
    bias = np.radians(np.array([6.8192, -16.617, -14.6]) / 3.6e6)
    for one, other in zip(new.states, old.states, strict=True):
        expected = one.position - np.cross(bias, one.position)
        np.testing.assert_allclose(other.position, expected, 0, 3e-6)
