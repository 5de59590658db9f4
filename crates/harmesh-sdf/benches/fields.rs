//! Evaluating, projecting onto and contouring fields.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use harmesh_mesh::{Control, Vec3};
use harmesh_sdf::{ContourOptions, Formula, GridOptions, GridTarget, Target, bake, contour};

fn fields(criterion: &mut Criterion) {
    let control = Control::default();
    let formula =
        Formula::parse("difference(box(1, 1, 1), sphere(1.2), cylinder(0.3, 2))").unwrap();
    let grid =
        GridTarget::new(bake(&formula, 48, &control).unwrap(), &GridOptions::default()).unwrap();
    let point = Vec3::new(0.7, 0.7, 0.68);
    for (name, target) in [("formula", &formula as &dyn Target), ("grid", &grid)] {
        let mut group = criterion.benchmark_group(name);
        let from = target.project(point + Vec3::x() * 0.01, None).unwrap();
        group.bench_function("field", |bencher| bencher.iter(|| target.field(black_box(point))));
        group.bench_function("project", |bencher| {
            bencher.iter(|| target.project(black_box(point), Some(&from)))
        });
        group.sample_size(10).bench_function("contour", |bencher| {
            bencher.iter(|| contour(target, &ContourOptions::default(), &control))
        });
    }
}

criterion_group!(benches, fields);
criterion_main!(benches);
