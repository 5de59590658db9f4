use std::f64::consts::TAU;

use harmesh_geometry::{FeatureKind, FeatureOptions, Features};
use harmesh_mesh::shapes::{cube, icosphere, parametric};
use harmesh_mesh::{Adjacency, Attribute, Curves, Domain, Mesh, Polyline, Role, Values, Vec3};

pub(crate) fn features(mesh: &Mesh) -> Features {
    Features::of(mesh, &Adjacency::of(mesh), &FeatureOptions::default())
}

fn edges(features: &Features, kind: FeatureKind) -> usize {
    let curves = features.curves.iter().filter(|curve| curve.kind == kind);
    curves.map(|curve| curve.line.segments().count()).sum()
}

fn with_noise(mesh: &Mesh, size: f64) -> Mesh {
    let noise = |i: usize| ((i as f64 * 12.9898).sin() * 43758.5453).rem_euclid(1.0) - 0.5;
    let moved = mesh.positions().iter().enumerate().map(|(i, p)| p * (1.0 + size * noise(i)));
    mesh.with_positions(moved.collect()).unwrap()
}

#[test]
fn a_cube_has_twelve_creases_and_eight_corners() {
    for divisions in [1, 5] {
        let found = features(&cube(divisions));
        assert_eq!((found.curves.len(), found.corners.len()), (12, 8));
        assert_eq!(edges(&found, FeatureKind::Crease), 12 * usize::from(divisions));
    }
}

#[test]
fn noise_is_not_taken_for_creases() {
    let rough = with_noise(&icosphere(4), 0.05);
    let adjacency = Adjacency::of(&rough);
    let normal = |face| harmesh_mesh::area_vector(&rough.triangle(face));
    let is_sharp = |&edge: &harmesh_mesh::Corner| {
        matches!(adjacency.across(edge), harmesh_mesh::Across::Face(twin)
            if normal(edge.face()).angle(&normal(twin.face())) > 35f64.to_radians())
    };
    assert!(adjacency.edges().filter(is_sharp).count() > 500);
    assert_eq!(features(&rough), Features::default());
}

#[test]
fn creases_are_found_through_noise() {
    assert_eq!(edges(&features(&with_noise(&cube(16), 0.02)), FeatureKind::Crease), 12 * 16);
}

#[test]
fn a_gentle_fold_between_planes_is_a_crease() {
    let roof = parametric([8, 4], [false; 2], |u, v| Vec3::new(u, v, 0.05 * (u - 0.5).abs()));
    let found = features(&roof.unwrap());
    assert_eq!((edges(&found, FeatureKind::Crease), found.corners.len()), (4, 6));
}

#[test]
fn a_tube_has_two_rims_without_corners() {
    let tube =
        parametric([24, 3], [true, false], |u, v| Vec3::new((TAU * u).cos(), (TAU * u).sin(), v));
    let found = features(&tube.unwrap());
    assert!(found.corners.is_empty() && found.curves.iter().all(|curve| curve.line.closed));
    assert_eq!((found.curves.len(), edges(&found, FeatureKind::Boundary)), (2, 48));
}

#[test]
fn a_border_between_materials_is_a_seam() {
    let mut sheet = parametric([4, 4], [false; 2], |u, v| Vec3::new(u, v, 0.0)).unwrap();
    let labels = Values::Integer((0..32).map(|face| face / 16).collect());
    sheet.add_attribute(Attribute::new("m", Role::Material, Domain::Face, 1, labels)).unwrap();
    assert_eq!(edges(&features(&sheet), FeatureKind::Seam), 4);
}

#[test]
fn a_spike_has_a_corner_at_its_tip() {
    let sphere = icosphere(3);
    let mut positions = sphere.positions().to_vec();
    positions[100] *= 1.5;
    assert!(features(&sphere.with_positions(positions).unwrap()).corners.contains(&100));
}

#[test]
fn loose_segments_are_joined_into_runs() {
    let positions = (0..5).map(|i| Vec3::new(f64::from(i.min(2)), f64::from(i.max(2)), 0.0));
    let lines = [2, 0, 3, 1].map(|i| Polyline { vertices: vec![i, i + 1], closed: false });
    let curves = Curves::new(positions.collect(), lines.to_vec()).unwrap();
    let found = Features::of_curves(&curves, &FeatureOptions::default());
    assert_eq!((found.curves.len(), found.corners), (2, vec![0, 2, 4]));
}
