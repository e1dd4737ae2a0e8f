"""From a study, in the units of files, to the library's modules, in SI units."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import quantities
from ...dates import moments_of
from ...physics.crafts.pyramid import Pyramid
from ...physics.crafts.shapes import MESH
from ...physics.crafts.sphere import Sphere
from ...physics.environment import Environment
from ...physics.orbit import Orbit, brouwer_elements
from ...physics.sail import Sail
from ...physics.space.frames import to_date, to_j2000, turned_angles
from ...physics.space.sun_synchronous import node_at, synchronous_inclination
from ...quantities import LOCAL_TIMES, ORBIT, ORIENTATION, OTHER_ELEMENTS, Quantity
from .members import MemberTable
from .record import Study

_CRAFTS = {kind.shape.name: kind for kind in (Sail, Pyramid, Sphere)}


def modules(study: Study) -> tuple[Any, Orbit, Environment]:
    """The craft is of the study's shape."""
    around = _fields(study, quantities.ENVIRONMENT | quantities.SPACE)
    around |= {key: study.settings.get(key) for key in ("shadow", "drag")}
    if "epoch" in around:
        around |= {"epoch": moments_of(around["epoch"]), "space_weather": study.weather}
        around["air"] = study.settings["air"]
    return craft_of(study), orbit_of(study), Environment(**around)


def craft_of(study: Study) -> Any:
    fields = _fields(study, study.shape.numbers)
    if study.meshes:
        names = study.members.columns[MESH.column]
        fields[MESH.field] = np.frompyfunc(study.meshes.get, 1, 1)(names)
    if "inertia" in study.shape.model.settings:
        fields["inertia"] = study.settings["inertia"]
    return _CRAFTS[study.shape.name](**fields)


def orbit_of(study: Study) -> Orbit:
    """In the axes of date."""
    fields = _fields(study, ORBIT | ORIENTATION | OTHER_ELEMENTS)
    if hours := _fields(study, LOCAL_TIMES):
        ltan = hours["ltan"] if "ltan" in hours else hours["ltdn"] + 12
        fields["raan"] = node_at(ltan, study.members.columns["epoch"])
    if "raan" in fields and np.any(fields.get("retrograde", 0)):
        fields["inclination"] = np.pi * fields.pop("retrograde")
    if study.in_j2000:
        given = Orbit(**{n: fields.pop(n) for n in (*ORIENTATION, "gamma") if n in fields})
        fields |= turned_angles(to_date(study.members.columns["epoch"]), given)
    if "altitude" in fields:
        return Orbit.from_altitude(fields.pop("altitude"), **fields)
    if "perigee" in fields:
        return Orbit.from_altitude(**fields)
    return (Orbit.from_mean if study.settings["elements"] == "mean" else Orbit)(**fields)


def synchronised(study: Study) -> MemberTable:
    """The members, with the inclination that makes each orbit Sun-synchronous."""
    members = study.members
    for _ in range(2):  # the mean axis depends a little on the inclination
        mean = brouwer_elements(orbit_of(replace(study, members=members)))
        tilt = np.degrees(synchronous_inclination(mean.a, mean.e))
        members = replace(members, columns=members.columns | {"inclination_deg": tilt})
    return members


def in_frame(study: Study, orbit: Orbit, days: np.ndarray | None = None) -> Orbit:
    """From the axes of date to the study's; by default at the members' epochs."""
    if not study.in_j2000:
        return orbit
    turn = to_j2000(study.members.columns["epoch"] if days is None else days)
    return orbit.replace(**turned_angles(turn, orbit))


def run_numbers(study: Study) -> dict[str, Any]:
    """The numeric keywords of `propagate`."""
    return _fields(study, quantities.RUN | quantities.RELEASE)


def _fields(study: Study, table: dict[str, Quantity]) -> dict[str, Any]:
    given = study.settings | study.members.columns
    return {name: given[q.column] * q.scale for name, q in table.items() if q.column in given}
