"""Which mesh each member of an ensemble has."""

from operator import is_
from os import PathLike
from pathlib import Path

import equinox as eqx
import numpy as np

from ...errors import InputError
from ...numerics.arrays import Real, Vector
from .mesh import Centre, Mesh
from .mesh_file import read_mesh


class Meshes(eqx.Module):
    """The mesh of each member."""

    number: Real
    """-1 for none."""
    extent: Vector
    each: tuple[Mesh, ...] = eqx.field(static=True)

    @classmethod
    def of(cls, given: object, unit: str | None, centre: Centre | None) -> "Meshes | None":
        """From a path, a `trimesh.Trimesh` or None, or from nested lists of them."""

        def mesh_of(one: object) -> Mesh | None:
            if isinstance(one, str | PathLike):
                return read_mesh(Path(one), unit, centre)
            if one is None or isinstance(one, Mesh):
                return one and one.placed_again(unit, centre)
            if hasattr(one, "triangles"):
                return Mesh.placed(one.triangles, "the mesh", unit, centre)
            raise InputError(f"bus_mesh = {one!r} is no mesh. Pass an STL, OBJ or PLY file's path.")

        if isinstance(given, Meshes):
            again = [mesh_of(mesh) for mesh in given.each]
            if all(map(is_, again, given.each)):
                return given
            given = np.array([*again, None])[np.asarray(given.number, int)]
        cells = np.asarray(given, object)
        read = {key: mesh_of(one) for key, one in {id(x): x for x in cells.flat}.items()}
        each = tuple(dict.fromkeys(filter(None, read.values())))
        places = {key: each.index(mesh) if mesh else -1 for key, mesh in read.items()}
        number = np.reshape([places[id(one)] for one in cells.flat], cells.shape)
        extents = np.array([*(mesh.extent for mesh in each), np.zeros(3)])
        return cls(number * 1.0, tuple(x[number] for x in extents.T), each) if each else None
