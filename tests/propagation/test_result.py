import numpy as np
import pytest

import qrpjax as q


def test_to_xarray_labels_every_number(tmp_path):
    alpha, phi0 = np.array([0.6, 1.0]), np.array([0.1, 0.2, 0.9])
    result = q.propagate(q.Sail(alpha[:, None]), duration=2e4, phi0=phi0, times=[10.0, 500.0])
    data = result.to_xarray(alpha=alpha, phi0=phi0)
    assert data.status.sel(alpha=0.6, phi0=0.9) == "tumbled"
    assert (
        data.sample_x.sel(alpha=1.0, phi0=0.2, time=500, method="nearest")
        == result.samples.x[1, 1, 1]
    )
    assert (
        data.section_vy.dims == ("alpha", "phi0", "crossing") and data.final_rate.units == "rad/s"
    )
    assert list(data.time) == [10, 500]
    data.to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    assert result.to_xarray().area_factor.dims == ("member_0", "member_1")
    assert q.propagate(q.Sail(), duration=1.0, section=False).to_xarray().final_time == 1
    with pytest.raises(q.InputError, match=r"shape \(2, 3\)"):
        result.to_xarray(phi0=phi0)
