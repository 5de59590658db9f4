//! Keeps faces from passing through each other while a mesh is edited.

use harmesh_measure::faces_cross;
use harmesh_mesh::{Bounds, Face, Vec3};
use harmesh_sdf::Bvh;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::draft::Draft;
use crate::edit::NewFace;

/// Changed faces are searched one by one until there are this many, and then get a hierarchy.
const MOST_RECENT: usize = 128;

/// Finds a draft's faces by place. A changed face is entered again; its old entries do no harm,
/// since whatever is found is tested as it is now.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guard {
    /// Hierarchies and the faces they number, from the oldest and largest to the newest.
    levels: Vec<(Bvh, Vec<u32>)>,
    recent: Vec<(Bounds, u32)>,
}

impl Guard {
    /// A guard that knows of `faces`.
    pub(crate) fn over(draft: &Draft, faces: Vec<u32>) -> Self {
        let mut guard = Self::default();
        guard.add_level(draft, faces);
        guard
    }

    /// A guard that knows of every face.
    pub(crate) fn new(draft: &Draft) -> Self {
        Self::over(draft, draft.mesh.faces().collect())
    }

    fn add_level(&mut self, draft: &Draft, faces: Vec<u32>) {
        let bounds = |item: usize| Bounds::around(draft.mesh.triangle(faces[item]));
        self.levels.push((Bvh::new(faces.len(), bounds), faces));
    }

    /// Takes note that `faces` have changed.
    pub(crate) fn update(&mut self, draft: &Draft, faces: &[u32]) {
        let entry = |&face: &u32| (Bounds::around(draft.mesh.triangle(face)), face);
        self.recent.extend(faces.iter().map(entry));
        if self.recent.len() < MOST_RECENT {
            return;
        }
        let mut faces: Vec<u32> = self.recent.drain(..).map(|(_, face)| face).collect();
        while let Some((_, older)) = self.levels.pop_if(|(_, older)| older.len() <= 2 * faces.len())
        {
            faces.extend(older);
        }
        faces.retain(|&face| draft.mesh.has_face(face));
        faces.sort_unstable();
        faces.dedup();
        self.add_level(draft, faces);
    }

    /// Calls `visit` on the faces near `bounds`, on some of them more than once.
    pub(crate) fn visit(&self, draft: &Draft, bounds: &Bounds, mut visit: impl FnMut(u32)) {
        let mut visit = |face| {
            if draft.mesh.has_face(face) {
                visit(face);
            }
        };
        for (bvh, faces) in &self.levels {
            bvh.visit_overlapping(bounds, |item| visit(faces[item as usize]));
        }
        self.recent
            .iter()
            .filter(|(around, _)| around.overlaps(bounds))
            .for_each(|&(_, f)| visit(f));
    }

    /// Whether `new` faces can take the place of `old` ones and cross nothing.
    pub(crate) fn allows(&self, draft: &Draft, old: &[u32], new: &[NewFace]) -> bool {
        let boxes: SmallVec<[Bounds; 12]> = new.iter().map(|f| Bounds::around(f.corners)).collect();
        let meets_any = |face: Face, corners: &[Vec3; 3], count: usize| {
            let around = Bounds::around(*corners);
            new.iter().zip(&boxes).take(count).any(|(new, bounds)| {
                bounds.overlaps(&around) && cross(draft, face, corners, new.vertices, &new.corners)
            })
        };
        let mut clear = (0..new.len()).all(|k| !meets_any(new[k].vertices, &new[k].corners, k));
        let all = boxes.iter().fold(Bounds::EMPTY, |all, bounds| all.union(bounds));
        self.visit(draft, &all, |face| {
            clear = clear
                && (old.contains(&face)
                    || !meets_any(draft.mesh.face(face), &draft.mesh.triangle(face), new.len()));
        });
        clear
    }

    /// Every face of a crossing pair of which one is among `faces`, which are in increasing order.
    pub(crate) fn crossings(&self, draft: &Draft, faces: &[u32]) -> Vec<u32> {
        let mut listed = vec![false; draft.mesh.face_slots()];
        faces.iter().for_each(|&face| listed[face as usize] = true);
        let partners = |&face: &u32| {
            let (vertices, corners) = (draft.mesh.face(face), draft.mesh.triangle(face));
            let mut found = Vec::new();
            self.visit(draft, &Bounds::around(corners), |other| {
                if (other > face || !listed[other as usize])
                    && cross(
                        draft,
                        vertices,
                        &corners,
                        draft.mesh.face(other),
                        &draft.mesh.triangle(other),
                    )
                {
                    found.extend([face, other]);
                }
            });
            found
        };
        faces.par_iter().with_min_len(64).flat_map_iter(partners).collect()
    }
}

fn cross(draft: &Draft, first: Face, p: &[Vec3; 3], second: Face, q: &[Vec3; 3]) -> bool {
    faces_cross(first, p, second, q) && !(draft.is_tangled(first) && draft.is_tangled(second))
}
