//! All that stays the same while a flow runs.

mod anchors;
mod capture;
mod clearance;
mod scene;
mod surface;
mod track;
mod witness;

use harmesh_geometry::{FeatureKind, Geometry};
use harmesh_measure::crossing_faces;
use harmesh_mesh::{Across, Adjacency, Corner, Face, Mesh, Vec3, area_vector, shells};
use harmesh_sdf::{Foot, MeshTarget};
use rayon::prelude::*;

pub(crate) use anchors::Anchor;
use anchors::Rigging;
pub(crate) use capture::PULL;
pub(crate) use clearance::Clearance;
use scene::Landmark;
pub(crate) use scene::{Purpose, Scene};
pub(crate) use surface::Surface;
pub(crate) use track::{Track, TrackFinder};
pub(crate) use witness::{Witness, flattened};

use crate::state::{State, Vertex};
use crate::{AdaptError, AdaptOptions, Space};

/// Lengths below this share of the mesh's size are rounding.
const NOISE: f64 = 1e-9;

/// A start with more than this share of flipped faces is tangled.
const TANGLED: f64 = 0.01;

/// Where a start comes from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    /// The caller, who wound the `turned` faces the other way. It may be tangled.
    Given { turned: &'a [bool] },
    /// The unfolding of a tangled start.
    Unfolded,
    /// A remesher, which knows the edges that follow the target's feature `curves`.
    Remeshed { curves: &'a [[u32; 2]] },
}

/// A mesh's connectivity and constraints, with the surface that it moves on.
pub(crate) struct Problem<'a> {
    scene: &'a Scene<'a>,
    pub(crate) options: &'a AdaptOptions,
    /// The start, on the surface.
    start: MeshTarget<'static>,
    /// For each face, 1 if it is sound when wound as the target is, -1 if when wound against it,
    /// and 0 where either has only one side.
    pub(crate) sides: Vec<f64>,
    pub(crate) tracks: Vec<Track>,
    pub(crate) witnesses: Vec<Witness>,
    /// Whether the start has folds to undo before it can be adapted.
    pub(crate) is_tangled: bool,
    /// Whether the mesh stands for all of the target.
    covers_target: bool,
    /// The length below which errors and moves are rounding.
    pub(crate) noise: f64,
}

impl<'a> Problem<'a> {
    /// Lands the clean `mesh` on the scene's surface.
    pub(crate) fn new(
        scene: &'a Scene<'a>,
        mesh: &Mesh,
        origin: Origin<'_>,
        options: &'a AdaptOptions,
    ) -> Result<(Self, State), AdaptError> {
        let surface = &scene.surface;
        let turned = if let Origin::Given { turned } = origin { Some(turned) } else { None };
        let bounds = mesh.bounds();
        let rounding = 64.0 * f64::EPSILON * bounds.min.amax().max(bounds.max.amax());
        let feet = land_all(surface, mesh, rounding)?;
        let start = mesh.with_positions(feet.iter().map(|foot| foot.point).collect())?;
        if start.triangles().all(|triangle| surface.space.area(&triangle) == 0.0) {
            let has_no_plan = surface.space == Space::Isotropic;
            return Err(if has_no_plan { AdaptError::NoPlan } else { AdaptError::Collapsed });
        }
        let noise = rounding + NOISE * start.bounds().diagonal();
        let start = MeshTarget::from(start);
        let (sides, flipped) = sides(surface, &start, &feet);
        let is_many = |count: usize| count as f64 > TANGLED * sides.len() as f64;
        let crossed =
            || crossing_faces(start.mesh()).into_iter().filter(|&crossed| crossed).count();
        let is_tangled =
            turned.is_some() && !options.plain && is_many(flipped) && is_many(crossed());
        let mut rigging = Rigging::new(scene, &start, options);
        match origin {
            // Vertices held where a tangle has left them would keep it from unfolding.
            _ if is_tangled => {}
            Origin::Remeshed { curves } => rigging.follow_guides(curves),
            Origin::Given { .. } | Origin::Unfolded => rigging.capture_features(),
        }
        let mut follows_track = vec![false; 3 * mesh.faces().len()];
        rigging.mark_edges(&mut follows_track);
        let Rigging { anchors, tracks, on_target_rim, .. } = rigging;
        let (witnesses, covers_target) = (Vec::new(), true);
        let mut problem = Self {
            scene,
            options,
            start,
            sides,
            tracks,
            witnesses,
            is_tangled,
            covers_target,
            noise,
        };
        problem.call_witnesses(&feet, &on_target_rim);
        let vertex = |(foot, anchor): (Foot, Anchor)| {
            let is_away = |goal: Vec3| surface.space.length(goal - foot.point) > noise;
            let is_drawn = problem.goal(anchor).is_some_and(is_away);
            Vertex { foot, anchor, is_drawn, is_captured: false }
        };
        let mut state = State::new(
            &problem,
            feet.into_iter().zip(anchors).map(vertex).collect(),
            follows_track,
        );
        // A folded face that was given wound the other way points out, and must go on doing so.
        let is_kept = |&face: &usize| {
            state.probes[face].facing < 0.0 && turned.is_some_and(|turned| turned[face])
        };
        let kept: Vec<usize> = (0..mesh.faces().len()).filter(is_kept).collect();
        if !is_tangled && !kept.is_empty() {
            kept.into_iter().for_each(|face| problem.sides[face] *= -1.0);
            state.probe_all(&problem);
        }
        Ok((problem, state))
    }

    pub(crate) fn surface(&self) -> &Surface<'a> {
        &self.scene.surface
    }

    pub(crate) fn clearance(&self) -> &Clearance {
        &self.scene.clearance
    }

    pub(crate) fn geometry(&self) -> Space {
        self.scene.surface.space
    }

    pub(crate) fn faces(&self) -> &[Face] {
        self.start.mesh().faces()
    }

    pub(crate) fn adjacency(&self) -> &Adjacency {
        self.start.adjacency()
    }

    #[inline]
    pub(crate) fn triangle(&self, positions: &[Vec3], face: usize) -> [Vec3; 3] {
        let [a, b, c] = self.faces()[face];
        [positions[a as usize], positions[b as usize], positions[c as usize]]
    }

    /// The sheet that a vertex keeps to when it moves on from `foot`. A tangle keeps to none, since
    /// it can be caught round a fin, which only a jump to the nearest sheet gets it out of.
    pub(crate) fn sheet_of<'f>(&self, foot: &'f Foot) -> Option<&'f Foot> {
        (!self.is_tangled).then_some(foot)
    }

    /// The point that an anchor asks for.
    pub(crate) fn goal(&self, anchor: Anchor) -> Option<Vec3> {
        match anchor {
            Anchor::Free => None,
            Anchor::Track { track, along } => Some(self.tracks[track].at(along)),
            Anchor::Point(point) => Some(point),
        }
    }

    /// Draws paths of free vertices to the target's creases, and single ones to its corners, from
    /// up to `pull` of their longest edge away. Returns how many were captured.
    pub(crate) fn capture(&self, state: &mut State, pull: f64) -> usize {
        let scene = self.scene;
        let has_creases = scene.tracks.iter().any(|track| track.kind != FeatureKind::Boundary);
        let moved = || Mesh::new(state.positions.clone(), self.faces().to_vec()).ok();
        let Some(mesh) = (has_creases || !scene.landmarks.is_empty()).then(moved).flatten() else {
            return 0;
        };
        let mut rigging = Rigging {
            scene,
            start: &MeshTarget::from(mesh),
            anchors: state.vertices.iter().map(|vertex| vertex.anchor).collect(),
            tracks: Vec::new(),
            edges: Default::default(),
            on_target_rim: vec![false; state.vertices.len()],
            pull,
        };
        rigging.capture_features();
        rigging.mark_edges(&mut state.follows_track);
        for (vertex, anchor) in state.vertices.iter_mut().zip(rigging.anchors) {
            if vertex.anchor == Anchor::Free && anchor != Anchor::Free {
                let is_drawn = self.goal(anchor) != Some(vertex.foot.point);
                *vertex = Vertex { anchor, is_drawn, is_captured: true, ..*vertex };
            }
        }
        state.vertices.iter().filter(|vertex| vertex.is_captured).count()
    }

    /// Whether the two-sided distance to the target is the error that the flow works on.
    pub(crate) fn is_measured_fairly(&self) -> bool {
        self.covers_target && self.surface().is_native
    }

    /// Takes the samples of the part of the target that the mesh stands for, and of its own rims.
    fn call_witnesses(&mut self, feet: &[Foot], on_target_rim: &[bool]) {
        let surface = &self.scene.surface;
        let mut witnesses = match surface.mesh {
            Some(_) => self.scene.witnesses.clone(),
            None => witness::under(self.start.mesh(), feet, surface),
        };
        if surface.mesh.is_none() {
            // No lattice falls on a corner, which is where a mesh is farthest from the surface.
            let corner =
                |mark: &Landmark| Witness { point: mark.point, normal: Vec3::zeros(), weight: 0.0 };
            witnesses.extend(self.scene.landmarks.iter().map(corner));
        }
        if !self.scene.is_own {
            let count = witnesses.len();
            witnesses = witness::within(witnesses, &self.start, feet, on_target_rim, surface);
            self.covers_target = witnesses.len() == count || surface.mesh.is_none();
        }
        let own_rims = self.tracks[self.scene.tracks.len()..]
            .iter()
            .filter(|track| track.kind == FeatureKind::Boundary);
        for track in own_rims.filter(|_| !self.scene.is_own) {
            let land = |&point: &Vec3| surface.land(point, None).ok();
            let witness =
                |foot: Foot| Witness { point: foot.point, normal: Vec3::zeros(), weight: 0.0 };
            witnesses.extend(track.points.iter().filter_map(land).map(witness));
        }
        self.witnesses = witnesses;
    }
}

/// The foot of every vertex. One that is on the surface to within `rounding` stays exactly put.
fn land_all(surface: &Surface, mesh: &Mesh, rounding: f64) -> Result<Vec<Foot>, AdaptError> {
    let land = |(vertex, &point): (usize, &Vec3)| match surface.land(point, None) {
        Ok(mut foot) => {
            foot.point = if (foot.point - point).amax() <= rounding { point } else { foot.point };
            Ok(foot)
        }
        Err(cause) => Err(AdaptError::Unprojectable { vertex, position: point.into(), cause }),
    };
    // Collecting twice reports the same vertex whatever the number of threads.
    let feet: Vec<_> = mesh.positions().par_iter().enumerate().map(land).collect();
    feet.into_iter().collect()
}

/// Which way most of each shell is wound against the target, and how many faces disagree.
fn sides(surface: &Surface, start: &MeshTarget<'_>, feet: &[Foot]) -> (Vec<f64>, usize) {
    let mesh = start.mesh();
    let (mut sides, mut flipped) = (vec![0.0; mesh.faces().len()], 0);
    let vote = |&(face, _): &(u32, bool)| {
        let triangle = mesh.triangle(face as usize).map(|corner| surface.space.flatten(corner));
        let up = |v: u32| surface.space.perpendicular(feet[v as usize].normal);
        area_vector(&triangle).dot(&mesh.faces()[face as usize].map(up).iter().sum())
    };
    for shell in shells(mesh, start.adjacency()) {
        if shell.orientable && surface.is_oriented {
            let side = shell.faces.iter().map(vote).sum::<f64>().signum();
            shell.faces.iter().for_each(|&(face, _)| sides[face as usize] = side);
            flipped += shell.faces.iter().filter(|face| vote(face) * side < 0.0).count();
        }
    }
    (sides, flipped)
}

/// Whether the edge that starts at `corner` has a face on one side only.
pub(crate) fn is_rim(adjacency: &Adjacency, corner: Corner) -> bool {
    adjacency.across(corner) == Across::Boundary
}
