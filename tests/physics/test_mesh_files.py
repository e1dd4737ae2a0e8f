import numpy as np
import pytest
import trimesh

import qrpjax as q
from qrpjax.physics.crafts import mesh, mesh_file

BOX = trimesh.creation.box([0.5, 0.25, 1.0])
BINARY, STL, OBJ = (BOX.export(file_type=kind) for kind in ("stl", "stl_ascii", "obj"))
QUAD = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0 1\nvn 0 0 1\n"


def read(folder, name, content):
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return mesh_file.read_mesh(path)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", BINARY),
        ("a.STL", b"solid" + BINARY[5:] + b"\n"),
        ("a.stl", STL),
        ("a.stl", STL.upper().replace("\n", "\r\n").encode("utf-16")),
        ("a.obj", OBJ),
        ("a.obj", "\ufeffmtllib /nowhere.mtl\n" + OBJ.replace(" ", "\t").replace("\n", " # é\r")),
    ],
    ids=range(6),
)
def test_each_spelling_gives_the_same_triangles(tmp_path, name, content):
    np.testing.assert_array_equal(read(tmp_path, name, content).triangles, BOX.triangles)


def test_an_obj_may_have_polygons_and_count_backwards(tmp_path):
    forwards = read(tmp_path, "a.obj", QUAD + "f 1//1 2//1 3//1 4//1")
    assert read(tmp_path, "b.obj", QUAD + "f -4 -3 -2 -1\nv 5 5 5") == forwards
    assert trimesh.triangles.area(forwards.triangles).sum() == 4


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"", "holds no triangles"),
        ("a.obj", QUAD, "holds no triangles"),
        ("a.stl", BINARY[:-20], "cut short"),
        ("a.stl", STL[: STL.rindex("facet normal")], "cut short"),
        ("a.stl", STL.replace("vertex", "vertx", 1), "line 7: the facet .* is broken"),
        ("a.stl", STL.replace("0.25", "0,25"), "is not three numbers"),
        ("a.stl", BINARY[:100] + b"\xff" * 4 + BINARY[104:], "no finite number"),
        ("a.obj", QUAD + "f 1 2 9", "line 6: the face names corners"),
        ("a.obj", QUAD + "f 1 1 2", "no area"),
        ("a.obj", QUAD.replace("1", "170") + "f 1 2 3", "spans 340 m.*millimetres"),
        ("a.step", OBJ, "neither STL nor OBJ"),
    ],
    ids=range(11),
)
def test_a_bad_mesh_is_refused(tmp_path, name, content, message):
    with pytest.raises(q.InputError, match=f"bus_mesh = .*{name}.*{message}"):
        read(tmp_path, name, content)


def test_the_limits_and_an_origin_at_a_corner(tmp_path, monkeypatch):
    with pytest.warns(match="origin on its edge"):
        mesh.Mesh(BOX.triangles + BOX.bounds[1], "a")
    monkeypatch.setattr(mesh, "MOST_TRIANGLES", 11)
    with pytest.raises(q.InputError, match="over 11 triangles"):
        read(tmp_path, "a.stl", BINARY)
    monkeypatch.setattr(mesh_file, "MOST_MEGABYTES", 1)
    with pytest.raises(q.InputError, match="over 1 MB"):
        read(tmp_path, "a.obj", " " * 2**21)
