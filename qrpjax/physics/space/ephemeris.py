"""Where the Sun and the Moon are: from the Earth's centre, in metres, in the axes of date.

`days` are UTC days since 2000-01-01 12:00. The series are in degrees and Julian centuries. Their
longitudes count from the equinox of J2000.
"""

import math

from ...numerics.arrays import Pair, Real
from ...numerics.trig import rotate, sincos
from ...quantities import AU, DEGREE, KM

OBLIQUITY = 23.43928 * DEGREE

_TILT = math.sin(OBLIQUITY), math.cos(OBLIQUITY)
_ARCSECOND = DEGREE / 3600
_TT_MINUS_UTC = 69.184 / 86400  # days, since 2017; the 36 s less of 1960 move the Sun by 0.0004 deg


def sun_position(days: Real) -> tuple[Real, Real, Real]:
    """Within 0.007 deg and 6e-5 of the distance, from 1960 to 2200. There is no aberration.

    An ellipse, the Earth's monthly swing and the largest terms from Venus and Jupiter. The
    coefficients are a least-squares fit to ERFA's `epv00` over those years.
    """
    t = _centuries(days)
    sin_m, cos_m = _sun_anomaly(t)
    sin_d, cos_d = _moon_elongation(t)
    sin_venus, cos_venus = sincos((81.7 + 22518.443 * t) * DEGREE)
    sin_jupiter, _ = sincos((67.9 + 32964.467 * t) * DEGREE)
    centre = (1.91459 - 0.00481 * t + 0.03982 * cos_m) * sin_m
    pulls = 0.00181 * sin_d + (0.00134 - 0.00303 * cos_venus) * sin_venus - 0.00197 * sin_jupiter
    sine, cosine = sincos((280.46402 + 35999.37324 * t + centre + pulls) * DEGREE)
    distance = 1.000278 - (0.016707 - 0.000042 * t + 0.000278 * cos_m) * cos_m + 0.000031 * cos_d
    # The ecliptic itself tips away from that of J2000.
    latitude = -(0.01298 * sine + 0.00125 * cosine) * t * DEGREE
    return _of_date(t, distance * AU, cosine, sine, latitude)


def moon_position(days: Real) -> tuple[Real, Real, Real]:
    """Within 0.2 deg and 0.4 % of the distance, from 1960 to 2200.

    The largest terms of the lunar theory ELP-2000/82 (Chapront-Touzé and Chapront), in Delaunay's
    arguments: the anomalies l of the Moon and M of the Sun, the elongation D, and F from the node.
    """
    t = _centuries(days)
    from_node = 93.272 + 483202.018 * t
    sin_f, cos_f = sincos(from_node * DEGREE)
    sin_l, cos_l = sincos((134.963 + 477198.868 * t) * DEGREE)
    sin_m, cos_m = _sun_anomaly(t)
    sin_d, cos_d = _moon_elongation(t)
    # Sums of angles cost less by rotation than by a sine of their own.
    cos_2d, sin_2d = rotate(cos_d, sin_d, sin_d, cos_d)
    cos_2l, sin_2l = rotate(cos_l, sin_l, sin_l, cos_l)
    cos_evection, sin_evection = rotate(cos_2d, sin_2d, -sin_l, cos_l)  # 2D - l
    ahead = (
        6.289 * sin_l
        + 1.274 * sin_evection
        + 0.658 * sin_2d
        + 0.214 * sin_2l
        - 0.185 * sin_m
        - 0.229 * sin_f * cos_f
        + 0.059 * (sin_2d * cos_2l - cos_2d * sin_2l)
        + 0.057 * (sin_evection * cos_m - cos_evection * sin_m)
        + 0.053 * (sin_2d * cos_l + cos_2d * sin_l)
        + 0.046 * (sin_2d * cos_m - cos_2d * sin_m)
    )
    sine, cosine = sincos((218.316 + 481266.484 * t + ahead) * DEGREE)
    # Taking the true angle from the node folds the latitude's main terms into one.
    latitude = 5.144 * sincos((from_node + ahead) * DEGREE)[0]
    up, level = sincos((latitude + 0.146 * (sin_2d * cos_f - cos_2d * sin_f)) * DEGREE)
    distance = 385001 - 20905 * cos_l - 3699 * cos_evection - 2956 * cos_2d - 570 * cos_2l
    return _of_date(t, distance * KM, level * cosine, level * sine, up)


def _centuries(days: Real) -> Real:
    return (days + _TT_MINUS_UTC) * (1 / 36525)


def _sun_anomaly(t: Real) -> Pair:
    return sincos((357.5275 + 35999.05 * t) * DEGREE)


def _moon_elongation(t: Real) -> Pair:
    return sincos((297.85 + 445267.111 * t) * DEGREE)


def _of_date(t: Real, distance: Real, x: Real, y: Real, z: Real) -> tuple[Real, Real, Real]:
    """From a direction in the ecliptic axes of J2000.

    The pole has moved to (X, Y) by IAU 2006's precession. Its nutation, 0.003 deg, is left out.
    """
    y, z = rotate(y, z, *_TILT)
    pole_x, pole_y = (2004.19 - 0.43 * t) * t * _ARCSECOND, -22.41 * t * t * _ARCSECOND
    new_x, new_y = x - pole_x * (z + pole_x * x / 2), y - pole_y * z
    x, y, z = new_x, new_y, z + pole_x * (x - pole_x * z / 2) + pole_y * y
    return distance * x, distance * y, distance * z
