//! Walking over the faces of the mesh, toward a sample.

use harmesh_mesh::EditableMesh;

use super::energy::{Energy, Match, Sample};
use super::frame::Frame;

pub(super) const NO_FACE: u32 = u32::MAX;

/// Steps taken by barycentric weights alone, before distances decide.
const QUICK_STEPS: usize = 3;

/// The faces of a mesh, prepared for walking over.
#[derive(Clone, Debug, Default)]
pub(super) struct Atlas {
    pub(super) frames: Vec<Frame>,
    /// The face across the edge opposite each corner.
    pub(super) neighbors: Vec<[u32; 3]>,
}

impl Atlas {
    /// The face that matches `sample` best, among those reached by walking from `start`.
    #[inline]
    pub(super) fn walk(
        &self,
        mesh: &EditableMesh,
        sample: &Sample,
        start: u32,
        energy: &Energy,
    ) -> Match {
        let mut face = start;
        for _ in 0..QUICK_STEPS {
            let frame = &self.frames[face as usize];
            let local = frame.local(&sample.point);
            let height = local.height * local.height;
            if sample.is_inside(frame, &local, energy)
                && (face == start || height < energy.limit * energy.limit)
            {
                return sample.match_on(face, frame, &local, energy);
            }
            let [u, v, w] = local.weights;
            let k = if u < v && u < w {
                0
            } else if v < w {
                1
            } else {
                2
            };
            face = self.neighbors[face as usize][k];
            if local.weights[k] >= 0.0 || face == NO_FACE {
                break;
            }
        }
        self.descend(mesh, sample, start, energy)
    }

    /// Steps to neighbouring faces for as long as they match better.
    fn descend(&self, mesh: &EditableMesh, sample: &Sample, start: u32, energy: &Energy) -> Match {
        let frame = &self.frames[start as usize];
        let mut best = sample.match_on(start, frame, &frame.local(&sample.point), energy);
        let mut came_from = NO_FACE;
        loop {
            let here = best;
            let frame = &self.frames[here.face as usize];
            let local = frame.local(&sample.point);
            let mut consider = |face: u32| {
                if face != NO_FACE && face != came_from && face != here.face {
                    sample.try_face(face, &self.frames[face as usize], energy, &mut best);
                }
            };
            for k in 0..3 {
                let inset = frame.inset(&local, k);
                if here.hit.weights[k] == 1.0 || here.cost == f64::MAX {
                    mesh.fan(mesh.face(here.face)[k]).iter().copied().for_each(&mut consider);
                } else if inset * inset.abs() <= here.cost {
                    consider(self.neighbors[here.face as usize][k]);
                }
            }
            if best.face == here.face {
                return best;
            }
            came_from = here.face;
        }
    }

    /// The face among `new` that takes over from a removed one: a neighbour, if one is left.
    pub(super) fn heir(&self, removed: u32, new: &[u32]) -> u32 {
        self.neighbors[removed as usize]
            .into_iter()
            .find(|face| new.contains(face))
            .unwrap_or(new[0])
    }
}
