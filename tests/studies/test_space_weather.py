import re
from datetime import date, timedelta

import numpy as np
import pytest

from qrpjax.dates import iso
from qrpjax.errors import InputError
from qrpjax.studies.inputs.space_weather import read_space_weather

# Made-up days: February and March 2028 are whole and observed, and April is partly predicted.
DAYS = [date(2028, 1, 29) + timedelta(k) for k in range(100)]
FLUX = np.round(150 + 30 * np.sin(np.arange(100) / 4.3), 1)
AP = np.random.default_rng(0).integers(0, 60, 100)
SEEN = 70
HEADER = (
    "DATE,BSRN,ND,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,KP_SUM,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,"
    "CP,C9,ISN,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_OBS_LAST81,"
    "F10.7_ADJ_CENTER81,F10.7_ADJ_LAST81"
)


def as_text(flux=FLUX):
    rows = [
        f"{day:%Y %m %d} 2650  1{' 20' * 8} 160{'   7' * 8}{ap:4} 0.4 2 100 111.1 0 112.2 113.3"
        f"{f:6.1f} 114.4 115.5"
        for day, f, ap in zip(DAYS, flux, AP, strict=True)
    ]
    top = ["DATATYPE CssiSpaceWeather", "# made up", "BEGIN OBSERVED"]
    between = ["END OBSERVED", "", "BEGIN DAILY_PREDICTED"]
    return "\n".join([*top, *rows[:SEEN], *between, *rows[SEEN:], "END DAILY_PREDICTED\n"])


def as_csv(flux=FLUX, ap=AP, seen=SEEN):
    kinds = ["OBS"] * 9 + ["INT"] + ["OBS"] * (seen - 10) + ["PRD"] * (100 - seen)
    rows = [
        f"{day},2650,1{',20' * 8},160{',7' * 8},{a},0.4,2,100,{f},111.1,{kind},1.1,2.2,3.3,4.4"
        for day, f, a, kind in zip(DAYS, flux, ap, kinds, strict=True)
    ]
    return "\n".join([HEADER, *rows, f"2028-06-01,2655,1{',' * 21}90,99.9,98.8,PRM,1,2,3,4\n"])


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "sw").write_bytes(text.encode(encoding))
        return read_space_weather(tmp_path / "sw")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (as_text(), "utf-8"),
        (as_text().replace("\n", "\r\n"), "utf-16"),
        (as_csv(), "utf-8-sig"),
        ("A title\r\r" + as_csv().replace(",", ";").replace(".", ",").replace("\n", "\r"), "ascii"),
        ("\n".join([HEADER, *as_csv().split()[::-1]]), "utf-8"),
        (re.sub(r"2028-(..)-(..)", r"\1/\2/2028", as_csv()), "utf-8"),
        (re.sub(r"2028-(..)-(..)", r"\2/\1/2028", as_csv()), "utf-8"),
    ],
    ids=["text", "windows", "csv", "spreadsheet", "newest first", "month first", "day first"],
)
def test_whole_observed_months_are_averaged(read, text, encoding):
    weather = read(text, encoding)
    assert str(weather.first_month) == "2028-02" and iso(weather.last_observed) == "2028-04-01"
    np.testing.assert_allclose(weather.f107, [FLUX[3:32].mean(), FLUX[32:63].mean()])
    np.testing.assert_allclose(weather.ap, [AP[3:32].mean(), AP[32:63].mean()])


@pytest.mark.filterwarnings("error")
def test_flares_on_two_days_running_hardly_move_the_mean(read):
    flux = FLUX.copy()
    flux[20:22] = 400, 900
    assert read(as_text(flux)).f107[0] == pytest.approx(FLUX[3:32].mean(), abs=0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_text().replace("02 03 2650", "02 03"), "line 9: the row has 32 values"),
        (as_text().replace("02 03 2650", "02 30 2650"), "line 9: DATE = '2028-02-30' does not"),
        (as_text().replace("02 03 2650", "02 02 2650"), "line 8: 2028-02-02 is given twice"),
        (as_text().replace("2028 02 03 2650", "#"), "line 8: 2028-02-02 is not followed"),
        (as_text()[:2000], r"line \d+: the file is cut off"),
        (as_csv()[:2000], r"line \d+: the row has \d+ cells"),
        (as_csv().replace(",150.0,", ",15O.0,"), "line 2: F10.7_OBS = '15O.0' is not a number"),
        (as_csv().replace("INT", "XYZ"), "line 11: F10.7_DATA_TYPE = 'XYZ'"),
        (as_csv().replace("AP_AVG", "AP"), "line 2: AP_AVG is missing"),
        (as_csv().replace(",OBS,", ",PRD,").replace("INT", "PRD"), "no row is an observation"),
        ("\n".join(as_csv().split()[:20]), "no whole calendar month"),
        ("<html>Not found</html>", "SW-All"),
    ],
    ids=lambda value: value[:24],
)
def test_damage_is_named(read, text, message):
    with pytest.raises(InputError, match=f"sw, .*{message}"):
        read(text)


def filled(values, days, fill):
    return [fill if day in days else value for day, value in enumerate(values)]


@pytest.mark.parametrize("fill", [999.9, 999, 99999, 888.8, 0, -1, "NaN", "inf", "", "#N/A"])
def test_a_flux_that_cannot_be_is_left_out_and_named(read, fill):
    flux, days = filled(FLUX, (10, 11, 12), fill), np.r_[3:10, 13:32]
    forms = [(as_csv(flux), "12 to 14")] + ([(as_text(flux), "14 to 16")] if fill == 999.9 else [])
    for text, lines in forms:
        with pytest.warns(UserWarning, match=f"sw, lines {lines}: F10.7_OBS .* left out"):
            weather = read(text)
        np.testing.assert_allclose(weather.f107, [FLUX[days].mean(), FLUX[32:63].mean()])
        assert weather.ap[0] == pytest.approx(AP[3:32].mean())


@pytest.mark.parametrize("fill", [999, 401, -1, ""])
def test_an_ap_that_cannot_be_is_left_out_and_named(read, fill):
    with pytest.warns(UserWarning, match="sw, line 5, line 33: AP_AVG"):
        weather = read(as_csv(ap=filled(AP, (3, 31), fill)))
    assert (weather.ap[0], weather.f107[0]) == pytest.approx((AP[4:31].mean(), FLUX[3:32].mean()))


@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_month_of_fill_values_has_no_mean(read):
    weather = read(as_csv(filled(FLUX, range(32), 999.9)))
    assert str(weather.first_month) == str(weather.last_month) == "2028-03"
    with pytest.raises(InputError, match="sw, 2028-03 has no usable F10.7"):
        read(as_csv(filled(FLUX, range(32, 63), 999.9), seen=100))
    with pytest.raises(InputError, match="no whole calendar month"):
        read(as_csv([999.9] * 100))
