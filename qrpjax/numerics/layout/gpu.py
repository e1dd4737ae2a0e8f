"""As few kernels as the order of the operations allows.

XLA launches a kernel for every few results. But it never splits a reduction, which may have any
number of results and any function to combine them. So each group of operations becomes one.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

import jax
import jax.numpy as jnp
import numpy as np

from .graph import BODIES, Graph, Operation, Value

_EMPTY, _GIVEN, _DONE = np.arange(3, dtype=np.int32)
_MOST_OPERATIONS = 1850
"""Past 2000 of its own, XLA divides a function, and computes what the parts share many times."""
_TYPES = {np.dtype(kind): np.dtype(kind) for kind in (np.float64, np.int64, np.int32, bool)}
_TYPES[np.dtype(np.float32)] = np.dtype(np.float64)
"""What each is passed as. A reduction cannot mix precisions, though its function can."""


def in_kernels(graph: Graph, is_body: bool) -> None:
    # A reduction cannot overwrite what it reads, and XLA would copy a loop's state by a launch
    # for each array. So the first kernel passes the state on to the later ones.
    state = graph.inputs[-len(graph.outputs) :]
    state = [x for x in state if x.dtype in _TYPES and x not in graph.outputs]
    waiting = set(graph.operations)
    for group in _groups(graph):
        inside = set(group)
        waiting -= inside
        results = [x for one in group for x in one.outputs if not graph.users[x] <= inside]
        # After the last loop a caller may use none of the results, on which StableHLO crashes.
        is_used = is_body or any(one.name in BODIES for one in waiting)
        if is_used and _can_be_grouped(group[0]) and len(results) > 1:
            passed = [x for x in state if x.shape == group[0].loop and graph.users[x] & waiting]
            state = [x for x in state if x not in passed]
            _as_one_reduction(group, results + passed)
        else:
            for operation in group:
                graph.apply(operation)


def _can_be_grouped(operation: Operation) -> bool:
    values = *operation.inputs, *operation.outputs
    return bool(operation.loop) and all(value.dtype in _TYPES for value in values)


def _groups(graph: Graph) -> list[list[Operation]]:
    """Each operation runs as late as it can, where few values have to wait in memory."""
    shapes = {one: one.loop if _can_be_grouped(one) else None for one in graph.operations}
    rounds: dict[Operation, int] = {}
    for one in reversed(graph.operations):
        users = (user for value in one.outputs for user in graph.users[value] if user)
        earliest = (rounds[user] + (shapes[one] != shapes[user]) for user in users)
        rounds[one] = max(earliest, default=0)
    groups = defaultdict(list)
    for one in graph.operations:
        groups[rounds[one], shapes[one]].append(one)
    ordered = (groups[key] for key in sorted(groups, key=lambda key: -key[0]))
    return [part for group in ordered for part in _in_parts(group)]


def _in_parts(group: list[Operation]) -> Iterator[list[Operation]]:
    size = math.ceil(len(group) / math.ceil(len(group) / _MOST_OPERATIONS))
    return (group[first : first + size] for first in range(0, len(group), size))


def _as_one_reduction(group: list[Operation], results: list[Value]) -> None:
    """Over two copies of the inputs, each marked as given.

    A given right side becomes the results, an empty one leaves the left side, and a done one
    stays. So the outcome is the same in whatever order a device combines them.
    """
    inside, shape = set(group), results[0].shape
    parts = (x for one in group for x in one.inputs if x.maker not in inside and not x.is_uniform)
    inputs = list(dict.fromkeys([*parts, *(x for x in results if not x.maker)]))
    slots: list[tuple] = [
        (np.zeros((), dtype), *pair)
        for dtype in dict.fromkeys(_TYPES[value.dtype] for value in inputs + results)
        for pair in zip_longest(
            *([x for x in xs if _TYPES[x.dtype] == dtype] for xs in (inputs, results))
        )
    ]

    @jax.jit  # in line, StableHLO would search every path through it for unused results
    def combined(left: tuple, right: tuple) -> tuple:
        pairs = zip(slots, right[1:], strict=True)
        known = {given: x.astype(given.dtype) for (_, given, _), x in pairs if given}
        for one in group:
            (known[one.outputs[0]],) = one.bound([known.get(x, x.array) for x in one.inputs])
        done = _DONE, *(known[x].astype(zero.dtype) if x else zero for zero, _, x in slots)
        return tuple(jax.lax.select_n(right[0], *x) for x in zip(left, done, right, strict=True))

    operands = _GIVEN, *(x.array.astype(zero.dtype) if x else zero for zero, x, _ in slots)
    twice = tuple(jnp.broadcast_to(operand, (2, *shape)) for operand in operands)
    _, *arrays = jax.lax.reduce(twice, (_EMPTY, *(slot[0] for slot in slots)), combined, (0,))
    for (_, _, result), array in zip(slots, arrays, strict=True):
        if result:
            result.array = array.astype(result.dtype)
