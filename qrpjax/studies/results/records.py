"""From a result, in SI units, to the variables of its file."""

import numpy as np

from ...propagation.result import Result, State
from ...quantities import DAY, DEGREE, KM
from ..variables import SECTION_FIELDS, member_variables, state_fields

_SCALES = {"day": DAY, "1/day": 1 / DAY, "deg": DEGREE, "deg/s": DEGREE, "km": KM, "km/s": KM}


def member_outputs(result: Result, shape: str) -> dict[str, np.ndarray]:
    """The variables along `member`, with the status as a number."""
    outputs = {}
    for name, (field, unit, _) in member_variables(shape).items():
        values = getattr(result.final if name.startswith(("final", "end")) else result, field)
        if values is not None:
            values = np.asarray(values, "i1" if name == "chaotic" else None)
            outputs[name] = values / _SCALES[unit] if unit in _SCALES else values
    return outputs


def recorded(result: Result, shape: str) -> tuple[np.ndarray, np.ndarray]:
    """The section and the samples, each as (variables, members, records)."""

    def stacked(state: State | None, fields: dict) -> np.ndarray:
        if state is None:
            return np.empty((len(fields), len(result.status), 0))
        values = np.empty((len(fields), *state.time.shape))
        for row, (field, unit, _) in zip(values, fields.values(), strict=True):
            np.divide(getattr(state, field), _SCALES.get(unit, 1), out=row)
        return values

    return stacked(result.section, SECTION_FIELDS), stacked(result.samples, state_fields(shape))
