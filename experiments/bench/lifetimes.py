"""A lifetime by mean elements, against Cowell's method in brahe."""

import time
from pathlib import Path

import numpy as np
from timing import CORES, measure

import qrpjax

DAY, MEMBERS = 86400.0, 1024
# The "noon sail" of tests/data/lifetimes.csv.
SPHERE = qrpjax.Sphere(bus_mass=20.0, area=10.0)
ANGLES = dict(zip(("inclination", "raan", "argp"), np.radians([98.2, 85, 90]), strict=True))
ORBIT = qrpjax.Orbit(7078.1e3, 0.001, **ANGLES)
EPOCH, F107, AP = "2028-06-15", 140.0, 15.0
COMMAND = (
    "deorbit --altitude 700 --inclination 98.2 --bus-mass 20 --sail-mass 0.8 --boom 2.5 --alpha 70"
)


def in_brahe(tolerance: float) -> tuple[float, float]:
    """Seconds on one core, and the lifetime in days."""
    import brahe as b

    b.set_global_eop_provider(b.StaticEOPProvider.from_zero())
    b.set_global_space_weather_provider(
        b.StaticSpaceWeatherProvider.from_values(3.0, AP, F107, F107, 100)
    )
    value, low = b.ParameterSource.value, b.EphemerisSource.LowPrecision
    area = value(float(SPHERE.area))
    forces = b.ForceModelConfig(
        gravity=b.GravityConfiguration.earth_zonal(b.ZonalHarmonicsDegree.J4),
        drag=b.DragConfiguration(b.AtmosphericModel.NRLMSISE00, area, value(2.2)),
        srp=b.SolarRadiationPressureConfiguration(area, value(1.3), b.EclipseModel.CONICAL),
        third_body=[b.ThirdBodyConfiguration(x, low) for x in (b.ThirdBody.SUN, b.ThirdBody.MOON)],
        mass=value(float(SPHERE.bus_mass)),
        frame_transform=b.FrameTransformationModel.EARTH_ROTATION_ONLY,  # as ours, and quicker
    )
    method = b.NumericalPropagationConfig.with_method(b.IntegrationMethod.RKF78)
    method = method.with_rel_tol(tolerance).with_abs_tol(1e4 * tolerance)
    start = b.Epoch(f"{EPOCH}T00:00:00Z")
    cowell = b.NumericalOrbitPropagator(start, np.concatenate(ORBIT.to_vectors()), method, forces)
    cowell.set_trajectory_mode(b.TrajectoryMode.DISABLED)
    started, days = time.perf_counter(), 0.0
    # An event would slow every step, so the altitude is looked at from outside.
    while (altitude := np.linalg.norm(cowell.current_state()[:3]) - 6378.1e3) > 120e3:
        days += 0.25 if altitude > 350e3 else 0.002
        cowell.propagate_to(start + days * DAY)
    return time.perf_counter() - started, days


def in_qrpjax() -> tuple[float, float]:
    """Seconds for the batch on all cores, and the lifetime of its middle member."""
    spheres = SPHERE.replace(area=SPHERE.area * np.linspace(0.9, 1.1, MEMBERS))
    air = qrpjax.Environment(epoch=EPOCH, f107=F107, ap=AP)
    for _ in range(2):
        started = time.perf_counter()
        lifetimes = qrpjax.mean_orbit(spheres, ORBIT, air, times=[1000 * DAY]).reentry_time
    return time.perf_counter() - started, float(np.median(lifetimes)) / DAY


def compare(folder: Path) -> list[dict]:
    seconds, days = in_qrpjax()
    own = seconds * CORES / MEMBERS
    rows = [{"job": "mean_orbit, core-seconds a member", "seconds": own, "days": days}]
    for tolerance in (1e-10,):
        seconds, days = in_brahe(tolerance)
        rows.append(
            {
                "job": f"brahe at {tolerance:g}",
                "seconds": seconds,
                "days": days,
                "ratio": seconds / own,
            }
        )
    line = "-m", "qrpjax", *COMMAND.split(), "--figure", folder / "deorbit.png"
    for when in ("first", "second"):
        rows.append(
            {"job": f"deorbit, {when} time"} | measure(*line, QRPJAX_CACHE=str(folder / "cache"))
        )
    return rows
