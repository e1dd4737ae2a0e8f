"""What comes from disk is what compiling would have given."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import jax
import numpy as np
import pytest
from oracle import Craft, at_perigee

import qrpjax as q
from qrpjax.propagation.engine import compiled, drivers
from qrpjax.propagation.engine.compiled import Kernel
from qrpjax.runtime import (
    LOOP_THRESHOLD,
    needs_loop_option,
    processor_features,
    with_backend_option,
)


@pytest.fixture(autouse=True)
def as_in_a_users_program(monkeypatch):
    monkeypatch.setattr(compiled, "ONLY_OWN_CODE", threading.Event())


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("QRPJAX_CACHE", str(tmp_path))
    return tmp_path / "kernels"


def python(script, **options):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, text=True, capture_output=True, check=True, **options)


@pytest.mark.parametrize("inertia", [50.0, 500.0])
def test_a_subclass_gets_its_own_numbers(inertia):
    class MySail(q.Sail):
        spin_inertia = property(lambda self: inertia + 0 * self.alpha)

    class MyCraft(Craft):
        def moments(self):
            return inertia, Craft.moments(self)[1]

    expected = MyCraft().solve(at_perigee(np.radians(5)), 3000).y[0, -1]
    assert q.propagate(MySail(), duration=3000).final.phi == pytest.approx(expected, abs=1e-6)


def test_a_kernel_is_found_by_what_it_computes(kernels, monkeypatch):
    table = np.arange(5000.0)

    def run():
        return Kernel(lambda x: (x * table).sum())(np.ones(5000))

    assert run() == table.sum()
    table = np.where(table == 2500, 0, table)
    assert run() == table.sum() and len(list(kernels.iterdir())) == 2
    monkeypatch.setattr(jax.stages.Lowered, "compile", lambda *_: pytest.fail("compiled again"))
    assert run() == table.sum()


@pytest.mark.parametrize("refused", [{"xla_cpu_no_such_option": 1}, {"xla_dump_hlo_as_text": "x"}])
def test_an_option_that_xla_refuses_is_left_out(kernels, monkeypatch, refused):
    monkeypatch.setattr(compiled, "_CPU_OPTIONS", compiled._CPU_OPTIONS | refused)
    assert Kernel(lambda x: 2 * x)(3.0) == 6
    assert compiled._accepts("xla_backend_optimization_level", 1)


@pytest.mark.parametrize(
    ("jaxlib", "is_on"), [("0.10.2", True), ("0.10.20", False), ("9.0", False)]
)
def test_the_option_that_can_miscompile_needs_a_checked_jaxlib(monkeypatch, jaxlib, is_on):
    monkeypatch.setattr(compiled, "version", lambda _: jaxlib)
    assert bool(drivers._segment_kernel.__wrapped__(True, True)._cpu_options) == is_on


def test_idle_work_starts_with_the_first_long_compile_alone(kernels):
    Kernel(jax.numpy.sin)(1.0)
    compiled.WHILE_COMPILING.append((done := threading.Event()).set)
    Kernel(jax.numpy.sin)(1.0)
    Kernel(jax.numpy.cos, cpu_options=compiled.UNOPTIMISED)(1.0)
    assert compiled.WHILE_COMPILING and not done.is_set()
    Kernel(jax.numpy.cos)(1.0)
    assert done.wait(60) and not compiled.WHILE_COMPILING


def test_kernels_that_read_different_inputs_are_told_apart(kernels):
    assert [Kernel(lambda x, n=n: 2 * x[n])((1.0, 5.0)) for n in (0, 1)] == [2, 10]


def test_a_damaged_file_is_replaced_and_old_ones_are_pruned(kernels, monkeypatch):
    Kernel(jax.numpy.exp)(np.zeros(2))
    (file,) = kernels.iterdir()
    size = file.stat().st_size
    file.write_bytes(file.read_bytes()[:-900])
    assert list(Kernel(jax.numpy.exp)(np.zeros(2))) == [1, 1]
    assert file.stat().st_size > size - 450
    (left := kernels.parent / "jax/jit_f-1-cache").parent.mkdir()
    left.touch()
    os.utime(file, (0, 0))
    monkeypatch.setattr(compiled, "_BYTES_ON_DISK", 1.5 * size)
    Kernel(jax.numpy.exp)(np.zeros(3))
    assert not file.exists() and not left.exists() and len(list(kernels.iterdir())) == 1


def test_a_stored_kernel_runs_even_if_a_users_jax_cache_had_it(kernels):
    script = f"""
import qrpjax, jax, numpy as np
from qrpjax.propagation.engine.compiled import Kernel
import shutil
jax.config.update("jax_compilation_cache_dir", {str(kernels.parent / "own")!r})
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
for forget in (True, False, False):
    print(Kernel(jax.numpy.exp)(np.zeros(2)))
    forget and shutil.rmtree({str(kernels)!r})
"""
    assert python(script).stdout == "[1. 1.]\n" * 3


def test_a_late_import_is_told_and_slows_no_other_process(kernels, monkeypatch):
    monkeypatch.delenv("XLA_FLAGS", raising=False)
    run = "from qrpjax.propagation.engine.compiled import Kernel; Kernel(lambda x: x + 1)(1.0)"
    late, early = python(f"import jax; jax.numpy.ones(1) + 1; {run}"), python(run)
    assert ("slower" in late.stderr) == needs_loop_option() and "slower" not in early.stderr
    assert len(list(kernels.iterdir())) == 1 + needs_loop_option()


@pytest.mark.skipif("fma" not in processor_features(), reason="needs x86 with fused multiply-add")
def test_a_limit_on_the_instructions_holds_and_has_its_own_kernels(kernels):
    script = """
from qrpjax.propagation.engine.compiled import Kernel
x = 1 + 2.0**-30
print(Kernel(lambda x, square: x * x - square)(x, x * x))"""
    flags = ({"XLA_FLAGS": f"--xla_cpu_max_isa={name}"} for name in ("AVX2", "AVX"))
    fused, rounded = (float(python(script, env=os.environ | own).stdout) for own in flags)
    assert (fused, rounded) == (2.0**-60, 0) and len(list(kernels.iterdir())) == 2


def test_the_command_line_and_python_keep_their_kernels_apart(kernels):
    """Or a result's rounding would depend on which of them compiled first."""
    run = "from qrpjax.propagation.engine.compiled import Kernel; Kernel(lambda x: x + 1)(1.0)"
    python(f"import qrpjax.runtime; qrpjax.runtime.claim_process(); {run}")
    python(run)
    assert len(list(kernels.iterdir())) == 2


def test_the_command_lines_kernels_are_told_apart_by_their_layout(kernels, monkeypatch):
    monkeypatch.setattr(compiled.ONLY_OWN_CODE, "is_set", lambda: True)
    # With one name, the second function is traced only if its key differs.
    assert [Kernel(lambda x, n=n: n * x, "name")(1.0) for n in (2, 3)] == [2, 2]
    monkeypatch.setenv("QRPJAX_LAYOUT", "off")
    assert Kernel(lambda x: 3 * x, "name")(1.0) == 3


def test_float64_as_a_context_reaches_every_thread():
    options = {"duration": 3000, "phi0": np.linspace(0, 0.5, 128)}
    expected = q.propagate(q.Sail(), **options).final.x
    drivers._segment_kernel.cache_clear()
    jax.config.update("jax_enable_x64", False)
    try:
        with jax.enable_x64(True):
            np.testing.assert_array_equal(q.propagate(q.Sail(), **options).final.x, expected)
    finally:
        jax.config.update("jax_enable_x64", True)


def test_the_fingerprint_follows_every_file_as_imported_but_not_its_line_ends(tmp_path):
    copy = shutil.copytree(Path(q.__file__).parent, tmp_path / "qrpjax")
    file = next(copy.rglob("convert.py"))

    def fingerprint(meanwhile="0"):
        script = f"import qrpjax.runtime as r; {meanwhile}; print(r.numerics_fingerprint())"
        return python(script, cwd=tmp_path).stdout

    first = fingerprint()
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert fingerprint() == first
    mixed = fingerprint(f"print('#', file=open({str(file)!r}, 'a'))")
    assert len({first, mixed, fingerprint()}) == 3


def test_a_users_xla_flags_are_added_to():
    added = with_backend_option("--a=1", LOOP_THRESHOLD)
    assert added.startswith("--a=1 --xla_backend_extra_options=xla_cpu_small")
    merged = with_backend_option("--xla_backend_extra_options=b=2", LOOP_THRESHOLD)
    assert merged.count("--") == 1 and merged.endswith(",b=2")
    assert with_backend_option(merged, LOOP_THRESHOLD) == merged


def test_only_the_command_line_changes_how_other_loops_compile():
    script = """
import os
from qrpjax.cli.main import program
print("interleave" in os.environ.get("XLA_FLAGS", ""))
program(["sweep", "--days", "-1"])
import jax
print("interleave" in os.environ["XLA_FLAGS"], jax.numpy.arange(100.0).sum())
"""
    assert python(script).stdout == "False\nTrue 4950.0\n"


@pytest.mark.slow
def test_the_command_line_skips_tracing_until_its_source_changes(kernels, tmp_path):
    shutil.copytree(Path(q.__file__).parent, tmp_path / "qrpjax")
    script = """
import sys, qrpjax.cli.main as m, qrpjax
m.program("sweep --alpha 45 --phi0 5 --days 0.1 --overwrite".split())
print("diffrax" in sys.modules, qrpjax.load("sweep.nc").area_factor.item())"""

    def run():
        traced, area = python(script, cwd=tmp_path).stdout.split()[-2:]
        return traced, float(area)

    (first, area), second = run(), run()
    assert first == "True" and second == ("False", area)
    source = tmp_path / "qrpjax/propagation/planar/stepper.py"
    source.write_text(source.read_text().replace("=means.area_factor", "=2 * means.area_factor"))
    assert run() == ("True", 2 * area)


def test_a_command_says_once_that_it_compiles(kernels, monkeypatch, cli):
    monkeypatch.setattr("qrpjax.cli.progress._SECONDS_BETWEEN_LINES", 0)
    first, second = (cli("design").err for _ in range(2))
    assert (first.count("compiling"), second.count("compiling")) == (1, 0)
    assert "trying alpha" in second
