//! Imperfect meshes give the right answer, and the repairs are counted.

use harmesh::Mesh;
use harmesh::mesh::shapes::cube;
use serde_json::json;

use crate::desk::{Desk, assert_near, number};

/// A cube with an unused vertex, and a duplicate, a collapsed and two reversed faces.
fn dirty_cube() -> Mesh {
    let (mut positions, mut faces, _) = cube(4).into_parts();
    positions.push([9.0; 3].into());
    faces[5].reverse();
    faces[40].reverse();
    faces.extend([faces[0], [1, 1, 2]]);
    Mesh::new(positions, faces).unwrap()
}

#[test]
fn remesh_adapt_and_info_count_the_same_faults() {
    let desk = Desk::new();
    desk.save("dirty.obj", dirty_cube());
    let faults = json!({"unused_vertices": 1, "duplicate_vertices": 0, "collapsed_faces": 1,
        "duplicate_faces": 1, "reversed_faces": 2});
    assert_eq!(desk.json("harmesh remesh dirty.obj clean.obj --vertices 8")["repairs"], faults);
    assert_eq!(desk.json("harmesh adapt dirty.obj moved.obj")["repairs"], faults);
    let defects = &desk.json("harmesh info dirty.obj")["defects"];
    assert!(
        faults.as_object().unwrap().iter().all(|(name, count)| defects[name] == *count),
        "{defects}"
    );

    assert_near(desk.mesh("clean.obj").area(), 24.0, 1e-9);
    assert!(desk.run("harmesh info clean.obj").stdout.ends_with("none\n"));
    assert_eq!(desk.mesh("moved.obj").faces(), dirty_cube().faces());
    assert!(desk.run("harmesh remesh dirty.obj clean.obj").stdout.contains("reversed faces: 2"));
}

#[test]
fn a_single_triangle_comes_back() {
    let desk = Desk::new();
    desk.write("one.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3\n");
    for command in [
        "adapt one.obj out.obj --fit",
        "remesh one.obj out.obj",
        "remesh one.obj out.obj --vertices 20",
    ] {
        desk.run(&format!("harmesh {command} --report r.html"));
        assert_near(desk.mesh("out.obj").area(), 1.0, 1e-9);
    }
}

#[test]
fn units_and_position_do_not_matter() {
    let desk = Desk::new();
    let mesh = desk.mesh("data/starfruit-coarse.obj");
    for command in ["remesh in.obj out.obj --vertices 200", "adapt in.obj out.obj --iterations 10"]
    {
        let errors = [(1.0, 0.0), (1e-6, 0.0), (1e6, 0.0), (1.0, 5e6)].map(|(scale, shift)| {
            let moved = mesh.positions().iter().map(|p| (p * scale).add_scalar(shift));
            desk.save("in.obj", mesh.with_positions(moved.collect()).unwrap());
            number(&desk.json(&format!("harmesh {command}"))["rms"]) / scale
        });
        errors.iter().for_each(|&error| assert_near(error, errors[0], 0.05));
    }
}
