"""What a command takes, but does not use in some runs."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple


class _Rule(NamedTuple):
    commands: str
    keys: str
    when: str
    applies: Callable[[dict[str, Any], Collection[str]], Any]
    """Of the run's settings and columns, and the keys that were given as flags."""


# fmt: off
_RULES = (
    _Rule("sweep sensitivity design", "solar_activity", "without --drag",
          lambda run, _: not run["drag"]),
    _Rule("sweep", "threads", "with --scheduler; give `dask worker` --nthreads",
          lambda run, _: run["scheduler"]),
    _Rule("deorbit", "solar_activity damping_n_m_s back_reflectance verify_days",
          "without --verify",
          lambda run, _: not run["verify"]),
    # Released at rest, a sail swings as far whatever its inertia.
    _Rule("deorbit", "inertia bus_inertia_kg_m2", "without --verify or a --rate0",
          lambda run, _: not (run["verify"] or run["rate0_deg_s"].any())),
    _Rule("deorbit", "altitude_km", "with both --a and --e",
          lambda _, flags: "a_km" in flags and "e" in flags and "altitude_km" not in flags),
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
