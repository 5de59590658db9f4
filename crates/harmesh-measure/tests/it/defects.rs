use harmesh_measure::*;
use harmesh_mesh::{Mesh, Vec3, shapes};
use harmesh_sdf::MeshTarget;

use crate::{mapped, soup};

/// Whether the unit right triangle crosses a face made of its vertices 0 to 2 and `others` from 3.
fn crosses(face: [u32; 3], others: &[[f64; 3]]) -> bool {
    let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]].iter().chain(others);
    let mesh =
        Mesh::new(points.map(|&point| point.into()).collect(), vec![[0, 1, 2], face]).unwrap();
    crossing_faces(&mesh) == [true; 2]
}

#[test]
fn separate_faces_cross_if_they_pierce_touch_or_overlap() {
    assert!(crosses([3, 4, 5], &[[0.2, 0.2, -1.], [0.2, 0.2, 1.], [2., 2., 1.]]));
    assert!(crosses([3, 4, 5], &[[0.25, 0.25, 0.], [0., 0., 1.], [1., 0., 1.]]));
    assert!(!crosses([3, 4, 5], &[[0.25, 0.25, 1e-30], [0., 0., 1.], [1., 0., 1.]]));
    assert!(crosses([3, 4, 5], &[[0.1, 0.1, 0.], [0.3, 0.1, 0.], [0.1, 0.3, 0.]]));
    assert!(!crosses([3, 4, 5], &[[0.6, 0.6, 0.], [2., 0., 0.], [0., 2., 0.]]));
}

#[test]
fn neighbours_cross_only_beyond_what_they_share() {
    assert!(crosses([0, 3, 4], &[[0.3, 0.3, -1.], [0.3, 0.3, 1.]]));
    assert!(!crosses([0, 3, 4], &[[-0.3, -0.3, -1.], [-0.3, -0.3, 1.]]));
    assert!(crosses([0, 3, 4], &[[2., 1., 0.], [1., 2., 0.]]));
    assert!(!crosses([0, 3, 4], &[[-1., 0., 0.], [0., -1., 0.]]));
    assert!(crosses([1, 0, 3], &[[0.5, 0.5, 0.]]));
    assert!(!crosses([1, 0, 3], &[[0.5, -0.5, 0.]]) && !crosses([1, 0, 3], &[[0.5, 0.5, 1e-9]]));
}

#[test]
fn a_mirrored_shell_is_inward_and_flipped_everywhere() {
    let sphere = shapes::icosphere(1);
    let mirrored = mapped(&sphere, |point| -point);
    assert_eq!([&sphere, &mirrored].map(|mesh| Defects::of(mesh).inward_shells), [0, 1]);
    assert_eq!(flipped_faces(&mirrored, &MeshTarget::new(&sphere)), [true; 80]);
    assert_eq!(flipped_faces(&sphere, &MeshTarget::new(&sphere)), [false; 80]);
}

#[test]
fn three_faces_on_an_edge_and_a_collinear_face_are_counted() {
    let page = |tip| [[0., 0., 0.], [1., 0., 0.], tip];
    let line = [[5., 0., 0.], [6., 0., 0.], [7., 0., 0.]];
    let defects =
        Defects::of(&soup(&[page([0., 1., 0.]), page([0., -1., 0.]), page([0., 0., 1.]), line]));
    assert_eq!((defects.non_manifold_edges, defects.non_manifold_vertices), (1, 2));
    assert_eq!((defects.collinear_faces, defects.crossing_faces), (1, 0));
}

#[test]
fn topology_gives_genus_and_loops() {
    let of = |wraps| {
        let topology =
            Topology::of(&shapes::parametric([5, 4], wraps, |u, v| Vec3::new(u, v, 0.0)).unwrap());
        (topology.genus, topology.boundary_loops, topology.components)
    };
    assert_eq!(
        [[true, true], [true, false], [false, false]].map(of),
        [(Some(1), 0, 1), (Some(0), 2, 1), (Some(0), 1, 1)]
    );
}

#[test]
fn a_cube_has_half_squares() {
    let quality = Quality::of(&shapes::cube(2));
    let found = [quality.min_angle, quality.mean_min_angle, quality.max_angle];
    assert!(
        found
            .iter()
            .zip([45.0, 45.0, 90.0])
            .all(|(found, expected)| (found - expected).abs() < 1e-9)
    );
    assert_eq!(Quality::of(&soup(&[[[0., 0., 0.], [1., 0., 0.], [1., 0.05, 0.]]])).slivers, 1);
}
