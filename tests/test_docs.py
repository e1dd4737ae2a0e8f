"""Runs the docs' examples, page by page.

A command whose comment says "minute" is a slow test, and one that says "years" runs for two days.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?")


def assert_ends_alike(printed, shown):
    """The same words, and figures within 0.5 %: chaos magnifies a processor's rounding."""
    ending = "\n".join(printed.splitlines()[-len(shown.splitlines()) :])
    assert NUMBER.sub("#", ending).split() == NUMBER.sub("#", shown).split()
    got, expected = ([float(n) for n in NUMBER.findall(text)] for text in (ending, shown))
    assert got == pytest.approx(expected, rel=5e-3)


def run_page(cli, capsys, page, slow):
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
            lines = [line for line in lines if slow or "minute" not in line]
            lines = [re.sub("#.*years.*", "--days 2", line) for line in lines]
            printed = "".join(cli("", *shlex.split(line, comments=True)[1:]).out for line in lines)
            chaotic = any(line.endswith("chaotic") for line in lines)
        elif language == "text" and chaotic:
            assert_ends_alike(printed, text)
        elif language == "text" and printed:
            assert "".join(text.split()) in "".join(printed.split()), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(cli, capsys, page):
    run_page(cli, capsys, page, slow=False)
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists(), link
    tests = "".join(file.read_text() for file in (ROOT / "tests").rglob("test_*.py"))
    for name in re.findall(r"`(test_\w+)`", page.read_text()):
        assert f"def {name}(" in tests


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search(r"^qrpjax .*minute", p.read_text(), re.M)], ids=str
)
def test_long_examples_run(cli, capsys, page):
    run_page(cli, capsys, page, slow=True)
