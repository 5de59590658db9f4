use std::sync::{Arc, Mutex};

use harmesh_mesh::{CancelToken, Cancelled};
use harmesh_remesh::Effort;

use crate::*;

#[test]
fn every_kind_of_budget_is_met_exactly() {
    let sheet = graph(30, |x, y| 0.2 * (5.0 * x).sin() * y);
    for source in [blob(), shapes::torus(1.0, 0.3, [60, 30]).unwrap(), sheet.clone()] {
        let mesh = run(&source, Goal::Vertices(150)).mesh;
        assert_eq!(mesh.positions().len(), 150);
        assert_sound(&mesh, &source);
        assert_eq!(run(&source, Goal::Faces(200)).mesh.faces().len(), 200);
    }
    assert_eq!(run(&blob(), Goal::Ratio(0.05)).mesh.positions().len(), 128);
    assert_eq!(run(&sheet, Goal::Faces(101)).mesh.faces().len(), 101);
    assert_eq!(run(&blob(), Goal::Faces(101)).mesh.faces().len(), 100);
}

#[test]
fn a_budget_above_the_source_keeps_its_shape() {
    let source = shapes::icosphere(1);
    let result = run(&source, Goal::Vertices(500));
    assert_eq!(result.mesh.positions().len(), 500);
    assert!(result.error.hausdorff < 1e-12);
    assert_sound(&result.mesh, &source);
}

#[test]
fn a_budget_too_small_names_one_that_works() {
    let torus = shapes::torus(1.0, 0.4, [30, 15]).unwrap();
    for (source, range) in
        [(shapes::icosphere(2), 4..=4), (torus, 7..=16), (graph(5, |x, _| x * x), 3..=3)]
    {
        let Err(RemeshError::BudgetTooSmall { vertices, .. }) = try_run(&source, Goal::Vertices(2))
        else {
            panic!("two vertices were accepted");
        };
        assert!(range.contains(&vertices), "{vertices}");
        let mesh = run(&source, Goal::Vertices(vertices)).mesh;
        assert_eq!(
            (mesh.positions().len(), Topology::of(&mesh)),
            (vertices, Topology::of(&source))
        );
    }
}

#[test]
fn parts_share_the_budget_by_error() {
    // A sphere's squared error is its area times (radius / vertices)², so the best shares are as
    // radius^(4/3): 80% for the larger of these. A box needs only its corners.
    let sphere =
        |radius: f64, x: f64| mapped(&shapes::icosphere(4), |p| p * radius + Vec3::x() * x);
    let cube = mapped(&shapes::cube(12), |p| p + Vec3::x() * 20.0);
    let mesh =
        run(&joined(&[sphere(2.83, 0.0), sphere(1.0, 10.0), cube]), Goal::Vertices(408)).mesh;
    let count = |x: f64| mesh.positions().iter().filter(|p| (p.x - x).abs() < 5.0).count();
    assert!((300..=345).contains(&count(0.0)), "{}", count(0.0));
    assert_eq!(count(20.0), 8);
}

#[test]
fn more_effort_gives_less_error() {
    let error = |effort| {
        let mut options = RemeshOptions::new(Goal::Vertices(120));
        options.effort = effort;
        measure(
            &remesh(Source::Mesh(&blob()), &options, &Control::default()).unwrap().mesh,
            &blob(),
        )
    };
    let [fast, normal, best] = [Effort::Fast, Effort::Normal, Effort::Best].map(error);
    assert!(best.rms < normal.rms && normal.rms < 0.95 * fast.rms, "{best:?} {normal:?} {fast:?}");
    assert!(best.hausdorff.max(normal.hausdorff) < fast.hausdorff);
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| [Goal::Vertices(400), Goal::Tolerance(0.01)].map(|goal| run(&blob(), goal)))
    };
    assert!(on(1) == on(3));
}

#[test]
fn a_cancelled_run_stops_in_the_stage_it_is_in() {
    let (token, stages) = (CancelToken::default(), Arc::new(Mutex::new(Vec::new())));
    let (trigger, seen) = (token.clone(), stages.clone());
    let control = Control::default().cancelled_by(token).on_progress(move |progress| {
        seen.lock().unwrap().push(progress.stage);
        if progress.stage == "relocate" {
            trigger.cancel();
        }
    });
    let result = remesh(Source::Mesh(&blob()), &RemeshOptions::new(Goal::Vertices(100)), &control);
    assert_eq!(result, Err(RemeshError::Cancelled(Cancelled)));
    assert_eq!(stages.lock().unwrap().last(), Some(&"relocate"));
}

#[test]
fn goals_out_of_range_are_refused() {
    let goals = [
        Goal::Vertices(0),
        Goal::Faces(usize::MAX),
        Goal::Ratio(1e9),
        Goal::Ratio(f64::NAN),
        Goal::Tolerance(0.0),
    ];
    for goal in goals {
        assert!(
            matches!(try_run(&shapes::cube(1), goal), Err(RemeshError::OutOfRange { .. })),
            "{goal:?}"
        );
    }
}
