"""Rewrite the built-in solar forecast from an issue of NASA's MSAFE."""

import argparse
from pathlib import Path

from qrpjax.dates import ONE_MONTH
from qrpjax.errors import InputError
from qrpjax.physics.space.forecast import MSAFE_TABLE, Forecast
from qrpjax.studies.inputs.solar_forecast import published_forecast
from qrpjax.studies.inputs.text import read_text

HEADER = """\
# 13-month smoothed F10.7 (sfu) and Ap at the percentiles 5, 50 and 95. Derived by
# scripts/derive_msafe.py from the {} issue of the Marshall Solar Activity Future Estimation
# (MSAFE), by NASA's Marshall Space Flight Center: a work of the US Government.
# month f107_p5 f107 f107_p95 ap_p5 ap ap_p95
"""


def table(forecast: Forecast) -> str:
    rows = enumerate(forecast.indices.reshape(6, -1).T)
    first = forecast.first_month
    lines = (f"{first + k * ONE_MONTH} {' '.join(f'{x:g}' for x in row)}\n" for k, row in rows)
    return HEADER.format(forecast.issued) + "".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="such as mar2026f10-prd.txt")
    try:
        forecast = published_forecast(read_text(parser.parse_args().file))
    except InputError as error:
        parser.error(str(error))
    if "MSAFE" not in forecast.name:
        parser.error("the file is not MSAFE's table of F10.7 and Ap.")
    MSAFE_TABLE.write_text(table(forecast), encoding="utf-8")
    print(f"{MSAFE_TABLE}: {forecast.first_month} to {forecast.last_month}")


if __name__ == "__main__":
    main()
