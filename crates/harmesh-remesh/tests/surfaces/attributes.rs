use std::f64::consts::TAU;

use harmesh_mesh::{Attribute, Domain, Role, Values};

use crate::*;

fn center(triangle: [Vec3; 3]) -> Vec3 {
    triangle.iter().sum::<Vec3>() / 3.0
}

/// The share of a turn around the z axis, on the same side of the seam at 0 as `inside`.
fn longitude(point: Vec3, inside: Vec3) -> f64 {
    let turns = |p: Vec3| (p.y.atan2(p.x) / TAU).rem_euclid(1.0);
    turns(point) + (turns(inside) - turns(point)).round()
}

fn longitudes(mesh: &Mesh) -> Vec<f64> {
    mesh.triangles()
        .flat_map(|triangle| triangle.map(|corner| longitude(corner, center(triangle))))
        .collect()
}

fn sides(mesh: &Mesh) -> Values {
    Values::Integer(mesh.triangles().map(|triangle| i64::from(center(triangle).z > 0.0)).collect())
}

#[test]
fn a_texture_neither_slides_nor_cracks_and_materials_keep_their_border() {
    let mut torus = shapes::torus(1.0, 0.4, [80, 40]).unwrap();
    torus
        .add_attribute(Attribute::new(
            "u",
            Role::TexCoord,
            Domain::Corner,
            1,
            Values::Real(longitudes(&torus)),
        ))
        .unwrap();
    torus
        .add_attribute(Attribute::new("side", Role::Material, Domain::Face, 1, sides(&torus)))
        .unwrap();
    let mesh = run(&torus, Goal::Vertices(300)).mesh;
    assert_sound(&mesh, &torus);
    let Values::Real(found) = &mesh.attributes()[0].values else {
        panic!("the texture changed type")
    };
    let drift =
        found.iter().zip(longitudes(&mesh)).map(|(found, expected)| (found - expected).abs());
    assert!(drift.fold(0.0, f64::max) < 0.003);
    assert_eq!(mesh.attributes()[1].values, sides(&mesh));
}

#[test]
fn hard_edges_keep_their_normals() {
    let normals = |mesh: &Mesh| {
        let normal = |triangle| harmesh_mesh::area_vector(&triangle).normalize().map(f64::round);
        Values::Real(
            mesh.triangles()
                .flat_map(|triangle| [<[f64; 3]>::from(normal(triangle)); 3])
                .flatten()
                .collect(),
        )
    };
    let mut cube = shapes::cube(6);
    cube.add_attribute(Attribute::new("n", Role::Normal, Domain::Corner, 3, normals(&cube)))
        .unwrap();
    let mesh = run(&cube, Goal::Vertices(8)).mesh;
    assert_eq!(mesh.attributes()[0].values, normals(&mesh));
}

fn with_texture(mut mesh: Mesh, map: impl Fn(&Vec3) -> [f64; 2]) -> Mesh {
    let values = Values::Real(mesh.positions().iter().flat_map(map).collect());
    mesh.add_attribute(Attribute::new("uv", Role::TexCoord, Domain::Vertex, 2, values)).unwrap();
    mesh
}

#[test]
fn texture_coordinates_straddle_a_bent_map_and_stay_put_on_the_rim() {
    let source = with_texture(graph(96, |_, _| 0.0), |p| [p.x + p.x * p.x, p.y]);
    let (source, coarse) = (MeshTarget::new(&source), graph(8, |_, _| 0.0));
    let under = |triangle| source.closest(center(triangle), None).unwrap().face;
    let origins: Vec<u32> = coarse.triangles().map(under).collect();
    let mesh = source.resample_onto(coarse, &origins, |_| false).unwrap();
    let Values::Real(found) = &mesh.attributes()[0].values else { panic!("not real numbers") };
    let shift_at = |x: f64, y: f64| {
        let vertex = mesh.positions().iter().position(|p| *p == Vec3::new(x, y, 0.0)).unwrap();
        found[2 * vertex] - (x + x * x)
    };
    // A chord of x² over a width h is above it by h²/6 on average.
    assert!((shift_at(0.5, 0.5) * 6.0 * 64.0 + 1.0).abs() < 0.15, "{}", shift_at(0.5, 0.5));
    assert!(shift_at(0.5, 0.0).abs() < 1e-12);
}
