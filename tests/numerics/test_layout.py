"""A layout changes no value. Both run on a CPU here."""

import re
import sys
import threading
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from qrpjax.errors import InputError
from qrpjax.numerics.arrays import is_concrete
from qrpjax.numerics.fusion import by_platform, tracing_for
from qrpjax.numerics.layout import call, cpu, gpu
from qrpjax.numerics.layout.call import laid_out

X = np.linspace(0.1, 0.9, 8)


def tangle(seed, x, y):
    """Shared values of three types and two shapes, in a loop whose state is read to the end."""
    picks = np.random.default_rng(seed).integers(0, 1000, (60, 3))

    def step(number, state):
        values = [*state[:2], x]
        for kind, *parts in picks:
            a, b = (values[part % len(values)] for part in parts)
            rows = jnp.stack([a, b]) * y
            choices = a * b, (a + b) / 2, jnp.exp(-a * a), jnp.where(a > b, a - b, 0.3 * b)
            values.append([*choices, rows[0] - rows[1] ** 2, a / (2 + b * b + number)][kind % 6])
        return sum(values[::2]) / 40, state[0] * values[-1], state[2] + (values[-2] > 0.2)

    return jax.lax.fori_loop(0, 3, step, (x, y, jnp.zeros(x.shape, int)))


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_program_keeps_its_values(monkeypatch, platform, seed):
    monkeypatch.setattr(gpu, "_MOST_OPERATIONS", 9)
    with tracing_for(platform):
        got = jax.jit(partial(laid_out, partial(tangle, seed)))(X, X[::-1])
    np.testing.assert_allclose(got, jax.jit(partial(tangle, seed))(X, X[::-1]), 1e-13)


def test_a_gpus_reduction_gives_the_same_in_any_order(monkeypatch):
    def reduce(order, operands, empty, combined, _):
        given = tuple(operand[0] for operand in operands)
        return order(jax.vmap(combined), given, tuple(jnp.full(X.shape, x) for x in empty))

    def loop(x):
        return jax.lax.fori_loop(0, 1, lambda _, y: (y[0] * y[0], y[0] * y[0] + y[1]), (x, x))

    for order in (
        lambda f, x, none: f(x, x),
        lambda f, x, none: f(f(none, x), f(none, x)),
        lambda f, x, none: f(none, f(f(f(x, none), f(x, none)), none)),
        lambda f, x, none: f(f(x, none), f(none, x)),
    ):
        monkeypatch.setattr(jax.lax, "reduce", partial(reduce, order))
        with tracing_for("gpu"):
            got = laid_out(loop, jnp.asarray(X))
        np.testing.assert_allclose(got, [X * X, X * X + X])


def test_a_gpu_gets_one_reduction_for_both_precisions_and_none_after_the_last_loop():
    def step(_, state):
        rough = (state[0] / 3).astype(np.float32) * state[1]
        return state[0] + rough.astype(float), rough + 1

    def plain(x):
        a, b = jax.lax.fori_loop(0, 3, step, (x, jnp.ones(x.shape, np.float32)))
        return a * b, a + b

    with tracing_for("gpu"):
        assert str(jax.make_jaxpr(partial(laid_out, plain))(X)).count(" reduce[") == 1
        np.testing.assert_allclose(jax.jit(partial(laid_out, plain))(X), plain(X), 1e-6)


def test_it_can_be_batched_and_differentiated():
    def plain(scale):
        return tangle(0, scale * X, by_platform(cpu=lambda: X[::-1], other=lambda: 0 * X))[0]

    def with_slopes(function):
        return jax.vmap(jax.jacfwd(lambda x: (function(x),) * 2, has_aux=True))(X[:2])

    np.testing.assert_allclose(with_slopes(partial(laid_out, plain)), with_slopes(plain), 1e-11)


def test_a_custom_derivative_survives_under_jit():
    def plain(x):
        return x * jax.lax.stop_gradient(x), (x > 0).astype(int)

    slopes = jax.jacfwd(jax.jit(partial(laid_out, plain)), has_aux=True)(X)[0]
    np.testing.assert_allclose(slopes, np.diag(X))


@pytest.mark.parametrize("fault", ["import", "tracing"])
def test_a_jax_that_breaks_it_costs_one_warning(monkeypatch, fault):
    def sums(x):
        for _ in range(100):
            x = x * x + 0.1
        return [x * number for number in range(10)]

    def changed(array):
        return jnp.no_such_function(array)

    monkeypatch.setattr(call, "_BROKEN", threading.Event())
    if fault == "import":
        monkeypatch.delattr("jax.extend.core.JaxprEqn")
        for name in ("cpu", "gpu", "graph"):
            monkeypatch.delitem(sys.modules, f"qrpjax.numerics.layout.{name}")
    else:
        monkeypatch.setattr(cpu, "_kept", changed)
    with pytest.warns(RuntimeWarning, match="runs are slower") as told:
        for _ in range(2):
            got = jax.jit(partial(laid_out, sums))(X / 9)
            np.testing.assert_allclose(got, sums(X / 9), 1e-13)
    assert len(told) == 1


def test_an_error_of_the_function_is_not_blamed_on_jax():
    with pytest.raises(ZeroDivisionError):
        laid_out(lambda x: x + 1 / 0, jnp.asarray(X))


def test_it_can_be_switched_off(monkeypatch):
    def program(function):
        return str(jax.make_jaxpr(lambda x: function(x, x))(X))

    plain, programs = partial(tangle, 0), {}
    for setting in ("", "cpu", "gpu", "off"):
        monkeypatch.setenv("QRPJAX_LAYOUT", setting)
        programs[setting] = program(partial(laid_out, plain))
    assert [name for name, text in programs.items() if text == program(plain)] == ["off"]
    assert [name for name, text in programs.items() if "reduce[" in text] == ["gpu"]
    monkeypatch.setenv("QRPJAX_LAYOUT", "of")
    with pytest.raises(InputError, match="QRPJAX_LAYOUT.*off"):
        laid_out(plain, X, X)


def test_the_package_uses_none_of_jaxs_insides():
    insides = r"\bjax(\.| import [\w, ]*\b)(core|interpreters|_src|lib|linear_util)\b"
    files = list(Path(call.__file__).parents[2].rglob("*.py"))
    assert files and not [x for x in files if re.search(insides, x.read_text("utf-8"))]


def test_traced_values_are_told_from_known_ones():
    known, seen = (jnp.ones(2), np.ones(2), 1.0, None), []

    def look(x):
        seen.append((is_concrete(known), is_concrete((known, x))))
        return x

    for transform in (jax.jit, jax.vmap, jax.jacfwd, jax.jacrev):
        transform(look)(X)
    assert seen == [(True, False)] * 4


def test_a_cpu_repeats_no_long_sum():
    def sums(x):
        for number in range(100):
            x = x * x + number
        return [x + number for number in range(10)]

    program = jax.jit(partial(laid_out, lambda x: [x * x for x in sums(x)])).lower(X).compile()
    assert 100 < program.as_text().count(" multiply(") < 150
