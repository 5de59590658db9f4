"""Arrays in and out, against closed forms and through other packages."""

import numpy as np
import pytest
import pyvista
import trimesh

import harmesh


def test_a_sphere_through_trimesh_stays_closed_and_as_far_as_reported(ball):
    result = harmesh.remesh(*ball, vertices=100)
    mesh = trimesh.Trimesh(result.points, result.faces)
    assert mesh.is_watertight and len(mesh.vertices) == 100
    assert mesh.volume == pytest.approx(trimesh.Trimesh(*ball).volume, rel=0.01)
    gaps = np.linalg.norm(trimesh.sample.sample_surface(mesh, 20_000, seed=1)[0], axis=1) - 1
    assert result.rms == pytest.approx(gaps.std(), rel=0.2)
    assert harmesh.compare(result, ball).rms == pytest.approx(result.rms, rel=0.05)


def test_layout_and_number_type_do_not_matter(ball):
    points, faces = np.round(1000 * ball[0]), ball[1]
    expected = harmesh.remesh(points, faces, faces=100, effort="fast")
    for given in [
        (np.asfortranarray(points, "f4"), np.asfortranarray(faces, "u2")),
        (points.astype(">i4"), faces.astype("f8")),
        (np.repeat(points, 2, axis=1)[:, ::2], faces.tolist()),
    ]:
        result = harmesh.remesh(*given, faces=np.int16(100), effort="fast", threads=1)
        assert np.array_equal(result.points, expected.points)
        assert np.array_equal(result.faces, expected.faces)


def test_arrays_are_carried_along_and_pyvista_reads_them(tmp_path):
    sphere = pyvista.Sphere(radius=1)
    side = np.where(sphere.cell_centers().points[:, 2] > 0, 7, 3).astype("i2")
    result = harmesh.remesh(
        sphere.points,
        sphere.regular_faces,
        vertices=200,
        point_data={"place": sphere.points, "colors": np.full((sphere.n_points, 3), 51, "u1")},
        face_data={"side": side},
    )
    assert result.point_data["place"].dtype == np.float32
    assert np.allclose(result.point_data["place"], result.points, atol=0.05)
    assert (result.point_data["colors"] == 51).all()
    assert result.face_data["side"].dtype == np.int16 and set(result.face_data["side"]) == {3, 7}

    result.save(tmp_path / "out.vtp")
    read = pyvista.read(tmp_path / "out.vtp")
    assert np.array_equal(read.points, result.points)
    assert np.array_equal(read.cell_data["side"], result.face_data["side"])


def test_a_volume_is_indexed_x_y_z_and_placed():
    x, y, z = np.ogrid[-4:4:33j, -3:3:25j, -2:2:9j]
    field = np.sqrt((x / 3) ** 2 + (y / 2) ** 2 + z**2 / 2.25) - 1
    place = {"spacing": (0.25, 0.25, 0.5), "origin": (6, -3, -2)}
    result = harmesh.remesh_volume(field, level=0, vertices=300, **place)
    mesh = trimesh.Trimesh(result.points, result.faces)
    assert np.allclose(mesh.bounds, [[7, -2, -1.5], [13, 2, 1.5]], atol=0.08)
    assert mesh.volume == pytest.approx(4 / 3 * np.pi * 9, rel=0.02)

    quarter_turn = (0, -1, 0, 1, 0, 0, 0, 0, 1)
    turned = harmesh.remesh_volume(field, level=0, vertices=300, direction=quarter_turn, **place)
    assert np.allclose(turned.points.min(0), [1, -2, -1.5], atol=0.08)


def test_a_label_is_a_closed_solid_with_the_volume_of_its_voxels():
    x, y, z = np.ogrid[-8:9, -8:9, -8:9]
    labels = np.where(x**2 + y**2 + z**2 < 40, np.where(x < 2, 3, 5), 0).astype("u1")
    for label in 3, [3, 5]:
        result = harmesh.remesh_volume(labels, label=label, cap=True, spacing=(1, 1, 2))
        mesh = trimesh.Trimesh(result.points, result.faces)
        assert mesh.is_watertight
        assert mesh.volume == pytest.approx(2 * np.isin(labels, label).sum(), rel=0.03)
    with pytest.raises(ValueError, match="4"):
        harmesh.remesh_volume(labels, label=4)


def test_heights_are_indexed_as_an_image():
    rows, columns = np.mgrid[:5, :9]
    result = harmesh.remesh_heights(10 * rows + columns, tolerance=1e-6, cell_size=2, z_scale=0.5)
    x, y, z = result.points.T
    assert len(z) == 4 and np.allclose(z, 0.5 * (10 * (4 - y / 2) + x / 2), rtol=0, atol=1e-6)


def test_adapt_keeps_the_faces_and_lowers_the_error(ball):
    points = ball[0] * [1, 0.5, 0.25]
    result = harmesh.adapt(points, ball[1], target="sdf:ellipsoid(1, 0.5, 0.25)", fit=True)
    assert np.array_equal(result.faces, ball[1])
    assert result.rms < 0.7 * result.summary["before"]["rms"]


def test_levels_of_detail_are_a_list(ball):
    near, far = harmesh.remesh(*ball, lods=[0.5, 0.1])
    assert (len(near.points), len(far.points)) == (321, 64) and near.rms < far.rms


def test_a_sequence_of_any_goal_gives_a_list(ball):
    assert [len(level.points) for level in harmesh.remesh(*ball, vertices=(90, 40))] == [90, 40]
    assert [len(level.faces) for level in harmesh.remesh(*ball, faces=np.array([100]))] == [100]
    assert len(harmesh.remesh(*ball, vertices=5000, at_most=True).points) <= len(ball[0])


def test_a_model_s_arrays_cannot_come_to_differ_from_it(ball):
    model = harmesh.Model(*ball, point_data={"x": ball[0][:, 0]})
    for array in model.points, model.faces, model.point_data["x"]:
        with pytest.raises(ValueError, match="read-only"):
            array[:] *= 2
        with pytest.raises(ValueError):
            array.flags.writeable = True
    with pytest.raises(TypeError, match="does not change"):
        model.point_data["y"] = ball[0][:, 1]


def test_arrays_come_back_in_their_shape_and_type(ball):
    rows = {"stress": ((3, 3), "f4"), "column": ((1,), "f2"), "wet": ((), "?"), "id": ((), "u8")}
    given = {name: np.ones((len(ball[0]), *row), kind) for name, (row, kind) in rows.items()}
    given["colors"] = np.full((len(ball[0]), 3), (300, 20_000, 65_535), "u2")
    result = harmesh.remesh(*ball, vertices=60, point_data=given)
    for name, array in given.items():
        back = result.point_data[name]
        assert back.dtype == array.dtype and np.array_equal(back, array[:60]), name


@pytest.mark.parametrize("kind", ["i4", "u8", ">f8"])
def test_labels_beyond_single_precision_stay_apart(kind):
    labels = np.repeat([312_782_546, 312_782_550], 4)[:, None, None] * np.ones((8, 4, 4), int)
    x = harmesh.remesh_volume(np.pad(labels, 2).astype(kind), label=312_782_550).points[:, 0]
    # The label fills the voxels 6 to 9. Merged with the other, it would reach back to 2.
    assert (x.min() + x.max()) / 2 == pytest.approx(7.5, abs=0.1)
    assert 4.5 < x.min() < 6
