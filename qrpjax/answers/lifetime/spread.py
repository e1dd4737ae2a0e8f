"""The cases that stand for whatever a study does not say."""

from dataclasses import replace

import numpy as np

from ...analysis.lifetime.roof import RoofScenarios
from ...analysis.lifetime.scenarios import Scenarios
from ...analysis.lifetime.sizing import SUN_PHASES
from ...physics.orbit import brouwer_elements
from ...physics.space.activity import whole_record
from ...quantities import DEPLOY, FUTURES, ORBIT, ORIENTATION, RUN, SPACE, TUMBLE_RATE
from ...studies.inputs.convert import in_frame, modules, orbit_of, run_numbers
from ...studies.inputs.members import RELEASE_COLUMNS, MemberTable
from ...studies.inputs.record import Listener, Study
from ...studies.inputs.shapes import REPLACING

CYCLE_DAYS = 11 * 365.25
SPREAD_NAMES = {
    "future": "solar activity",
    "epoch": "the date",
    "raan_deg": "the node",
    "argp_deg": "the perigee's direction",
    "sun_deg": "the Sun's phase",
    "release": "the release",
}


def spread_columns(
    study: Study, horizon_days: float, count: int = FUTURES, releases: bool = False
) -> dict[str, np.ndarray]:
    """A seeded Latin hypercube over the columns that are not given.

    SciPy's would draw other cases than the released ones, and takes a second to import.
    """
    columns, given = study.members.columns, study.given
    if study.shape.is_flat:
        return {"sun_deg": np.degrees(SUN_PHASES)}
    random = np.random.default_rng(0)
    date, node, perigee = (random.permutation(np.arange(count) + 0.5) / count for _ in range(3))
    spread = {"epoch": SPACE["epoch"].si_default + CYCLE_DAYS * date, "raan_deg": 360 * node}
    is_eccentric = np.any(columns.get("e", 0)) or np.any(
        columns.get("apogee_km") != columns.get("perigee_km")
    )
    if is_eccentric and "argp_deg" in columns:
        spread["argp_deg"] = 360 * perigee
    known = whole_record(study.weather).last_observed
    start = np.max(columns["epoch"]) if "epoch" in given else spread["epoch"].max()
    if study.settings["drag"] and not {"f107", "ap"} <= given and start + horizon_days > known:
        spread = {"future": np.floor((np.arange(count) + 0.5) * FUTURES / count)} | spread
    spread |= {"release": np.arange(count)} if releases else {}
    fixed = given | {REPLACING[name] for name in given & REPLACING.keys()}
    return {name: values for name, values in spread.items() if name not in fixed}


def with_mean_elements(study: Study, spread: dict[str, np.ndarray]) -> Study:
    """The same orbit, given so that it stays the same when the spread turns its perigee.

    Osculating a and e stand for another mean orbit at each argument of perigee.
    """
    columns = study.members.columns
    turns = "argp_deg" in spread or ("raan_deg" in spread and "gamma_deg" in columns)
    if not (turns and "a_km" in columns and study.settings["elements"] == "osculating"):
        return study
    mean = in_frame(study, brouwer_elements(orbit_of(study)))
    own = {q.column: getattr(mean, name) / q.scale for name, q in (ORBIT | ORIENTATION).items()}
    others: tuple = (
        "mean_anomaly_deg",
        "retrograde",
        "argp_deg" if "gamma_deg" in columns else "gamma_deg",
    )
    others += ("raan_deg",) * ("raan_deg" not in columns)
    columns = {name: values for name, values in (columns | own).items() if name not in others}
    return replace(
        study, members=MemberTable(columns), settings=study.settings | {"elements": "mean"}
    )


def scenarios_of(study: Study, columns: dict[str, np.ndarray], listener: Listener) -> Scenarios:
    """Of a study with one member, with these columns in place of its own."""
    craft, orbit, environment = modules(
        replace(study, members=MemberTable(study.members.columns | columns))
    )
    shape = np.broadcast_shapes((1,), *(np.shape(values) for values in columns.values()))
    numbers = run_numbers(study)
    floor = numbers.pop(RUN["reentry_altitude"].field)
    orbit = orbit.replace(a=np.broadcast_to(orbit.a, np.broadcast_shapes(shape, np.shape(orbit.a))))
    kind = RoofScenarios if study.shape.is_flat else Scenarios
    deploy_time, rate = (
        q.scale * study.members.columns.get(q.column, q.default or 0.0)
        for q in (DEPLOY, TUMBLE_RATE)
    )
    rate = None if study.given & RELEASE_COLUMNS else rate
    return kind(craft, orbit, environment, floor, numbers, listener.progress, deploy_time, rate)
