"""Opening a result file in Python."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from ...physics.orbit import Orbit
from ...quantities import KM, ORBIT
from ..inputs.settings import implied_by_format
from ..variables import udunits
from .locks import lock_failure
from .result_file import opened_result


def load(path: str | PathLike) -> xr.Dataset:
    """Open a sweep's result. A roof's gains `section_a_km`, `section_e` and `section_gamma_deg`.

    Nothing is read or derived until it is used, so select members first. The file stays open
    until the dataset is closed.
    """
    with opened_result(Path(path)):
        # Only where it must: HDF5 refuses a file that is already open with other locking.
        driver = {"locking": False} if lock_failure(Path(path)) else None
        data = xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False, driver_kwds=driver)
    data.attrs = implied_by_format(data.attrs["format_version"]) | data.attrs
    for field in ("a", "e", "gamma") if "section_days" in data else ():
        quantity, values = ORBIT[field], indexing.LazilyIndexedArray(_Element(data, field))
        about = {"units": quantity.unit or "1", "long_name": quantity.meaning}
        data[f"section_{quantity.column}"] = xr.Variable(("member", "crossing"), values, about)
    for variable in data.variables.values():
        if "units" in variable.attrs:  # older files say deg
            variable.attrs["units"] = udunits(variable.attrs["units"])
    return data


class _Element(BackendArray):
    """One osculating element on the section, computed for whichever part is asked for."""

    def __init__(self, dataset: xr.Dataset, field: str):
        names = ("section_y_km", "section_vx_km_s", "section_vy_km_s")
        self.state = [dataset.variables[name] for name in names]
        self.field, self.shape, self.dtype = field, self.state[0].shape, np.dtype(float)

    def __getitem__(self, key: Any) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._computed)

    def _computed(self, key: tuple) -> np.ndarray:
        y, vx, vy = (KM * variable[key].values for variable in self.state)
        element = getattr(Orbit.from_state(0.0, y, vx, vy), self.field)
        return np.asarray(element / ORBIT[self.field].scale)
