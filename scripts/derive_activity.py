"""Rewrite the built-in table of monthly solar and geomagnetic activity from a CelesTrak file."""

import argparse
from pathlib import Path

from qrpjax.dates import ONE_MONTH
from qrpjax.errors import InputError
from qrpjax.physics.space.activity import TABLE, SpaceWeather
from qrpjax.studies.inputs.space_weather import read_space_weather

HEADER = """\
# Monthly means of the observed 10.7 cm solar flux (sfu, not adjusted to 1 au) and of the daily Ap.
# Derived by scripts/derive_activity.py from CelesTrak's SW-All file (T. S. Kelso). A day's flux
# that a flare inflated is replaced by the median of the five days around it.
# Ap: GFZ Helmholtz Centre for Geosciences, Potsdam, CC BY 4.0.
# F10.7: National Research Council Canada and Natural Resources Canada.
# month f107 ap
"""


def table(weather: SpaceWeather) -> str:
    rows = enumerate(zip(weather.f107, weather.ap, strict=True))
    lines = (f"{weather.first_month + k * ONE_MONTH} {f:.1f} {ap:.1f}\n" for k, (f, ap) in rows)
    return HEADER + "".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="SW-All.txt or SW-All.csv")
    try:
        weather = read_space_weather(parser.parse_args().file)
    except InputError as error:
        parser.error(str(error))
    if not str(weather.first_month).startswith("1957"):
        parser.error(f"the file starts in {weather.first_month}, not in 1957. Give SW-All.")
    TABLE.write_text(table(weather), encoding="utf-8")
    print(f"{TABLE}: {weather.first_month} to {weather.last_month}")


if __name__ == "__main__":
    main()
