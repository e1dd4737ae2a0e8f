import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qrpjax import InputError
from qrpjax.studies.inputs.tables.member_file import read_members
from qrpjax.studies.results.member_csv import write_csv
from qrpjax.studies.variables import OUTPUT_NAMES

CLEAN = "name,alpha_deg,offset_m,a_km,retrograde\nZoë,45.5,-0.25,9000,1\nb,60,1.5,12000,0\n"
SEMICOLONS = CLEAN.replace(",", ";")
EXPECTED = {
    "alpha_deg": [45.5, 60],
    "offset_m": [-0.25, 1.5],
    "a_km": [9000, 12000],
    "retrograde": [1, 0],
}
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "capitals": CLEAN.replace("alpha_deg,offset_m", "ALPHA_DEG,Offset_M"),
    "spaces in the header": CLEAN.replace("alpha_deg,offset_m", " Alpha (deg) , offset m"),
    "title": "Sails for 2027, second try,,,\n\n" + CLEAN,
    "a year as the title": "2027\n" + CLEAN,
    "separator line": "sep=;\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "units": CLEAN.replace("\n", "\n,deg,m,km,-\n", 1),
    "dashes for units": CLEAN.replace("\n", "\n,-,-,km,-\n", 1),
    "units in words": CLEAN.replace("\n", "\nunits,[°],(metres),Kilometers,1\n", 1),
    "units as a comment": CLEAN.replace("\n", "\n#,deg,m,km,\n", 1),
    "units only in their row": "name,alpha,offset,a,retrograde\n,deg,m,km,\n"
    + CLEAN.split("\n", 1)[1],
    "degree sign": CLEAN.replace("alpha_deg", "alpha (°)"),
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "comment": CLEAN + "# more to come\n",
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "fortran exponent": CLEAN.replace("9000", "9.0D+03"),
    "grouped digits": CLEAN.replace("12000", "12\u00a0000"),
    "yes and no": CLEAN.replace(",1\n", ",Yes\n").replace(",0\n", ",no\n"),
    "true and false": CLEAN.replace(",1\n", ",TRUE\n").replace(",0\n", ",false\n"),
}


def read(folder, content):
    path = Path(folder) / "members.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_members(path)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_one(tmp_path, form):
    table = read(tmp_path, FORMS[form])
    assert {name: list(values) for name, values in table.columns.items()} == EXPECTED
    assert list(table.names) == ["Zoë", "b"]


def test_a_guessed_code_page_is_told(tmp_path):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        read(tmp_path, FORMS["windows-1252"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize(
    ("byte", "read_as"), [(b"\xe9", "é"), (b"\x81", "\ufffd"), (b"\0", "\ufffd")]
)
def test_a_stray_byte_spoils_only_itself(tmp_path, encoding, byte, read_as):
    content = "name,e\r\nZoë,0\r\nÅ?帆,0\r\n".encode(encoding).replace(b"?", byte)
    with pytest.warns(UnicodeWarning, match="csv, line 3:"):
        assert list(read(tmp_path, content).names) == ["Zoë", f"Å{read_as}帆"]


@pytest.mark.parametrize("title", ["ISO 24113 cases", "Date", "UTC"])
def test_a_title_is_no_unit(tmp_path, title):
    assert list(read(tmp_path, f"{title}\ne\n0.25\n").columns["e"]) == [0.25]


def test_one_column_may_have_decimal_commas(tmp_path):
    assert list(read(tmp_path, "e\n0,25\n0,125\n").columns["e"]) == [0.25, 0.125]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("alpha_deg,ofset_m\n45,0\n", "line 1: unknown column 'ofset_m'.*'offset_m'"),
        ("My sails\nalpha,phi\n45,0\n", "line 2: unknown column 'alpha'.*'alpha_deg'"),
        ("e,alpha_rad\n0,1\n", "'alpha_rad'.*'alpha_deg'. Convert"),
        ("e,a_m\n0,9e6\n", "'a_m'.*'a_km'. Convert"),
        ("e,mass\n0,9 kg\n", "'mass'.*'bus_mass_kg' or 'sail_mass_kg'"),
        ("e,retrogade\n0,yes\n", "'retrogade'.*'retrograde'"),
        ("e,nmae\n0,x\n", "'nmae'.*'name'"),
        ("e,prograde\n0,no\n", "unknown column 'prograde'. Remove"),
        ("alpha_deg\n# units: rad\n1\n", "line 2: alpha_deg is marked"),
        ("bus inertia (kg/m2)\n1\n", "line 1: bus_inertia_kg_m2 is marked"),
        ("e,span\n,m\n0,wide\n", "line 1: unknown column 'span'"),
        ("name,e,a_km\nx,0,9000\nTotal,,\n", "line 3: the row has no inputs"),
        ("e,Cd\n0,2.2\n", "unknown column 'Cd'. Remove"),
        ("e,thickness_um\n0,\n", "unknown column 'thickness_um'. Remove"),
        ("e,reflectance (%)\n0,1\n", "'reflectance .%.'.*'reflectance'. Convert"),
        ("e,Shadow\n0,yes\n", "'Shadow' is a setting .* --shadow"),
        ("Remarks,Owner\nx,y\n", "no column of"),
        ("alpha_deg,e\nrad,-\n1,0\n", "line 2: alpha_deg is marked 'rad', but takes deg"),
        ("alpha_deg,e\n# rad,\n1,0\n", "line 2: alpha_deg is marked '# rad'"),
        ("rad,\nalpha_deg,e\n1,0\n", "line 1: alpha_deg is marked 'rad'"),
        ("alpha_deg,a_km\ndeg,furlong\n1,9000\n", "line 2: a_km is marked 'furlong'"),
        ("alpha,reflectance\ndeg,%\n1,1\n", "line 2: reflectance is marked '%'"),
        ("bus_inertia_kg_m2\nkg/m2\n1\n", "line 2: bus_inertia_kg_m2 is marked"),
        ("alpha,a\ndeg,\n1,9000\n", "line 1: unknown column 'a'"),
        ("name,e\nx,-\ny,0\n", "line 2: e = '-' is not a number"),
        ("alpha,a\n-,km\n1,9000\n", "line 2: alpha_deg is marked '-'"),
        ("alpha_deg,a_km\nratio,km\n1,9000\n", "line 2: alpha_deg is marked 'ratio'"),
        ("name,e\nIsolde,\ny,0\n", "line 2: e is empty"),
        ("name,e\nAU,-\ny,0\n", "line 2: e = '-' is not a number"),
        ("alpha_deg\n45\nrad\n1\n", "line 3: alpha_deg = 'rad' is not a number"),
        ("alpha_deg,e\n45,0,25\n", "line 2: '25' in column 3 .* decimal commas"),
        ("a_km;e\n9,000;0\n", "line 2: a_km = '9,000' is ambiguous"),
        ("a_km;e\n\n9.000;0,25\n", "line 3: a_km = '9.000' is ambiguous"),
        ("e;bus_mass_kg\n0;1.200\n", "line 2: bus_mass_kg = '1.200' is ambiguous"),
        ("alpha_deg,e\n#N/A,0\n", "line 2: alpha_deg = '#N/A' is not a number"),
        ("bus_mass_kg\n10\u00b3\n", "line 2: .* is not a number"),
        ("alpha_deg,e\n45,\n", "line 2: e is empty"),
        ("alpha_deg\n45 deg\n", "line 2: alpha_deg = '45 deg' is not a number"),
        ("alpha_deg\n1_0\n", "line 2: alpha_deg = '1_0' is not a number"),
        ("retrograde\nmaybe\n", "line 2: retrograde = 'maybe' is neither"),
        ("e,E\n0,0\n", "line 1: the column e appears twice"),
        (",e\n7,0\n", "line 2: '7' in column 1 has no heading"),
        ('e,name\n0,"a\n0.1,b\n', "line 2: .*quote"),
        ("45,5\n", "no header"),
        ("45,5\nalpha_deg,phi0_deg\n45,5\n", "line 1: no header"),
        ("alpha_deg\n", "no member follows"),
        ("", "no header"),
        (b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)), "not a text file"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_compound_units_are_read_in_their_usual_spellings(tmp_path):
    units = "°/s,kg·m²,N*m*s\ndeg s^-1,kg m^2,Nms"
    table = read(tmp_path, f"rate0_deg_s,bus_inertia,damping_n_m_s\n{units}\n1,2,3\n")
    assert [list(values) for values in table.columns.values()] == [[1], [2], [3]]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Remarks", '"good, but\nheavy"'),
        ("Notes", "12"),
        ("Mass comment", "3 kg"),
        ("Sail", "Mylar"),
        ("ID", "#7"),
        ("Date", "2027-01-02"),
        ("Cost (EUR)", "1200"),
        ("Owner", ""),
    ],
)
def test_a_foreign_column_is_left_aside_and_reported(tmp_path, heading, cell):
    with pytest.warns(UserWarning, match="left aside.*" + re.escape(repr(heading))):
        table = read(tmp_path, f"{heading},e\n{cell},0.5\n{cell},0.25\n")
    assert {name: list(values) for name, values in table.columns.items()} == {"e": [0.5, 0.25]}


def test_a_row_of_units_may_serve_only_columns_that_are_left_aside(tmp_path):
    with pytest.warns(UserWarning, match="final_x_km"):
        table = read(tmp_path, "rate0 (deg/s),final_x_km\n,km\n0.5,1\n")
    assert list(table.columns["rate0_deg_s"]) == [0.5]


def test_the_table_of_a_sweep_reads_back(tmp_path):
    names = ["=1+1", "'=x", "''-x", "'tis", "-5", "@a", "#1", "", "Zoë", 'a,"b";c', "a,\nb", "deg"]
    inputs = {"offset_m": np.linspace(-1, 1.234, len(names)), "retrograde": np.ones(len(names))}
    outputs = dict.fromkeys(sorted(OUTPUT_NAMES), np.full(len(names), np.nan))
    write_csv(tmp_path / "t.csv", {"name": np.array(names, object)} | inputs | outputs)
    remarks = []
    table = read_members(tmp_path / "t.csv", remarks.append)
    assert list(table.names) == names
    np.testing.assert_equal(table.columns, inputs)
    assert len(remarks) == 1 and all(repr(name) in remarks[0] for name in outputs)


NUMBERS = st.floats(-1e9, 1e9)
NAMES = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8)


@given(
    st.lists(st.tuples(NUMBERS, NAMES, NUMBERS), min_size=1, max_size=5),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from("eED"),
)
def test_any_table_survives_any_way_of_saving(tmp_path_factory, rows, marks, encoding, end, letter):
    def number(value):
        return f"{value:.17e}".replace(".", marks[1]).replace("e", letter)

    rows = [(d, name.lstrip("'") or "x", a) for d, name, a in rows]  # it may be protective
    cells = [(number(d), '"' + name.replace('"', '""') + '"', number(a)) for d, name, a in rows]
    text = end.join(marks[0].join(row) for row in [("offset_m", "name", "a_km"), *cells])
    table = read(tmp_path_factory.mktemp("table"), text.encode(encoding))
    assert (
        list(zip(table.columns["offset_m"], table.names, table.columns["a_km"], strict=True))
        == rows
    )


@given(st.text('e,;."#\n\t 0159-\u2212D', max_size=30))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    try:
        table = read(tmp_path_factory.mktemp("noise"), "e,a_km\n" + text)
    except InputError as error:
        assert re.search(r"line \d+", str(error))
    else:
        assert len(table) and not np.isnan(table.columns["e"]).any()


@pytest.mark.filterwarnings("ignore:.*left aside")
@pytest.mark.parametrize("dash", ["-", "[-]", "\u2013"])
@pytest.mark.parametrize(
    ("heading", "unit", "cell"),
    [
        ("f107", "sfu", "140"),
        ("epoch", "UTC", "2027-03-15"),
        ("epoch", "YYYY-MM-DD", "2027-03-15"),
        ("epoch", "date", "2027-03-15"),
        ("final_x_km", "km", "1"),
        ("reflectance", "1", "0.5"),
        ("name", "-", "x"),
    ],
)
def test_a_dash_marks_a_pure_number_beside_any_unit(tmp_path, dash, heading, unit, cell):
    table = read(tmp_path, f"e,{heading}\n{dash},{unit}\n0.25,{cell}\n")
    assert list(table.columns["e"]) == [0.25]


@pytest.mark.parametrize(
    ("column", "cell"),
    [("e", "0.1"), ("epoch", "2027-03-15"), ("retrograde", "yes"), ("a_km", "12 000")],
)
def test_a_name_may_start_like_a_comment(tmp_path, column, cell):
    table = read(tmp_path, f"name,{column}\n#1 SAT,{cell}\n# a note, in words\nb,{cell}\n")
    assert list(table.names) == ["#1 SAT", "b"]
