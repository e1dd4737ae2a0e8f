"""The aperture and offset that give the most push and still keep the sail pointing."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, UnstableSailWarning, check_choice
from ..physics.environment import Environment
from ..physics.orbit import Orbit
from ..physics.sail import Sail
from ..quantities import DESIGN, OBJECTIVES
from ..runtime import require_float64
from .envelope import MEMBERS, Envelope
from .equilibria import require_single
from .search import SMALLEST_APERTURE, Search, Trial


@dataclass(frozen=True)
class Check:
    """The design, propagated over the envelope with the gravity gradient."""

    held: bool
    limit: float
    peak_swing: float
    """For a member that tumbled, the swing that its energy at the aperture stands for."""
    members: int
    over_limit: int
    area_factor: float


@dataclass(frozen=True)
class Design:
    sail: Sail
    area_factor: float
    """The objective's value."""
    swing: float
    """The widest swing, as the objective sees it."""
    check: Check
    paths: list[np.ndarray]
    """The optimiser's (aperture, offset) from each start; the winner's first."""


class ImpossibleDesign(InputError):
    """No aperture and offset meet the request. `nearest` swings least, out to `swing`."""

    def __init__(self, message: str, nearest: Sail, swing: float):
        super().__init__(message)
        self.nearest, self.swing = nearest, swing


def design(
    sail: Sail | None = None,
    orbit: Orbit | None = None,
    environment: Environment | None = None,
    *,
    release_angle: float,
    release_rate: float,
    max_swing: float,
    max_offset: float,
    objective: str = "averaged",
    orbits: float = 3.0,
) -> Design:
    """Maximise the area factor over aperture and offset. SI units and radians.

    Args:
        sail: Gives the panels, masses and inertia model; its aperture and offset are replaced.
        release_angle: The release is up to this far off the Sun,
        release_rate: and turns up to this fast.
        max_swing: The swing must stay within this, and within the aperture.
        max_offset: The offset may be from 0 to this.
        objective: "averaged", the pendulum at the corner of the envelope, or "simulated",
            the mean over an ensemble that covers it.
        orbits: How long the ensemble is propagated.

    Raises:
        ImpossibleDesign: If no sail meets the limits.
    """
    require_float64()
    given = locals()
    for name, quantity in DESIGN.items():
        quantity.check(float(given[name]))
    check_choice("objective", objective, OBJECTIVES)
    modules = sail or Sail(), orbit or Orbit(), environment or Environment()
    require_single(*modules)
    envelope = Envelope(*modules, release_angle, release_rate, orbits)
    trials = optimise(envelope, objective, max_swing, max_offset)
    alpha, offset = trials[0].path[-1]
    return Design(
        envelope.sail.replace(alpha=alpha, offset=offset),
        float(trials[0].area_factor),
        swing_of(trials[0].energy),
        _checked(envelope, alpha, offset, max_swing),
        [trial.path for trial in trials],
    )


def optimise(
    envelope: Envelope, objective: str, max_swing: float, max_offset: float
) -> list[Trial]:
    """The runs of the optimiser, the best feasible one first."""
    alpha, offset = plane(max_offset, 90)
    stiffness = np.asarray(envelope.stiffness(alpha, offset))
    if not stiffness.max() > 0:
        raise InputError("pressure = 0 steadies no sail. Give a positive one.")
    limits = max_swing, max_offset, float(stiffness.max())
    search = Search(envelope, False, *limits)
    verdict = envelope.averaged(alpha, offset)
    room = np.sin(np.minimum(alpha, max_swing)) ** 2 - np.asarray(verdict.energy[..., 0])
    points = np.stack([alpha, offset], axis=-1).reshape(-1, 2)
    # Where the offset makes no difference to the push, the stiffer sail is the better one.
    preference = 1e-9 * stiffness / stiffness.max()
    safest = search.widest_margin(
        points[np.argmax(np.where(stiffness > 0, room + preference, -np.inf))]
    )
    _require_feasible(envelope, safest, max_swing, "")
    starts = [safest.path[-1]]
    for part in (offset <= max_offset / 2, offset >= max_offset / 2):
        feasible = part & (room > 0) & (stiffness > 1e-5 * stiffness.max())
        scores = np.where(feasible, verdict.area_factor + preference, -np.inf)
        starts += [points[scores.argmax()]] if feasible.any() else []
    trials = _ranked(envelope, [search.most_push(start) for start in starts], safest)
    if objective == "averaged":
        return trials
    search = Search(envelope, True, *limits)
    first, safest = search.most_push(trials[0].path[-1]), search.widest_margin(safest.path[-1])
    _require_feasible(envelope, min(first, safest, key=lambda t: t.excess), max_swing, " in orbit")
    return _ranked(envelope, [first, search.most_push(safest.path[-1])], safest)


def plane(max_offset: float, count: int) -> list[np.ndarray]:
    """A grid of apertures and offsets, finer at small offsets, where stiffness changes fastest."""
    offsets = max_offset * np.linspace(0, 1, count) ** 2
    return list(np.meshgrid(np.linspace(SMALLEST_APERTURE, np.pi / 2, count), offsets))


def swing_of(energy: float) -> float:
    """The amplitude, or pi for a spin."""
    return float(np.arcsin(np.sqrt(energy)) if energy <= 1 else np.pi)


def _ranked(envelope: Envelope, trials: list[Trial], fallback: Trial) -> list[Trial]:
    if all(trial.excess > 0 for trial in trials):
        trials = [fallback, *trials]

    def rank(trial: Trial) -> tuple:
        return trial.excess > 0, -round(trial.area_factor, 9), -envelope.stiffness(*trial.path[-1])

    return sorted(trials, key=rank)


def _require_feasible(envelope: Envelope, safest: Trial, max_swing: float, where: str) -> None:
    if safest.excess <= 0:
        return
    (alpha, offset), swing = safest.path[-1], swing_of(safest.energy)
    limit = min(alpha, max_swing)
    nearest = f"alpha = {np.degrees(alpha):.2f} deg, offset = {offset:.3f} m"
    if swing > alpha:
        message = f"no sail keeps its swing within its aperture{where}; the nearest is {nearest}. "
    else:
        message = (
            f"the swing limit of {np.degrees(max_swing):g} deg cannot be met{where}. "
            f"The least swing is {np.degrees(swing):.2f} deg, at {nearest}. "
        )
    room = (np.sin(limit) ** 2 - np.sin(envelope.angle) ** 2) * envelope.stiffness(alpha, offset)
    if envelope.angle >= max_swing:
        message += f"The release angle of {np.degrees(envelope.angle):g} deg is itself too wide: "
        message += "lower it, or raise the limit."
    elif room > 0 and not where:
        message += f"That sail meets the limit up to {np.degrees(np.sqrt(room)):.4g} deg/s: "
        message += "lower the release rate, or allow more swing or offset."
    else:
        message += "Narrow the release, allow more swing, or use larger panels or a higher orbit."
    raise ImpossibleDesign(message, envelope.sail.replace(alpha=alpha, offset=offset), swing)


def _checked(envelope: Envelope, alpha: float, offset: float, max_swing: float) -> Check:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableSailWarning)
        area_factor, energy = envelope.simulated(np.asarray(alpha), np.asarray(offset))
    limit = min(float(alpha), max_swing)
    over = int((~(energy <= np.sin(limit) ** 2)).sum())
    return Check(not over, limit, swing_of(float(energy.max())), MEMBERS, over, float(area_factor))
