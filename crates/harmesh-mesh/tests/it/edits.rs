use harmesh_mesh::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Checks that the mesh is an oriented manifold whose boundary is a feature, and returns its Euler
/// characteristic.
fn check_and_count(editable: &EditableMesh) -> isize {
    let (mesh, _) = editable.to_mesh().unwrap();
    let (adjacency, vertices) = (Adjacency::of(&mesh), editable.vertices().collect::<Vec<_>>());
    assert_eq!(
        (mesh.positions().len(), mesh.faces().len()),
        (editable.vertex_count(), editable.face_count())
    );
    assert!((0..vertices.len() as u32).all(|vertex| adjacency.is_manifold_at(&mesh, vertex)));
    for edge in adjacency.edges() {
        let ends = edge.edge(mesh.faces());
        match adjacency.across(edge) {
            Across::Face(twin) => {
                assert_eq!(twin.edge(mesh.faces()), [ends[1], ends[0]]);
                assert_ne!(
                    twin.previous().vertex(mesh.faces()),
                    edge.previous().vertex(mesh.faces())
                );
            }
            other => assert!(
                other == Across::Boundary
                    && editable.is_feature(ends.map(|end| vertices[end as usize]))
            ),
        }
    }
    (vertices.len() + mesh.faces().len()) as isize - adjacency.edges().count() as isize
}

fn surfaces() -> [(Mesh, isize); 4] {
    let sheet = |wraps| shapes::parametric([5, 3], wraps, |u, v| Vec3::new(u, v, u * v)).unwrap();
    [
        (shapes::icosphere(1), 2),
        (sheet([true, true]), 0),
        (sheet([true, false]), 0),
        (sheet([false, false]), 1),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_edits_keep_the_topology(shape in 0..4usize, edits in prop::collection::vec((0..7u8, any::<prop::sample::Index>()), 1..150)) {
        let (mesh, euler) = &surfaces()[shape];
        let mut editable = EditableMesh::new(mesh);
        for (kind, which) in edits {
            let edge @ [a, b] = *which.get(&editable.edges().collect::<Vec<_>>());
            match kind {
                0 => _ = editable.flip(edge),
                1 => _ = editable.split(edge, Vec3::zeros()),
                2 => _ = editable.compact(),
                3 | 4 => _ = editable.collapse(a, b),
                _ => _ = editable.collapse(b, a),
            }
            prop_assert_eq!(check_and_count(&editable), *euler);
        }
    }
}

#[test]
fn collapsing_stops_at_the_smallest_mesh() {
    let [sphere, _, _, disc] = surfaces();
    for (mesh, smallest) in [(sphere.0, 4), (disc.0, 3)] {
        let mut editable = EditableMesh::new(&mesh);
        while editable
            .edges()
            .collect::<Vec<_>>()
            .into_iter()
            .any(|[a, b]| editable.collapse(a, b) || editable.collapse(b, a))
        {}
        assert_eq!(editable.vertex_count(), smallest);
    }
}

#[test]
fn features_and_pins_restrict_edits() {
    let mut editable = EditableMesh::new(&shapes::icosphere(1));
    let [a, b, c] = editable.face(0);
    editable.mark_feature([a, b]);
    editable.pin(c);
    assert!(!editable.flip([a, b]) && !editable.collapse(a, b) && !editable.collapse(c, a));
    let middle = editable.split([a, b], Vec3::zeros()).unwrap();
    assert_eq!(editable.freedom(middle), Freedom::Curve([a, b]));
    assert!(!editable.collapse(middle, c) && editable.collapse(middle, b));
    assert!(editable.is_feature([a, b]));
}
