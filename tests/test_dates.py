import re
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta, timezone
from types import SimpleNamespace

import erfa
import numpy as np
import pytest
from astropy.time import Time
from astropy.utils import iers
from hypothesis import given
from hypothesis import strategies as st

from qrpjax.dates import as_days, iso, parse_date, utc_stamps
from qrpjax.errors import InputError

IDES = sum(erfa.cal2jd(2027, 3, 15)) - 2451545.0
MIDNIGHTS = """2027-03-15|20270315|2027-074|2027-W11-1|2027-3-15|2027/03/15|2027.03.15|15 Mar 2027|
March 15, 2027|15-MAR-2027|15Mar2027|2027-Mar-15|Monday, 15th of March 2027|15.03.2027|15. 3. 2027|
15/03/2027|3/15/2027|2027\u201303\u201315|\u00a02027-03-15Z|2027-03-15 UTC|JD 2461479.5|mjd=61479|
61479.0 MJD|2027-03-14T24:00|2027-03-14T23:59:60Z|3/15/2027 12:00 AM|2027-03-14T19:00-05"""
AFTERNOONS = """2027-03-15T14:30|2027-03-15 14:30:00.000Z|20270315T1430Z|20270315T160000+0130|
2027-074T14:30:00|2027074T143000,0|2027-03-16T00:30+10:00|2027-03-15 16:30 UTC+2|15.03.2027, 14:30|
March 15, 2027 at 2:30 p.m.|Mon, 15 Mar 2027 14:30:00 GMT|Mon Mar 15 14:30:00 UTC 2027|
2027-03-15T20+05:30"""


@pytest.mark.parametrize(("texts", "hours"), [(MIDNIGHTS, 0), (AFTERNOONS, 14.5)], ids=["0", "14"])
def test_spellings(texts, hours):
    for text in texts.split("|"):
        assert parse_date(text, "epoch") == pytest.approx(IDES + hours / 24, abs=1e-10), text


def test_dots_put_the_day_first_and_equal_numbers_need_no_order():
    assert iso(parse_date("03.04.2027", "epoch")) == "2027-04-03"
    assert iso(parse_date("04/04/2027", "epoch")) == "2027-04-04"


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ("03/04/2027|3-4-2027 12:00", "ambiguous.*2027-04-03 or 2027-03-04"),
        ("15/03/27|27-03-15|15 Mar 27", "four digits"),
        ("2027|2027.5|61479|2461479.5|2027074", "bare number.*MJD"),
        ("2027-02-29|2027-13-01|2027-366|2027-000|31/04/2027|15032027", "does not exist"),
        ("2027-03-15T25:00|2027-03-15T12:60|2027-03-15T12:00:60", "no clock"),
        ("2027-03-15 13:00 PM|2027-03-15T12:00+25", "does not exist"),
        ("2027-03-15 12:00 EST|2027-03-15T12:00:00 TAI", "time zone or scale"),
        ("1959-12-31T23:59|2201-01-01|JD 61479|MJD 2461479.5", "1960 to 2200"),
        ("|soon|2027-03|March 2027|2027-03-15T12.5|MJD2000 9935|15 Ma 2027", "not a date"),
    ],
)
def test_refusals_name_the_field_the_value_and_the_cause(texts, cause):
    for text in texts.split("|"):
        with pytest.raises(InputError, match=f"^epoch = {re.escape(repr(text))} .*{cause}"):
            parse_date(text, "epoch")


@given(st.datetimes(datetime(1960, 1, 1), datetime(2200, 12, 31, 23, 59, 59)))
def test_any_moment_agrees_with_erfa_and_comes_back(moment):
    moment = moment.replace(microsecond=moment.microsecond // 1000 * 1000)
    whole, part = erfa.dtf2d("", *moment.timetuple()[:5], moment.second + moment.microsecond / 1e6)
    for form in (moment, moment.isoformat(), np.datetime64(moment)):
        days = as_days(form, "epoch")
        assert days.shape == () and days == pytest.approx(whole - 2451545 + part, abs=1e-10)
        assert datetime.fromisoformat(iso(days)) == moment


@given(st.text("0123456789-/.:, TZW+marjdp", max_size=24))
def test_no_text_gives_another_error(text):
    try:
        assert "1960" <= iso(parse_date(text, "epoch")) < "2201"
    except InputError as error:
        assert str(error).startswith("epoch = ")


def test_iso_is_as_short_as_it_can_be():
    for text in ("", "T10:00", "T00:10", "T00:00:10", "T12:30:00.5", "T23:59:59.999"):
        assert iso(parse_date("2030-10-20" + text, "epoch")) == "2030-10-20" + text
    assert iso(IDES - 1e-9) == "2027-03-15"


def test_objects_in_any_nesting():
    east = datetime(2027, 3, 15, 2, tzinfo=timezone(timedelta(hours=2)))
    rows = [
        [date(2027, 3, 15), east, datetime(2027, 3, 15, tzinfo=UTC)],
        np.array(["2027-03-15"] * 3),
        np.array(["2027-03-15"] * 3, "datetime64[ns]"),
        np.array([east, "15 Mar 2027", np.datetime64("2027-03-15")], object),
    ]
    np.testing.assert_array_equal(as_days(rows, "epoch"), np.full((4, 3), IDES), strict=True)


@pytest.mark.parametrize("clock", ["2016-12-31T23:50", "2017-01-01", "1971-12-31T18:00"])
def test_astropys_time_keeps_its_clock_on_the_day_of_a_leap_second(clock):
    assert iso(as_days(Time(clock), "epoch")) == clock


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
@pytest.mark.parametrize("before", [0.75, 600, 4e8])
def test_stamps_are_as_far_apart_as_their_states_at_every_step_of_utc(before):
    """Before 1972 the steps were fractions of a second, either way, and UTC's second was longer."""
    for year, month, _ in [*erfa.leap_seconds.get()[1:], (2100, 1, 0)]:
        midnight = np.datetime64(f"{year}-{month:02}-01", "ms")
        start = max(midnight - np.timedelta64(int(1e3 * before), "ms"), np.datetime64("1960-01-02"))
        near = (midnight - start) / np.timedelta64(1, "s") + np.arange(-0.5, 20, 1 / 16)
        stamps = utc_stamps(start, seconds := np.r_[0, near])
        with iers.conf.set_temp("auto_download", False):
            np.testing.assert_allclose((Time(stamps) - Time(str(start))).sec, seconds, 0, 2e-6)
        assert stamps == sorted(stamps)


def test_a_time_with_a_scale_is_taken_in_utc():
    utc = SimpleNamespace(jd1=np.array([2461480.0]), jd2=np.array([-0.5]))
    assert as_days(SimpleNamespace(jd1=utc.jd1, jd2=utc.jd2 + 8e-4, utc=utc), "epoch") == [IDES]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (2027, "not a date"),
        (None, "not a date"),
        (np.arange(2.0), "not a date"),
        (np.datetime64("NaT", "s"), "missing"),
        ([date(2027, 1, 1), date(1950, 1, 1)], "1950-01-01 is outside"),
        ([["2027-03-15"], "2027-03-15"], "different lengths"),
    ],
)
def test_refused_objects(value, cause):
    with pytest.raises(InputError, match=f"^epoch .*{cause}"):
        as_days(value, "epoch")


def test_dates_and_their_readers_import_nothing_slow():
    script = """
import sys, qrpjax.dates, qrpjax.studies.inputs.orbit_files.tle, qrpjax.studies.inputs.space_weather
print(*{'jax', 'erfa', 'sgp4', 'pandas', 'astropy'} & set(sys.modules))"""
    assert not subprocess.check_output([sys.executable, "-c", script]).strip()
