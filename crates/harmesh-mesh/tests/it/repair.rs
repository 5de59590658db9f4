use std::borrow::Cow;

use harmesh_mesh::*;

use crate::{SQUARE, mesh};

fn soup(mesh: &Mesh) -> Mesh {
    let faces = (0..mesh.faces().len() as u32).map(|face| [0, 1, 2].map(|k| 3 * face + k));
    Mesh::new(mesh.triangles().flatten().collect(), faces.collect()).unwrap()
}

#[test]
fn a_clean_mesh_is_not_copied() {
    let sphere = shapes::icosphere(1);
    let repaired = repair(&sphere);
    assert!(matches!(repaired.mesh, Cow::Borrowed(_)));
    assert_eq!(repaired.repairs, Repairs::default());
}

#[test]
fn a_soup_is_welded_and_its_differing_data_moves_to_the_corners() {
    let mut cube = soup(&shapes::cube(1));
    let numbers = Values::Integer((0..36).collect());
    cube.add_attribute(Attribute::new("n", Role::Field, Domain::Vertex, 1, numbers.clone()))
        .unwrap();
    let repaired = repair(&cube);
    assert_eq!((repaired.mesh.positions().len(), repaired.repairs.duplicate_vertices), (8, 28));
    let attribute = &repaired.mesh.attributes()[0];
    assert_eq!((attribute.domain, &attribute.values), (Domain::Corner, &numbers));
}

#[test]
fn different_groups_are_not_welded() {
    let mut square = soup(&mesh(&SQUARE, &[[0, 1, 2], [0, 2, 3]]));
    square
        .add_attribute(Attribute::new(
            "g",
            Role::Group,
            Domain::Face,
            1,
            Values::Integer(vec![0, 1]),
        ))
        .unwrap();
    assert_eq!(repair(&square).mesh.positions().len(), 6);
}

#[test]
fn each_kind_of_redundancy_is_counted_and_traced() {
    let points = [[9., 9., 9.], SQUARE[0], SQUARE[1], SQUARE[2], SQUARE[3], SQUARE[2]];
    let dirty = mesh(&points, &[[1, 1, 2], [1, 2, 3], [3, 2, 1], [1, 3, 5], [1, 5, 4]]);
    let Repaired { mesh: clean, repairs, vertex_map, face_origin, .. } = repair(&dirty);
    assert_eq!(*clean, mesh(&SQUARE, &[[0, 1, 2], [0, 2, 3]]));
    assert_eq!(vertex_map, [None, Some(0), Some(1), Some(2), Some(3), Some(2)]);
    assert_eq!(face_origin, [1, 4]);
    let Repairs { unused_vertices, duplicate_vertices, collapsed_faces, duplicate_faces, .. } =
        repairs;
    assert_eq!(
        [unused_vertices, duplicate_vertices, collapsed_faces, duplicate_faces],
        [1, 1, 2, 1]
    );
}

#[test]
fn the_minority_of_a_shell_is_turned_over() {
    let sphere = shapes::icosphere(1);
    let mut faces = sphere.faces().to_vec();
    faces.iter_mut().step_by(4).for_each(|face| face.swap(1, 2));
    let mixed = Mesh::new(sphere.positions().to_vec(), faces).unwrap();
    let repaired = repair(&mixed);
    assert_eq!((&*repaired.mesh, repaired.repairs.reversed_faces), (&sphere, 20));
}

#[test]
fn a_moebius_strip_is_one_sided_and_left_as_it_is() {
    let points: Vec<[f64; 3]> = (0..5).map(f64::from).map(|t| [t, t * t, t * t * t]).collect();
    let strip = mesh(&points, &[[0, 1, 2], [2, 1, 3], [2, 3, 4], [4, 3, 0], [4, 0, 1]]);
    let repaired = repair(&strip);
    assert_eq!(*repaired.mesh, strip);
    assert!(!shells(&strip, &repaired.adjacency)[0].orientable);
}
