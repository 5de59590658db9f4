//! The metric that the caller gives, and the grading of any metric.

use std::collections::VecDeque;

use harmesh_mesh::area_vector;
use harmesh_sdf::{Formula, MeshTarget, Nearest};
use harmesh_solver::{ArrayMetric, Metric, MetricError, SizeMetric, Tensor};
use rayon::prelude::*;

use super::shape::Shape;
use super::sites::Sites;
use crate::engine::{WorkingMesh, opposite};
use crate::reference::Reference;
use crate::{RemeshError, Sizing};

/// The area of an equilateral face with edges of length 1.
pub(crate) const UNIT_AREA: f64 = 0.433_012_701_892_219_3;

/// A metric is integrated on about this many points more than the source has faces. A formula on
/// a CAD export needs them, and they take a millisecond.
const QUADRATURE: f64 = 20_000.0;

/// Next to an edge that the features keep short, edges may be this many times as long. More gives
/// angles under 20°, and less spends vertices for nothing.
const STEP_UP: f64 = 1.6;

/// Grading divides lengths by at most this, which bounds what a thin wall or a cusp can cost.
const FINEST: f64 = 8.0;

/// Under a tolerance, features are measured against at most this many times it, so that the
/// negligible ones are well within it.
const DETAIL: f64 = 12.0;

/// What the lengths of edges follow.
#[derive(Clone, Copy)]
pub(crate) struct Scale<'a> {
    /// Without it, a vertex takes its metric along and a new one gets that of its neighbours.
    pub(crate) given: Option<&'a Given<'a>>,
    /// About the mean length.
    pub(crate) spacing: f64,
    /// Lengths grow by at most this times the distance.
    pub(crate) growth: f64,
    /// How far the mesh may be from the source.
    pub(crate) tolerance: Option<f64>,
}

impl Scale<'_> {
    /// The distance from the source that is to be proven: the tolerance, or under one length for
    /// all edges a quarter of that, which samples alone do not ensure in a narrow bore.
    pub(crate) fn bound(&self) -> Option<f64> {
        match (self.tolerance, self.given) {
            (None, Some(Given::Size(SizeMetric::Uniform(length)))) => Some(length / 4.0),
            (tolerance, _) => tolerance,
        }
    }

    /// The length of all edges until the curvature is known, where none is given.
    pub(super) fn first_length(&self, reference: &Reference<'_>) -> f64 {
        self.tolerance.map_or(self.spacing, |_| reference.bounds.diagonal())
    }

    /// The length against which features are large or small, among edges of this `size`.
    #[inline]
    pub(super) fn detail(&self, size: f64) -> f64 {
        self.tolerance.map_or(size, |tolerance| size.min(DETAIL * tolerance))
    }
}

/// The metric that the caller asks for.
pub(crate) enum Given<'a> {
    Size(SizeMetric),
    Array(ArrayMetric<'a>),
}

impl<'a> Given<'a> {
    pub(crate) fn new(source: &'a MeshTarget<'a>, sizing: &Sizing) -> Result<Self, RemeshError> {
        Ok(match sizing {
            Sizing::EdgeLength(length) => {
                Self::Size(SizeMetric::Uniform(length.resolve(source.mesh().bounds().diagonal())))
            }
            Sizing::Formula(text) => Self::Size(SizeMetric::Graded(
                Formula::parse(text).map_err(RemeshError::SizeFormula)?,
            )),
            Sizing::Metric(name) => Self::Array(ArrayMetric::new(source, name)?),
        })
    }

    #[inline]
    pub(super) fn at(&self, at: &Nearest) -> Tensor {
        match self {
            Self::Size(size) => size.at(at.point),
            Self::Array(array) => array.on_face(at.face, at.weights),
        }
    }

    /// About how many vertices give the source edges of length 1.
    pub(crate) fn vertices(&self, source: &MeshTarget<'_>) -> Result<f64, MetricError> {
        let (mesh, total) = (source.mesh(), source.mesh().area());
        if let Self::Size(size) = self {
            let used = mesh.positions().iter().zip(mesh.used_vertices()).filter(|(_, used)| *used);
            used.into_iter().try_for_each(|(&point, _)| size.size(point).map(drop))?;
            if let SizeMetric::Uniform(length) = size {
                return Ok(total / length.powi(2) / (2.0 * UNIT_AREA));
            }
        }
        let area = |face: usize| {
            let corners @ [a, b, c] = mesh.triangle(face);
            let count = (QUADRATURE * area_vector(&corners).norm() / total).floor() + 1.0;
            let on_point = |k: u32| {
                let (out, across) = (
                    ((f64::from(k) + 0.5) / count).sqrt(),
                    (0.5 + 0.618_034 * f64::from(k)).fract(),
                );
                let point = a.lerp(&b.lerp(&c, across), out);
                let metric = self.at(&source.closest_on(point, face as u32));
                let area =
                    metric.sum().is_finite().then(|| Shape::of(&corners, &metric).area / count);
                area.ok_or(MetricError::Undefined { position: point.into() })
            };
            (0..count as u32).map(on_point).sum()
        };
        let areas: Vec<Result<f64, _>> =
            (0..mesh.faces().len()).into_par_iter().map(area).collect();
        Ok(areas.into_iter().sum::<Result<f64, _>>()? / (2.0 * UNIT_AREA))
    }
}

/// The length that a metric asks for; if that depends on the direction, near the shortest.
pub(super) fn size(metric: &Tensor) -> f64 {
    (3.0 / metric.trace()).sqrt()
}

/// The area of the mesh under the metric, in faces with edges of length 1.
pub(super) fn unit_faces(sites: &Sites<'_>, mesh: &WorkingMesh) -> f64 {
    let area = |face| {
        let metric: Tensor = mesh.face(face).iter().map(|&vertex| sites[vertex].metric).sum();
        Shape::of(&mesh.triangle(face), &metric).area / 3.0
    };
    mesh.faces().map(area).sum::<f64>() / UNIT_AREA
}

/// Scales the metric so that it asks for so many `faces`.
pub(super) fn normalize(sites: &mut Sites<'_>, mesh: &WorkingMesh, faces: f64) {
    let scale = faces / unit_faces(sites, mesh);
    sites
        .all
        .iter_mut()
        .for_each(|site| (site.metric, site.extra) = (site.metric * scale, site.extra * scale));
}

/// Shortens the lengths around edges that the features keep short, so that they grow from there no
/// faster than the scale allows. A metric from the curvature is graded like that throughout.
pub(super) fn grade(sites: &mut Sites<'_>, mesh: &WorkingMesh) {
    for site in &mut sites.all {
        site.metric -= Tensor::from_diagonal_element(std::mem::take(&mut site.extra));
    }
    let distance = |a, b| (mesh.position(a) - mesh.position(b)).norm();
    let limit = |vertex: u32| {
        let (site, own) = (&sites[vertex], size(&sites[vertex].metric));
        let is_rigid = |&end: &u32| !sites.may_merge(vertex, end) && !sites.may_merge(end, vertex);
        let ends = if site.is_free() { Default::default() } else { mesh.neighbors(vertex) };
        let gaps = ends.into_iter().filter(is_rigid).map(|end| distance(vertex, end));
        // Across a narrow strip, the other side need have no vertex opposite this one.
        let height = |&face: &u32| {
            let [a, b] = opposite(mesh.face(face), vertex);
            sites[a].link(b).filter(|_| !site.is_free())?;
            let [along, up] = [b, vertex].map(|end| mesh.position(end) - mesh.position(a));
            let share = up.dot(&along) / along.norm_squared();
            (0.0..1.0).contains(&share).then(|| (up - along * share).norm())
        };
        let gap =
            gaps.chain(mesh.fan(vertex).iter().filter_map(height)).fold(f64::INFINITY, f64::min);
        let finest = sites.detail(vertex).max(own.min(sites.scale.spacing) / FINEST) / FINEST;
        let usual = if sites.scale.given.is_some() { site.demand.powf(-0.5) } else { own };
        usual.min((STEP_UP * gap).max(finest))
    };
    let mut limits: Vec<f64> = (0..mesh.vertex_slots() as u32).into_par_iter().map(limit).collect();
    let mut queue: VecDeque<u32> =
        mesh.vertices().filter(|&v| limits[v as usize].is_finite()).collect();
    while let Some(vertex) = queue.pop_front() {
        for next in mesh.neighbors(vertex) {
            let limit = limits[vertex as usize] + sites.scale.growth * distance(vertex, next);
            if limit < 0.99 * limits[next as usize].min(size(&sites[next].metric)) {
                limits[next as usize] = limit;
                queue.push_back(next);
            }
        }
    }
    for (site, limit) in sites.all.iter_mut().zip(limits) {
        site.extra = (limit.powi(-2) - site.metric.trace() / 3.0).max(0.0);
        site.metric += Tensor::from_diagonal_element(site.extra);
    }
}
