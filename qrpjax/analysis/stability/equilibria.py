"""The attitudes at which solar radiation pressure exerts no torque, and their stability."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

import jax
import numpy as np
from scipy.optimize import brentq

from ...numerics.arrays import Real
from ...physics.crafts.pyramid import Pyramid
from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail, aperture_sincos
from ...propagation.checks import check_kinds, require_single
from ...theory.fast import sunlight_torque
from .spinning import spin_stability

# The Jacobian on a switching line is taken this far to either side of it.
_ASIDE = 1e-10
# Points across one smooth piece, crowded at its ends, where roots branch off.
_NEAR_END = np.geomspace(1e-7, 1e-3, 20, endpoint=False)
_SCAN = np.concatenate([_NEAR_END, np.linspace(1e-3, 1 - 1e-3, 1000), 1 - _NEAR_END[::-1]])


@dataclass(frozen=True)
class Equilibrium:
    """An attitude of a `Sail` at which solar radiation pressure exerts no torque."""

    phi: float
    """The angle from the Sun line to the sail's axis, in radians."""
    kind: str
    """"centre", "saddle", "continuum" (no torque over `span`), or "degenerate" (neither a
    saddle nor restored from both sides)."""
    slopes: tuple[float, float]
    """The derivative of `theory.torque` by phi, just below and just above `phi`. The two differ
    on a switching line, where a panel enters or leaves the sunlight."""
    eigenvalues: tuple[complex, complex]
    """Of the linearised motion, in the paper's fast time (scaled by |k11| for an unstable sail);
    NaN where k11 = 0. On a switching line they are those of the side that has a torque."""
    eigenvalues_per_second: tuple[complex, complex]
    """The same eigenvalues, in 1/s."""
    span: tuple[float, float]
    """The range of phi with no torque, in radians. Both ends are `phi` except in a continuum."""


def min_offset(sail: Sail | Pyramid) -> Real:
    """The offset in metres above which Sun-pointing is stable: the paper's d_min.

    The sail's own offset is not used.
    For an aperture near 90 degrees and a mirror-like sail k11 barely depends on the offset.
    """
    if not sail.shape.is_flat:
        return spin_stability(cast(Pyramid, sail)).min_offset
    sail = cast(Sail, sail)
    (sine, cosine), eta = aperture_sincos(sail), sail.reflectance
    shape = cosine * (1 - eta + 4 * eta * sine**2) / (1 - eta + 4 * eta * cosine**2 + 1e-300)
    return 0.0 - sail.width * sail.mass / (2 * sail.bus_mass) * shape


def equilibria(sail: Sail, environment: Environment | None = None) -> list[Equilibrium]:
    """Every equilibrium of one sail under solar radiation pressure, by rising phi in (-pi, pi]."""
    check_kinds(sail, Orbit(), environment or Environment(), (Sail,))
    require_single(sail=sail, environment=environment)
    noise = 1e-13 * float(sail.width + abs(sail.offset))
    edges = {0.0, float(sail.alpha), float(np.pi - sail.alpha), np.pi}
    edges |= set() if sail.back_reflectance is None else {np.pi / 2}
    pieces = [(low, high) for low, high in pairwise(sorted(edges)) if high - low > 1e3 * _ASIDE]
    points = {edge for edge in edges if abs(_torque(sail, edge)) < noise}
    level: list[tuple[float, float]] = []
    for low, high in pieces:
        phi = low + (high - low) * _SCAN
        values = np.asarray(_torque(sail, phi))
        phi, values = phi[np.abs(values) > noise], values[np.abs(values) > noise]
        if not values.size:
            level.append((level.pop()[0] if level and level[-1][1] == low else low, high))
        for place in np.flatnonzero(values[:-1] * values[1:] < 0):
            low, high = phi[place : place + 2]
            points.add(brentq(lambda x: float(_torque(sail, x)), low, high, xtol=1e-14))
    # The torque is odd, so a torque-free range that touches 0 or pi continues through it.
    spans = [
        (-hi, hi) if lo == 0 else (lo, 2 * np.pi - lo if hi == np.pi else hi) for lo, hi in level
    ]
    points = {p for p in points if not any(lo < p < hi or hi - lo == 2 * np.pi for lo, hi in spans)}
    pressure = float((environment or Environment()).pressure)
    found = [_classified(sail, pressure, (p, p)) for p in points]
    found += [_classified(sail, pressure, span) for span in spans]
    for one in [one for one in found if 0 < one.phi < np.pi - _ASIDE]:  # and its mirror image
        slopes, span = (one.slopes[1], one.slopes[0]), (-one.span[1], -one.span[0])
        found.append(replace(one, phi=-one.phi, slopes=slopes, span=span))
    return sorted(found, key=lambda one: one.phi)


_torque = jax.jit(sunlight_torque)
_torque_slope = jax.jit(jax.grad(sunlight_torque, argnums=1))


def _classified(sail: Sail, pressure: float, span: tuple[float, float]) -> Equilibrium:
    phi, noise = (span[0] + span[1]) / 2, 1e-9 * float(sail.width + abs(sail.offset))
    raw = [float(_torque_slope(sail, phi + aside)) for aside in (-_ASIDE, _ASIDE)]
    slopes = [slope if abs(slope) > noise else 0.0 for slope in raw]
    kind = "saddle" if max(slopes) > 0 else "centre" if max(slopes) < 0 else "degenerate"
    decisive = max(slopes) or min(slopes)
    fast = 2 * float(sail.mass) / abs(float(sail.k11)) if sail.k11 != 0 else np.nan

    def eigenvalues(scale: float) -> tuple[complex, complex]:
        """Of the Jacobian [[0, 1], [slope, 0]]."""
        root = complex(decisive * scale) ** 0.5
        root = complex(0, root.imag) if decisive < 0 else root
        return root, 0 - root

    kind = "continuum" if span[1] > span[0] else kind
    per_second = eigenvalues(pressure * float(sail.panel_area / sail.spin_inertia))
    fast_slopes = slopes[0] * fast, slopes[1] * fast
    return Equilibrium(phi, kind, fast_slopes, eigenvalues(fast), per_second, span)
