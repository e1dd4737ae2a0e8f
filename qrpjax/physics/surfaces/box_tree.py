"""A bounding volume hierarchy in NumPy, for the machines on which Embree is not available."""

import numpy as np
from jaxtyping import Float, Int

Columns = Float[np.ndarray, "3 count"]
LEAF_SIZE = 24
_RAYS_AT_ONCE = 1024  # BLAS spreads a larger product over threads, which is slower


class BoxTree:
    """A box around some triangles. It holds two smaller boxes, unless the triangles are few."""

    def __init__(self, corners: Float[np.ndarray, "triangles 3 3"], numbers: Int[np.ndarray, " n"]):
        own, self._numbers = corners[numbers], numbers
        margin = 1e-9 * np.abs(own).max()
        self._box = np.array([own.min(axis=(0, 1)) - margin, own.max(axis=(0, 1)) + margin])
        self._halves: list[BoxTree] = []
        if len(own) > LEAF_SIZE:
            centres = own.mean(axis=1)
            order = centres[:, np.ptp(centres, axis=0).argmax()].argsort()
            self._halves = [BoxTree(corners, half) for half in np.array_split(numbers[order], 2)]
            return
        starts, ends = own.swapaxes(0, 1), np.roll(own, -1, axis=1).swapaxes(0, 1)
        self._edges = np.concatenate([np.cross(starts, ends), ends - starts], axis=-1)
        self._normals = np.cross(own[:, 1] - own[:, 0], own[:, 2] - own[:, 0]).T
        self._heights = (self._normals * own[:, 0].T).sum(axis=0)

    def first_hits(self, starts: Columns, ways: Columns) -> tuple[np.ndarray, np.ndarray]:
        """For each ray, the number of the triangle, or -1, and the distance to it."""
        count = starts.shape[1]
        found = np.full(count, -1), np.full(count, np.inf)
        with np.errstate(all="ignore"):
            lines = np.concatenate([ways, np.cross(starts, ways, axis=0)])
            self._cast(np.concatenate([starts, 1 / ways]), np.arange(count), lines, *found)
        return found

    def _cast(
        self,
        rays: Float[np.ndarray, "6 chosen"],
        chosen: Int[np.ndarray, " chosen"],
        lines: Float[np.ndarray, "6 count"],
        triangles: Int[np.ndarray, " count"],
        distances: Float[np.ndarray, " count"],
    ) -> None:
        """`rays` has the starts and inverse directions, and `lines` the Plücker coordinates."""
        planes = (self._box[..., None] - rays[:3]) * rays[3:]
        near, far = np.minimum(*planes).max(axis=0), np.maximum(*planes).min(axis=0)
        enters = np.flatnonzero((near <= np.minimum(far, distances[chosen])) & (far > 0))
        if not len(enters):
            return
        rays, chosen = rays.take(enters, axis=1), chosen[enters]
        for half in self._halves:
            half._cast(rays, chosen, lines, triangles, distances)
        if self._halves:
            return
        # A line meets a triangle if it passes all three edges on the same side.
        parts = (chosen[n : n + _RAYS_AT_ONCE] for n in range(0, len(chosen), _RAYS_AT_ONCE))
        first, second, third = np.dstack([self._edges @ lines.take(x, axis=1) > 0 for x in parts])
        met, ray = np.divmod(np.flatnonzero((first == second) & (second == third)), len(chosen))
        normals, starts, ray = self._normals[:, met], rays[:3, ray], chosen[ray]
        gaps = self._heights[met] - (normals * starts).sum(axis=0)
        distance = gaps / (normals * lines[:3, ray]).sum(axis=0)
        np.minimum.at(distances, ray, np.where(distance > 0, distance, np.inf))
        is_first = (distance == distances[ray]) & np.isfinite(distance)
        triangles[ray[is_first]] = self._numbers[met[is_first]]
