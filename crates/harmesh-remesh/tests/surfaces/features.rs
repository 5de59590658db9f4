use std::f64::consts::TAU;

use harmesh_mesh::{area_vector, repair};

use crate::*;

fn gap_to_a_vertex(mesh: &Mesh, point: Vec3) -> f64 {
    mesh.positions().iter().map(|vertex| (vertex - point).norm()).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_finely_divided_cube_comes_back_exactly() {
    let place = |p: Vec3| p * 0.37 + Vec3::new(0.1, 7.3, -2.9);
    for goal in [Goal::Vertices(8), Goal::default()] {
        let mesh = run(&mapped(&shapes::cube(20), place), goal).mesh;
        assert_eq!((mesh.positions().len(), mesh.faces().len()), (8, 12));
        assert!(
            shapes::cube(1)
                .positions()
                .iter()
                .all(|&corner| mesh.positions().contains(&place(corner)))
        );
    }
}

#[test]
fn a_cube_stays_a_cube_at_any_budget() {
    for vertices in [9, 50, 700] {
        let result = run(&shapes::cube(12), Goal::Vertices(vertices));
        assert!(result.error.hausdorff < 1e-12);
        assert_sound(&result.mesh, &shapes::cube(12));
    }
}

#[test]
fn a_concave_outline_keeps_its_corners() {
    let square = graph(20, |_, _| 0.0);
    let is_kept =
        |face: &&Face| face.iter().any(|&v| square.positions()[v as usize].xy().min() < 0.49);
    let ell = repair(&with_faces(&square, square.faces().iter().filter(is_kept).copied()))
        .mesh
        .into_owned();
    let mesh = run(&ell, Goal::Vertices(6)).mesh;
    for [x, y] in [[0.0, 0.0], [1.0, 0.0], [1.0, 0.5], [0.5, 0.5], [0.5, 1.0], [0.0, 1.0]] {
        assert_eq!(gap_to_a_vertex(&mesh, Vec3::new(x, y, 0.0)), 0.0);
    }
    assert!((mesh.area() - 0.75).abs() < 1e-12);
}

#[test]
fn open_rims_do_not_shrink() {
    let tube = |u: f64, v: f64| Vec3::new((TAU * u).cos(), (TAU * u).sin(), 2.0 * v);
    let tube = shapes::parametric([120, 20], [true, false], tube).unwrap();
    let mesh = run(&tube, Goal::Vertices(48)).mesh;
    assert!((mesh.area() / tube.area() - 1.0).abs() < 0.005);
    assert_sound(&mesh, &tube);
}

#[test]
fn a_flat_disc_spends_its_vertices_on_its_rim() {
    let ring = |u: f64, v: f64| Vec3::new((TAU * u).cos(), -(TAU * u).sin(), 0.0) * (0.5 + 0.5 * v);
    let ring = shapes::parametric([200, 8], [true, false], ring).unwrap();
    let result = run(&ring, Goal::Vertices(60));
    // With 35 and 25 sides, both polygons are r π² / 2n² = 0.004 inside their circles.
    assert!(result.error.hausdorff < 0.004, "{:?}", result.error);
    assert_sound(&result.mesh, &ring);
}

#[test]
fn a_spike_keeps_its_tip() {
    let spiked = mapped(&shapes::icosphere(4), |p| if p == Vec3::z() { p * 1.6 } else { p });
    let result = run(&spiked, Goal::Vertices(150));
    assert!(gap_to_a_vertex(&result.mesh, Vec3::z() * 1.6) < 0.03, "{:?}", result.error);
    assert_sound(&result.mesh, &spiked);
}

#[test]
fn a_cylinder_of_long_slivers_keeps_its_creases() {
    let profile = [[0.0, 0.0], [1.0, 0.0], [1.0, 8.0], [0.0, 8.0]];
    let lathe = |u: f64, v: f64| {
        let [radius, z] = profile[(3.0 * v).round() as usize];
        Vec3::new(radius * (TAU * u).cos(), radius * (TAU * u).sin(), z)
    };
    let cylinder =
        repair(&shapes::parametric([400, 3], [true, false], lathe).unwrap()).mesh.into_owned();
    let result = run(&cylinder, Goal::Vertices(64));
    // Two 32-gons inside the rims would be π² / 2048 = 0.0048 away.
    assert!(result.error.hausdorff < 0.0048, "{:?}", result.error);
    let is_cap_or_side = |slope: f64| !(0.02..0.999).contains(&slope);
    assert!(
        result
            .mesh
            .triangles()
            .all(|triangle| is_cap_or_side(area_vector(&triangle).normalize().z.abs()))
    );
    assert_sound(&result.mesh, &cylinder);
}

#[test]
fn no_vertex_changes_side_on_a_thin_plate() {
    let bend = |x: f64| 0.3 * (2.0 * x).sin();
    let plate = mapped(&shapes::cube(24), |p| Vec3::new(p.x, p.y, bend(p.x) + 0.004 * p.z));
    let result = run(&plate, Goal::Vertices(120));
    assert!(result.error.hausdorff < 0.008, "{:?}", result.error);
    assert_eq!(Defects::of(&result.mesh), Defects::default());
    let volume: f64 = result.mesh.triangles().map(|t| area_vector(&t).dot(&t[0]) / 3.0).sum();
    assert!((volume / 0.032 - 1.0).abs() < 0.15, "{volume}");
}

#[test]
fn the_walls_of_a_thin_shell_do_not_cross() {
    let outer = shapes::icosphere(4);
    let inner = reversed(&mapped(&outer, |p| {
        Vec3::new(0.8 * p.x + 0.6 * p.y, 0.8 * p.y - 0.6 * p.x, p.z) * 0.995
    }));
    let shell = joined(&[outer, inner]);
    let result = run(&shell, Goal::Vertices(300));
    assert_eq!(Defects::of(&result.mesh), Defects::of(&shell));
    // To clear each other the walls must each keep to one side, which costs 0.032 at the very least.
    assert!(result.error.hausdorff < 3.0 * 0.032, "{:?}", result.error);
}

#[test]
fn noise_is_averaged_away_and_not_taken_for_creases() {
    let sphere = shapes::icosphere(5);
    let noisy = mapped(&sphere, |p| p * (1.0 + 0.012 * noise(p)));
    let [from_clean, from_noisy] =
        [&sphere, &noisy].map(|source| run(source, Goal::Vertices(100)).mesh);
    let ratio = measure(&from_noisy, &sphere).rms / measure(&from_clean, &sphere).rms;
    assert!(ratio < 1.3, "{ratio}");
    assert_sound(&from_noisy, &sphere);
}

#[test]
fn a_terraced_block_loses_no_corner_to_a_plane_that_only_passes_by() {
    // Columns of whole heights. The planes of the large terraces cut through the walls of the others.
    let height = |x: i32, y: i32| match (x, y) {
        (0..6, 0..12) => 1 + y / 6,
        (6..12, 0..12) => 1 + (x * x + 3 * y * y + x * y) / 7 % 4,
        _ => 0,
    };
    let is_in = |[x, y, z]: [i32; 3]| (0..height(x, y)).contains(&z);
    let mut corners = Vec::new();
    for (n, axis) in (0..14 * 14 * 6).flat_map(|n| [0, 1, 2].map(|axis| (n, axis))) {
        let cell = [n % 14 - 1, n / 14 % 14 - 1, n / 196 - 1];
        let next = std::array::from_fn(|k| cell[k] + i32::from(k == axis));
        let unit = |k: usize| Vec3::ith((axis + k) % 3, 1.0);
        let (u, v) = if is_in(cell) { (unit(1), unit(2)) } else { (unit(2), unit(1)) };
        let at = Vec3::from(next.map(f64::from));
        if is_in(cell) != is_in(next) {
            corners.extend([at, at + u, at + u + v, at, at + u + v, at + v]);
        }
    }
    let faces = (0..corners.len() as u32 / 3).map(|f| [3 * f, 3 * f + 1, 3 * f + 2]).collect();
    let block = repair(&Mesh::new(corners, faces).unwrap()).mesh.into_owned();
    let mut options = RemeshOptions::new(Goal::Vertices(block.positions().len() / 2));
    options.effort = harmesh_remesh::Effort::Fast;
    let mesh = remesh(Source::Mesh(&block), &options, &Control::default()).unwrap().mesh;
    assert!(measure(&mesh, &block).hausdorff < 1e-9);
}
