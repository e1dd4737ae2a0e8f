"""The aperture and offset that give the most push and still keep the sail pointing."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError, check_choice
from ...physics.crafts.pyramid import Pyramid
from ...physics.environment import Environment
from ...physics.fields import as_field
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.checks import check_kinds, require_single
from ...propagation.result import Status
from ...quantities import (
    DESIGN,
    FUTURES,
    KM,
    MIN_ALPHA,
    OBJECTIVES,
    PERCENTILE,
    RELEASE,
    RUN,
    YEAR,
)
from ...runtime import require_float64
from ..lifetime.estimate import Question
from ..lifetime.methods import Simulation
from ..lifetime.scenarios import Scenarios
from .envelope import CORNERS, COVERING, Envelope, allowed_energy, swing_of
from .impossible import ImpossibleDesign
from .lifetime import shortest_life
from .optimum import held_at_every_phase, optimise
from .pyramid import best_pyramid
from .search import Trial
from .season import Season, SpinEnvelope, first_season

# Apertures or offsets that differ by more than this are different hardware.
_SAME = np.radians(1.0), 0.05


@dataclass(frozen=True)
class Check:
    """The design, propagated over the envelope with the gravity gradient."""

    held: bool
    limit: float
    peak_swing: float
    """For a member that tumbled, the swing that its energy at the aperture stands for."""
    members: int
    over_limit: int
    cut_short: int
    """Members that re-entered, escaped or failed, for which nothing can be said."""
    area_factor: float


@dataclass(frozen=True)
class OtherInertia:
    """The averaged optimum in the inertia model that was not asked for."""

    inertia: str
    sail: Sail | None
    """None if that model has no answer."""
    differs: bool
    """Whether it is other hardware than the averaged optimum in the model that was asked for."""


@dataclass(frozen=True)
class Design:
    sail: Sail | Pyramid
    area_factor: float
    """The objective's value."""
    swing: float
    """The widest swing, as the objective sees it."""
    check: Check
    paths: list[np.ndarray]
    """The optimiser's (aperture, offset) from each start; the winner's first."""
    other_inertia: OtherInertia | None
    """None for a pyramid, which has one model of inertia."""
    season: Season | None = None
    """What a pyramid was checked through."""
    optimal: bool = True
    """False for a pyramid that is only the steadiest on a grid: the season broke every optimum."""

    @property
    def inertia(self) -> str | None:
        """The model of inertia that a roof was designed with."""
        return getattr(self.sail, "inertia", None)


def design(
    sail: Sail | Pyramid | None = None,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    release_angle: float = DESIGN["release_angle"].si_default,
    release_rate: float = DESIGN["release_rate"].si_default,
    max_swing: float = DESIGN["max_swing"].si_default,
    max_offset: float = DESIGN["max_offset"].si_default,
    objective: str = "averaged",
    orbits: float = 3.0,
    spin0: float = 0.0,
    percentile: float = 90.0,
    within: float | None = None,
) -> Any:
    """Maximise the area factor over aperture and offset. SI units and radians.

    A pyramid is always simulated, gets the most push for its booms, and must hold the limit
    through the first eclipse season after the epoch.

    Args:
        sail: Gives the panels, masses and inertia model; its aperture and offset are replaced.
        release_angle: The release is up to this far off the Sun,
        release_rate: and turns up to this fast.
        max_swing: The swing must stay within this, and within the aperture.
        max_offset: The offset may be from 0 to this.
        objective: "averaged", the pendulum at the corner of the envelope, or "simulated",
            the mean over an ensemble that covers it. "lifetime" finds instead the pyramid with the
            shortest simulated life, from random releases, and returns a `LifetimeDesign`.
        orbits: How long the ensemble is propagated.
        spin0: A pyramid's spin.
        percentile: Of the lives, for "lifetime".
        within: With it, "lifetime" also scales the booms to the least that re-enter in this time.

    Raises:
        ImpossibleDesign: If no sail meets the limits.
    """
    require_float64()
    given = locals()
    request = {name: as_field(quantity, given[name]) for name, quantity in DESIGN.items()}
    check_choice("objective", objective, OBJECTIVES)
    sail, orbit, environment = sail or Sail(), orbit or Orbit(), environment or Environment()
    check_kinds(sail, orbit, environment, (Sail, Pyramid))
    spin = as_field(RELEASE["spin0"], spin0)
    require_single(sail=sail, orbit=orbit, environment=environment, spin0=spin, **request)
    angle, rate, max_swing, max_offset, orbits = map(float, request.values())
    if objective == "lifetime":
        years = 25.0 if within is None else float(as_field(RUN["duration"], within)) / YEAR
        percentile = float(as_field(PERCENTILE, percentile))
        question = Question(Simulation(), percentile, years, within is not None)
        if environment.future is None and "future" in sail.shape.model.environment:
            environment = environment.replace(future=np.arange(FUTURES))
        scenarios = Scenarios(
            sail,
            orbit.replace(a=np.full(FUTURES, orbit.a)),
            environment,
            RUN["reentry_altitude"].si_default,
        )
        return shortest_life(scenarios, question, MIN_ALPHA.si_default, max_offset)
    craft: Any = sail
    if not sail.shape.is_flat:
        if not sail.size:
            raise InputError("boom = 0 leaves no sail to design. Give the length of its booms.")
        season = first_season(orbit, environment)
        spun = SpinEnvelope(craft, orbit, environment, angle, rate, orbits, float(spin), season)
        return _pyramid_design(spun, max_swing, max_offset)
    if spin:
        raise InputError("spin0 belongs to a pyramid. Use one, or leave it out.")
    envelope = Envelope(craft, orbit, environment, angle, rate, orbits)
    return _roof_design(envelope, objective, max_swing, max_offset)


def _roof_design(envelope: Envelope, objective: str, max_swing: float, max_offset: float) -> Design:
    sail, environment, angle = envelope.sail, envelope.environment, envelope.angle
    inertia = "plates" if sail.inertia == "paper" else "paper"
    other = _best_sail(replace(envelope, sail=sail.replace(inertia=inertia)), max_swing, max_offset)
    try:
        trials = optimise(envelope, max_swing, max_offset)
        start = trials[0].path[-1]
        differs = other is None or (np.abs(start - (other.alpha, other.offset)) > _SAME).any()
    except ImpossibleDesign as error:
        # The pendulum feels neither a damper nor the air, and either may narrow the swing.
        may_be_steadier = (bool(sail.damping) or environment.drag) and angle < max_swing
        if not (may_be_steadier and objective == "simulated"):
            raise _with_hints(error, may_be_steadier, other) from None
        start, differs = np.array([error.nearest.alpha, error.nearest.offset]), other is not None
    if objective == "simulated":
        trials = _simulated_trials(envelope, max_swing, max_offset, start)
    alpha, offset = trials[0].path[-1]
    return Design(
        sail.replace(alpha=alpha, offset=offset),
        float(trials[0].area_factor),
        swing_of(trials[0].energy),
        _checked(envelope, alpha, offset, max_swing),
        [trial.path for trial in trials],
        OtherInertia(inertia, other, bool(differs)),
    )


def _pyramid_design(envelope: SpinEnvelope, max_swing: float, max_offset: float) -> Design:
    trial, flown = best_pyramid(envelope, max_swing, max_offset)
    sail = envelope.sail.replace(alpha=trial.path[-1, 0], offset=trial.path[-1, 1])
    peak, area_factor = float(flown.peak_phi.max()), float(flown.area_factor.mean())
    limit = min(float(sail.face_angle), max_swing)
    optimal = not np.isnan(trial.area_factor)
    over = int(((flown.status == Status.TUMBLED) | (flown.peak_phi > limit)).sum())
    cut_short = int(np.isin(flown.status, (Status.COMPLETED, Status.TUMBLED), invert=True).sum())
    held = not (over or cut_short)
    check = Check(held, limit, peak, len(flown.status), over, cut_short, area_factor)
    return Design(sail, area_factor, peak, check, [trial.path], None, envelope.season, optimal)


def _simulated_trials(
    envelope: Envelope, max_swing: float, max_offset: float, start: np.ndarray
) -> list[Trial]:
    if envelope.simulated(*start).cut_short == len(COVERING):
        orbit = envelope.orbit
        raise InputError(
            f"a = {orbit.a / KM:g} km with e = {orbit.e:g} loses every release within "
            f"{envelope.orbits:g} orbits, which leaves nothing to simulate. Raise the perigee, or "
            "lower an apogee that escapes."
        )
    best, *others = optimise(envelope, max_swing, max_offset, simulate_from=start)
    return [held_at_every_phase(envelope, best, max_swing, max_offset), *others]


def _with_hints(
    error: ImpossibleDesign, may_be_steadier: bool, other: Sail | None
) -> ImpossibleDesign:
    message = str(error)
    if may_be_steadier:
        message += " The averaged objective leaves the damper and the air out: try simulated."
    if other is not None and other.inertia == "plates":
        message += " With the plates inertia, which real hardware has, a sail meets the request."
    return ImpossibleDesign(message, error.nearest, error.swing)


def _best_sail(envelope: Envelope, max_swing: float, max_offset: float) -> Sail | None:
    try:
        alpha, offset = optimise(envelope, max_swing, max_offset)[0].path[-1]
    except InputError:
        return None
    return envelope.sail.replace(alpha=alpha, offset=offset)


def _checked(envelope: Envelope, alpha: float, offset: float, max_swing: float) -> Check:
    area_factor, energy, cut_short = replace(envelope, watched=CORNERS).simulated(
        np.asarray(alpha), np.asarray(offset)
    )
    limit = float(min(alpha, max_swing))
    over = int((~(energy <= allowed_energy(alpha, max_swing))).sum())
    held, peak = not (over or cut_short), swing_of(float(energy.max()))
    return Check(held, limit, peak, len(energy), over, int(cut_short), float(area_factor))
