"""The atmospheric density: a smooth, elementwise fit to NRLMSISE-00.

A few gases rest in diffusive equilibrium under one temperature profile. Each parameter of that
column is a short series. A term of it is a coefficient, times factors of the date and the indices,
times factors of the place. `scripts/fit_thermosphere.py` chooses the terms and writes their table.
"""

from collections.abc import Mapping
from functools import cache, reduce
from importlib.resources import files
from operator import add, mul
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Legendre, Polynomial

from ...numerics.arrays import Pair, Real
from ...numerics.trig import horner, rotate, rsqrt, sincos
from ...quantities import KM

TABLE = "thermosphere.txt"
MOST_FLUX, MOST_AP = 320.0, 280.0
"""Where the fit ends, for the mean flux and for Ap. It takes higher ones as these."""

_EQUATORIAL_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563  # WGS-84
# In turns: the Earth's rotation angle at J2000, and what it gains on UT in a day (IAU 2000).
_ROTATION_AT_J2000, SUN_TURNS_A_DAY = 0.7790572732640, 0.00273781191135448
_BASE_KM, _GEOPOTENTIAL_RADIUS_KM = 120.0, 6357.0
_SOLSTICE_DAY = 354.5
_GAS_CONSTANT, _MOLAR_MASSES = 8.314462, (0.0283, 0.016, 0.004, 0.001)
_HOT = 4000.0  # K, of the anomalous oxygen

Factors = tuple[str, ...]
"""The names of the factors of a product. With none, the product is 1."""


class Gas(NamedTuple):
    density: Real
    pressure: Real
    """Of the gas at rest. It is no part of the fit, yet gives the speed ratio to 2 % rms."""

    def speed_ratio(self, speed_squared: Real) -> Real:
        """v / sqrt(2 k T / m). Sentman's means do not hold for a slower craft than this floor."""
        squared = 0.5 * speed_squared * self.density / (self.pressure + 1e-100)
        return jnp.sqrt(jnp.maximum(squared, 1.0))


class Column(NamedTuple):
    """The atmosphere above one place. Heights are geopotential km above the base, at 120 km."""

    exosphere: Real  # temperature far above, K
    base: Real  # temperature at the base, K
    gradient: Real  # of the temperature at the base, K/km
    # For each gas: ln of its density at the base; m g / k, in K/km; the power of the temperature
    # in its density; and how far mixing and chemistry move its ln from equilibrium at the base.
    n2: Real  # with O2 and Ar
    n2_weight: Real
    n2_power: Real
    n2_mixing: Real
    o: Real  # with N
    o_weight: Real
    o_power: Real
    o_mixing: Real
    he: Real
    he_weight: Real
    he_power: Real
    h: Real
    h_weight: Real
    mixing_height: Real
    # Anomalous oxygen has a temperature of its own, and sets in at about 500 km.
    hot: Real
    hot_slope: Real
    hot_height: Real
    # Under the base, ln(density) grows by `low_slope` a km, and by `low_bend` more at first.
    low_slope: Real
    low_bend: Real
    low_depth: Real
    blend: Real  # the width of the join at the base

    def gas(self, height: Real) -> Gas:
        """At a geodetic height in metres."""
        km = jnp.maximum(height / KM, -100.0)
        lift = (km - _BASE_KM) * (_GEOPOTENTIAL_RADIUS_KM + _BASE_KM)
        lift /= _GEOPOTENTIAL_RADIUS_KM + km
        above = 0.5 * (lift + jnp.sqrt(lift**2 + self.blend**2))
        below = above - lift

        # Bates's temperature, T = T_inf - (T_inf - T_base) exp(-z / reach), gives the integral
        # of dz / T in closed form.
        cold = 1 / jnp.maximum(self.exosphere, 480.0)
        start = self.base * cold
        reach = (1 - start) / (self.gradient * cold)
        warmth = 1 - (1 - start) * jnp.exp(-above / reach)
        warming = _log_ratio(warmth, start)
        integral = (above + reach * warming) * cold

        mixed = 1 / (1 + (above / self.mixing_height) ** 2)
        low = below * (self.low_slope + self.low_bend / (1 + (below / self.low_depth) ** 2))
        n2 = self.n2 - self.n2_weight * integral - self.n2_power * warming + self.n2_mixing * mixed
        o = self.o - self.o_weight * integral - self.o_power * warming + self.o_mixing * mixed
        he = self.he - self.he_weight * integral - self.he_power * warming
        h = self.h - self.h_weight * integral - warming
        onset = (above / self.hot_height) ** 8
        hot = jnp.exp(self.hot - self.hot_slope * above) * onset / (1 + onset)
        gases = jnp.exp(n2 + low), jnp.exp(o), jnp.exp(he), jnp.exp(h)
        species = zip(gases, _MOLAR_MASSES, strict=True)
        moles = reduce(add, (gas * (1 / mass) for gas, mass in species))
        pressure = _GAS_CONSTANT * (moles * warmth / cold + hot * (_HOT / _MOLAR_MASSES[1]))
        return Gas(reduce(add, gases) + hot, pressure)


class Thermosphere(NamedTuple):
    """The atmosphere at one date and one level of solar and magnetic activity."""

    sun: Pair
    """Sine and cosine of the mean Sun's right ascension."""
    amplitudes: dict[tuple[str, Factors], Real]
    """Of each parameter of the column, by factors of place: those that are not constant."""

    @classmethod
    def at(cls, days: Real, f107: Real, f107_mean: Real, ap: Real) -> "Thermosphere":
        """At UTC `days` since 2000-01-01 12:00.

        `f107` is the flux of the day before, `f107_mean` its centred 81-day mean, and `ap` the
        daily Ap. The mean is clipped to 50 to 320, Ap to 0 to 280, and the daily flux to
        50 to 400 and to 250 over its mean.
        """
        slow = slow_factors(days, f107, f107_mean, ap)
        varying = {key: terms for key, terms in _table().items() if any(terms)}
        amplitudes = {key: _series(terms, slow) for key, terms in varying.items()}
        return cls(sincos(mean_sun_angle(days)), amplitudes)

    def gas(self, x: Real, y: Real, z: Real, rotation: Pair | None = None) -> Gas:
        """At a position in metres, in the axes of date.

        `rotation` is the sine and cosine of `earth_rotation_angle`. Without it, this is the mean
        over a day at the position's latitude and local time.
        """
        place = place_factors(x, y, z, self.sun, rotation)
        series: dict[str, dict[Factors, Real]] = {name: {} for name in Column._fields}
        for (name, where), terms in _table().items():
            if all(factor in place for factor in where):
                series[name][where] = self.amplitudes[name, where] if any(terms) else terms[()]
        column = Column(*(_series(terms, place) for terms in series.values()))
        return column.gas(geodetic_height(x, y, z))


def earth_rotation_angle(days: Real) -> Real:
    """Radians in [0, 2 pi), at UTC `days` since 2000-01-01 12:00. UTC stands for UT1."""
    turns = (days - jnp.floor(days)) + _ROTATION_AT_J2000 + SUN_TURNS_A_DAY * days
    return 2 * np.pi * (turns - jnp.floor(turns))


def mean_sun_angle(days: Real) -> Real:
    """The right ascension at which UT + longitude / 15 degrees is 12 h."""
    return 2 * np.pi * (_ROTATION_AT_J2000 + SUN_TURNS_A_DAY * days)


def geodetic_height(x: Real, y: Real, z: Real) -> Real:
    """Metres above the WGS-84 ellipsoid: a series in the flattening, good to 0.3 m."""
    square, inverse = _radius_squared_and_inverse(x, y, z)
    sine2 = (z * inverse) ** 2
    second_order = sine2 * (1 - sine2) * (2 * _EQUATORIAL_RADIUS * inverse - 0.5)
    surface = _EQUATORIAL_RADIUS * (1 - _FLATTENING * sine2 - _FLATTENING**2 * second_order)
    return square * inverse - surface


def slow_factors(days: Real, f107: Real, f107_mean: Real, ap: Real) -> dict[str, Real]:
    """The factors of a term that depend on the date and the indices, each of order 1."""
    sine, cosine = sincos(2 * np.pi / 365 * (_day_of_year(days) - _SOLSTICE_DAY))
    mean = jnp.clip(f107_mean, 50.0, MOST_FLUX)
    excess = jnp.minimum(jnp.clip(f107, 50.0, 400.0) - mean, 250.0)
    ap = jnp.clip(ap, 0.0, MOST_AP)
    return {
        "cos_year": cosine,
        "sin_year": sine,
        "cos_half": cosine**2 - sine**2,
        "sin_half": 2 * sine * cosine,
        "flux": (mean - 150) / 100,
        "excess": excess / 100,
        "ap": ap / 100,
        # The curve in Ap that the model's output for the exospheric temperature follows.
        "heating": ap / 100 - 0.81 * jnp.exp(-ap / 11.8),
    }


def place_factors(x: Real, y: Real, z: Real, sun: Pair, rotation: Pair | None) -> dict[str, Real]:
    """The factors of a term that depend on the place: together, spherical harmonics.

    `pNM` is the M-th derivative of the Legendre polynomial of degree N, at the sine of the
    latitude. The cos^M(latitude) that completes it goes with `cosM` and `sinM`, the harmonics of
    local time, or with those of longitude. All are then polynomials, smooth at the poles.
    """
    _, inverse = _radius_squared_and_inverse(x, y, z)
    x, y, z = x * inverse, y * inverse, z * inverse
    factors = {name: _even_or_odd(powers, z) for name, powers in _LEGENDRE.items()}
    cos1, sin1 = rotate(x, y, -sun[0], sun[1])
    cos2, sin2 = rotate(cos1, sin1, sin1, cos1)
    cos3, sin3 = rotate(cos2, sin2, sin1, cos1)
    factors |= {"cos1": cos1, "sin1": sin1, "cos2": cos2, "sin2": sin2, "cos3": cos3, "sin3": sin3}
    if rotation is not None:
        cos_ut, sin_ut = rotate(rotation[1], rotation[0], -sun[0], sun[1])
        factors["cos_ut"], factors["sin_ut"] = cos_ut, sin_ut
        factors["cos_lon"], factors["sin_lon"] = rotate(cos1, sin1, -sin_ut, cos_ut)
        # UT plus twice the longitude.
        factors["cos_mix"], factors["sin_mix"] = rotate(cos2, sin2, -sin_ut, cos_ut)
    return factors


def _day_of_year(days: Real) -> Real:
    """Days since the year began. It rests on a leap year's last day, so the seasons never jump."""

    def new_year(year: Real) -> Real:
        leaps = jnp.ceil(year / 4) - jnp.ceil(year / 100) + jnp.ceil(year / 400)
        return 365 * year + leaps - 0.5

    year = jnp.floor((days - 3) / 365.2425)  # since 2000; early in January, still the last one
    return jnp.minimum(days - new_year(year), 365.0) + jnp.maximum(days - new_year(year + 1), 0.0)


def _radius_squared_and_inverse(x: Real, y: Real, z: Real) -> Pair:
    # The floor keeps the Earth's centre finite.
    square = jnp.maximum(x * x + y * y + z * z, (1000 * KM) ** 2)
    return square, rsqrt(square)


def _log_ratio(a: Real, b: Real) -> Real:
    """Pade's form of ln(a / b), since XLA's logarithm is a scalar call. The fit absorbs the gap."""
    gap, total = a - b, a + b
    return 2 * gap * (15 * total**2 - 4 * gap**2) / (total * (15 * total**2 - 9 * gap**2))


def _legendre(degree: int, order: int) -> list[float]:
    """The derivative's coefficients, scaled to a leading 1, which saves a product."""
    derivative = Legendre.basis(degree).deriv(order).convert(kind=Polynomial)
    return [float(c) for c in derivative.coef / derivative.coef[-1]]


_LEGENDRE = {f"p{n}{m}": _legendre(n, m) for m in range(4) for n in range(m + 1, 8)}


def _even_or_odd(powers: list[float], z: Real) -> Real:
    return horner(powers[::2], z * z) if len(powers) % 2 else z * horner(powers[1::2], z * z)


def _series(terms: Mapping[Factors, Real], factors: Mapping[str, Real]) -> Real:
    # Factors first, so that XLA shares their product among the series.
    products = (reduce(mul, [*map(factors.__getitem__, names), c]) for names, c in terms.items())
    return reduce(add, products)


@cache
def _table() -> dict[tuple[str, Factors], dict]:
    """Coefficients by parameter of the column and factors of place, then by slow factors."""
    table: dict[tuple[str, Factors], dict] = {}
    for line in files(__package__).joinpath(TABLE).read_text("utf-8").splitlines():
        if not line.startswith("#"):
            name, *products, coefficient = line.split()
            place, slow = (() if text == "1" else tuple(text.split("*")) for text in products)
            table.setdefault((name, place), {})[slow] = float(coefficient)
    return table
