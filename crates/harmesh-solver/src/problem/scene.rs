//! What is known of a target before any vertex moves.

use harmesh_geometry::{FeatureKind, FeatureOptions, Features};
use harmesh_mesh::{Adjacency, Control, Mesh, Vec3};
use harmesh_sdf::{ContourError, ContourOptions, MeshTarget, Target, contour};

use super::clearance::Clearance;
use super::surface::Surface;
use super::track::Track;
use super::witness::{Witness, of_mesh};
use crate::{AdaptError, AdaptOptions, Space};

/// Cells along the longest side of the contour in which an implicit surface's creases are found.
const CONTOUR_CELLS: usize = 64;

/// What a scene is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// One long run, on a mesh that has its own seams.
    Adapt,
    /// Many short runs, on meshes that take their seams from the target.
    Remesh,
}

/// A point of the target that a vertex should sit on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Landmark {
    pub(crate) point: Vec3,
    pub(crate) is_on_rim: bool,
}

/// A target with its feature curves and its samples.
pub(crate) struct Scene<'a> {
    pub(crate) surface: Surface<'a>,
    pub(super) clearance: Clearance,
    /// The target's creases and boundaries.
    pub(crate) tracks: Vec<Track>,
    pub(crate) landmarks: Vec<Landmark>,
    /// Samples of a mesh target; those of any other are made from the start.
    pub(crate) witnesses: Vec<Witness>,
    /// Whether the target is the mesh's own smooth surface, so that their features are the same.
    pub(crate) is_own: bool,
}

impl<'a> Scene<'a> {
    /// Features smaller than the edges of `mesh` are left out.
    pub(crate) fn new(
        target: &'a dyn Target,
        mesh: &Mesh,
        purpose: Purpose,
        options: &AdaptOptions,
        control: &Control,
    ) -> Result<Self, AdaptError> {
        let mut scene = Self::without_features(target, mesh, purpose, options)?;
        let mut wanted = options.features();
        wanted.crease_degrees = options.crease_degrees.filter(|_| !options.plain);
        wanted.corner_reach = 0.5 * (mesh.area() / mesh.faces().len() as f64).sqrt();
        wanted.seams = purpose == Purpose::Remesh;
        if let Some(source) = target.as_mesh() {
            scene.add_features(source.mesh(), source.adjacency(), &wanted);
        } else if wanted.crease_degrees.is_some() && target.as_height_field().is_none() {
            let mut settings = ContourOptions::default();
            settings.bounds = Some(mesh.bounds().padded(0.1 * mesh.bounds().diagonal()));
            settings.resolution = Some(CONTOUR_CELLS);
            match contour(target, &settings, &control.silent()) {
                Ok(source) => scene.add_features(&source, &Adjacency::of(&source), &wanted),
                Err(ContourError::Cancelled(cancelled)) => return Err(cancelled.into()),
                // Projecting the start says better what is wrong, if anything is.
                Err(_) => {}
            }
        }
        Ok(scene)
    }

    pub(crate) fn of_own_surface(
        target: &'a MeshTarget<'a>,
        mesh: &Mesh,
        options: &AdaptOptions,
    ) -> Result<Self, AdaptError> {
        Ok(Self { is_own: true, ..Self::without_features(target, mesh, Purpose::Adapt, options)? })
    }

    fn without_features(
        target: &'a dyn Target,
        mesh: &Mesh,
        purpose: Purpose,
        options: &AdaptOptions,
    ) -> Result<Self, AdaptError> {
        if target.as_mesh().is_some_and(|source| source.mesh().area() == 0.0) {
            return Err(harmesh_measure::MeasureError::EmptyTarget.into());
        }
        let surface = Surface::new(target, options);
        let witnesses =
            surface.mesh.map_or_else(Vec::new, |source| of_mesh(source, mesh, purpose, &surface));
        Ok(Self {
            surface,
            clearance: Clearance::new(surface.mesh),
            tracks: Vec::new(),
            landmarks: Vec::new(),
            witnesses,
            is_own: false,
        })
    }

    fn add_features(&mut self, source: &Mesh, adjacency: &Adjacency, wanted: &FeatureOptions) {
        let features = Features::of(source, adjacency, wanted);
        // A contour's rim is only where its box ends, and a plan's outline is the mesh's own.
        let has_rims = self.surface.mesh.is_some() && self.surface.space == Space::Euclidean;
        let point = |vertex: u32| source.positions()[vertex as usize];
        let mut on_rim = vec![false; source.positions().len()];
        for curve in &features.curves {
            let (line, is_rim) = (&curve.line, curve.kind == FeatureKind::Boundary);
            line.vertices.iter().for_each(|&vertex| on_rim[vertex as usize] |= is_rim);
            if has_rims || !is_rim {
                let again = line.vertices.first().filter(|_| line.closed);
                let points = line.vertices.iter().chain(again).map(|&v| point(v)).collect();
                self.tracks.push(Track::new(curve.kind, points, line.closed, self.surface.space));
            }
        }
        let landmark = |&v: &u32| Landmark { point: point(v), is_on_rim: on_rim[v as usize] };
        let landmarks = features.corners.iter().map(landmark);
        self.landmarks = landmarks.filter(|mark| has_rims || !mark.is_on_rim).collect();
    }
}
