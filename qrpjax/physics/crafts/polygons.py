"""Cutting a mesh's faces into triangles."""

import warnings
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, Int

from ...errors import check_limit
from ..surfaces.rays import Triangles, Vectors

_MOST_CORNERS = 20_000


def triangulated(corners: Vectors, indices: Sequence[int], counts: Sequence[int]) -> Triangles:
    """`indices` lists the corners of face after face, and `counts` says how many each has."""
    listed, cuts = np.asarray(indices), np.asarray(counts) - 2
    if (cuts == 1).all():
        return corners[listed.reshape(-1, 3)]
    firsts, faces = np.cumsum(cuts) - cuts, np.repeat(np.arange(len(cuts)), cuts)
    seconds = np.arange(len(faces)) + 2 * faces + 1
    triangles = corners[listed[np.c_[firsts[faces] + 2 * faces, seconds, seconds + 1]]]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    # A fan from the first corner is too large if a triangle is reversed, or if it spans a bend.
    whole, areas = (np.add.reduceat(x, firsts) for x in (normals, np.linalg.norm(normals, axis=1)))
    is_wrong = (cuts > 2) & (areas > 1.001 * np.linalg.norm(whole, axis=1))
    is_wrong[faces[np.einsum("ij,ij->i", normals, whole[faces]) < 0]] = True
    for face in np.flatnonzero(is_wrong):
        ring = corners[listed[firsts[face] + 2 * face :][: cuts[face] + 2]]
        triangles[firsts[face] :][: cuts[face]] = ring[_clip_ears(ring, whole[face])]
    return triangles


def _clip_ears(ring: Vectors, normal: Float[np.ndarray, "3"]) -> Int[np.ndarray, "triangles 3"]:
    """Ear clipping, as seen along the normal.

    Short cuts go first, and ears that are seen edge-on last, so that the triangles follow a bend.
    """
    check_limit(len(ring), _MOST_CORNERS, "corners in one face", "Cut it into triangles.")
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    x, y = ((ring * axis).sum(axis=1) for axis in (across, np.cross(normal, across)))
    points = (x - x[0]) / np.ptp(x) + 1j * (y - y[0]) / np.ptp(y)
    left, rounding = np.arange(len(ring)), 1e-12
    triangles: list[np.ndarray] = []

    def cost(place: int) -> float:
        """Infinite if the corner is no ear. The two sides of a bridge share their corners."""
        ear = left.take([place - 1, place, place + 1], mode="wrap")
        (a, b, c), others = points[ear], points[left]
        side, cut = ring[ear[1:]] - ring[ear[0]]
        own, area = np.cross(side, cut) / np.linalg.norm(normal), ((c - a) * np.conj(b - a)).imag
        size = np.linalg.norm(own)
        delay = 1e300 * (size > rounding and own @ normal < 0.01 * size * np.linalg.norm(normal))
        if area <= rounding:
            return np.inf if area < -rounding else delay
        blocks = (others != a) & (others != b) & (others != c)
        for start, end in ((a, b), (b, c), (c, a)):
            blocks &= ((others - start) * np.conj(end - start)).imag >= -rounding
        return np.inf if blocks.any() else float(np.linalg.norm(cut) + delay)

    costs = np.full(len(ring), np.inf)
    while len(left) > 2:
        if np.isinf(costs.min()):
            costs = np.array([cost(place) for place in range(len(left))])
        if np.isinf(costs[place := int(costs.argmin())]):
            problem = "a face of bus_mesh crosses itself, so its area is uncertain"
            warnings.warn(f"{problem}. Export it as triangles.", stacklevel=2)
            return np.array([*triangles, *np.c_[left[:-2] * 0 + left[-1], left[:-2], left[1:-1]]])
        triangles.append(left.take([place - 1, place, place + 1], mode="wrap"))
        left, costs = np.delete(left, place), np.delete(costs, place)
        costs[place - 1], costs[place % len(left)] = cost(place - 1), cost(place)
    return np.array(triangles)
