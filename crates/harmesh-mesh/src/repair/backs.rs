//! The back layer of two-sided faces, carried as attributes of the front.

use crate::{Attribute, Corner, Domain, Mesh, MeshError, Role, Values};

/// The name of the attribute that marks two-sided faces.
const MARK: &str = "two-sided";

/// The backs of the faces that the input stored twice with opposite winding: the two sides of a
/// sheet, or a wall between two solids.
///
/// The repaired mesh has one face for both. After its own attributes comes a [`Role::Group`] that
/// is 1 on two-sided faces, and then a copy of each attribute that differs on the back. So whatever
/// keeps seams and carries attributes to a new mesh carries the backs too, and
/// [`restore`](Self::restore) makes faces of them again, exactly on their fronts.
#[derive(Clone, Debug, Default)]
pub struct Backs {
    /// For each face, its back in the input; empty if none has one.
    origins: Vec<Option<u32>>,
    /// The number of the attribute that marks two-sided faces.
    mark: usize,
    /// For each attribute after the mark, the one that it is the back of.
    fronts: Vec<usize>,
}

impl Backs {
    /// Adds the mark and the `copies` to `mesh`, if any of its faces has a back.
    pub(super) fn attach(
        mesh: &mut Mesh,
        origins: Vec<Option<u32>>,
        copies: Vec<(usize, Attribute)>,
    ) -> Self {
        if origins.iter().all(Option::is_none) {
            return Self::default();
        }
        let (mark, mut fronts) = (mesh.attributes.len(), Vec::new());
        let marks = Values::Integer(origins.iter().map(|back| back.is_some().into()).collect());
        mesh.attributes.push(Attribute::new(MARK, Role::Group, Domain::Face, 1, marks));
        for (front, copy) in copies {
            mesh.attributes.push(Attribute { name: format!("back of {}", copy.name), ..copy });
            fronts.push(front);
        }
        Self { origins, mark, fronts }
    }

    /// Whether no face has a back.
    pub fn is_empty(&self) -> bool {
        self.origins.is_empty()
    }

    /// The face of the input that is the back of this face of the repaired mesh, if it has one.
    #[inline]
    pub fn of(&self, face: usize) -> Option<u32> {
        self.origins.get(face).copied().flatten()
    }

    /// Gives each two-sided face of `mesh` its back again, after all the fronts, and removes the
    /// attributes that stood for the backs.
    ///
    /// `mesh` is the repaired mesh, or any other that has its attributes in the same order. It may
    /// lack the last of those that the input had, with their copies.
    pub fn restore(&self, mut mesh: Mesh) -> Result<Mesh, MeshError> {
        if self.is_empty() {
            return Ok(mesh);
        }
        let before = mesh.attributes.iter().take(self.mark + 1);
        let mark = before
            .map(|attribute| &attribute.name)
            .rposition(|name| name == MARK)
            .unwrap_or(self.mark);
        let copies = self.fronts.iter().filter(|&&front| front < mark).count();
        let (count, added) = (mesh.faces.len(), mark..mark + 1 + copies);
        let marks = match mesh.attributes.get(added.clone()) {
            Some(
                [
                    Attribute {
                        name, domain: Domain::Face, values: Values::Integer(marks), ..
                    },
                    ..,
                ],
            ) if name == MARK => marks,
            _ => {
                return Err(MeshError::WrongLength {
                    name: MARK.into(),
                    found: 0,
                    expected: count,
                });
            }
        };
        let doubled: Vec<usize> = (0..count).filter(|&face| marks[face] != 0).collect();
        let front_corners: Vec<Corner> = (0..3 * count as u32).map(Corner).collect();
        let back_corners: Vec<Corner> =
            doubled.iter().flat_map(|&face| [0, 2, 1].map(|k| Corner::new(face, k))).collect();
        let copies: Vec<Attribute> = mesh.attributes.drain(added).skip(1).collect();
        for (index, front) in mesh.attributes.iter_mut().enumerate() {
            let back = self.fronts.iter().position(|&of| of == index).map(|copy| &copies[copy]);
            let domain = match front.domain {
                Domain::Vertex if back.is_none() => continue,
                Domain::Face => Domain::Face,
                _ => Domain::Corner,
            };
            let read = |from: &Attribute, corners: &[Corner]| {
                let step = if domain == Domain::Face { 3 } else { 1 };
                let rows = corners.iter().step_by(step).map(|corner| match from.domain {
                    Domain::Vertex => corner.vertex(&mesh.faces) as usize,
                    Domain::Corner => corner.index(),
                    Domain::Face => corner.face(),
                });
                from.gather(domain, rows).values
            };
            let backs = read(back.unwrap_or(front), &back_corners);
            if front.domain != domain {
                *front = front.with_values(domain, read(front, &front_corners));
            }
            match (&mut front.values, backs) {
                (Values::Real(all), Values::Real(more)) => all.extend(more),
                (Values::Integer(all), Values::Integer(more)) => all.extend(more),
                _ => {
                    return Err(MeshError::WrongLength {
                        name: front.name.clone(),
                        found: 0,
                        expected: count,
                    });
                }
            }
        }
        for face in doubled {
            let [a, b, c] = mesh.faces[face];
            mesh.faces.push([a, c, b]);
        }
        Ok(mesh)
    }
}
