"""The paper's sweep in heyoka.py: SIMD batches, a process a core, crossings and exits as events.

Run as a script, so that it is timed as a whole process like qrpjax.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import heyoka as hy
import numpy as np
import paper_model as model

# heyoka measures its error against the largest variable, so the sums are kept small.
SUM_SCALE = 1e-6
crossings: list[list[np.ndarray]] = []


def record(integrator: object, when: float, _: int, lane: int) -> None:
    crossings[lane].append(integrator.update_d_output(when)[:9, lane].copy())


@cache
def build(tolerance: float, lanes: int, fast_math: bool, events: bool) -> object:
    names = "phi rate x y vx vy sun_x sun_y time area action energy"
    variables = hy.make_vars(*names.split())
    phi, rate, x, y, _, _, sun_x, sun_y = variables[:8]
    given = [hy.par[number] for number in range(6)]
    sine, cosine = hy.sin(phi), hy.cos(phi)
    rates, push = model.rates(variables[:6], sine, cosine, given[:5])
    sums = hy.expression(1.0), push, phi**2 + rate**2, rate**2 - cosine**2
    rates += [-model.SUN_RATE * sun_y, model.SUN_RATE * sun_x, *(SUM_SCALE * f for f in sums)]
    upwards = hy.event_direction.positive
    return hy.taylor_adaptive_batch(
        list(zip(variables, rates, strict=True)),
        np.zeros((len(variables), lanes)),
        tol=tolerance,
        fast_math=fast_math,
        force_avx512=True,
        nt_events=[hy.nt_event_batch(x * sun_x - y * sun_y, record, direction=upwards)] * events,
        t_events=[hy.t_event_batch(phi**2 - given[5], direction=upwards)] * events,
    )


def run_batch(options: argparse.Namespace, numbers: np.ndarray) -> tuple[float, list[tuple]]:
    integrator = build(options.tolerance, options.lanes, options.fast_math, options.events)
    started = time.perf_counter()
    alpha, phi0 = model.members(np.resize(numbers, options.lanes))
    integrator.pars[:] = [*model.parameters(alpha), alpha**2][: len(integrator.pars)]
    integrator.state[:] = 0
    integrator.state[:6], integrator.state[6] = model.first_state(phi0), 1
    integrator.set_time(0.0)
    if options.events:
        integrator.reset_cooldowns()
    crossings[:] = [[] for _ in range(options.lanes)]
    ends = np.full(options.lanes, options.days * 86400 / model.TIME_UNIT)
    while (ends - integrator.time > 1e-9).any():
        integrator.propagate_until(ends)
        for lane, (outcome, *_) in enumerate(integrator.propagate_res):
            if int(outcome) == -1:  # the terminal event: this lane has tumbled
                ends[lane] = integrator.time[lane]
    return time.perf_counter() - started, [
        (np.reshape(crossings[lane], (-1, 9)), integrator.state[:, lane].copy())
        for lane in range(len(numbers))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--tolerance", type=float, required=True)
    parser.add_argument("--lanes", type=int, default=hy.recommended_simd_size())
    parser.add_argument("--fast-math", action="store_true")
    parser.add_argument("--no-events", dest="events", action="store_false")
    parser.add_argument("--days", type=float, default=365.25)
    parser.add_argument("--members", type=int, nargs="+", default=range(4 * model.SAMPLES))
    options = parser.parse_args()
    numbers = np.array(options.members)
    batches = np.split(numbers, range(options.lanes, len(numbers), options.lanes))
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        # The stiffest sails go first, so that no core is left with a long batch at the end.
        done = list(pool.map(partial(run_batch, options), batches[::-1]))[::-1]
    sections, finals = zip(*(member for _, batch in done for member in batch), strict=True)
    counts = np.array([len(section) for section in sections])
    last_phi = [section[-1, 0] if len(section) else np.nan for section in sections]
    kept = np.concatenate([section[:, [8, 0, 1, 2, 3, 4, 5]] for section in sections])
    np.savez(
        options.out,
        section=kept,
        counts=counts,
        final=finals,
        last_phi=last_phi,
        busy_seconds=sum(seconds for seconds, _ in done),
    )


if __name__ == "__main__":
    main()
