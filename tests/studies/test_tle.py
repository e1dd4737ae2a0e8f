import json

import erfa
import numpy as np
import pytest
from sgp4 import model as in_python
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from qrpjax.dates import iso
from qrpjax.errors import InputError
from qrpjax.studies.inputs.orbit_files.tle import Tracked, read_orbits

# Made-up objects: Sun-synchronous, in a transfer orbit (deep space to SGP4), and of last century.
LINES = [
    fix_checksum(line)
    for line in (
        "1 90001U 26999A   27074.52083333  .00001234  00000+0  12345-3 0  999",
        "2 90001  98.2000  85.1234 0012345  90.5000 269.7500 14.57123456  123",
        "1 J0002U 26999B   28366.25000000 -.00000100  00000-0 -11606-4 0   12",
        "2 J0002  27.0000 100.0000 7283000 178.0000   5.0000  2.27850000   45",
        "1   903U          99001.00000000 +.00000000 +00000-0 +00000-0 0    1",
        "2   903 051.6000 000.0000 0000000 000.0000 010.0000 15.50000000    1",
    )
]
SETS = "\n".join(["VOILÀ 1  ", *LINES[:2], "0 2 SAIL [+]", *LINES[2:], ""])
OMM = {
    "OBJECT_NAME": "VOILÀ 1",
    "OBJECT_ID": "2026-999A",
    "EPOCH": "2027-03-15T12:29:59.999712",
    "MEAN_MOTION": 14.57123456,
    "ECCENTRICITY": 0.0012345,
    "INCLINATION": 98.2,
    "RA_OF_ASC_NODE": 85.1234,
    "ARG_OF_PERICENTER": 90.5,
    "MEAN_ANOMALY": 269.75,
    "EPHEMERIS_TYPE": 0,
    "NORAD_CAT_ID": 90001,
    "BSTAR": 0.00012345,
}


def as_json(*objects):
    return json.dumps(objects, ensure_ascii=False)


def as_csv(*objects):
    return "\n".join(",".join(map(str, row)) for row in [OMM, *(o.values() for o in objects)])


def as_kvn(*objects):
    head = "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\nMEAN_ELEMENT_THEORY = SGP/SGP4\n"
    text = "\n".join(head + "".join(f"{k:18} = {v}\n" for k, v in o.items()) for o in objects)
    return text.replace("98.2\n", "98.2 [deg]\n")


def as_xml(*objects, encoding="UTF-8"):
    fields = ("".join(f"<{k}>{v}</{k}>" for k, v in o.items()) for o in objects)
    body = "".join(f"<omm><body><segment><data>{f}</data></segment></body></omm>\n" for f in fields)
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<ndm xmlns="urn:made:up">\n{body}</ndm>\n'


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "orbits").write_bytes(text.encode(encoding))
        return read_orbits(tmp_path / "orbits")

    return read


def test_states_agree_with_a_route_through_precession_and_nutation(read):
    orbits = read(SETS)
    assert [(o.name, o.number, iso(o.days)) for o in orbits] == [
        ("VOILÀ 1", 90001, "2027-03-15T12:30"),
        ("2 SAIL [+]", 180002, "2028-12-31T06:00"),
        ("903", 903, "1999-01-01"),
    ]
    for orbit, first, second in zip(orbits, LINES[::2], LINES[1::2], strict=True):
        model = Satrec.twoline2rv(first, second)
        when = model.jdsatepoch, model.jdsatepochF
        _, *state = model.sgp4(*when)
        to_j2000 = erfa.pnm80(*when).T @ erfa.rz(-erfa.eqeq94(*when), np.eye(3))
        turn = erfa.c2i06a(*when) @ to_j2000
        for ours, teme in zip((orbit.position, orbit.velocity), state, strict=True):
            assert erfa.pm(ours - 1000 * turn @ teme) < 5e-7 * erfa.pm(ours)  # 0.1 arcsec


@pytest.mark.parametrize("form", [as_json, as_csv, as_kvn, as_xml])
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_omm_gives_what_the_two_lines_do_and_damage_stays_in_its_place(read, form, encoding, end):
    expected = read(SETS)[0]
    text = form(OMM, OMM | {"MEAN_ANOMALY": ""}, OMM | {"NORAD_CAT_ID": 123456789})
    first, damaged, last = read(text.replace("\n", end), encoding)
    assert "(VOILÀ 1): there is no MEAN_ANOMALY" in str(damaged) and last.number == 123456789
    assert (first.name, first.number) == (expected.name, expected.number)
    assert first.days == pytest.approx(expected.days, abs=1e-10)
    np.testing.assert_allclose(first.position, expected.position, atol=1e-3, rtol=0)
    np.testing.assert_allclose(first.velocity, expected.velocity, atol=1e-6, rtol=0)


def test_pasted_sets_and_spreadsheets(read):
    pasted = "My fleet\r\r" + SETS.replace(" ", "\u00a0").replace("\n", " \r\r# note\r  ")
    saved = "sep=;\n" + as_csv(OMM).replace(",", ";").replace(".", ",") + "\n;;;\n"
    dashes = as_csv(dict.fromkeys(OMM, "-"), OMM)
    for text in (pasted, saved, dashes, f"```json\n{as_json(OMM)}\n```"):
        assert (read(text, "utf-8-sig")[0].position == read(SETS)[0].position).all()


@pytest.mark.parametrize(("encoding", "name"), [("ISO-8859-2", "Żagiel"), ("Shift_JIS", "帆、一")])
def test_xml_is_read_in_the_encoding_it_declares(read, encoding, name):
    assert read(as_xml(OMM | {"OBJECT_NAME": name}, encoding=encoding), encoding)[0].name == name


def edited(line, old, new):
    return fix_checksum(LINES[line].replace(old, new))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([LINES[0], LINES[1].replace("98.2", "98.3")], r"line 5 \(B\): the checksum is"),
        ([LINES[0][:60], LINES[1]], "line 4 .* has 60 characters"),
        ([LINES[0], LINES[1][2:]], "line 5 .* has 67 characters"),
        ([LINES[0], " ".join(LINES[1].split())], "line 5 .* with every space"),
        ([LINES[0], edited(1, "  98.2000 ", " 98.2000  ")], "line 5 .* INCLINATION.* shifted"),
        ([LINES[0], edited(1, "0012345", "O012345")], "line 5 .* ECCENTRICITY.* mistyped"),
        ([LINES[0], LINES[3]], "line 5 .* 90001, but line 2 of 180002"),
        ([LINES[0]], "line 4 .* no line 2"),
        ([LINES[1]], "line 3 .* no line 1"),
        ([], "line 3 .* no line 1"),
        ([edited(0, "-3 0", "-3 4"), LINES[1]], "lines 4 and 5 .* not the usual SGP4"),
        ([edited(0, "27074", "27400"), LINES[1]], "line 4 .* day 400"),
        ([edited(0, "27074", "57300"), LINES[1]], "line 4 .* in 1957, .* two-digit.* 2057, .* OMM"),
        ([edited(0, "27074", "59365"), LINES[1]], "line 4 .* in 1959, .* start in 1960"),
        ([LINES[0], edited(1, "14.57", "17.57")], "decayed"),
        ([LINES[0], edited(1, " 98.2", "198.2")], "INCLINATION = 198.2 is outside"),
    ],
)
def test_a_damaged_set_is_named_and_spoils_no_other(read, lines, message):
    before, damaged, after = read("\n".join([*LINES[4:], "B", *lines, "C", *LINES[2:4]]))
    assert isinstance(before, Tracked) and after.name == "C"
    with pytest.raises(InputError, match=f"orbits, .*{message}"):
        raise damaged


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("No GP data found", "no orbit: it starts with 'No GP data found'"),
        ("[]", "no orbit"),
        ("// saved\n" + as_json(OMM), "no orbit: it starts with '// saved'"),
        (LINES[0], "line 1 .* no line 2"),
        (as_json(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), "object 1 .*'DSST'.* SGP4"),
        (as_json(OMM | {"TIME_SYSTEM": "TAI"}), "TIME_SYSTEM = UTC"),
        (as_json(OMM | {"ECCENTRICITY": float("nan")}), "ECCENTRICITY = nan"),
        (as_json(OMM | {"EPOCH": "1958-03-17"}), "1958-03-17' is outside the years 1960 to 2200"),
        (as_json(OMM)[:-30], "line 1, column .* broken JSON"),
        (as_kvn(OMM | {"INCLINATION": "1.7 [rad]"}), "from line 1 .* wrong unit"),
        (as_csv(OMM | {"EPOCH": "03/04/2027"}), "line 2 .* ambiguous"),
        (as_csv(OMM | {"OBJECT_NAME": "A, B"}), "line 2 .* 13 cells"),
        (as_xml(OMM)[:-30], "line 3: broken XML"),
        ('<!DOCTYPE ndm [<!ENTITY a "b">]><ndm>&a;</ndm>', "DOCTYPE"),
    ],
    ids=lambda value: value[:24],
)
def test_a_file_with_nothing_to_use_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"orbits.*{message}"):
        read(text)


def test_lines_without_a_checksum_are_read_and_named(read):
    cut = [line[:68] for line in LINES]
    with pytest.warns(UserWarning, match="orbits, lines 1 to 2, line 6: .* no checksum") as told:
        orbits = read("\n".join([*cut[:2], *LINES[2:5], cut[5]]))
    assert len(told) == 1
    np.testing.assert_array_equal([o.position for o in orbits], [o.position for o in read(SETS)])
    with pytest.raises(InputError, match="shifted"):  # as short, but a digit is lost
        read(LINES[0] + "\n" + LINES[1].replace("85.1234", "85.124"))


@pytest.mark.parametrize("field", ["  00000+0", "  12345-3"])
@pytest.mark.parametrize("power", [" 87000-10", "-87000-10", " -8700-11"])
def test_an_exponent_may_have_two_digits(read, field, power):
    first = edited(0, field, power)
    assert power in first
    assert (read(f"{first}\n{LINES[1]}")[0].position == read(SETS)[0].position).all()


@pytest.mark.parametrize("year", ["1960", "2056"])
def test_the_first_and_the_last_year_of_two_digits(read, year):
    (orbit,) = read(edited(0, "27074", year[2:] + "001") + "\n" + LINES[1])
    assert iso(orbit.days) == f"{year}-01-01T12:30"


@pytest.mark.parametrize(("inclination", "motion", "km"), [(98.2, 14.57, 3), (0, 16.3, 7)])
def test_the_warning_of_type_2_has_the_size_of_the_shift(read, inclination, motion, km):
    plain = OMM | {"INCLINATION": inclination, "MEAN_MOTION": motion}
    typed = plain | {"EPHEMERIS_TYPE": "2.0"}
    with pytest.warns(UserWarning, match=f"object 2 and 1 more: .* {km} km") as told:
        kozai, brouwer, *_ = read(as_json(plain, typed, typed, typed | {"EPOCH": "none"}))
    assert len(told) == 1 and round(abs(brouwer.axis - kozai.axis) / 1e3) == km


@pytest.mark.filterwarnings("error")  # two lines have one definition of the type
@pytest.mark.parametrize("first", [0, 2, 4])
def test_type_2_holds_brouwers_mean_motion(read, first):
    one, two = LINES[first : first + 2]
    motion = in_python.Satrec.twoline2rv(one, two).no_unkozai * 1440 / (2 * np.pi)
    typed = f"{one[:62]}2{one[63:]}", f"{two[:52]}{motion:11.8f}{two[63:]}"
    kozai, brouwer = read("\n".join([one, two, *map(fix_checksum, typed)]))
    np.testing.assert_allclose(brouwer.position, kozai.position, atol=0.02, rtol=0)  # 8 decimals


@pytest.mark.parametrize("form", [as_json, as_csv, as_kvn, as_xml])
def test_an_omm_has_the_types_of_the_two_lines(read, form):
    kinds = {1: "SGP", 3: "PPT3", 4: "SGP4-XP", 5: "SDP8", 6: "SP", 9: "unknown"}
    with pytest.warns(UserWarning, match=r"orbits, [\w ]+\d: EPHEMERIS_TYPE = 2 .* CCSDS"):
        omms = read(form(*(OMM | {"EPHEMERIS_TYPE": kind} for kind in (2, *kinds))))
    sets = read("".join(f"{edited(0, '-3 0', f'-3 {k}')}\n{LINES[1]}\n" for k in (2, *kinds)))
    np.testing.assert_allclose(omms[0].position, sets[0].position, atol=1e-3, rtol=0)
    for refused in (omms[1:], sets[1:]):
        for error, (kind, theory) in zip(refused, kinds.items(), strict=True):
            assert f"EPHEMERIS_TYPE = '{kind}' ({theory}" in str(error)


@pytest.mark.parametrize(
    ("above", "name"),
    [
        ("#1 SAT", "#1 SAT"),
        ("0 #1 SAT", "#1 SAT"),
        ("#SAT", "#SAT"),
        ("My fleet\n# a note\n#1 SAT\n", "#1 SAT"),
        ("SAT\n#checked", "SAT"),
        ("# a note", "90001"),
        (f"#OLD\n#{LINES[2]}\n#{LINES[3]}", "90001"),
    ],
)
def test_a_name_may_start_like_a_comment(read, above, name):
    assert [o.name for o in read("\n".join([above, *LINES[:2], *LINES[4:]]))] == [name, "903"]


@pytest.mark.parametrize("form", [as_json, as_csv, as_kvn, as_xml])
def test_an_omm_keeps_such_a_name(read, form):
    assert read(form(OMM | {"OBJECT_NAME": "#1 SAT"}))[0].name == "#1 SAT"
