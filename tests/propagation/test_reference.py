"""Against the files in data/, which other integrators computed."""

import csv

import numpy as np
import pytest
from oracle import DAY, angle_between, table

import qrpjax as q
from qrpjax.studies.inputs.members import COLUMNS


def write_members(rows):
    with open("members.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, [c for c in rows[0] if c in COLUMNS], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


@pytest.mark.parametrize("method", ["auto", "fixed", "adaptive"])
@pytest.mark.parametrize("inertia", ["paper", "plates"])
def test_single_runs(cli, inertia, method):
    rows = [row for row in table("single_runs.csv") if row["inertia"] == inertia]
    write_members(rows)
    flags = f"--days 0.25 --stop never --inertia {inertia} --method {method}"
    cli(f"sweep --members members.csv {flags}")
    with q.load("sweep.nc") as result:
        assert np.abs(result.final_phi_deg - column(rows, "final_phi_deg")).max() < 0.05
        miss = (result[name] - column(rows, name) for name in ("final_x_km", "final_y_km"))
        assert np.hypot(*miss).max() < 0.010
        assert np.abs(result.area_factor - column(rows, "area_factor")).max() < 1e-3
        np.testing.assert_array_equal(result.crossings, column(rows, "crossings"))


def run_reference_members(cli, rows, days):
    phi0 = 0.9 * (column(rows, "j") + 1) / 480 * column(rows, "alpha_deg")
    write_members([row | {"phi0_deg": angle} for row, angle in zip(rows, phi0, strict=True)])
    cli(f"sweep --members members.csv --days {days}")
    return q.load("sweep.nc")


def test_the_papers_sweep_for_a_year(cli, monkeypatch):
    monkeypatch.setenv("QRPJAX_LANES", "64")  # as in the whole sweep, with `FEWER_COPIES`
    rows = table("paper_sweep.csv")
    with run_reference_members(cli, rows, 365.25) as result:
        assert list(result.status.values) == [row["status"] for row in rows]
        np.testing.assert_array_equal(result.crossings, column(rows, "crossings"))
        early = column(rows, "end_days") < 10
        assert early.sum() == 4
        assert np.abs(result.end_days - column(rows, "end_days"))[early].max() * DAY < 1
        last = result.isel(crossing=-1)

        def error(name, reference):
            errors = np.abs(last[name].values - column(rows, reference))
            return errors[result.status.values == "completed"]

        assert np.radians(np.median(error("section_phi_deg", "last_phi_deg"))) < 1e-3
        assert np.median(error("section_days", "last_days")) * DAY < 2e-3
        assert (error("area_factor", "area_factor") < 1e-4).mean() >= 0.9
        assert np.median(error("mean_action", "mean_action")) < 1e-6
        assert np.median(error("section_a_km", "last_a_km")) < 1e-4
        assert np.median(error("section_e", "last_e")) < 1e-7
        assert np.median(error("section_gamma_deg", "last_gamma_deg")) < 1e-4


@pytest.mark.slow
def test_the_whole_sweep_and_its_theory(cli):
    cli("sweep")
    with q.load("sweep.nc") as result:
        done = result.isel(member=result.status.values == "completed")
        assert set(done.crossings.values) == {3724}
        sail = q.Sail(np.radians(done.alpha_deg.values))
        pendulum = q.theory.area_factor_pendulum(sail, done.mean_energy.values)
        assert np.abs(pendulum - done.area_factor.values).max() < 1.5e-3


def test_the_averaged_system_follows_the_full_one_for_a_year():
    alpha = np.radians([[45.0], [60.0]])
    sail, year = q.Sail(alpha), 365.25 * DAY
    full = q.propagate(sail, phi0=0.9 * (np.arange(0, 480, 25) + 1) / 480 * alpha, duration=year)
    flat = q.theory.propagate_averaged(sail, area_factor=full.area_factor, duration=year)
    pendulum = q.theory.area_factor_pendulum(sail, full.mean_energy)
    assert np.abs(pendulum - full.area_factor).max() < 1.5e-3
    np.testing.assert_allclose(flat.area_factor, full.area_factor, 1e-9)
    one, other = full.section.orbit(), flat.section.orbit()
    assert np.abs(one.a - other.a).max() < 60
    assert np.abs(one.e - other.e).max() < 1e-5
    assert angle_between(one.gamma, other.gamma).max() < 4e-5
