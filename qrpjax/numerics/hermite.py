"""The quintic through a quantity's value and first two derivatives at both ends of a step."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from .arrays import Real
from .fusion import once
from .trig import horner


class Jet(NamedTuple):
    value: Real
    rate: Real
    curve: Real

    def negated(self) -> "Jet":
        return Jet(-self.value, -self.rate, -self.curve)


class Quintic(NamedTuple):
    """A polynomial in the fraction of the step."""

    coefficients: tuple[Real, ...]
    end: Real
    end_slope: Real

    @classmethod
    def through(cls, start: Jet, end: Jet, length: Real) -> "Quintic":
        slope, half_curve = start.rate * length, start.curve * (0.5 * length * length)
        end_slope = end.rate * length
        # What the parabola from the start misses at the end.
        value = end.value - start.value - slope - half_curve
        rate = end_slope - slope - 2 * half_curve
        curve = end.curve * (0.5 * length * length) - half_curve
        third, fourth = 10 * value - 4 * rate + curve, 7 * rate - 15 * value - 2 * curve
        higher = third, fourth, 6 * value - 3 * rate + curve
        return cls((start.value, slope, half_curve, *higher), end.value, end_slope)

    def mean_until(self, fraction: Real) -> Real:
        return horner([c / (power + 1) for power, c in enumerate(self.coefficients)], fraction)

    def turning_fraction(self) -> Real:
        """Where the slope changes sign, or 1 if it does not."""
        slope = self.coefficients[1]
        turns = slope * self.end_slope < 0
        reach = 1 / jnp.where(turns, slope - self.end_slope, 1.0)
        slopes = _derived(self.coefficients)
        fraction = slope * reach
        for _ in range(2):
            fraction = fraction + horner(slopes, fraction) * reach
        return jnp.where(turns, jnp.clip(fraction, 0, 1), 1.0)

    def turning_point(self) -> tuple[Real, Real]:
        """The turning fraction and the value there."""
        fraction = once(jax.lax.stop_gradient(self).turning_fraction())
        return fraction, jnp.where(fraction < 1, _extreme(self.coefficients, fraction), self.end)

    def first_above(self, level: float) -> Real:
        """The fraction at which the quintic first exceeds `level`, or inf."""
        turn, extreme = self.turning_point()
        before_turn = extreme > level

        def halve(_: int, bracket: tuple[Real, Real]) -> tuple[Real, Real]:
            low, width = bracket
            above = horner(self.coefficients, low + width / 2) > level
            return jnp.where(above, low, low + width / 2), width / 2

        bracket = jnp.where(before_turn, 0.0, turn), jnp.where(before_turn, turn, 1 - turn)
        low, width = jax.lax.fori_loop(0, 20, halve, bracket)
        fraction = jnp.where(before_turn | (self.end > level), low + width / 2, jnp.inf)
        return jnp.where(self.coefficients[0] > level, 0.0, fraction)


def cubic(fraction: Real, length: Real, start: Real, rate: Real, end: Real, end_rate: Real) -> Real:
    """The same interpolation where no second derivatives are known."""
    first, last = rate * length - (end - start), end_rate * length - (end - start)
    inner = end - start + (1 - fraction) * ((1 - fraction) * first - fraction * last)
    return start + fraction * inner


def _derived(coefficients: Sequence[Real]) -> list[Real]:
    return [power * c for power, c in enumerate(coefficients)][1:]


@jax.custom_jvp
def _extreme(coefficients: Sequence[Real], fraction: Real) -> Real:
    """The value at a turning point. Only its second derivative depends on how that point moves."""
    return horner(coefficients, fraction)


@jax.custom_jvp
def _turning(coefficients: Sequence[Real], fraction: Real) -> Real:
    """`fraction`, which moves so that the slope there stays 0."""
    return fraction


@_extreme.defjvp
def _extreme_rule(primals: tuple, tangents: tuple) -> tuple[Real, Real]:
    return _extreme(*primals), horner(tangents[0], _turning(*primals))


@_turning.defjvp
def _turning_rule(primals: tuple, tangents: tuple) -> tuple[Real, Real]:
    coefficients, fraction = primals
    curve = horner(_derived(_derived(coefficients)), fraction)
    return fraction, -horner(_derived(tangents[0]), fraction) / jnp.where(curve == 0, 1.0, curve)
