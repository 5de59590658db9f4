//! Which vertices keep to a curve or a point.

use std::collections::BTreeSet;

use harmesh_geometry::{FeatureCurve, FeatureKind, Features, Geometry, smooth_line};
use harmesh_mesh::Vec3;
use harmesh_sdf::MeshTarget;

use super::capture::ON_FEATURE;
use super::scene::Scene;
use super::track::{Track, TrackFinder};
use crate::{AdaptOptions, Boundary, Space};

/// Segments to each edge of the smooth curve through a mesh's own rim or crease.
const SMOOTH_PIECES: usize = 8;

/// An outline that turns by more than this many degrees in plan has a corner there.
const PLAN_CORNER_DEGREES: f64 = 1e-7;

/// What a vertex keeps to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anchor {
    /// Only the surface.
    Free,
    /// A track, on which it slides.
    Track { track: usize, along: f64 },
    /// A corner, or the place where it is held.
    Point(Vec3),
}

/// The curves of a mesh and the anchors of its vertices, as they are being worked out.
pub(super) struct Rigging<'a> {
    pub(super) scene: &'a Scene<'a>,
    /// The start, on the surface.
    pub(super) start: &'a MeshTarget<'a>,
    pub(super) anchors: Vec<Anchor>,
    /// The scene's tracks, then the mesh's own.
    pub(super) tracks: Vec<Track>,
    /// The edges that follow a track, lower vertex first.
    pub(super) edges: BTreeSet<[u32; 2]>,
    /// Whether each vertex is on a rim that the target has too.
    pub(super) on_target_rim: Vec<bool>,
    /// How far a free vertex may be drawn to a crease or a corner, over its longest edge.
    pub(super) pull: f64,
}

impl<'a> Rigging<'a> {
    pub(super) fn new(
        scene: &'a Scene<'a>,
        start: &'a MeshTarget<'a>,
        options: &AdaptOptions,
    ) -> Self {
        let count = start.mesh().positions().len();
        let (anchors, on_target_rim) = (vec![Anchor::Free; count], vec![false; count]);
        let (tracks, edges) = (scene.tracks.clone(), BTreeSet::new());
        let mut rigging =
            Self { scene, start, anchors, tracks, edges, on_target_rim, pull: ON_FEATURE };
        rigging.follow_own_curves(options);
        rigging
    }

    pub(super) fn position(&self, vertex: u32) -> Vec3 {
        self.start.mesh().positions()[vertex as usize]
    }

    /// The vertices joined to a vertex, most of them twice.
    pub(super) fn neighbors(&self, vertex: u32) -> impl Iterator<Item = u32> + use<'a> {
        let faces = self.start.mesh().faces();
        let corners = self.start.adjacency().corners_at(vertex).iter();
        corners.flat_map(|at| [at.next(), at.previous()]).map(|at| at.vertex(faces))
    }

    /// The length of the longest edge at a vertex.
    pub(super) fn reach(&self, vertex: u32) -> f64 {
        let length = |other| (self.position(other) - self.position(vertex)).norm();
        self.neighbors(vertex).map(length).fold(0.0, f64::max)
    }

    /// Marks in `marks` the corners that start an edge which follows a track.
    pub(super) fn mark_edges(&self, marks: &mut [bool]) {
        for &[a, b] in &self.edges {
            let corners = self.start.adjacency().corners_at(a).iter();
            let edges = corners.flat_map(|&at| [at, at.previous()]);
            edges
                .filter(|edge| edge.edge(self.start.mesh().faces()).contains(&b))
                .for_each(|edge| marks[edge.index()] = true);
        }
    }

    pub(super) fn add_edge(&mut self, [a, b]: [u32; 2]) {
        self.edges.insert([a.min(b), a.max(b)]);
    }

    pub(super) fn hold(&mut self, vertex: u32) {
        self.anchors[vertex as usize] = Anchor::Point(self.position(vertex));
    }

    fn follow_own_curves(&mut self, options: &AdaptOptions) {
        let (mesh, adjacency) = (self.start.mesh(), self.start.adjacency());
        let mut wanted = options.features();
        wanted.seams = true;
        wanted.crease_degrees =
            options.crease_degrees.filter(|_| self.scene.is_own && !options.plain);
        let features = Features::of(mesh, adjacency, &wanted);
        let mut corners: BTreeSet<u32> = features.corners.iter().copied().collect();
        let rims = TrackFinder::new(&self.scene.tracks, |kind| kind == FeatureKind::Boundary);
        let (mut rim_ends, mut other_ends) = (BTreeSet::new(), BTreeSet::new());
        for curve in &features.curves {
            curve.line.segments().for_each(|edge| self.add_edge(edge));
            let is_rim = curve.kind == FeatureKind::Boundary;
            let vertices = curve.line.vertices.iter().copied();
            if curve.kind == FeatureKind::NonManifold
                || (is_rim && options.boundary == Boundary::Fixed)
            {
                corners.extend(vertices.clone());
                other_ends.extend(vertices);
            } else if is_rim && self.follow_target_rim(curve, &rims) {
                rim_ends.extend(vertices);
            } else if is_rim && self.scene.surface.space == Space::Isotropic {
                corners.extend(self.follow_outline(curve));
                other_ends.extend(vertices);
            } else {
                self.follow(curve);
                other_ends.extend(vertices);
            }
        }
        // On the target's own rim it is the target that says where the corners are.
        let is_released = |v| {
            rim_ends.contains(&v) && !other_ends.contains(&v) && adjacency.is_manifold_at(mesh, v)
        };
        corners
            .into_iter()
            .filter(|&vertex| !is_released(vertex))
            .for_each(|vertex| self.hold(vertex));
    }

    /// Puts a curve's vertices on the target's rim, if they are all near it.
    fn follow_target_rim(&mut self, curve: &FeatureCurve, rims: &TrackFinder<'_>) -> bool {
        let find = |&vertex: &u32| rims.nearest(self.position(vertex), 0.75 * self.reach(vertex));
        let Some(spots) = curve.line.vertices.iter().map(find).collect::<Option<Vec<_>>>() else {
            return false;
        };
        for (&vertex, (track, spot)) in curve.line.vertices.iter().zip(spots) {
            self.anchors[vertex as usize] = Anchor::Track { track, along: spot.along };
            self.on_target_rim[vertex as usize] = true;
        }
        true
    }

    /// Follows the straight runs of an outline in plan, and returns the vertices between them.
    fn follow_outline(&mut self, curve: &FeatureCurve) -> Vec<u32> {
        let (geometry, vertices) = (self.scene.surface.space, &curve.line.vertices);
        let plan = |at: usize| geometry.flatten(self.position(vertices[at % vertices.len()]));
        let turns = |&at: &usize| {
            let (before, after) =
                (plan(at) - plan(at + vertices.len() - 1), plan(at + 1) - plan(at));
            let rounding = 8.0 * f64::EPSILON * plan(at).amax() * (before.norm() + after.norm());
            let least = PLAN_CORNER_DEGREES.to_radians() * before.dot(&after) + rounding;
            before.cross(&after).norm() >= least
        };
        let corners = (0..vertices.len()).filter(turns).map(|at| vertices[at]).collect();
        self.follow(curve);
        corners
    }

    /// Makes a track of one of the mesh's own curves.
    fn follow(&mut self, curve: &FeatureCurve) {
        let surface = &self.scene.surface;
        // Rounding a seam would slide the texture, and rounding an outline would change the domain.
        let is_exact = curve.kind == FeatureKind::Seam
            || (curve.kind == FeatureKind::Boundary && surface.space == Space::Isotropic);
        let pieces = if is_exact { 1 } else { SMOOTH_PIECES };
        let points = smooth_line(self.start.mesh().positions(), &curve.line, pieces);
        let track = Track::new(curve.kind, points, curve.line.closed, surface.space);
        for (&vertex, &along) in curve.line.vertices.iter().zip(track.arcs.iter().step_by(pieces)) {
            self.anchors[vertex as usize] = Anchor::Track { track: self.tracks.len(), along };
        }
        self.tracks.push(track);
    }
}
