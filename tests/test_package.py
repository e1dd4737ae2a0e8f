import ast
import inspect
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
air_stability assess debris_flux deorbit design equilibria floquet lightest_sail load
mean_orbit min_offset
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


def test_the_reference_explains_every_field_of_every_result():
    script = runpy.run_path(ROOT / "scripts/write_reference.py")
    parts = script["PAGE"].read_text("utf-8").split("\n### ")[1:]
    tables = dict(part.split("\n", 1) for part in parts)
    expected = """AirStability BodyLoads Check Design Equilibrium Floquet Life LifetimeDesign
    MeanOrbit OtherInertia Outline Result Scales Season Sensitivity Slopes SpaceWeather SpatialState
    SpinStability State Status Torques Trim"""
    assert tables.keys() >= set(expected.split())
    for kind in script["result_types"]():
        rows = re.findall(r"(?m)^\| (`.*`) \| \S.* \|$", tables[kind.__name__])
        explained = {name for row in rows for name in re.findall(r"\w+", row.split(" | ")[0])}
        fields = {*inspect.get_annotations(kind), *getattr(kind, "__members__", ())}
        assert fields and fields <= explained, kind


def source_lines():
    files = (ROOT / "qrpjax").rglob("*.py")
    return [(file.name, line) for file in files for line in file.read_text("utf-8").splitlines()]


def test_only_the_choice_of_a_shape_names_one():
    asking = re.compile(r"""[=!]= ["'](roof|pyramid|sphere)""")
    assert {name for name, line in source_lines() if asking.search(line)} <= {"shapes.py"}


def test_few_lines_ask_whether_a_craft_is_planar():
    asking = re.compile(r"is_flat|\.model (is|==|!=) ")
    lines = [(name, line) for name, line in source_lines() if asking.search(line)]
    assert len(lines) <= 30, "Put what differs into `Model`, in physics/crafts/shapes.py."


def type_tests(source):
    """The lines that test whether something is of a craft's class."""

    def names_a_craft(*nodes):
        names = (getattr(x, "id", getattr(x, "attr", "")) for node in nodes for x in ast.walk(node))
        return bool({"Sail", "Pyramid", "Sphere", "Disc"}.intersection(names))

    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call() if re.search("isinstance|issubclass|register", ast.unparse(node.func)):
                asked = node.args
            case ast.Compare() | ast.MatchClass():
                asked = [node]
            case ast.FunctionDef() if "register" in "".join(map(ast.unparse, node.decorator_list)):
                asked = [node.args]
            case _:
                asked = []
        if names_a_craft(*asked):
            yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        "not isinstance(modules(study)[0], (int, Sail))",
        "type(x) is q.Pyramid",
        "x.__class__ in (Sail, Sphere)",
        "match x:\n case Sail(): pass",
        "@f.register\ndef _(x: Sail): pass",
    ],
)
def test_the_guard_sees_a_type_test_in_any_form(source):
    assert list(type_tests(source))


def test_nothing_tests_the_class_of_a_craft():
    files = (ROOT / "qrpjax").rglob("*.py")
    assert not [(x.name, line) for x in files for line in type_tests(x.read_text("utf-8"))]


def test_no_private_part_of_a_craft_is_used_outside_its_folder():
    crafts = qrpjax.Sail, qrpjax.Pyramid, qrpjax.Sphere
    private = {name for kind in crafts for name in dir(kind) if re.match("_[a-z]", name)}
    used = re.compile(rf"(?<!self)\.({'|'.join(private)})\b")
    files = [x for x in (ROOT / "qrpjax").rglob("*.py") if x.parent.name != "crafts"]
    assert not [(x.name, name) for x in files for name in used.findall(x.read_text("utf-8"))]
