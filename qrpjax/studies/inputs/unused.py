"""What a command takes, but does not use in some runs."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple


class _Rule(NamedTuple):
    commands: str
    keys: str
    when: str
    applies: Callable[[dict[str, Any], Collection[str]], Any]
    """Of the run's settings and columns, and the keys that were given as flags."""


_ALL = "sweep stability sensitivity design deorbit"
# fmt: off
_RULES = (
    _Rule("sweep sensitivity design deorbit", "solar_activity f107 ap future space_weather",
          "without --drag",
          lambda run, _: not run["drag"]),
    _Rule("sweep", "threads", "with --scheduler; give `dask worker` --nthreads",
          lambda run, _: run["scheduler"]),
    _Rule("deorbit", "damping_n_m_s magnetic_damping_n_m_s verify_days tilt0_deg roll0_deg "
          "tilt_rate0_deg_s spin0_deg_s", "without --verify",
          lambda run, _: not run["verify"]),
    _Rule("deorbit", "phi0_deg rate0_deg_s bus_inertia_kg_m2 offset_m",
          "for a pyramid without --verify",
          lambda run, _: run["shape"] == "pyramid" and not run["verify"]),
    # Released at rest, a roof swings as far whatever its inertia.
    _Rule("deorbit", "inertia bus_inertia_kg_m2", "without --verify or a --rate0",
          lambda run, _: run["shape"] == "roof"
          and not (run["verify"] or run["rate0_deg_s"].any())),
    _Rule("design", "objective", "for a pyramid, which is always simulated",
          lambda run, _: run["shape"] == "pyramid"),
    _Rule("deorbit", "pointing", "for a sphere", lambda run, _: run["shape"] == "sphere"),
    _Rule("sweep", "samples stop", "for a sphere",
          lambda run, flags: run["shape"] == "sphere" and flags),
    _Rule(_ALL, "inertia every", "except for a roof",
          lambda run, flags: run["shape"] != "roof" and {"inertia", "every"} & set(flags)),
    _Rule(_ALL, "space_weather frame", "for a roof", lambda run, _: run["shape"] == "roof"),
    _Rule(_ALL, "space_weather future", "with both --f107 and --ap",
          lambda run, _: "f107" in run and "ap" in run),
    _Rule(_ALL, "elements", "without --a and --e",
          lambda run, flags: "a_km" not in run and "elements" in flags),
)
# fmt: on


def unused(
    command: str, run: dict[str, Any], given: Collection[str], flags: Collection[str]
) -> Iterator[str]:
    """A remark for each key or column that was given in vain."""
    for rule in _RULES:
        for key in rule.keys.split() if command in rule.commands.split() else ():
            if key in given and rule.applies(run, flags):
                yield f"{key} has no effect {rule.when}."
