//! All that stays the same while a flow runs.

mod anchors;
mod capture;
mod scene;
mod surface;
mod track;
mod witness;

use harmesh_geometry::{FeatureKind, Geometry};
use harmesh_mesh::{Across, Adjacency, Corner, Face, Mesh, Vec3, area_vector, shells};
use harmesh_sdf::{Foot, MeshTarget};
use rayon::prelude::*;

pub(crate) use anchors::Anchor;
use anchors::Rigging;
pub(crate) use scene::Scene;
pub(crate) use surface::Surface;
pub(crate) use track::{Track, TrackFinder};
pub(crate) use witness::{Witness, flattened};

use crate::state::{State, Vertex};
use crate::{AdaptError, AdaptOptions, Space};

/// Lengths below this share of the mesh's size are rounding.
const NOISE: f64 = 1e-9;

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
    /// Whether the edge that starts at each corner follows a track.
    pub(crate) follows_track: Vec<bool>,
    pub(crate) witnesses: Vec<Witness>,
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
        options: &'a AdaptOptions,
    ) -> Result<(Self, State), AdaptError> {
        let surface = &scene.surface;
        let bounds = mesh.bounds();
        let rounding = 64.0 * f64::EPSILON * bounds.min.amax().max(bounds.max.amax());
        let feet = land_all(surface, mesh, rounding)?;
        let start = mesh.with_positions(feet.iter().map(|foot| foot.point).collect())?;
        if start.triangles().all(|triangle| surface.geometry.area(&triangle) == 0.0) {
            let has_no_plan = surface.space == Space::Isotropic;
            return Err(if has_no_plan { AdaptError::NoPlan } else { AdaptError::Collapsed });
        }
        let noise = rounding + NOISE * start.bounds().diagonal();
        let start = MeshTarget::from(start);
        let Rigging { anchors, tracks, edges, on_target_rim, .. } =
            Rigging::new(scene, &start, options);
        let follows = |corner: u32| {
            let [a, b] = Corner(corner).edge(mesh.faces());
            anchors[a as usize] != Anchor::Free && edges.contains(&[a.min(b), a.max(b)])
        };
        let follows_track = (0..3 * mesh.faces().len() as u32).map(follows).collect();
        let sides = sides(surface, &start, &feet);
        let (witnesses, covers_target) = (Vec::new(), true);
        let mut problem = Self {
            scene,
            options,
            start,
            sides,
            tracks,
            follows_track,
            witnesses,
            covers_target,
            noise,
        };
        problem.call_witnesses(&feet, &on_target_rim);
        let vertex = |(foot, anchor): (Foot, Anchor)| {
            let is_away = |goal: Vec3| surface.geometry.length(goal - foot.point) > noise;
            Vertex { foot, anchor, is_drawn: problem.goal(anchor).is_some_and(is_away) }
        };
        let state = State::new(&problem, feet.into_iter().zip(anchors).map(vertex).collect());
        Ok((problem, state))
    }

    pub(crate) fn surface(&self) -> &Surface<'a> {
        &self.scene.surface
    }

    pub(crate) fn geometry(&self) -> &'static dyn Geometry {
        self.scene.surface.geometry
    }

    pub(crate) fn faces(&self) -> &[Face] {
        self.start.mesh().faces()
    }

    pub(crate) fn adjacency(&self) -> &Adjacency {
        self.start.adjacency()
    }

    pub(crate) fn triangle(&self, positions: &[Vec3], face: usize) -> [Vec3; 3] {
        self.faces()[face].map(|vertex| positions[vertex as usize])
    }

    /// The point that an anchor asks for.
    pub(crate) fn goal(&self, anchor: Anchor) -> Option<Vec3> {
        match anchor {
            Anchor::Free => None,
            Anchor::Track { track, along } => Some(self.tracks[track].at(along)),
            Anchor::Point(point) => Some(point),
        }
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

/// Which way most of each shell is wound against the target.
fn sides(surface: &Surface, start: &MeshTarget<'_>, feet: &[Foot]) -> Vec<f64> {
    let mesh = start.mesh();
    let mut sides = vec![0.0; mesh.faces().len()];
    let vote = |&(face, _): &(u32, bool)| {
        let triangle = mesh.triangle(face as usize).map(|corner| surface.geometry.flatten(corner));
        let up = |v: u32| surface.geometry.perpendicular(feet[v as usize].normal);
        area_vector(&triangle).dot(&mesh.faces()[face as usize].map(up).iter().sum())
    };
    for shell in shells(mesh, start.adjacency()) {
        if shell.orientable && surface.is_oriented {
            let side = shell.faces.iter().map(vote).sum::<f64>().signum();
            shell.faces.iter().for_each(|&(face, _)| sides[face as usize] = side);
        }
    }
    sides
}

/// Whether the edge that starts at `corner` has a face on one side only.
pub(crate) fn is_rim(adjacency: &Adjacency, corner: Corner) -> bool {
    adjacency.across(corner) == Across::Boundary
}
