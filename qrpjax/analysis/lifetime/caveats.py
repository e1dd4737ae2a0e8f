"""Every warning that stands beside a verdict."""

from collections.abc import Iterator

import numpy as np

from ...physics.crafts.base import AbstractCraft
from ...physics.crafts.hardware import mesh_doubts
from ...physics.reentry import HIGHEST_FLOOR
from ...propagation.checks import clipped_indices
from ...quantities import ATTITUDE_NAMES, DAY, DENSITY_NAMES, KM, SIMULATED, YEAR
from .estimate import Estimate
from .lifetimes import Lifetimes
from .rules import LOW_EARTH_ORBIT, Deadline

# In kg/m2: a bare film of 2 micrometres, the default sail, and a small one with its deployer.
_LIGHTEST, _USUAL, _HEAVIEST = 0.003, 0.025, 0.5
_BUS_DENSITY, _BUS_MATTERS = 1000.0, 0.1
_SENSITIVE = 1.25
_GIVE_A_BUS = "Give --bus-length, --bus-width and --bus-height."


def doubts(found: Estimate, deadline: Deadline) -> Iterator[str]:
    """What could change the verdict on one deadline."""
    own = found.compliance(deadline)
    if own.passes is None:
        return
    if own.verdict == "too_close":
        yield "It is too close to call, given the errors of the method and of the sampling."
    if is_unlikely(found, deadline):
        odds = probability_text(found.probability(deadline))
        yield f"With every error that we know, the probability that it complies is {odds}."

    def differs(lifetimes: Lifetimes) -> bool:
        return found.lifetimes_for(deadline, lifetimes).meet(deadline) is (not own.passes)

    other = "fail" if own.passes else "pass"
    if found.lifetimes.meet(deadline) is (not own.passes):
        yield f"It would {other} from its own epoch, but the rule moves that through a solar cycle."
    for name in (name for name, lifetimes in found.by_density.items() if differs(lifetimes)):
        yield f"It would {other} with the {DENSITY_NAMES[name]} density."
    modes = [name for name, lifetimes in found.by_attitude.items() if differs(lifetimes)]
    if modes and found.attitude != SIMULATED:
        test = "--pointing simulated" if found.batch.craft.shape.has_three_axes else "--verify"
        names = " or ".join(map(ATTITUDE_NAMES.__getitem__, modes))
        yield f"It would {other} if it were {names}. The attitude is assumed; {test} tests it."


def is_unlikely(found: Estimate, deadline: Deadline) -> bool:
    """Whether it passes by the rule's method, but has less than even odds of complying."""
    return bool(found.compliance(deadline).passes) and found.probability(deadline) < 0.5


def probability_text(probability: float) -> str:
    """The samples cannot tell a rare event from one that never happens."""
    if probability < 0.02 or probability > 0.98:
        return "over 98 %" if probability > 0.5 else "under 2 %"
    return "unknown" if np.isnan(probability) else f"{100 * probability:.0f} %"


def caveats(found: Estimate, defaults: dict[str, float], given: AbstractCraft) -> Iterator[str]:
    """Those of the whole answer. `defaults` are by column; `given` is the craft before sizing."""
    scenarios = found.scenarios
    if listed := ", ".join(f"{name} = {value:g}" for name, value in defaults.items()):
        yield f"It rests on defaults that you did not give: {listed}."
    yield from _of_the_orbit(found)
    yield from _of_the_timeline(found)
    if given.shape.panels:
        yield from _of_the_sail_mass(given, defaults)
        yield from _of_the_bus(found) if found.by_attitude else ()
    yield from _of_the_spin(found)
    yield from mesh_doubts(given)
    yield from clipped_indices(scenarios.environment)


def nearby_range(found: Estimate) -> tuple[float, float] | None:
    """The shortest and the longest lifetime from initial orbits too near to be told apart."""
    if not (found.nearby and found.is_valid):
        return None
    question, own = found.question, found.by_attitude[found.question.method.mode]
    times = np.array([x.at(question.percentile) for x in (own, *found.nearby)])
    times[times > question.horizon] = np.inf
    return np.nanmin(times), np.nanmax(times)


def _of_the_orbit(found: Estimate) -> Iterator[str]:
    if found.is_above_the_rules:
        yield (
            f"The perigee is above {LOW_EARTH_ORBIT / KM:g} km, so the rules for low Earth orbit "
            "do not apply. Others may, such as those for a graveyard orbit: they are not judged."
        )
        if found.lifetimes.at(0) <= found.question.horizon:
            yield "It decays through low Earth orbit, so a regulator may apply those rules anyway."
    if not found.is_valid and found.by_attitude:
        yield "The orbit is too high or too perturbed for mean elements. Try deorbit --verify."
    if (floor := found.scenarios.reentry_altitude) > HIGHEST_FLOOR:
        yield (
            f"At reentry_km = {floor / KM:g} a craft is still in orbit, so these lifetimes cannot "
            f"show that a rule is met. Give {HIGHEST_FLOOR / KM:g} or less."
        )
    low, high = nearby_range(found) or (1.0, 1.0)
    if high > _SENSITIVE * low or any(low <= x.time < high for x in found.question.deadlines):
        longest = f"{high / DAY:.0f} days" if np.isfinite(high) else "past the last deadline"
        yield (
            "The lifetime is sensitive to the initial orbit: 100 m in perigee or 0.1 % in apogee "
            f"gives from {low / DAY:.0f} days to {longest}. Do not rely on one figure."
        )


def _of_the_timeline(found: Estimate) -> Iterator[str]:
    question, times = found.question, found.lifetimes.times
    deploy_time = found.scenarios.deploy_time
    if deploy_time and not found.scenarios.craft.has_bus_shape:
        yield f"The bus has no shape, so it has no drag until the sail deploys. {_GIVE_A_BUS}"
    if deploy_time and (early := np.mean(times < found.scenarios.drawn().deploy_time)):
        yield f"In {100 * early:.0f} % of the samples it re-enters before the sail deploys."
    if question.mission and (early := np.mean(times < question.mission)):
        yield (
            f"The mission is longer than the orbit lasts: in {100 * early:.0f} % of the samples it "
            f"re-enters within the {question.mission / YEAR:.3g} years that are left. Raise the "
            "orbit, or shorten the mission."
        )
    if question.manoeuvres and question.mission > found.scenarios.station_keeping:
        yield (
            "The orbit is taken to decay during the mission. If the craft keeps its orbit, add "
            "--station-keeping."
        )


def _of_the_spin(found: Estimate) -> Iterator[str]:
    life, limit = found.lifetimes.life, found.question.max_spin
    is_twisted = np.any(vars(found.scenarios.drawn().craft).get("twist"))
    if life is None and is_twisted:
        yield "A twist can spin a sail until it tears. Only --pointing simulated shows the spin."
    over = np.mean(life.peak_rate > limit) if life is not None else 0.0
    if over and found.scenarios.craft.size:
        yield (
            f"In {100 * over:.0f} % of the samples the {'twisted ' if is_twisted else ''}sail "
            f"spins faster than max_spin_deg_s = {np.degrees(limit):g}. The lifetime assumes that "
            "it neither tears nor bends."
        )


def _of_the_sail_mass(craft: AbstractCraft, defaults: dict[str, float]) -> Iterator[str]:
    mass, area = float(craft.sail_mass), float(craft.shape.panels * craft.panel_area)
    lengths = {f"{name}_m" for name in craft.shape.sizes if name != "offset"}
    is_left_behind = "sail_mass_kg" in defaults and lengths - defaults.keys()
    low, high = (_USUAL / 2, 2 * _USUAL) if is_left_behind else (_LIGHTEST, _HEAVIEST)
    if area and mass and not low <= mass / area <= high:
        yield (
            f"sail_mass_kg = {mass:g} does not fit a sail of {area:.3g} m2: that is "
            f"{mass / area:.2g} kg/m2, and the default sail has {_USUAL:g}. Check --sail-mass."
        )


def _of_the_bus(found: Estimate) -> Iterator[str]:
    if (craft := found.scenarios.craft).has_bus_shape:
        return
    cube = 1.5 * (craft.bus_mass / _BUS_DENSITY) ** (2 / 3)
    if cube > _BUS_MATTERS * (sail := float(found.scenarios.mean_surface().area)):
        advice = _GIVE_A_BUS if craft.shape.has_three_axes else "Try it alone, with --area."
        yield (
            f"The bus is a point with no drag, but one of this mass has a cross-section of about "
            f"{cube:.2g} m2, beside the sail's {sail:.2g}. {advice}"
        )
