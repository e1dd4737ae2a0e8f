"""Spinning pyramids with eclipses, against Basilisk: J2, the gravity gradient and sunlight."""

import sys
import time
from pathlib import Path

import erfa
import numpy as np
from scipy.spatial.transform import Rotation
from timing import CORES, measure

import qrpjax

DAY, MEMBERS, SPAN, AU = 86400.0, 1920, 21600.0, 149_597_870_700.0
SAIL = qrpjax.Pyramid(np.radians(65), 1.0, boom=8, bus_mass=20, sail_mass=2.7, bus_inertia=0.5)
ORBIT = qrpjax.Orbit(13378.1e3, 0.0, inclination=np.radians(30), raan=np.radians(10))
WORLD = qrpjax.Environment(epoch="2027-03-15", drag=False, j3=0, j4=0, sun_mu=0, moon_mu=0)
CHECKED = np.array([0, MEMBERS // 2, MEMBERS - 1])


def fly(
    duration: float, members: np.ndarray | slice = slice(None), **options: float
) -> qrpjax.Result:
    phi0 = np.radians(np.linspace(1, 20, MEMBERS))[members]
    release = {"phi0": phi0, "tilt0": np.radians(3), "spin0": np.radians(1.5)}
    return qrpjax.propagate(SAIL, ORBIT, WORLD, duration=duration, **release, **options)


def axis_error(axis: np.ndarray, truth: qrpjax.State) -> float:
    """The largest, in degrees."""
    true_axis = np.transpose([truth.axis_x, truth.axis_y, truth.axis_z])
    return float(np.degrees(np.linalg.norm(axis - true_axis, axis=1)).max())


def sunlight(sail: qrpjax.Pyramid) -> object:
    from Basilisk.simulation.facetSRPDynamicEffector import FacetSRPDynamicEffector

    light = FacetSRPDynamicEffector()
    light.setNumFacets(4)
    light.setNumArticulatedFacets(0)
    psi, reach = float(sail.face_angle), float(sail.boom * np.sin(sail.alpha))
    area = float(sail.panel_area * WORLD.pressure) / (1368 / 299_792_458)  # Basilisk's own light
    for i, j in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        normal = [np.sin(psi), i * np.cos(psi) / 2**0.5, j * np.cos(psi) / 2**0.5]
        bus = np.array([sail.offset, sail.offset_nu or 0, sail.offset_zeta or 0])
        centre = np.array([0, i, j]) * reach / 3 - bus * sail.bus_mass / sail.mass
        light.addFacet(area, np.eye(3), normal, [0, 0, 0], centre, 0.0, float(sail.reflectance))
    return light


def in_basilisk(sail: qrpjax.Pyramid, y: np.ndarray, step: float) -> tuple[float, np.ndarray]:
    """Seconds on one core, and the last axis. Basilisk's helpers for planets would go online."""
    from Basilisk.architecture import messaging
    from Basilisk.simulation import GravityGradientEffector, eclipse, gravityEffector, spacecraft
    from Basilisk.utilities.SimulationBaseClass import SimBaseClass

    def planet(name: str, position: np.ndarray) -> object:
        state = messaging.SpicePlanetStateMsgPayload()
        state.PlanetName, state.PositionVector, state.J20002Pfix = name, position, np.eye(3)
        return state

    sun, home = (
        messaging.SpicePlanetStateMsg().write(planet(n, np.zeros(3))) for n in ("sun", "earth")
    )
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.isCentralBody = "earth_planet_data", True
    earth.mu, earth.radEquator = float(WORLD.mu), float(WORLD.radius)
    field = gravityEffector.SphericalHarmonicsGravityModel()
    field.muBody, field.radEquator, field.maxDeg = earth.mu, earth.radEquator, 2
    field.cBar = [[1.0], [0.0] * 2, [-float(WORLD.j2) / 5**0.5, 0.0, 0.0]]
    field.sBar = [[0.0] * n for n in (1, 2, 3)]
    earth.gravityModel = field
    craft = spacecraft.Spacecraft()
    craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    hub = craft.hub
    hub.mHub, hub.IHubPntBc_B = float(sail.mass), sail.inertia_tensor
    hub.r_CN_NInit, hub.v_CN_NInit, hub.omega_BN_BInit = y[:3], y[3:6], y[10:]
    hub.sigma_BNInit = Rotation.from_quat(y[6:10], scalar_first=True).as_mrp()
    gradient, shadow, light = (
        GravityGradientEffector.GravityGradientEffector(),
        eclipse.Eclipse(),
        sunlight(sail),
    )
    gradient.addPlanetName(earth.planetName)
    shadow.addSpacecraftToModel(craft.scStateOutMsg)
    shadow.addPlanetToModel(home)
    shadow.sunInMsg.subscribeTo(sun)
    light.sunInMsg.subscribeTo(sun)
    light.sunEclipseInMsg.subscribeTo(shadow.eclipseOutMsgs[0])
    craft.addDynamicEffector(gradient)
    craft.addDynamicEffector(light)
    simulation = SimBaseClass()
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("task", round(step * 1e9)))
    for model in (craft, shadow, light, gradient):
        simulation.AddModelToTask("task", model)
    ends = np.arange(120.0, SPAN + 1, 120)
    dates = 2451545.0, WORLD.epoch + (ends - 60 + 69.184) / DAY
    suns = -AU * erfa.rxp(erfa.c2i06a(*dates), erfa.epv00(*dates)[0]["p"])
    sun.write(planet("sun", suns[0]))
    simulation.InitializeSimulation()
    started = time.perf_counter()
    for end, place in zip(ends, suns, strict=True):
        sun.write(planet("sun", place))
        simulation.ConfigureStopTime(round(end * 1e9))
        simulation.ExecuteSimulation()
    attitude = Rotation.from_mrp(craft.scStateOutMsg.read().sigma_BN)
    return time.perf_counter() - started, attitude.apply([1.0, 0, 0])


def unsymmetric() -> dict:
    """With offsets and three moments. Basilisk's torque rods would need a field of their own."""
    moments = {"bus_inertia_xi": 2.0, "bus_inertia_nu": 3.9, "bus_inertia_zeta": 2.6}
    built, release = SAIL.replace(offset_nu=0.03, offset_zeta=-0.02, **moments), {"spin0": 0.03}
    run = qrpjax.propagate(built, ORBIT, WORLD, duration=[0, SPAN], **release).final
    seconds, axis = in_basilisk(built, run.to_vector()[0], 0.5)
    last = np.array([run.axis_x[1], run.axis_y[1], run.axis_z[1]])
    gap = {"error_deg": float(np.degrees(np.linalg.norm(axis - last)))}
    return {"job": "unsymmetric, Basilisk at 0.5 s", "seconds": seconds * DAY / SPAN} | gap


def compare(_: Path) -> list[dict]:
    """The truth is qrpjax at its tightest, which the tests tie to SciPy."""
    truth, own = fly(SPAN, CHECKED, tolerance=1e-13).final, fly(SPAN, CHECKED).final
    started = time.perf_counter()
    fly(5 * DAY)
    cost = (time.perf_counter() - started) * CORES / (5 * MEMBERS)
    error = axis_error(np.transpose([own.axis_x, own.axis_y, own.axis_z]), truth)
    rows = [{"job": "qrpjax, core-seconds a member-day", "seconds": cost, "error_deg": error}]
    for step in (4.0, 2.0, 0.5):
        seconds, axes = zip(
            *(in_basilisk(SAIL, y, step) for y in fly(0.0, CHECKED).final.to_vector()), strict=True
        )
        each = np.mean(seconds) * DAY / SPAN
        row = {
            "seconds": each,
            "error_deg": axis_error(np.array(axes), truth),
            "ratio": each / cost,
        }
        rows.append({"job": f"Basilisk, steps of {step:g} s"} | row)
    return [*rows, unsymmetric()] + [
        {"job": f"whole process, {days} days"} | measure(__file__, days) for days in (1, 10)
    ]


if __name__ == "__main__":
    fly(float(sys.argv[1]) * DAY)
