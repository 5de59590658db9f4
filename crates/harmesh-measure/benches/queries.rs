//! Closest points, the Hausdorff bound and crossings, on a mesh of 81,920 faces.

use criterion::Criterion;
use harmesh_measure::{crossing_faces, deviation, sample_evenly};
use harmesh_mesh::Control;
use harmesh_mesh::shapes::icosphere;
use harmesh_sdf::MeshTarget;
use harmesh_spatial::Bvh;

fn main() {
    let (coarse, fine) = (icosphere(3), icosphere(6).spatially_sorted());
    let (target, samples) = (MeshTarget::new(&fine), sample_evenly(&coarse, 10_000));
    let points = || samples.iter().map(|sample| sample.point);
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    criterion
        .bench_function("build the hierarchy", |bencher| bencher.iter(|| Bvh::of_faces(&fine)));
    criterion.bench_function("10,000 searches", |bencher| {
        bencher.iter(|| points().filter_map(|point| target.closest(point, None)).count());
    });
    criterion.bench_function("10,000 walks", |bencher| {
        bencher.iter(|| points().fold(0, |face, point| target.walk(point, face).face));
    });
    criterion.bench_function("bound 1,280 faces", |bencher| {
        bencher.iter(|| deviation(&coarse, &target, 0.0, &Control::default()));
    });
    criterion.bench_function("crossings", |bencher| bencher.iter(|| crossing_faces(&fine)));
    criterion.final_summary();
}
