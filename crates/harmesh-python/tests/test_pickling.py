"""Models and results on their way to another process, and back."""

import pickle

import numpy as np
import pytest
import trimesh

import harmesh


def sent(thing):
    return pickle.loads(pickle.dumps(thing))


def test_a_scene_and_its_result_write_the_same_file_without_their_source(ball, tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.Trimesh(*ball), geom_name="ball")
    moved = trimesh.transformations.scale_and_translate(2, (5, 0, 0))
    scene.graph.update("copy", geometry="ball", matrix=moved)
    scene.export(tmp_path / "in.glb")
    model = harmesh.Model.open(tmp_path / "in.glb")
    bytes_of_model = pickle.dumps(model)
    (tmp_path / "in.glb").unlink()

    here, there = model.remesh(vertices=80), sent(pickle.loads(bytes_of_model).remesh(vertices=80))
    here.save(tmp_path / "here.glb"), there.save(tmp_path / "there.glb")
    assert (tmp_path / "here.glb").read_bytes() == (tmp_path / "there.glb").read_bytes()
    assert len(there.points) == 160 and len(trimesh.load(tmp_path / "there.glb").geometry) == 1
    assert (there.summary, repr(there)) == (here.summary, repr(here))
    assert sent(there).report(title="a </script> é") == here.report(title="a </script> é")


def test_volumes_maps_and_formulas_keep_what_was_selected():
    x, y, z = np.ogrid[-6:7, -6:7, -6:7]
    for model in [
        harmesh.Model.from_volume(np.sqrt(x**2 + y**2 + z**2), spacing=(1, 2, 3), level=4),
        harmesh.Model.from_heights(np.outer(np.hanning(9), np.hanning(12)), z_scale=5, cell_size=2),
        harmesh.Model.open("height:x*y", bounds=(0, 0, 2, 3)),
    ]:
        there, here = (one.remesh(vertices=40) for one in (sent(sent(model)), model))
        assert np.array_equal(there.points, here.points)


def test_arrays_keep_their_layout_and_stay_read_only(ball):
    model = harmesh.Model(*ball, face_data={"wet": np.ones((len(ball[1]), 1), bool)})
    before, after = model.face_data["wet"], sent(model).face_data["wet"]
    assert (after.dtype, after.shape, after.flags.writeable) == (bool, before.shape, False)
    assert type(sent(model.face_data)) is dict


def test_measurements_and_errors_cross_too(ball):
    found = harmesh.compare(ball, "sdf:sphere(1)")
    assert (sent(found).rms, sent(found).report()) == (found.rms, found.report())
    torus = trimesh.creation.torus(2, 1)
    with pytest.raises(harmesh.BudgetError) as refusal:
        harmesh.remesh(torus.vertices, torus.faces, vertices=4)
    assert sent(refusal.value).vertices == refusal.value.vertices
