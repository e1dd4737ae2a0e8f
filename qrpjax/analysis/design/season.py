"""A spinning pyramid's initial attitudes, and the eclipse season that it must last through."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ...dates import moments_of
from ...numerics.arrays import Numbers, Real, dot
from ...numerics.vectors import unit
from ...physics.environment import Environment, for_spatial_model
from ...physics.orbit import Orbit, oriented, placed, polar_of
from ...physics.space.elements import secular_turning
from ...physics.space.ephemeris import sun_position
from ...progress import report_stage
from ...propagation.engine.compiled import Kernel
from ...propagation.engine.drivers import lanes_for
from ...propagation.propagate import propagate
from ...propagation.result import Result, Status
from ...quantities import DAY
from .envelope import AbstractEnvelope, Evaluation

_LONGEST_SEASON, _WITHOUT_ECLIPSES = 90, 30
_SHORTEST_RUN = DAY
# The directions of the initial tilt and of the tip-off rate, and four dates in the season.
_TILT, _RATE, _PLACE = (grid.ravel() for grid in np.mgrid[:4, :4, :4])
_sun_position = Kernel(sun_position)


class Season(NamedTuple):
    """The eclipse season through which a pyramid's design is checked."""

    wait: float
    """The days from the epoch to its start."""
    days: float
    """Its length in days: at most 90, and 30 for an orbit that has no eclipses."""

    def within(self, days: float) -> "Season":
        """Its part before that day; or, if it starts later, the first days of the flight."""
        wait = self.wait if self.wait + 1 < days else 0.0
        return Season(wait, min(self.days, days - wait))


def first_season(orbit: Orbit, environment: Environment) -> Season:
    """The first run of days with eclipses. A long one is cut to the days around its deepest."""
    days = np.arange(500.0)
    normal = polar_of(_drifted(orbit, environment, days), environment.mu).axes()[2]
    height = np.abs(dot(normal, unit(_sun_position(for_spatial_model(environment).epoch + days))))
    eclipsed = height < environment.radius / (orbit.a * (1 - orbit.e))
    if not eclipsed[:366].any():
        return Season(0.0, _WITHOUT_ECLIPSES)
    first = int(eclipsed.argmax())
    end = first + int(np.append(eclipsed[first:], False).argmin())
    deepest = first + int(height[first : min(end, first + 366)].argmin())
    first = max(first, min(deepest - _LONGEST_SEASON // 2, end - _LONGEST_SEASON))
    return Season(float(first), float(min(end - first, _LONGEST_SEASON)))


def _drifted(orbit: Orbit, environment: Environment, days: Any, anomaly: Any = 0.0) -> Orbit:
    """The orbit after so many days of the secular J2 drift of its node and perigee."""
    orbit, p = oriented(orbit), orbit.a * (1 - orbit.e**2)
    assert orbit.inclination is not None
    cosine: Any = np.cos(orbit.inclination)
    node, perigee = secular_turning(p, orbit.e**2, cosine, environment.mu, environment.oblateness)
    return placed(orbit, anomaly, node * days * DAY, perigee * days * DAY)


class SpinEnvelope(AbstractEnvelope):
    """Of a `Pyramid`. Its runs are short, and start on four dates of the season."""

    spin: float
    season: Season
    growth: float = 1.0
    """The factor by which the whole season raises the energy of the largest libration."""

    def stiffness(self, alpha: Numbers, offset: Numbers) -> Real:
        body = self.sail_at(alpha, offset).body_from(None)
        return body.libration_stiffness(self.environment.pressure)

    def widest(self, alpha: Numbers) -> Any:
        return self.sail.replace(alpha=alpha).face_angle

    def simulated(self, alpha: Numbers, offset: Numbers) -> Evaluation:
        """The area factor is scaled by A_s / boom^2, since the faces grow with the aperture."""
        duration = max(self.orbits * float(self.orbit.period(self.environment.mu)), _SHORTEST_RUN)
        result = self._run(alpha, offset, (_PLACE + 0.5) / 4 * self.season.days, duration)
        face = self.sail.replace(alpha=alpha).panel_area / self.sail.boom**2
        # A member that tumbles is penalised by how soon it does.
        early = jnp.where(result.status == Status.TUMBLED, 1 - result.final.time / duration, 0.0)
        energy = self.growth * jnp.sin(result.peak_phi) ** 2 + early
        return Evaluation(face * result.area_factor.mean(axis=-1), energy)

    def through_the_season(self, alpha: Numbers, offset: Numbers) -> Result:
        report_stage(f"running {self.season.days:g} days at {np.degrees(self.spin):g} deg/s")
        return self._run(alpha, offset, 0.0, self.season.days * DAY)

    def holds(self, run: Result) -> bool:
        return bool(((run.status == Status.COMPLETED) & (run.peak_phi <= self.max_swing)).all())

    @lanes_for()
    def _run(self, alpha: Numbers, offset: Numbers, days: Any, duration: float) -> Result:
        days, quarter = self.season.wait + days, np.pi / 2
        epoch = moments_of(for_spatial_model(self.environment).epoch + days)
        # At exactly 90 degrees some derivatives vanish, and that kernel would be compiled too.
        alpha = alpha * (1 - 1e-12)
        return propagate(
            self.sail_at(alpha[..., None], offset[..., None]),
            _drifted(self.orbit, self.environment, days, quarter * _PLACE),
            self.environment.replace(epoch=epoch),
            duration=duration,
            phi0=self.angle * np.cos(quarter * _TILT),
            tilt0=self.angle * np.sin(quarter * _TILT),
            rate0=self.rate * np.cos(quarter * _RATE),
            tilt_rate0=self.rate * np.sin(quarter * _RATE),
            spin0=self.spin,
        )
