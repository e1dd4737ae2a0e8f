"""`deorbit` for many members."""

import csv
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import qrpjax as q

FLAGS = (
    "--altitude 500 --inclination 52 --raan 0 --epoch 2027-03-15 --f107 140 --ap 15 --bus-mass 20"
)


def test_one_table_on_screen_in_two_files_and_in_one_picture(cli):
    line = f"deorbit {FLAGS} --boom 1 2 3 --alpha 50 80 --sail-density 0.03 --boom-density 0.1"
    printed = cli(line, "--csv", "t.csv", "--out", "t.nc").out
    assert len(printed.splitlines()) < 20 and [x.name for x in Path().glob("*.png")] == [
        "deorbit.png"
    ]
    with open("t.csv") as file, xr.open_dataset("t.nc") as table:
        rows = list(csv.DictReader(file))
        assert table.median_days.units == "day" and table.boom_m.units == "m"
        np.testing.assert_allclose([float(row["median_days"]) for row in rows], table.median_days)
        np.testing.assert_allclose(
            [x["reentry_days"] for x in cli(line, "--json").json], table.median_days
        )
        sail = q.Pyramid(np.radians(table.alpha_deg.values), boom=table.boom_m.values)
        np.testing.assert_allclose(
            table.mass_kg, 20 + 4 * (0.03 * sail.panel_area + 0.1 * sail.boom)
        )
    assert "t.csv exists" in cli(line, "--csv", "t.csv", expect=2).err
    assert "two ways" in cli(line, "--sail-mass", 1, expect=2).err


def test_a_sail_whose_mass_follows_its_size_is_sized_with_it():
    sail = q.Pyramid(boom=2, sail_density=0.03, boom_density=0.5)
    sized = sail.scaled(sail.size_for(np.array(0.7)))
    assert sized.panel_area / sized.mass == pytest.approx(0.7)
    assert sized.sail_mass == pytest.approx(4 * (0.03 * sized.panel_area + 0.5 * sized.boom))


def test_a_bad_row_of_a_batch_spoils_no_other_and_names_stay_text(cli):
    rows = [f"=A{n},{0.1 * (n + 1):g},{9 if n == 5 else 1}" for n in range(40)]
    Path("m.csv").write_text("\n".join(["name,boom_m,bus_inertia_xi_kg_m2", *rows]))
    printed = cli(f"deorbit m.csv {FLAGS} --bus-inertia 1 --csv t.csv", expect=2).out
    with open("t.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows if row["error"]] == [
        "'=A5"
    ] and "no body has the moments" in printed
    assert all(float(row["median_days"]) > 0 for row in rows if not row["error"])


def test_a_studys_shared_output_stays_the_sweeps(cli):
    Path("s.toml").write_text('out = "mine.nc"\noverwrite = true\n')
    cli(f"deorbit s.toml {FLAGS} --area 1 2")
    assert not Path("mine.nc").exists()


def test_a_batch_shows_its_progress_as_it_goes(cli, monkeypatch):
    monkeypatch.setattr("qrpjax.cli.progress._SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr("qrpjax.analysis.lifetime.screening._AT_ONCE", 2)
    told = cli("deorbit --altitude 300 --inclination 52 --bus-mass 1 --area 1:8:1").err
    assert all(f"{percent}%" in told for percent in (25, 50, 75))
