"""What every craft can be asked."""

import ast
import inspect
from dataclasses import replace

import numpy as np
import pytest

import qrpjax as q
from qrpjax.physics.crafts.base import AbstractCraft
from qrpjax.physics.crafts.shapes import SHAPES
from qrpjax.quantities import Quantity

CRAFTS = [q.Sail(0.9, 0.4), q.Pyramid(0.9, 0.4), q.Sphere()]


def test_the_released_constructors():
    for kind, positional in ((q.Sail, 2), (q.Pyramid, 2), (q.Sphere, 0)):
        arguments = inspect.signature(kind).parameters.values()
        assert [x.name for x in arguments if x.kind != x.KEYWORD_ONLY] == ["alpha", "offset"][
            :positional
        ]
        assert all(f"{x.name}" in kind.__doc__ for x in arguments)
    assert inspect.signature(q.Sail).parameters["alpha"].default == np.pi / 4
    assert (
        q.Pyramid(back_reflectance=None).back_reflectance == 0 and q.Sail().back_reflectance is None
    )
    with pytest.raises(TypeError, match="boom"):
        q.Sail(boom=1)


@pytest.mark.parametrize("kind", [q.Sail, q.Pyramid, q.Sphere])
def test_a_type_checker_is_told_of_every_number_and_of_nothing_else(kind):
    def declared(kind):
        nodes = ast.walk(ast.parse(inspect.getsource(kind)))
        chains = (x for x in nodes if isinstance(x, ast.Assign) and isinstance(x.value, ast.Name))
        return {x.id for c in chains if c.value.id in ("DECLARED", "OPTIONAL") for x in c.targets}

    assert declared(kind) == kind.shape.numbers.keys() - declared(AbstractCraft)
    assert "__getattr__" not in inspect.getsource(AbstractCraft) + inspect.getsource(kind)


def test_a_number_is_declared_once():
    ballast = Quantity("ballast", "ballast_kg", "dead weight", 2, "kg", low=0)
    shape = replace(SHAPES["sphere"], numbers=SHAPES["sphere"].numbers | {"ballast": ballast})

    class Heavy(q.Sphere, shape=shape):
        """With ballast."""

    assert Heavy().replace(area=3).ballast == 2 and "ballast: dead weight (kg)" in Heavy.__doc__
    with pytest.raises(q.InputError, match="ballast = -1"):
        Heavy(ballast=-1)


@pytest.mark.parametrize("craft", CRAFTS, ids=lambda craft: craft.shape.name)
def test_scaling_keeps_the_bus_and_the_shape(craft):
    assert isinstance(craft, AbstractCraft)
    scaled = craft.scaled(craft.size_for(np.array(2.5)))
    assert scaled.body().area / scaled.mass == pytest.approx(2.5) and scaled.bus_mass == 100
    before, after = craft.tumbling(), scaled.tumbling()
    assert after.area / before.area == pytest.approx(scaled.body().area / craft.body().area)
    assert after.drag_coefficient == pytest.approx(before.drag_coefficient)
