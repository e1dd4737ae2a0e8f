"""What is asked of a design, and the two ways to judge a sail against it."""

from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from ...numerics.arrays import Numbers, Real
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...physics.scales import libration_stiffness
from ...propagation.propagate import propagate
from ...propagation.result import Status
from ...theory.area import area_factor_pendulum

Releases = Float[np.ndarray, "releases 4"]
"""Angle and rate as shares of the envelope's, then the anomaly and the Sun's angle."""


def _releases(shares: list[int], anomalies: int, sun_angles: int) -> Releases:
    turns = (np.linspace(0, 2 * np.pi, n, endpoint=False) for n in (anomalies, sun_angles))
    return np.stack(np.meshgrid(shares, shares, *turns), axis=-1).reshape(-1, 4)


# The gravity gradient repeats after half a turn of the Sun, so an odd count sees twice as much.
COVERING = _releases([-1, 0, 1], 12, 5)
"""The area factor is the mean over these."""
CORNERS = _releases([-1, 1], 47, 23)
"""The widest swings start at the corners, and depend sharply on the phase."""


class Verdict(NamedTuple):
    area_factor: Real
    energy: Real
    """The squared sine of each release's swing, along a last axis. Above 1 it spins."""
    cut_short: Any = 0
    """How many releases re-entered, escaped or failed before the end."""


class Envelope(eqx.Module):
    """Releases up to `angle` off the Sun and up to `rate`, anywhere on the orbit."""

    sail: Sail
    orbit: Orbit
    environment: Environment
    angle: float
    rate: float
    orbits: float
    watched: Releases = eqx.field(default_factory=lambda: CORNERS[:0])
    """More releases whose swing counts, after those of `COVERING`."""

    def stiffness(self, alpha: Numbers, offset: Numbers) -> Real:
        return libration_stiffness(self.sail.replace(alpha=alpha, offset=offset), self.environment)

    def widest(self, alpha: Numbers) -> Any:
        """The swing at which a panel leaves the light."""
        return alpha

    @eqx.filter_jit
    def averaged(self, alpha: Numbers, offset: Numbers) -> Verdict:
        """The pendulum at the corner of the envelope."""
        energy = jnp.sin(self.angle) ** 2 + self.rate**2 / _positive(self.stiffness(alpha, offset))
        # The cap only keeps an optimiser's trial points finite; it is outside any limit.
        swinging = jnp.minimum(energy, 1 - 1e-9)
        return Verdict(
            area_factor_pendulum(self.sail.replace(alpha=alpha), swinging), energy[..., None]
        )

    def simulated(self, alpha: Numbers, offset: Numbers) -> Verdict:
        """The releases, propagated on the orbit."""
        angle, rate, anomaly, sun = np.concatenate([COVERING, self.watched]).T
        alpha, offset = alpha[..., None], offset[..., None]
        result = propagate(
            self.sail.replace(alpha=alpha, offset=offset),
            self.orbit.replace(anomaly=anomaly),
            self.environment.replace(sun_angle=sun),
            duration=self.orbits * self.orbit.period(self.environment.mu),
            phi0=angle * self.angle,
            rate0=rate * self.rate,
            section=False,
        )
        cut_short = (result.status != Status.COMPLETED) & (result.status != Status.TUMBLED)
        # A member that tumbles is judged by the swing that it had left at the aperture.
        left = jnp.where(result.status == Status.TUMBLED, result.final.rate, 0.0)
        energy = jnp.sin(result.peak_phi) ** 2 + left**2 / _positive(self.stiffness(alpha, offset))
        return Verdict(
            result.area_factor[..., : len(COVERING)].mean(axis=-1), energy, cut_short.sum(axis=-1)
        )


def _positive(stiffness: Real) -> Real:
    return jnp.maximum(stiffness, 1e-14)


def allowed_energy(alpha: Numbers, max_swing: float) -> Any:
    """That of the widest swing within both the aperture and the limit."""
    return np.sin(np.minimum(alpha, max_swing)) ** 2


def swing_of(energy: float) -> float:
    """The amplitude, or pi for a spin."""
    return float(np.arcsin(np.sqrt(energy)) if energy <= 1 else np.pi)
