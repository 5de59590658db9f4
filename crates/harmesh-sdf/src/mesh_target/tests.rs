use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values, Vec3, shapes};

use super::MeshTarget;
use crate::Target;

/// Points that fill the cube from -`reach` to `reach` evenly.
fn scattered(count: u32, reach: f64) -> impl Iterator<Item = Vec3> {
    let steps = Vec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
    (1..=count).map(move |k| (steps * f64::from(k)).map(|x| reach * (2.0 * x.fract() - 1.0)))
}

fn cube_distance(point: Vec3) -> f64 {
    let beyond = point.abs().add_scalar(-1.0);
    beyond.sup(&Vec3::zeros()).norm() + beyond.max().min(0.0)
}

fn sheet(cells: u16, surface: impl Fn(f64, f64) -> Vec3) -> Mesh {
    shapes::parametric([cells; 2], [false; 2], surface).unwrap()
}

#[test]
fn the_field_of_a_cube_is_its_signed_distance_at_any_scale_and_place() {
    let cube = shapes::cube(7);
    for (scale, shift) in [(1.0, 0.0), (1e-6, 0.0), (1e3, 5e6)] {
        let place = |point: &Vec3| (point * scale).add_scalar(shift);
        let target = MeshTarget::from(
            cube.with_positions(cube.positions().iter().map(place).collect()).unwrap(),
        );
        for point in scattered(400, 2.0) {
            assert!(
                (target.field(place(&point)).value / scale - cube_distance(point)).abs() < 1e-9
            );
        }
    }
}

#[test]
fn a_leaky_or_inside_out_mesh_has_an_inside_and_a_sheet_has_none() {
    let (positions, faces, _) = shapes::cube(4).into_parts();
    let leaky = faces[6..].to_vec();
    let inside_out = faces.iter().map(|&[a, b, c]| [a, c, b]).collect();
    for faces in [leaky, inside_out] {
        let target = MeshTarget::from(Mesh::new(positions.clone(), faces).unwrap());
        for point in scattered(400, 2.0).filter(|&point| cube_distance(point).abs() > 0.3) {
            assert_eq!(target.field(point).value < 0.0, cube_distance(point) < 0.0);
        }
    }
    let flat = MeshTarget::from(sheet(2, |u, v| Vec3::new(u, v, 0.0)));
    assert_eq!([0.25, -0.25].map(|z| flat.field(Vec3::new(0.5, 0.5, z)).value), [0.25; 2]);
}

#[test]
fn normals_are_smooth_on_a_sphere_and_sharp_on_a_cube() {
    let (sphere, cube) =
        (MeshTarget::from(shapes::icosphere(3)), MeshTarget::from(shapes::cube(1)));
    for point in scattered(100, 0.99) {
        let foot = sphere.project(point, None).unwrap();
        assert!(foot.normal.angle(&foot.point) < 0.012);
        assert!((cube.project(point, None).unwrap().normal.amax() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn projection_stays_on_its_side_of_a_thin_wall() {
    let cube = shapes::cube(8);
    let squashed = cube.positions().iter().map(|p| Vec3::new(p.x, p.y, 0.01 * p.z)).collect();
    let plate = MeshTarget::from(cube.with_positions(squashed).unwrap());
    let top = plate.project(Vec3::new(-0.5, -0.5, 1.0), None).unwrap();
    let below = Vec3::new(0.4, 0.3, -0.05);
    assert!(
        (plate.project(below, Some(&top)).unwrap().point - Vec3::new(0.4, 0.3, 0.01)).norm()
            < 1e-12
    );
    assert!((plate.project(below, None).unwrap().point.z + 0.01).abs() < 1e-12);
}

#[test]
fn projection_crosses_the_cracks_of_a_soup() {
    let whole = sheet(4, |u, v| Vec3::new(u, v, 0.0));
    let faces = (0..32).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
    let soup = MeshTarget::from(Mesh::new(whole.triangles().flatten().collect(), faces).unwrap());
    let start = soup.project(Vec3::zeros(), None).unwrap();
    let foot = soup.project(Vec3::new(0.9, 0.8, 0.1), Some(&start)).unwrap();
    assert!((foot.point - Vec3::new(0.9, 0.8, 0.0)).norm() < 1e-12);
}

#[test]
fn resampling_interpolates_quantities_and_never_averages_labels() {
    let mut fine = sheet(10, |u, v| Vec3::new(u, v, 0.0));
    let ramp = |mesh: &Mesh| mesh.positions().iter().map(|p| 2.0 * p.x - p.y).collect::<Vec<_>>();
    let step = |mesh: &Mesh| {
        Values::Integer(mesh.positions().iter().map(|p| if p.x < 0.45 { 10 } else { 20 }).collect())
    };
    fine.add_attribute(Attribute::new(
        "ramp",
        Role::Field,
        Domain::Vertex,
        1,
        Values::Real(ramp(&fine)),
    ))
    .unwrap();
    fine.add_attribute(Attribute::new("step", Role::Field, Domain::Vertex, 1, step(&fine)))
        .unwrap();
    let coarse = MeshTarget::new(&fine)
        .resample_onto(sheet(7, |u, v| Vec3::new(u, v, 0.0)), &[0; 98], |_| false)
        .unwrap();
    let Values::Real(found) = &coarse.attributes()[0].values else {
        panic!("the ramp changed type")
    };
    assert!(
        found.iter().zip(ramp(&coarse)).all(|(found, expected)| (found - expected).abs() < 1e-12)
    );
    assert_eq!(coarse.attributes()[1].values, step(&coarse));
}
