"""What a command takes, but does not use in some runs."""

from collections.abc import Callable, Collection, Iterator
from types import SimpleNamespace
from typing import NamedTuple

from ...physics.crafts.shapes import Shape
from ...quantities import SIMULATED
from .members import RELEASE_COLUMNS


class _Rule(NamedTuple):
    commands: str
    keys: str
    when: str
    applies: Callable[[SimpleNamespace], object]
    """Of the run's settings and columns, its `shape`, and the keys that were given as `flags`."""


def _is_simulated(run: SimpleNamespace) -> bool:
    return run.verify or run.pointing == SIMULATED


def _has_bus(run: SimpleNamespace) -> bool:
    return bool(vars(run).keys() & {"bus_mesh", "bus_length_m"})


_ALL = "sweep stability sensitivity design deorbit draw assess"
_SUN = "space_weather solar_forecast solar_percentile"
_ENVELOPE = "release_angle_deg release_rate_deg_s max_swing_deg orbits"
# fmt: off
_RULES = (
    _Rule("sweep stability sensitivity design deorbit",
          f"solar_activity f107 ap future {_SUN} known_until", "without --drag",
          lambda run: not run.drag),
    _Rule("sweep", "threads", "with --scheduler; give `dask worker` --nthreads",
          lambda run: run.scheduler),
    _Rule("sweep", "oem_version", "without --oem", lambda run: not run.oem),
    _Rule("deorbit", "damping_n_m_s magnetic_damping_n_m_s tumble_rate_deg_s tilt0_deg roll0_deg "
          "tilt_rate0_deg_s spin0_deg_s eddy_xi_s_m4 eddy_nu_s_m4 eddy_zeta_s_m4",
          "without --verify or --pointing simulated",
          lambda run: not _is_simulated(run)),
    _Rule("deorbit", "verify_days", "without --verify", lambda run: not run.verify),
    _Rule("deorbit assess", "tumble_rate_deg_s", "when an initial attitude is given",
          lambda run: RELEASE_COLUMNS & run.given),
    _Rule("design", "min_alpha_deg years size percentile reentry_km tumble_rate_deg_s "
          "deploy_years", "without --objective lifetime or mass",
          lambda run: run.objective not in ("lifetime", "mass")),
    _Rule("design", _ENVELOPE, "with --objective lifetime",
          lambda run: run.objective == "lifetime"),
    _Rule("design", f"{_ENVELOPE} max_offset_m", "with --objective mass, but for --pointing sun",
          lambda run: run.objective == "mass" and run.pointing != "sun"),
    _Rule("design", "size", "with --objective mass", lambda run: run.objective == "mass"),
    _Rule("sensitivity", "days stop method tolerance all_fields", "with --lifetime",
          lambda run: run.lifetime),
    _Rule("deorbit", "offset_m offset_nu_m offset_zeta_m",
          "for a pyramid whose bus is a point, without --verify or --pointing simulated",
          lambda run: run.shape.has_three_axes and not (_is_simulated(run) or _has_bus(run))),
    _Rule(_ALL, "bus_mesh_unit bus_mesh_centre", "without --bus-mesh",
          lambda run: "bus_mesh" not in vars(run)),
    _Rule(_ALL, "bus_reflectance", "for a bus with no shape", lambda run: not _has_bus(run)),
    _Rule(_ALL, "sail_mass_kg housing_mass_kg offset_m offset_nu_m offset_zeta_m", "with --boom 0",
          lambda run: "boom_m" in vars(run) and not run.boom_m.any()),
    _Rule(_ALL, "damper_mass_kg", "without a damper",
          lambda run: not vars(run).keys() & {"damping_n_m_s", "magnetic_damping_n_m_s"}),
    _Rule("deorbit", "phi0_deg rate0_deg_s bus_inertia_kg_m2 bus_inertia_xi_kg_m2 "
          "bus_inertia_nu_kg_m2 bus_inertia_zeta_kg_m2 dipole_xi_a_m2 dipole_nu_a_m2 "
          "dipole_zeta_a_m2", "for a pyramid without --verify or --pointing simulated",
          lambda run: run.shape.has_three_axes and not _is_simulated(run)),
    # From rest, a roof's libration has the same amplitude whatever its inertia.
    _Rule("deorbit", "inertia bus_inertia_kg_m2", "without --verify or a --rate0",
          lambda run: "inertia" in run.shape.model.settings
          and not (run.verify or run.rate0_deg_s.any())),
    _Rule("design", "objective", "for a pyramid, which is always simulated",
          lambda run: run.shape.has_three_axes and run.objective not in ("lifetime", "mass")),
    _Rule("deorbit", "pointing", "for a sphere", lambda run: not run.shape.has_attitude),
    _Rule("deorbit", "samples injection", "for a roof, which has no dates and 16 Sun phases",
          lambda run: "frame" not in run.shape.model.settings),
    _Rule("sweep", "samples stop", "for a sphere",
          lambda run: not run.shape.has_attitude and run.flags),
    _Rule(_ALL, "inertia every", "except for a roof",
          lambda run: {"inertia", "every"} & run.flags - set(run.shape.model.settings)),
    _Rule(_ALL, "air", "for a roof, or without --drag",
          lambda run: vars(run).get("air") == "flown"
          and not ("air" in run.shape.model.settings and run.drag)),
    _Rule(_ALL, f"{_SUN} known_until frame", "for a roof",
          lambda run: "frame" not in run.shape.model.settings),
    _Rule(_ALL, f"{_SUN} future", "with both --f107 and --ap",
          lambda run: {"f107", "ap"} <= vars(run).keys()),
    _Rule(_ALL, "elements", "without --a and --e",
          lambda run: "a_km" not in vars(run) and "elements" in run.flags),
)
# fmt: on


def unused(
    command: str, shape: Shape, keys: dict, given: Collection[str], flags: Collection[str]
) -> Iterator[str]:
    """A remark for each key or column that was given but has no effect."""
    run = SimpleNamespace(**keys | {"shape": shape, "flags": set(flags), "given": set(given)})
    for rule in _RULES:
        for key in rule.keys.split() if command in rule.commands.split() else ():
            if key in given and rule.applies(run):
                yield f"{key} has no effect {rule.when}."
