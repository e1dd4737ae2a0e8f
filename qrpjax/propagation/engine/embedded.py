"""One step of a diffrax solver, with its error estimate, for a batch of members.

The step runs over a time from 0 to 1: each member's own length is a factor in its field.
"""

from functools import lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import PyTree

from ...errors import InputError
from .explicit import Field, Split, explicit_step

if TYPE_CHECKING:
    from diffrax import AbstractSolver


def check_solver(solver: "AbstractSolver") -> None:
    import diffrax

    if not isinstance(solver, diffrax.AbstractSolver):
        raise InputError(f"solver = {solver!r} is no diffrax solver. Pass one, such as Tsit5().")
    structure = solver.term_structure
    if not (isinstance(structure, type) and issubclass(diffrax.ODETerm, structure)):
        raise InputError(
            f"solver = {type(solver).__name__}() needs the equations split into several terms. "
            "Pass a solver for a single ODETerm, such as diffrax.Tsit5()."
        )
    try:
        _rehearse(solver)
    except Exception as error:
        raise InputError(
            f"solver = {type(solver).__name__}() cannot take a step under error control "
            f"({type(error).__name__}: {error}). Pass another, such as diffrax.Tsit5()."
        ) from error


@lru_cache(maxsize=32)
def _rehearse(solver: "AbstractSolver") -> None:
    """Trace a step of y' = y, where any failure is the solver's own.

    The cache hashes the solver, as the kernel's key does.
    """
    y = (jnp.ones(1), jnp.ones(1))
    jax.eval_shape(lambda y: embedded_step(solver, lambda t, y, _: (y, ()), y, (y, ()), None, y), y)


def embedded_step(
    solver: "AbstractSolver",
    field: Field,
    start: Split,
    first: tuple,
    args: PyTree,
    allowed: Split,
    unroll: bool = False,
) -> tuple[Split, Split, PyTree, float]:
    """The end state, its error, the field's other output there, and the error's order.

    `first` is the field at `start`, and `allowed` the error that each component may have.
    `unroll` suits a GPU, if the field is short.
    """
    import diffrax  # slow to import

    if not isinstance(solver, diffrax.AbstractAdaptiveSolver):
        solver = diffrax.HalfSolver(solver)
    order = solver.error_order(diffrax.ODETerm(lambda t, y, _: y))
    if order is None:
        raise ValueError("it states no order")
    order = float(order)
    tableau = getattr(type(solver), "tableau", None)
    if isinstance(tableau, diffrax.ButcherTableau) and not tableau.implicit:
        return *explicit_step(tableau, field, start, first, args, unroll), order
    solver = _with_root_tolerance(solver)
    one_member = jax.vmap(lambda *member: _solver_step(solver, field, *member))
    end, error = one_member(start, args, allowed)
    return end, error, field(1.0, end, args)[1], order


def _solver_step(
    solver: "AbstractSolver", field: Field, start: Split, args: PyTree, allowed: Split
) -> tuple[Split, Split]:
    """Any other solver, on the change of state in units of the allowed error."""
    import diffrax
    from jax.flatten_util import ravel_pytree

    origin, unflatten = ravel_pytree(start)
    unit = ravel_pytree(allowed)[0]
    term = diffrax.ODETerm(
        lambda t, change, _: (
            ravel_pytree(field(jnp.asarray(t), unflatten(origin + unit * change), args)[0])[0]
            / unit
        )
    )
    t0, t1, zero = jnp.zeros(()), jnp.ones(()), jnp.zeros_like(origin)
    memory = solver.init(term, t0, t1, zero, None)
    change, error, _, _, outcome = solver.step(term, t0, t1, zero, None, memory, False)
    assert error is not None
    error = jnp.where(outcome == diffrax.RESULTS.successful, error, jnp.inf)
    return unflatten(origin + unit * change), unflatten(unit * error)


def _with_root_tolerance(solver: "AbstractSolver") -> "AbstractSolver":
    """Fill in what an implicit solver leaves for `diffeqsolve` to take from its controller."""
    import diffrax
    import optimistix

    # A wrapper passes for an instance of what it wraps, but has none of its attributes.
    if isinstance(solver, diffrax.AbstractWrappedSolver):
        return eqx.tree_at(attrgetter("solver"), solver, _with_root_tolerance(solver.solver))
    if not isinstance(solver, diffrax.AbstractImplicitSolver):
        return solver
    unset = diffrax.with_stepsize_controller_tols(diffrax.VeryChord)().rtol
    for name, value in (("rtol", 1e-13), ("atol", 0.1), ("norm", optimistix.max_norm)):
        if attrgetter(f"root_finder.{name}")(solver) is unset:
            solver = eqx.tree_at(attrgetter(f"root_finder.{name}"), solver, value)
    return solver
