//! The time to unite five torn balls of about 100,000 faces in all.

use criterion::Criterion;
use harmesh_mesh::{Control, Mesh, Vec3, shapes::icosphere};
use harmesh_solid::{SolidOptions, solidify};

fn main() {
    let (ball, mut positions, mut faces) = (icosphere(5), Vec::new(), Vec::new());
    for turn in (0..5).map(f64::from) {
        let (first, center) =
            (positions.len() as u32, Vec3::new(turn.cos(), turn.sin(), turn / 7.0));
        faces.extend(ball.faces()[64..].iter().map(|face| face.map(|vertex| first + vertex)));
        positions.extend(ball.positions().iter().map(|point| point + center));
    }
    let heap = Mesh::new(positions, faces).expect("copies of a valid mesh");
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    criterion.bench_function("solidify 100,000 faces", |bencher| {
        bencher.iter(|| {
            solidify(&heap, &SolidOptions::default(), &Control::default()).expect("a solid")
        });
    });
    criterion.final_summary();
}
