"""Every reader refuses what is too large or too deep, and reads what is just within."""

import pytest
from test_tle import LINES, OMM, as_csv, as_json, as_kvn, as_xml

from qrpjax.dates import as_days, parse_date
from qrpjax.errors import InputError
from qrpjax.studies.inputs import members, text
from qrpjax.studies.inputs.orbit_files import omm, records, two_line
from qrpjax.studies.inputs.orbit_files.tle import read_orbits as orbits
from qrpjax.studies.inputs.space_weather import read_space_weather as weather
from qrpjax.studies.inputs.study import build_study
from qrpjax.studies.inputs.tables.member_file import read_members as table

SET = f"{LINES[0]}\n{LINES[1]}\n"
ACCENTS = "\u0301\u0316" * 30_000


def study(path):
    return build_study("stability", path, {}, print).members


def nested(depth, inside="0", opening="[", closing="]"):
    return opening * depth + inside + closing * depth


@pytest.fixture
def read(tmp_path):
    def read(reader, content):
        (tmp_path / "input").write_text(content, "utf-8")
        return reader(tmp_path / "input")

    return read


REFUSED = {
    "lists": (study, f"e = {nested(100)}", "100 levels"),
    "lists past the stack": (study, f"e = {nested(600)}", "100 levels"),
    "lists under a title": (study, f"My first study\nE (-) = {nested(600)}", "100 levels"),
    "tables": (study, "e = " + nested(600, "0", "{a = ", "}"), "100 levels"),
    "dotted tables": (study, "e = " + nested(50, "0", "{a.b.c = ", "}"), "100 levels"),
    "dotted key": (study, "a." * 2000 + "a = 1", "100 levels .* dotted"),
    "quoted key": (study, "\"#\" . '=' . " * 1000 + "a = 1", "100 levels .* dotted"),
    "dotted header": (study, "[" + "a." * 2000 + "a]", "100 levels .* dotted"),
    "inline key": (study, "e = {b = 1, " + "a." * 2000 + "a = 1}", "100 levels .* dotted"),
    "integer": (study, "e = " + "1" * 5000, "1,000 characters"),
    "hexadecimal": (study, "e = 0x" + "f" * 5000, "1,000 characters"),
    "ranges": (study, "e = [" + '"0:1:1e-6", ' * 3 + "]", "has 2,000,002 members"),
    "long key": (study, "a" + "_m" * 50_000 + "x = 1", r"unknown key .* \[\.\.\.\] .* remove it"),
    "study": (study, "#" * (32 * 2**20 + 1), "32 MB"),
    "columns": (table, "e" + ",x" * 16_384 + "\n0", "16,384 columns"),
    "short rows": (table, "e" + "," * 10_000 + "\n0" * 5001, "50,000,000 cells"),
    "table's line": (table, "e\n" + "0," * 100_001, "line 2: .* 200,000 characters"),
    "number": (table, "e\n" + "1" * 100_000 + "x", "line 2: e = .* 1,000 characters"),
    "accents": (table, "e\n" + ACCENTS, "line 2: e = .* 1,000 characters"),
    "xml": (orbits, nested(5000, "", "<segment>", "</segment>"), "100 levels .* XML"),
    "xml tag": (orbits, f"<ndm a='{'x' * 23 * 2**20}'/>", "10 MB in one XML tag"),
    "json": (orbits, nested(100, "0", '{"EPOCH":', "}"), "100 levels .* JSON"),
    "json past the stack": (orbits, nested(50_000, "0", '{"EPOCH":', "}"), "100 levels .* JSON"),
    "json number": (orbits, as_json(OMM).replace("98.2", "9" * 5000), "INCLINATION .* 1,000 char"),
    "set's line": (orbits, SET + "1" * 200_001, "line 3: .* 200,000 characters"),
    "weather": (weather, "#" * (32 * 2**20 + 1), "32 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_past_a_limit_a_file_is_refused(read, case):
    reader, content, message = REFUSED[case]
    with pytest.raises(InputError, match=message) as error:
        read(reader, content)
    assert "input" in str(error.value) and len(str(error.value)) < 3000


NOISE = "[{a." * 500 + "b." * 500 + "1" * 2000
READ = {
    "lists": (study, f"e = {nested(99)}"),
    "comment": (study, f"e = 0  # {NOISE}"),
    "strings": (study, f"title = ['{NOISE}', \"\\\"{NOISE}\", ''" + f"'\n{NOISE}''" + "']"),
    "long string": (study, f'title = """\n"{NOISE}\n""{NOISE}"""\ne = 0'),
    "unquoted value": (study, "title = " + "v1." * 200),
    "columns": (table, "e" + "," * 16_383 + "\n0"),
    "xml": (orbits, nested(94, as_xml(OMM).partition("\n")[2], "<a>", "</a>")),
    "xml of megabytes": (orbits, as_xml(OMM | {"COMMENT": "é" * 2**20, "BSTAR": 0})),
}


@pytest.mark.parametrize("case", READ)
def test_within_the_limits_it_is_read(read, case):
    assert len(read(*READ[case])) == 1


@pytest.mark.parametrize("form", [as_json, as_csv, as_kvn, as_xml, lambda *all: SET * len(all)])
def test_objects_are_counted_in_every_form(read, monkeypatch, form):
    assert records.MAX_RECORDS >= 50_000
    for module in (records, two_line):
        monkeypatch.setattr(module, "MAX_RECORDS", 3)
    assert len(read(orbits, form(*[OMM] * 3))) == 3
    with pytest.raises(InputError, match="over 3 entries"):
        read(orbits, form(*[OMM] * 4))


@pytest.mark.parametrize(
    ("module", "limit", "reader", "content", "message"),
    [
        (text, "MAX_LINES", study, "e = 0" + "\r" * 2 + "#\r" * 9, "9 lines"),
        (records, "MAX_RECORDS", orbits, "other text\n" * 10, "9 entries"),
        (records, "MAX_RECORDS", weather, "other text\n" * 10, "9 entries"),
        (omm, "_MAX_FIELDS", orbits, as_json(OMM), "9 tags and values"),
        (members, "MAX_MEMBERS", table, "e\n" + "0 x\n" * 10, "10 members"),
    ],
)
def test_size_is_checked_before_sense(read, monkeypatch, module, limit, reader, content, message):
    monkeypatch.setattr(module, limit, 9)
    with pytest.raises(InputError, match=message):
        read(reader, content)


def test_dates_have_limits():
    with pytest.raises(InputError, match="epoch = .* 1,000 characters"):
        parse_date("2027" + " ," * 500 + "03-15", "epoch")
    circle = []
    circle += [circle, circle]
    with pytest.raises(InputError, match="100 levels of nesting in epoch"):
        as_days(circle, "epoch")
