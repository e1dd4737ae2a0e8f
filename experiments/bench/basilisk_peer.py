"""One pyramid in Basilisk: J2, the gravity gradient, sunlight with eclipses, and drag."""

import time

import erfa
import numpy as np
from scipy.spatial.transform import Rotation

import qrpjax

DAY, AU = 86400.0, 149_597_870_700.0


def faces(sail: qrpjax.Pyramid) -> list[tuple[float, list[float], np.ndarray]]:
    """The area, normal and centre of the four faces, and of the lid over the open side."""
    psi, reach = float(sail.face_angle), float(sail.boom * np.sin(sail.alpha))
    centre = -np.array([sail.offset, sail.offset_nu or 0, sail.offset_zeta or 0])
    centre *= sail.bus_mass / sail.mass
    area, out, depth = float(sail.panel_area), np.cos(psi) / 2**0.5, sail.boom * np.cos(sail.alpha)
    return [
        (area, [np.sin(psi), i * out, j * out], centre + np.array([0, i, j]) * reach / 3)
        for i, j in ((1, 1), (1, -1), (-1, 1), (-1, -1))
    ] + [(2 * reach**2, [-1.0, 0, 0], centre - [depth / 3, 0, 0])]


def sunlight(sail: qrpjax.Pyramid, environment: qrpjax.Environment) -> object:
    """With a lid only where drag may turn it to the Sun."""
    from Basilisk.simulation.facetSRPDynamicEffector import FacetSRPDynamicEffector

    light, lit = FacetSRPDynamicEffector(), faces(sail)[: 5 if environment.drag else 4]
    light.setNumFacets(len(lit))
    light.setNumArticulatedFacets(0)
    strength = float(environment.pressure) / (1368 / 299_792_458)  # over Basilisk's own light
    for area, normal, centre in lit:
        reflectance = float(sail.reflectance) * (normal[0] > 0)
        light.addFacet(area * strength, np.eye(3), normal, [0, 0, 0], centre, 0.0, reflectance)
    return light


def atmosphere_around(
    craft: object, sail: qrpjax.Pyramid, environment: qrpjax.Environment
) -> tuple:
    """NRLMSISE-00, the drag of the facets, and the indices' messages, which must be kept.

    Basilisk has no Sentman's law: its molecules fly in parallel. Its atmosphere stands still here.
    """
    from Basilisk.architecture import messaging
    from Basilisk.simulation import facetDragDynamicEffector, msisAtmosphere

    air, drag = msisAtmosphere.MsisAtmosphere(), facetDragDynamicEffector.FacetDragDynamicEffector()
    air.epochDoy, air.planetRadius = int(environment.epoch % 365.25) + 1, float(environment.radius)
    air.addSpacecraftToModel(craft.scStateOutMsg)
    indices = [
        messaging.SwDataMsg().write(messaging.SwDataMsgPayload(dataValue=float(value)))
        for value in [environment.ap] * 21 + [environment.f107] * 2
    ]
    for number, index in enumerate(indices):
        air.swDataInMsgs[number].subscribeTo(index)
    for area, normal, centre in faces(sail):
        drag.addFacet(area, 2.2, normal, centre)
    drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[0])
    craft.addDynamicEffector(drag)
    return air, drag, indices


def in_basilisk(
    sail: qrpjax.Pyramid, environment: qrpjax.Environment, y: np.ndarray, step: float, span: float
) -> tuple[float, np.ndarray, float]:
    """Seconds on one core, the last axis, and the seconds flown: `span`, or down to 150 km.

    Basilisk's helpers for planets would go online.
    """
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
    earth.mu, earth.radEquator = float(environment.mu), float(environment.radius)
    field = gravityEffector.SphericalHarmonicsGravityModel()
    field.muBody, field.radEquator, field.maxDeg = earth.mu, earth.radEquator, 2
    field.cBar = [[1.0], [0.0] * 2, [-float(environment.j2) / 5**0.5, 0.0, 0.0]]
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
        sunlight(sail, environment),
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
    of_drag = atmosphere_around(craft, sail, environment) if environment.drag else ()
    for model in (craft, shadow, light, gradient, *of_drag[:2]):
        simulation.AddModelToTask("task", model)
    ends = np.arange(120.0, span + 1, 120)
    dates = 2451545.0, environment.epoch + (ends - 60 + 69.184) / DAY
    suns = -AU * erfa.rxp(erfa.c2i06a(*dates), erfa.epv00(*dates)[0]["p"])
    sun.write(planet("sun", suns[0]))
    simulation.InitializeSimulation()
    started = time.perf_counter()
    for end, place in zip(ends, suns, strict=True):
        sun.write(planet("sun", place))
        simulation.ConfigureStopTime(round(end * 1e9))
        simulation.ExecuteSimulation()
        if np.linalg.norm(craft.scStateOutMsg.read().r_BN_N) < environment.radius + 150e3:
            break
    attitude = Rotation.from_mrp(craft.scStateOutMsg.read().sigma_BN)
    return time.perf_counter() - started, attitude.apply([1.0, 0, 0]), end
