"""The driver under a JAX transformation: the whole ensemble as one batch, in one call."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import InputError
from .engine.interface import (
    Directions,
    Outcome,
    Request,
    kept_crossings,
    part_of,
    rows,
    with_records,
)
from .engine.tangents import Dual, push_forward, seeded
from .kernels import Leg
from .planar.members import Members, Options, start


def run_traced(members: Members, request: Request) -> Outcome:
    if request.every and request.most_crossings is None:
        raise InputError(
            "duration is traced, so the section has no known size. "
            "Pass section=False, or keep duration and the environment out of jit and vmap."
        )
    slots = request.most_crossings if request.every and request.most_crossings else 0
    options, directions = request.options, request.directions
    times = jnp.zeros(0) if request.times is None else jnp.asarray(request.times)
    leg = Leg(options.solver, slots, None)
    output = _whole_run(options, directions, leg, members, times)
    course, cursor, states, summary = (part_of(output, index) for index in range(4))
    section = samples = None
    if request.every:
        section = rows(rows(states, np.s_[:, :slots]), np.s_[:, kept_crossings(request.every)])
    if request.times is not None:
        samples = rows(states, np.s_[:, slots:-1])
    return Outcome(with_records(summary, section, samples), course.value, cursor, 0.0)


@partial(jax.jit, static_argnums=(0, 1, 2))
def _whole_run(
    options: Options, directions: Directions, leg: Leg, members: Members, times: jax.Array
) -> Dual:
    def run(members: Members) -> tuple:
        model, cursor = start(members, options)
        each = jnp.broadcast_to(times, (len(members.phi0), len(times)))
        return model.course, *leg.run(model, cursor, each)

    return push_forward(run, seeded(members, directions))
