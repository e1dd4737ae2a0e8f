import ast
import re
import runpy
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import qrpjax

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"errors", "quantities", "runtime", "atomic", "units", "dates", "moved", "progress", "cache"},
    {"numerics"},
    {"physics", "solvers"},
    {"propagation"},
    {"analysis", "theory"},
    {"studies"},
    {"plots"},
    {"answers"},
    {"cli", "__main__"},
]
ENGINE_INSIDES = "propagation/engine/compiled propagation/engine/loop"
RELEASED = """AveragingWarning Environment ImpossibleDesign InputError Orbit Pyramid Result
Sail Sphere State Status UnstableSailWarning
air_stability assess debris_flux deorbit design equilibria floquet load mean_orbit min_offset
needed_area_to_mass propagate
read_space_weather scales sensitivity simulate_life
solvers spin_stability sweep theory trade vector_field"""


def imports_of(file):
    package = file.relative_to(ROOT / "qrpjax").parts[:-1]
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level and node.module:
            yield (*package[: len(package) - node.level + 1], *node.module.split("."))


def test_imports_point_down_the_layers_and_never_in_a_circle():
    height = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    graph = {
        file.relative_to(ROOT / "qrpjax").with_suffix("").parts: set(imports_of(file))
        for file in (ROOT / "qrpjax").rglob("*.py")
        if file.name != "__init__.py"
    }
    upwards = [(a, b) for a, needs in graph.items() for b in needs if height[b[0]] > height[a[0]]]
    assert not upwards
    assert set(TopologicalSorter(graph).static_order()) == graph.keys()


@pytest.mark.parametrize(
    ("folder", "strangers"),
    [
        ("propagation/engine", "physics quantities propagation/planar propagation/result"),
        ("physics", "solvers"),
        ("solvers", "physics"),
        ("analysis", "propagation/engine/loop propagation/engine/events"),
        ("studies/inputs", "studies/running"),
        ("studies/results", "studies/running"),
        ("propagation/planar", f"{ENGINE_INSIDES} propagation/spatial propagation/averaged"),
        ("propagation/spatial", f"{ENGINE_INSIDES} propagation/planar propagation/averaged"),
        ("propagation/life", f"{ENGINE_INSIDES} propagation/planar"),
        ("propagation/averaged", f"{ENGINE_INSIDES} propagation/planar propagation/spatial"),
    ],
)
def test_a_folder_knows_nothing_of(folder, strangers):
    files = list((ROOT / "qrpjax" / folder).rglob("*.py"))
    needs = {"/".join(module) + "/" for file in files for module in imports_of(file)}
    assert files and not [n for n in needs for s in strangers.split() if n.startswith(s + "/")]


def test_experiments_use_the_public_names_alone():
    for file in (ROOT / "experiments").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            assert not (isinstance(node, ast.ImportFrom) and node.module.startswith("qrpjax.")), (
                file
            )


def test_the_public_names_are_the_released_ones():
    assert qrpjax.__all__ == RELEASED.split()
    assert all(getattr(qrpjax, name).__doc__ for name in qrpjax.__all__)


def python(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).strip()


@pytest.mark.parametrize("order", ["qrpjax, jax", "jax, qrpjax"])
def test_importing_turns_float64_on(order):
    script = f"import os; os.environ.pop('JAX_ENABLE_X64', 0); import {order}"
    assert python(f"{script}; print(jax.numpy.ones(1).dtype)") == "float64"


def test_help_does_not_wait_for_jax():
    script = """
import atexit, sys, qrpjax.cli.main as m
atexit.register(lambda: print('jax' in sys.modules))
m.main(['design', '--help'])"""
    text = python(script)
    assert "--release-rate DEG_S" in text and "(default: 0.1)" in text and text.endswith("False")


def test_the_version_and_the_scripts():
    version = subprocess.check_output([sys.executable, "-m", "qrpjax", "--version"], text=True)
    assert f"version: {version.split()[1]}" in (ROOT / "CITATION.cff").read_text()
    for script, command in (("sweep", "sweep"), ("optimise", "design")):
        text = subprocess.check_output([sys.executable, ROOT / f"scripts/{script}.py", "--help"])
        assert text.startswith(f"usage: qrpjax {command}".encode())


def test_the_reference_page_is_that_of_the_docstrings():
    script = runpy.run_path(ROOT / "scripts/write_reference.py")
    assert script["page"]() == script["PAGE"].read_text("utf-8"), "run scripts/write_reference.py"
    assert "|  |" not in script["page"]()


def test_only_a_crafts_own_file_and_the_choice_of_a_shape_name_one():
    asking = re.compile(r"""[=!]= ["'](roof|pyramid|sphere)|isinstance\([^)]*(Pyramid|Sphere)""")
    files = {x.name for x in (ROOT / "qrpjax").rglob("*.py") if asking.search(x.read_text("utf-8"))}
    assert files <= {"shapes.py"}
