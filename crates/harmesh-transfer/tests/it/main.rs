//! Attributes carried from a fine sheet to a coarse one.

use std::sync::Arc;

use harmesh_mesh::shapes::icosphere;
use harmesh_mesh::{
    Adjacency, Attribute, Domain, Mesh, Paint, Role, Texture, Values, Vec3, area_vector,
};
use harmesh_spatial::{MeshIndex, Walker};
use harmesh_transfer::{Source, Viewing};

/// The graph of `height` over the unit square, with cells between the given `xs` and `rows` of them.
fn sheet(xs: &[f64], rows: u32, height: impl Fn(f64) -> f64) -> Mesh {
    let row = |j| {
        xs.iter()
            .map(|&x| Vec3::new(x, f64::from(j) / f64::from(rows), height(x)))
            .collect::<Vec<_>>()
    };
    let n = xs.len() as u32;
    let cells = (0..rows).flat_map(|j| (0..n - 1).map(move |i| j * n + i));
    let faces = cells.flat_map(|a| [[a, a + 1, a + n + 1], [a, a + n + 1, a + n]]).collect();
    Mesh::new((0..=rows).flat_map(row).collect(), faces).unwrap()
}

fn even(cells: u32) -> Vec<f64> {
    (0..=cells).map(|i| f64::from(i) / f64::from(cells)).collect()
}

fn center(triangle: [Vec3; 3]) -> Vec3 {
    triangle.iter().sum::<Vec3>() / 3.0
}

/// Gives each corner the `row` for its position and its face.
fn with<const N: usize>(
    mut mesh: Mesh,
    role: Role,
    row: impl Fn(Vec3, [Vec3; 3]) -> [f64; N],
) -> Mesh {
    let values =
        mesh.triangles().flat_map(|face| face.map(|corner| row(corner, face))).flatten().collect();
    let name = format!("{role:?}");
    mesh.add_attribute(Attribute::new(name, role, Domain::Corner, N, Values::Real(values)))
        .unwrap();
    mesh
}

fn fitted(source: &Mesh, coarse: &Mesh, paints: &[Paint]) -> Mesh {
    let adjacency = Adjacency::of(source);
    let source = Source::new(Walker::new(source, &adjacency), MeshIndex::new(source));
    source.carry_onto(coarse, Viewing { paints, ..Viewing::default() }).unwrap()
}

fn rows<const N: usize>(mesh: &Mesh, role: Role) -> Vec<[f64; N]> {
    let attribute = mesh.attributes().iter().find(|attribute| attribute.role == role).unwrap();
    let Values::Real(values) = &attribute.values else { panic!("not real numbers") };
    values.as_chunks().0.to_vec()
}

#[test]
fn a_bevel_does_not_streak_the_flat_beside_it() {
    let xs = [&[0.0, 0.002][..], &even(40)[1..]].concat();
    let source = with(sheet(&xs, 40, |x| x.min(0.002)), Role::Normal, |p, _| {
        if p.x == 0.0 { [-0.8, 0.0, 0.6] } else { [0.0, 0.0, 1.0] }
    });
    let mesh = fitted(&source, &sheet(&even(1), 1, |x| x.min(0.002)), &[]);
    assert!(rows::<3>(&mesh, Role::Normal).iter().all(|normal| normal[2] > 0.999));
}

#[test]
fn facets_stay_flat_and_a_smooth_ball_stays_smooth() {
    let own = |face| area_vector(&face).normalize();
    let coarse = icosphere(1);
    let faceted =
        fitted(&with(icosphere(3), Role::Normal, |_, face| own(face).into()), &coarse, &[]);
    for (normals, face) in rows::<3>(&faceted, Role::Normal).chunks(3).zip(coarse.triangles()) {
        assert!(
            normals.iter().all(|&normal| Vec3::from(normal).angle(&own(face)) < 1f64.to_radians())
        );
    }
    let smooth = fitted(&with(icosphere(3), Role::Normal, |p, _| p.into()), &coarse, &[]);
    let mut normals = rows::<3>(&smooth, Role::Normal);
    let places = coarse.triangles().flatten();
    assert!(
        normals.iter().zip(places).all(|(&normal, place)| Vec3::from(normal).angle(&place) < 0.02)
    );
    normals.sort_by(|a, b| a.partial_cmp(b).unwrap());
    normals.dedup();
    assert_eq!(normals.len(), coarse.positions().len());
}

#[test]
fn a_hard_edge_between_curved_sides_stays_hard() {
    let height = |x: f64| 0.6 * (x - 0.5).abs() + (x - 0.5).powi(2);
    let normal = |p: Vec3, face| {
        let slope = 0.6 * (center(face).x - 0.5).signum() + 2.0 * (p.x - 0.5);
        Vec3::new(-slope, 0.0, 1.0).normalize()
    };
    let source = with(sheet(&even(40), 8, height), Role::Normal, |p, face| normal(p, face).into());
    let source = with(source, Role::Tangent, |p, face| {
        let n = normal(p, face);
        [n.z, 0.0, -n.x, -1.0]
    });
    let mesh = fitted(&source, &sheet(&even(8), 2, height), &[]);
    let wanted = mesh.triangles().flat_map(|face| face.map(|p| normal(p, face)));
    let found = rows::<3>(&mesh, Role::Normal).into_iter().zip(rows::<4>(&mesh, Role::Tangent));
    for ((found, [x, y, z, hand]), wanted) in found.zip(wanted) {
        assert!(Vec3::from(found).angle(&wanted) < 0.02);
        assert!(Vec3::new(x, y, z).dot(&Vec3::from(found)).abs() < 1e-9 && x > 0.0 && hand == -1.0);
    }
}

/// A sheet whose two islands meet at x = 0.3, at opposite sides of the atlas.
fn two_islands() -> Mesh {
    with(sheet(&even(40), 40, |_| 0.0), Role::TexCoord, |p, face| {
        [0.05 + 0.2 * p.x + if center(face).x < 0.3 { 0.0 } else { 0.7 }, 0.4 + 0.2 * p.y]
    })
}

#[test]
fn a_face_across_a_seam_takes_the_island_that_most_of_it_is_on() {
    let mesh = fitted(&two_islands(), &sheet(&even(4), 4, |_| 0.0), &[]);
    for (uvs, face) in rows::<2>(&mesh, Role::TexCoord).chunks(3).zip(mesh.triangles()) {
        let island = if center(face).x < 0.25 { 0.049..0.111 } else { 0.809..0.951 };
        assert!(uvs.iter().all(|[u, _]| island.contains(u)), "{uvs:?}");
    }
}

#[test]
fn an_image_is_not_stretched_where_it_goes_on_beyond_its_island() {
    let mut source = two_islands();
    let materials = Values::Integer(vec![0; source.faces().len()]);
    source
        .add_attribute(Attribute::new("material", Role::Material, Domain::Face, 1, materials))
        .unwrap();
    // Stripes of period 0.1, so that the two islands join without a seam in the picture.
    let stripe = |u: f64| 0.5 + 0.5 * (u * 10.0 * std::f64::consts::TAU).sin();
    let mut paint = Paint::default();
    let texels = (0..500).map(|i| [(255.0 * stripe((f64::from(i) + 0.5) / 500.0)) as u8; 4]);
    paint.texture = Texture::new(500, texels.collect()).map(Arc::new);
    let largest_miss = |paints: &[Paint]| {
        let mesh = fitted(&source, &sheet(&even(4), 4, |_| 0.0), paints);
        let corners = rows::<2>(&mesh, Role::TexCoord).into_iter().zip(mesh.triangles().flatten());
        corners.map(|([u, _], p)| (stripe(u) - stripe(0.05 + 0.2 * p.x)).abs()).fold(0.0, f64::max)
    };
    let (blind, seeing) = (largest_miss(&[]), largest_miss(&[paint]));
    assert!(blind > 0.25 && seeing < 0.5 * blind, "{blind} and {seeing}");
}

#[test]
fn skin_weights_are_blended_by_joint() {
    let first = |p: Vec3| if p.x < 0.25 { 0 } else { 1 };
    let mut source = sheet(&even(2), 1, |_| 0.0);
    let joints = source.positions().iter().flat_map(|&p| [3 + first(p), 0]).collect();
    let weights = Values::Real([1.0, 0.0].repeat(6));
    source
        .add_attribute(Attribute::new(
            "j",
            Role::Joints,
            Domain::Vertex,
            2,
            Values::Integer(joints),
        ))
        .unwrap();
    source.add_attribute(Attribute::new("w", Role::Weights, Domain::Vertex, 2, weights)).unwrap();
    let mesh = fitted(&source, &sheet(&[0.125, 1.0], 1, |_| 0.0), &[]);
    assert_eq!(mesh.attributes()[0].values, Values::Integer([3, 4, 4, 0].repeat(2)));
    assert_eq!(rows::<2>(&mesh, Role::Weights), [[0.75, 0.25], [1.0, 0.0]].repeat(2));
}

#[test]
fn a_slit_along_a_valley_keeps_its_two_sides() {
    // The sides are one chart, since the jump between them ends halfway.
    let step = |p: Vec3, face| [if center(face).x > 0.5 { (p.y - 0.5).max(0.0) } else { 0.0 }];
    let source = with(sheet(&even(8), 8, |x| (x - 0.5).abs()), Role::Field, step);
    let coarse = sheet(&even(2), 3, |x| (x - 0.5).abs().max(0.01));
    let expected = rows::<1>(&with(coarse.clone(), Role::Field, step), Role::Field);
    let found = rows::<1>(&fitted(&source, &coarse, &[]), Role::Field);
    for ([found], [expected]) in found.into_iter().zip(expected) {
        assert!((found - expected).abs() < 1e-9, "{found} for {expected}");
    }
}
