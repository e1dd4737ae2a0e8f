import gc
import hashlib
import io
import json
import os
import signal
from contextlib import redirect_stderr, redirect_stdout
from functools import reduce
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import jax
import pytest
from hypothesis import settings

from qrpjax.cli.main import main
from qrpjax.propagation.engine import compiled
from qrpjax.runtime import ONLY_OWN_CODE, OWN_OPTIONS, numerics_fingerprint, with_backend_option

# Tracing and compiling take most of the tests' time, so they get the command line's own savings.
# XLA reads its flags once. The processes that tests start get them as a user's would.
gc.set_threshold(200_000)
with patch.dict(os.environ):
    flags = reduce(with_backend_option, OWN_OPTIONS, os.getenv("XLA_FLAGS", ""))
    # What is not a kernel mostly runs once, so it is not optimised. Kernels set their own level.
    briefly = compiled._CPU_OPTIONS | compiled.UNOPTIMISED
    os.environ["XLA_FLAGS"] = flags + "".join(f" --{k}={v}".lower() for k, v in briefly.items())
    jax.jit(abs)(0.0)

# So a kernel is traced by only one worker. Tests define classes too, so their source is in its key.
ONLY_OWN_CODE.set()
SOURCES = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py"))))
FINGERPRINT = numerics_fingerprint(), hashlib.sha256(SOURCES).hexdigest()
compiled.numerics_fingerprint = lambda: FINGERPRINT

os.environ["QRPJAX_LANES"] = "16"  # each width is a kernel more; test_lanes.py runs the others
os.environ["QRPJAX_TODAY"] = "2026-12-01"  # data that grow old give warnings
# A background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, expect=0):
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            code = main([*line.split(), *map(str, more)])
        assert code == expect, err.getvalue()
        return Run(code, out.getvalue(), err.getvalue())

    return run
