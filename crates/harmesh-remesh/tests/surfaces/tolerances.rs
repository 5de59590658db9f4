use harmesh_measure::sample_evenly;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

/// The largest distance between two meshes among many samples, without the library's bound.
fn sampled_hausdorff(a: &Mesh, b: &Mesh) -> f64 {
    let one_way = |from: &Mesh, to: &Mesh| {
        let (samples, to) = (sample_evenly(from, 10_000), MeshTarget::new(to));
        let points =
            samples.iter().map(|sample| sample.point).chain(from.positions().iter().copied());
        points.map(|point| to.closest(point, None).unwrap().distance()).fold(0.0, f64::max)
    };
    one_way(a, b).max(one_way(b, a))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_tolerance_holds_on_random_shapes(kind in 0..3usize, waves in [0.0..7.0, 0.0..7.0f64], roughness in 0.0..0.01, tolerance in 0.004..0.08) {
        let base = [shapes::icosphere(3), shapes::cube(10), graph(24, |x, _| 0.5 + 0.1 * x)];
        let bump = |p: Vec3| 0.15 * (waves[0] * p.x).sin() * (waves[1] * p.y).cos() + roughness * noise(p);
        let source = mapped(&base[kind], |p| p * (1.0 + bump(p)));
        let result = run(&source, Goal::Tolerance(tolerance));
        prop_assert!(result.error.bounded && result.error.hausdorff <= tolerance);
        prop_assert!(sampled_hausdorff(&result.mesh, &source) <= result.error.hausdorff);
        prop_assert!(result.mesh.positions().len() < source.positions().len());
        prop_assert_eq!(Topology::of(&result.mesh), Topology::of(&source));
        prop_assert_eq!(Defects::of(&result.mesh), Defects::of(&source));
    }
}

#[test]
fn a_sphere_takes_little_more_than_the_fewest_vertices_possible() {
    // Equilateral faces of circumradius r straddle the unit sphere by r²/4, and 2n of them cover it.
    let tolerance = 0.005;
    let fewest = 4.0 * std::f64::consts::PI / (2.0 * 0.75 * 3f64.sqrt() * 4.0 * tolerance);
    let vertices = run(&shapes::icosphere(5), Goal::Tolerance(tolerance)).mesh.positions().len();
    assert!((fewest..1.5 * fewest).contains(&(vertices as f64)), "{vertices} against {fewest}");
}

#[test]
fn a_tolerance_below_every_detail_keeps_the_source() {
    let source = mapped(&shapes::icosphere(2), |p| p * (1.0 + 0.05 * noise(p)));
    let result = run(&source, Goal::RelativeTolerance(1e-9));
    assert_eq!(result.mesh.positions().len(), source.positions().len());
    assert_eq!(result.tolerance, Some(1e-9 * source.bounds().diagonal()));
    assert!(result.error.hausdorff <= 1e-9 * source.bounds().diagonal());
}

#[test]
fn a_source_of_few_large_faces_keeps_its_corners() {
    let slab = |k: u8| {
        let offset = Vec3::new(3.0, 0.1, 0.0) * f64::from(k);
        mapped(&shapes::cube(1 + k), |p| Vec3::new(p.x, 9.0 * p.y, 0.02 * p.z) + offset)
    };
    let source = joined(&[0, 1, 2, 3].map(slab));
    let result = run(&source, Goal::Tolerance(0.002));
    assert_eq!(result.mesh.positions().len(), 4 * 8);
    assert!(sampled_hausdorff(&result.mesh, &source) <= 0.002);
    assert_sound(&result.mesh, &source);
}
