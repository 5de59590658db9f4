//! Distances between two meshes.

use harmesh_mesh::{Cancelled, Control, Mesh, Vec3, area_vector};
use harmesh_sdf::MeshTarget;
use rayon::prelude::*;

use crate::bound::{deviation, start_of_walk};
use crate::gaps::{CHUNK, Distances, Gaps, MeasureError, Sampling};
use crate::sample::{Sample, sample_evenly};

pub(crate) fn distances(
    mesh: &Mesh,
    other: &MeshTarget<'_>,
    sampling: Sampling,
    largest: Option<f64>,
    control: &Control,
) -> Result<Distances, MeasureError> {
    let (own, count) = (MeshTarget::new(mesh), sampling.count(mesh));
    let back = sample_evenly(other.mesh(), count);
    if back.is_empty() {
        return Err(MeasureError::EmptyTarget);
    }
    let out = gaps_to_mesh(mesh, &sample_evenly(mesh, count), other, control)?;
    let back = gaps_to_mesh(other.mesh(), &back, &own, control)?;
    let sampled = Distances::two_sided(&out, &back);
    if let Some(largest) = largest {
        return Ok(Distances {
            hausdorff: largest.max(sampled.hausdorff),
            bounded: true,
            ..sampled
        });
    }
    if sampling == Sampling::Glance {
        let hausdorff =
            farthest_vertex(other.mesh(), &own, farthest_vertex(mesh, other, sampled.hausdorff));
        return Ok(Distances { hausdorff, ..sampled });
    }
    control.report("measure", 0.3)?;
    let bound_back = deviation(other.mesh(), &own, sampled.hausdorff, control)?.bound;
    let floor = bound_back.max(sampled.hausdorff);
    control.report("measure", 0.7)?;
    let hausdorff = deviation(mesh, other, floor, control)?.bound.max(floor);
    Ok(Distances { hausdorff, bounded: true, ..sampled })
}

/// The largest distance from a vertex of `from` to `to`, or `floor` if that is more.
pub(crate) fn farthest_vertex(from: &Mesh, to: &MeshTarget<'_>, floor: f64) -> f64 {
    to.index();
    let used = from.used_vertices();
    let chunk = |(positions, used): (&[Vec3], &[bool])| {
        let (mut largest, mut near) = (floor, None);
        for (&point, _) in positions.iter().zip(used).filter(|(_, used)| **used) {
            let walked = near
                .map(|face| to.approach(point, start_of_walk(to, point, face), largest))
                .filter(|found| found.distance() <= largest);
            let Some(found) = walked.or_else(|| to.closest(point, near)) else { continue };
            (largest, near) = (largest.max(found.distance()), Some(found.face));
        }
        largest
    };
    from.positions()
        .par_chunks(CHUNK)
        .zip(used.par_chunks(CHUNK))
        .map(chunk)
        .reduce(|| floor, f64::max)
}

/// The distances from `samples` of `from` to the mesh `to`.
pub(crate) fn gaps_to_mesh(
    from: &Mesh,
    samples: &[Sample],
    to: &MeshTarget<'_>,
    control: &Control,
) -> Result<Gaps, Cancelled> {
    to.index();
    Gaps::over(samples, control, |chunk, gaps| {
        let mut near = None;
        for sample in chunk {
            let Some(nearest) = to.closest(sample.point, near) else { continue };
            near = Some(nearest.face);
            let normal = |mesh: &Mesh, face: u32| area_vector(&mesh.triangle(face as usize));
            let normals = [normal(from, sample.face), normal(to.mesh(), nearest.face)];
            gaps.add(nearest.distance(), normals);
        }
    })
}
