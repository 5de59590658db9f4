//! Each kind of source, with the options that belong to it.

use std::f64::consts::PI;

use harmesh::Vec3;
use harmesh::measure::Topology;
use harmesh::mesh::shapes::cube;

use crate::desk::{Desk, assert_near, number};

#[test]
fn a_formula_is_meshed_within_its_bounds() {
    let desk = Desk::new();
    desk.refuses("harmesh remesh 'sdf:x^2 + y^2 - 1' tube.obj", 1, &["--bounds"]);
    desk.run("harmesh remesh 'sdf:x^2 + y^2 - 1' tube.obj --bounds -2,-2,0,2,2,3 --vertices 100");
    let tube = desk.mesh("tube.obj");
    assert_near(tube.area(), 6.0 * PI, 0.01);
    assert_eq!(Topology::of(&tube).boundary_loops, 2);
}

#[test]
fn a_height_formula_tiles_its_rectangle() {
    let desk = Desk::new();
    desk.run("harmesh remesh 'height:x*y' saddle.obj --bounds -1,0,2,5 --vertices 80");
    let upward = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).z / 2.0;
    let areas: Vec<f64> = desk.mesh("saddle.obj").triangles().map(upward).collect();
    assert!(areas.iter().all(|&area| area > 0.0));
    assert_near(areas.iter().sum(), 15.0, 1e-12);
}

#[test]
fn a_baked_cube_has_its_offsets_at_other_levels() {
    let desk = Desk::new();
    desk.save("cube.stl", cube(1));
    let baked = desk.json("harmesh convert cube.stl field.vti --resolution 41");
    assert_eq!(baked["dimensions"][0], 41);
    assert_near(number(&baked["range"][0]), -1.0, 1e-3);
    desk.run("harmesh remesh field.vti inner.obj --level -0.5 --vertices 200 --effort fast");
    assert_near(desk.mesh("inner.obj").bounds().max.x, 0.5, 0.05);
    desk.refuses("harmesh remesh field.vti x.obj --level 9", 1, &["field.vti", "level 9"]);
    desk.refuses("harmesh remesh field.vti x.obj --array none", 1, &["field.vti", "none"]);
    desk.refuses("harmesh convert field.vti x.obj", 1, &["field.vti", "harmesh remesh"]);
}

#[test]
fn a_volume_s_level_is_chosen_and_named() {
    let desk = Desk::new();
    let done = desk.run("harmesh remesh data/blobs.vti out.obj --vertices 200 --effort fast");
    assert!(done.stdout.contains("--level sets another"), "{}", done.stdout);
    desk.run("harmesh remesh data/blobs.vti out.obj --vertices 200 --effort fast --level 50");
    let topology = Topology::of(&desk.mesh("out.obj"));
    assert_eq!((topology.components, topology.genus), (2, Some(1)));
}

fn ramp(corner: [f64; 2], cell: f64) -> String {
    let [x, y] = corner;
    format!(
        "ncols 4\nnrows 3\nxllcenter {x}\nyllcenter {y}\ncellsize {cell}\n{}",
        "100 200 300 400\n".repeat(3)
    )
}

#[test]
fn a_height_map_is_scaled_as_asked() {
    let desk = Desk::new();
    desk.write("ramp.asc", ramp([0.0; 2], 1.0));
    desk.run("harmesh remesh ramp.asc out.obj --vertices 4 --z-scale 0.5 --cell-size 10,20");
    let bounds = desk.mesh("out.obj").bounds();
    assert!((bounds.max - bounds.min - Vec3::new(30.0, 40.0, 150.0)).norm() < 1e-6, "{bounds:?}");
}

#[test]
fn a_map_in_degrees_is_measured_in_metres_and_keeps_its_place() {
    let desk = Desk::new();
    desk.write("ramp.asc", ramp([11.0, 60.0], 0.001));
    let said = desk.json("harmesh remesh ramp.asc out.obj --vertices 4");
    assert!(said["warnings"][0].as_str().unwrap().contains("degrees"), "{said}");
    assert!(said["notes"][0].as_str().unwrap().contains("--cell-size 55.8,111"), "{said}");
    // At 60° a degree is 55.8 km to the east and 111.4 km to the north.
    assert_near(number(&said["diagonal"]), Vec3::new(3.0 * 55.8, 2.0 * 111.4, 300.0).norm(), 1e-3);
    assert!((desk.mesh("out.obj").bounds().min - Vec3::new(11.0, 60.0, 100.0)).norm() < 1e-6);
    assert!(number(&desk.json("harmesh compare out.obj ramp.asc")["hausdorff"]) < 1e-4);
}

#[test]
fn an_option_for_another_kind_of_source_is_not_ignored_in_silence() {
    let done =
        Desk::new().run("harmesh remesh data/sheet.obj out.obj --vertices 50 --level 1 --quiet");
    assert_eq!(done.stderr, "warning: data/sheet.obj: --level has no effect on a mesh\n");
}
