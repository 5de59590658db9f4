//! The volume, the defects and the bytes that a summary gives.

use harmesh::mesh::shapes::{cube, icosphere};
use harmesh::{Mesh, Vec3};

use crate::desk::{Desk, assert_near, number};

#[test]
fn a_closed_surface_has_a_volume_wherever_it_is() {
    let (desk, far) = (Desk::new(), Vec3::new(4e5, 5e6, 100.0));
    let (positions, mut faces, _) = cube(4).into_parts();
    let positions: Vec<_> = positions.iter().map(|position| position + far).collect();
    // A face that is turned over is repaired, and opens nothing.
    faces[7].swap(0, 1);
    desk.save("closed.obj", Mesh::new(positions.clone(), faces.clone()).unwrap());
    let said = desk.json("harmesh remesh closed.obj out.obj --vertices 8");
    assert_near(number(&said["before"]["volume"]), 8.0, 1e-9);
    assert_near(number(&said["volume"]), 8.0, 1e-4);

    desk.save("open.obj", Mesh::new(positions, faces[1..].into()).unwrap());
    let said = desk.json("harmesh remesh open.obj out.obj --vertices 20");
    assert!(said["volume"].is_null() && said["before"]["volume"].is_null(), "{said}");
}

#[test]
fn defects_that_the_source_had_are_counted_without_a_warning() {
    let (desk, ball) = (Desk::new(), icosphere(2));
    let shifted = ball.positions().iter().map(|position| position + Vec3::new(1.0, 0.1, 0.2));
    let positions = ball.positions().iter().copied().chain(shifted).collect();
    let second = ball.faces().iter().map(|face| face.map(|vertex| vertex + 162));
    let faces = ball.faces().iter().copied().chain(second).collect();
    desk.save("in.obj", Mesh::new(positions, faces).unwrap());
    let said = desk.json("harmesh remesh in.obj out.obj --vertices 80");
    assert!(number(&said["defects"]["crossing_faces"]) > 0.0, "{said}");
    assert_eq!(said["defects"], desk.json("harmesh compare out.obj in.obj")["defects"]);
    assert_eq!(said["warnings"], serde_json::json!([]));
}

#[test]
fn a_surface_that_the_grid_cuts_open_gets_a_warning() {
    let desk = Desk::new();
    let header = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 6 6 6\nencoding: raw\n\n";
    let ramp = (0..216).map(|voxel| 40 * (voxel / 36) + voxel % 5);
    desk.write("in.nrrd", Vec::from_iter(header.bytes().chain(ramp)));
    let said =
        |cap| desk.run(&format!("harmesh remesh in.nrrd out.obj --level 100 --faces 40 {cap}"));
    assert!(said("").stderr.contains("--cap on"));
    assert_eq!([said("--cap on").stderr, said("--cap off").stderr], ["", ""]);
}

#[test]
fn crossings_that_adapt_leaves_get_a_warning() {
    let (desk, ball) = (Desk::new(), icosphere(1));
    // The second ball is turned, so on one target the two cannot help crossing.
    let turned = ball.positions().iter().map(|p| Vec3::new(p.z, p.x, p.y));
    let positions = ball.positions().iter().copied().chain(turned).collect();
    let second = ball.faces().iter().map(|face| face.map(|vertex| vertex + 42));
    let faces = ball.faces().iter().copied().chain(second).collect();
    desk.save("in.obj", Mesh::new(positions, faces).unwrap());
    let said = desk.run("harmesh adapt in.obj out.obj --target 'sdf:sphere(1)' --iterations 2");
    assert!(said.stderr.contains("could not unfold"), "{said:?}");
}

#[test]
fn bytes_are_those_of_the_files() {
    let desk = Desk::new();
    let size = |name| desk.bytes(name).len();
    let said = desk.json("harmesh remesh data/sheet.obj out.ply --faces 200,50 --effort fast");
    assert_eq!(said["before"]["bytes"], size("data/sheet.obj"));
    assert_eq!(said["bytes"], size("out-lod1.ply") + size("out-lod2.ply"));
    let said = desk.json("harmesh remesh data/sheet.obj all.glb --faces 200,50 --one-file");
    assert!(said["bytes"] == size("all.glb") && !desk.path("all-lod1.glb").exists());
    desk.refuses("harmesh remesh data/sheet.obj a.ply --faces 200,50 --one-file", 2, &["glTF"]);
}
