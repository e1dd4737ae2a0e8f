"""What `deorbit --fit` found for each object: its JSON, its table and its figures."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import jax
import numpy as np

from .. import __version__
from ..analysis.deorbit.mean_orbit import mean_elements_of
from ..analysis.fit.deployment import Deployment, deployment_of
from ..analysis.fit.falls import ball
from ..analysis.fit.fit import Fit, fits_of
from ..analysis.fit.prediction import windows
from ..analysis.fit.sets import Sets
from ..analysis.lifetime.scenarios import Scenarios
from ..dates import iso
from ..errors import InputError
from ..physics.environment import Environment, in_air
from ..physics.orbit import Orbit
from ..physics.surfaces.laws import Aerodynamic
from ..quantities import AIRS, DAY, FUTURES, KM, RULES, SPEED_RATIO, YEAR
from ..studies.inputs.convert import craft_of, modules
from ..studies.inputs.record import Listener, Study
from ..studies.inputs.text import printable, squeezed
from ..studies.results.member_csv import write_csv
from ..studies.results.outputs import check_distinct, check_output
from .each import Json, check_image

_NOT_WITH_A_FIT = "size", "verify", "map", "out", "deploy_years", "percentile"
_BSTAR = (
    "It rests on the B* of one element set. A lifetime from that is right to 20 % for about 6 "
    "objects in 10, and one from four monthly element sets for 9 in 10."
)


@dataclass(frozen=True)
class Prediction:
    study: Study
    """With the one element set that it starts from."""
    name: str
    number: int | None
    sets: np.ndarray
    """The numbers of all its element sets."""
    fit: Fit
    windows: dict[str, np.ndarray]
    """In each air: the 10th, 50th and 90th percentile of its life."""
    deployment: Deployment
    figure: Path | None = None

    @property
    def window(self) -> np.ndarray:
        return self.windows[self.study.settings["air"]]

    @property
    def epoch(self) -> float:
        return self.study.sets[self.fit.start].days

    @property
    def label(self) -> str:
        """The name, and the catalogue number, since debris shares names."""
        is_numbered = self.number is None or self.name.lstrip("0") == str(self.number)
        return self.name[:40] + ("" if is_numbered else f" {self.number}")

    def date(self, time: float) -> str | None:
        return iso(self.epoch + time / DAY)[:10] if np.isfinite(time) else None

    def caveats(self) -> Iterator[str]:
        if np.isnan(self.fit.drag):
            yield f"Cannot tell. {self.fit.remark}"
            return
        yield from [self.fit.remark] * bool(self.fit.remark) + [_BSTAR] * self.fit.by_bstar
        if np.isnan(self.window[1]):
            yield "This orbit is too high or too disturbed to average."
        for years in RULES:
            if len({bool(window[2] <= years * YEAR) for window in self.windows.values()}) > 1:
                yield f"The verdict on {years} years depends on the air."
        if self.deployment.caveat:
            yield self.deployment.caveat

    def to_json(self) -> Json:
        settings, used = self.study.settings, [iso(self.study.sets[n].days) for n in self.fit.used]

        def row(window: np.ndarray) -> Json:
            limits = {f"within_{years}_years": years for years in RULES} | {
                "reenters": settings["years"]
            }
            keys = dict(zip(("p10_days", "median_days", "p90_days"), window / DAY, strict=True))
            return keys | {
                key: None if np.isnan(window[2]) else bool(window[2] <= n * YEAR)
                for key, n in limits.items()
            }

        median = np.where(self.window[1] > settings["years"] * YEAR, np.inf, self.window[1]).item()
        keys = {"name": self.name, "norad_id": self.number, "epoch": iso(self.epoch)} | row(
            self.window
        )
        return (
            keys
            | {
                "cd_area_per_mass_m2_kg": self.fit.drag,
                "reentry_days": median / DAY,
                "reentry_date": self.date(median),
                "window": [self.date(time) for time in self.window[::2]],
                "attitudes": {"tumbling": row(self.window)},
                "air": settings["air"],
                "airs": {name: row(window) for name, window in self.windows.items()},
                "fit": {
                    "from": "bstar" if self.fit.by_bstar else "sets",
                    "sets": len(self.sets),
                    "used": used,
                },
                "sail_share": self.deployment.fraction,
                "deployment": self.deployment.status,
                "valid": not np.isnan(median),
                "caveats": list(self.caveats()),
                "version": __version__,
            }
            | ({"figure": str(self.figure)} if self.figure else {})
        )


def predictions(study: Study, listener: Listener) -> list[Prediction]:
    """One for each object, in the order of the file. It writes the table and the figures."""
    _check(study, listener)
    (_, orbit, environment), objects = modules(study), dict[int | str, list[int]]()
    for place, one in enumerate(study.sets):
        objects.setdefault(one.name if one.number is None else one.number, []).append(place)
    numbers = list(map(np.array, objects.values()))
    days, axis, sinking = np.array([(one.days, one.axis, one.sinking) for one in study.sets]).T
    sets, found = Sets(days, axis, sinking, np.asarray(orbit.e), np.asarray(orbit.inclination)), {}
    for place, air in enumerate(AIRS):

        def report(stage: int, share: float, place: int = place) -> None:
            listener.progress((2 * place + stage + share) / 4)

        own = in_air(environment, air == "flown")
        fits = fits_of(sets, orbit, own, numbers, partial(report, 0))
        found[air] = fits, _windows(study, orbit, own, fits, partial(report, 1))
    replies = []
    for place, fit in enumerate(found[study.settings["air"]][0]):
        last, single = study.sets[fit.start], replace(study, members=study.members.take(fit.start))
        each = {air: spans[place] for air, (_, spans) in found.items()}
        replies.append(
            Prediction(
                single, last.name, last.number, numbers[place], fit, each, _deployment(single, fit)
            )
        )
    if study.settings["figure"]:
        replies = _with_figures(study, sets, replies, listener)
    if study.settings["csv"]:
        rows = [_row(reply) for reply in replies]
        columns = {key: np.array([row[key] for row in rows], object) for key in rows[0]}
        write_csv(study.settings["csv"], columns)
    return replies


def _row(reply: Prediction) -> Json:
    """The JSON's plain values, as cells of the table."""
    row = {key: x for key, x in reply.to_json().items() if not isinstance(x, dict | list)}
    if not reply.deployment.status:
        del row["sail_share"], row["deployment"]
    row |= {"epoch": reply.epoch, "sets": len(reply.sets), "sets_used": len(reply.fit.used)}
    return row | {"notes": " ".join(reply.caveats())}


def _check(study: Study, listener: Listener) -> None:
    if not study.sets:
        raise InputError("fit needs element sets. Give an object's history with --tle.")
    for key in (
        key for key in _NOT_WITH_A_FIT if key in study.given and study.settings.get(key, True)
    ):
        raise InputError(
            f"{key} does not go with fit, which takes the object as it flies. Leave one out."
        )
    epochs = [one.days for one in study.sets]
    if study.shape.is_flat or not np.array_equal(study.members.columns.get("epoch", ()), epochs):
        raise InputError(
            "fit takes each element set at its own epoch, and one value of all else. Leave lists "
            "and --epoch out."
        )
    if not study.settings["drag"]:
        raise InputError("drag = false leaves nothing to fit. Leave it out.")
    check_distinct({key: study.settings[key] for key in ("tle", "space_weather", "csv", "figure")})
    if study.settings["csv"]:
        check_output("csv", study.settings["csv"], study.settings["overwrite"])
    if study.settings["figure"]:
        check_image("figure", study.settings["figure"])
    if study.settings["pointing"]:
        listener.tell("pointing has no effect with --fit.")
    for reason in study.refused:
        listener.tell(f"warning: an element set is left out: {reason}")


def _windows(
    study: Study,
    orbit: Orbit,
    environment: Environment,
    fits: list[Fit],
    report: Callable[[float], None],
) -> np.ndarray:
    found, drags = np.full((len(fits), 3), np.nan), np.array([fit.drag for fit in fits])
    if (known := np.flatnonzero(np.isfinite(drags))).size:
        starts = np.array([fit.start for fit in fits])[known, None]
        orbit, environment = jax.tree.map(
            lambda leaf: np.broadcast_to(leaf, len(study.sets))[starts], (orbit, environment)
        )
        if not ("future" in study.given or {"f107", "ap"} <= study.given):
            environment = environment.replace(future=np.arange(FUTURES))
        scenarios = Scenarios(
            ball(drags[known, None]),
            orbit,
            environment,
            study.settings["reentry_km"] * KM,
            report=report,
        )
        found[known] = windows(
            scenarios, [fits[n] for n in known], max(study.settings["years"], *RULES) * YEAR
        )
    return found


def _deployment(study: Study, fit: Fit) -> Deployment:
    if not ("bus_mass_kg" in study.given and study.given & {"boom_m", "area_m2"}):
        return Deployment()
    craft, law = craft_of(study), Aerodynamic(SPEED_RATIO.si_default)
    parts = (craft, craft.stowed()) if study.shape.has_three_axes else (craft, craft.scaled(0.0))
    deployed, stowed = (float(2 * x.mean_surface().force_area(law) / craft.mass) for x in parts)
    return deployment_of(fit, stowed, deployed, float(craft.mass))


def _with_figures(
    study: Study, sets: Sets, replies: list[Prediction], listener: Listener
) -> list[Prediction]:
    """A fleet gets an overview, and if a figure was asked for, one more for each object."""
    from ..plots.fit import fleet_figure  # matplotlib is slow to import
    from ..plots.style import save

    path = study.settings["figure"]
    if len(replies) == 1:
        return [_drawn(study, sets, replies[0], path)]
    rows = [(printable(x.label), x.fit.drag, x.window, x.deployment.status) for x in replies]
    save(fleet_figure(*zip(*rows, strict=True)), path)
    if "figure" not in study.given:
        return replies
    listener.tell(f"drawing a figure for each of the {len(replies)} objects.")
    drawn: dict[str, Prediction] = {}
    for place, reply in enumerate(replies):
        name = "_".join(re.findall(r"[\w-]+", reply.label))
        while squeezed(name) in drawn:  # some file systems ignore case
            name += f"_{place}"
        drawn[squeezed(name)] = _drawn(study, sets, reply, path.with_stem(f"{path.stem}_{name}"))
    return list(drawn.values())


def _drawn(study: Study, sets: Sets, reply: Prediction, path: Path) -> Prediction:
    from ..plots.fit import Curve, fit_figure  # matplotlib is slow to import
    from ..plots.style import save

    def curve(start: int, span: float) -> Curve:
        _, orbit, environment = modules(replace(study, members=study.members.take(start)))
        times = np.linspace(0, max(span, 1.0), 400)
        mean = mean_elements_of(
            ball(reply.fit.drag), orbit, environment, times, study.settings["reentry_km"] * KM
        )
        return Curve(
            sets.days[start] + times / DAY, np.asarray(mean.a - mean.a[0]) + sets.axis[start]
        )

    fit, curves = reply.fit, []
    check_image("figure", path)
    if np.isfinite(fit.drag):
        span = np.fmin(1.5 * reply.window[1], 25 * YEAR)
        curves = [curve(fit.used[0], np.ptp(sets.days[fit.used]) * DAY), curve(fit.start, span)]
    value = "cannot be told" if np.isnan(fit.drag) else f"is {fit.drag:.3g} m²/kg"
    title = f"{printable(reply.name)}: the ballistic coefficient, C_D A / m, {value}"
    unused, used = (
        Curve(sets.days[chosen], sets.axis[chosen])
        for chosen in (np.setdiff1d(reply.sets, fit.used), fit.used)
    )
    save(fit_figure(title, unused, used, curves, reply.epoch, reply.window), path)
    return replace(reply, figure=path)
