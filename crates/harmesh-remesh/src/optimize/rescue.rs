//! Bolder edits for the faces of largest error, where small steps have got stuck.

use harmesh_mesh::{Freedom, Vec3};

use super::Optimizer;
use super::energy::Kind;
use super::trial::{Care, Proposal};
use crate::edit::Edit;

/// Few faces need rescuing, so each edit is tried at length, and judged by what is measured.
const CARE: Care = Care { steps: 4, foresight: 0.0 };

impl Optimizer<'_> {
    /// Moves of one corner of each of `faces`, from where it is and from the point it misses.
    pub(super) fn rescuing_moves(&self, faces: &[u32]) -> Vec<Proposal> {
        let mesh = &self.draft.mesh;
        let mut edits: Vec<Edit> = Vec::new();
        for vertex in self.vertices_of(faces) {
            edits.push(Edit::Move { vertex, position: mesh.position(vertex) });
        }
        for &face in faces {
            if let Some((position, weights)) = self.missed_point(face) {
                let nearest =
                    (0..3).max_by(|&i, &j| weights[i].total_cmp(&weights[j])).unwrap_or(0);
                edits.push(Edit::Move { vertex: mesh.face(face)[nearest], position });
            }
        }
        edits.retain(|edit| {
            edit.placed(mesh).is_some_and(|(vertex, _)| mesh.freedom(vertex) != Freedom::Held)
        });
        self.try_all(edits, |edit, patch| self.propose(edit, CARE, patch))
    }

    /// Splits of the edges of `faces`, at their middles and toward the point that each face misses.
    pub(super) fn rescuing_splits(&self, faces: &[u32]) -> Vec<Proposal> {
        let mesh = &self.draft.mesh;
        let mut edits: Vec<Edit> =
            self.edges_of(faces).into_iter().map(|edge| Edit::halve(mesh, edge)).collect();
        for &face in faces {
            let [a, b, c] = mesh.face(face);
            if let Some((position, _)) = self.missed_point(face) {
                edits.extend([[a, b], [b, c], [c, a]].map(|edge| Edit::Split { edge, position }));
            }
        }
        self.try_all(edits, |edit, patch| {
            self.propose(edit, Care { foresight: 0.5, ..CARE }, patch)
        })
    }

    /// Flips and small moves in every direction that might turn one of `faces` over.
    pub(super) fn nudges(&self, faces: &[u32]) -> Vec<Edit> {
        let mesh = &self.draft.mesh;
        let mut edits: Vec<Edit> =
            self.edges_of(faces).into_iter().map(|edge| Edit::Flip { edge }).collect();
        for vertex in self
            .vertices_of(faces)
            .into_iter()
            .filter(|&vertex| mesh.freedom(vertex) != Freedom::Held)
        {
            let here = mesh.position(vertex);
            let foot = self.foot(here, self.vertices[vertex as usize].foot).point;
            let toward =
                mesh.neighbors(vertex).into_iter().map(|other| (mesh.position(other) - here) * 0.4);
            for step in toward.chain([foot - here]) {
                edits.extend(
                    [0.1, 0.3, 1.0]
                        .map(|share| Edit::Move { vertex, position: here + step * share }),
                );
            }
        }
        edits
    }

    /// A point near the source where `face` is farthest from it, and its place on the face.
    fn missed_point(&self, face: u32) -> Option<(Vec3, [f64; 3])> {
        let (frame, energy) = (self.tracker.model(face).frame, &self.tracker.energy);
        let gaps = self.tracker.samples[face as usize].iter().map(|sample| {
            let hit = sample.match_on(face, frame, &frame.local(&sample.point), energy).hit;
            let gap = match sample.kind {
                Kind::Overhang => sample.standout(&hit),
                Kind::Crease => Vec3::zeros(),
                Kind::Surface | Kind::Curve => hit.offset,
            };
            (gap, sample.point + hit.offset, hit.weights)
        });
        let (gap, on_face, weights) =
            gaps.max_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()))?;
        // Stopping short of the source leaves the faces around less to bend.
        let short = (0.5 * energy.limit / gap.norm()).min(1.0);
        Some((on_face - gap * (1.0 - short), weights))
    }
}
