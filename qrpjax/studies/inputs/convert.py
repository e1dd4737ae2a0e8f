"""Between a study, in the units of files, and the library, in SI units."""

from typing import Any

import numpy as np

from ...physics.environment import Environment
from ...physics.orbit import Orbit
from ...physics.sail import Sail
from ...propagation.result import Result
from ...quantities import DAY, DEGREE, ENVIRONMENT, KM, ORBIT, RUN, SAIL, Quantity
from .study import Study


def modules(study: Study) -> tuple[Sail, Orbit, Environment]:
    effects = {key: study.settings.get(key, False) for key in ("shadow", "drag")}
    return (
        Sail(**_fields(study, SAIL), inertia=study.settings["inertia"]),
        Orbit(**_fields(study, ORBIT)),
        Environment(**_fields(study, ENVIRONMENT), **effects),
    )


def run_numbers(study: Study) -> dict[str, Any]:
    """The numeric keywords of `propagate`."""
    return _fields(study, RUN)


def _fields(study: Study, quantities: dict[str, Quantity]) -> dict[str, Any]:
    given = study.settings | study.members.columns
    return {name: given[q.column] * q.scale for name, q in quantities.items() if q.column in given}


def member_outputs(result: Result) -> dict[str, np.ndarray]:
    """The result file's variables along `member`, with the status as a number."""
    final = result.final
    outputs = {
        "status": result.status,
        "end_days": final.time / DAY,
        "crossings": result.crossings,
        "final_phi_deg": final.phi / DEGREE,
        "final_rate_deg_s": final.rate / DEGREE,
        "final_x_km": final.x / KM,
        "final_y_km": final.y / KM,
        "final_vx_km_s": final.vx / KM,
        "final_vy_km_s": final.vy / KM,
        "peak_phi_deg": result.peak_phi / DEGREE,
        "mean_action": result.mean_action,
        "mean_energy": result.mean_energy,
        "area_factor": result.area_factor,
    }
    if result.lyapunov is not None and result.chaotic is not None:
        outputs |= {
            "lyapunov_per_day": result.lyapunov * DAY,
            "chaotic": result.chaotic.astype("i1"),
        }
    return {name: np.asarray(values) for name, values in outputs.items()}


def section_outputs(result: Result) -> np.ndarray:
    """The variables along (member, crossing), stacked in the order of `SECTION_VARIABLES`."""
    state = result.section
    if state is None:
        return np.empty((6, len(result.status), 0))
    stacked = np.stack([state.time, state.phi, state.rate, state.y, state.vx, state.vy])
    stacked /= np.array([DAY, DEGREE, DEGREE, KM, KM, KM])[:, None, None]
    return stacked
