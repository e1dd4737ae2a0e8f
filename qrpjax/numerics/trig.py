"""Elementary functions, most of them as polynomials.

XLA's float64 sine, cosine and arc cosine are scalar library calls on CPU. These vectorise.
"""

import math
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..runtime import processor_features
from .arrays import Numbers, Pair, Real, is_concrete
from .fusion import by_platform


def _fit(function: Callable, degree: int, end: float) -> list[float]:
    fit = Chebyshev.interpolate(function, degree, domain=[0, end])
    return [float(c) for c in fit.convert(kind=Polynomial).coef]


def _sine_cosine_fits(degree: int) -> tuple[list[float], list[float]]:
    """Polynomials in the squared angle. The leading 1 is exact, as small swings need."""
    end = (np.pi / 2) ** 2
    sine = _fit(lambda z: (np.sinc(np.sqrt(z) / np.pi) - 1) / z, degree - 1, end)
    cosine = _fit(lambda z: -0.5 * np.sinc(np.sqrt(z) / (2 * np.pi)) ** 2, degree - 1, end)
    return [1.0, *sine], [1.0, *cosine]


_SHORT, _FULL = _sine_cosine_fits(6), _sine_cosine_fits(7)
_ARCCOS = _fit(lambda x: np.arccos(x) / np.sqrt(1 - x), 14, 1.0)
_SEGMENT = _fit(lambda x: (np.arccos(x) - x * np.sqrt(1 - x * x)) / (1 - x * x) ** 1.5, 15, 1.0)


def horner(coefficients: Sequence, x: Real) -> Real:
    """The polynomial with these coefficients, lowest power first."""
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


@jax.custom_jvp
def sincos_near(angle: Real) -> Pair:
    """Sine and cosine to 1e-11, for |angle| <= pi/2."""
    square = angle * angle
    return angle * horner(_SHORT[0], square), horner(_SHORT[1], square)


@jax.custom_jvp
def sincos(angle: Real) -> Pair:
    """Sine and cosine to 1e-13, for any angle."""
    half_turns = jnp.floor(angle * (1 / np.pi) + 0.5)
    rest = angle - half_turns * np.pi
    sign = 1 - 2 * (half_turns - 2 * jnp.floor(0.5 * half_turns))
    square = rest * rest
    return sign * rest * horner(_FULL[0], square), sign * horner(_FULL[1], square)


def _quarter_turn_rule(function: Callable[[Real], Pair]) -> Callable:
    def rule(primals: tuple[Real], tangents: tuple[Real]) -> tuple[Pair, Pair]:
        sine, cosine = function(primals[0])
        return (sine, cosine), (cosine * tangents[0], -sine * tangents[0])

    return rule


sincos_near.defjvp(_quarter_turn_rule(sincos_near))
sincos.defjvp(_quarter_turn_rule(sincos))


@jax.custom_jvp
def rsqrt(x: Real) -> Real:
    """1 / sqrt(x). XLA's own vectorises only with AVX-512, and replaces any division by a root."""
    if "avx512f" in processor_features():
        return jax.lax.rsqrt(x)
    return by_platform(x, cpu=_root_of_inverse, other=jax.lax.rsqrt)


@rsqrt.defjvp
def _rsqrt_rule(primals: tuple[Real], tangents: tuple[Real]) -> Pair:
    value = rsqrt(primals[0])
    return value, -0.5 * value * value * value * tangents[0]


def sqrt(x: Real) -> Real:
    """For a root that a kernel differentiates. JAX's rule divides by it, which only suits a GPU."""
    return by_platform(x, cpu=_root, other=jnp.sqrt)


@jax.custom_jvp
def _root(x: Real) -> Real:
    return jnp.sqrt(x)


@_root.defjvp
def _root_rule(primals: tuple[Real], tangents: tuple[Real]) -> Pair:
    return _root(primals[0]), 0.5 * rsqrt(primals[0]) * tangents[0]


def _root_of_inverse(x: Real) -> Real:
    return jnp.sqrt(1 / x)


def arccos(x: Real) -> Real:
    """Arc cosine to 1e-11, for |x| < 1."""
    size = jnp.abs(x)
    acute = jnp.sqrt(1 - size) * horner(_ARCCOS, size)
    return jnp.where(x >= 0, acute, np.pi - acute)


def segment(sine: Real, cosine: Real) -> Real:
    """The area of a segment of the unit disc, from half its angle, to 1e-11 of itself."""
    minor = sine * sine * sine * horner(_SEGMENT, jnp.abs(cosine))
    return jnp.where(cosine >= 0, minor, np.pi - minor)


def wrap(angle: Real) -> Real:
    """The same direction, in [-pi, pi)."""
    wrapped = angle - 2 * np.pi * jnp.floor(angle * (0.5 / np.pi) + 0.5)
    wrapped = jnp.where(wrapped < -np.pi, wrapped + 2 * np.pi, wrapped)
    return jnp.where(wrapped >= np.pi, wrapped - 2 * np.pi, wrapped)


def rotate(x: Real, y: Real, sine: Real | float, cosine: Real | float) -> Pair:
    """The vector (x, y) turned anticlockwise."""
    return x * cosine - y * sine, x * sine + y * cosine


def _logit_fit() -> tuple[list[float], list[float]]:
    """ln(Z / (1 - Z)) / x and the derivative of that logarithm, as polynomials in x^2."""
    x = np.linspace(1e-3, _NORMAL_END, 400)
    tail = np.array([math.erfc(one) / 2 for one in x])
    fit = Polynomial.fit(x * x, np.log(1 / tail - 1) / x, 8, w=x * tail + 1e-7).convert().coef
    powers = np.asarray(fit, float)
    return powers.tolist(), (powers * np.arange(1, 2 * len(powers), 2)).tolist()


_NORMAL_END = 4.2
_LOGIT = _logit_fit()


def normal_share(x: Numbers) -> Pair:
    """Z = (1 + erf(x)) / 2 and its derivative. In a kernel, from one exponential and to 2e-7."""
    if is_concrete(x):
        from scipy.special import erfc  # slow to import

        return erfc(-np.asarray(x)) / 2, np.exp(-np.square(x)) / np.pi**0.5
    x = jnp.clip(x, -_NORMAL_END, _NORMAL_END)
    share = 1 / (1 + jnp.exp(-x * horner(_LOGIT[0], x * x)))
    return share, share * (1 - share) * horner(_LOGIT[1], x * x)


def half_turn(square: Real) -> Pair:
    """cos(x) and sin(x) / x from x^2, to 1e-11 for |x| <= pi/2."""
    return horner(_SHORT[1], square), horner(_SHORT[0], square)
