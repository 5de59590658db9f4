//! What is known of a target before any vertex moves.

use harmesh_geometry::{FeatureKind, Features, smooth_line};
use harmesh_mesh::{Cancelled, Control, Mesh, Vec3};
use harmesh_sdf::{ContourError, ContourOptions, Foot, MeshTarget, contour};

use super::samples::{self, Sample};
use crate::curve::Curve;
use crate::options::{AdaptOptions, Space};
use crate::surface::Surface;
use crate::tuning::CONTOUR_CELLS;

/// A target with its feature curves and its samples.
pub(crate) struct Reference<'a> {
    pub(crate) surface: Surface<'a>,
    /// Whether it is the mesh's own smooth surface, whose features are then found on the mesh.
    pub(super) is_own: bool,
    /// Its creases and boundaries.
    pub(super) curves: Vec<Curve>,
    /// Its corners, and whether each is on a boundary.
    pub(super) corners: Vec<(Vec3, bool)>,
    /// Samples of a mesh target. Those of any other are made from the projected start.
    samples: Option<Vec<Sample>>,
}

impl<'a> Reference<'a> {
    /// Features smaller than the edges of `mesh` are left out.
    pub(crate) fn new(
        surface: Surface<'a>,
        is_own: bool,
        mesh: &Mesh,
        options: &AdaptOptions,
        control: &Control,
    ) -> Result<Self, Cancelled> {
        let mut wanted = options.features();
        wanted.crease_degrees = options.crease_degrees.filter(|_| !options.plain);
        wanted.corner_reach = 0.5 * (mesh.area() / mesh.faces().len() as f64).sqrt();
        let is_implicit = surface.mesh.is_none() && surface.target.as_height_field().is_none();
        let mut settings = ContourOptions::default();
        settings.bounds = Some(mesh.bounds().padded(0.1 * mesh.bounds().diagonal()));
        settings.resolution = Some(CONTOUR_CELLS);
        let trace = || contour(surface.target, &settings, &control.silent()).map(MeshTarget::from);
        let traced = match (is_implicit && wanted.crease_degrees.is_some()).then(trace) {
            Some(Err(ContourError::Cancelled(cancelled))) => return Err(cancelled),
            // A failure is not reported here: projecting the start mesh gives a clearer error.
            traced => traced.and_then(Result::ok),
        };
        let source = surface.mesh.or(traced.as_ref()).filter(|_| !is_own);
        let (features, samples) = rayon::join(
            || source.map(|source| Features::of(source.mesh(), source.adjacency(), &wanted)),
            || surface.mesh.map(|source| samples::of_mesh(source, mesh, &surface)),
        );
        let (features, points) = (
            features.unwrap_or_default(),
            source.map_or(&[][..], |source| source.mesh().positions()),
        );
        // A contour's boundary is only where its box ends, and a plan's outline is the mesh's own.
        let has_rims = surface.mesh.is_some() && surface.space == Space::Euclidean;
        let (mut curves, mut on_rim) = (Vec::new(), vec![false; points.len()]);
        for curve in &features.curves {
            let (line, is_rim) = (&curve.line, curve.kind == FeatureKind::Boundary);
            line.vertices.iter().for_each(|&vertex| on_rim[vertex as usize] |= is_rim);
            if has_rims || !is_rim {
                curves.push(Curve::new(
                    curve.kind,
                    smooth_line(points, line, 1),
                    line.closed,
                    surface.space,
                ));
            }
        }
        let corners = features.corners.iter().map(|&v| (points[v as usize], on_rim[v as usize]));
        let corners = corners.filter(|&(_, is_on_rim)| has_rims || !is_on_rim).collect();
        Ok(Self { surface, is_own, curves, corners, samples })
    }

    pub(super) fn has_sharp_features(&self) -> bool {
        !self.corners.is_empty()
            || self.curves.iter().any(|curve| curve.kind != FeatureKind::Boundary)
    }

    /// Samples of the part of the target that `start` stands for, and whether that is all of it.
    /// `curves` are those of the target and then those of the mesh.
    pub(super) fn samples_for(
        &self,
        start: &MeshTarget<'_>,
        feet: &[Foot],
        on_rim: &[bool],
        curves: &[Curve],
    ) -> (Vec<Sample>, bool) {
        let all = self.samples.clone().unwrap_or_else(|| {
            // Evenly spread samples miss the corners, where a mesh is farthest from the surface.
            let corners = self.corners.iter().map(|&(point, _)| Sample::weightless(point));
            samples::under(start.mesh(), feet, &self.surface).into_iter().chain(corners).collect()
        });
        if self.is_own {
            return (all, true);
        }
        let count = all.len();
        let mut kept = samples::covered(all, start, feet, on_rim, &self.surface);
        let covers_target = kept.len() == count || self.samples.is_none();
        let own_rims =
            curves[self.curves.len()..].iter().filter(|curve| curve.kind == FeatureKind::Boundary);
        let feet = own_rims
            .flat_map(|curve| &curve.points)
            .flat_map(|&point| self.surface.project(point, None));
        kept.extend(feet.map(|foot| Sample::weightless(foot.point)));
        (kept, covers_target)
    }
}
