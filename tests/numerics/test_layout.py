"""A layout changes no value. Both run on a CPU here."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from qrpjax.numerics.fusion import by_platform, tracing_for
from qrpjax.numerics.layout import gpu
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

    for order in (
        lambda f, x, none: f(x, x),
        lambda f, x, none: f(f(none, x), f(none, x)),
        lambda f, x, none: f(none, f(f(f(x, none), f(x, none)), none)),
        lambda f, x, none: f(f(x, none), f(none, x)),
    ):
        monkeypatch.setattr(jax.lax, "reduce", partial(reduce, order))
        with tracing_for("gpu"):
            got = laid_out(lambda x: (x * x, x * x + x), jnp.asarray(X))
        np.testing.assert_allclose(got, [X * X, X * X + X])


def test_it_can_be_batched_and_differentiated():
    def plain(scale):
        return tangle(0, scale * X, by_platform(cpu=lambda: X[::-1], other=lambda: 0 * X))[0]

    def with_slopes(function):
        return jax.vmap(jax.jacfwd(lambda x: (function(x),) * 2, has_aux=True))(X[:2])

    np.testing.assert_allclose(with_slopes(partial(laid_out, plain)), with_slopes(plain), 1e-11)


def test_a_cpu_repeats_no_long_sum():
    def sums(x):
        for number in range(100):
            x = x * x + number
        return [x + number for number in range(10)]

    program = jax.jit(partial(laid_out, lambda x: [x * x for x in sums(x)])).lower(X).compile()
    assert 100 < program.as_text().count(" multiply(") < 150
