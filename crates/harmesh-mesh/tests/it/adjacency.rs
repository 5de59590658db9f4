use std::f64::consts::PI;

use harmesh_mesh::*;

use crate::{SQUARE, mesh};

fn euler(mesh: &Mesh) -> usize {
    mesh.positions().len() + mesh.faces().len() - Adjacency::of(mesh).edges().count()
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.triangles().map(|triangle| area_vector(&triangle).dot(&triangle[0]) / 3.0).sum()
}

#[test]
fn shapes_have_the_right_topology_and_face_outward() {
    let (sphere, cube, torus) =
        (shapes::icosphere(4), shapes::cube(3), shapes::torus(2.0, 0.5, [200, 100]).unwrap());
    assert_eq!([&sphere, &cube, &torus].map(euler), [2, 2, 0]);
    for (shape, expected) in [(sphere, 4.0 * PI / 3.0), (cube, 8.0), (torus, PI * PI)] {
        assert!((volume(&shape) / expected - 1.0).abs() < 3e-3);
    }
}

#[test]
fn bad_arrays_are_refused_with_the_offending_element() {
    let points = |x: f64| vec![Vec3::zeros(), Vec3::new(x, 0.0, 0.0), Vec3::y()];
    for bad in [f64::NAN, f64::INFINITY, 1e200] {
        assert_eq!(Mesh::new(points(bad), vec![]), Err(MeshError::BadCoordinate { vertex: 1 }));
    }
    let error = MeshError::IndexOutOfRange { element: 1, index: 3, vertices: 3 };
    assert_eq!(Mesh::new(points(1.0), vec![[0, 1, 2], [0, 1, 3]]), Err(error));
    let short = Attribute::new("heat", Role::Field, Domain::Vertex, 1, Values::Real(vec![0.0]));
    let error = MeshError::WrongLength { name: "heat".into(), found: 1, expected: 4 };
    assert_eq!(mesh(&SQUARE, &[]).add_attribute(short), Err(error));
}

#[test]
fn an_edge_with_three_faces_is_non_manifold_and_counted_once() {
    let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., -1., 0.], [0., 0., 1.]];
    let book = mesh(&points, &[[0, 1, 2], [1, 0, 3], [0, 1, 4]]);
    let adjacency = Adjacency::of(&book);
    assert_eq!(adjacency.across(Corner(0)), Across::NonManifold);
    assert_eq!(adjacency.across(Corner(1)), Across::Boundary);
    assert_eq!(adjacency.edges().count(), 7);
    assert_eq!([0, 2].map(|vertex| adjacency.is_manifold_at(&book, vertex)), [false, true]);
}

#[test]
fn a_jump_in_texture_is_a_seam_and_a_jump_in_normals_is_not() {
    let is_seam = |role, values: [f64; 6]| {
        let mut square = mesh(&SQUARE, &[[0, 1, 2], [0, 2, 3]]);
        square
            .add_attribute(Attribute::new(
                "a",
                role,
                Domain::Corner,
                1,
                Values::Real(values.into()),
            ))
            .unwrap();
        Adjacency::of(&square).is_seam(&square, Corner(2))
    };
    assert!(!is_seam(Role::TexCoord, [0., 1., 2., 0., 2., 3.]));
    assert!(is_seam(Role::TexCoord, [0., 1., 2., 0., 9., 3.]));
    assert!(!is_seam(Role::Normal, [0., 1., 2., 0., 9., 3.]));
}

#[test]
fn sorting_keeps_each_attribute_with_its_element() {
    let mut sphere = shapes::icosphere(2);
    let heights = |mesh: &Mesh, domain| {
        let at = |vertex: &u32| mesh.positions()[*vertex as usize].z;
        Values::Real(match domain {
            Domain::Vertex => mesh.positions().iter().map(|point| point.z).collect(),
            Domain::Corner => mesh.faces().as_flattened().iter().map(at).collect(),
            Domain::Face => mesh.faces().iter().map(|face| at(&face[0])).collect(),
        })
    };
    for domain in [Domain::Vertex, Domain::Corner, Domain::Face] {
        sphere
            .add_attribute(Attribute::new("z", Role::Field, domain, 1, heights(&sphere, domain)))
            .unwrap();
    }
    let sorted = sphere.spatially_sorted();
    assert_ne!(sorted.faces(), sphere.faces());
    assert!((volume(&sorted) - volume(&sphere)).abs() < 1e-12);
    for attribute in sorted.attributes() {
        assert_eq!(attribute.values, heights(&sorted, attribute.domain));
    }
}
