"""The outputs of a sweep: each one's name, unit and meaning."""

# "day", not "days", which xarray would turn into a timedelta.
MEMBER_VARIABLES = {
    "status": ("1", "how the run ended"),
    "end_days": ("day", "when the run ended"),
    "crossings": ("1", "crossings of the section, kept or not"),
    "final_phi_deg": ("deg", "last attitude from the Sun line"),
    "final_rate_deg_s": ("deg/s", "last attitude rate"),
    "final_x_km": ("km", "last x"),
    "final_y_km": ("km", "last y"),
    "final_vx_km_s": ("km/s", "last velocity along x"),
    "final_vy_km_s": ("km/s", "last velocity along y"),
    "peak_phi_deg": ("deg", "largest |phi|"),
    "mean_action": ("1", "time mean of the action"),
    "mean_energy": ("1", "time mean of the swing's energy"),
    "area_factor": ("1", "time mean of the push away from the Sun"),
}
GROWTH_VARIABLES = {
    "lyapunov_per_day": ("1/day", "largest finite-time Lyapunov exponent"),
    "chaotic": ("1", "1 where a disturbance grew faster than regular motion allows"),
}
SECTION_VARIABLES = {
    "section_days": ("day", "time of the crossing"),
    "section_phi_deg": ("deg", "attitude from the Sun line"),
    "section_rate_deg_s": ("deg/s", "attitude rate"),
    "section_y_km": ("km", "y; x is 0"),
    "section_vx_km_s": ("km/s", "velocity along x"),
    "section_vy_km_s": ("km/s", "velocity along y"),
}


def udunits(unit: str) -> str:
    """A unit as UDUNITS spells it, for a `units` attribute."""
    return "/".join("degree" if part == "deg" else part for part in unit.split("/")) or "1"
