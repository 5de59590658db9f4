//! The mesh under edits.

use harmesh_mesh::{Adjacency, Bounds, Face, Mesh, MeshError, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::edit::{ADDED, Cut, Edit, Few, NewFace, Patch, distinct, has, opposite, renamed};
use crate::options::Budget;

/// Above this valence, moving a vertex costs too many faces, so a collapse into it leaves it put.
/// CAD fans have thousands of faces; curved surfaces hardly ever need twenty.
pub(crate) const HUB_VALENCE: usize = 24;

/// What is special about a vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Role {
    /// Its faces are not one closed and evenly wound fan: it is on a rim, say.
    pub(crate) singular: bool,
    /// It may neither move nor go.
    pub(crate) held: bool,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    vertices: Face,
    /// A source face near it, with its label.
    origin: u32,
}

/// Any set of triangles, manifold or not, with the faces at each vertex. What an edit removes keeps
/// its number until [`compact`](Self::compact).
#[derive(Clone, Debug)]
pub(crate) struct WorkingMesh {
    positions: Vec<Vec3>,
    roles: Vec<Role>,
    fans: Vec<SmallVec<[u32; 8]>>,
    slots: Vec<Slot>,
    /// How many faces of the result each stands for: two if it has a back. Negative once removed.
    layers: Vec<i8>,
    vertex_count: usize,
    face_count: usize,
}

impl WorkingMesh {
    /// The source itself, which has no unused vertex.
    pub(crate) fn new(
        mesh: &Mesh,
        adjacency: &Adjacency,
        roles: Vec<Role>,
        layers: Vec<i8>,
    ) -> Self {
        let fan = |vertex| adjacency.corners_at(vertex).iter().map(|c| c.face() as u32).collect();
        let slot = |(face, &vertices)| Slot { vertices, origin: face as u32 };
        Self {
            positions: mesh.positions().par_iter().copied().collect(),
            fans: (0..roles.len() as u32).into_par_iter().map(fan).collect(),
            slots: mesh.faces().par_iter().enumerate().map(slot).collect(),
            vertex_count: roles.len(),
            face_count: layers.iter().map(|&layers| layers as usize).sum(),
            roles,
            layers,
        }
    }

    /// The mesh of these `vertices` and `faces`, each of which has an origin and so many layers.
    pub(crate) fn from_faces(
        vertices: impl Iterator<Item = (Vec3, Role)>,
        faces: impl Iterator<Item = (Face, u32, usize)>,
    ) -> Self {
        let (positions, roles): (Vec<_>, Vec<_>) = vertices.unzip();
        let removed = |(vertices, origin, layers)| (Slot { vertices, origin }, -(layers as i8));
        let ((slots, layers), fans) =
            (faces.map(removed).unzip(), vec![SmallVec::new(); roles.len()]);
        let mut mesh =
            Self { positions, roles, fans, slots, layers, vertex_count: 0, face_count: 0 };
        (0..mesh.face_slots() as u32).for_each(|face| mesh.revive(face));
        mesh
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// The faces of the result, backs included.
    pub(crate) fn face_count(&self) -> usize {
        self.face_count
    }

    /// By how many vertices or faces the mesh is over `budget`; negative if it is under.
    #[inline]
    pub(crate) fn excess(&self, budget: Budget) -> isize {
        match budget {
            Budget::Vertices(count) => self.vertex_count as isize - count as isize,
            Budget::Faces(count) => self.face_count as isize - count as isize,
        }
    }

    pub(crate) fn vertex_slots(&self) -> usize {
        self.positions.len()
    }

    pub(crate) fn face_slots(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn vertices(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.fans.len() as u32).filter(|&vertex| !self.fan(vertex).is_empty())
    }

    pub(crate) fn faces(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.slots.len() as u32).filter(|&face| self.has_face(face))
    }

    #[inline]
    pub(crate) fn has_face(&self, face: u32) -> bool {
        self.layers[face as usize] > 0
    }

    /// How many faces of the result a face stands for.
    pub(crate) fn layers(&self, face: u32) -> usize {
        self.layers[face as usize].unsigned_abs().into()
    }

    #[inline]
    pub(crate) fn face(&self, face: u32) -> Face {
        self.slots[face as usize].vertices
    }

    /// A source face near `face`, of the same part and label.
    #[inline]
    pub(crate) fn origin(&self, face: u32) -> u32 {
        self.slots[face as usize].origin
    }

    pub(crate) fn set_origin(&mut self, face: u32, origin: u32) {
        self.slots[face as usize].origin = origin;
    }

    #[inline]
    pub(crate) fn position(&self, vertex: u32) -> Vec3 {
        self.positions[vertex as usize]
    }

    #[inline]
    pub(crate) fn role(&self, vertex: u32) -> Role {
        self.roles[vertex as usize]
    }

    /// Whether a collapse into `vertex` may move it.
    #[inline]
    pub(crate) fn is_mobile(&self, vertex: u32) -> bool {
        !self.role(vertex).held && self.fan(vertex).len() <= HUB_VALENCE
    }

    #[inline]
    pub(crate) fn triangle(&self, face: u32) -> [Vec3; 3] {
        let [a, b, c] = self.face(face);
        [self.position(a), self.position(b), self.position(c)]
    }

    pub(crate) fn bounds_of(&self, face: u32) -> Bounds {
        Bounds::around(self.triangle(face))
    }

    /// The faces at a vertex, in no order.
    #[inline]
    pub(crate) fn fan(&self, vertex: u32) -> &[u32] {
        &self.fans[vertex as usize]
    }

    /// The vertices that share an edge with `vertex`, each once.
    #[inline]
    pub(crate) fn neighbors(&self, vertex: u32) -> Few {
        let (fan, ends) = (self.fan(vertex), |&face: &u32| opposite(self.face(face), vertex));
        if self.role(vertex).singular {
            return distinct(fan.iter().flat_map(ends));
        }
        let mut next = Few::from_slice(fan);
        next.iter_mut().for_each(|face| *face = ends(face)[0]);
        next
    }

    /// The faces on an edge. The smaller fan is searched, so a hub costs nothing extra.
    #[inline]
    pub(crate) fn wings(&self, [a, b]: [u32; 2]) -> impl Iterator<Item = u32> + '_ {
        let (near, far) = if self.fan(a).len() <= self.fan(b).len() { (a, b) } else { (b, a) };
        self.fan(near).iter().copied().filter(move |&face| has(self.face(face), far))
    }

    /// The vertex of `face` that is not on `edge`.
    #[inline]
    pub(crate) fn apex(&self, face: u32, [a, b]: [u32; 2]) -> u32 {
        let [u, v, w] = self.face(face);
        u ^ v ^ w ^ a ^ b
    }

    /// The faces that `edit` removes or reshapes.
    #[inline]
    pub(crate) fn faces_of(&self, edit: Edit) -> Few {
        match edit {
            Edit::Move(vertex) | Edit::Collapse { from: vertex, moves: false, .. } => {
                Few::from_slice(self.fan(vertex))
            }
            Edit::Flip(edge) | Edit::Split(edge) => self.wings(edge).collect(),
            Edit::Collapse { from, to, .. } => {
                let mut faces = Few::from_slice(self.fan(from));
                faces.extend(self.fan(to).iter().copied().filter(|&f| !has(self.face(f), from)));
                faces
            }
        }
    }

    /// `edit` in full, with its vertex where it is now, or at the middle of a split edge. A flip
    /// must have two faces that run against each other along its edge.
    #[inline]
    pub(crate) fn patch(&self, edit: Edit) -> Patch {
        let old = self.faces_of(edit);
        let mut new = SmallVec::new();
        let mut add = |replaces, vertices| new.push(NewFace { vertices, replaces });
        let position = match edit {
            Edit::Move(vertex) => {
                old.iter().for_each(|&face| add(face, self.face(face)));
                self.position(vertex)
            }
            Edit::Flip(edge @ [a, b]) => {
                add(old[0], renamed(self.face(old[0]), b, self.apex(old[1], edge)));
                add(old[1], renamed(self.face(old[1]), a, self.apex(old[0], edge)));
                Vec3::zeros()
            }
            Edit::Split([a, b]) => {
                for &face in &old {
                    add(face, renamed(self.face(face), b, ADDED));
                    add(face, renamed(self.face(face), a, ADDED));
                }
                (self.position(a) + self.position(b)) / 2.0
            }
            Edit::Collapse { from, to, .. } => {
                for &face in &old {
                    let vertices = self.face(face);
                    if !(has(vertices, from) && has(vertices, to)) {
                        add(face, renamed(vertices, from, to));
                    }
                }
                self.position(to)
            }
        };
        Patch { edit, position, old, new }
    }

    /// The corners of one of the new faces of `patch`.
    #[inline]
    pub(crate) fn corners(&self, patch: &Patch, face: &NewFace) -> [Vec3; 3] {
        let (placed, [a, b, c]) = (patch.edit.placed(), face.vertices);
        let at = |v| if Some(v) == placed { patch.position } else { self.position(v) };
        [at(a), at(b), at(c)]
    }

    /// The vertices of the old faces of `patch`. Those of a collapse may be there twice.
    #[inline]
    pub(crate) fn vertices_of(&self, patch: &Patch) -> Few {
        let (from, to) = match patch.edit {
            Edit::Move(vertex) => (vertex, vertex),
            Edit::Collapse { from, to, .. } => (from, to),
            Edit::Flip(_) | Edit::Split(_) => {
                return distinct(patch.old.iter().flat_map(|&face| self.face(face)));
            }
        };
        let (mut vertices, is_singular) =
            (Few::new(), self.role(from).singular | self.role(to).singular);
        vertices.push(from);
        for (k, &face) in patch.old.iter().enumerate() {
            let [next, last] =
                opposite(self.face(face), if k < self.fan(from).len() { from } else { to });
            vertices.push(next);
            if is_singular {
                vertices.push(last);
            }
        }
        vertices
    }

    /// Makes an edit. A split's vertex and faces are numbered after all others.
    pub(crate) fn apply(&mut self, patch: &Patch) {
        match patch.edit {
            Edit::Move(vertex) => self.positions[vertex as usize] = patch.position,
            Edit::Flip(_) => patch.new.iter().for_each(|f| self.rewrite(f.replaces, f.vertices)),
            Edit::Split([a, b]) => {
                let added = self.positions.len() as u32;
                let runs_forward = |&face: &u32| opposite(self.face(face), a)[0] == b;
                let singular = !matches!(&patch.old[..], [left, right] if runs_forward(left) != runs_forward(right));
                self.positions.push(patch.position);
                self.roles.push(Role { singular, held: false });
                self.fans.push(SmallVec::new());
                for halves in patch.new.chunks(2) {
                    let face = halves[0].replaces;
                    let vertices = renamed(halves[1].vertices, ADDED, added);
                    self.slots.push(Slot { vertices, origin: self.origin(face) });
                    self.layers.push(-self.layers[face as usize]);
                    self.revive(self.slots.len() as u32 - 1);
                    self.rewrite(face, renamed(halves[0].vertices, ADDED, added));
                }
            }
            Edit::Collapse { from, to, .. } => {
                for face in std::mem::take(&mut self.fans[from as usize]) {
                    let vertices = self.face(face);
                    if has(vertices, to) {
                        self.remove(face);
                    } else {
                        self.slots[face as usize].vertices = renamed(vertices, from, to);
                        self.link(to, face);
                    }
                }
                self.vertex_count -= 1;
                self.positions[to as usize] = patch.position;
                self.roles[to as usize].singular |= self.role(from).singular;
            }
        }
    }

    /// Puts a new vertex inside `face`, which leaves three faces, and returns it.
    pub(crate) fn split_face(&mut self, face: u32, position: Vec3) -> u32 {
        let (added, [a, b, c]) = (self.positions.len() as u32, self.face(face));
        self.positions.push(position);
        self.roles.push(Role::default());
        self.fans.push(SmallVec::new());
        for vertices in [[added, b, c], [a, added, c]] {
            self.slots.push(Slot { vertices, origin: self.origin(face) });
            self.layers.push(-self.layers[face as usize]);
            self.revive(self.slots.len() as u32 - 1);
        }
        self.rewrite(face, [a, b, added]);
        added
    }

    /// Makes a cut, and returns its reverse.
    pub(super) fn cut(&mut self, &Cut { waist, positions, ref faces }: &Cut) -> Cut {
        let old = faces.iter().map(|&(face, _)| (face, Some(self.face(face)))).collect();
        for &(face, vertices) in faces {
            match vertices {
                Some(vertices) if self.has_face(face) => self.rewrite(face, vertices),
                Some(_) => self.revive(face),
                None => self.remove(face),
            }
        }
        let swap =
            |k: usize| std::mem::replace(&mut self.positions[waist[k] as usize], positions[k]);
        Cut { waist, positions: [0, 1].map(swap), faces: old }
    }

    /// Gives a face other vertices.
    pub(super) fn rewrite(&mut self, face: u32, vertices: Face) {
        let old = std::mem::replace(&mut self.slots[face as usize].vertices, vertices);
        vertices.into_iter().filter(|&v| !has(old, v)).for_each(|v| self.link(v, face));
        old.into_iter().filter(|&v| !has(vertices, v)).for_each(|v| self.unlink(v, face));
    }

    pub(crate) fn place(&mut self, vertex: u32, position: Vec3) {
        self.positions[vertex as usize] = position;
    }

    pub(super) fn remove(&mut self, face: u32) {
        self.face_count -= self.layers(face);
        self.layers[face as usize] *= -1;
        self.face(face).into_iter().for_each(|vertex| self.unlink(vertex, face));
    }

    /// Brings a removed face back, with the vertices that it had.
    pub(super) fn revive(&mut self, face: u32) {
        self.face_count += self.layers(face);
        self.layers[face as usize] *= -1;
        self.face(face).into_iter().for_each(|vertex| self.link(vertex, face));
    }

    #[inline]
    fn link(&mut self, vertex: u32, face: u32) {
        let fan = &mut self.fans[vertex as usize];
        self.vertex_count += usize::from(fan.is_empty());
        fan.push(face);
    }

    #[inline]
    fn unlink(&mut self, vertex: u32, face: u32) {
        let fan = &mut self.fans[vertex as usize];
        if let Some(k) = fan.iter().position(|&other| other == face) {
            fan.swap_remove(k);
            self.vertex_count -= usize::from(fan.is_empty());
        }
    }

    /// Renumbers what remains, in order and without gaps.
    pub(super) fn compact(&mut self) {
        let (vertices, faces): (Vec<u32>, Vec<u32>) =
            rayon::join(|| self.vertices().collect(), || self.faces().collect());
        let numbers = |kept: &[u32], count| {
            let mut numbers = vec![0; count];
            (0..).zip(kept).for_each(|(new, &old)| numbers[old as usize] = new);
            numbers
        };
        let (vertex, face) =
            (numbers(&vertices, self.fans.len()), numbers(&faces, self.slots.len()));
        let fan = |&v: &u32| self.fan(v).iter().map(|&f| face[f as usize]).collect();
        let slot = |&f: &u32| Slot {
            vertices: self.face(f).map(|v| vertex[v as usize]),
            origin: self.origin(f),
        };
        *self = Self {
            positions: vertices.iter().map(|&v| self.position(v)).collect(),
            roles: vertices.iter().map(|&v| self.role(v)).collect(),
            fans: vertices.par_iter().with_min_len(1024).map(fan).collect(),
            slots: faces.par_iter().with_min_len(1024).map(slot).collect(),
            layers: faces.iter().map(|&f| self.layers[f as usize]).collect(),
            ..*self
        };
    }

    /// What remains, in the order of [`vertices`](Self::vertices) and [`faces`](Self::faces).
    pub(crate) fn to_mesh(&self) -> Result<Mesh, MeshError> {
        let (mut numbers, mut positions) = (vec![0; self.fans.len()], Vec::new());
        for vertex in self.vertices() {
            numbers[vertex as usize] = positions.len() as u32;
            positions.push(self.position(vertex));
        }
        let faces = self.faces().map(|face| self.face(face).map(|v| numbers[v as usize]));
        Mesh::new(positions, faces.collect())
    }
}
