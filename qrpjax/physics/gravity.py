"""The Earth's gravity on the orbit and on the attitude."""

import equinox as eqx

from ..numerics.arrays import Real
from .environment import Environment
from .sail import Sail


class Gravity(eqx.Module):
    mu: Real
    oblateness: Real
    """3/2 mu J2 R^2."""
    gradient: Real
    """6 mu D / C."""

    @classmethod
    def on(cls, sail: Sail, environment: Environment) -> "Gravity":
        mu = environment.mu
        oblateness = 1.5 * mu * environment.j2 * environment.radius**2
        return cls(mu, oblateness, 6 * mu * sail.gradient_inertia / sail.spin_inertia)

    def pull(self, inverse_radius: Real) -> Real:
        """g in the acceleration -g (x, y):  mu / r^3 + 3/2 mu J2 R^2 / r^5."""
        square = inverse_radius * inverse_radius
        return square * inverse_radius * (self.mu + self.oblateness * square)

    def spin(self, along: Real, across: Real, inverse_radius: Real) -> Real:
        """Angular acceleration (3 mu / r^3) (D / C) sin 2(theta - attitude).

        `along` and `across` are the position in body axes.
        """
        square = inverse_radius * inverse_radius
        return (self.gradient * (square * square * inverse_radius)) * (along * across)
