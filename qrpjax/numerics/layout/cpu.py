"""Which values a CPU stores, and which it computes again.

XLA makes one loop for each stored value, and repeats in it all the cheap arithmetic that leads
there. Left alone, it stores so little that a step takes several times the work.
"""

from collections import defaultdict

import jax
from jaxtyping import Array

from .graph import BODIES, SLOW, Graph, Value

_PRICE_OF_A_LOOP = 20
"""In operations. From 10 to 50 the speed is about the same, and fewer loops compile sooner."""
_STORE_THEIR_INPUTS = {*BODIES, "dynamic_update_slice"}


def in_loops(graph: Graph, is_body: bool) -> None:
    stored = _worth_storing(graph)
    for operation in graph.operations:
        graph.apply(operation)
        if operation.loop is not None and operation.name not in SLOW:
            (value,) = operation.outputs
            users = {user.name for user in graph.users[value] if user}
            if value in stored and users - _STORE_THEIR_INPUTS:
                value.array = _kept(value.array)


def _worth_storing(graph: Graph) -> set[Value]:
    """First every value that is used twice. Then each is given up if that saves work."""
    loops: dict[Value, set[Value]] = {}  # what each value's loop computes or loads
    stored, optional = set(), []
    for operation in graph.operations:
        if operation.loop is not None:
            (value,) = operation.outputs
            loop, users = {value}, graph.users[value]
            for part in operation.inputs:
                if not part.is_uniform:
                    loop |= {part} if part in stored else loops.get(part, {part})
            loops[value], is_optional = loop, all(map(operation.joins, users))
            if len(users) > 1 or not is_optional:
                stored.add(value)
                optional += [value] * is_optional
    readers = defaultdict(set)
    for value in stored:
        for part in loops[value] - {value}:
            readers[part].add(value)

    def is_slow(part: Value, own: Value) -> bool:
        return bool(part.maker and part.maker.name in SLOW) and (part is own or part not in stored)

    for value in 3 * optional:
        loop, others = loops[value], readers[value]
        if value not in stored or (len(others) > 1 and any(is_slow(x, value) for x in loop)):
            continue
        if sum(len(loop - loops[other]) for other in others) <= len(loop) + _PRICE_OF_A_LOOP:
            stored.remove(value)
            for other in others:
                loops[other] |= loop
            for part in loop & stored:
                readers[part] = readers[part] - {value} | others
    return stored


def _kept(array: Array) -> Array:
    """Divided by 1. XLA stores a quotient, and cannot tell that this is 1; LLVM can, and drops it.

    `lax.optimization_barrier` is ignored by jax 0.10, and aborts jax 0.12 inside a loop.
    """
    if array.dtype == bool:
        return _kept(array.astype(float)) > 0
    odd = jax.lax.bitwise_or(jax.lax.convert_element_type(array > 0, int), 1)
    one = jax.lax.convert_element_type(jax.lax.bitwise_and(odd, 1), array.dtype)
    return jax.lax.div(array, one)
