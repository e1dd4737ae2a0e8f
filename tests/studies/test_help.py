import math
import re
import shlex
from dataclasses import replace

import pytest

from qrpjax import Pyramid
from qrpjax.cli import arguments
from qrpjax.studies.inputs.members import COLUMNS
from qrpjax.studies.inputs.settings import COMMANDS, Setting, column_flag
from qrpjax.studies.inputs.study import build_study


@pytest.fixture
def help_of(capsys):
    def printed(command):
        with pytest.raises(SystemExit):
            arguments.parse([command, "--help"])
        return capsys.readouterr().out

    return printed


def listed(text):
    return re.findall(r"(?m)^  --([\w-]+)(?=$|,| [A-Z]| \w+(?:\||$)|  | pyramid| 1\.0)", text)


def example_in(text):
    return shlex.split(re.search(r"example:\n  qrpjax (.*)", text)[1])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_listed_once_under_a_subject(help_of, command):
    own, text = COMMANDS[command], help_of(command)
    names = [s.short or s.key for s in own.settings.values()] + list(map(column_flag, own.columns))
    assert sorted(listed(text)) == sorted(name.replace("_", "-") for name in names)
    assert "\nother:" not in text and "default: off" not in text
    assert 4 <= len(listed(re.split(r"(?m)^\w.*:$", text.split("most used:")[1])[0])) <= 14


def test_a_flag_that_nobody_grouped_is_listed(help_of, monkeypatch):
    settings = COMMANDS["draw"].settings | {"new": Setting("new", int, 3, "5 % more")}
    monkeypatch.setitem(COMMANDS, "draw", replace(COMMANDS["draw"], settings=settings))
    assert re.search(r"other:\n +--new N +5 % more \(default: 3\)", help_of("draw"))
    assert arguments.parse(["draw", "--new", "4"])[2] == {"new": "4"}


def test_the_layout_names_only_real_flags_and_explains_each_missing_default():
    layout = arguments._HELP
    keys = {name: {*own.settings, *own.columns} for name, own in COMMANDS.items()}
    grouped = {key for group in layout["groups"] for key in group["flags"].split()}
    assert grouped | layout["defaults"].keys() <= set().union(*keys.values())
    for name, own in layout["commands"].items():
        assert {*own["first"].split(), *own.get("defaults", ())} <= keys[name]
    assert {key for key, q in COLUMNS.items() if q.default is None} <= layout["defaults"].keys()


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"plot"}))
def test_the_example_is_a_study_with_nothing_left_unused(help_of, command):
    name, file, flags = arguments.parse(example_in(help_of(command)))
    remarks = []
    build_study(name, file, flags, remarks.append)
    assert name == command and not remarks


def test_the_help_alone_is_enough_to_assess_a_cubesat(help_of):
    text = help_of("assess")
    _, _, flags = arguments.parse(example_in(text))
    first = listed(text.split("most used:")[1].split("\nsail:")[0])
    assert {word[2:] for word in example_in(text) if word.startswith("--")} == set(first)
    words = " ".join(text.split())
    for said in ("xi is the sail's axis", "+/-nu and +/-zeta", "The aperture, --alpha, is"):
        assert said in words
    for said in ("sun|ram|tumbling|simulated", "model|calibrated", "name wind", "name flown"):
        assert said in words
    # The help's formula for the offset does put the apex on the bus's rear face.
    formula = re.search(r"offset = (.*)\.", text)[1].replace("bus-length", "0.34")
    offset = eval(formula, {"boom": 1, "alpha": math.radians(70), "cos": math.cos})
    assert offset == pytest.approx(float(*flags["offset_m"]), abs=0.005)
    box = {"bus_length": 0.34, "bus_width": 0.1, "bus_height": 0.1, "bus_mass": 4}
    outline = Pyramid(math.radians(70), offset, boom=1, **box).outline()
    assert outline.apex[0] == pytest.approx(outline.bus[..., 0].min())
