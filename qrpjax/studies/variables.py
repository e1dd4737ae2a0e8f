"""The outputs of a sweep: each one's name, and its field in Python, unit and meaning."""

from ..physics.crafts.shapes import SHAPES, Shape

Variables = dict[str, tuple[str, str, str]]

_ATTITUDE = {
    "phi_deg": ("phi", "deg", "attitude from the Sun line"),
    "rate_deg_s": ("rate", "deg/s", "rate of that angle"),
}
_PYRAMID = {
    **{f"axis_{k}": (f"axis_{k}", "1", f"{k} of the axis") for k in "xyz"},
    **{f"quaternion_{k}": (f"quaternion_{k}", "1", f"{k} of body to inertial") for k in "wxyz"},
    "spin_deg_s": ("spin", "deg/s", "angular velocity about the axis"),
    "omega_nu_deg_s": ("omega_nu", "deg/s", "angular velocity about nu"),
    "omega_zeta_deg_s": ("omega_zeta", "deg/s", "angular velocity about zeta"),
}


def state_fields(shape: Shape) -> Variables:
    """Without their prefix: final_ or sample_."""
    axes = shape.model.axes
    orbit = {f"{k}_km": (k, "km", k) for k in axes}
    orbit |= {f"v{k}_km_s": (f"v{k}", "km/s", f"velocity along {k}") for k in axes}
    return _only(shape.has_attitude, _ATTITUDE) | orbit | _only(shape.has_three_axes, _PYRAMID)


def _only(present: bool, variables: Variables) -> Variables:
    return variables if present else {}


def member_variables(shape: Shape) -> Variables:
    def own(variables: Variables) -> Variables:
        return {name: x for name, x in variables.items() if name in shape.model.outputs}

    final = state_fields(shape).items()
    return {
        "status": ("status", "1", "how the run ended"),
        # "day", not "days", which xarray would turn into a timedelta.
        "end_days": ("time", "day", "when the run ended"),
        **own({"crossings": ("crossings", "1", "crossings of the section, kept or not")}),
        **{f"final_{name}": (field, unit, f"last {text}") for name, (field, unit, text) in final},
        **_only(shape.has_attitude, {"peak_phi_deg": ("peak_phi", "deg", "largest |phi|")}),
        **_only(shape.has_attitude, RAM_VARIABLES),
        **own(_LIBRATION),
        "area_factor": ("area_factor", "1", "mean anti-sunward force over P A_s"),
        **own(GROWTH_VARIABLES),
    }


_LIBRATION = {
    "mean_action": ("mean_action", "1", "time mean of the action"),
    "mean_energy": ("mean_energy", "1", "time mean of the libration's energy"),
}
RAM_VARIABLES = {
    "wind_deg": ("wind_angle", "deg", "last angle from the axis to the ram direction"),
    "mean_wind_deg": ("mean_wind_angle", "deg", "time mean of that angle"),
    "wind_held_days": ("wind_held", "day", "how long before the end it stayed under 90 degrees"),
}
GROWTH_VARIABLES = {
    "lyapunov_per_day": ("lyapunov", "1/day", "largest finite-time Lyapunov exponent"),
    "chaotic": ("chaotic", "1", "1 where a disturbance grew faster than regular motion allows"),
}
SECTION_FIELDS = {"days": ("time", "day", "time of the crossing")} | state_fields(SHAPES["roof"])
del SECTION_FIELDS["x_km"]  # it is 0
OUTPUT_NAMES = {name for shape in SHAPES.values() for name in member_variables(shape)}


def udunits(unit: str) -> str:
    """A unit as UDUNITS spells it, for a `units` attribute."""
    return "/".join("degree" if part == "deg" else part for part in unit.split("/")) or "1"
