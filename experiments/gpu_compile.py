"""Compile every path for an A100 that need not be there, and count what one step costs it.

Needs the gpu-compile extra. A launch is a kernel, and a wait is a value that the host must read
before it can go on. No time is measured but the compiler's.
"""

import argparse
import gc
import os
import re
import sys
import time
from collections.abc import Callable
from functools import partial

os.environ.update(JAX_PLATFORMS="cpu", QRPJAX_LAYOUT="gpu")

import jax
import numpy as np
from jax.experimental.topologies import get_topology_desc

import qrpjax as q

# NVIDIA's figures for the 40 GB model.
A100 = """
platform_name: "CUDA" device_description_str: "A100"
runtime_version { major: 12 minor: 9 } dnn_version_info { major: 9 minor: 7 }
gpu_device_info {
  cuda_compute_capability { major: 8 } core_count: 108 fpus_per_core: 64 clock_rate_ghz: 1.41
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  registers_per_core_limit: 65536 registers_per_block_limit: 65536
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 166912
  shared_memory_per_core: 167936 l2_cache_size: 41943040
  device_memory_size: 42297524224 memory_bandwidth: 1555200000000
}"""
MEMBERS = 4096
NO_LAUNCH = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast"}
INSTRUCTION = re.compile(r"^\s+(?:ROOT )?\S+ = .*? ([a-z-]+)\((.*)$", re.MULTILINE)

run = partial(q.propagate, duration=86400.0)
INCLINED, VACUUM = q.Orbit(13378e3, 0.0, inclination=0.5), q.Environment(drag=False)
LOW = q.Orbit.from_altitude(500e3, inclination=1.7)
BOXED = q.Pyramid(bus_length=0.5, bus_width=0.5, bus_height=0.5)


def roof_with_shadow(x: jax.Array) -> q.Result:
    return run(q.Sail(x, back_reflectance=0.5, damping=0.02), None, q.Environment(shadow=True))


PATHS: dict[str, Callable] = {
    "roof, both lit": lambda x: run(q.Sail(x), method="fixed"),
    "roof, any attitude": lambda x: run(q.Sail(x), method="fixed", stop="never"),
    "roof, shadow and damper": roof_with_shadow,
    "pyramid, all lit": lambda x: run(q.Pyramid(x), INCLINED, VACUUM, spin0=0.03),
    "pyramid, with air": lambda x: run(q.Pyramid(x), INCLINED, method="adaptive", stop="never"),
    "sphere": lambda x: run(q.Sphere(area=x), INCLINED),
    "mean elements": lambda x: q.mean_orbit(q.Sphere(area=x), INCLINED, times=[1e8]),
    "whole life": lambda x: q.simulate_life(q.Pyramid(x), LOW, times=[1e8]).end,
    "whole life, box": lambda x: q.simulate_life(BOXED.replace(alpha=x), LOW, times=[1e8]).end,
}
FAST_STEPS = {"whole life": 256, "whole life, box": 256}
"""A step of a life holds 32 arcs of 8 kicks, and the count is for one kick."""


def without_rays(_: Callable, shapes: list, first: jax.Array, *rest: object, **how: object) -> list:
    """Stands in for the callback that casts rays, which JAX lowers only for a GPU that is there."""
    tables = [(first[:, None] + np.arange(x.shape[1])).astype(x.dtype) for x in shapes]
    return jax.lax.optimization_barrier(tables)


def cost_of_a_step(program: str) -> tuple[float, float]:
    """Launches and waits, in the innermost loop that the host tests. Of several, the dearest."""
    blocks = (block.strip() for block in program.split("\n\n"))
    bodies = {block.split(" ", 1)[0]: INSTRUCTION.findall(block) for block in blocks}

    def called(key: str, text: str) -> str:
        return re.search(rf"{key}=(%[\w.-]+)", text)[1]

    def passes(text: str) -> int | None:
        known = re.search(r'known_trip_count":\{"n":"(\d+)', text)
        return int(known[1]) if known else None

    def cost(name: str) -> np.ndarray:
        total = np.zeros(2)
        for kind, text in bodies[name]:
            if kind == "while":
                total += (passes(text) or np.inf) * (cost(called("body", text)) + 1e-30)
            elif kind == "call":
                total += cost(called("to_apply", text))
            elif kind not in NO_LAUNCH:
                total += 1, kind == "conditional"
        return total

    costs = []
    for kind, text in (line for body in bodies.values() for line in body):
        if kind == "while" and not passes(text):
            body = called("body", text)
            whole = cost(body) + cost(called("condition", text)) + (0, 1)
            # The steps come in bursts, which are loops of known length.
            steps = max((passes(t) or 1 for k, t in bodies[body] if k == "while"), default=1)
            costs += [tuple(whole / steps)] if np.isfinite(whole).all() else []
    return max(costs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PATHS, default=PATHS, metavar="PATH")
    parser.add_argument("--short", action="store_true", help="compile one path, and lower the rest")
    options = parser.parse_args()
    gc.set_threshold(200_000)  # tracing makes millions of objects that stay
    try:
        gpu = get_topology_desc(platform="cuda", target_config=A100, topology="1x1x1").devices[0]
    except Exception as error:
        sys.exit(f'JAX has no CUDA compiler here ({error}). Run: pip install ".[gpu-compile]"')
    jax.pure_callback = without_rays
    members = jax.ShapeDtypeStruct(
        (MEMBERS,), float, sharding=jax.sharding.SingleDeviceSharding(gpu)
    )
    print("| path | launches a step | waits a step | compiling (s) |\n|---|---|---|---|")
    for number, name in enumerate(options.only):
        lowered = jax.jit(PATHS[name]).lower(members)
        if options.short and number:
            print(f"| {name} | lowered | | |", flush=True)
            continue
        started = time.perf_counter()
        program = lowered.compile().as_text()
        seconds, (launches, waits) = time.perf_counter() - started, cost_of_a_step(program)
        launches, waits = (x / FAST_STEPS.get(name, 1) for x in (launches, waits))
        print(f"| {name} | {launches:.1f} | {waits:.3f} | {seconds:.0f} |", flush=True)
        if name == "roof, both lit" and (launches > 6 or waits > 1 / 8):
            sys.exit("The both-lit path is over its budget of 6 launches and 1/8 wait a step.")


if __name__ == "__main__":
    main()
