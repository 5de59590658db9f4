use harmesh_mesh::area_vector;

use crate::*;

const BUDGET: Goal = Goal::Vertices(150);

/// Checks that `dirty`, which has the shape of the blob, gives as good a result.
#[track_caller]
fn assert_as_good_as_clean(dirty: &Mesh) -> Remeshed {
    let result = run(dirty, BUDGET);
    assert_eq!(result.mesh.positions().len(), 150);
    assert_sound(&result.mesh, &blob());
    assert!(measure(&result.mesh, &blob()).rms < 1.1 * run(&blob(), BUDGET).error.rms);
    assert_eq!(result.repairs, Defects::of(dirty).repairs);
    result
}

#[test]
fn a_soup_with_unused_vertices_duplicate_faces_and_mixed_winding() {
    let mut triangles: Vec<[Vec3; 3]> = blob().triangles().collect();
    triangles.iter_mut().step_by(5).for_each(|triangle| triangle.swap(0, 1));
    triangles.extend_from_within(..7);
    let faces = (0..triangles.len() as u32).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
    let positions = triangles.into_iter().flatten().chain([Vec3::repeat(99.0)]).collect();
    let repairs = assert_as_good_as_clean(&Mesh::new(positions, faces).unwrap()).repairs;
    assert_eq!(
        (repairs.unused_vertices, repairs.duplicate_faces, repairs.reversed_faces),
        (1, 7, 1024)
    );
}

#[test]
fn zero_length_edges_and_collinear_faces() {
    let (mut positions, mut faces, _) = blob().into_parts();
    for face in (0..faces.len()).step_by(40) {
        let ([a, b, c], new) = (faces[face], positions.len() as u32);
        let share = if face % 80 == 0 { 0.0 } else { 0.5 };
        positions.push(positions[a as usize].lerp(&positions[b as usize], share));
        faces[face] = [a, b, new];
        faces.extend([[b, c, new], [c, a, new]]);
    }
    let result = assert_as_good_as_clean(&Mesh::new(positions, faces).unwrap());
    assert_eq!(result.repairs.duplicate_vertices, 64);
}

#[test]
fn an_inside_out_shell_stays_inside_out() {
    let source = reversed(&blob());
    assert_sound(&run(&source, BUDGET).mesh, &source);
}

#[test]
fn non_manifold_places_are_held_and_the_rest_is_simplified() {
    let (mut positions, mut faces, _) = blob().into_parts();
    let ([a, b, _], [hub, ..], count) = (faces[0], faces[3000], positions.len() as u32);
    let above = |vertex: u32, lift: Vec3| positions[vertex as usize] * 1.3 + lift;
    let tips = [above(a, Vec3::zeros()), above(hub, Vec3::x() * 0.1), above(hub, Vec3::y() * 0.1)];
    let held = [a, b, hub].map(|vertex| positions[vertex as usize]);
    positions.extend(tips);
    faces.extend([[a, b, count], [hub, count + 1, count + 2]]);
    let source = Mesh::new(positions, faces).unwrap();
    let result = run(&source, BUDGET);
    assert!(held.iter().all(|point| result.mesh.positions().contains(point)));
    assert_eq!(Defects::of(&result.mesh), Defects::of(&source));
    assert!(result.error.rms < 1.2 * run(&blob(), BUDGET).error.rms);
}

#[test]
fn parts_that_cross_are_each_meshed_whole() {
    let sphere = shapes::icosphere(4);
    let pair = joined(&[sphere.clone(), mapped(&sphere, |p| p + Vec3::new(0.7, 0.1, 0.0))]);
    let result = run(&pair, Goal::Vertices(300));
    assert_eq!(Topology::of(&result.mesh), Topology::of(&pair));
    assert!(result.error.rms < 1.15 * run(&sphere, BUDGET).error.rms, "{:?}", result.error);
}

#[test]
fn thousands_of_tiny_components_all_survive() {
    let grain = |k: u32| {
        mapped(&shapes::icosphere(0), |p| {
            p * 0.01 + Vec3::new((k % 50).into(), (k / 50).into(), 0.0)
        })
    };
    let dust = joined(&(0..2000).map(grain).collect::<Vec<_>>());
    let mut options = RemeshOptions::new(Goal::Vertices(12_000));
    options.effort = harmesh_remesh::Effort::Fast;
    let mesh = remesh(Source::Mesh(&dust), &options, &Control::default()).unwrap().mesh;
    assert_eq!((mesh.positions().len(), Topology::of(&mesh)), (12_000, Topology::of(&dust)));
    assert_eq!(
        try_run(&dust, BUDGET),
        Err(RemeshError::BudgetTooSmall { vertices: 8000, faces: 8000 })
    );
}

#[test]
fn a_single_triangle_is_kept_or_divided() {
    let triangle = Mesh::new(vec![Vec3::zeros(), Vec3::x(), Vec3::y()], vec![[0, 1, 2]]).unwrap();
    for (goal, vertices) in [(Goal::default(), 3), (Goal::Vertices(3), 3), (Goal::Vertices(20), 20)]
    {
        let mesh = run(&triangle, goal).mesh;
        assert_eq!(mesh.positions().len(), vertices);
        assert!(
            (mesh.triangles().map(|triangle| area_vector(&triangle).z).sum::<f64>() - 0.5).abs()
                < 1e-12
        );
    }
}

#[test]
fn a_source_without_area_is_refused() {
    let line = Mesh::new(vec![Vec3::zeros(), Vec3::x(), Vec3::x() * 2.0], vec![[0, 1, 2]]).unwrap();
    for source in [Mesh::default(), line] {
        assert_eq!(try_run(&source, BUDGET), Err(RemeshError::EmptySource));
    }
}

#[test]
fn a_moebius_strip_keeps_its_one_side() {
    let strip = shapes::parametric([120, 10], [false; 2], |u, v| {
        let (u, v) = if u == 1.0 { (0.0, 1.0 - v) } else { (u, v) };
        let (turn, across) = (std::f64::consts::TAU * u, (10.0 * v).round() / 15.0 - 1.0 / 3.0);
        let radius = 1.0 + across * (turn / 2.0).cos();
        Vec3::new(radius * turn.cos(), radius * turn.sin(), across * (turn / 2.0).sin())
    });
    let result = run(&strip.unwrap(), Goal::Vertices(80));
    assert_eq!(
        (Defects::of(&result.mesh).one_sided_shells, Topology::of(&result.mesh).boundary_loops),
        (1, 1)
    );
    assert!(result.error.hausdorff < 0.02, "{:?}", result.error);
}

#[test]
fn scale_and_place_do_not_change_the_error() {
    let usual = run(&blob(), Goal::Vertices(300)).error.rms;
    for (scale, shift) in [(1e-6, 0.0), (1e6, 0.0), (1.0, 5e6), (1e-25, 0.0), (1e30, 0.0)] {
        let moved = mapped(&blob(), |p| (p * scale).add_scalar(shift));
        let rms = run(&moved, Goal::Vertices(300)).error.rms / scale;
        assert!((rms / usual - 1.0).abs() < 0.04, "{scale} {shift}: {rms} against {usual}");
    }
}
