from datetime import timedelta
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

import qrpjax as q


def test_sweep_returns_what_the_command_writes(cli):
    data = q.sweep(alpha_deg=np.array([35, 60]), offset_m=50 * u.cm, samples=3, days=timedelta(1))
    assert not list(Path().iterdir())
    cli("sweep --alpha 35 60 --offset 0.5 --samples 3 --days 1")
    with q.load("sweep.nc") as written, q.sweep("sweep.nc", out=Path("again.nc")) as again:
        assert data.identical(written) and again.identical(written)
    with pytest.raises(q.InputError, match="again.nc exists"):
        q.sweep("sweep.nc", out="again.nc")
    with pytest.raises(q.InputError, match="unknown key 'alpha'.*'alpha_deg'"):
        q.sweep(alpha=1.0)


def test_deorbit_returns_what_the_command_prints(cli):
    found = q.deorbit(a_km=[13400, 20000], e=0.05, bus_mass_kg=10, years=10)
    printed = cli("deorbit --a 13400 20000 --e 0.05 --bus-mass 10 --years 10 --json").json
    assert [answer["reenters"] for answer in found] == [True, False]
    assert list(found[0]["reentry_years"]) == printed[0]["reentry_years"]
