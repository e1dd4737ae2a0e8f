"""The rows of the reference files as qrpjax's modules."""

import numpy as np

import qrpjax as q
from qrpjax.physics.crafts.shapes import SPHERE
from qrpjax.quantities import ORIENTATION


def lifetime_case(row):
    def fields(quantities):
        return {name: float(row[x.column]) * x.scale for name, x in quantities.items()}

    make = q.Orbit.from_mean if row["elements"] == "mean" else q.Orbit
    indices = {key: np.float64(row[key]) for key in ("f107", "ap") if row[key]}
    return (
        q.Sphere(**fields(SPHERE)),
        make(float(row["a_km"]) * 1e3, float(row["e"]), **fields(ORIENTATION)),
        q.Environment(epoch=row["epoch"], **indices),
    )
