"""A pyramid's facets, with what its bus and its shiny inside change."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...numerics.arrays import Pair, Real, Vector, dot
from ...numerics.trig import arccos
from ...numerics.vectors import Axes, combined, cross, resolved, summed
from .base import AbstractShape, AbstractSurface, Cannonball, Load
from .facets import Facets
from .laws import PARALLEL_LAWS, Aerodynamic, Law, RadiationPressure
from .rays import direction
from .table import Numbered, Table

_POLARS = np.linspace(0, np.pi, 19)
_WARM, _COLD = 3.0, 9.0


class Shaded(AbstractSurface):
    """At any attitude, about a centre of mass that may lie off the sail's axis."""

    facets: Facets
    aside: Vector
    """Where the facets' own origin lies."""
    table: AbstractSurface | None
    origin: Vector
    """Where the table's lies."""

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        u = resolved(stream, axes)
        force, torque = self.facets.load(u, law)
        torque = summed(torque, cross(self.aside, force))
        if self.table is not None:
            more = self.table.load(u, law)
            force = summed(force, more.force)
            torque = summed(torque, more.torque, cross(self.origin, more.force))
        return Load(combined(force, axes), combined(torque, axes))

    def kinks(self, stream: Vector) -> list[Real]:
        return self.facets.kinks(stream) + ([] if self.table is None else self.table.kinks(stream))


class ShadedMeans(AbstractShape):
    """The means alone, which are all that an attitude mode needs."""

    facets: Facets
    whole: Vector
    """The changes of the mean cross-section, and of the mean radiation and aerodynamic forces."""
    profile: Float[Array | np.ndarray, "3 2 angles *members"]
    """Of the force along and across the axis: of radiation, and at a low and a high speed ratio."""

    @classmethod
    def of(cls, facets: Facets, numbers: Numbered) -> "ShadedMeans":
        """From `means_of`."""
        return cls(facets, tuple(numbers[:3]), numbers[3:].reshape(3, 2, -1, *numbers.shape[1:]))

    def load(self, stream: Vector, law: Law, axes: Axes = None) -> Load:
        assert axes is not None
        return Load(self.rolling_force(stream, law, axes[0]), ())

    def mean_force(self, cosine: Real, sine: Real, law: Law) -> Pair:
        values = self.profile[0]
        if isinstance(law, Aerodynamic):
            warmth = (law.slowness - 1 / _COLD) / (1 / _WARM - 1 / _COLD)
            values = self.profile[2] + warmth * (self.profile[1] - self.profile[2])
        place = arccos(jnp.clip(cosine, 1e-12 - 1, 1 - 1e-12)) / _POLARS[1]
        hats = tuple(jnp.maximum(1 - jnp.abs(place - n), 0.0) for n in range(len(_POLARS)))
        unshaded = self.facets.mean_force(cosine, sine, law)
        along, across = summed(unshaded, tuple(dot(tuple(part), hats) for part in values))
        return along, across

    def tumbling(self) -> Cannonball:
        bare = self.facets.tumbling()
        area, light, air = summed((bare.area, *map(bare.force_area, PARALLEL_LAWS)), self.whole)
        return Cannonball(area, light / area, 2 * air / area, is_faceted=True)


def means_of(numbers: Float[np.ndarray, " numbers"], whole: Float[np.ndarray, "3"]) -> np.ndarray:
    """From what `fitted` gives."""
    table, rolls = Table.of(numbers), np.linspace(0, 2 * np.pi, 48, endpoint=False)
    u, profile = tuple(direction(_POLARS[:, None], rolls).T), []
    for law in (RadiationPressure(), *map(Aerodynamic, np.array([_WARM, _COLD]))):
        along, nu, zeta = table.load(u, law).force
        across = (np.cos(rolls) @ nu + np.sin(rolls) @ zeta) / len(rolls)
        profile += [along.mean(axis=0), across * (np.sin(_POLARS) > 1e-9)]
    return np.concatenate([whole, *profile])
