import inspect
from datetime import timedelta

import astropy.units as u
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from astropy.table import Column
from astropy.time import TimeDelta

import qrpjax as q

P = pint.UnitRegistry()
MINUTES = [0, 30, 60]


@pytest.mark.parametrize(
    "times",
    [
        np.array(MINUTES, "m8[m]"),
        [np.timedelta64(m, "m") for m in MINUTES],
        [timedelta(minutes=m) for m in MINUTES],
        np.array([timedelta(minutes=m) for m in MINUTES]),
        pd.timedelta_range(0, periods=3, freq="30min"),
        pd.Series(pd.to_timedelta(MINUTES, "min")),
        xr.DataArray(np.array(MINUTES, "m8[m]")),
        MINUTES * u.min,
        [0 * u.s, 30 * u.min, 1 * u.h],
        TimeDelta(MINUTES * u.min),
        Column(MINUTES, unit="min"),
        Column([0, 1800, 3600]),
        MINUTES * P.minute,
    ],
    ids=lambda times: type(times).__name__,
)
def test_times_keep_their_unit(times):
    result = q.propagate(q.Sail(), duration=timedelta(hours=2), times=times)
    np.testing.assert_allclose(result.samples.time, [0, 1800, 3600], 0, 1e-9)
    assert result.final.time == 7200


@pytest.mark.parametrize("of", [u.Quantity, P.Quantity])
def test_quantities_are_converted(of):
    sail = q.Sail(of(60, "deg"), of(50, "cm"), bus_inertia=of(1, "t*m**2"), damping=of(1, "J*s"))
    np.testing.assert_allclose(
        (sail.alpha, sail.offset, sail.bus_inertia, sail.damping), (np.pi / 3, 0.5, 1000, 1)
    )
    assert q.Orbit(of(9000, "km")).period(of(398600.4418, "km**3/s**2")) == q.Orbit().period()
    end = q.propagate(q.Sail(), duration=of(0, "day"), phi0=of(5, "deg"), rate0=of(1, "deg/min"))
    np.testing.assert_allclose((end.final.phi, end.final.rate), np.radians([5, 1 / 60]))
    energy = q.theory.energy(q.Sail(), of(30, "deg"), of(0, "deg/s"))
    assert energy == pytest.approx(0.25)


def test_the_averaged_answers_take_days():
    orbit, days = q.Orbit(1.35e7, 0.0), np.timedelta64(2000, "D")
    plain = q.mean_orbit(12.0, orbit, times=[2000 * 86400]).reentry_time
    assert q.mean_orbit(12.0, orbit, times=np.array([days])).reentry_time == plain < np.inf
    assert q.needed_area_to_mass(orbit, within=days, sun_angles=0 * u.deg) < 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"duration": np.timedelta64(1, "Y")}, "duration = .* no fixed length"),
        ({"duration": np.timedelta64(1)}, "duration = .* no fixed length"),
        ({"duration": np.timedelta64("NaT", "s")}, "duration = nan"),
        ({"duration": 3 * u.km}, "duration = .* does not fit. Pass s"),
        ({"times": pd.date_range("2027-01-01", periods=2)}, "(?s)times = .* is a date"),
        ({"times": ["1", "x"]}, "times = .* not numeric"),
        ({"phi0": timedelta(1)}, "phi0 = .* is a time. Pass rad"),
        ({"phi0": np.ma.array([0, 1], mask=[0, 1])}, "phi0 has masked entries"),
        ({"rate0": 1 * P.Hz}, "rate0 = .* does not fit"),
        ({"rate0": 1 * u.Hz}, "rate0 = .* does not fit"),
        ({"tolerance": 1e-9 * P.deg}, "a pure number"),
    ],
)
def test_what_does_not_convert_is_refused_by_name(arguments, message):
    with pytest.raises(q.InputError, match=message):
        q.propagate(q.Sail(), **{"duration": 1.0} | arguments)


@pytest.mark.parametrize("name", q.theory.__all__)
def test_no_argument_of_the_theory_drops_a_unit(name):
    function = getattr(q.theory, name)
    parameters = inspect.signature(function).parameters
    numbers = parameters.keys() - {"sail", "orbit", "environment", "options"}
    plain = dict.fromkeys(numbers, 0.1) | ({"sail": q.Sail()} if "sail" in parameters else {})
    for number in numbers:
        with pytest.raises(q.InputError, match=f"{number} = .* does not fit"):
            function(**plain | {number: 1 * u.kg})
