//! Masks, label maps and scans, from the file to the remeshed result.

use std::collections::{BTreeMap, HashMap};

use harmesh::measure::Defects;
use harmesh::mesh::{Role, Values};
use harmesh::{Mesh, Vec3};
use serde_json::json;

use crate::desk::{Desk, assert_near, number};

const COUNTS: [usize; 3] = [20, 16, 7];
const SPACING: Vec3 = Vec3::new(0.8, 0.8, 2.0);

fn centres() -> impl Iterator<Item = Vec3> {
    let [columns, rows, layers] = COUNTS;
    let node = move |n: usize| [n % columns, n / columns % rows, n / (columns * rows)];
    (0..columns * rows * layers).map(move |n| Vec3::from_fn(|k, _| node(n)[k] as f64 * SPACING[k]))
}

fn nrrd(pairs: &str, value: impl Fn(Vec3) -> u8) -> Vec<u8> {
    let header = format!(
        "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 20 16 7\nspacings: 0.8 0.8 2\nencoding: raw\n{pairs}\n"
    );
    header.bytes().chain(centres().map(value)).collect()
}

/// A ball that a curved wall parts into 1 and 2, with a single voxel of 7 beside it.
fn label_at(point: Vec3) -> u8 {
    let is_within = |centre: [f64; 3], radius| (point - Vec3::from(centre)).norm() < radius;
    match (is_within([7.1, 6.2, 6.3], 5.2), is_within([1.0, 4.0, 5.0], 6.0)) {
        (true, is_left) => 1 + u8::from(is_left),
        _ => 7 * u8::from(is_within([14.4, 1.6, 2.0], 0.1)),
    }
}

/// Asserts that `mesh` is closed around just the `wanted` centres, and returns its volume over that
/// of their voxels.
#[track_caller]
fn wraps(mesh: &Mesh, wanted: impl Fn(Vec3) -> bool) -> f64 {
    for centre in centres() {
        let angle = |corners: [Vec3; 3]| {
            let [a, b, c] = corners.map(|corner| (corner - centre).normalize());
            a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
        };
        let winding = mesh.triangles().map(angle).sum::<f64>() / std::f64::consts::TAU;
        assert!((winding - f64::from(wanted(centre))).abs() < 1e-6, "{winding} at {centre:?}");
    }
    let volume: f64 = mesh.triangles().map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum();
    volume / SPACING.product() / centres().filter(|&centre| wanted(centre)).count() as f64
}

/// Each group's faces as a mesh, by its name.
fn parts(desk: &Desk, file: &str) -> BTreeMap<String, Mesh> {
    let scene = desk.scene(file);
    let mesh = scene.mesh();
    let groups = mesh.attributes().iter().find(|attribute| attribute.role == Role::Group).unwrap();
    let Values::Integer(groups) = &groups.values else { panic!("groups are whole numbers") };
    let part = |(group, name): (i64, &str)| {
        let faces = mesh.faces().iter().zip(groups).filter(|(_, of)| **of == group);
        let faces = faces.map(|(face, _)| *face).collect();
        (name.into(), Mesh::new(mesh.positions().to_vec(), faces).unwrap())
    };
    (0..).zip(scene.group_names()).map(part).collect()
}

#[test]
fn a_mask_keeps_its_voxels_with_no_options() {
    let desk = Desk::new();
    let is_inside = |point: Vec3| label_at(point) > 0 || (point.x < 9.0 && point.y + point.z < 5.0);
    desk.write("mask.nrrd", nrrd("", |point| is_inside(point).into()));
    let said = desk.json("harmesh remesh mask.nrrd out.ply");
    assert_near(number(&said["tolerance"]), SPACING.product().cbrt() / 8.0, 1e-9);
    assert!(said["notes"].to_string().contains("every voxel centre stays on its side"));
    let mesh = desk.mesh("out.ply");
    assert_near(wraps(&mesh, is_inside), 1.0, 0.03);
    assert!(mesh.faces().len() < 700 && Defects::of(&mesh) == Defects::default());
    desk.run("harmesh remesh mask.nrrd alone.ply --threads 1");
    assert_eq!(desk.bytes("alone.ply"), desk.bytes("out.ply"));

    desk.run("harmesh remesh mask.nrrd open.ply --cap off");
    assert!(number(&desk.json("harmesh info open.ply")["topology"]["boundary_loops"]) > 0.0);
    desk.run(
        "harmesh remesh mask.nrrd cut.ply --bounds 7,0,0,13,13,13 --vertices 60 --effort fast",
    );
    assert!(desk.mesh("cut.ply").bounds().min.x > 6.7);
}

#[test]
fn labels_are_listed_and_joined() {
    let desk = Desk::new();
    desk.write("in.nrrd", nrrd("", label_at));
    let listed = desk.json("harmesh info in.nrrd");
    assert_eq!(listed["labels"][2], json!({ "label": 7, "layer": 0, "voxels": 1, "name": null }));
    assert!(desk.run("harmesh remesh in.nrrd all.ply").stdout.contains("its 3 labels"));
    wraps(&desk.mesh("all.ply"), |point| label_at(point) > 0);
    desk.run("harmesh remesh in.nrrd some.ply --label 7,2");
    wraps(&desk.mesh("some.ply"), |point| label_at(point) > 1);
}

#[test]
fn parts_have_their_names_and_share_their_wall_at_any_goal() {
    let desk = Desk::new();
    let pairs = "Segment0_LabelValue:=2\nSegment0_Name:=core\nSegment0_Color:=1 0.5 0\n";
    desk.write("in.seg.nrrd", nrrd(pairs, label_at));
    for goal in ["", "--faces 200"] {
        desk.run(&format!("harmesh remesh in.seg.nrrd out.obj --label all {goal}"));
        let parts = parts(&desk, "out.obj");
        assert_eq!(Vec::from_iter(parts.keys()), ["label-1", "label-2", "label-7"]);
        let mut areas = HashMap::new();
        for (part, label) in parts.values().zip([1, 2, 7]) {
            if goal.is_empty() {
                wraps(part, |point| label_at(point) == label);
            }
            for [a, b, c] in part.triangles() {
                let mut key = [a, b, c].map(|corner| corner.map(f64::to_bits).data.0);
                key.sort_unstable();
                *areas.entry(key).or_insert(Vec3::zeros()) += (b - a).cross(&(c - a));
            }
        }
        // The faces of the wall cancel, and what is left lies on the ball or the single voxel.
        let is_inner = |key: &[[[u64; 3]; 1]; 3]| {
            let middle: Vec3 = key.iter().map(|[bits]| Vec3::from(bits.map(f64::from_bits))).sum();
            (middle / 3.0 - Vec3::new(7.1, 6.2, 6.3)).norm() < 4.0
        };
        let inner = Vec::from_iter(areas.iter().filter(|(key, _)| is_inner(key)));
        assert!(!inner.is_empty() && inner.iter().all(|(_, area)| area.norm() < 1e-9));
    }
    let scene = desk.scene("out.obj");
    let core = scene.materials().iter().find(|material| material.name == "core").unwrap();
    assert_eq!((scene.materials().len(), core.base_color), (3, [1.0, 0.5, 0.0, 1.0]));

    desk.run("harmesh remesh in.seg.nrrd out.vtu --label all");
    let mesh = desk.mesh("out.vtu");
    let array = mesh.attributes().iter().find(|attribute| attribute.name == "label").unwrap();
    let Values::Integer(values) = &array.values else { panic!("labels are whole numbers") };
    for label in [1, 2, 7] {
        let faces = mesh.faces().iter().zip(values).filter(|(_, of)| **of == i64::from(label));
        let part = Mesh::new(mesh.positions().to_vec(), faces.map(|(face, _)| *face).collect());
        wraps(&part.unwrap(), |point| label_at(point) == label);
    }
}

#[test]
fn what_a_volume_lacks_is_refused_with_what_it_has() {
    let desk = Desk::new();
    desk.write("in.nrrd", nrrd("", label_at));
    desk.write("empty.nrrd", nrrd("", |_| 0));
    desk.refuses("harmesh remesh in.nrrd out.ply --label 3", 1, &["label 3", "has 1, 2, 7"]);
    desk.refuses("harmesh remesh in.nrrd out.ply --level 9", 1, &["level 9", "0 and 7"]);
    desk.refuses("harmesh remesh empty.nrrd out.ply", 1, &["empty", "2240 samples are 0"]);
    desk.refuses("harmesh remesh data/blobs.vti out.ply --label 1", 1, &["no labels"]);
    desk.refuses("harmesh remesh in.nrrd out.ply --label all --bounds 0,9", 1, &["bounds"]);
    desk.refuses("harmesh remesh in.nrrd out.ply --label 1 --level 1", 2, &["--level"]);
    desk.refuses("harmesh remesh in.nrrd out.ply --label one", 2, &["whole numbers"]);
}
