//! Meshing a height map, with few large faces and with many small ones.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use criterion::{Criterion, criterion_group, criterion_main};
use harmesh_mesh::Control;
use harmesh_remesh::{Effort, Goal, RemeshOptions, Source, remesh};
use harmesh_sdf::HeightField;

fn terrain(criterion: &mut Criterion) {
    let ridges = HeightField::parse("abs(sin(5*x + sin(7*y))) + 0.1*sin(31*x)*cos(23*y)").unwrap();
    let field = HeightField::from_map(ridges.to_map(Some([[0.0; 2], [1.0; 2]]), 512).unwrap());
    let mut group = criterion.benchmark_group("terrain");
    let goals = [
        ("scan", Goal::Vertices(50)),
        ("edit", Goal::Vertices(5000)),
        ("tolerance", Goal::Tolerance(0.005)),
    ];
    for (name, goal) in goals {
        let mut options = RemeshOptions::new(goal);
        options.effort = Effort::Fast;
        group.sample_size(10).bench_function(name, |bencher| {
            bencher.iter(|| remesh(Source::Target(&field), &options, &Control::default()).unwrap())
        });
    }
}

criterion_group!(benches, terrain);
criterion_main!(benches);
