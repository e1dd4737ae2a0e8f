"""The spacecraft: two panels set like a roof, and a bus on their axis."""

from typing import Any

import equinox as eqx
from jaxtyping import ArrayLike

from ..errors import check_choice
from ..numerics.arrays import Real, namespace
from ..quantities import INERTIA_MODELS, SAIL
from .fields import as_field


class Sail(eqx.Module):
    """A two-panel sail with its bus, in SI units and radians. `Sail()` is the paper's.

    Every number may be an array; arrays broadcast into an ensemble.

    Args:
        alpha: Aperture, the angle between each panel and the axis. pi/2 is a flat sail.
        offset: Distance of the bus ahead of the panels' centre, towards the apex.
        width: Width of one panel, from the apex to its free edge.
        height: Height of one panel, along the apex.
        reflectance: Specular reflectance of the front faces; the rest is absorbed.
        bus_mass: Mass of the bus.
        sail_mass: Mass of both panels.
        bus_inertia: Moment of inertia of the bus about its own centre.
        inertia: "paper" to reproduce the paper, "plates" to design hardware.
        back_reflectance: Reflectance of the back faces. With None they feel no sunlight.
        damping: Viscous torque per rate, in N m s. None for no damper.
    """

    alpha: Real
    offset: Real
    width: Real
    height: Real
    reflectance: Real
    bus_mass: Real
    sail_mass: Real
    bus_inertia: Real
    back_reflectance: Real | None
    damping: Real | None
    inertia: str = eqx.field(static=True)

    def __init__(
        self,
        alpha: ArrayLike = SAIL["alpha"].si_default,
        offset: ArrayLike = SAIL["offset"].si_default,
        *,
        width: ArrayLike = SAIL["width"].si_default,
        height: ArrayLike = SAIL["height"].si_default,
        reflectance: ArrayLike = SAIL["reflectance"].si_default,
        bus_mass: ArrayLike = SAIL["bus_mass"].si_default,
        sail_mass: ArrayLike = SAIL["sail_mass"].si_default,
        bus_inertia: ArrayLike = SAIL["bus_inertia"].si_default,
        inertia: str = "paper",
        back_reflectance: ArrayLike | None = None,
        damping: ArrayLike | None = None,
    ):
        given = locals()
        for name, quantity in SAIL.items():
            setattr(self, name, as_field(quantity, given[name]))
        check_choice("inertia", inertia, INERTIA_MODELS)
        self.inertia = inertia

    def replace(self, **changes: Any) -> "Sail":
        """A copy with some fields changed."""
        return Sail(**{name: getattr(self, name) for name in (*SAIL, "inertia")} | changes)

    @property
    def mass(self) -> Real:
        """Bus and panels together, M."""
        return self.bus_mass + self.sail_mass

    @property
    def panel_area(self) -> Real:
        """The area of one panel, A_s."""
        return self.width * self.height

    @property
    def k11(self) -> Real:
        """The paper's stiffness, in kg m. Sunlight steadies the sail when it is positive."""
        sine, cosine = aperture_sincos(self)
        eta = self.reflectance
        lever = 2 * self.offset * self.bus_mass * (1 + 3 * eta - 4 * eta * sine**2)
        roof = self.width * self.mass * cosine * (1 - eta + 4 * eta * sine**2)
        return sine * (lever + roof)

    @property
    def gradient_inertia(self) -> Real:
        """D, in the gravity-gradient torque (3 mu / r^3) D sin 2(theta - attitude)."""
        return _inertias(self)[1]

    @property
    def spin_inertia(self) -> Real:
        """C, the moment of inertia about the orbit's normal."""
        return _inertias(self)[0]


def aperture_sincos(sail: Sail) -> tuple[Real, Real]:
    """sin and cos of the aperture. The cosine is exactly 0 for a flat sail, and so is k11."""
    xp = namespace(sail.alpha)
    return xp.sin(sail.alpha), xp.sin(xp.pi / 2 - sail.alpha)


def _inertias(sail: Sail) -> tuple[Real, Real]:
    """(C, D) in the sail's inertia model."""
    sine, cosine = aperture_sincos(sail)
    panels = sail.sail_mass * sail.width**2
    if sail.inertia == "paper":
        bus = (sail.offset * sail.bus_mass / sail.mass) ** 2 * (sail.mass + sail.sail_mass)
        gradient = panels * cosine**2 / 6 + bus
        return sail.bus_inertia + gradient, gradient
    along = panels * cosine**2 / 12 + sail.offset**2 * sail.bus_mass * sail.sail_mass / sail.mass
    across = panels * sine**2 / 3
    return sail.bus_inertia + along + across, (along - across) / 2
