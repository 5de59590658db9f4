use std::borrow::Cow;

use proptest::prelude::*;

use crate::*;

/// Numbers from 0 to 1.
fn random(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Moves every vertex by half of `gap`, each in its own direction.
fn shaken(mesh: &Mesh, gap: f64, seed: u64) -> Mesh {
    let mut next = random(seed);
    mapped(mesh, |p| p + Vec3::from_fn(|_, _| next() - 0.5).normalize() * gap / 2.0)
}

/// Quarters about two in five of the triangles, whatever becomes of their neighbours.
fn cut_up(mesh: &Mesh, seed: u64) -> Mesh {
    let mut next = random(seed);
    loose(mesh.triangles().flat_map(|[a, b, c]| {
        let [ab, bc, ca] = [a + b, b + c, c + a].map(|sum| sum / 2.0);
        let quarters = vec![[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]];
        if next() < 0.4 { quarters } else { vec![[a, b, c]] }
    }))
}

#[track_caller]
fn assert_spheres(repaired: &Repaired, count: usize) {
    let (mesh, found) = (&repaired.mesh, shells(&repaired.mesh, &repaired.adjacency));
    assert_eq!((found.len(), open_edges(mesh.faces())), (count, 0));
    assert!(found.iter().all(|shell| shell.closed));
    assert_eq!(2 * mesh.positions().len() - mesh.faces().len(), 4 * count);
}

fn strip(cells: [u16; 2], size: [f64; 2]) -> Mesh {
    shapes::parametric(cells, [false; 2], |u, v| Vec3::new(u * size[0], v * size[1], 0.0)).unwrap()
}

#[test]
fn clean_meshes_are_not_copied() {
    for clean in [shapes::icosphere(2), strip([9, 9], [1.0; 2])] {
        let repaired = mended(&clean, 0.0);
        assert!(matches!(repaired.mesh, Cow::Borrowed(_)) && repaired.backs.is_empty());
        assert_eq!((repaired.repairs, repaired.moved), (Repairs::default(), 0.0));
    }
}

#[test]
fn wide_cracks_close_only_under_a_weld_distance() {
    let cracked = shaken(&loose(shapes::icosphere(2).triangles()), 0.004, 1);
    assert!(mended(&cracked, 0.0).repairs.welded_vertices < 5);
    for weld in [0.005, 0.5, f64::INFINITY] {
        let repaired = mended(&cracked, weld);
        assert_spheres(&repaired, 1);
        assert_eq!(repaired.repairs.welded_vertices, 3 * 320 - 162);
    }
}

#[test]
fn single_precision_far_from_the_origin_counts_as_rounding() {
    let far = mapped(&loose(shapes::icosphere(2).triangles()), |p| p.add_scalar(3000.0));
    let double = shaken(&far, 3e-4, 2);
    let single = mapped(&double, |p| p.map(|x| f64::from(x as f32)));
    assert_spheres(&mended(&single, 0.0), 1);
    assert!(open_edges(mended(&double, 0.0).mesh.faces()) > 900);
}

#[test]
fn the_skins_of_a_thin_wall_are_mended_apart() {
    let outer = loose(shapes::icosphere(2).triangles());
    let inner = loose(outer.triangles().map(|[a, b, c]| [a, c, b].map(|p| p * 0.995)));
    assert_spheres(&mended(&shaken(&joined(&[outer, inner]), 1e-3, 3), 0.02), 2);
}

#[test]
fn features_smaller_than_the_weld_distance_stay() {
    let speck = mapped(&strip([1, 1], [1e-7; 2]), |p| p.add_scalar(2.0));
    let fine = joined(&[strip([40, 40], [1.0; 2]), speck]);
    for source in [fine, strip([50, 1], [1.0, 1e-7]), strip([50, 3], [1.0, 0.01])] {
        assert_eq!(*mended(&source, 0.1).mesh, source);
    }
}

#[test]
fn a_tip_that_touches_an_edge_is_no_junction() {
    let points =
        [[0., 0., 0.], [2., 0., 0.], [1., 1., 0.], [1., 0., 0.], [0., -2., 0.], [2., -2., 0.]];
    assert_eq!(mended(&mesh(&points, &[[0, 1, 2], [3, 4, 5]]), 0.0).repairs, Repairs::default());
}

#[test]
fn patches_of_different_groups_are_joined_but_solids_are_not() {
    let patches = labelled(loose(shapes::cube(1).triangles()), Role::Group, |f| f as i64 / 2);
    assert_spheres(&mended(&patches, 0.0), 1);
    let cubes =
        [0.0, 2.0].map(|x| mapped(&loose(shapes::cube(1).triangles()), |p| p + Vec3::x() * x));
    assert_spheres(&mended(&labelled(joined(&cubes), Role::Group, |f| f as i64 / 12), 0.0), 2);
}

#[test]
fn attributes_are_interpolated_at_junctions() {
    let mut source = cut_up(&cut_up(&shapes::cube(1), 4), 5);
    let field = |p: &Vec3| p.dot(&Vec3::new(1.0, 2.0, 3.0));
    let jumping = source.positions().iter().enumerate().map(|(v, p)| field(p) + (v / 3) as f64);
    let values = Values::Real(jumping.collect());
    source.add_attribute(Attribute::new("f", Role::Field, Domain::Vertex, 1, values)).unwrap();
    let repaired = mended(&source, 0.0);
    assert_eq!(repaired.mesh.faces().len() - source.faces().len(), repaired.repairs.t_junctions);
    assert!(repaired.repairs.t_junctions > 10);
    let corners = repaired.mesh.triangles().zip(&repaired.face_origin);
    let expected = corners.flat_map(|(points, &face)| points.map(|p| field(&p) + f64::from(face)));
    assert_eq!(repaired.mesh.attributes()[0].values, Values::Real(expected.collect()));
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let source = shaken(&cut_up(&shapes::icosphere(4), 6), 1e-6, 7);
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| mended(&source.spatially_sorted(), 0.0).mesh.into_owned())
    });
    assert!(one == five && open_edges(one.faces()) == 0);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    #[test]
    fn junctions_and_cracks_close_together(seed: u64, is_wide: bool, scale in -9..9) {
        let size = 10f64.powi(scale);
        let (gap, weld) = if is_wide { (2e-3 * size, 5e-3 * size) } else { (3e-6 * size, 0.0) };
        let sphere = mapped(&shapes::icosphere(1), |p| p * size);
        let source = shaken(&cut_up(&cut_up(&sphere, seed), !seed), gap, seed);
        let repaired = mended(&source, weld);
        assert_spheres(&repaired, 1);
        assert!((volume(&repaired.mesh) / volume(&sphere) - 1.0).abs() < 2.0 * gap / size);
        for (old, new) in source.positions().iter().zip(&repaired.vertex_map) {
            assert!((old - repaired.mesh.positions()[new.unwrap() as usize]).norm() <= repaired.moved);
        }
    }
}

#[test]
fn a_crack_closes_toward_its_held_side_and_stays_open_between_two() {
    let left = strip([4, 4], [1.0; 2]);
    let both = joined(&[left.clone(), mapped(&left, |p| p + Vec3::x() * 1.004)]);
    for (sides, vertices) in [(&[1.0][..], 45), (&[1.004], 45), (&[1.0, 1.004], 50)] {
        let held = Vec::from_iter(both.positions().iter().map(|p| sides.contains(&p.x)));
        let repaired = repair_holding(&both, &RepairOptions::welding(0.01), &held);
        assert_eq!(repaired.mesh.positions().len(), vertices);
        assert_eq!(held.iter().filter(|held| **held).count(), 5 * sides.len());
        for vertex in (0..held.len()).filter(|&vertex| held[vertex]) {
            let new = repaired.vertex_map[vertex].unwrap() as usize;
            assert_eq!(repaired.mesh.positions()[new], both.positions()[vertex]);
        }
    }
}
