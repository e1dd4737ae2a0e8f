"""The inputs of a run, broadcast and laid out flat."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, PyTree

from ..errors import InputError
from ..numerics.arrays import Mask, Real, Tree, is_concrete, namespace
from ..physics.environment import Environment, OptionalReal
from ..physics.fields import as_numbers
from ..physics.orbit import Orbit
from ..physics.surfaces.base import Cannonball
from ..quantities import ENVIRONMENT, ORBIT, Quantity

MAX_MEMBERS = 10_000_000


class Members(NamedTuple):
    sail: Any
    """The craft, of the kind that its propagator takes."""
    orbit: Orbit
    environment: Environment
    phi0: Real
    rate0: Real
    duration: Real
    reentry_altitude: Real
    tolerance: Real
    tilt0: OptionalReal = None
    roll0: OptionalReal = None
    tilt_rate0: OptionalReal = None
    spin0: OptionalReal = None
    pointing: OptionalReal = None
    libration_factor: OptionalReal = None
    """For the mean elements: as in `AttitudeMode`."""
    bus: Cannonball | None = None
    deployment: OptionalReal = None
    efficiency: OptionalReal = None
    """For the mean elements: as in `AnyForce`."""
    fineness: OptionalReal = None
    """For a whole life: as in `LifeStepper`."""
    shading: PyTree = None

    def shaded(self, directions: tuple[int, ...], **form: bool) -> "Members":
        """`directions` number the leaves that are differentiated. The craft's come first."""
        names = [path[0].name for path, _ in jax.tree.leaves_with_path(self.sail)]
        moving = [name for number, name in enumerate(names) if number in directions]
        return self._replace(shading=self.sail.shading(moving, **form))


def shape_of(members: PyTree) -> tuple[int, ...]:
    named = jax.tree.leaves_with_path(members)
    shapes = {jax.tree_util.keystr(path)[1:]: np.shape(leaf) for path, leaf in named}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(
            f"these shapes do not broadcast: {listed}. For a grid, give each its own axis, "
            "as in alpha[:, None]."
        ) from None
    if not 0 < math.prod(shape) <= MAX_MEMBERS:
        raise InputError(
            f"the ensemble has shape {shape}. Give from 1 to {MAX_MEMBERS:,} members in one call."
        )
    return shape


def flattened(members: Tree) -> tuple[Tree, tuple[int, ...]]:
    """Every leaf broadcast and made one-dimensional, and the ensemble's shape."""
    shape = shape_of(members)

    def flatten(leaf: Array) -> Array:
        xp = namespace(leaf)
        return xp.broadcast_to(xp.asarray(leaf, float), shape).reshape(-1)

    return jax.tree.map(flatten, members), shape


def checked_times(given: ArrayLike | Sequence[float]) -> Array:
    times = as_numbers("times", given, "s").astype(float)
    if times.ndim != 1:
        raise InputError(f"times has shape {times.shape}. Pass one list of times for all members.")
    if is_concrete(times):
        bad = ~(np.diff(times, prepend=0) >= 0) | np.isinf(times)
        if bad.any():
            raise InputError(
                f"times[{bad.argmax()}] = {times[bad.argmax()]:g} is negative, not finite or "
                "before the one ahead of it. Pass increasing times from 0 on."
            )
    return times


def shaped(tree: Tree, shape: tuple[int, ...]) -> Tree:
    """The reverse of `flattened`, for results."""
    return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), tree)


def in_range(members: Members, *groups: tuple[object, dict[str, Quantity]]) -> Mask:
    """Traced input cannot be refused, so it fails member by member."""
    always = zip(members, (members.sail.shape.numbers, ORBIT, ENVIRONMENT), strict=False)
    tables = *always, *groups
    values = [(q, getattr(module, name)) for module, table in tables for name, q in table.items()]
    return reduce(jnp.logical_and, [q.allows(value) for q, value in values if value is not None])
