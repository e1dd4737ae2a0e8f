"""The table of a craft's shading, between those of the nearest crafts on a lattice.

Rays are cast only at the lattice's nodes. So a table is a continuous function of the sail, its
slopes are exact, and a trade or a search casts few.
"""

import threading
import time
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...cache import kept_array
from ...numerics.arrays import Real, Vector, is_concrete, may_hold, namespace
from ...progress import announce, report_work
from ..surfaces.grid import Grid, sampled
from ..surfaces.rays import Parts, Triangles, Vectors, direction
from ..surfaces.shaded import means_of
from ..surfaces.table import Numbered, Table, empty_table, fitted, planes_of
from .mesh import Mesh, box_triangles
from .mounting import bus_axes
from .shapes import BOX, FILM

_APERTURE_STEP, _BOOM_STEP, _AHEAD_STEP, _ASIDE_STEP = np.radians(1.85), 0.08, 0.15, 0.25
_CANT_STEP = np.radians(5)
_ON_LATTICE = 6
# The rest have a node of their own, and are moved by these steps for a slope.
_REFLECTANCE_STEP, _BOX_STEP = 0.05, 0.05
_RAYS_FOR_MEANS, _RAYS, _RAYS_ON_A_BUS = 256, 1024, 4096
_LONG_SECONDS = 5
_SMALL_BUS, _MOST_GRIDS = 0.15, 4096
"""The largest half size of a bus, over the boom, that is small; and a gigabyte of grids."""
_CASTING = threading.Lock()

MOVERS = (
    {"alpha"},
    {"boom"},
    {"alpha", "boom", "offset"},
    {"offset_nu", "cant", *BOX},
    {"offset_zeta"},
    {"cant"},
    *({name} for name in ("reflectance", "back_reflectance", "bus_reflectance", *FILM, *BOX)),
    {"sail_efficiency"},
)
"""The numbers of a pyramid that move each coordinate."""


class Layout(NamedTuple):
    """All that the rays depend on. Absent parts have zeros."""

    alpha: Real
    boom: Real
    bus: Vector
    """Its centre, from the apex."""
    reflectances: Vector
    """Of the sail's outside, its inside and the bus; then the numbers of a `Film`."""
    box: Vector
    mesh: Real
    """Its number among the craft's meshes; -1 for none."""
    span: Real
    """The bus's mean half size."""
    mount: Real
    """-1 if the bus's axes are the sail's."""
    cant: Real
    lost: Real
    """The fraction of the film that does not work."""

    def coordinates(self) -> list[Real]:
        """In steps. Round sizes lie between nodes, where a table has one slope."""
        xp, has_sail = namespace(self), self.boom > 0
        span = self.span if is_concrete(self.span) else jax.lax.stop_gradient(self.span)
        both, span = has_sail & (span > 0), xp.where(span > 0, span, 1.0)
        return [
            xp.where(has_sail, (np.pi / 2 - self.alpha) / _APERTURE_STEP, 0.0),
            xp.where(has_sail, xp.log(xp.where(has_sail, self.boom, 1.0)) / _BOOM_STEP + 0.37, 0.0),
            xp.where(both, xp.arcsinh(self.bus[0] / span) / _AHEAD_STEP + 0.37, 0.0),
            *(xp.where(both, aside / span / _ASIDE_STEP, 0.0) for aside in self.bus[1:]),
            xp.where(self.span > 0, self.cant / _CANT_STEP, 0.0),
            *(reflectance / _REFLECTANCE_STEP for reflectance in self.reflectances),
            *(size / span / _BOX_STEP for size in self.box),
            self.lost,
        ]

    def suits_a_grid(self, is_oblique: bool) -> bool:
        """Not if a large bus may have sharp edges between its lines, nor for very many crafts."""
        if is_oblique and may_hold(self.span > _SMALL_BUS * self.boom):
            return False
        is_one = is_concrete(self) and not any(map(np.ptp, jax.tree.leaves(self)))
        return is_one or np.size(self.boom) <= _MOST_GRIDS


class Shading(NamedTuple):
    """Each member's numbers of a `Table` or of `ShadedMeans`, along one more axis."""

    values: Array | np.ndarray
    slopes: dict[int, Array | np.ndarray]
    """By those coordinates that are differentiated."""

    def at(self, layout: Layout) -> Numbered:
        """With the numbers along the first axis, as a kernel has them."""
        coordinates = layout.coordinates() if self.slopes else []
        moves = {n: coordinates[n] - jax.lax.stop_gradient(coordinates[n]) for n in self.slopes}
        return sum((slope * moves[n] for n, slope in self.slopes.items()), self.values)

    def table(self, layout: Layout) -> Table | Grid:
        return Table.of(self.at(layout))


class GridShading(Shading):
    def table(self, layout: Layout) -> Grid:
        return Grid(self.at(layout))


def shading_of(
    layout: Layout, meshes: tuple[Mesh, ...], moving: Collection[str], *, means: bool, grid: bool
) -> Shading:
    """With the numbers along the last axis. `moving` names what is differentiated."""
    sloped = [n for n, movers in enumerate(MOVERS) if movers & set(moving)]
    if not is_concrete(layout):
        layout = jax.lax.stop_gradient(layout)
    leaves, structure = jax.tree.flatten(layout)
    of_node = _grid_of if grid else partial(_node_numbers, means=means)

    def on_host(*leaves: np.ndarray) -> list[np.ndarray]:
        columns = np.stack(np.broadcast_arrays(*leaves), axis=-1)
        flat = columns.reshape(-1, len(leaves))
        flat = flat[:1] if (flat == flat[0]).all() else flat  # sorting many rows is slow
        kinds, which = np.unique(flat, return_inverse=True, axis=0)
        sums = [_mixed(jax.tree.unflatten(structure, kind), meshes, sloped) for kind in kinds]
        with _CASTING:
            parts = _evaluated(sums, of_node).swapaxes(0, 1)
        shape = (*columns.shape[:-1], parts.shape[-1])
        if len(flat) == 1:
            return [np.broadcast_to(part[0], shape) for part in parts]
        return [part[which].reshape(shape) for part in parts]

    if is_concrete(layout):
        values, *slopes = on_host(*map(np.asarray, leaves))
    else:
        leaves, empty = jnp.broadcast_arrays(*leaves), of_node(None)
        each = jax.ShapeDtypeStruct((*leaves[0].shape, len(empty)), empty.dtype)
        shapes = [each] * (1 + len(sloped))
        values, *slopes = jax.pure_callback(on_host, shapes, *leaves, vmap_method="broadcast_all")
    return (GridShading if grid else Shading)(values, dict(zip(sloped, slopes, strict=True)))


class _Node(NamedTuple):
    """A craft that rays are cast on."""

    alpha: float
    boom: float
    bus: tuple[float, ...]
    reflectances: tuple[float, ...]
    box: tuple[float, ...]
    mesh: Mesh | None
    turn: tuple[float, float] | None
    """The mount and the cant."""

    def parts(self) -> tuple[Parts, Vectors]:
        """About the bus's centre, or with no bus the apex; and the planes of its table."""
        faces = faces_of(self.alpha, self.boom) - self.bus
        bus = box_triangles(self.box) if self.mesh is None else self.mesh.triangles
        is_mirrored = not (self.mesh or any(self.bus[1:]) or (self.turn and self.turn[1]))
        mount, cant = self.turn or (0.0, 0.0)
        canted: np.ndarray = np.array(bus_axes(0.0, cant))
        bus = bus @ np.array(bus_axes(mount, 0.0))
        planes = planes_of(bus, canted if self.turn else None)
        mirrors, film = self.reflectances[:3], self.reflectances[3:]
        return Parts(faces, bus @ canted, mirrors, is_mirrored, film), planes


_Terms = list[tuple[_Node | None, float]]


def _mixed(layout: Layout, meshes: tuple[Mesh, ...], sloped: list[int]) -> list[_Terms]:
    """A sail that works in part is that part of the whole craft, and the rest of the bus alone."""
    whole, lost, last = _sums(layout, meshes, sloped), float(layout.lost), len(MOVERS) - 1
    if not (lost or last in sloped):
        return whole
    bus = _sums(layout._replace(boom=0 * layout.boom), meshes, sloped)

    def mixed(number: int, first: float, second: float) -> _Terms:
        pairs = (whole[number], first), (bus[number], second)
        return [(node, factor * weight) for terms, factor in pairs for node, weight in terms]

    rows = enumerate([None, *sloped])
    return [mixed(0, -1, 1) if by == last else mixed(n, 1 - lost, lost) for n, by in rows]


def _sums(layout: Layout, meshes: tuple[Mesh, ...], sloped: list[int]) -> list[_Terms]:
    """The value and each slope, as weights of nodes. The value is linear within a simplex."""
    place = np.array(layout.coordinates(), float)
    if not np.isfinite(place).all() or min(layout.boom, layout.span) < 0 or place[0] < -1e-9:
        return [[(None, np.nan)]] * (1 + len(sloped))  # it will fail, and leave the others
    corner = np.r_[np.trunc(place[:_ON_LATTICE].round(9)), place[_ON_LATTICE:]]
    gaps = (place - corner).round(12)
    signs = np.where(gaps < 0, -1.0, 1.0)

    def moved(start: np.ndarray, number: int) -> np.ndarray:
        return start + signs * (np.arange(len(start)) == number)

    def slope(start: np.ndarray, n: int) -> _Terms:
        return [
            (_node(layout, meshes, x), sign * signs[n])
            for x, sign in ((moved(start, n), 1), (start, -1))
        ]

    value, slopes = [(_node(layout, meshes, corner), 1.0)], {}
    for n in np.argsort(-np.abs(gaps), kind="stable")[: np.count_nonzero(gaps)]:
        slopes[n], corner = slope(corner, n), moved(corner, n)
        value += [(node, weight * gaps[n]) for node, weight in slopes[n]]
    return [value, *(slopes.get(n) or slope(corner, n) for n in sloped)]


def _node(layout: Layout, meshes: tuple[Mesh, ...], place: np.ndarray) -> _Node | None:
    """None if the bare facets are exact."""
    has_sail, span = layout.boom > 0, float(layout.span)
    reflectances = place[6:11] * _REFLECTANCE_STEP * np.insert([has_sail] * 4, 2, span > 0)
    if not (span or (reflectances[[1, 3, 4]].any() and place[0])):
        return None
    ahead = np.sinh((place[2] - 0.37) * _AHEAD_STEP)
    bus = np.r_[ahead, place[3:5] * _ASIDE_STEP] * span * has_sail
    sail = np.pi / 2 - place[0] * _APERTURE_STEP, np.exp((place[1] - 0.37) * _BOOM_STEP)
    mesh = meshes[int(layout.mesh)] if layout.mesh >= 0 else None
    box = place[11:14] * _BOX_STEP * span * (mesh is None)
    is_turned = layout.mount >= 0 and span > 0
    turn = (float(layout.mount), float(place[5] * _CANT_STEP + 0.0)) if is_turned else None
    sail, *rest = (
        tuple((np.round(x, 10) + 0.0).tolist())
        for x in (np.multiply(sail, has_sail), bus, reflectances, box)
    )
    return _Node(sail[0], sail[1], rest[0], rest[1], rest[2], mesh, turn)


def _evaluated(sums: list[list[_Terms]], of_node: Callable) -> np.ndarray:
    """It says how long the rest of the nodes will take, once the second shows that it is long."""
    nodes = dict.fromkeys(node for kind in sums for terms in kind for node, _ in terms)
    numbers, casts, is_told = {}, 0, False
    for node in nodes:
        started = time.monotonic()
        numbers[node] = of_node(node)
        seconds, left = time.monotonic() - started, len(nodes) - len(numbers)
        casts += seconds > 0.05
        if casts > 1 and not is_told and (is_told := seconds * left > _LONG_SECONDS):
            announce(f"casting rays on {left} more shapes, for about {seconds * left:.0f} s.")
    return np.array([[sum(numbers[n] * float(w) for n, w in x) for x in kind] for kind in sums])


@lru_cache(maxsize=2048)
def _node_numbers(node: _Node | None, means: bool) -> np.ndarray:
    if node is None:
        return means_of(empty_table(), np.zeros(3)) if means else empty_table()

    def computed() -> np.ndarray:
        report_work("casting rays")
        rays = _RAYS_ON_A_BUS if not node.boom else _RAYS_FOR_MEANS if means else _RAYS
        numbers, whole = fitted(*node.parts(), rays)
        return means_of(numbers, whole) if means else numbers

    return kept_array("shading", (node, means), computed)


@lru_cache(maxsize=256)
def _grid_of(node: _Node | None) -> np.ndarray:
    return sampled(Table.of(_node_numbers(node, means=False)))


def faces_of(alpha: float, boom: float) -> Triangles:
    """With the apex at the origin."""
    tips = boom * direction(np.pi - alpha, np.arange(5) * np.pi / 2).round(15)
    return np.stack([0 * tips[:4], tips[:4], tips[1:]], axis=1)[: 4 if boom else 0]
