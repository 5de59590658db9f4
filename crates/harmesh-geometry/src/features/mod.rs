//! The curves and points where a surface is not smooth.

mod chains;
mod creases;

use std::f64::consts::PI;

use harmesh_mesh::{Across, Adjacency, Corner, Curves, Mesh, Polyline, Vec3};
use rayon::prelude::*;

use crate::flats::Flats;
use chains::Network;

/// Folds and turns sharper than this are creases and corners unless the caller says otherwise. It
/// is above the 30° of a twelve-sided tube and below the 45° of a chamfer.
pub const DEFAULT_CREASE_DEGREES: f64 = 35.0;

/// A vertex whose angles add up to less than this is the tip of a spike. A cube's corner has 1.5π,
/// and scan noise rarely comes below that.
const TIP_ANGLE_SUM: f64 = 1.25 * PI;

/// Why a curve is a feature. Of several reasons, the first listed here is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FeatureKind {
    /// Three or more faces meet on it.
    NonManifold,
    /// The surface, or a curve in space, has nothing beside it.
    Boundary,
    /// The surface folds sharply.
    Crease,
    /// Texture coordinates, materials or groups jump.
    Seam,
}

/// A chain of edges of one kind: from corner to corner, or a closed loop without a corner.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeatureCurve {
    /// Why it is a feature.
    pub kind: FeatureKind,
    /// Its vertices. A loop with one corner is an open line that ends where it starts.
    pub line: Polyline,
}

/// What counts as a feature.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FeatureOptions {
    /// The least fold of a crease; `None` finds neither creases nor spikes.
    pub crease_degrees: Option<f64>,
    /// The least turn of a feature curve at a corner. A smaller turn between straight runs is a
    /// corner too.
    pub corner_degrees: f64,
    /// A corner must still be sharp when seen from this far along its curve, in model units.
    pub corner_reach: f64,
    /// Whether jumps in attributes are features.
    pub seams: bool,
}

impl Default for FeatureOptions {
    fn default() -> Self {
        Self {
            crease_degrees: Some(DEFAULT_CREASE_DEGREES),
            corner_degrees: DEFAULT_CREASE_DEGREES,
            corner_reach: 0.0,
            seams: true,
        }
    }
}

/// A mesh's boundaries, creases, seams and corners.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Features {
    /// The feature curves. No edge is in two of them.
    pub curves: Vec<FeatureCurve>,
    /// In increasing order, the vertices where curves end, meet or turn sharply, the tips of
    /// spikes, and the vertices with more than one fan of faces.
    pub corners: Vec<u32>,
}

impl Features {
    /// The features of `mesh`, whose connectivity is `adjacency`.
    ///
    /// A sharp edge is a crease only if it stands out from the folds around it, so the noise of a
    /// scan is not taken for creases. A fold between two planar regions is one at any angle.
    pub fn of(mesh: &Mesh, adjacency: &Adjacency, options: &FeatureOptions) -> Self {
        let creases = options.crease_degrees.map_or_else(Vec::new, |degrees| {
            creases::find(&Flats::of(mesh, adjacency), degrees.to_radians())
        });
        let kind = |edge: Corner| match adjacency.across(edge) {
            Across::Boundary => Some(FeatureKind::Boundary),
            Across::NonManifold => Some(FeatureKind::NonManifold),
            Across::Face(_) => {
                (options.seams && adjacency.is_seam(mesh, edge)).then_some(FeatureKind::Seam)
            }
        };
        let others =
            adjacency.edges().filter_map(|edge| Some((edge.edge(mesh.faces()), kind(edge)?)));
        let edges = creases.into_iter().map(|edge| (edge, FeatureKind::Crease)).chain(others);
        let is_point = |&vertex: &u32| {
            !adjacency.is_manifold_at(mesh, vertex)
                || (options.crease_degrees.is_some() && is_tip(mesh, adjacency, vertex))
        };
        let vertices = (0..mesh.positions().len() as u32).into_par_iter().with_min_len(1024);
        Network::new(edges).cut(mesh.positions(), vertices.filter(is_point).collect(), options)
    }

    /// The runs of `curves` between their ends, junctions and corners, however the lines divide
    /// them.
    pub fn of_curves(curves: &Curves, options: &FeatureOptions) -> Self {
        let segments = curves.lines().iter().flat_map(Polyline::segments);
        let network = Network::new(segments.map(|edge| (edge, FeatureKind::Boundary)));
        network.cut(curves.positions(), Vec::new(), options)
    }
}

fn is_tip(mesh: &Mesh, adjacency: &Adjacency, vertex: u32) -> bool {
    let corners = adjacency.corners_at(vertex);
    let spoke = |to: Corner| {
        mesh.positions()[to.vertex(mesh.faces()) as usize] - mesh.positions()[vertex as usize]
    };
    let angle_at = |corner: &Corner| angle(spoke(corner.next()), spoke(corner.previous()));
    let is_inner = |&corner: &Corner| {
        matches!(adjacency.across(corner), Across::Face(_)) && spoke(corner.next()) != Vec3::zeros()
    };
    !corners.is_empty()
        && corners.iter().all(is_inner)
        && corners.iter().map(angle_at).sum::<f64>() < TIP_ANGLE_SUM
}

/// The angle between two vectors, precise near zero, and zero if either is.
pub(crate) fn angle(a: Vec3, b: Vec3) -> f64 {
    a.cross(&b).norm().atan2(a.dot(&b) + 0.0)
}
