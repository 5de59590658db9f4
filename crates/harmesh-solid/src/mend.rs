//! Small edits that make a closed manifold fit for single precision.

use harmesh_mesh::{Bounds, Control, EditableMesh, Face, Vec3, area_vector};
use harmesh_spatial::{GrowingBvh, MeshIndex, crossing_faces, faces_cross};

use crate::check::is_degenerate;
use crate::error::Result;
use crate::soup::{Soup, direction, unit, width};

/// Volume meshers take faces that fold to within a tenth of a degree for overlapping. This is the
/// cosine between their normals at about twice that.
const FOLDED: f64 = -0.999_994;

/// A crossing counts as so many slivers or folds, which are allowed but unwelcome.
const CROSSING: usize = 4;

/// The distance between neighbouring numbers of single precision, anywhere in `bounds` at most.
pub(crate) fn single_step(bounds: &Bounds) -> f64 {
    let largest = bounds.min.amax().max(bounds.max.amax()) as f32;
    f64::from(largest.next_up() - largest)
}

pub(crate) fn to_single(point: Vec3) -> Vec3 {
    point.map(|x| f64::from(x as f32))
}

#[derive(Clone, Copy, Debug)]
enum Edit {
    Move(u32, Vec3),
    Collapse { from: u32, to: u32 },
    Flip([u32; 2]),
}

/// A face's vertices, and where they are.
type Placed = (Face, [Vec3; 3]);

pub(crate) struct Mender<'a> {
    mesh: EditableMesh,
    boxes: GrowingBvh,
    /// A surface that no face may touch.
    obstacle: Option<&'a MeshIndex<'a>>,
    /// The step of single precision.
    step: f64,
    /// For each vertex, a bound on how far edits have moved the surface around it.
    drift: Vec<f64>,
}

impl<'a> Mender<'a> {
    pub(crate) fn new(soup: &Soup, obstacle: Option<&'a MeshIndex<'a>>) -> Result<Self> {
        let plain = soup.to_mesh()?;
        let (mut mesh, step) = (EditableMesh::new(&plain), single_step(&plain.bounds()));
        (0..).zip(&soup.origins).for_each(|(face, &origin)| mesh.set_label(face, origin));
        // The boxes have room for rounding.
        let around = |face| Bounds::around(soup.triangle(face)).padded(step);
        let boxes = GrowingBvh::new(soup.faces.len(), around);
        Ok(Self { mesh, boxes, obstacle, step, drift: vec![0.0; soup.positions.len()] })
    }

    pub(crate) fn to_soup(&self) -> Soup {
        let mesh = &self.mesh;
        let vertices = Soup { positions: mesh.positions().to_vec(), ..Soup::default() };
        vertices.with_faces(mesh.faces().map(|face| (mesh.face(face), mesh.label(face))))
    }

    pub(crate) fn editable(&self) -> &EditableMesh {
        &self.mesh
    }

    pub(crate) fn moved(&self) -> f64 {
        self.drift.iter().copied().fold(0.0, f64::max)
    }

    /// Collapses edges shorter than `grain`, and flips away faces that are much narrower.
    pub(crate) fn remove_slivers(&mut self, grain: f64, control: &Control) -> Result<()> {
        // The shortest go first, whatever they cross: they are too short for rounding to keep.
        for reach in [self.step / 4.0, grain / 4.0, grain, grain] {
            control.check()?;
            for face in 0..self.mesh.face_slots() as u32 {
                if !self.mesh.has_face(face) || width(&self.mesh.triangle(face)) >= reach {
                    continue;
                }
                let mut edits = self.edge_edits(face, reach);
                edits.retain(|&(edit, shift)| match edit {
                    Edit::Collapse { from, .. } => self.drift[from as usize] + shift < grain,
                    _ => shift < grain / 4.0 && self.widens(edit),
                });
                let is_harmless = |&(edit, shift): &(Edit, f64)| {
                    let (old, new) = self.outcome(edit);
                    (matches!(edit, Edit::Collapse { .. }) && shift < self.step / 4.0)
                        || matches!(self.faults(&old, &new), faults if faults == 0 || faults <= self.faults_now(&old))
                };
                if let Some((edit, shift)) = edits.into_iter().find(is_harmless) {
                    self.make(edit, shift);
                }
            }
        }
        Ok(())
    }

    /// Rounds to single precision, and does away with the faults that there are then. It tries the
    /// smallest edits first, and none larger than `most`.
    pub(crate) fn round_and_untangle(&mut self, most: f64, control: &Control) -> Result<()> {
        for vertex in 0..self.drift.len() as u32 {
            let exact = self.mesh.position(vertex);
            self.mesh.set_position(vertex, to_single(exact));
            self.drift[vertex as usize] += (to_single(exact) - exact).norm();
        }
        let (mut suspects, mut reach, mut tries) = (self.suspects()?, 2.0 * self.step, 0);
        while !suspects.is_empty() && reach <= most {
            control.check()?;
            let mut left = Vec::new();
            for &face in &suspects {
                // A mere sliver or fold is not worth moving the surface visibly.
                let least = if reach > 256.0 * self.step { CROSSING } else { 1 };
                if self.mesh.has_face(face) && self.faults_now(&[face]) >= least {
                    left.push(face);
                    tries += 1;
                    left.extend(self.improve(face, reach, tries));
                }
            }
            left.sort_unstable();
            left.dedup();
            (suspects, reach) = (left, 1.5 * reach);
        }
        Ok(())
    }

    fn suspects(&self) -> Result<Vec<u32>> {
        let is_crossing = crossing_faces(&self.mesh.to_mesh()?.0);
        let is_suspect = |&(face, is_crossing): &(u32, bool)| {
            let placed = self.placed(face);
            let [a, b, c] = placed.0;
            let wings = [[a, b], [b, c], [c, a]].into_iter().flat_map(|e| self.mesh.wings(e));
            is_crossing
                || self.own_faults(&placed) > 0
                || wings.into_iter().any(|other| is_folded(&placed, &self.placed(other)))
        };
        Ok(self.mesh.faces().zip(is_crossing).filter(is_suspect).map(|(face, _)| face).collect())
    }

    /// Makes the edit at `face` that mends most, and returns the faces that may still have faults.
    fn improve(&mut self, face: u32, reach: f64, seed: u32) -> Vec<u32> {
        let mut edits = self.edge_edits(face, reach);
        for vertex in self.mesh.face(face) {
            let (mesh, here) = (&self.mesh, self.mesh.position(vertex));
            let normal =
                unit(mesh.fan(vertex).iter().map(|&f| area_vector(&mesh.triangle(f))).sum());
            let own = unit(area_vector(&mesh.triangle(face)));
            let inward =
                unit(mesh.neighbors(vertex).iter().map(|&v| unit(mesh.position(v) - here)).sum());
            let ways = [-own, own, -normal, normal, inward, direction(3 * seed + vertex % 3)];
            edits
                .extend(ways.map(|way| (Edit::Move(vertex, to_single(here + reach * way)), reach)));
        }
        let mut best: Option<(usize, Edit, f64, Vec<u32>)> = None;
        let mut before = (Vec::new(), 0);
        for (edit, shift) in edits {
            let (old, new) = self.outcome(edit);
            if before.0 != old {
                before = (old.clone(), self.faults_now(&old));
            }
            let after = self.faults(&old, &new);
            let gain = before.1.saturating_sub(after);
            if gain > best.as_ref().map_or(0, |best| best.0) {
                best = Some((gain, edit, shift, if after == 0 { Vec::new() } else { old }));
                if after == 0 {
                    break;
                }
            }
        }
        let Some((_, edit, shift, left)) = best else { return Vec::new() };
        self.make(edit, shift);
        left
    }

    /// The collapses and flips of the edges of `face` that move the surface by less than `reach`,
    /// with how far they do, least first.
    fn edge_edits(&self, face: u32, reach: f64) -> Vec<(Edit, f64)> {
        let (mesh, mut edits) = (&self.mesh, Vec::new());
        let [a, b, c] = mesh.face(face);
        for edge @ [p, q] in [[a, b], [b, c], [c, a]] {
            let (start, along) = (mesh.position(p), mesh.position(q) - mesh.position(p));
            if along.norm() < reach {
                let allowed =
                    [[p, q], [q, p]].into_iter().filter(|&[f, t]| mesh.can_collapse(f, t));
                edits.extend(allowed.map(|[from, to]| (Edit::Collapse { from, to }, along.norm())));
            }
            // A face whose apex is over this edge gives way to the two halves of its neighbour.
            let apex = mesh.position(mesh.apex(face, edge)) - start;
            let share = apex.dot(&along) / along.norm_squared();
            let height = (apex - share * along).norm();
            if share > 0.0 && share < 1.0 && height < reach && mesh.flipped(edge).is_some() {
                edits.push((Edit::Flip(edge), height));
            }
        }
        edits.sort_by(|a, b| a.1.total_cmp(&b.1));
        edits
    }

    /// Whether an edit makes the narrowest of its faces wider.
    fn widens(&self, edit: Edit) -> bool {
        let (old, new) = self.outcome(edit);
        let before = old.iter().map(|&f| width(&self.mesh.triangle(f))).fold(f64::MAX, f64::min);
        new.iter().all(|(_, corners)| width(corners) > before)
    }

    fn placed(&self, face: u32) -> Placed {
        (self.mesh.face(face), self.mesh.triangle(face))
    }

    /// The faces that an edit takes away, and those that it brings.
    fn outcome(&self, edit: Edit) -> (Vec<u32>, Vec<Placed>) {
        let mesh = &self.mesh;
        let at = |face: Face| (face, face.map(|vertex| mesh.position(vertex)));
        let fan = |vertex| mesh.fan(vertex).iter().map(|&face| mesh.face(face));
        match edit {
            Edit::Move(vertex, to) => {
                let place = |v| if v == vertex { to } else { mesh.position(v) };
                (mesh.fan(vertex).to_vec(), fan(vertex).map(|f| (f, f.map(place))).collect())
            }
            Edit::Collapse { from, to } => {
                let rename = |face: Face| at(face.map(|v| if v == from { to } else { v }));
                let kept = fan(from).filter(|face| !face.contains(&to));
                (mesh.fan(from).to_vec(), kept.map(rename).collect())
            }
            Edit::Flip(edge) => {
                mesh.flipped(edge).into_iter().flatten().map(|(old, new)| (old, at(new))).unzip()
            }
        }
    }

    fn make(&mut self, edit: Edit, shift: f64) {
        let (old, _) = self.outcome(edit);
        let drift = |vertex: u32| self.drift[vertex as usize];
        let (vertex, drift) = match edit {
            Edit::Move(vertex, to) => {
                self.mesh.set_position(vertex, to);
                (vertex, drift(vertex) + shift)
            }
            Edit::Collapse { from, to } => {
                self.mesh.collapse(from, to);
                (to, drift(to).max(drift(from) + shift))
            }
            Edit::Flip(edge @ [end, _]) => {
                self.mesh.flip(edge);
                (end, drift(end).max(shift))
            }
        };
        self.drift[vertex as usize] = drift;
        for face in old.into_iter().filter(|&face| self.mesh.has_face(face)) {
            self.boxes.grow(face, &Bounds::around(self.mesh.triangle(face)).padded(self.step));
        }
    }

    fn faults_now(&self, faces: &[u32]) -> usize {
        self.faults(faces, &Vec::from_iter(faces.iter().map(|&face| self.placed(face))))
    }

    /// What would be wrong with the `new` faces in place of the `old`.
    fn faults(&self, old: &[u32], new: &[Placed]) -> usize {
        let between = |p: &Placed, q: &Placed| match faces_cross(p.0, &p.1, q.0, &q.1) {
            true => CROSSING,
            false => usize::from(is_folded(p, q)),
        };
        let mut faults = 0;
        for (k, own) in new.iter().enumerate() {
            faults +=
                self.own_faults(own) + new[..k].iter().map(|q| between(own, q)).sum::<usize>();
            let bounds = Bounds::around(own.1);
            self.boxes.bvh().visit_overlapping(&bounds, |other| {
                if self.mesh.has_face(other) && !old.contains(&other) {
                    faults += between(own, &self.placed(other));
                }
            });
        }
        faults
    }

    fn own_faults(&self, (_, corners): &Placed) -> usize {
        let touches = self.obstacle.is_some_and(|obstacle| touches(obstacle, corners));
        match width(corners) < self.step {
            true if is_degenerate(corners) => 2 * CROSSING,
            is_sliver => usize::from(is_sliver) + CROSSING * usize::from(touches),
        }
    }
}

/// Whether a triangle meets the surface of `index`.
pub(crate) fn touches(index: &MeshIndex<'_>, corners: &[Vec3; 3]) -> bool {
    index.tree().any_overlapping(&Bounds::around(*corners), |face| {
        faces_cross([0, 1, 2], corners, [3, 4, 5], &index.mesh().triangle(face as usize))
    })
}

fn is_folded(p: &Placed, q: &Placed) -> bool {
    p.0.iter().filter(|vertex| q.0.contains(vertex)).count() == 2
        && unit(area_vector(&p.1)).dot(&unit(area_vector(&q.1))) < FOLDED
}
