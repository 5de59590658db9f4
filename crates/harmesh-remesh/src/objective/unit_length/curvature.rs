//! The metric that the curvature asks for.

use harmesh_geometry::ShapeOperator;
use harmesh_mesh::{Vec3, area_vector};
use harmesh_sdf::Nearest;
use harmesh_solver::Tensor;
use rayon::prelude::*;

use super::metric::{normalize, unit_faces};
use super::sites::Sites;
use crate::engine::WorkingMesh;
use crate::signals::Signal;

/// Under a budget, this share of a typical curvature is added to each, so that flats have a length
/// too: about four times the typical one. Less gains no accuracy, and more spends vertices on flats.
const FLOOR: f64 = 0.05;

/// Under a tolerance, an edge of unit length sags by this share of it. With more, so many edits are
/// refused for their error that faces stay thin.
const SAG: f64 = 0.6;

/// Moves the metric halfway to |S|^2α, with lengths that differ by at most `aspect` with direction.
/// Under a tolerance it is |S| in units of that. `fields` bend like further coordinates.
pub(super) fn follow(
    sites: &mut Sites<'_>,
    mesh: &WorkingMesh,
    fields: &[Signal],
    alpha: f64,
    aspect: f64,
) {
    let (reference, scale) = (sites.reference, sites.scale);
    let bend = |face| mesh.has_face(face).then(|| bend(sites, mesh, fields, face)).flatten();
    let bends: Vec<_> = (0..mesh.face_slots() as u32).into_par_iter().map(bend).collect();
    let total: f64 =
        bends.iter().flatten().map(|(shape, area)| shape.curvatures[0].sqrt() * area).sum();
    let (typical, diagonal) = ((total / reference.area).powi(2), reference.bounds.diagonal());
    let eigenvalue = |curvature: f64| match scale.tolerance {
        None => (curvature + FLOOR * typical + 1e-3 / diagonal).powf(2.0 * alpha),
        // A circle's chord of length h sags by κh²/8.
        Some(tolerance) => (curvature / (8.0 * SAG * tolerance))
            .min((2.0 * tolerance).powi(-2))
            .max(diagonal.powi(-2)),
    };
    let tensor = |bend: Option<(ShapeOperator, f64)>| {
        let (shape, area) = bend?;
        let ([most, least], across) = (shape.curvatures.map(eigenvalue), shape.directions[0]);
        let least = least.max(most / aspect.powi(2));
        let tensor =
            Tensor::from_diagonal_element(least) + across * across.transpose() * (most - least);
        Some((tensor, area))
    };
    let tensors: Vec<_> = bends.into_par_iter().map(tensor).collect();
    let at_vertex = |vertex: usize| {
        let around = mesh.fan(vertex as u32).iter().filter_map(|&face| tensors[face as usize]);
        let (sum, area) = around.fold((Tensor::zeros(), 0.0), |(sum, all), (tensor, area)| {
            (sum + tensor * area, all + area)
        });
        if area > 0.0 { sum / area } else { Tensor::from_diagonal_element(eigenvalue(0.0)) }
    };
    if scale.given.is_some() {
        return sites.all.par_iter_mut().enumerate().for_each(|(vertex, site)| {
            let demand = at_vertex(vertex).trace() / 3.0;
            site.demand = if site.demand > 0.0 { (site.demand + demand) / 2.0 } else { demand };
        });
    }
    let (faces, old) = (
        unit_faces(sites, mesh),
        sites.all.iter().map(|site| (site.metric, site.extra)).collect::<Vec<_>>(),
    );
    sites.all.par_iter_mut().enumerate().for_each(|(vertex, site)| site.metric = at_vertex(vertex));
    if scale.tolerance.is_none() {
        normalize(sites, mesh, faces);
    }
    for (site, (metric, extra)) in sites.all.iter_mut().zip(old) {
        (site.metric, site.extra) = ((site.metric + metric) / 2.0, extra / 2.0);
    }
}

/// |S| on a face, and its area. It is taken from the quadric through the source over the middles
/// of the edges, so it sees what the face misses, and neither noise nor the source's own facets.
fn bend(
    sites: &Sites<'_>,
    mesh: &WorkingMesh,
    fields: &[Signal],
    face: u32,
) -> Option<(ShapeOperator, f64)> {
    let (reference, vertices, corners) = (sites.reference, mesh.face(face), mesh.triangle(face));
    let area = area_vector(&corners);
    let normal = area.try_normalize(0.0)?;
    let (next, middle) =
        (|k: usize| (k + 1) % 3, |k: usize| corners[k].lerp(&corners[(k + 1) % 3], 0.5));
    let gradient =
        |k: usize| normal.cross(&(corners[next(k + 1)] - corners[next(k)])) / (2.0 * area.norm());
    let squared_hessian = |sags: [f64; 3]| {
        let half: Tensor =
            (0..3).map(|k| gradient(k) * gradient(next(k)).transpose() * (4.0 * sags[k])).sum();
        (half + half.transpose()).pow(2)
    };
    let links = [0, 1, 2].map(|k| sites[vertices[k]].link(vertices[next(k)]));
    let under: [Nearest; 3] = [0, 1, 2].map(|k| match links[k] {
        Some(link) => sites.on_track(link, link.span / 2.0),
        None => sites.walk(middle(k), mesh.origin(face)),
    });
    let sags: [Vec3; 3] = [0, 1, 2].map(|k| under[k].point - middle(k));
    let mut square = squared_hessian(sags.map(|sag| sag.dot(&normal)));
    for k in (0..3).filter(|&k| links[k].is_some()) {
        let edge = corners[next(k)] - corners[k];
        let curvature = 8.0 * sags[k].dot(&normal.cross(&edge)) / edge.norm().powi(3);
        square += edge * edge.transpose() * (curvature.powi(2) / edge.norm_squared());
    }
    for field in fields {
        let value = |at: Nearest| {
            let values = field.on(reference.mesh(), at.face);
            (0..3).map(|k| values[k].cast() * at.weights[k]).sum::<nalgebra::Vector4<f64>>()
        };
        let ends = [0, 1, 2]
            .map(|k| value(reference.target.closest_on(corners[k], sites[vertices[k]].face)));
        let unit = f64::from(field.cost(0).weight) * reference.bounds.diagonal();
        let sags = [0, 1, 2].map(|k| (value(under[k]) - (ends[k] + ends[next(k)]) / 2.0) * unit);
        let channels = (0..4).map(|channel| squared_hessian(sags.map(|sag| sag[channel])));
        square += channels.filter(|square| square.sum().is_finite()).sum::<Tensor>();
    }
    Some((ShapeOperator::of_metric(&square, &corners), area.norm()))
}
