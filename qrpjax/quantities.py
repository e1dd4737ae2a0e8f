"""The numbers of an orbit, an environment and a run: names, unit, default and valid range.

Python takes SI units and radians; files and flags take the unit in the column's name. Both are
checked against these tables. A craft's are in `physics/crafts/shapes.py`. Neither imports JAX.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import InputError

DAY = 86400.0
YEAR = 365.25 * DAY
DEGREE = math.pi / 180
KM = 1000.0

EARTH_MU = 398600.4418e9
EARTH_RADIUS = 6378.1e3
SUN_MU = 1.32712440018e20
AU = 149_597_870_700.0

_SI_UNITS = {"deg": "rad", "deg/s": "rad/s", "km": "m", "days": "s", "years": "s"}


@dataclass(frozen=True)
class Quantity:
    field: str
    """The name in Python."""
    column: str
    """The name in files."""
    meaning: str
    default: float | None = None
    """In `unit`, as are `low` and `high`. With None, it is left out unless it is given."""
    unit: str = ""
    scale: float = 1.0
    """SI units in one `unit`."""
    low: float = -math.inf
    high: float = math.inf
    ends: str = "()"
    """Whether each end of the range is open or closed."""
    words: tuple[str, ...] = ()
    """For a choice: the names of the values 0, 1, 2 and so on, each entry with its aliases."""

    def number_of(self, word: object) -> float:
        """Of a choice, by any of its names or by its number."""
        text = str(word).strip().lower().removeprefix("'").removesuffix(".0")
        for number, names in enumerate(self.words):
            if text in (*names.split(), str(number)):
                return float(number)
        listed = ", ".join("{} ({})".format(*names.split()[:2]) for names in self.words)
        raise InputError(f"{self.field} = {word!r} is not known. Use one of: {listed}.")

    @property
    def si_default(self) -> float:
        assert self.default is not None
        return self.default * self.scale

    @property
    def si_unit(self) -> str:
        return _SI_UNITS.get(self.unit, self.unit)

    def allows(self, value: Any, *, si: bool = True) -> Any:
        """True where `value`, a NumPy or JAX array, is in range. NaN never is."""
        scale = self.scale if si else 1.0
        low, high = self.low * scale, self.high * scale
        above = value >= low if self.ends[0] == "[" else value > low
        below = value <= high if self.ends[1] == "]" else value < high
        return above & below

    def range_text(self, *, si: bool = False) -> str:
        scale = self.scale if si else 1.0
        unit = self.si_unit if si else self.unit
        low, high = self.low * scale, self.high * scale
        return f"{self.ends[0]}{low:.7g}, {high:.7g}{self.ends[1]} {unit}".strip()

    def problem(self, value: float, *, si: bool) -> str:
        """What is wrong with a value that is out of range, and what to do."""
        stated = f"{self.field if si else self.column} = {value:.10g}"
        if not math.isfinite(value):
            return f"{stated} is not a finite number. Give one in {self.range_text(si=si)}."
        remedy = self._likely_mistake(value, si) or "Give a value in that range."
        return f"{stated} is outside {self.range_text(si=si)}. {remedy}"

    def _likely_mistake(self, value: float, si: bool) -> str | None:
        scale = self.scale if si else 1.0
        # Degrees for radians, and km for m or the reverse; nobody gives seconds for years.
        mixed_up = self.unit == "km" or (si and self.unit.startswith("deg"))
        converted = value * self.scale if si else value / self.scale
        if self.field == "a" and 100 <= (altitude := value / scale) < self.low:
            return (
                f"It is measured from the Earth's centre: for an altitude of {altitude:g} km, "
                f"give {(altitude + EARTH_RADIUS / KM) * scale:.7g}."
            )
        if not (mixed_up and value > 0 and self.allows(converted, si=si)):
            return None
        if self.field == "a" and converted / scale < EARTH_RADIUS / KM:
            return None
        if si:
            return f"Python takes {self.si_unit}: for {value:g} {self.unit}, pass {converted:.7g}."
        return f"Files and flags take {self.unit}: for {value:.10g} m, give {converted:.7g}."

    def check(self, values: Any, *, si: bool = True) -> None:
        """Refuse the first value that is out of range, naming its member."""
        values = np.asarray(values)
        bad = ~self.allows(values, si=si)
        if bad.any():
            index, member = first_member(bad)
            raise InputError(member + self.problem(float(values[index]), si=si))


def first_member(mask: Any) -> tuple[tuple[int, ...], str]:
    """The index of the first true entry, and a prefix that names it in a message."""
    index = tuple(int(i) for i in np.argwhere(np.asarray(mask))[0])
    return index, f"member {index[0] if len(index) == 1 else index}: " if index else ""


def refuse_where(bad: Any, message: str, *values: Any) -> None:
    """Refuse the first member that is `bad`, with its `values` filled into the message."""
    if np.any(bad):
        bad, *each = np.broadcast_arrays(bad, *values)
        index, member = first_member(bad)
        raise InputError(member + message.format(*(value[index] for value in each)))


def _angle(field: str, column: str, meaning: str, default: float | None) -> Quantity:
    return Quantity(field, column, meaning, default, "deg", DEGREE, -3600, 3600, "[]")


def by_field(*quantities: Quantity) -> dict[str, Quantity]:
    return {quantity.field: quantity for quantity in quantities}


# fmt: off
ORBIT = by_field(
    # The upper end is the Earth's Hill radius; the lower is far inside any planet.
    Quantity("a", "a_km", "semi-major axis", 9000, "km", KM, 1500, 1.5e6, "[]"),
    Quantity("e", "e", "eccentricity", 0.25, low=0, high=1, ends="[)"),
    _angle("gamma", "gamma_deg", "direction of the perigee, in the planar model", 0),
    _angle("anomaly", "anomaly_deg", "true anomaly, along the motion", 0),
    Quantity("retrograde", "retrograde", "1 for a retrograde orbit", 0, low=0, high=1, ends="[]"),
)
ENVIRONMENT = by_field(
    _angle("sun_angle", "sun_deg", "initial direction of the Sun, in the planar model", 0),
    Quantity("solar_activity", "solar_activity", "factor on the atmosphere's density",
             1, low=0, ends="[)"),
    Quantity("mu", "mu", "gravitational parameter", EARTH_MU, "m3/s2", low=0),
    Quantity("radius", "radius", "radius of the Earth", EARTH_RADIUS, "m", low=0),
    Quantity("j2", "j2", "oblateness", 1.082e-3),
    Quantity("pressure", "pressure", "solar radiation pressure", 4.56e-6, "N/m2", low=0, ends="[)"),
    Quantity("sun_rate", "sun_rate", "angular rate of the Sun line", 2 * math.pi / YEAR, "rad/s"),
    Quantity("air_rate", "air_rate", "rotation rate of the atmosphere", 7.292115e-5, "rad/s"),
)
RUN = by_field(
    Quantity("phi0", "phi0_deg", "initial angle from the Sun line",
             5, "deg", DEGREE, -360, 360, "[]"),
    Quantity("rate0", "rate0_deg_s", "initial rate of the angle from the Sun line",
             0, "deg/s", DEGREE, -3600, 3600, "[]"),
    Quantity("duration", "days", "length of the run", 365.25, "days", DAY, 0, 365250, "[]"),
    Quantity("reentry_altitude", "reentry_km", "altitude that counts as re-entry",
             120, "km", KM, 0, 1e5, "[]"),
    Quantity("tolerance", "tolerance", "accuracy; errors are about proportional to it",
             1e-9, low=1e-13, high=1e-5, ends="[]"),
)
DESIGN = by_field(
    Quantity("release_angle", "release_angle_deg", "largest initial angle off the Sun",
             10, "deg", DEGREE, 0, 90, "[)"),
    Quantity("release_rate", "release_rate_deg_s", "largest tip-off rate",
             0.1, "deg/s", DEGREE, 0, 360, "[]"),
    Quantity("max_swing", "max_swing_deg", "libration limit", 30, "deg", DEGREE, 0, 90, "(]"),
    Quantity("max_offset", "max_offset_m", "largest offset allowed", 3, "m", 1, 0, 1000, "[]"),
    Quantity("orbits", "orbits", "number of orbits over which the libration is checked",
             3, low=0, high=1000, ends="(]"),
)

# Only the spatial model has these.
ORIENTATION = by_field(
    Quantity("inclination", "inclination_deg", "inclination to the equator",
             0, "deg", DEGREE, 0, 180, "[]"),
    _angle("raan", "raan_deg", "right ascension of the ascending node", 0),
    _angle("argp", "argp_deg", "argument of perigee", 0),
)
OTHER_ELEMENTS = by_field(
    Quantity("altitude", "altitude_km", "mean altitude of a circular orbit",
             None, "km", KM, 0, 1e6, "(]"),
    Quantity("perigee", "perigee_km", "mean altitude of the perigee", None, "km", KM, 0, 1e6, "(]"),
    Quantity("apogee", "apogee_km", "mean altitude of the apogee", None, "km", KM, 0, 1.49e6, "(]"),
    _angle("mean_anomaly", "mean_anomaly_deg", "mean anomaly", None),
)
LOCAL_TIMES = by_field(*(
    Quantity(name, f"{name}_h", f"mean local time of the {way} node", None, "h", 1, 0, 24, "[]")
    for name, way in (("ltan", "ascending"), ("ltdn", "descending"))
))

FUTURES = SAMPLES = 64
"""The number of solar scenarios, and the default size of a Monte Carlo."""
SPACE = by_field(
    Quantity("epoch", "epoch", "start date, in UTC",
             9861.5, "days since 2000-01-01 12:00:00", low=-14610.5, high=73413.5, ends="[)"),
    Quantity("f107", "f107", "constant solar flux F10.7", low=50, high=400, ends="[]"),
    Quantity("ap", "ap", "constant geomagnetic index Ap", low=0, high=400, ends="[]"),
    Quantity("future", "future", "solar activity scenario; 0 is the most typical",
             0, low=0, high=FUTURES - 1, ends="[]"),
    Quantity("j3", "j3", "third zonal harmonic", -2.5327e-6),
    Quantity("j4", "j4", "fourth zonal harmonic", -1.6196e-6),
    Quantity("sun_mu", "sun_mu", "GM of the Sun", SUN_MU, "m3/s2", low=0, ends="[)"),
    Quantity("moon_mu", "moon_mu", "GM of the Moon", 4.9028e12, "m3/s2", low=0, ends="[)"),
)
RELEASE = by_field(
    Quantity("tilt0", "tilt0_deg", "initial tilt of xi out of the ecliptic",
             0, "deg", DEGREE, -360, 360, "[]"),
    Quantity("roll0", "roll0_deg", "initial roll about xi", 0, "deg", DEGREE, -360, 360, "[]"),
    Quantity("tilt_rate0", "tilt_rate0_deg_s", "initial rate about nu",
             0, "deg/s", DEGREE, -3600, 3600, "[]"),
    Quantity("spin0", "spin0_deg_s", "initial spin about xi",
             0, "deg/s", DEGREE, -3600, 3600, "[]"),
)
PERCENTILE = Quantity("percentile", "percentile", "percentile of the lifetime that decides",
                      low=0, high=100, ends="(]")
SPEED_RATIO = Quantity("speed_ratio", "speed_ratio", "orbital speed over molecular thermal speed",
                       7, low=0.5, ends="[]")
MIN_ALPHA = Quantity("min_alpha", "min_alpha_deg", "smallest aperture of the search",
                     30, "deg", DEGREE, 5, 90, "[]")
MAX_ALPHA = Quantity("max_alpha", "max_alpha_deg", "largest aperture of the search",
                     90, "deg", DEGREE, 5, 90, "[]")
MAX_BOOM = Quantity("max_boom", "max_boom_m", "longest boom of the search", 30, "m", low=0)
TUMBLE_RATE = Quantity("tumble_rate", "tumble_rate_deg_s", "rms of the random tip-off rate",
                       1, "deg/s", DEGREE, 0, 360, "[]")
MAX_SPIN = Quantity("max_spin", "max_spin_deg_s", "fastest spin that the sail can bear",
                    30, "deg/s", DEGREE, 0)
DEPLOY = Quantity("deploy_years", "deploy_years", "time from the epoch to the sail's deployment",
                  0, "years", YEAR, 0, 200, "[]")
FINENESS = Quantity("fineness", "fineness", "how many times shorter than usual the steps are",
                    1, low=1, high=1000, ends="[]")
AREA_TO_MASS = Quantity("area_to_mass", "area_to_mass_m2_kg", "effective area-to-mass ratio",
                        1, "m2/kg", 1, 0, 1e4, "[]")
# fmt: on

INERTIA_MODELS = ("paper", "plates")
STOP_RULES = ("tumble", "never")
STATUSES = ("completed", "tumbled", "reentered", "failed", "escaped")
OBJECTIVES = ("averaged", "simulated", "lifetime")
ATTITUDE_NAMES = {"sun": "Sun-pointing", "wind": "ram-pointing", "tumbling": "tumbling"}
POINTINGS = tuple(ATTITUDE_NAMES)
"""The attitude modes that a craft may be assumed to keep."""
SIMULATED = "simulated"
ATTITUDE_NAMES[SIMULATED] = SIMULATED
RULES = (5, 25)
"""The years that the FCC and ESA allow, and the older guideline of the IADC."""
RULE_KEYS = "fcc", "esa", "iso", "nasa", "fr"
DENSITY_NAMES = {"model": "NRLMSISE-00", "flown": "calibrated"}
AIRS = tuple(DENSITY_NAMES)
FRAMES = ("date", "j2000")
METHODS = ("auto", "fixed", "adaptive")


def duration_text(time: float, horizon: float) -> str:
    """inf stands for a time past the horizon."""
    if not math.isfinite(time):
        return f"> {horizon / YEAR:g} yr" if time > 0 else "?"
    return f"{time / YEAR:.3g} yr" if time >= 999.5 * DAY else f"{time / DAY:.3g} d"
