"""File systems without locks, limits on threads, and Windows' ways with files."""

import errno
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import pytest
from oracle import DATA

import qrpjax
from qrpjax.studies.running import local, sweep

SWEEP = "sweep --alpha 35 60 --samples 96 --days 0.5"


def after_the_blocks(monkeypatch, action):
    run = sweep.run_locally
    monkeypatch.setattr(sweep, "run_locally", lambda *given: (run(*given), action()))


def hold_open(monkeypatch, name):
    """As Windows does when another program has the file open."""
    replace = os.replace

    def refusing(source, target):
        if Path(target).name == name:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


def test_threads_sets_the_threads_and_not_the_result(cli, monkeypatch):
    counts = []
    monkeypatch.setattr(local, "core_count", lambda: 2)
    monkeypatch.setattr(
        local, "ThreadPoolExecutor", lambda count: counts.append(count) or ThreadPoolExecutor(count)
    )
    for number, flag in enumerate(("", "--threads 1", "--threads 3")):
        cli(f"{SWEEP} {flag} --out {number}.nc")
    assert counts == [2, 1, 3]
    assert len({file.read_bytes() for file in Path().iterdir()}) == 1
    assert "threads = 0" in cli(f"{SWEEP} --threads 0", expect=2).err


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_sweep_runs_where_nothing_can_be_locked(cli, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    assert "locked" not in cli(f"{SWEEP} --out usual.nc").err
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    assert f"cannot be locked ({os.strerror(code)})" in cli(SWEEP).err
    assert Path("sweep.nc").read_bytes() == Path("usual.nc").read_bytes()
    assert not Path("sweep.nc.parts").exists()


@pytest.mark.parametrize("name", ["sweep.nc", "t.csv"])
def test_a_file_that_appears_during_the_run_is_kept(cli, monkeypatch, name):
    with monkeypatch.context() as patch:
        after_the_blocks(patch, lambda: Path(name).write_text("another's"))
        assert f"{name} appeared" in cli(f"{SWEEP} --csv t.csv", expect=2).err
    assert Path(name).read_text() == "another's"
    assert "3 of 3 blocks" in cli(f"{SWEEP} --csv t.csv --overwrite").err


@pytest.mark.parametrize("name", ["sweep.nc", "t.csv"])
def test_an_output_that_is_open_elsewhere_loses_nothing(cli, monkeypatch, name):
    line = f"{SWEEP} --csv t.csv --overwrite"
    Path(name).write_text("old")
    with monkeypatch.context() as patch:
        hold_open(patch, name)
        assert f"{name} cannot be replaced" in cli(line, expect=2).err
    assert os.listdir() == [name]
    with monkeypatch.context() as patch:
        after_the_blocks(patch, lambda: hold_open(patch, name))
        assert f"{name} cannot be replaced" in cli(line, expect=1).err
    assert Path(name).read_text() == "old"
    assert "3 of 3 blocks" in cli(line).err


def test_a_folder_that_refuses_files_is_tried_once(cli, monkeypatch):
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "open", refuse)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)  # on Windows it would try without end
    assert "cannot be written (Access is denied)" in cli(SWEEP, expect=2).err
    assert len(tries) == 1


@pytest.mark.parametrize("place", ["bin/python", "Scripts/python.exe"])
def test_the_test_script_makes_and_finds_either_kind_of_venv(tmp_path, place):
    venv, maker = tmp_path / "a venv", tmp_path / "maker"
    maker.write_text(
        f'#!/bin/sh\necho "$2"\n[ "$2" = venv ] || exit 0\n'
        f'mkdir -p "$3/{Path(place).parent}"\ncp "$0" "$3/{place}"\n'
    )
    maker.chmod(0o755)
    command = ["sh", Path(__file__).parents[2] / "scripts/test.sh"]
    environment = os.environ | {"PYTHON": str(maker), "VENV": str(venv)}
    for expected in ("venv pip pytest", "pip pytest"):
        assert (
            subprocess.check_output(command, env=environment, text=True).split() == expected.split()
        )


def test_a_result_opens_where_files_cannot_be_locked(monkeypatch):
    opened, real = [], h5py.File.__init__

    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    def record(self, *arguments, **options):
        if isinstance(arguments[0], str | Path):  # not one that is open already
            opened.append(options.get("locking"))
        real(self, *arguments, **options)

    monkeypatch.setattr("fcntl.flock", no_locks)
    monkeypatch.setattr(h5py.File, "__init__", record)
    with qrpjax.load(DATA / "format_1.nc") as result:
        assert result.sizes["member"] == 3 and opened == [False, False]
