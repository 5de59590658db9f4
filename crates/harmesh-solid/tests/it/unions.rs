//! Unions whose volumes are known.

use std::f64::consts::PI;

use harmesh_measure::Topology;
use harmesh_mesh::{Attribute, Control, Domain, Mesh, Role, Values, Vec3, shapes};
use harmesh_solid::{Solid, SolidChanges, SolidOptions, solidify};

use crate::{assert_near, assert_solid, block, inside_out, joined, placed, volume, with_faces};

#[track_caller]
pub(crate) fn solid(source: &Mesh) -> Solid {
    let solid = solidify(source, &SolidOptions::default(), &Control::default()).unwrap();
    assert_solid(&solid.mesh);
    solid
}

/// A turn about no axis of the coordinates.
pub(crate) fn tilted(mesh: &Mesh) -> Mesh {
    let x = Vec3::new(2.0, 3.0, 6.0) / 7.0;
    let y = Vec3::new(3.0, -6.0, 2.0) / 7.0;
    placed(mesh, |p| (p.x * x + p.y * y + p.z * x.cross(&y)).map(|x| f64::from(x as f32)))
}

pub(crate) fn square(height: f64) -> Mesh {
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    Mesh::new(corners.map(|[x, y]| Vec3::new(x, y, height)).into(), vec![[0, 1, 2], [0, 2, 3]])
        .unwrap()
}

#[test]
fn a_solid_comes_back_as_it_is() {
    let torus = shapes::torus(1.0, 0.3, [12, 8]).unwrap();
    let Solid { mesh, changes, .. } = solid(&torus);
    assert_eq!((mesh, changes), (torus, SolidChanges::default()));
}

#[test]
fn overlapping_parts_unite_whichever_way_they_face() {
    let hidden = inside_out(&block([0.25; 3], [0.5; 3]));
    let parts = [block([0.0; 3], [2.0; 3]), inside_out(&block([1.0; 3], [3.0; 3])), hidden];
    let Solid { mesh, changes, .. } = solid(&joined(&parts));
    assert_near(volume(&mesh), 15.0, 1e-6);
    assert!(mesh.positions().contains(&Vec3::new(1.0, 1.0, 2.0)));
    assert_eq!((changes.joined_parts, changes.turned_parts, changes.dropped_parts), (1, 1, 1));
}

#[test]
fn parts_that_share_planes_become_one_even_after_rounding() {
    let upper = block([0.5, 0.0, 1.0], [1.5, 1.0, 2.0]);
    let stack = joined(&[block([0.0; 3], [2.0, 1.0, 1.0]), upper.clone(), upper]);
    for source in [tilted(&stack), stack] {
        let mesh = solid(&source).mesh;
        assert_near(volume(&mesh), 3.0, 3e-4);
        assert_near(mesh.area(), 14.0, 1e-3);
    }
}

#[test]
fn parts_that_touch_at_an_edge_or_a_corner_are_fused() {
    for min in [[1.0, 1.0, 0.0], [1.0; 3]] {
        let mesh =
            solid(&joined(&[block([0.0; 3], [1.0; 3]), block(min, min.map(|x| x + 1.0))])).mesh;
        assert_near(volume(&mesh), 2.0, 1e-3);
        assert_eq!(Topology::of(&mesh).components, 1);
    }
}

#[test]
fn a_ball_without_its_underside_is_filled_and_a_bowl_is_not() {
    let ball = shapes::icosphere(3);
    let above = |z: f64| {
        let is_kept = |face: &[u32; 3]| face.iter().all(|&v| ball.positions()[v as usize].z >= z);
        solid(&with_faces(&ball, ball.faces().iter().copied().filter(is_kept)))
    };
    let (scan, bowl) = (above(-0.85), above(0.0));
    assert_near(volume(&scan.mesh), 4.0 / 3.0 * PI, 0.06);
    assert_eq!((scan.changes.closed_holes, scan.changes.thickened_sheets), (1, 0));
    assert!(volume(&bowl.mesh) < 0.03);
    assert_eq!((bowl.changes.closed_holes, bowl.changes.thickened_sheets), (0, 1));
}

#[test]
fn a_hole_with_a_long_bent_rim_gets_a_flat_lid() {
    // A tall prism over a flower, open at both ends.
    let wall = shapes::parametric([400, 1], [true, false], |u, v| {
        let radius = 1.0 + 0.5 * (10.0 * PI * u).cos();
        Vec3::new(radius * (2.0 * PI * u).cos(), radius * (2.0 * PI * u).sin(), 8.0 * v)
    });
    let Solid { mesh, changes, .. } = solid(&wall.unwrap());
    assert_near(volume(&mesh), 8.0 * 1.125 * PI, 1e-3);
    assert_eq!((changes.closed_holes, changes.thickened_sheets), (2, 0));
}

#[test]
fn a_sheet_that_sticks_out_stays_thin() {
    let source = joined(&[block([-1.0, -1.0, 0.0], [0.5, 2.0, 1.0]), square(0.5)]);
    let (mesh, thickness) = (solid(&source).mesh, 8e-4 * source.bounds().diagonal());
    assert_near(volume(&mesh) - 4.5, 0.5 * thickness, 0.02);
    assert_near(mesh.bounds().max.x, 1.0, thickness);
}

#[test]
fn each_face_keeps_its_material_and_its_colours() {
    let mut source = joined(&[block([0.0; 3], [2.0; 3]), block([1.0; 3], [3.0; 3])]);
    let materials = Values::Integer((0..24).map(|face| face / 12).collect());
    let heights = Values::Real(source.positions().iter().map(|p| p.z).collect());
    source.add_attribute(Attribute::new("m", Role::Material, Domain::Face, 1, materials)).unwrap();
    source.add_attribute(Attribute::new("z", Role::Field, Domain::Vertex, 1, heights)).unwrap();
    let mesh = solid(&source).mesh;
    let [Values::Integer(materials), Values::Real(heights)] =
        [0, 1].map(|k| &mesh.attributes()[k].values)
    else {
        panic!("the attributes changed their kinds");
    };
    for (triangle, &material) in mesh.triangles().zip(materials) {
        assert_eq!(material, i64::from(triangle.iter().any(|p| p.max() > 2.0)));
    }
    assert_eq!(heights.len(), mesh.positions().len());
    assert!(heights.iter().zip(mesh.positions()).all(|(z, p)| (z - p.z).abs() < 1e-6));
}
