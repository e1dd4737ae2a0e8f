"""Runs the docs' examples, page by page.

A page with a command whose comment says "minute", or that simulates, is a slow test, as are a few
that compile or cast rays. A command whose comment says "years" runs for two days. A pyramid's map
gets one Monte Carlo sample. The README's simulation and the long designs have their own tests.
"""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?")
FIGURE = re.compile(rf"{NUMBER.pattern}(?: to {NUMBER.pattern})?")
ONE_SAMPLE = "--future 0 --raan 0 --epoch 2027-01-01 --map"
TESTED_APART = {"README.md": "simulated", "pyramid.md": "^qrpjax design"}
TESTED_APART["lightest.md"] = "five minutes"


def assert_ends_alike(printed, shown):
    """The same words, and figures within 0.5 %.

    Each end of a range "A to B" is one chaotic member's, so it may also move by half the range.
    A range whose ends round alike is printed as one figure.
    """
    ending = "\n".join(printed.splitlines()[-len(shown.splitlines()) :])
    assert FIGURE.sub("#", ending).split() == FIGURE.sub("#", shown).split()
    for got, stated in zip(FIGURE.findall(ending), FIGURE.findall(shown), strict=True):
        got, stated = (np.resize(text.split(" to "), 2).astype(float) for text in (got, stated))
        assert got == pytest.approx(stated, rel=5e-3, abs=(stated[-1] - stated[0]) / 2)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def marked(page):
    is_slow = re.search(r"^qrpjax .*(minute|simulated)", page.read_text(), re.M)
    is_slow = is_slow or page.name in ("python.md", "uncertainty.md", "hardware.md", "bought.md")
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize("page", list(map(marked, PAGES)))
def test_examples_run(cli, capsys, page):
    shutil.copytree(ROOT / "experiments", "experiments")
    names, printed, chaotic = {}, "", False
    for file, language, text in BLOCK.findall(page.read_text()):
        if file and language in ("toml", "csv", "tle"):
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
            printed, chaotic = capsys.readouterr().out, False
        elif language == "sh":
            lines = [line for line in text.splitlines() if line.startswith("qrpjax ")]
            lines = [x for x in lines if not re.search(TESTED_APART.get(page.name, "^$"), x)]
            lines = [re.sub("#.*years.*", "--days 2", line) for line in lines]
            lines = [x.replace("--map", ONE_SAMPLE) if "--boom" in x else x for x in lines]
            printed = "".join(cli("", *shlex.split(line, comments=True)[1:]).out for line in lines)
            chaotic = any(line.endswith("chaotic") for line in lines)
        elif language == "text" and chaotic:
            assert_ends_alike(printed, text)
        elif language == "text" and printed:
            assert "".join(text.split()) in "".join(printed.split()), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"
    tests = "".join(file.read_text() for file in (ROOT / "tests").rglob("test_*.py"))
    for name in re.findall(r"`(test_\w+)`", page.read_text()):
        assert f"def {name}(" in tests


@pytest.mark.slow
def test_the_readmes_table_of_lifetimes(cli):
    """To its two figures; the simulated row also within its sampling error, as it is chaotic."""
    text = (ROOT / "README.md").read_text()
    answer = cli(re.search(r"qrpjax (deorbit .*?) *#", text)[1], "--json").json
    rows = re.findall(r"^\| (\w+).*?((?:\| [\d.]+ (?:d|yr) ){3})\| (\w+) \| (\w+) \|$", text, re.M)
    assert len(rows) == 3
    for name, cells, *verdicts in rows:
        own = answer["attitudes"][name.replace("ram", "wind")]
        stated = re.findall(r"([\d.]+) (\w+)", cells)
        for (number, unit), key in zip(stated, ("p10", "median", "p90"), strict=True):
            scale, rounding = (1, 0.51) if unit == "d" else (365.25, 0.051)
            error = rounding + 0.05 * float(number) * (name == "simulated")
            assert own[f"{key}_days"] / scale == pytest.approx(float(number), abs=error)
        assert [own["within_5_years"], own["within_25_years"]] == [x == "passes" for x in verdicts]
