"""A traced program as a flat graph, with no repeated and no unused operation."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal

SLOW = {"div", "exp", "log", "pow", "rsqrt", "sqrt", "sin", "cos", "atan2"}
"""XLA never repeats these."""
_ELEMENTWISE = SLOW | {
    *("add", "add_any", "sub", "mul", "neg", "square", "integer_pow", "abs", "sign"),
    *("floor", "ceil", "max", "min", "clamp", "select_n", "convert_element_type"),
    *("eq", "ne", "lt", "le", "gt", "ge", "is_finite", "and", "or", "not"),
}
_CALLS = {"jit": "jaxpr", "closed_call": "call_jaxpr", "custom_jvp_call": "call_jaxpr"}
BODIES = {"while": ("cond_jaxpr", "body_jaxpr"), "scan": ("jaxpr",), "cond": ("branches",)}


@dataclass(eq=False, slots=True)
class Value:
    shape: tuple[int, ...]
    dtype: np.dtype
    array: Any = None
    """Set once its operation is applied."""
    maker: "Operation | None" = None
    is_uniform: bool = False
    """Then `array` is the one number that fills it."""

    def whole(self) -> Any:
        return jax.lax.broadcast(self.array, self.shape) if self.is_uniform else self.array


@dataclass(eq=False, slots=True)
class Operation:
    equation: JaxprEqn
    inputs: list[Value]
    outputs: list[Value] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.equation.primitive.name

    @property
    def loop(self) -> tuple[int, ...] | None:
        """The shape that it runs over, if element by element."""
        return self.outputs[0].shape if self.name in _ELEMENTWISE else None

    def joins(self, other: "Operation | None") -> bool:
        """Whether one loop can hold both."""
        return other is not None and self.loop is not None and self.loop == other.loop

    def bound(self, arrays: Sequence, **changes: Any) -> list:
        results = self.equation.primitive.bind(*arrays, **self.equation.params | changes)
        return results if self.equation.primitive.multiple_results else [results]


Layout = Callable[["Graph", bool], None]
"""It applies every operation of a graph, which may be the body of a loop or a branch."""


def evaluated(
    program: ClosedJaxpr, platform: str, layout: Layout, *arrays: Any, is_body: bool = False
) -> list:
    """The program's outputs. Its custom derivatives are lost, so differentiate it before."""
    graph = Graph(program, platform, layout, arrays)
    layout(graph, is_body)
    return [value.whole() for value in graph.outputs]


class Graph:
    def __init__(self, program: ClosedJaxpr, platform: str, layout: Layout, arrays: Sequence):
        self._platform, self._layout = platform, layout
        self._operations: dict[object, Operation] = {}
        self._uniforms: dict[tuple, Value] = {}
        pairs = zip(program.jaxpr.invars, arrays, strict=True)
        self.inputs = [_value_of(name, array) for name, array in pairs]
        self.outputs = self._added(program, self.inputs)
        self.users: dict[Value, set[Operation | None]] = defaultdict(set)
        """None stands for the program's caller."""
        for value in self.outputs:
            self.users[value].add(None)
        self.operations: list[Operation] = []
        for operation in reversed(self._operations.values()):
            if operation.equation.effects or any(self.users[x] for x in operation.outputs):
                self.operations.append(operation)
                for value in operation.inputs:
                    self.users[value].add(operation)
        self.operations.reverse()

    def apply(self, operation: Operation) -> None:
        """By itself. The programs within it are laid out too."""
        given = operation.equation.params
        bodies = {
            name: tuple(map(self._anew, body)) if name == "branches" else self._anew(body)
            for name in BODIES.get(operation.name, ())
            for body in [given[name]]
        }
        results = operation.bound([value.whole() for value in operation.inputs], **bodies)
        for value, array in zip(operation.outputs, results, strict=True):
            value.array = array

    def _anew(self, body: ClosedJaxpr) -> ClosedJaxpr:
        again = partial(evaluated, body, self._platform, self._layout, is_body=True)
        return jax.make_jaxpr(again)(*body.in_avals)

    def _added(self, program: ClosedJaxpr, inputs: list[Value]) -> list[Value]:
        jaxpr = program.jaxpr
        values: dict = dict(zip(jaxpr.invars, inputs, strict=True))
        values |= {n: _value_of(n, x) for n, x in zip(jaxpr.constvars, program.consts, strict=True)}

        def read(name: Any) -> Value:
            if not isinstance(name, Literal):
                return values[name]
            return _value_of(name, name.val) if np.ndim(name.val) else self._uniform(name, name.val)

        for equation in jaxpr.eqns:
            results = self._results(equation, list(map(read, equation.invars)))
            values.update(zip(equation.outvars, results, strict=True))
        return list(map(read, jaxpr.outvars))

    def _results(self, equation: JaxprEqn, inputs: list[Value]) -> list[Value]:
        name, given, outputs = equation.primitive.name, equation.params, equation.outvars
        if name in _CALLS:
            return self._added(given[_CALLS[name]], inputs)
        if name == "cond" and (platforms := given.get("branches_platforms")):
            own = next(n for n, some in enumerate(platforms) if not some or self._platform in some)
            return self._added(given["branches"][own], inputs[1:])
        converts = name == "convert_element_type"
        if name == "stop_gradient" or (converts and given["new_dtype"] == inputs[0].dtype):
            return inputs
        if (converts or name == "broadcast_in_dim") and inputs[0].is_uniform:
            return [self._uniform(outputs[0], inputs[0].array)]
        key = object() if equation.effects else (equation.primitive, *inputs, *given.values())
        if key not in self._operations:
            operation = self._operations[key] = Operation(equation, inputs)
            operation.outputs = [_value_of(output, None, operation) for output in outputs]
        return self._operations[key].outputs

    def _uniform(self, name: Any, number: Any) -> Value:
        shape, number = name.aval.shape, np.asarray(number).astype(name.aval.dtype)
        new = Value(shape, number.dtype, number, is_uniform=True)
        return self._uniforms.setdefault((shape, number.dtype, number.tobytes()), new)


def _value_of(name: Any, array: Any, maker: Operation | None = None) -> Value:
    return Value(name.aval.shape, name.aval.dtype, array, maker)
