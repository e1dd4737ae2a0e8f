"""`sensitivity --lifetime`."""

from pathlib import Path

import pytest

import qrpjax as q

BALL = "--area 2 --bus-mass 20 --altitude 560 --inclination 52 --raan 0 --epoch 2027-03-15"


def changes(answer):
    return {row["input"]: row for row in answer["changes"]}


def test_in_a_steady_atmosphere_the_lifetime_goes_with_mass_over_area(cli):
    answer = cli(f"sensitivity --lifetime {BALL} --f107 120 --ap 12 --json").json
    rows = changes(answer)
    # The seasons bend that law a little.
    assert rows["bus_mass_kg"]["up_percent"] == pytest.approx(1, 0.25)
    assert rows["area_m2"]["down_percent"] == pytest.approx(rows["bus_mass_kg"]["up_percent"], 0.03)
    assert 1.2 < rows["altitude_km"]["up_percent"] < 2.2  # 1 km of a scale height of 45 to 80
    sizes = [max(abs(row["up_percent"]), abs(row["down_percent"])) for row in answer["changes"]]
    assert sizes == sorted(sizes, reverse=True) and Path("sensitivity.png").exists()


def test_a_uniform_dispersion_moves_with_its_input(cli):
    uncertain = "--f107 120 --ap 12 --dispersion bus_mass_kg:low=19,high=21"
    rows = changes(cli(f"sensitivity --lifetime {BALL} {uncertain} --json").json)
    assert rows["bus_mass_kg"]["up_percent"] == pytest.approx(rows["area_m2"]["down_percent"], 0.1)


def test_each_change_is_that_of_deorbit(cli):
    answer, own = cli(f"sensitivity --lifetime {BALL} --json").json, cli(f"deorbit {BALL} --json")
    assert answer["lifetime_days"] == own.json["p90_days"]
    later = q.deorbit(**own.json["inputs"] | {"epoch": "2027-04-14"})["p90_days"]
    row = changes(answer)["epoch"]
    assert row["up_percent"] == pytest.approx(100 * (later / own.json["p90_days"] - 1))
    assert (row["value"], row["step"]) == ("2027-03-15", 30)


def test_what_has_no_lifetime_to_change_is_refused(cli):
    high = BALL.replace("560", "1900")
    assert "> 200 yr" in cli(f"sensitivity --lifetime {high} --f107 120 --ap 12", expect=2).err
    assert "real orbit" in cli("sensitivity --lifetime", expect=2).err


@pytest.mark.slow
def test_a_box_with_a_late_sail(cli):
    bus = "--bus-mass 20 --bus-length 0.34 --bus-width 0.226 --bus-height 0.226"
    sail = "--boom 1.8 --alpha 90 --mount rear --sail-mass 0.5 --mission-years 1"
    line = f"{bus} {sail} --altitude 600 --inclination 52 --raan 0 --epoch 2027-03-15 --f107 120"
    answer = cli(f"sensitivity --lifetime {line} --ap 12 --json").json
    assessed = cli(f"assess {line} --ap 12 --pointing tumbling --rule fcc --json").json
    assert answer["lifetime_days"] == pytest.approx(assessed["cases"]["sail"]["p90_days"], 1e-9)
    rows, share = changes(answer), 1 - 365.25 / answer["lifetime_days"]
    assert rows["boom_m"]["up_percent"] == pytest.approx(-2 * share, 0.3)
    assert rows["bus_length_m"]["up_percent"] < 0 < rows["deploy_years"]["up_percent"]
    assert rows["alpha_deg"]["up_percent"] is None and "mount" not in rows
