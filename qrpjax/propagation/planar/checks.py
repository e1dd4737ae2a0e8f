"""The refusals that concern the roof."""

from functools import partial

import jax
import numpy as np

from ...numerics.arrays import is_concrete
from ...physics.scales import libration_stiffness
from ..checks import check_start, check_steps, refuse_first
from ..ensemble import Members


@np.errstate(all="ignore")
def check_members(members: Members, stop: str, method: str, shape: tuple[int, ...]) -> None:
    """`members` is flat, and `shape` is the ensemble's, by which a member is named."""

    refuse = partial(refuse_first, shape)
    members = jax.tree.map(lambda leaf: np.asarray(leaf) if is_concrete(leaf) else leaf, members)
    sail, orbit, environment = members[:3]
    check_start(orbit, environment, shape)
    if not is_concrete(sail):
        return
    message = "bus_inertia = {:g} leaves the spacecraft no moment of inertia. Give a positive one."
    refuse(sail.spin_inertia <= 0, message, sail.bus_inertia)
    if method == "fixed" and sail.damping is not None:
        message = 'damping = {:g} needs the adaptive path, but method is "fixed". Use "auto".'
        refuse(sail.damping != 0, message, sail.damping)
    if is_concrete(members):
        check_steps(rough_steps(members, stop), members.duration, shape)


def rough_steps(members: Members, stop: str) -> np.ndarray:
    """About how many steps each member takes if it runs to the end."""
    sail, orbit, environment = members[:3]
    with np.errstate(all="ignore"):
        libration = np.sqrt(np.abs(libration_stiffness(sail, environment)))
        perigee = np.maximum(orbit.a * (1 - orbit.e), environment.radius)
        pace = np.maximum(1.3 * libration, 7 * np.sqrt(environment.mu * (1 + orbit.e) / perigee**3))
        if stop == "never":
            pace = np.maximum(pace, 1.3 * np.abs(members.rate0))
        if sail.damping is not None:
            pace = np.maximum(pace, 0.2 * sail.damping / sail.spin_inertia)
        return np.where(members.duration > 0, members.duration * pace, 0.0)
