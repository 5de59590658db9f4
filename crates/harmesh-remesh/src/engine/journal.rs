//! The edits since the mesh was last known to be sound, so that some of them can be undone.
//!
//! Testing every edit against the whole source or the whole mesh would cost more than all the rest.
//! So edits are made on cheaper evidence, the result is audited, and what fails is undone with the
//! later edits that built on it, much as a progressive mesh is refined in one place (Hoppe 1997).

use harmesh_mesh::Vec3;

use super::edit::{Cut, Edit, Patch, renamed};
use super::working::WorkingMesh;

#[derive(Clone, Copy, Debug)]
struct Entry {
    edit: Edit,
    /// Which of the positions the placed vertex had; or, if it `is_cut`, which cut reverses it.
    position: u32,
    is_cut: bool,
    /// Where in the arena the vertices of its patch end, and then the faces that it renamed.
    ends: [u32; 2],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Journal {
    entries: Vec<Entry>,
    arena: Vec<u32>,
    positions: Vec<Vec3>,
    cuts: Vec<Cut>,
}

impl Journal {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Notes `patch`, which is about to be made, and the `vertices` of its old faces.
    #[inline]
    pub(super) fn record(&mut self, mesh: &WorkingMesh, patch: &Patch, vertices: &[u32]) {
        self.arena.extend_from_slice(vertices);
        let (middle, position) = (self.arena.len(), self.positions.len() as u32);
        let added = mesh.vertex_slots() as u32;
        match patch.edit {
            Edit::Move(vertex) => self.positions.push(mesh.position(vertex)),
            Edit::Flip(_) => self.arena.extend_from_slice(&patch.old),
            Edit::Split(_) => self.arena.extend(patch.slots(mesh.face_slots()).chain([added])),
            Edit::Collapse { from, to, moves } => {
                self.positions.extend(moves.then(|| mesh.position(to)));
                self.arena.extend_from_slice(mesh.fan(from));
            }
        }
        let ends = [middle as u32, self.arena.len() as u32];
        self.entries.push(Entry { edit: patch.edit, position, is_cut: false, ends });
    }

    /// Notes a cut by its `reverse`.
    pub(super) fn record_cut(&mut self, reverse: Cut) {
        self.arena.extend(reverse.faces.iter().flat_map(|(_, vertices)| vertices).flatten());
        let edit = Edit::Collapse { from: reverse.waist[2], to: reverse.waist[0], moves: true };
        let (position, ends) = (self.cuts.len() as u32, [self.arena.len() as u32; 2]);
        self.entries.push(Entry { edit, position, is_cut: true, ends });
        self.cuts.push(reverse);
    }

    /// For each of so many vertices, those that have merged into it, itself included; none if it is gone.
    pub(crate) fn merged(&self, vertices: usize) -> Vec<Vec<u32>> {
        let (mut roots, mut merged) = (Vec::from_iter(0..vertices), vec![Vec::new(); vertices]);
        for entry in self.entries.iter().rev() {
            if let Edit::Collapse { from, to, .. } = entry.edit {
                roots[from as usize] = roots[to as usize];
            }
        }
        (0..).zip(roots).for_each(|(vertex, root)| merged[root].push(vertex));
        merged
    }

    /// The vertices of an entry's old faces, and its faces.
    fn lists(&self, entry: usize) -> (&[u32], &[u32]) {
        let start = entry.checked_sub(1).map_or(0, |before| self.entries[before].ends[1] as usize);
        let [middle, end] = self.entries[entry].ends.map(|end| end as usize);
        (&self.arena[start..middle], &self.arena[middle..end])
    }

    /// The vertices of which every face that an entry changed has one.
    #[inline]
    fn core(&self, entry: usize) -> [u32; 4] {
        let Entry { edit, position, is_cut, .. } = self.entries[entry];
        match edit {
            _ if is_cut => [0, 1, 2, 2].map(|k| self.cuts[position as usize].waist[k]),
            Edit::Move(v) => [v; 4],
            Edit::Collapse { from, to, .. } => [from, to, to, to],
            Edit::Flip(_) => std::array::from_fn(|k| self.lists(entry).0[k]),
            Edit::Split([a, b]) => [a, b, b, self.arena[self.entries[entry].ends[1] as usize - 1]],
        }
    }

    /// The vertices at which `entries` changed the faces, some more than once.
    pub(crate) fn changed(
        &self,
        entries: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = u32> {
        entries.flat_map(|entry| self.core(entry))
    }

    /// In order, the last `depth` edits at each of `places`, and all later edits that depend on
    /// those.
    pub(crate) fn blame(
        &self,
        places: &[Vec<u32>],
        depth: usize,
        vertex_slots: usize,
    ) -> Vec<usize> {
        // Each vertex's places, as a linked list.
        let (mut heads, mut links) = (vec![u32::MAX; vertex_slots], Vec::new());
        for (place, &vertex) in
            places.iter().enumerate().flat_map(|(k, at)| at.iter().map(move |v| (k, v)))
        {
            links.push((place, std::mem::replace(&mut heads[vertex as usize], links.len() as u32)));
        }
        let (mut wanted, mut open) = (vec![depth; places.len()], places.len());
        let mut blamed = Vec::new();
        for entry in (0..self.len()).rev() {
            for vertex in self.core(entry) {
                let mut link = heads[vertex as usize];
                while let Some(&(place, next)) = links.get(link as usize) {
                    if wanted[place] > 0 {
                        wanted[place] -= 1;
                        open -= usize::from(wanted[place] == 0);
                        blamed.push(entry);
                    }
                    link = next;
                }
            }
            if open == 0 {
                break;
            }
        }
        let Some(&first) = blamed.last() else { return blamed };
        let mut tainted = vec![false; vertex_slots];
        let depends = |&entry: &usize| {
            let (core, mut is_blamed) = (self.core(entry), false);
            while blamed.pop_if(|next| *next == entry).is_some() {
                is_blamed = true;
            }
            is_blamed |= core.iter().any(|&v| tainted[v as usize]);
            if is_blamed {
                // A move changes no connection, so the edits beside it can stand without it.
                let is_move = matches!(self.entries[entry].edit, Edit::Move(_));
                let ring = if is_move { &[] } else { self.lists(entry).0 };
                ring.iter().chain(&core).for_each(|&v| tainted[v as usize] = true);
            }
            is_blamed
        };
        (first..self.len()).filter(depends).collect()
    }

    /// Undoes and forgets `entries`, which are in order and include all that depend on them.
    pub(super) fn undo(&mut self, entries: &[usize], mesh: &mut WorkingMesh) {
        entries.iter().rev().for_each(|&entry| self.revert(entry, mesh));
        let Some(&first) = entries.first() else { return };
        let (mut kept, mut undone) = (Self::default(), entries.iter().peekable());
        let start = first.checked_sub(1).map_or(0, |before| self.entries[before].ends[1] as usize);
        for entry in (first..self.len()).filter(|entry| undone.next_if_eq(&entry).is_none()) {
            let (vertices, faces) = self.lists(entry);
            let ends = [vertices, faces].map(|list| {
                kept.arena.extend_from_slice(list);
                (start + kept.arena.len()) as u32
            });
            kept.entries.push(Entry { ends, ..self.entries[entry] });
        }
        self.entries.splice(first.., kept.entries);
        self.arena.splice(start.., kept.arena);
    }

    fn revert(&self, entry: usize, mesh: &mut WorkingMesh) {
        let (Entry { edit, position, is_cut, .. }, faces) =
            (self.entries[entry], self.lists(entry).1);
        match edit {
            _ if is_cut => _ = mesh.cut(&self.cuts[position as usize]),
            Edit::Move(vertex) => mesh.place(vertex, self.positions[position as usize]),
            Edit::Flip([a, b]) => {
                let [first, second] = [faces[0], faces[1]].map(|face| mesh.face(face));
                // The first face kept `a` and the second `b`; each has both ends of the new edge.
                let [c, d] = self.flipped_ends(entry, [a, b]);
                mesh.rewrite(faces[0], renamed(first, d, b));
                mesh.rewrite(faces[1], renamed(second, c, a));
            }
            Edit::Split([_, b]) => {
                for halves in faces.chunks_exact(2) {
                    mesh.remove(halves[1]);
                    mesh.rewrite(
                        halves[0],
                        renamed(mesh.face(halves[0]), faces[faces.len() - 1], b),
                    );
                }
            }
            Edit::Collapse { from, to, moves } => {
                if moves {
                    mesh.place(to, self.positions[position as usize]);
                }
                for &face in faces {
                    match mesh.has_face(face) {
                        true => mesh.rewrite(face, renamed(mesh.face(face), to, from)),
                        false => mesh.revive(face),
                    }
                }
            }
        }
    }

    /// The apexes that the first and the second face of a flip had.
    fn flipped_ends(&self, entry: usize, [a, b]: [u32; 2]) -> [u32; 2] {
        let vertices = self.lists(entry).0;
        [vertices[0] ^ vertices[1] ^ vertices[2] ^ a ^ b, vertices[3]]
    }
}
