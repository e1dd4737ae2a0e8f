"""A result as an xarray dataset."""

from dataclasses import fields

import equinox as eqx
import numpy as np
import xarray as xr
from jaxtyping import ArrayLike

from ..errors import InputError
from ..quantities import STATUSES

_UNITS = {"time": "s", "phi": "rad", "peak_phi": "rad", "rate": "rad/s", "lyapunov": "1/s"}
_UNITS |= dict.fromkeys("xyz", "m") | dict.fromkeys(("vx", "vy", "vz"), "m/s")
_UNITS |= dict.fromkeys(("spin", "omega_nu", "omega_zeta"), "rad/s")
_UNITS |= {"wind_angle": "rad", "mean_wind_angle": "rad", "wind_held": "s"}
_STATES = {
    "final": ("final_",),
    "section": ("section_", "crossing"),
    "samples": ("sample_", "time"),
}


def labelled(result: eqx.Module, axes: dict[str, ArrayLike]) -> xr.Dataset:
    parts = _parts(result)
    shape = np.shape(parts["status"])
    given = tuple(np.size(values) for values in axes.values())
    if axes and given != shape:
        raise InputError(
            f"the axes {', '.join(axes)} have lengths {given}, but the ensemble has shape {shape}. "
            "Give one for each of its axes, in order."
        )
    unnamed = ["member"] if len(shape) == 1 else [f"member_{n}" for n in range(len(shape))]
    members = [*axes] or unnamed
    parts["status"] = np.array(STATUSES)[np.asarray(parts["status"])]
    data = xr.Dataset(coords={name: np.ravel(values) for name, values in axes.items()})
    for key, part in parts.items():
        prefix, *along = _STATES.get(key, ("",))
        for name, values in (_parts(part) if prefix else {key: part}).items():
            units = {"units": _UNITS.get(name, "1")}
            data[prefix + name] = members + along, np.asarray(values), units
    if "sample_time" in data:
        data["time"] = data["sample_time"].max(members, keep_attrs=True).round(6)
    return data


def _parts(module: eqx.Module) -> dict:
    parts = {field.name: getattr(module, field.name) for field in fields(module)}
    return {name: part for name, part in parts.items() if part is not None}
