"""The best feasible sail for an envelope: where to start the search, and what if there is none."""

import warnings

import numpy as np

from ..errors import InputError, UnstableSailWarning
from ..physics.sail import Sail
from .envelope import Envelope
from .search import SMALLEST_APERTURE, Search, Trial


class ImpossibleDesign(InputError):
    """No aperture and offset meet the request. `nearest` swings least, out to `swing`."""

    def __init__(self, message: str, nearest: Sail, swing: float):
        super().__init__(message)
        self.nearest, self.swing = nearest, swing


def optimise(
    envelope: Envelope, max_swing: float, max_offset: float, simulate_from: np.ndarray | None = None
) -> list[Trial]:
    """The runs of the optimiser, the best feasible one first.

    The objective is the averaged one, unless an (aperture, offset) is given to simulate from.
    """
    grid = plane(max_offset, 90, 90)
    with np.errstate(all="ignore"):
        stiffest = float(envelope.stiffness(*grid).max())
    if not stiffest > 0:
        field = "pressure" if stiffest == 0 else "bus_inertia"
        raise InputError(f"{field} = 0 leaves some sails no swing to design. Give a positive one.")
    simulated = simulate_from is not None
    search = Search(envelope, simulated, max_swing, max_offset, stiffest)
    safest, promising = _promising(
        envelope, simulated, plane(max_offset, 19, 3) if simulated else grid, max_swing
    )
    starts = promising if simulate_from is None else [simulate_from, *promising[:1]]
    trials = [search.most_push(start) for start in starts]
    if not any(trial.excess <= 0 for trial in trials):
        fallback = search.widest_margin(safest)
        _require_feasible(envelope, fallback, max_swing, " in orbit" if simulated else "")
        trials += [search.most_push(fallback.path[-1]), fallback]
    return sorted(trials, key=lambda trial: _rank(envelope, trial))


def _promising(
    envelope: Envelope, simulated: bool, grid: list[np.ndarray], max_swing: float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """A grid's safest point; and its best feasible one in each third of the offsets, best first."""
    area_factor, room = judged(envelope, simulated, grid, max_swing)
    stiffness, points = (
        np.asarray(envelope.stiffness(*grid)),
        np.stack(grid, axis=-1).reshape(-1, 2),
    )
    steady = stiffness > 1e-5 * stiffness.max()
    # Where the offset makes no difference to the push, the stiffer sail is the better one.
    preference = 1e-9 * stiffness / stiffness.max()
    scores = np.where(steady & (room > 0), area_factor + preference, -np.inf).ravel()
    best = [third[scores[third].argmax()] for third in np.split(np.arange(len(scores)), 3)]
    ranked = [points[n] for n in sorted(best, key=lambda n: -scores[n]) if scores[n] > -np.inf]
    return points[np.where(steady, room + preference, -np.inf).argmax()], ranked


def judged(
    envelope: Envelope, simulated: bool, grid: list[np.ndarray], max_swing: float
) -> tuple[np.ndarray, np.ndarray]:
    """The area factor over a grid, and the room left under the limits: negative for none."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableSailWarning)
        area_factor, energy, _ = (envelope.simulated if simulated else envelope.averaged)(*grid)
    widest = np.nan_to_num(np.asarray(energy).max(axis=-1), nan=1e9)
    return np.asarray(area_factor), (np.sin(np.minimum(grid[0], max_swing)) ** 2 - widest) / (
        1 + widest
    )


def plane(max_offset: float, apertures: int, offsets: int) -> list[np.ndarray]:
    """A grid of apertures and offsets, finer at small offsets, where stiffness changes fastest."""
    offset = max_offset * np.linspace(0, 1, offsets) ** 2
    return list(np.meshgrid(np.linspace(SMALLEST_APERTURE, np.pi / 2, apertures), offset))


def swing_of(energy: float) -> float:
    """The amplitude, or pi for a spin."""
    return float(np.arcsin(np.sqrt(energy)) if energy <= 1 else np.pi)


def _rank(envelope: Envelope, trial: Trial) -> tuple:
    return trial.excess > 0, -round(trial.area_factor, 9), -envelope.stiffness(*trial.path[-1])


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
