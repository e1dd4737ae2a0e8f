"""Fits the table of qrpjax/physics/space/thermosphere.py to the output of NRLMSISE-00.

Terms are chosen from a few thousand by stepwise regression on the linearised problem, and then
fitted by Levenberg-Marquardt in ln(density). The daily mean comes first; the terms in longitude
and UT are fitted to what it leaves. Needs pymsis, and a few minutes of one core.
"""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import erfa
import jax
import jax.numpy as jnp
import numpy as np
import pymsis
from jaxtyping import Float
from scipy.linalg import blas

from qrpjax.numerics.arrays import Real
from qrpjax.numerics.trig import sincos
from qrpjax.physics.space import thermosphere
from qrpjax.physics.space.thermosphere import Column, Factors

SEED = 0
ORBITS, NODES, HOURS = 10000, 8, 4
MEAN_WEIGHT = 5.0  # of an error in an orbit's mean, against the same error at each of its points
HEIGHT_WEIGHTS = {90: 0.01, 100: 0.06, 120: 0.25, 150: 1, 1000: 1, 1500: 0.4, 2500: 0.2, 4e3: 0.03}
RIDGE = 3e-6  # holds each term near its present value, where the linearisation is good
# A term costs 1. The first of a parameter at its factors of place adds work at every point, and
# the first of those that is not constant adds an array to `Thermosphere`.
POINT_PRICE, ARRAY_PRICE = 4.0, 2.0
DAILY_BUDGETS, TURNING_BUDGETS = (1400, 1400, 1100, 900, 900, 900), (170, 170)  # for each round
HEADER = """\
# A fit to the total mass density of NRLMSISE-00 (J. M. Picone, A. E. Hedin, D. P. Drob and
# A. C. Aikin, US Naval Research Laboratory, 2002), as pymsis computes it with the daily Ap.
# Written by scripts/fit_thermosphere.py. It holds none of the model's own coefficients.
# parameter, factors of place, factors of date and indices, coefficient
"""
# Round figures for a mean atmosphere, from which the fit starts.
START = {
    "exosphere": 1000, "base": 370, "gradient": 16,
    "n2": -17.9, "n2_weight": 32, "n2_power": 1, "n2_mixing": 0,
    "o": -19.8, "o_weight": 18.2, "o_power": 1, "o_mixing": 0,
    "he": -29, "he_weight": 4.55, "he_power": 0.6, "h": -35, "h_weight": 1.14,
    "mixing_height": 25,
    "hot": -33.5, "hot_slope": 0.0045, "hot_height": 350,
    "low_slope": 0.14, "low_bend": 0.04, "low_depth": 75, "blend": 6,
}  # fmt: skip
# A large change in each: 1 in a logarithm, a fifth of anything else. Steps are damped in these
# units, or a gas that is scarce nearly everywhere runs away.
SIZE = {name: value / 5 if value > 0 else 1.0 for name, value in START.items()}

Points = Float[np.ndarray, "orbits nodes"]
Vector = Float[np.ndarray, " terms"]
Matrix = Float[np.ndarray, "terms terms"]


class Term(NamedTuple):
    parameter: str
    place: Factors
    slow: Factors


Fit = dict[Term, float]
HELD = Term("he_weight", (), ())


class Sample(NamedTuple):
    """Points on circles, and what the model says there."""

    height: Points
    factors: dict[str, Points]
    log_density: Points
    weight: Points
    share: Points  # of each point in its orbit's mean, times the extra weight of that mean

    def orbits(self, which: slice) -> "Sample":
        return jax.tree.map(lambda values: values[which], self)

    def weighted(self, errors: Points) -> Points:
        return self.weight * (errors + (self.share * errors).sum(-1, keepdims=True))

    def product(self, names: Factors) -> Points | float:
        return np.prod([self.factors[name] for name in names], axis=0) if names else 1.0


def draw(rng: np.random.Generator) -> tuple[Sample, Sample]:
    """The daily means at some places, and the densities at one hour at the same places."""

    def uniform(low: float, high: float) -> Points:
        return rng.uniform(low, high, (ORBITS, 1))

    def mixture(*parts: tuple[float, Points | float]) -> Points:
        chosen = rng.choice(len(parts), (ORBITS, 1), p=[chance for chance, _ in parts])
        return np.choose(chosen, [values for _, values in parts])

    noon = np.floor(uniform(-40 * 365.25, 200 * 365.25))
    mean = mixture((0.45, 60 * 5 ** uniform(0, 1)), (0.55, 180 + 123 * np.cos(uniform(0, np.pi))))
    usual = mean + 0.2 * (mean - 55) * rng.normal(size=(ORBITS, 1))
    wild = mean + uniform(-150, 250)
    f107 = mixture((0.4, mean), (0.5, usual), (0.1, np.where(wild < 60, usual, wild)))
    f107 = np.clip(f107, 55, 400)
    ap = mixture((0.8, 2 * 25 ** uniform(0, 1)), (0.07, uniform(0, 4)), (0.13, uniform(40, 220)))
    km = mixture(
        (0.6, uniform(150, 1000)),
        (0.22, 100 * 3 ** uniform(0, 1)),
        (0.15, 1000 * 2.6 ** uniform(0, 1)),
        (0.02, uniform(0, 100)),
        (0.01, 2500 * 40 ** uniform(0, 1)),
    )
    weight = np.interp(km, list(HEIGHT_WEIGHTS), list(HEIGHT_WEIGHTS.values()))
    weight *= np.interp(ap, [50, 200], [1, 0.3]) * np.interp(abs(f107 - mean), [50, 200], [1, 0.2])

    inclination, node = uniform(0, np.pi), uniform(0, 2 * np.pi)
    along = uniform(0, 2 * np.pi) + 2 * np.pi * np.arange(NODES) / NODES
    latitude = np.arcsin(np.sin(inclination) * np.sin(along))
    ascension = node + np.arctan2(np.cos(inclination) * np.sin(along), np.cos(along))
    height = np.broadcast_to(1000 * km, latitude.shape)
    x, y, z = np.moveaxis(erfa.gd2gc(erfa.WGS84, ascension, latitude, height), -1, 0)

    # The model's day of the year is a whole number, which the fit's equals at noon. So the Sun
    # and the season stay at noon, and only the Earth turns.
    sun = sincos(thermosphere.mean_sun_angle(jnp.asarray(noon)))
    slow = thermosphere.slow_factors(*map(jnp.asarray, (noon, f107, mean, ap)))
    hours = (uniform(0, 1) + np.arange(HOURS)[:, None, None]) / HOURS - 0.5
    rotation = np.arctan2(*sun) + 2 * np.pi * hours
    density = model(noon + hours, ascension - rotation, latitude, km, f107, mean, ap)
    hour = rng.integers(HOURS, size=(1, *latitude.shape))
    one_rotation = np.take_along_axis(np.broadcast_to(rotation, density.shape), hour, 0)[0]
    place = thermosphere.place_factors(x, y, z, sun, sincos(one_rotation))
    factors = {name: np.broadcast_to(v, x.shape) for name, v in (place | slow).items()}

    # In great storms the model itself breaks down near 110 km over the poles.
    sound = (density.min(0) > 0.2 * np.median(density, (0, 2))[:, None]) | (km > 150)
    sound &= (density.max(0) < 5 * np.median(density, (0, 2))[:, None]) | (km > 150)
    sound = (sound & np.isfinite(density).all(0)).all(-1, keepdims=True)
    density, weight = np.where(sound, density, 1.0), weight * sound
    daily, instant = density.mean(0), np.take_along_axis(density, hour, 0)[0]
    share = (MEAN_WEIGHT - 1) * daily / daily.sum(-1, keepdims=True)
    return (
        Sample(height, factors, np.log(daily), weight, share),
        Sample(height, factors, np.log(instant / daily), weight, 0 * share),
    )


def model(*inputs: np.ndarray) -> np.ndarray:
    """NRLMSISE-00 at days, longitude, latitude, km, F10.7, its mean and Ap."""
    arrays = np.broadcast_arrays(*inputs)
    days, longitude, latitude, km, f107, mean, ap = (array.ravel() for array in arrays)
    dates = np.datetime64("2000-01-01T12") + np.floor(86400 * days).astype("timedelta64[s]")
    place = np.degrees(longitude) % 360, np.degrees(latitude), km
    output = pymsis.calculate(dates, *place, f107, mean, np.tile(ap[:, None], 7), version=0)
    return output[:, pymsis.Variable.MASS_DENSITY].astype(float).reshape(arrays[0].shape)


def products(*choices: str) -> list[Factors]:
    """Every product of one word from each choice. The word 1 stands for no factor."""
    words = product(*(choice.split() for choice in choices))
    return [tuple(f for word in row for f in word.split("*") if f != "1") for row in words]


def candidates(parameters: str, places: list[Factors], slows: list[Factors]) -> list[Term]:
    return [Term(*term) for term in product(parameters.split(), places, slows)]


def daily_candidates() -> list[Term]:
    main = "exosphere gradient n2 o he"
    seasons = "1 cos_year sin_year cos_half sin_half"
    flux = "1 flux excess flux*flux flux*excess excess*excess"
    drivers = "1 flux excess heating"
    rare = "ap ap*ap heating*heating flux*heating flux*flux*flux flux*excess*excess excess*heating"
    diurnal = products("1 p21 p31 p41 p51", "cos1 sin1")
    tides = products("1 p32 p42 p52", "cos2 sin2") + products("1 p43 p63", "cos3 sin3")
    terms = [
        *candidates(f"{main} h hot", products("1 p10 p20"), products(flux) + products(rare)),
        *candidates(f"{main} h hot", products("1 p10 p20 p30"), products(drivers, seasons)),
        *candidates(main, products("p10"), products("excess*excess flux*flux ap", "cos_year")),
        *candidates(f"{main} h hot", products("p40 p50 p60"), products("1 heating", "1 cos_year")),
        *candidates(main, products("p40"), products("ap flux")),
        *candidates(main, diurnal + tides, products(f"{drivers} cos_year sin_year")),
        *candidates(main, diurnal[:4], products("flux*cos_year excess*excess cos_half")),
        *candidates("h hot", diurnal + tides[:2], products("1 flux cos_year heating")),
        *candidates(
            "base n2_mixing o_mixing n2_weight o_weight o_power he_weight low_bend",
            products("1 p10 p20 p40 cos1 sin1 cos2 sin2"),
            products(f"{seasons} flux excess heating"),
        ),
    ]
    return list(dict.fromkeys(terms))


def turning_candidates() -> list[Term]:
    places = [
        *products("1 p21 p31 p41 p51 p61", "cos_lon sin_lon"),
        *products("1 p10 p20 p30 p50", "cos_ut sin_ut"),
        *products("p32 p52 p72", "cos_mix sin_mix"),
    ]
    return candidates("exosphere gradient n2 o he", places, products("1 flux heating cos_year"))


def column(fit: Fit, sample: Sample) -> Column:
    values = {name: np.zeros_like(sample.height) for name in Column._fields}
    for term, coefficient in fit.items():
        values[term.parameter] += coefficient * sample.product(term.place + term.slow)
    return Column(*map(jnp.asarray, values.values()))


@jax.jit
def log_density(air: Column, height: Real) -> Real:
    return jnp.log(air.gas(height).density)


slopes = jax.jit(jax.grad(lambda air, height: log_density(air, height).sum()))


def residuals(fit: Fit, sample: Sample) -> Points:
    fitted = np.asarray(log_density(column(fit, sample), sample.height))
    return sample.weighted(sample.log_density - fitted)


def normal_equations(fit: Fit, terms: list[Term], sample: Sample) -> tuple[Matrix, Vector]:
    """J'J and J'r for these terms, linearised about the fit."""
    slope = jax.tree.map(np.asarray, slopes(column(fit, sample), sample.height))._asdict()
    errors = residuals(fit, sample)
    gram, pull = np.zeros((len(terms), len(terms)), order="F"), np.zeros(len(terms))
    names = {term.place for term in terms} | {term.slow for term in terms}
    for start in range(0, ORBITS, 1000):
        which = slice(start, start + 1000)
        part = sample.orbits(which)
        factor = {name: part.product(name) for name in names}
        rows = np.empty((len(terms), part.height.size))
        for row, (parameter, place, slow) in zip(rows, terms, strict=True):
            row[:] = part.weighted(slope[parameter][which] * factor[place] * factor[slow]).ravel()
        gram += blas.dsyrk(1.0, rows.T, trans=1)
        pull += rows @ errors[which].ravel()
    return gram + np.triu(gram, 1).T, pull


def stiffness(terms: list[Term]) -> Matrix:
    return np.diag([ORBITS * NODES / SIZE[term.parameter] ** 2 for term in terms])


def refine(
    fit: Fit, free: list[Term], sample: Sample, steps: int, first_damping: float = 1e-6
) -> Fit:
    """Levenberg-Marquardt on the free terms."""
    damping, cost = first_damping, np.mean(residuals(fit, sample) ** 2)
    for _ in range(steps):
        gram, pull = normal_equations(fit, free, sample)
        while damping < 1e6:
            step = np.linalg.solve(gram + damping * stiffness(free), pull)
            trial = fit | {term: fit[term] + d for term, d in zip(free, step, strict=True)}
            trial_cost = np.mean(residuals(trial, sample) ** 2)
            if trial_cost < cost:
                fit, cost, damping = trial, trial_cost, max(damping / 10, 1e-8)
                break
            damping *= 10
    print(f"{len(free)} terms: weighted rms {np.sqrt(cost):.5f}", flush=True)
    return fit


def choose(fit: Fit, pool: list[Term], budget: float, sample: Sample) -> Fit:
    """The fit with the best terms of the pool that the budget buys, by stepwise regression."""
    gram, pull = normal_equations(fit, pool, sample)
    gram += RIDGE * stiffness(pool)
    scale = np.sqrt(np.diag(gram))
    now = scale * np.array([fit.get(term, 0.0) for term in pool])
    swept = np.asfortranarray(gram / np.outer(scale, scale))
    target = pull / scale + swept @ now
    chosen = np.zeros(len(pool), bool)
    varies = np.array([bool(term.slow) for term in pool])
    group = np.unique([str(term[:2]) for term in pool], return_inverse=True)[1]
    constant = np.array([not (term.place or term.slow) for term in pool])

    def toggle(k: int) -> None:
        """Goodnight's sweep: `target` holds the coefficients of the chosen, the pull of others."""
        row, pivot, sign = swept[:, k].copy(), swept[k, k], -1 if chosen[k] else 1
        value = target[k] / pivot
        blas.dger(-1 / pivot, row, row, a=swept, overwrite_a=True)
        swept[k] = swept[:, k] = sign * row / pivot
        swept[k, k] = -1 / pivot
        target[:] -= row * value
        target[k] = sign * value
        chosen[k] = not chosen[k]

    def prices() -> tuple[Vector, float]:
        """What adding or dropping each term would cost or save, and what is spent."""
        places = np.bincount(group, chosen)
        arrays = np.bincount(group, chosen & varies)
        each = 1 + POINT_PRICE * (places[group] == chosen)
        each += ARRAY_PRICE * (varies & (arrays[group] == chosen))
        spent = chosen.sum() + POINT_PRICE * np.sum(places > 0) + ARRAY_PRICE * np.sum(arrays > 0)
        return each, spent

    def worth() -> Vector:
        return target**2 / abs(np.diag(swept)) / prices()[0]

    for k in np.flatnonzero([term in fit for term in pool]):
        toggle(int(k))
    for surplus in (0.5, 0.25, 0.12, 0.06, 0.03, 0.01):
        while prices()[1] < budget * (1 + surplus):
            toggle(int(np.argmax(np.where(chosen, 0, worth()))))
        while prices()[1] > budget:
            toggle(int(np.argmin(np.where(chosen & ~constant, worth(), np.inf))))
    others = {term: value for term, value in fit.items() if term not in pool}
    return others | {pool[k]: target[k] / scale[k] for k in np.flatnonzero(chosen)}


def grow(fit: Fit, pool: list[Term], budgets: tuple[int, ...], sample: Sample) -> Fit:
    for budget in budgets:
        fit = choose(fit, pool, budget, sample)
        fit = refine(fit, [term for term in pool if term in fit], sample, steps=3)
    return fit


def stressed(fit: Fit, sample: Sample) -> Sample:
    """More weight on the orbits whose mean is worst, trading rms for the largest error."""
    errors = sample.log_density - np.asarray(log_density(column(fit, sample), sample.height))
    mean = sample.weight * (sample.share * errors).sum(-1, keepdims=True)
    stress = np.minimum(1 + 0.1 * mean**2 / np.mean(mean**2), 4)
    return sample._replace(share=sample.share * np.sqrt(stress))


def write(fit: Fit) -> None:
    def order(term: Term) -> tuple:
        return Column._fields.index(term.parameter), term.place[::-1], term.slow

    lines = [
        f"{t.parameter:16}{'*'.join(t.place) or 1:<13}{'*'.join(t.slow) or 1:<23}{fit[t]: .7g}\n"
        for t in sorted(fit, key=order)
    ]
    Path(thermosphere.__file__).with_name(thermosphere.TABLE).write_text(HEADER + "".join(lines))


def main() -> None:
    daily, turning = draw(np.random.default_rng(SEED))
    fit = {Term(name, (), ()): float(value) for name, value in START.items()}

    # The column keeps its physical shape until the largest variations are in. Free from the
    # start, it settles in a distorted one that needs twice the terms.
    amounts = "exosphere gradient n2 o he h hot"
    places = products("1 p10 p20 cos1 sin1 cos2 sin2")
    largest = candidates(amounts, places, products("1 flux excess heating cos_year"))
    slows = products("sin_year cos_half sin_half flux*flux flux*excess excess*excess")
    largest += candidates(amounts, [()], slows)
    fit = refine(dict.fromkeys(largest, 0.0) | fit, largest, daily, steps=7, first_damping=1.0)
    # Density cannot tell the scale of temperatures from that of weights, so one weight is held.
    free = [term for term in fit if term != HELD]
    fit = refine(fit, free, daily, steps=3, first_damping=1e-2)
    pool = [term for term in dict.fromkeys(free + daily_candidates()) if term != HELD]
    fit = grow(fit, pool, DAILY_BUDGETS[:-2], daily)
    for budget in DAILY_BUDGETS[-2:]:
        daily = stressed(fit, daily)
        fit = grow(fit, pool, (budget,), daily)

    fitted = np.asarray(log_density(column(fit, daily), daily.height))
    turning = turning._replace(log_density=fitted + turning.log_density)
    write(grow(fit, turning_candidates(), TURNING_BUDGETS, turning))


if __name__ == "__main__":
    main()
