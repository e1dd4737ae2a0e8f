"""What each command can be told, by flag or in a study file, besides the member columns."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import quantities
from ...errors import InputError, check_choice
from ...physics.crafts.shapes import MESH, MESH_UNITS, PYRAMID, SHAPES, SPHERE
from ...quantities import DAY, DESIGN, PERCENTILE, RUN, SIMULATED, YEAR, Quantity
from .dispersions import parse_dispersions
from .members import COLUMNS
from .text import parse_number, parse_switch

_MOST_SAMPLES = 1_000_000
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Setting:
    key: str
    kind: type
    """bool, int, float, str, Path, tuple for a point, list for some of the choices, or dict for
    dispersions. A Path's `choices` are words that stand in place of a file."""
    default: Any
    meaning: str
    choices: tuple[str, ...] = ()
    quantity: Quantity | None = None
    """The unit and range of a number."""
    short: str | None = None
    """The name without its unit, which is the flag's."""

    def parse(self, value: Any) -> Any:
        """The checked value, from a flag's text or from a file."""
        if self.kind is tuple:
            parts = value if isinstance(value, list | tuple | np.ndarray) else str(value).split()
            point = tuple(parse_number(str(part), self.key) for part in parts)
            if len(point) != 3 or not np.isfinite(point).all():
                raise InputError(f"{self.key} = {value!r} is no point. Give its x, y and z.")
            return point
        if self.kind is dict:
            return parse_dispersions(value)
        if self.kind is list:
            words = " ".join(map(str, value if isinstance(value, list | tuple) else [value]))
            keys = words.lower().replace(",", " ").split() or [""]
            return list(dict.fromkeys(check_choice(self.key, key, self.choices) for key in keys))
        if isinstance(value, list | dict):
            raise InputError(
                f"{self.key} = {value!r} takes one value for the whole run. "
                "Only member columns make a grid; run the study once for each value."
            )
        text = str(value)
        if self.kind is bool:
            return parse_switch(text, self.key)
        if self.choices and (self.kind is not Path or text.strip().lower() in self.choices):
            return check_choice(self.key, text.strip().lower(), self.choices)
        if self.quantity is None:
            if not text.strip() or min(text) < " ":
                raise InputError(f"{self.key} = {text!r} is no name. In a path, write / for \\.")
            return Path(os.path.expanduser(text)) if self.kind is Path else text
        number = parse_number(text, self.key)
        self.quantity.check(number, si=False)
        if self.kind is int and number % 1:
            raise InputError(f"{self.key} = {text} is not a whole number. Give one.")
        return self.kind(number)


@dataclass(frozen=True)
class Command:
    summary: str
    settings: dict[str, Setting]
    columns: tuple[str, ...]
    """The member columns that it uses."""
    mode: tuple[str, object] = "", None
    of_mode: frozenset[str] = frozenset()
    """A setting with one of its values, and the keys that are read only then."""

    def idle(self, settings: dict[str, Any]) -> frozenset[str]:
        return frozenset() if settings.get(self.mode[0]) == self.mode[1] else self.of_mode

    def with_mode(self, mode: tuple[str, object], *more: Setting, without: Collection) -> "Command":
        own, new = self.settings, {setting.key: setting for setting in more}
        columns = tuple(name for name in COLUMNS if name not in without)
        of_mode = frozenset({*new, *columns} - {*own, *self.columns})
        return Command(self.summary, own | new, columns, mode, of_mode)


def _number(quantity: Quantity, kind: type = float, **changes: Any) -> Setting:
    fields: dict[str, Any] = {"default": quantity.default, "meaning": quantity.meaning} | changes
    return Setting(quantity.column, kind, quantity=quantity, **fields)


def _count(key: str, meaning: str, default: int | None, low: int, high: int) -> Setting:
    return _number(Quantity(key, key, meaning, default, low=low, high=high, ends="[]"), int)


def _switch(key: str, meaning: str) -> Setting:
    return Setting(key, bool, False, meaning)


def _command(summary: str, *settings: Setting, without: tuple[str, ...] = ()) -> Command:
    columns = tuple(name for name in COLUMNS if name not in without)
    return Command(summary, {setting.key: setting for setting in settings}, columns)


# fmt: off
_MEMBERS = Setting("members", Path, None, "CSV file with one member a row")
_INERTIA = Setting("inertia", str, "paper",
                   "a roof's inertia model: paper to reproduce the paper, plates for real hardware",
                   quantities.INERTIA_MODELS)
_REENTRY = _number(RUN["reentry_altitude"])
_SHADOW = Setting("shadow", bool, None, "model eclipses; on by default, except for a roof")
_DRAG = Setting("drag", bool, None, "aerodynamic loads; on by default, except for a roof")
_ATMOSPHERE = (
    Setting("space_weather", Path, None, "a newer record of solar activity, from CelesTrak"),
    Setting("solar_forecast", Path, "history", "solar forecast: scenarios from past cycles, NASA's "
            "MSAFE, STELA's equivalent constant, or a file", ("history", "msafe", "equivalent")),
    _number(Quantity("solar_percentile", "solar_percentile", "one curve of a forecast that has "
                     "bands; 5 is a quiet Sun", None, low=0, high=100)),
    Setting("air", str, "model", "density model: NRLMSISE-00, or that calibrated to observed orbit "
            "decay; the old name flown still works", quantities.AIRS),
)
_MESH = (
    Setting("bus_mesh_unit", str, None, "the unit of bus_mesh; metres unless it is given",
            tuple(MESH_UNITS)),
    Setting("bus_mesh_centre", tuple, None,
            "the bus's centre of mass in the coordinates and unit of bus_mesh; else its origin"),
)
_CRAFT = (
    _MEMBERS, *_MESH,
    Setting("tle", Path, None, "file of orbits and epochs: two-line element sets, or OMM"),
    Setting("shape", str, None, "the kind of craft", tuple(SHAPES)),
    Setting("elements", str, "osculating",
            "whether a, e and the angles are osculating or Brouwer mean", ("osculating", "mean")),
    Setting("frame", str, "date", "reference frame of elements and states: the equator of date, or "
            "J2000", quantities.FRAMES),
)
_POINTING = Setting("pointing", str, None, "attitude mode that decides the verdict; ram points the "
                    "apex along the velocity (the old name wind still works), and simulated "
                    "propagates the attitude", (*quantities.POINTINGS, SIMULATED))
_OF_A_SPHERE = tuple(q.column for name, q in SPHERE.items() if name not in PYRAMID)
_INITIAL_ATTITUDE = ("phi0_deg", "rate0_deg_s", "tilt0_deg", "roll0_deg", "tilt_rate0_deg_s")
_OF_A_LIFE = quantities.TUMBLE_RATE.column, quantities.DEPLOY.column
_YEARS = _number(Quantity("years", "years", "deadline for re-entry, from the epoch",
                          25, "years", YEAR, 0, 200, "(]"))
_SIZE = _switch("size", "scale the sail to the smallest that meets the deadline")
_OVERWRITE = _switch("overwrite", "replace existing output files")
_JSON = _switch("json", "print JSON")
_MONTE_CARLO = (
    _count("samples", "size of the Monte Carlo", quantities.SAMPLES, 2, 100_000),
    Setting("dispersion", dict, {}, "an uncertain input: bus_mass_kg:sigma=0.2 is normal about its "
            "value, and epoch:low=2028-01-01,high=2030-01-01 is uniform"),
    _number(quantities.MAX_SPIN, short="max_spin"),
)
_RULES = (
    Setting("rule", list, list(quantities.RULE_KEYS), "the rules to judge", quantities.RULE_KEYS),
    Setting("injection", str, None, "date on which a craft that is already in orbit was injected"),
)
_MISSION = (
    _number(Quantity("mission_years", "mission_years", "length of the mission, from the injection; "
                     "the rules need it", None, "years", YEAR, 0, 100, "[]")),
    _switch("manoeuvres", "it can manoeuvre, so every rule counts from the mission's end"),
    _switch("station_keeping", "it holds its orbit until the mission's end, by manoeuvres"),
)
_DISPOSAL = (
    *_MISSION, *_RULES, *_MONTE_CARLO, replace(_POINTING, default=SIMULATED),
    _number(Quantity("reliability", "reliability", "probability that the sail deploys",
                     None, low=0, high=1, ends="[]")),
    _number(PERCENTILE, meaning="percentile of the lifetime, where a rule states none"),
    Setting("name", str, None, "the craft's name in the report"),
    *(Setting(key, str, None, f"the report's {key}") for key in ("author", "revision")),
    Setting("operator", str, None, "the craft's operator in the report"),
    Setting("flux_1cm", Path, None, "table of altitude and the flux of objects over 1 cm, from "
            "MASTER or ORDEM; by default an estimate"),
    Setting("catalogue", Path, None,
            "TLE or OMM file of objects for the collision risk; by default those of 2024"),
)
_PROPAGATION = (
    _INERTIA,
    Setting("stop", str, "tumble", "stop a member when a face turns away from the Sun, or never",
            quantities.STOP_RULES),
    _REENTRY, _SHADOW, _DRAG,
    Setting("method", str, "auto", "fixed steps, adaptive steps, or a choice for each member",
            quantities.METHODS),
    _number(RUN["tolerance"]),
)

COMMANDS = {
    "sweep": _command(
        "propagate the attitude and orbit of an ensemble of sails",
        *_CRAFT, *_ATMOSPHERE,
        _count("samples", "number of initial attitudes for each aperture, up to 0.9 alpha",
               480, 1, 2_000_000),
        _number(RUN["duration"]),
        *_PROPAGATION,
        _count("every", "keep every n-th crossing of the section; 0 keeps none", 1, 0, 10**9),
        _number(Quantity("sample_days", "sample_days", "also record the state this often; 0 never",
                         0, "days", DAY, 0, 365250, "[]")),
        _switch("lyapunov", "also measure each member's largest Lyapunov exponent"),
        Setting("out", Path, Path("sweep.nc"), "the result file"),
        Setting("csv", Path, None, "also write the table of members to this CSV file"),
        Setting("oem", Path, None, "also write each member's samples as an OEM, to this folder"),
        Setting("oem_version", str, "2.0", "the OEM's version; GMAT reads 1.0", ("1.0", "2.0")),
        _OVERWRITE,
        Setting("device", str, None, "cpu, gpu, or one of them such as gpu:1; by default all"),
        _count("threads", "blocks to run at once on this machine; by default one a core or GPU",
               None, 1, 4096),
        Setting("scheduler", str, None, "address of a Dask scheduler to run on"),
        without=_OF_A_LIFE,
    ),
    "plot": Command(
        "draw the figures of a result file",
        {
            "result": Setting("result", Path, None, "the result file, if not given first"),
            "folder": Setting("folder", Path, None, "where to draw; by default RESULT_plots",
                              short="out"),
            "x": Setting("x", str, None, "swept column for the x axis of the map of attitudes"),
            "y": Setting("y", str, None, "swept column for its y axis"),
        },
        (),
    ),
    "stability": _command(
        "find and classify a sail's equilibria, and test Sun-pointing on its orbit",
        *_CRAFT, *_ATMOSPHERE, _INERTIA, _JSON,
        Setting("drag", bool, None, "also find a pyramid's aerodynamic trims; on by default"),
        Setting("map", Path, None, "draw stability over aperture and offset to this image"),
        without=(*_INITIAL_ATTITUDE, *_OF_A_SPHERE, *_OF_A_LIFE, "damping_n_m_s",
                 "magnetic_damping_n_m_s"),
    ),
    "draw": _command(
        "draw a pyramid to scale, with its drag area and restoring torque",
        _MEMBERS, *_MESH, _JSON,
        Setting("shape", str, "pyramid", "the craft", ("pyramid",)),
        _number(quantities.SPEED_RATIO),
        Setting("figure", Path, Path("craft.png"), "the image to draw to"),
        without=tuple(COLUMNS.keys() - {q.column for q in (*PYRAMID.values(), MESH)}),
    ),
    "sensitivity": _command(
        "show how a sail's area factor, or a craft's lifetime, changes with each input",
        *_CRAFT, *_ATMOSPHERE,
        _number(RUN["duration"], default=1.0),
        *_PROPAGATION,
        _switch("all_fields", "differentiate by every parameter of the sail"),
        _switch("lifetime", "give the change of the lifetime, in place of the area factor's"),
        _JSON,
        without=(*_OF_A_SPHERE, *_OF_A_LIFE),
    ).with_mode(
        ("lifetime", True), *_MISSION, _RULES[1], *_MONTE_CARLO, _POINTING, _number(PERCENTILE),
        Setting("figure", Path, Path("sensitivity.png"), "the image to draw the changes to"),
        without=(),
    ),
    "design": _command(
        "find the sail with the most thrust, the shortest lifetime or the least mass",
        *(_number(quantity, short=name) for name, quantity in DESIGN.items()),
        Setting("objective", str, "averaged",
                "what to optimise: the thrust averaged over a libration, the thrust of a simulated "
                "ensemble, a pyramid's lifetime, or the mass of one that complies",
                (*quantities.OBJECTIVES, "mass")),
        _number(quantities.MIN_ALPHA, short="min_alpha"), _YEARS, _SIZE, _number(PERCENTILE),
        _REENTRY, *_CRAFT, *_ATMOSPHERE, _INERTIA, _SHADOW, _DRAG, _JSON,
        Setting("figure", Path, Path("design.png"), "the image to draw the search to"),
        without=("alpha_deg", "offset_m", *_INITIAL_ATTITUDE, *_OF_A_SPHERE, "anomaly_deg",
                 "mean_anomaly_deg", "sun_deg"),
    ).with_mode(
        ("objective", "mass"), *_DISPOSAL, _number(quantities.MAX_ALPHA, short="max_alpha"),
        _number(quantities.MAX_BOOM, short="max_boom"), _OVERWRITE,
        _number(Quantity("probability", "probability", "also be in time with this probability, "
                         "given every known error", None, low=0, high=1)),
        Setting("out", Path, Path("lightest.toml"), "the study to write the lightest sail to"),
        without=(*_OF_A_SPHERE, "sun_deg"),
    ),
    "deorbit": _command(
        "find when a satellite re-enters, or the smallest sail that does so in time",
        _YEARS, _SIZE, _POINTING, _number(PERCENTILE), *_RULES, *_MONTE_CARLO,
        *_CRAFT, *_ATMOSPHERE, _INERTIA, _REENTRY, _SHADOW,
        Setting("drag", bool, True, "aerodynamic loads; on by default"),
        _switch("fit", "fit a ballistic coefficient to each object's element sets in --tle"),
        Setting("known_until", str, None, "forecast solar activity from this past date on"),
        _switch("verify", "check the lifetime by a full propagation of attitude and orbit"),
        _number(Quantity("verify_days", "verify_days",
                         "longest run of --verify; unless it is given, a pyramid runs to its end",
                         365.25, "days", DAY, 0, 1e5, "(]")),
        Setting("map", Path, None, "draw the needed size by altitude to this image"),
        Setting("figure", Path, None,
                "draw the decay, or a trade, to this image; deorbit.png for a pyramid or sphere"),
        Setting("csv", Path, None, "write the table of members to this CSV file"),
        Setting("out", Path, None, "write that table to this NetCDF file"),
        _OVERWRITE, _JSON,
        without=("sun_deg",),
    ),
    "assess": _command(
        "check a satellite's disposal against the rules of the FCC, ESA, ISO, NASA and France",
        *_DISPOSAL, *_CRAFT, *_ATMOSPHERE, _REENTRY, _SHADOW, _DRAG,
        Setting("out", Path, None, "write a report to this HTML file"),
        _JSON,
        without=("sun_deg", "width_m", "height_m"),
    ),
}
# fmt: on

RECORDED = ("days", *(setting.key for setting in _PROPAGATION), "every", "lyapunov")
_ADDED_IN_FORMAT: dict[int, dict[str, object]] = {
    2: {"shape": "roof", "elements": "osculating", "sample_days": 0.0},
    3: {"frame": "j2000", "air": "model"},
}
RECORDED += tuple(key for added in _ADDED_IN_FORMAT.values() for key in added)
"""The settings that a sweep's numbers depend on. Its result file holds them."""


def implied_by_format(version: int) -> dict[str, object]:
    """The settings that a result file of this format had without saying so."""
    later = (added for since, added in _ADDED_IN_FORMAT.items() if since > version)
    return {key: value for added in later for key, value in added.items()}


def column_flag(column: str) -> str:
    """A column's name without its unit."""
    return "sun" if column == "sun_deg" else COLUMNS[column].field


def sample_days(settings: dict[str, Any]) -> np.ndarray | None:
    every = settings["sample_days"]
    if not every:
        return None
    if (count := settings["days"] / every) > _MOST_SAMPLES:
        raise InputError(
            f"sample_days = {every:g} gives {count:,.0f} samples of each member, over the limit of "
            f"{_MOST_SAMPLES:,}. Raise it."
        )
    return np.minimum(every * np.arange(int(count + 1e-9) + 1), settings["days"])
