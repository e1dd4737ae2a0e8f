"""From a study to its question and its scenarios, which sample whatever it does not say."""

from dataclasses import replace

import numpy as np

from ...analysis.lifetime.methods import method_of
from ...analysis.lifetime.question import Question
from ...analysis.lifetime.roof import RoofScenarios
from ...analysis.lifetime.sampling import SOLAR_CYCLE, fractions, latin_hypercube, normal_scores
from ...analysis.lifetime.scenarios import Scenarios
from ...analysis.lifetime.sizing import SUN_PHASES
from ...dates import parse_date
from ...errors import InputError
from ...physics.crafts.shapes import MOMENTS
from ...physics.orbit import brouwer_elements
from ...physics.space.activity import whole_record
from ...quantities import (
    DAY,
    DEPLOY,
    FUTURES,
    ORBIT,
    ORIENTATION,
    RUN,
    SAMPLES,
    SIMULATED,
    TUMBLE_RATE,
    YEAR,
)
from ...studies.inputs.convert import craft_of, in_frame, modules, orbit_of, run_numbers
from ...studies.inputs.members import COLUMNS, RELEASE_COLUMNS
from ...studies.inputs.record import Study
from ...studies.inputs.shapes import REPLACING

SAMPLED_NAMES = {
    "future": "solar activity",
    "epoch": "the date",
    "raan_deg": "the node",
    "argp_deg": "the perigee's direction",
    "sun_deg": "the Sun's phase",
    "release": "the release",
}
"""As the JSON has them."""
_HISTORY = 1500  # points of a simulation's figure
_RANGES = {"epoch": SOLAR_CYCLE, "raan_deg": (0.0, 360.0), "argp_deg": (0.0, 360.0)}
_DEVIATING: dict = {DEPLOY.column: ("deploy_time", 1), TUMBLE_RATE.column: ("tipoff_rate", 1)}
_DEVIATING["sail_area_m2"] = "boom", 0.5
_DECISIVE = (
    "a_km e inclination_deg alpha_deg boom_m width_m height_m area_m2 bus_mass_kg sail_mass_kg "
    "drag_coefficient"
)


def question_of(study: Study) -> Question:
    """Of `deorbit` or of `assess`. The former takes the mission to have ended at the epoch."""
    settings, shape = study.settings, study.shape
    pointing = (shape.has_attitude and settings["pointing"]) or shape.usual_pointing
    if pointing == SIMULATED and not shape.has_three_axes:
        raise InputError("pointing = simulated is for a pyramid. Use one, or --verify for a roof.")
    percentile = settings["percentile"] or (100 if shape.is_flat else 90)
    own: dict = {key: settings[key] for key in ("years", "size", "samples") if key in settings}
    own["keys"] = tuple(settings.get("rule", ()))
    own["max_spin"] = np.radians(settings["max_spin_deg_s"])
    if settings.get("mission_years") is not None:
        own["mission_length"] = settings["mission_years"] * YEAR
        own["manoeuvres"] = settings["manoeuvres"] or settings["station_keeping"]
    if settings["injection"]:
        own["injection"] = parse_date(settings["injection"], "injection")
    return Question(method_of(pointing, _HISTORY), percentile, **own)


def defaults_of(study: Study) -> dict[str, float]:
    """The numbers that decide one member's lifetime, of those that nobody gave."""
    columns, given = study.members.columns, study.given
    found = {"area_m2"} if study.settings.get("size") else set()
    found |= {"bus_inertia_kg_m2"} if given >= {f"{name}_kg_m2" for name in MOMENTS} else set()
    found |= {"alpha_deg", "sail_mass_kg", "offset_m"} if columns.get("boom_m") == 0 else set()
    decisive = _DECISIVE + " offset_m bus_inertia_kg_m2" * (study.settings["pointing"] == SIMULATED)
    names = (name for name in decisive.split() if name in columns.keys() - given - found)
    return {name: float(columns[name]) for name in names}


def sampled_for_each(study: Study, horizon: float) -> dict[str, np.ndarray]:
    """Whether each member needs samples of its argument of perigee, and of solar activity."""
    columns, given = study.members.columns, study.given
    is_round = (columns.get("e", 0) == 0) & (columns.get("apogee_km") == columns.get("perigee_km"))
    is_round &= not study.dispersions.keys() & {"e", "perigee_km", "apogee_km"}
    start = columns["epoch"] if "epoch" in given - study.dispersions.keys() else _RANGES["epoch"][1]
    is_forecast = start + horizon / DAY > whole_record(study.weather).last_observed
    return {
        "argp_deg": np.logical_not(is_round) & ("argp_deg" in columns),
        "future": is_forecast & (study.settings["drag"] and not {"f107", "ap"} <= given),
    }


def sampled_columns(
    study: Study, horizon: float, is_simulated: bool = False
) -> dict[str, np.ndarray]:
    """The Monte Carlo's values of the columns that are not given."""
    if study.shape.is_flat:
        return {"sun_deg": np.degrees(SUN_PHASES)}
    count = study.settings.get("samples", SAMPLES)
    columns = {"future": np.floor((np.arange(count) + 0.5) * FUTURES / count)}  # all equally often
    columns |= latin_hypercube(_RANGES, count)
    columns |= {"release": np.arange(count)} if is_simulated else {}
    fixed = study.given | {REPLACING[name] for name in study.given & REPLACING.keys()}
    fixed |= {name for name, x in sampled_for_each(study, horizon).items() if not np.any(x)}
    return {name: values for name, values in columns.items() if name not in fixed}


def with_mean_elements(study: Study, sampled: dict[str, np.ndarray]) -> Study:
    """The same orbit, given so that it stays the same when the samples turn its perigee.

    Osculating a and e stand for another mean orbit at each argument of perigee.
    """
    columns = study.members.columns
    turns = "argp_deg" in sampled or ("raan_deg" in sampled and "gamma_deg" in columns)
    turns &= not study.dispersions.keys() & {"mean_anomaly_deg", "gamma_deg", "argp_deg"}
    if not (turns and "a_km" in columns and study.settings["elements"] == "osculating"):
        return study
    mean = in_frame(study, brouwer_elements(orbit_of(study)))
    own = {q.column: getattr(mean, name) / q.scale for name, q in (ORBIT | ORIENTATION).items()}
    others = ["mean_anomaly_deg", "retrograde", *{"raan_deg"} - columns.keys()]
    others.append("argp_deg" if "gamma_deg" in columns else "gamma_deg")
    columns = {name: values for name, values in (columns | own).items() if name not in others}
    settings: dict = study.settings | {"elements": "mean"}
    old = study.members.columns
    for name in study.dispersions.keys() & {"a_km", "e"} if np.size(old["e"]) == 1 else ():
        law = study.dispersions[name].moved(old[name].item(), np.asarray(columns[name]).item())
        settings["dispersion"] = settings["dispersion"] | {name: law._replace(low=max(law.low, 0))}
    return replace(study, members=replace(study.members, columns=columns), settings=settings)


def dispersed_columns(study: Study) -> dict[str, np.ndarray]:
    """The Monte Carlo's values of the columns that are uncertain."""
    found = {}
    for name, (sigma, low, high) in study.dispersions.items():
        own, count = study.members.columns[name], study.settings["samples"]
        if sigma is None:
            found[name] = 0 * own + low + (high - low) * fractions(name, count)
            continue
        found[name] = values = own + sigma * normal_scores(name, count)
        for value in values[~COLUMNS[name].allows(values, si=False)][:1]:
            raise InputError(
                f"the dispersion of {name}: sigma = {sigma:g} gives a sample of {value:.4g}, "
                f"outside {COLUMNS[name].range_text()}. Lower it, or give low and high."
            )
    if found.keys() & (ends := ("perigee_km", "apogee_km")):  # a low apogee is the perigee
        both = np.broadcast_arrays(*((study.members.columns | found)[end] for end in ends))
        found |= zip(ends, np.sort(both, axis=0), strict=True)
    return found


def with_mission(study: Study, scenarios: Scenarios) -> Scenarios:
    """Of one member. Unless its study says otherwise, the sail deploys at the mission's end."""
    if study.settings.get("mission_years") is None:
        return scenarios
    mission = question_of(study).about(scenarios)[0].mission
    wait = scenarios.deploy_time if DEPLOY.column in study.given else mission
    held = mission * study.settings["station_keeping"]
    return replace(scenarios, deploy_time=wait, station_keeping=held)


def scenarios_of(study: Study, sampled: dict[str, np.ndarray]) -> Scenarios:
    """Of one member, or of a column of them, with the sampled columns in place of their own."""
    members = replace(study.members, columns=study.members.columns | sampled)
    dispersed, deviations = dispersed_columns(study), {}
    for name, values in dispersed.items():
        own, quantity = members.columns[name], COLUMNS[name]
        # A mass or a size deviates in proportion, so that a resized or stowed sail can follow.
        is_ratio = (own > 0) & (quantity.low == 0)
        factor = np.divide(values, own, out=1 + 0 * values, where=is_ratio)
        field, power = _DEVIATING.get(name, (quantity.field, 1))
        deviations[field] = factor**power, np.where(is_ratio, 0.0, values - own) * quantity.scale
    drawn = replace(members, columns=members.columns | dispersed)
    craft, orbit, environment = modules(replace(study, members=drawn))
    craft = craft_of(replace(study, members=members)) if dispersed else craft
    shape = np.broadcast_shapes((1, 1), *map(np.shape, drawn.columns.values()))
    orbit, numbers = orbit.replace(a=np.broadcast_to(orbit.a, shape)), run_numbers(study)
    floor = numbers.pop(RUN["reentry_altitude"].field)
    deploy_time, rate = (
        q.scale * members.columns.get(q.column, q.default or 0.0) for q in (DEPLOY, TUMBLE_RATE)
    )
    rate = None if study.given & RELEASE_COLUMNS else rate
    kind = RoofScenarios if study.shape.is_flat else Scenarios
    return kind(craft, orbit, environment, floor, numbers, deploy_time, rate, deviations=deviations)
