use harmesh_mesh::CancelToken;
use harmesh_sdf::{Formula, Grid, GridOptions, GridTarget, ProjectionError};
use harmesh_solver::{AdaptError, Flow};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 10, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn flows_never_flip_cross_or_raise_the_largest_error(
        waves in prop::array::uniform3(1.0..5.0f64),
        thickness in 0.1..1.0f64,
        alpha in 0.0..=1.0f64,
        step in 0.5..100.0f64,
        [is_spring, fit] in any::<[bool; 2]>(),
    ) {
        let shape = |subdivisions| mapped(&icosphere(subdivisions), |p| {
            Vec3::new(p.x, p.y, thickness * p.z) * (1.0 + 0.25 * (waves[0] * p.x).sin() * (waves[1] * p.y + waves[2]).sin())
        });
        let (start, target) = (shape(2), MeshTarget::from(shape(4)));
        let flow = if is_spring { Flow::Spring } else { Flow::Tensor };
        let adapted = run(&start, Some(&target), |o| (o.alpha, o.step, o.flow, o.fit, o.iterations) = (alpha, Some(step), flow, fit, 15));
        let (before, after) = (defects(&start, &target), defects(&adapted.mesh, &target));
        prop_assert!(after[0] <= before[0] && after[1] <= before[1]);
        prop_assert!(adapted.after.hausdorff <= adapted.before.hausdorff * (1.0 + 1e-6));
        prop_assert!(adapted.history.windows(2).all(|pair| pair[1].flipped <= pair[0].flipped));
    }
}

#[test]
fn more_iterations_are_never_worse() {
    let target = MeshTarget::from(lobed(4));
    let errors = [0, 2, 5, 10, 2000]
        .map(|ceiling| run(&lobed(2), Some(&target), |o| o.iterations = ceiling).after.rms);
    assert!(errors.windows(2).all(|pair| pair[1] <= 1.01 * pair[0]), "{errors:?}");
}

#[test]
fn units_and_position_do_not_matter() {
    let error = |scale: f64, offset: f64| {
        let place = |mesh: Mesh| mapped(&mesh, |p| (p * scale).add_scalar(offset));
        run(&place(lobed(2)), Some(&MeshTarget::from(place(lobed(4)))), |_| {}).after.rms / scale
    };
    let unit = error(1.0, 0.0);
    for (scale, offset) in [(1e-6, 0.0), (1e6, 0.0), (1.0, 5e6)] {
        assert!((error(scale, offset) / unit - 1.0).abs() < 0.01);
    }
}

#[test]
fn the_result_is_the_same_for_any_number_of_threads() {
    let target = MeshTarget::from(lobed(5));
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&lobed(4), Some(&target), |o| o.iterations = 4).mesh)
    };
    assert!(with(1) == with(3));
}

#[test]
fn no_vertex_changes_side_on_a_thin_wall() {
    let lens = |subdivisions| {
        mapped(&icosphere(subdivisions), |p| Vec3::new(p.x, p.y, 0.3 * p.x * p.x + 0.004 * p.z))
    };
    let (start, target) = (lens(2), MeshTarget::from(lens(5)));
    let adapted = run(&start, Some(&target), |_| {});
    let side = |point: &Vec3| target.project(*point, None).unwrap().normal.z > 0.0;
    let inner = start
        .positions()
        .iter()
        .zip(adapted.mesh.positions())
        .filter(|(p, _)| p.xy().norm() < 0.85);
    assert!(inner.clone().count() > 50 && inner.into_iter().all(|(p, q)| side(p) == side(q)));
    assert!(defects(&adapted.mesh, &target)[1] <= defects(&start, &target)[1]);
}

#[test]
fn no_vertex_crosses_a_narrow_slot() {
    // A sheet folded back on itself, with a gap of a twentieth of an edge.
    let folded = |cells| {
        let place = |u: f64, v: f64| {
            let (x, side) = ((2.0 * u - 1.0).abs(), (40.0 * (2.0 * u - 1.0)).tanh());
            Vec3::new(x, v, 0.3 * (3.0 * x).sin() * (2.0 * v).cos() + 0.003 * side)
        };
        parametric(cells, [false; 2], place).unwrap()
    };
    let (start, target) = (folded([16, 8]), MeshTarget::from(folded([256, 64])));
    let moved = run(&start, Some(&target), |_| {}).mesh;
    let is_above = |p: &Vec3| p.z > 0.3 * (3.0 * p.x).sin() * (2.0 * p.y).cos();
    let mut pairs = start.positions().iter().zip(moved.positions()).filter(|(p, _)| p.x > 0.2);
    assert!(moved != start && pairs.all(|(p, q)| is_above(p) == is_above(q)));
    assert!(defects(&moved, &target)[1] <= defects(&start, &target)[1]);
}

#[test]
fn a_tangled_start_unfolds() {
    let twist = |p: &Vec3| {
        (p + 0.25 * Vec3::new((9.0 * p.y).sin(), (8.0 * p.z).sin(), (10.0 * p.x).sin())).normalize()
    };
    let (start, target) = (mapped(&icosphere(3), twist), MeshTarget::from(icosphere(5)));
    assert!(defects(&start, &target)[0] > 100);
    assert_eq!(defects(&run(&start, Some(&target), |_| {}).mesh, &target), [0, 0]);
}

#[test]
fn a_far_start_is_projected_first() {
    let target = MeshTarget::from(lobed(4));
    let adapted = run(&mapped(&icosphere(2), |p| 1.5 * p), Some(&target), |_| {});
    assert!(distance_off(&adapted.mesh, &target) < 1e-12 && adapted.after.rms < 0.03);
}

#[test]
fn a_vertex_that_cannot_be_projected_is_named() {
    let mut positions = icosphere(1).positions().to_vec();
    positions[17] = Vec3::zeros();
    let mesh = icosphere(1).with_positions(positions).unwrap();
    let sphere = Formula::parse("x^2 + y^2 + z^2 - 1").unwrap();
    let error =
        adapt(&mesh, Some(&sphere), &AdaptOptions::default(), &Control::default()).unwrap_err();
    let cause = ProjectionError::VanishingGradient;
    assert_eq!(error, AdaptError::Unprojectable { vertex: 17, position: [0.0; 3], cause });
}

#[test]
fn a_field_without_a_zero_and_a_point_outside_a_grid_say_so() {
    let refuse = |radius: f64, target: &dyn Target| {
        let mesh = mapped(&icosphere(1), |p| radius * p);
        match adapt(&mesh, Some(target), &AdaptOptions::default(), &Control::default()) {
            Err(AdaptError::Unprojectable { cause, .. }) => cause,
            other => panic!("{other:?}"),
        }
    };
    let positive = Formula::parse("x^2 + y^2 + z^2 + 1").unwrap();
    assert_eq!(refuse(0.7, &positive), ProjectionError::NoZeroCrossing);
    let node = |at: usize| Vec3::from([at % 9, at / 9 % 9, at / 81].map(|k| k as f64 / 4.0 - 1.0));
    let values = (0..729).map(|at| node(at).norm() as f32 - 0.6).collect();
    let steps = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| axis / 4.0);
    let grid = Grid::new([9; 3], Vec3::repeat(-1.0), steps, values).unwrap();
    let ball = GridTarget::new(grid, &GridOptions::default()).unwrap();
    assert_eq!(refuse(5.0, &ball), ProjectionError::OutsideGrid);
}

#[test]
fn options_out_of_range_and_empty_meshes_are_refused() {
    let refuse = |mesh: &Mesh, options| {
        adapt(mesh, None, &options, &Control::default()).unwrap_err().to_string()
    };
    assert_eq!(
        refuse(&lobed(0), options(|o| o.alpha = f64::NAN)),
        "alpha must be from 0 to 1, not NaN"
    );
    assert!(refuse(&lobed(0), options(|o| o.step = Some(0.0))).starts_with("the step"));
    assert_eq!(refuse(&Mesh::default(), options(|_| {})), "the mesh has no face with an area");
}

#[test]
fn a_run_can_be_cancelled_from_its_progress() {
    let token = CancelToken::default();
    let control = Control::default().cancelled_by(token.clone()).on_progress(move |progress| {
        if progress.stage == "flow" && progress.fraction > 0.0 {
            token.cancel();
        }
    });
    let outcome = adapt(&lobed(1), None, &AdaptOptions::default(), &control);
    assert!(matches!(outcome, Err(AdaptError::Cancelled(_))));
}

#[test]
fn snapshots_run_from_the_start_to_the_result() {
    let adapted = run(&lobed(2), Some(&MeshTarget::from(lobed(4))), |o| o.snapshots = 4);
    let [first, .., last] = &adapted.snapshots[..] else { panic!("too few snapshots") };
    assert!(adapted.snapshots.len() <= 4 && adapted.history.len() == adapted.iterations + 1);
    assert_eq!((first.iteration, &first.positions[..]), (0, lobed(2).positions()));
    assert_eq!(last.positions, adapted.mesh.positions());
}
