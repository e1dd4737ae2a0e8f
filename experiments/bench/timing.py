"""Wall time and peak memory of a whole process."""

import os
import subprocess
import sys
from pathlib import Path

CORES = len(os.sched_getaffinity(0))


# A child's peak memory starts at its parent's, so a small process stands in between.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
child = os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, *sys.argv[1:]])
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


def measure(*arguments: object, **environment: str) -> dict:
    """Run `python arguments`."""
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if run.returncode:
        raise RuntimeError(f"{arguments} failed:\n{run.stderr}")
    seconds, peak = map(float, run.stdout.split()[-2:])
    return {"seconds": seconds, "peak_mb": peak}


def sweep(out: Path, flags: str, **environment: str) -> dict:
    return measure(
        "-m", "qrpjax", "sweep", "--out", out, "--overwrite", *flags.split(), **environment
    )
