"""When one member re-enters, and how small its sail may be."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import __version__
from ...analysis.deorbit.cases import RULES, Cases, cross_section, percentile_of, time_of
from ...analysis.deorbit.sizing import least_for, ratio_of, resized
from ...analysis.deorbit.verification import verify
from ...dates import iso
from ...physics.atmosphere import ACCOMMODATING
from ...physics.crafts.pyramid import Pyramid
from ...physics.sail import Sail
from ...physics.space.activity import SpaceWeather
from ...propagation.result import Status
from ...quantities import DAY, KM, POINTINGS, YEAR
from ...studies.inputs.convert import CRAFT_FIELDS, in_frame
from ...studies.inputs.study import Listener, Study
from ...studies.results.behaviour import tally
from ...studies.results.records import member_outputs
from ...studies.results.writing import named_statuses
from ..each import Answer
from .caveats import caveats, defaults_of
from .maps import Maps
from .spread import SPREAD_NAMES, cases_of, spread_columns, with_mean_elements

_FIGURE = Path("deorbit.png")
_SIZES = ("width", "height", "boom", "offset", "area", "sail_mass", "bus_mass", "alpha")
_DECIDING = "shape elements frame years size pointing percentile inertia reentry_km shadow drag"
_ASSUMPTIONS = {
    "sun": "the sail keeps pointing at the Sun",
    "wind": "the sail keeps pointing into the wind",
    "tumbling": "the craft tumbles",
}


def deorbit_answer(maps: Maps, study: Study, listener: Listener) -> Answer:
    settings, shape = study.settings, study.settings["shape"]
    within, horizon = settings["years"] * YEAR, max(settings["years"], *RULES) * YEAR
    percentile = settings["percentile"] or (100 if shape == "roof" else 90)
    spread = spread_columns(study, horizon / DAY)
    defaults, study = defaults_of(study), with_mean_elements(study, spread)
    cases = cases_of(study, spread, listener)
    usual = "sun" if shape == "roof" else "tumbling"
    asked = usual if shape == "sphere" else settings["pointing"] or usual
    answer = {key: settings[key] for key in ("shape", "years", "shadow", "drag")}
    answer |= {"percentile": percentile, "spread": [SPREAD_NAMES[name] for name in spread]}
    answer |= _orbit_of(study, cases) | {"cases": np.size(cases.orbit.a), "pointing": asked}
    answer |= {"defaults": defaults, "reentry_date": None} | _provenance(study, cases, spread)
    sized: Cases | None = cases
    if settings["size"]:
        ratio = float(least_for(cases.chosen(np.s_[None]), asked, within, percentile)[0])
        craft = resized(cases.craft, ratio)
        sized = None if craft is None else replace(cases, craft=craft)
        needed = ratio * (sized or cases).area_factor(asked)
        answer |= {"needed_area_to_mass_m2_kg": needed, "reenters": ratio == 0}
        answer["reentry_days"] = 0.0 if ratio == 0 else np.inf
        answer |= {"reenters": None, "reentry_days": np.nan} if np.isnan(ratio) else {}
    if sized is not None:
        answer |= _quick_answer(sized, asked, within, horizon, percentile)
        if list(spread) == ["future"] and all(
            own["p90_days"] < 1.00001 * own["p10_days"] for own in answer["attitudes"].values()
        ):
            answer["spread"] = []  # it is down before the record ends
        if answer["epoch"] and np.isfinite(answer["reentry_days"]):
            end = study.members.columns["epoch"] + answer["reentry_days"]
            answer["reentry_date"] = iso(end)[:10]
        if answer["valid"] and (nudged := sized.nudged()):
            lives = percentile_of(
                np.asarray(nudged.mean_orbit(asked, [horizon]).reentry_time), percentile
            )
            own = percentile_of(answer["attitudes"][asked]["lifetimes_days"], percentile)
            lives = np.append(lives / DAY, own)
            answer["nudged_days"] = [np.nanmin(lives), np.nanmax(lives)]
        if settings["verify"]:
            answer["verify"] = _verified(sized, shape, min(settings["verify_days"] * DAY, within))
    elif settings["verify"]:
        listener.tell("there is no sail to verify.")
    answer["assumes"] = _ASSUMPTIONS[answer["pointing"]]
    answer["caveats"] = list(caveats(study, cases, answer))
    if sized is not None and settings["figure"] and answer["valid"]:
        from .figures import draw_history  # matplotlib is slow to import

        draw_history(sized, answer, horizon, settings["figure"])
        answer["figure"] = str(settings["figure"])
    if settings["map"]:
        maps.draw(study, answer | {"pointing": asked}, listener)
        answer["map"] = str(settings["map"])
    return answer


def with_default_figure(study: Study) -> Study:
    """The command draws one for a single pyramid or sphere, if it can write here."""
    settings = study.settings
    taken = settings["map"] and settings["map"].resolve() == _FIGURE.resolve()
    if settings["figure"] or taken or settings["shape"] == "roof" or len(study.members) > 1:
        return study
    return replace(
        study,
        settings=settings | {"figure": _FIGURE if os.access(".", os.W_OK) else None},
    )


def _orbit_of(study: Study, cases: Cases) -> Answer:
    first = cases.mean_orbit("tumbling", [0.0])
    orbit = {f"{end}_km": np.median(getattr(first, end)) / KM for end in ("perigee", "apogee")}
    if first.inclination is not None and cases.orbit.inclination is not None:
        tilt = np.asarray(first.inclination)[:, 0]
        plane = cases.orbit.replace(inclination=tilt)
        tilt = np.asarray(in_frame(study, plane, cases.environment.epoch).inclination)
        orbit["inclination_deg"] = np.degrees(np.median(tilt))
    return {"mean_orbit": orbit}


def _provenance(study: Study, cases: Cases, spread: dict[str, np.ndarray]) -> Answer:
    """What it takes to repeat the answer. What is spread is None, and no part of `inputs`."""
    settings, columns = study.settings, study.members.columns
    inputs: Answer = {name: float(value) for name, value in columns.items() if name not in spread}
    inputs |= {"epoch": iso(inputs["epoch"])} if "epoch" in inputs else {}
    inputs |= {
        k: settings[k] for k in _DECIDING.split() if k in study.given | {"elements", "shape"}
    }
    inputs |= {"space_weather": str(settings["space_weather"])} if study.weather else {}
    built_in = SpaceWeather.built_in().last_month
    record = {key: inputs.get(key) for key in ("f107", "ap", "future")}
    record |= {"source": inputs.get("space_weather", "built-in")}
    record |= {
        "last_month": str(max(built_in, study.weather.last_month) if study.weather else built_in)
    }
    craft, is_roof = cases.craft, settings["shape"] == "roof"
    tumbling = craft.tumbling() if isinstance(craft, Pyramid) else craft
    return {key: inputs.get(key) for key in ("epoch", "raan_deg")} | {
        "frame": None if is_roof else settings["frame"],
        "drag_coefficient": float(
            getattr(tumbling, "drag_coefficient", 2 + 2 * ACCOMMODATING.recoil)
        ),
        "solar_record": None if is_roof else record,
        "version": __version__,
        "inputs": inputs,
    }


def _quick_answer(
    cases: Cases, asked: str, within: float, horizon: float, percentile: float
) -> Answer:
    craft, area = cases.craft, cross_section(cases.craft)
    names = POINTINGS if isinstance(craft, Sail | Pyramid) else (asked,)
    runs = cases.mean_orbit(np.array(names)[:, None], [horizon]).reentry_time
    times, pointing = dict(zip(names, np.asarray(runs), strict=True)), cases.attitude(asked)[0]
    fields = CRAFT_FIELDS[{Sail: "roof", Pyramid: "pyramid"}.get(type(craft), "sphere")]
    answer = {fields[n].column: getattr(craft, n) / fields[n].scale for n in _SIZES if n in fields}
    answer |= {"pointing": pointing, "cross_section_m2": area}
    answer["area_to_mass_m2_kg"] = (factor := cases.area_factor(asked)) * ratio_of(craft)
    if isinstance(craft, Sail):
        escapes = np.full_like(times[pointing], np.inf)
        if (unknown := np.isnan(times[pointing])).any() and pointing != "wind":
            flat = cases.unaveraged(factor, horizon)
            times[pointing] = np.where(unknown, time_of(flat, Status.REENTERED), times[pointing])
            escapes = np.where(unknown, time_of(flat, Status.ESCAPED), np.inf)
        answer |= {
            "area_factor": factor,
            "can_point": cases.attitude("sun")[0] == "sun",
            "sun_deg": np.degrees(cases.environment.sun_angle),
            "escape_years": np.where(escapes <= within, escapes, np.inf) / YEAR,
        }

    def verdict(times: np.ndarray) -> Answer:
        low, median, high, own = (float(percentile_of(times, p)) for p in (10, 50, 90, percentile))
        days: Answer = {"p10_days": low / DAY, "median_days": median / DAY, "p90_days": high / DAY}
        rules = {f"within_{years}_years": _is_down(own, years * YEAR) for years in RULES}
        days["lifetimes_days"] = times / DAY
        return days | rules | {"area_time_m2_years": area * median / YEAR}

    attitudes = {
        name: verdict(runs)
        for name, runs in times.items()
        if answer.get("can_point", True) or name != "sun"
    }
    in_time = np.where(times[pointing] > within, np.inf, times[pointing])
    own = {key: value for key, value in attitudes[pointing].items() if not key.endswith("_days")}
    return (
        answer
        | own
        | {
            "valid": not np.isnan(in_time).any(),
            "attitudes": attitudes,
            "reenters": _is_down(float(percentile_of(in_time, percentile)), within),
            "reentry_days": float(percentile_of(in_time, 50)) / DAY,
            "reentry_years": in_time / YEAR,
        }
    )


def _is_down(lifetime: float, within: float) -> bool | None:
    return None if np.isnan(lifetime) else lifetime <= within


def _verified(cases: Cases, shape: str, duration: float) -> Answer:
    tumble, reentry, result, nearest = verify(cases, duration)
    attitude: Answer = {}
    if shape != "sphere":
        variables = named_statuses(member_outputs(result, shape))
        variables["alpha_deg"] = np.degrees(getattr(cases.craft, "alpha", 0))
        attitude["attitudes"] = tally(variables, shape)
        if "mean_wind_deg" in variables:
            attitude["mean_wind_deg"] = variables["mean_wind_deg"]
    return attitude | {
        "days": duration / DAY,
        "members": len(tumble),
        "tumbled": np.isfinite(tumble).sum(),
        "turned_over": (
            result.peak_phi >= (np.pi if isinstance(cases.craft, Sail) else np.pi / 2)
        ).sum(),
        "reentered": np.isfinite(reentry).sum(),
        "escaped": (result.status == Status.ESCAPED).sum(),
        "failed": (result.status == Status.FAILED).sum(),
        "area_factor": np.nanmean(result.area_factor),
        "nearest": nearest,
        "median_days": float(percentile_of(reentry, 50)) / DAY,
        "tumble_days": tumble / DAY,
        "reentry_days": reentry / DAY,
    }
