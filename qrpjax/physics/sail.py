"""The spacecraft: two panels set like a roof, and a bus on their axis."""

from typing import TYPE_CHECKING

import equinox as eqx

from ..errors import check_choice
from ..numerics.arrays import Real, namespace
from ..quantities import INERTIA_MODELS
from .crafts.base import DECLARED, AbstractCraft
from .crafts.shapes import SHAPES
from .crafts.sphere import Sphere, mean_sphere
from .panels import Panels
from .space.body import Body
from .surfaces.roof import Roof


class Sail(AbstractCraft, shape=SHAPES["roof"], positional=2, init=False):
    """A two-panel sail with its bus, in SI units and radians. `Sail()` is the paper's.

    Every number may be an array; arrays broadcast into an ensemble. An aperture of pi/2 is a flat
    sail. With None, the back faces feel no sunlight, and there is no damper. `inertia` is "paper"
    to reproduce the paper, and "plates" to design hardware.
    """

    inertia: str = eqx.field(static=True, default="paper")
    if TYPE_CHECKING:
        width = height = bus_inertia = DECLARED

    def __check_init__(self) -> None:
        check_choice("inertia", self.inertia, INERTIA_MODELS)

    def body_from(self, shading: None, *, means: bool = False) -> Body:
        back = 0 * self.reflectance if self.back_reflectance is None else self.back_reflectance
        roof = Roof(panels_of(self), self.panel_area, self.reflectance, back)
        return Body(self.mass, self.panel_area, roof)

    def tumbling(self) -> Sphere:
        return mean_sphere(self)

    def stowed(self) -> Sphere:
        return Sphere(bus_mass=self.mass, area=0.0)

    def sun_pointing_criterion(self) -> tuple[str, Real, str]:
        return "k11", self.k11, "kg m"

    @property
    def panel_area(self) -> Real:
        """The area of one panel, A_s."""
        return self.width * self.height

    @property
    def k11(self) -> Real:
        """The paper's stiffness, in kg m. Sun-pointing is stable when it is positive."""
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


def panels_of(sail: Sail) -> Panels:
    return Panels(*aperture_sincos(sail), sail.width, -sail.offset * sail.bus_mass / sail.mass)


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
