from pathlib import Path

import h5py
import numpy as np
import pytest

from qrpjax import InputError
from qrpjax.cli.arguments import parse
from qrpjax.physics.crafts.shapes import SHAPES
from qrpjax.studies.inputs.study import build_study
from qrpjax.studies.results.writing import write_result
from qrpjax.studies.variables import member_variables

CLEAN = """days = 1000.0
shadow = true
inertia = "plates"
e = 0.25
offset_m = -0.5
alpha_deg = [35.5, 40]
samples = 2
"""
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows-1252": ("# Zoë\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n\r\n"),
    "markdown fence": f"```toml\n{CLEAN}```\n",
    "tabs": CLEAN.replace(" ", "\t"),
    "title": "My sails, 2027\n" + CLEAN,
    "a title that starts like a key": "A first study of sails\n" + CLEAN,
    "capitals and spaces": CLEAN.replace("alpha_deg", "Alpha (deg)").replace("days", "DAYS"),
    "flag names": CLEAN.replace("alpha_deg", "alpha").replace("offset_m", "offset"),
    "decimal commas": CLEAN.replace(", ", "; ").replace(".", ","),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "fortran exponent": CLEAN.replace("1000.0", "1.0D+03").replace("35.5", "3.55d1"),
    "yes": CLEAN.replace("true", "Yes"),
    "bare word": CLEAN.replace('"plates"', "Plates"),
    "typographic quotes": CLEAN.replace('"plates"', "\u201cplates\u201d"),
    "tables": CLEAN.replace("e = 0.25", "[orbit]\ne = 0.25\n[Sail]").replace(
        "samp", "[sweep]\nsamp"
    ),
    "range": CLEAN.replace("[35.5, 40]", "{start = 35.5, stop = 40, count = 2}"),
    "range as text": CLEAN.replace("[35.5, 40]", '"35.5:41:4.5"'),
}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def build(line, content=None):
        if content is not None:
            Path("study.toml").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        return build_study(*parse(line.split()), build.remarks.append)

    build.remarks = []
    return build


def test_the_default_is_the_papers_grid(study):
    columns = study("sweep").members.columns
    np.testing.assert_array_equal(columns["alpha_deg"], np.repeat([35, 40, 45, 60], 480))
    np.testing.assert_allclose(columns["phi0_deg"][480:960], 0.9 * np.arange(1, 481) / 480 * 40)


def test_members_go_by_aperture_then_offset_then_attitude(study):
    columns = study("sweep --samples 2 --offset -1e-1 2 --alpha 60 40").members.columns
    rows = np.column_stack([columns[name] for name in ("alpha_deg", "offset_m", "phi0_deg")])
    np.testing.assert_allclose(
        rows[:5], [[60, -0.1, 27], [60, -0.1, 54], [60, 2, 27], [60, 2, 54], [40, -0.1, 18]]
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_one(study, form):
    clean, other = study("sweep study.toml", CLEAN), study("sweep study.toml", FORMS[form])
    assert other.settings == clean.settings and clean.settings["days"] == 1000
    np.testing.assert_equal(other.members.columns, clean.members.columns)


def test_flags_override_the_file(study):
    built = study("sweep study.toml --days 2 --no-shadow --alpha 50 --phi0 1:3:1", CLEAN)
    assert (built.settings["days"], built.settings["shadow"], built.settings["inertia"]) == (
        2,
        False,
        "plates",
    )
    assert list(built.members.columns["phi0_deg"]) == [1, 2, 3]
    assert set(built.members.columns["alpha_deg"]) == {50}


def test_a_repeated_flag_adds_values_and_a_range_needs_no_quotes(study):
    assert list(study("stability --alpha 35 --alpha-deg 45").members.columns["alpha_deg"]) == [
        35,
        45,
    ]
    assert len(study("stability study.toml", "alpha = 10:50:10").members) == 5


def test_a_range_ends_on_its_stop(study):
    assert study("sweep --alpha 0.1:90:0.1 --phi0 0").members.columns["alpha_deg"][-1] == 90


def test_rows_combine_with_a_grid_and_paths_follow_the_study(study, tmp_path):
    (tmp_path / "sub").mkdir()
    Path("sub/rows.csv").write_text("name,e,offset_m\nx,0.1,1\ny,0,2\n")
    Path("sub/s.toml").write_text('members = "rows.csv"\nalpha_deg = [30, 50]\nout = "r.nc"')
    built = study("sweep sub/s.toml --offset 3")
    assert list(built.members.names) == ["x", "x", "y", "y"] and built.settings["out"] == Path(
        "sub/r.nc"
    )
    assert set(built.members.columns["offset_m"]) == {3} and "replaces" in study.remarks[0]


def test_member_tables_fill_their_gaps_from_the_keys(study):
    text = 'e = 0.1\n[[member]]\nname = "x"\ne = 0.2\n[[member]]\nalpha_deg = 60\nretrograde = true'
    columns = study("sweep study.toml", text).members.columns
    assert [list(columns[k]) for k in ("e", "alpha_deg", "retrograde")] == [
        [0.2, 0.1],
        [45, 60],
        [0, 1],
    ]


def test_one_study_serves_every_command_and_says_what_it_leaves(study):
    text = "days = 3\nalpha_deg = 50\n[design]\nmax_swing = 20\n[deorbit]\nyears = 5"
    assert study("design study.toml", text).settings["max_swing_deg"] == 20
    assert [remark.split()[5] for remark in study.remarks] == ["days,", "alpha_deg,"]
    assert study("deorbit study.toml").settings["years"] == 5
    assert study("sensitivity study.toml").settings["days"] == 3
    assert study("stability study.toml").members.columns["alpha_deg"] == 50


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("dayz = 3", "unknown key 'dayz'.*'days'"),
        ("[sial]\ne = 0", "unknown table 'sial'.*'sail'"),
        ("[design]\ndays = 3", r"\[design\] has no use for days"),
        ("[[member]]\nalfa_deg = 3", "member 0: unknown key 'alfa_deg'.*'alpha_deg'"),
        ("[[member]]\ne = nan", "member 0: e = nan"),
        ("e = 0\ndays 30", "line 2"),
        ("days 30\ne = 0", "line 1"),
        ("dayz: 30\ne = 0", "line 1"),
        ("e = 0\n\noffset_m = [0,5, 1,5]", "line 3: .* ambiguous"),
        ("e = 0\na_km = 9,000", "line 2: a_km = '9,000' is ambiguous"),
        ("alpha = 40\nalpha_deg = 50", "alpha_deg is given twice"),
        ("alpha_deg\te\tname\n45\t0\tx", "line 1|no line is of the form"),
        ('{"days": 3}', "line 1|no line is of the form"),
        ("shadow\ne = 0", "line 1"),
        ("alpha: [35, 45]\ne = 0", "line 1"),
        ("bus_mass = 100 200", "ambiguous"),
        ('out = "results\\run.nc"', "write / for"),
        ("\n", "is empty"),
        ("days = [1, 2]", "takes one value"),
        ("alpha_deg = []", "empty list"),
        ("alpha_deg = {start = 50, stop = 40, step = 1}", "holds no values"),
        ("alpha_deg = {start = 40, stop = 50, step = 0}", "holds no values"),
        ("alpha_deg = {start = 40, stop = 50, stp = 1}", "unknown key 'stp'"),
        ("alpha_deg = {start = 40, stop = 50, step = 1e-12}", "over the limit"),
        ("alpha_deg = true", "not a number"),
        ("samples = 3\nphi0_deg = 4", "does not go with"),
        ("samples = 2.5", "whole number"),
        ('inertia = "plate"', "paper, plates"),
    ],
)
def test_what_is_wrong_in_a_study_is_named(study, content, message):
    with pytest.raises(InputError, match=message):
        study("sweep study.toml", content)


def test_a_result_spells_its_units_as_udunits_does(study):
    built = study("sweep --alpha 45 --phi0 1 --damping 1")
    outputs = dict.fromkeys(member_variables(SHAPES["roof"]), np.zeros(1, int))
    with open("result.nc", "w+b") as stream:
        write_result(stream, built, outputs, None)
    by_ending = {"_deg": "degree", "_deg_s": "degree/s", "_km": "km", "_km_s": "km/s", "_m": "m"}
    by_ending |= {"_kg": "kg", "_kg_m2": "kg m2", "_n_m_s": "N m s", "_days": "day"}
    by_ending |= {"_per_day": "1/day", "": "1"}
    with h5py.File("result.nc") as file:
        assert file["alpha_deg"].attrs["units"] == "degree"
        for name, variable in file.items():
            expected = next(unit for ending, unit in by_ending.items() if name.endswith(ending))
            assert variable.attrs["units"] == expected, name


def test_a_commands_own_orbit_overrides_a_shared_altitude(tmp_path):
    (tmp_path / "s.toml").write_text("altitude_km = 900\n[sweep]\na_km = 9500\ne = 0.1\n")
    sweep, deorbit = (build_study(c, tmp_path / "s.toml", {}, print) for c in ("sweep", "deorbit"))
    assert sweep.members.columns["a_km"][0] == 9500 and "a_km" not in deorbit.members.columns


def test_an_unquoted_name_may_start_like_a_comment(study):
    text = "[[member]]\nname = #1 SAT # ours\n[[member]]\nname = b#c\n[[member]]\nname = # none"
    assert list(study("stability study.toml", text).members.names) == ["#1 SAT", "b", ""]


def test_plot_says_which_shared_keys_it_leaves(cli):
    Path("s.toml").write_text('title = "t"\nout = "r.nc"\ndays = 3\ne = 0\n[sweep]\nsamples = 2')
    *remarks, error = cli("plot s.toml", expect=2).err.splitlines()
    assert remarks == [f"plot has no use for {key}, and leaves it aside." for key in ("days", "e")]
    assert "r.nc" in error
