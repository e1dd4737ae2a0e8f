"""What a bus and a shiny inside add to a pyramid's loads, as a smooth fit to rays.

The fit is a sum of bumps over the sphere of directions, plus polynomials times |n . u| for the
planes whose faces make a sharp edge. It costs the same for any mesh, and needs no look-up.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...numerics.arrays import Count, Real, Vector, dot, is_concrete, namespace
from ...numerics.fusion import by_platform
from ...numerics.trig import normal_share
from ...numerics.vectors import Axes, combined, resolved
from ..atmosphere import ACCOMMODATING
from .base import AbstractSurface, Load
from .laws import Aerodynamic, Law, RadiationPressure
from .rays import MIRRORS, Parts, Triangles, Vectors, cast_rays, direction, directions

Numbered = Float[Array | np.ndarray, "numbers *members"]

PLANES = 4
_POWER = 32
_BLURS = 3.0, 5.0, 9.0
_RINGS = 40
_TERMS = [(i, j, n - i - j) for n in (2, 3) for i in range(n + 1) for j in range(n + 1 - i)]


class _Bumps(NamedTuple):
    centres: Vectors
    sharpness: float

    @classmethod
    def on(cls, rings: int, sharpness: float) -> "_Bumps":
        polars = (np.arange(rings) + 0.5) * np.pi / rings
        counts = [max(1, round(rings / 2 * np.sin(polar))) for polar in polars]
        rolls = ((np.arange(count) + 0.5) * np.pi / 2 / count for count in counts)
        quarter = np.concatenate(list(map(direction, polars, rolls)))
        return cls((MIRRORS[:, None] * quarter).reshape(-1, 3), sharpness)


# The molecules' own motion blurs the aerodynamic load, so it takes fewer.
_RADIATION, _AERODYNAMIC = _Bumps.on(14, 28.0), _Bumps.on(9, 10.0)
_RADIATION_SIZE = 6 * (len(_RADIATION.centres) + PLANES * len(_TERMS))


class Table(AbstractSurface):
    """Its torque is about the origin of the parts."""

    light: Float[Array | np.ndarray, "functions 6 *members"]
    air: Float[Array | np.ndarray, "functions 6 *members"]
    planes: tuple[Vector, ...]

    @classmethod
    def of(cls, numbers: Numbered) -> "Table":
        """From `fitted`."""
        planes, rest = numbers[: 3 * PLANES], numbers[3 * PLANES :]
        parts = rest[:_RADIATION_SIZE], rest[_RADIATION_SIZE:]
        light, air = (part.reshape(-1, 6, *numbers.shape[1:]) for part in parts)
        return cls(light, air, tuple(tuple(planes[3 * n : 3 * n + 3]) for n in range(PLANES)))

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        smooth, sharp = _functions(resolved(stream, axes), self.planes, law)
        own = self.air if law.is_aerodynamic else self.light
        sums = _weighted(own, 0, smooth) + _weighted(own, len(smooth), sharp)
        return Load(combined(tuple(sums[:3]), axes), combined(tuple(sums[3:]), axes))

    def kinks(self, stream: Vector) -> list[Real]:
        """The first plane is the lid's, which the facets list. An unused one has no normal."""
        return [dot(n, stream) + (1 - dot(n, n)) for n in self.planes[1:]]


def fitted(
    parts: Parts, planes: Vectors, rays: int
) -> tuple[Float[np.ndarray, " numbers"], Float[np.ndarray, "3"]]:
    """The numbers of a `Table`; and the mean changes of cross-section and of the two forces."""
    u, fractions = directions(_RINGS)
    light, stuck, recoil = cast_rays(parts, _RINGS, rays)
    solvers, recoil = _solvers(tuple(map(tuple, planes))), float(ACCOMMODATING.recoil) * recoil
    numbers = [planes, solvers[0] @ light, solvers[1] @ stuck + solvers[2] @ recoil]
    pushes = [-(loads[:, :3] * u).sum(axis=1) for loads in (stuck, light, stuck + recoil)]
    return np.concatenate(numbers, axis=None), pushes @ fractions


def empty_table() -> Float[np.ndarray, " numbers"]:
    """It has the lid's plane, as every table has, so that it can be averaged with them."""
    aerodynamic = 6 * (len(_AERODYNAMIC.centres) + PLANES * len(_TERMS))
    return np.eye(1, 3 * PLANES + _RADIATION_SIZE + aerodynamic)[0]


def _functions(u: Vector, planes: tuple[Vector, ...], law: Law) -> tuple[Numbered, Numbered]:
    """The bumps, and the edges."""
    xp, bumps = namespace(u, planes, law), _AERODYNAMIC if law.is_aerodynamic else _RADIATION
    cosines = [dot(normal, u) for normal in planes]
    height: Real | float = 1.0
    sharpness: Real | float = bumps.sharpness
    if isinstance(law, Aerodynamic):
        # A bump stays one under the blur: the widths add, and its volume grows with the energy.
        square = law.slowness**2
        narrowing = 1 / (1 + 0.5 * square * (bumps.sharpness * (1 + 2 / _POWER) - 1))
        height, sharpness = narrowing * (1 + 1.5 * square), narrowing * sharpness
        edges = [2 * law.on_face(c, c)[0] - c for c in cosines]
    else:
        edges = [c * xp.sign(c) for c in cosines]  # on the edge, the mean of both slopes
    powers: list[list] = [[1.0, x, x * x, x * x * x] for x in u]
    terms = xp.stack([powers[0][i] * powers[1][j] * powers[2][k] for i, j, k in _TERMS])
    centres = tuple(bumps.centres.T.astype(terms.dtype).reshape(3, -1, *[1] * np.ndim(u[0])))
    smooth = height * (1 - sharpness / _POWER * (1 - dot(centres, u))) ** _POWER
    return smooth, (xp.stack(edges)[:, None] * terms).reshape(-1, *terms.shape[1:])


def _weighted(coefficients: Array | np.ndarray, first: int, functions: Numbered) -> Numbered:
    """From coefficient `first` on. A CPU adds a few at a time: XLA vectorises no longer sum."""

    def at_once() -> Numbered:
        own = coefficients[first : first + len(functions)]
        return namespace(own, functions).einsum("kc...,k...->c...", own, functions)

    def add_chunk(number: Count, sums: Array) -> Array:
        chunk = partial(jax.lax.dynamic_slice_in_dim, slice_size=8, allow_negative_indices=False)
        own, some = chunk(coefficients, first + 8 * number), chunk(functions, 8 * number)
        return sums + dot(tuple(own), tuple(some))

    if is_concrete((coefficients, functions)):
        return at_once()
    zero = jnp.zeros(
        jnp.broadcast_shapes(coefficients.shape[1:], functions.shape[1:]), functions.dtype
    )
    in_chunks = partial(jax.lax.fori_loop, 0, len(functions) // 8, add_chunk, zero)
    return by_platform(cpu=in_chunks, other=at_once)


@lru_cache(maxsize=2)
def _solvers(planes: tuple[Vector, ...]) -> tuple[np.ndarray, ...]:
    """From each of the rays' `Changes` to its part of the coefficients, by least squares."""
    u, fractions = directions(_RINGS)

    def design(law: Law) -> np.ndarray:
        return np.concatenate(_functions(tuple(u.T), planes, law))

    def solver(functions: np.ndarray) -> np.ndarray:
        ridge = 1e-8 * functions.shape[1] * np.eye(len(functions))
        return np.linalg.solve(functions @ functions.T + ridge, functions)

    of_air = solver(np.hstack([design(Aerodynamic(np.float64(s))) for s in _BLURS]))
    stuck = recoil = np.zeros((len(of_air), len(u)))
    for s, part in zip(_BLURS, np.split(of_air, len(_BLURS), axis=1), strict=True):
        weights = _maxwellian(u @ u.T, s) * fractions
        blurred = part / weights.sum(axis=1) @ weights
        stuck, recoil = stuck + (1 + 1.5 / s**2) * blurred, recoil + (1 + 0.5 / s**2) * blurred
    return solver(design(RadiationPressure())), stuck, recoil


def _maxwellian(cosine: np.ndarray, s: float) -> np.ndarray:
    """In proportion to the flow of momentum from directions at this angle to the flow."""
    c = np.linspace(-1, 1, 2**16 + 1)
    x, (fraction, slope) = s * c, normal_share(s * c)
    moment = (x**4 + 3 * x * x + 0.75) * fraction + (x**3 + 2.5 * x) * slope / 2
    return (np.exp(x * x - s * s) * moment).take(((cosine + 1) * 2**15 + 0.5).astype(np.int32))


def planes_of(bus: Triangles, canted: Float[np.ndarray, "3 3"] | None = None) -> Vectors:
    """The lid's normal, then those that most of the bus's surface has.

    They are chosen before the bus is `canted`, so that they stay in order from one cant to another.
    """
    normals = np.cross(bus[:, 1] - bus[:, 0], bus[:, 2] - bus[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    normals, least = normals / (areas[:, None] + 1e-300), 0.02 * areas.sum()
    normals *= np.where(normals @ [0.3, 0.5, 0.8] < 0, -1, 1)[:, None]
    groups = np.unique(normals.round(2), axis=0, return_inverse=True)[1].ravel()
    planes = np.r_[[[1.0, 0, 0]], np.zeros((PLANES - 1, 3))]
    for number in range(1, PLANES):
        areas = np.where(np.abs(normals @ planes[number - 1]) > 0.998, 0, areas)
        if (totals := np.bincount(groups, areas, 1)).max() > least:
            planes[number] = normals[np.argmax(areas * (groups == totals.argmax()))]
    if canted is not None:  # the bus's end then leaves the lid's plane
        planes[-1] = planes[-1] if planes[-1].any() else planes[0]
        planes[1:] = planes[1:] @ canted
    return planes.round(12) + 0.0
