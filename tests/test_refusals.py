"""Bad input is refused before anything compiles, with the member, field, value and remedy."""

import re
import shutil
from pathlib import Path

import diffrax
import h5py
import numpy as np
import pytest
import xarray as xr
from oracle import DATA

import qrpjax as q
from qrpjax.propagation.engine import drivers


@pytest.fixture(autouse=True)
def nothing_compiles(monkeypatch):
    monkeypatch.setattr(drivers, "_first_kernel", lambda *_: pytest.fail("a kernel was called"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep --alpha 45 95", r"member 480: alpha_deg = 95 is outside \(0, 90\] deg"),
        ("sweep --alpha 0", r"alpha_deg = 0 is outside"),
        ("sweep --e 1", r"e = 1 is outside \[0, 1\)"),
        ("sweep --a 7000", "starts 5250.0 km .* inside the Earth"),
        ("sweep --a 9000000", "for 9000000 m, give 9000"),
        ("sweep --a 600", "for an altitude of 600 km, give 6978.1"),
        ("sweep --a 2000000", "Give a value in that range"),
        ("deorbit --years 1000", r"years. Give a value in that range"),
        ("sweep --reflectance 1.2", r"reflectance = 1.2 is outside \[0, 1\]"),
        ("sweep --width -1", "width_m = -1"),
        ("sweep --bus-mass -1", "bus_mass_kg = -1"),
        ("sweep --damping -1", "damping_n_m_s = -1"),
        ("sweep --offset nan", "offset_m = nan is not a finite number"),
        ("sweep --days -1", r"days = -1 is outside \[0, "),
        ("sweep --alpha 35,45", "alpha_deg = '35,45' is ambiguous"),
        ("sweep --out ~nobody_here/x.nc", "cannot be written"),
        ("plot .", "there is no file"),
        ("design --bus-inertia 0", "bus_inertia = 0"),
        ("sweep --days nan", "days = nan"),
        ("sweep --samples 0", "samples = 0"),
        ("sweep --samples 1000000", "over the limit of 2,000,000"),
        ("sweep --stop never --rate0 3000 --days 3650", "steps, over the limit"),
        ("sweep --samples 400000 --days 3650", "over the limit of 2.0 TB.*--every"),
        ("sweep --alpha 90 --bus-inertia 0", "no moment of inertia"),
        ("sweep --shadow --method fixed", "shadow needs the adaptive path"),
        ("sweep --out missing/x.nc", "the folder missing cannot be written"),
        ("sweep --out . --overwrite", "is not a file"),
        ("sweep --csv sweep.nc", "are both sweep.nc"),
        ("sweep --members none.csv", "cannot read none.csv"),
        ("sweep --device gpu:9", "device = 'gpu:9' is not there"),
        ("sweep --aplha 3", "unknown flag '--aplha'.*'--alpha'"),
        ("sweep --scheduler nonsense://127.0.0.1:1", "cannot be reached"),
        ("stability --alpha 100", "alpha_deg = 100"),
        ("stability --map map.txt", "no image's name"),
        ("design --max-offset -1", "max_offset_m = -1"),
        ("deorbit --years 0", "years = 0"),
        ("deorbit --altitude 900 --a 9500", "not both"),
        ("sensitivity --days -2", "days = -2"),
        ("plot", "no result file"),
    ],
)
def test_the_command_line_refuses(cli, line, message):
    assert re.search(message, cli(line, expect=2).err)
    assert not list(Path().iterdir())


def test_a_refused_member_is_named(cli):
    Path("m.csv").write_text("name,e\nfine,0\n[red]\x1b[2J,1.5\n")
    assert r"member 1 ('[red]\x1b[2J'): e = 1.5" in cli("sweep --members m.csv", expect=2).err


def run(**options):
    return q.propagate(options.pop("sail", q.Sail()), **{"duration": 1.0} | options)


def design(**changes):
    request = {"release_angle": 0.1, "release_rate": 0.0, "max_swing": 0.5, "max_offset": 1}
    return q.design(**request | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: q.Sail(45), r"alpha = 45 is outside \(0, 1.570796\] rad.*for 45 deg, pass 0.785"),
        (lambda: q.Sail(reflectance=[[0, 1], [2, 0]]), r"member \(1, 0\): reflectance = 2"),
        (lambda: q.Sail(sail_mass=-1), "sail_mass = -1"),
        (lambda: q.Sail(offset=[0, np.nan]), "member 1: offset = nan"),
        (lambda: q.Sail("45"), "not numeric"),
        (lambda: q.Sail(inertia="real"), "paper, plates"),
        (lambda: q.Orbit(9000), "for 9000 km, pass 9000000"),
        (lambda: q.Orbit(600e3), "for an altitude of 600 km, give 6978100"),
        (lambda: q.Orbit(e=-0.1), r"\[0, 1\)"),
        (lambda: q.Orbit(retrograde=0.5), "neither 0 nor 1"),
        (lambda: q.Environment(shadow="no"), "True or False"),
        (lambda: run(orbit=q.Orbit([9e6, 7e6])), "member 1: a = 7000 km .* inside"),
        (lambda: run(duration=-1), "duration = -1"),
        (lambda: run(phi0=45), "for 45 deg, pass 0.785"),
        (lambda: run(stop="no"), "tumble, never"),
        (lambda: run(phi0=np.zeros(2), rate0=np.zeros(3)), r"phi0 \(2,\), rate0 \(3,\)"),
        (lambda: run(phi0=np.zeros(0)), "from 1 to"),
        (lambda: run(phi0=np.zeros((9999, 1)), rate0=np.zeros(9999)), "10,000,000 members"),
        (lambda: run(phi0=np.zeros(10**6), duration=3e8), "GB.*section=False"),
        (lambda: run(times=[2, 1]), r"times\[1\] = 1"),
        (lambda: run(section=-1), "not a count"),
        (lambda: run(orbit=q.Sail()), "Pass a qrpjax.Orbit"),
        (lambda: run(solver=diffrax.SemiImplicitEuler()), "single ODETerm"),
        (lambda: run(sail=q.Sail(damping=1.0), method="fixed"), "needs the adaptive path"),
        (lambda: q.equilibria(q.Sail([0.5, 0.6])), "takes one member"),
        (lambda: design(max_swing="30"), "max_swing = '30' is not numeric"),
        (lambda: design(max_swing=30), "for 30 deg, pass 0.523"),
        (lambda: design(max_offset=[1, 2]), r"max_offset has shape \(2,\)"),
        (lambda: design(sail=q.Orbit()), "Pass a qrpjax.Sail"),
        (lambda: q.sensitivity(q.Sail(), duration=1, phi0=[0, 45]), "member 1: phi0 = 45"),
        (lambda: q.sensitivity(q.Sail(), duration=1, fields="alfa"), "'alfa'.*'alpha'"),
        (lambda: q.sensitivity(q.Orbit(), duration=1), "Pass a qrpjax.Sail"),
        (lambda: q.mean_orbit(1.0, q.Orbit(7e6), times=[1.0]), "inside"),
        (lambda: q.floquet(q.Sail(), q.Orbit(7e6)), "inside"),
    ],
)
def test_python_refuses(call, message):
    with pytest.raises(q.InputError, match=message):
        call()


def truncated(path):
    path.write_bytes(path.read_bytes()[:5000])


def newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


def stripped(path):
    with h5py.File(path, "r+") as file:
        del file["area_factor"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (truncated, "truncated or damaged"),
        (newer, "format 99, from a newer qrpjax"),
        (stripped, "lacks area_factor"),
        (lambda path: path.write_text("hello"), "not a qrpjax result"),
        (lambda path: xr.Dataset({"x": [1]}).to_netcdf(path, engine="h5netcdf"), "not written by"),
    ],
)
def test_a_spoilt_result_gets_a_clear_message(cli, spoil, message):
    spoil(Path(shutil.copy(DATA / "format_1.nc", "r.nc")))
    assert message in cli("plot r.nc", expect=2).err
    assert message in cli("sweep r.nc", expect=2).err
    with pytest.raises(q.InputError, match=message):
        q.load("r.nc")
