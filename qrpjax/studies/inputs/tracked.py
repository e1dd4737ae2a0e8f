"""The objects of a TLE or OMM file as a table of members."""

from pathlib import Path

import numpy as np

from ...physics.orbit import Orbit
from ...physics.space.frames import to_j2000, turned_angles
from ...quantities import DEGREE, ORBIT, ORIENTATION
from .members import MemberTable
from .orbit_files.tle import Tracked, read_orbits


def tracked_members(path: Path) -> tuple[MemberTable, tuple[str, ...], tuple[Tracked, ...]]:
    """The table, the message for each object that cannot be used, and the others."""
    found = read_orbits(path)
    sound = [one for one in found if isinstance(one, Tracked)]
    orbit = Orbit.from_vectors(*np.swapaxes([(x.position, x.velocity) for x in sound], 0, 1))
    elements = {name: ORBIT[name] for name in ("a", "e", "anomaly")} | ORIENTATION
    columns = {q.column: getattr(orbit, name) / q.scale for name, q in elements.items()}
    columns["epoch"] = np.array([one.days for one in sound])
    table = MemberTable(columns, np.array([one.name for one in sound], object))
    return table, tuple(str(one) for one in found if not isinstance(one, Tracked)), tuple(sound)


def in_j2000(table: MemberTable) -> MemberTable:
    """An element set has axes of its own, whatever the study's are."""
    given = Orbit(**{name: table.columns[q.column] * DEGREE for name, q in ORIENTATION.items()})
    angles = turned_angles(to_j2000(table.columns["epoch"]), given)
    columns = {q.column: angles[name] / DEGREE for name, q in ORIENTATION.items()}
    return MemberTable(table.columns | columns, table.names)
