"""What is asked of a design, and the two ways to judge a sail against it."""

from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from ..physics.environment import Environment
from ..physics.fields import Real
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..physics.scales import swing_stiffness
from ..propagation.propagate import propagate
from ..propagation.result import Status
from .area import area_factor_pendulum

_ANOMALIES, _SUN_ANGLES = 12, 5
MEMBERS = 9 * _ANOMALIES * _SUN_ANGLES


class Verdict(NamedTuple):
    area_factor: Real
    energy: Real
    """The squared sine of each release's swing, along a last axis. Above 1 it spins."""
    cut_short: Any = 0
    """How many releases re-entered or failed before the end."""


class Envelope(eqx.Module):
    """Releases up to `angle` off the Sun and up to `rate`, anywhere on the orbit."""

    sail: Sail
    orbit: Orbit
    environment: Environment
    angle: float
    rate: float
    orbits: float

    def stiffness(self, alpha: Any, offset: Any) -> Real:
        return swing_stiffness(self.sail.replace(alpha=alpha, offset=offset), self.environment)

    @eqx.filter_jit
    def averaged(self, alpha: Any, offset: Any) -> Verdict:
        """The pendulum at the corner of the envelope."""
        energy = jnp.sin(self.angle) ** 2 + self.rate**2 / _positive(self.stiffness(alpha, offset))
        # The cap only keeps an optimiser's trial points finite; it is outside any limit.
        swinging = jnp.minimum(energy, 1 - 1e-9)
        return Verdict(
            area_factor_pendulum(self.sail.replace(alpha=alpha), swinging), energy[..., None]
        )

    def simulated(self, alpha: Any, offset: Any) -> Verdict:
        """The mean over a 3 x 3 grid of releases, at 12 anomalies and 5 directions of the Sun."""
        angle, rate, anomaly, sun = (
            grid.ravel()
            for grid in np.meshgrid(
                np.array([-1, 0, 1]) * self.angle,
                np.array([-1, 0, 1]) * self.rate,
                np.linspace(0, 2 * np.pi, _ANOMALIES, endpoint=False),
                # The gravity gradient repeats after half a turn of the Sun; the shadow does not.
                np.linspace(0, 2 * np.pi, _SUN_ANGLES, endpoint=False),
            )
        )
        alpha, offset = alpha[..., None], offset[..., None]
        result = propagate(
            self.sail.replace(alpha=alpha, offset=offset),
            self.orbit.replace(anomaly=anomaly),
            self.environment.replace(sun_angle=sun),
            duration=self.orbits * self.orbit.period(self.environment.mu),
            phi0=angle,
            rate0=rate,
            section=False,
        )
        cut_short = (result.status == Status.REENTERED) | (result.status == Status.FAILED)
        # A member that tumbles is judged by the swing that it had left at the aperture.
        left = jnp.where(result.status == Status.TUMBLED, result.final.rate, 0.0)
        energy = jnp.sin(result.peak_phi) ** 2 + left**2 / _positive(self.stiffness(alpha, offset))
        return Verdict(result.area_factor.mean(axis=-1), energy, cut_short.sum(axis=-1))


def _positive(stiffness: Real) -> Real:
    return jnp.maximum(stiffness, 1e-14)
