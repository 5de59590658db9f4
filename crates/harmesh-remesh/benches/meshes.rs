//! Remeshing a mesh of 20,480 faces, at each effort and for each kind of goal.

use criterion::Criterion;
use harmesh_mesh::Control;
use harmesh_mesh::shapes::icosphere;
use harmesh_remesh::{Effort, Goal, RemeshOptions, Source, remesh};

fn main() {
    let sphere = icosphere(5);
    let bumps = sphere.positions().iter().map(|p| p * (1.0 + 0.2 * (5.0 * p.x * p.y + p.z).sin()));
    let source = sphere.with_positions(bumps.collect()).expect("one finite point for each vertex");
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for (name, goal, effort, min_angle) in [
        ("collapse", Goal::Vertices(500), Effort::Fast, None),
        ("optimise", Goal::Vertices(500), Effort::Normal, None),
        ("thin out", Goal::Tolerance(0.005), Effort::Normal, None),
        ("for simulation", Goal::Vertices(500), Effort::Normal, Some(25.0)),
    ] {
        let mut options = RemeshOptions::new(goal);
        (options.effort, options.min_angle) = (effort, min_angle);
        let run =
            || remesh(Source::Mesh(&source), &options, &Control::default()).expect("a sound mesh");
        criterion.bench_function(name, |bencher| bencher.iter(run));
    }
    criterion.final_summary();
}
