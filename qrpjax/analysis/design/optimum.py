"""The best feasible sail for an envelope: where to start the search, and when to go on."""

import warnings
from dataclasses import replace

import numpy as np

from ...errors import UnstableSailWarning
from ...progress import report_stage
from .envelope import CORNERS, COVERING, Envelope
from .impossible import refusal
from .search import Search, Trial
from .season import SpinEnvelope

_ROUNDS, _WATCHED_EACH_ROUND = 4, 64


def optimise(envelope: Envelope, simulate_from: np.ndarray | None = None) -> list[Trial]:
    """The runs of the optimiser, the best feasible one first.

    The objective is the averaged one, unless an (aperture, offset) is given to simulate from.
    """
    search = Search(envelope, simulated := simulate_from is not None)
    safest, promising = _promising(envelope, simulated)
    starts = promising if simulate_from is None else [simulate_from, *promising[:1]]
    trials = [search.maximise_area_factor(start) for start in starts]
    if not any(trial.excess <= 0 for trial in trials):
        fallback = _smallest_libration(search, safest)
        if fallback.excess > 0:
            raise refusal(envelope, simulated, fallback)
        trials += [search.maximise_area_factor(fallback.path[-1]), fallback]
    return sorted(trials, key=lambda trial: _rank(envelope, trial))


def held_at_every_phase(envelope: Envelope, best: Trial) -> Trial:
    """A simulated optimum, moved until the limits hold for all of `CORNERS` too.

    They are too many to differentiate, so each round adds the worst to the constraints.
    """
    for _ in range(_ROUNDS):
        point = best.path[-1]
        evaluation = replace(envelope, watched=CORNERS).simulated(*point)
        energy = np.asarray(evaluation.energy)[len(COVERING) :]
        if energy.max() <= envelope.allowed_energy(point[0]):
            break
        worst = CORNERS[np.argsort(-energy)[:_WATCHED_EACH_ROUND]]
        envelope = replace(envelope, watched=np.concatenate([envelope.watched, worst]))
        moved = Search(envelope, True).maximise_area_factor(point)
        if moved.excess > 0:
            moved = optimise(envelope, moved.path[-1])[0]
        best = replace(moved, path=np.concatenate([best.path, moved.path]))
    return best


def _promising(envelope: Envelope, simulated: bool) -> tuple[np.ndarray, list[np.ndarray]]:
    """A grid's safest point; and its best feasible one in each third of the offsets, best first."""
    grid = envelope.plane(*((19, 3) if simulated else (90, 90)))
    area_factor, room = judged(envelope, simulated, grid)
    stiffness = np.asarray(envelope.stiffness(*grid))
    points = np.stack(grid, axis=-1).reshape(-1, 2)
    steady = stiffness > 1e-5 * stiffness.max()
    # Where the offset makes no difference to the area factor, the stiffer sail is the better one.
    preference = 1e-9 * stiffness / stiffness.max()
    scores = np.where(steady & (room > 0), area_factor + preference, -np.inf).ravel()
    best = [third[scores[third].argmax()] for third in np.split(np.arange(len(scores)), 3)]
    ranked = [points[n] for n in sorted(best, key=lambda n: -scores[n]) if scores[n] > -np.inf]
    return points[np.where(steady, room + preference, -np.inf).argmax()], ranked


def judged(envelope: Envelope | SpinEnvelope, simulated: bool, grid: list[np.ndarray]) -> tuple:
    """The area factor over a grid, and the margin to the limits, negative where they fail."""
    report_stage(f"evaluating a grid of {grid[0].size} sails")
    with warnings.catch_warnings(action="ignore", category=UnstableSailWarning):
        area_factor, energy, _ = getattr(envelope, "simulated" if simulated else "averaged")(*grid)
    widest = np.nan_to_num(np.asarray(energy).max(axis=-1), nan=1e9)
    allowed = envelope.allowed_energy(envelope.widest(grid[0]))
    return np.asarray(area_factor), (allowed - widest) / (1 + widest)


def _smallest_libration(search: Search, start: np.ndarray) -> Trial:
    """A feasible sail, or the smallest libration within the aperture, or the nearest to that."""
    safest = search.widest_margin(start)
    if safest.within_aperture:
        return safest
    roomiest = search.widest_margin(safest.path[-1], swing=None)
    if not roomiest.within_aperture:
        return roomiest
    least = search.widest_margin(roomiest.path[-1], aperture=0)
    return least if least.within_aperture else roomiest


def _rank(envelope: Envelope, trial: Trial) -> tuple:
    return trial.excess > 0, -round(trial.area_factor, 9), -envelope.stiffness(*trial.path[-1])
