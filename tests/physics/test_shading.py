"""A bus with a shape: against rays and molecules cast elsewhere, and against exact cases."""

import sys
import tomllib
from dataclasses import asdict
from pathlib import Path

import jax
import numpy as np
import pytest
import space_oracle
import trimesh
from oracle import table
from packaging.requirements import Requirement

import qrpjax as q
from qrpjax.physics.crafts import shading
from qrpjax.physics.crafts.shapes import PYRAMID
from qrpjax.physics.surfaces import rays
from qrpjax.physics.surfaces.laws import Aerodynamic, RadiationPressure

DATA = Path(__file__).parent.parent / "data"
SIZES = np.array([1.0, 0.8, 0.5])
BOX = dict(zip(("bus_length", "bus_width", "bus_height"), SIZES, strict=True))
BOXED = q.Pyramid(np.radians(60), 1.1, boom=1.8, bus_mass=180, sail_mass=1.5, **BOX)
STREAMS = np.r_[np.eye(3), -np.eye(3), np.random.default_rng(0).normal(size=(40, 3))]
STREAMS /= np.linalg.norm(STREAMS, axis=1, keepdims=True)


def errors(got, expected, area):
    """Of forces over the mean cross-section, and of torques over its power 1.5."""
    gaps = np.linalg.norm(np.array(got) - np.array(expected), axis=-1).max(axis=-1)
    return gaps / area ** np.array([1, 1, 1.5, 1.5])


@jax.jit
def _loads_on(surface, u, ratio):
    air, light = (surface.load(u, law) for law in (Aerodynamic(ratio), RadiationPressure()))
    return air.force, light.force, air.torque, light.torque


def simulated_loads(craft, streams, ratios):
    """As `Pyramid.loads`, but from the surface that `simulate_life` takes."""
    own = jax.tree.map(lambda x: np.atleast_2d(x).T, craft.shading(grid=True))
    found = _loads_on(craft.body_from(own).surface, tuple(np.transpose(streams)), np.array(ratios))
    return np.swapaxes(found, 1, 2)


def loads_of_faces(mesh, reflectance, ratio):
    """Of a convex mesh, for `STREAMS`."""
    found = []
    for u in STREAMS:
        pushes = [
            mesh.area_faces[:, None]
            * [space_oracle.on_face(u, n, reflectance, s) for n in mesh.face_normals]
            for s in (ratio, None)
        ]
        found.append([*pushes, *(np.cross(mesh.triangles_center, x) for x in pushes)])
    return np.sum(found, axis=2).swapaxes(0, 1)


@pytest.mark.parametrize("number", range(6))
def test_the_reference_loads(number):
    rows = table("loads.csv")[8 * number : 8 * number + 8]
    first, mesh = rows[0], rows[0]["bus_mesh"]
    numbers = {
        n: float(first[x.column]) * x.scale for n, x in PYRAMID.items() if first.get(x.column)
    }
    craft = q.Pyramid(**numbers, bus_mesh=DATA / mesh if mesh else None)

    def vectors(name):
        return [[float(row[f"{name}_{axis}"]) for axis in ("xi", "nu", "zeta")] for row in rows]

    streams = vectors("u"), [float(row["speed_ratio"]) for row in rows]
    loads, area = craft.loads(*streams), float(first["cross_section_m2"])
    for found in (loads, simulated_loads(craft, *streams)):
        print(errors(found, list(map(vectors, loads._fields)), area), craft.tumbling().area / area)
        assert errors(found, list(map(vectors, loads._fields)), area).max() < 0.02
    assert craft.tumbling().area == pytest.approx(area, 0.005)


@pytest.mark.slow
@pytest.mark.parametrize("turn", [0.0, 0.5])
def test_a_convex_bus_alone_feels_the_laws_of_its_faces(turn):
    box = trimesh.creation.box(SIZES).apply_translation([0.1, -0.2, 0])
    box.apply_transform(trimesh.transformations.rotation_matrix(turn, [1, 2, 3]))
    craft = q.Pyramid(boom=0, bus_mesh=box, bus_reflectance=0.6)
    for found in (craft.loads(STREAMS, 4.0), simulated_loads(craft, STREAMS, 4.0)):
        assert errors(found, loads_of_faces(box, 0.6, 4.0), box.area / 4).max() < 0.005
    ball = craft.tumbling()
    assert craft.mass == 100 and ball.area == pytest.approx(box.area / 4, 2e-3)
    assert (ball.light_coefficient, ball.drag_coefficient) == pytest.approx((1, 2 + 2 / 15), 2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ratio", [1.5, 2.0, 3.0, 4.0, 7.0, 12.0])
def test_the_grid_of_a_box_alone_adds_little_to_the_error_of_its_fit(ratio):
    craft, box = q.Pyramid(boom=0, bus_reflectance=0.6, **BOX), trimesh.creation.box(SIZES)
    assert isinstance(craft.shading(grid=True), shading.GridShading)
    both = simulated_loads(craft, STREAMS, ratio), craft.loads(STREAMS, ratio)
    grid, fit = (errors(x, loads_of_faces(box, 0.6, ratio), box.area / 4) for x in both)
    assert (grid < fit + 0.003).all()


@pytest.mark.slow
def test_each_member_reads_its_own_grid():
    craft = BOXED.replace(sail_efficiency=np.linspace(0.1, 1, len(STREAMS)))
    found, expected = simulated_loads(craft, STREAMS, 7.0), craft.loads(STREAMS)
    assert errors(found, expected, craft.tumbling().area.min()).max() < 0.005


def test_a_small_mesh_and_any_box_get_a_grid_whatever_the_boom(monkeypatch):
    """So a search over the boom keeps its kernel."""
    monkeypatch.setattr("qrpjax.physics.crafts.pyramid.shading_of", lambda *_, grid, means: grid)
    meshed = BOXED.replace(**dict.fromkeys(BOX), bus_mesh=trimesh.creation.box(SIZES))
    crafts = BOXED.scaled(0.1), meshed.scaled(3.0), meshed.scaled(np.array([2.0, 9]))
    crafts += BOXED.scaled(np.full(5000, 2)), BOXED.scaled(np.linspace(2, 3, 5000))
    assert [x.shading(grid=True) for x in crafts] == [True, True, False, True, False]
    assert jax.eval_shape(lambda x: np.ones(1 + BOXED.scaled(x).shading(grid=True)), 2.0).size == 2


@pytest.mark.parametrize("alpha", [0.6, 1.1])
def test_a_shiny_inside_against_another_ray_cast(alpha):
    craft = space_oracle.Pyramid(alpha, back_reflectance=0.8)
    pyramid, streams = q.Pyramid(**asdict(craft)), STREAMS[6:16][STREAMS[6:16, 0] < 0]
    own, expected = (
        pyramid.loads(streams),
        np.swapaxes([craft.ray_cast(u) for u in streams], 0, 1),
    )
    expected = own._replace(light_force=expected[0], light_torque=expected[1])
    assert errors(own, expected, pyramid.tumbling().area).max() < 0.03


def test_a_symmetric_craft_is_no_windmill():
    mirror = np.array([1, -1, 1])
    one, other = BOXED.loads(STREAMS), BOXED.loads(STREAMS * mirror)
    np.testing.assert_allclose(one.air_torque, -mirror * other.air_torque, 0, 1e-6)
    np.testing.assert_allclose(one.light_torque[0], 0, 0, 1e-6)
    one, other = (simulated_loads(BOXED, streams, 7.0) for streams in (STREAMS, STREAMS * mirror))
    np.testing.assert_allclose(one[2:], -mirror * other[2:], 0, 1e-6)


def test_an_offset_moves_the_centre_of_mass_and_fills_the_tensor():
    craft = space_oracle.Pyramid()
    craft.aside, craft.moments = (0.3, -0.2), (1.0, 2.0, 2.5)
    moments = {"bus_inertia_xi": 1, "bus_inertia_nu": 2, "bus_inertia_zeta": 2.5}
    pyramid = q.Pyramid(**asdict(craft), offset_nu=0.3, offset_zeta=-0.2, **moments)
    np.testing.assert_allclose(pyramid.inertia_tensor, craft.inertia(), 1e-12)
    expected = [craft.load(u, 0.8, 0.0)[1] for u in STREAMS]
    np.testing.assert_allclose(pyramid.loads(STREAMS).light_torque, expected, 0, 1e-11)


def test_the_moments_default_to_the_given_one_or_to_the_box():
    alone, uniform = q.Pyramid(boom=0, **BOX), 100 * ((SIZES**2).sum() - SIZES**2) / 12
    meshed = q.Pyramid(boom=0, bus_mesh=trimesh.creation.box(SIZES))
    for craft in (alone, meshed, q.Pyramid().replace(boom=0, **BOX)):
        np.testing.assert_allclose(craft.inertia_tensor, np.diag(uniform))
    given = alone.replace(bus_inertia=3, bus_inertia_nu=4)
    np.testing.assert_allclose(given.inertia_tensor, np.diag([3, 4, 3]))
    assert alone.replace(boom=1, **dict.fromkeys(BOX)).bus_inertia == 100 / 6


@pytest.mark.slow
def test_members_broadcast_and_may_have_different_buses():
    meshes = [trimesh.creation.box(SIZES), None, None]
    sizes = {name: [0, size, 0] for name, size in BOX.items()}
    each = BOXED.replace(bus_mesh=meshes, bus_inertia=1, **sizes).loads(STREAMS[:, None])
    point = BOXED.replace(**dict.fromkeys(BOX))
    for number, (craft, error) in enumerate([(BOXED, 0.003), (BOXED, 1e-9), (point, 1e-9)]):
        assert errors(np.array(each)[:, :, number], craft.loads(STREAMS), 3.0).max() < error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "step"), [("alpha", 0.1), ("offset", 0.1), ("boom", 0.1), ("bus_width", 0.05)]
)
def test_slopes_count_the_bus(name, step):
    def loads(shift):
        return BOXED.replace(**{name: getattr(BOXED, name) + shift}).loads(STREAMS[:12])

    slope = np.array(jax.jacfwd(loads)(0.0))
    for size, error in [(step, 0.1)] + [(1e-5, 1e-4)] * (name in ("alpha", "offset", "boom")):
        difference = (np.array(loads(size)) - np.array(loads(-size))) / (2 * size)
        assert np.linalg.norm(slope - difference) < error * np.linalg.norm(difference)


def test_it_works_under_jit_and_a_bad_member_spoils_no_other():
    got = jax.jit(lambda boom: BOXED.replace(boom=boom).loads(STREAMS[6]))(np.array([1.8, -1.0]))
    np.testing.assert_allclose(np.array(got)[:, 0], BOXED.loads(STREAMS[6]), 0, 1e-5)
    assert np.isnan(got.air_force[1]).all()


def test_a_trade_over_booms_casts_few_and_says_how_long(monkeypatch, caplog):
    nodes, clock = [], iter(range(10**6))
    monkeypatch.setattr(
        shading, "_node_numbers", lambda node, means: nodes.append(node) or np.ones(1)
    )
    monkeypatch.setattr(shading.time, "monotonic", lambda: next(clock))
    BOXED.scaled(np.linspace(1, 3, 100)).shading((), means=True)
    assert len(nodes) < 50 and f"on {len(nodes) - 2} more shapes, for about" in caplog.text


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bus_length": 1}, "needs bus_width and bus_height too"),
        ({"boom": [1, 0]}, "member 1: boom = 0 is the bus alone"),
        (BOX | {"bus_mesh": DATA / "winged.stl"}, "two shapes for one bus"),
        (dict.fromkeys(BOX, 30) | {"bus_mass": 4}, "cannot weigh only bus_mass = 4"),
        (BOX | {"bus_width": 340}, "bus_width = 340 is outside"),
        ({"bus_inertia": 1, "bus_inertia_xi": 2.1}, "no body has the moments"),
        ({"bus_mesh": 3}, "is no mesh"),
    ],
)
def test_what_nobody_can_build_is_refused(given, message):
    with pytest.raises(q.InputError, match=message):
        q.Pyramid(**given)


def test_a_bare_black_pyramid_casts_no_rays_under_jit():
    def life(alpha):
        return q.mean_orbit(q.Pyramid(alpha), q.Orbit(7e6, 0.0, inclination=1.0), times=[1.0]).a

    assert "callback" not in str(jax.make_jaxpr(life)(1.0))


@pytest.mark.parametrize(("boom", "halvings"), [(0, 0), (1.8, 0), (1.8, 3)])
def test_without_embreex_the_loads_are_the_same(monkeypatch, caplog, boom, halvings):
    pytest.importorskip("embreex")
    bus = trimesh.load_mesh(DATA / "winged.stl") if halvings else trimesh.creation.box(SIZES)
    for _ in range(halvings):
        bus = bus.subdivide()
    faces = shading.faces_of(1.0, boom) - [0.2, 0.1, 0]
    parts = rays.Parts(faces, np.array(bus.triangles), (0.8, 0.7, 0.5), is_mirrored=False)
    expected = np.array(rays.cast_rays(parts, 4, 512))
    monkeypatch.setitem(sys.modules, "embreex", None)
    rays._announce_slow_caster.cache_clear()
    gaps = np.abs(np.array(rays.cast_rays(parts, 4, 512)) - expected)
    # Embree has single precision, so a ray that grazes an edge may fall on its other side.
    assert np.quantile(gaps, 0.9) < 1e-5 and gaps.max() < 0.01 * np.abs(expected).max()
    assert ("embreex is not installed" in caplog.text) == bool(halvings)


@pytest.mark.parametrize(
    ("system", "machine", "release", "has_wheel"),
    [
        ("linux", "x86_64", "6.8.0-45-generic", True),
        ("linux", "aarch64", "6.6.31+rpt-rpi-v8", False),
        ("win32", "AMD64", "2022Server", True),
        ("win32", "ARM64", "11", False),
        ("darwin", "arm64", "20.6.0", False),
        ("darwin", "x86_64", "21.6.0", False),
        ("darwin", "arm64", "22.1.0", True),
    ],
)
def test_embreex_is_required_only_where_it_has_a_wheel(system, machine, release, has_wheel):
    project = tomllib.loads((DATA.parent.parent / "pyproject.toml").read_text())["project"]
    marker = next(Requirement(x).marker for x in project["dependencies"] if "embreex" in x)
    platform = {"sys_platform": system, "platform_machine": machine, "platform_release": release}
    platform["platform_version"] = f"Darwin Kernel Version {release}: Mon" * (system == "darwin")
    assert marker.evaluate(platform) == has_wheel
