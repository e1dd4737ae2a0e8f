"""What analysis may ask of any craft."""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from inspect import Parameter, Signature, cleandoc, get_annotations
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import equinox as eqx
import jax
import numpy as np
from jaxtyping import ArrayLike, PyTree

from ...numerics.arrays import Mask, Real, is_concrete, namespace
from ..fields import as_field
from ..space.body import Body
from ..surfaces.base import Cannonball
from .shapes import DENSITIES, Shape

DECLARED: Real = cast(Real, None)
OPTIONAL: Real | None = None
"""They give a type checker the types of the fields that a craft gets from its `Shape`."""


class AbstractCraft(eqx.Module):
    """A subclass that names its `shape` gets that shape's numbers as fields and as arguments.

    Any other field of its own is a keyword too, and needs a default. `init=False` tells a type
    checker not to make up a constructor.
    """

    shape: ClassVar[Shape]
    _arguments: ClassVar[Signature]

    def __init_subclass__(
        cls, shape: Shape | None = None, positional: int = 0, init: bool = False
    ) -> None:
        super().__init_subclass__()
        if shape is not None:
            _declare(cls, shape, positional)

    if TYPE_CHECKING:
        bus_mass = DECLARED
        # A sphere has none of these.
        alpha = offset = reflectance = sail_mass = DECLARED
        back_reflectance = damping = OPTIONAL

        @property
        def panel_area(self) -> Real: ...

        @property
        def added_mass(self) -> Real: ...

        def __init__(self, *numbers: ArrayLike, **named: object): ...

    def __setstate__(self, state: dict) -> None:
        """A pickle from before a number was added has it off."""
        vars(self).update(dict.fromkeys(self._arguments.parameters) | state)

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        kept = {name: getattr(self, name) for name in self._arguments.parameters}
        declaring = next(base for base in type(self).__mro__ if "_arguments" in vars(base))
        return declaring(**kept | changes)

    def body(self, shape: tuple[int, ...] = ()) -> Body:
        """The craft as the forces see it, with shading. It broadcasts with arrays of this shape."""
        return self.body_from(self._own_shading(shape, means=False))

    def mean_surface(self) -> Cannonball:
        """The cannonball model with its mean cross-section and forces over all attitudes."""
        return self.body_from(self._own_shading((), means=True), means=True).shape.tumbling()

    def shading(
        self, moving: Collection[str] = (), *, means: bool = False, grid: bool = False
    ) -> PyTree:
        """The part of `body` that takes ray casting, and so is found outside a kernel; or None.

        It has derivatives by the fields in `moving`. With `means` it holds only averages over the
        roll and over all attitudes, which is all that an attitude mode needs. With `grid` it
        may be a `Grid`, which is quicker but not smooth.
        """
        return None

    @abstractmethod
    def body_from(self, shading: PyTree, *, means: bool = False) -> Body:
        """`body` from a `shading` with the members on its last axes. With None, it is unshaded."""

    def _own_shading(self, shape: tuple[int, ...], *, means: bool) -> PyTree:
        moving = [name for name in self.shape.numbers if not is_concrete(getattr(self, name))]
        axes = len(np.broadcast_shapes(shape, *map(np.shape, jax.tree.leaves(self))))
        return jax.tree.map(
            lambda x: namespace(x).moveaxis(x[(None,) * (axes + 1 - x.ndim)], -1, 0),
            self.shading(moving, means=means),
        )

    def simplified(self) -> Self:
        """The same craft, with None for the numbers that are known to change nothing."""
        return self

    def _derived(self) -> Iterator[tuple[str, Any]]:
        """The fields that follow from others. Each is set before the next is asked for."""
        yield from ()

    def with_massless_sail(self, where: np.ndarray) -> Self:
        """A copy in which the sail of these members has no mass."""
        own = {name: getattr(self, name, None) for name in ("sail_mass", *DENSITIES)}
        return self.replace(**{n: np.where(where, 0.0, x) for n, x in own.items() if x is not None})

    @classmethod
    def _defaults(cls, named: dict[str, object]) -> dict[str, object]:
        """Those that depend on what else is given."""
        return {}

    @abstractmethod
    def tumbling(self) -> Any:  # a `Sphere`, whose module imports this one
        """The sphere that feels the same forces as the mean over all attitudes."""

    @abstractmethod
    def stowed(self) -> "AbstractCraft":
        """The bus alone, with the sail's mass on board. A bus with no shape feels no force."""

    @property
    def has_bus_shape(self) -> Mask | bool:
        """Whether the bus is a box or a mesh, for each member."""
        return False

    @property
    def area_to_mass(self) -> Real:
        """The area of one panel, or a sphere's cross-section, over the whole mass."""
        return self.body_from(None).area / self.mass

    def sun_pointing_criterion(self) -> tuple[str, Real, str] | None:
        """The name, value and unit of a number that is positive if Sun-pointing is stable."""
        return None

    @property
    def mass(self) -> Real:
        """Of the whole, M."""
        return self.bus_mass + self.sail_mass

    @property
    def size(self) -> Real:
        """A roof's width, a pyramid's boom or a sphere's area."""
        return getattr(self, self.shape.sizes[0])

    def scaled(self, size: ArrayLike) -> Self:
        """At another size, with the same bus, shape and mass per area of sail."""
        factor = size / self.size
        lengths = {name: getattr(self, name) * factor for name in self.shape.sizes}
        return self.replace(**lengths, sail_mass=self.sail_mass * factor**2)

    def size_for(self, area_to_mass: np.ndarray) -> np.ndarray:
        """The `size` that gives this area-to-mass ratio; NaN if the sail is too heavy for it."""
        spare = self.panel_area - area_to_mass * self.sail_mass
        spare = np.where(spare > 0, spare, np.nan)
        return self.size * np.sqrt(area_to_mass * self.bus_mass / spare)


def _declare(cls: type[AbstractCraft], shape: Shape, positional: int) -> None:
    others = {name: vars(cls)[name].default for name in get_annotations(cls)}
    defaults = {n: q.default and q.si_default for n, q in shape.numbers.items()} | others
    kinds = chain([Parameter.POSITIONAL_OR_KEYWORD] * positional, repeat(Parameter.KEYWORD_ONLY))
    arguments = [Parameter(n, next(kinds), default=default) for n, default in defaults.items()]
    signature = Signature(arguments)

    def __init__(self: AbstractCraft, *numbers: ArrayLike, **named: object) -> None:
        given = defaults | self._defaults(named) | signature.bind(*numbers, **named).arguments
        for name, value in given.items():
            if quantity := shape.numbers.get(name):
                is_off = value is None and not quantity.default
                if value is not None or name not in self._defaults(named):
                    value = as_field(quantity, quantity.default if is_off else value)
            setattr(self, name, value)
        for name, value in self._derived():
            setattr(self, name, value)

    own = Parameter("self", Parameter.POSITIONAL_OR_KEYWORD)
    vars(__init__)["__signature__"] = Signature([own, *arguments])
    lines = (
        f"    {n}: {q.meaning}{q.si_unit and f' ({q.si_unit})'}." for n, q in shape.numbers.items()
    )
    declared = {
        "__init__": __init__,
        "__doc__": "\n".join([cleandoc(cls.__doc__ or ""), "", "Args:", *lines]),
        "__annotations__": dict.fromkeys(shape.numbers, Real) | get_annotations(cls),
        "shape": shape,
        "_arguments": signature,
    }
    for name, value in (dict.fromkeys(shape.numbers) | declared).items():
        setattr(cls, name, value)
