//! The reference of each face, and the walls that two regions share.

use std::collections::BTreeMap;

use foldhash::HashMap;
use harmesh_mesh::{Attribute, Domain, Face, Role, Values};

use super::FACE_REFERENCES;
use crate::scene::Draft;
use crate::{Error, Result, Scene};

/// The array of a label map's values.
pub(super) const LABELS: &str = "label";

/// How well an attribute serves as the faces' references: the lowest rank is taken.
pub(super) fn rank(attribute: &Attribute) -> Option<u8> {
    let Attribute { domain: Domain::Face, width: 1, values: Values::Integer(_), .. } = attribute
    else {
        return None;
    };
    match (&*attribute.name, attribute.role) {
        (FACE_REFERENCES | "medit:ref", _) => Some(0),
        (LABELS, _) => Some(1),
        (_, Role::Group) => Some(2),
        (_, Role::Material) => Some(3),
        (_, Role::Field) => Some(4),
        _ => None,
    }
}

/// A surface with a reference on each face.
pub(super) struct Referenced {
    pub(super) draft: Draft,
    pub(super) references: Vec<i64>,
    /// The name of the attribute that they come from.
    pub(super) source: Option<String>,
    /// For each pair of regions that touch, the reference of their wall.
    pub(super) walls: BTreeMap<[i64; 2], i64>,
}

impl Referenced {
    pub(super) fn of(scene: &Scene) -> Result<Self> {
        let mut draft = Draft::from(scene.flattened()?.into_owned());
        let ranked = draft.attributes.iter().enumerate().filter_map(|(at, a)| Some((rank(a)?, at)));
        let chosen = ranked.min().map(|(_, at)| draft.attributes.remove(at));
        draft.attributes.retain(|attribute| attribute.domain == Domain::Vertex);
        let mut surface = Self {
            references: vec![0; draft.faces.len()],
            draft,
            source: None,
            walls: BTreeMap::new(),
        };
        if let Some(Attribute { name, role, values: Values::Integer(values), .. }) = chosen {
            // Places in a list of names count from 0, which as a reference stands for none.
            let is_place =
                role == Role::Material || role == Role::Group && !scene.groups.is_empty();
            let shifted = values.into_iter().map(|value| value.saturating_add(is_place.into()));
            surface.references = shifted.collect();
            // A mesh that came with references is already what its solver wants.
            if name != FACE_REFERENCES {
                surface.join_walls(name == LABELS);
            }
            surface.source = Some(name);
        }
        match surface.references.iter().find(|&&reference| i32::try_from(reference).is_err()) {
            Some(large) => Err(Error::unsupported(format!(
                "the reference {large} does not fit in the 32 bits that Medit's readers have"
            ))),
            None => Ok(surface),
        }
    }

    /// Keeps one of each two faces that lie back to back in different regions: the one that faces
    /// out of the lower. Equal positions are joined if there are such faces, or `always`.
    fn join_walls(&mut self, always: bool) {
        let Some(&highest) = self.references.iter().max() else { return };
        if !always && self.references.iter().all(|&reference| reference == highest) {
            return;
        }
        let mut joined = self.draft.clone().welded();
        let backs = backs(&joined.faces, &self.references);
        if !always && backs.iter().all(Option::is_none) {
            return;
        }
        let sides = |face: usize| backs[face].map(|back| [face, back].map(|f| self.references[f]));
        let kept = (0..backs.len()).filter(|&face| sides(face).is_none_or(|[a, b]| a < b));
        let kept = Vec::from_iter(kept);
        self.walls = kept.iter().filter_map(|&face| Some((sides(face)?, 0))).collect();
        for (wall, number) in self.walls.values_mut().zip(1..) {
            *wall = highest.max(0).saturating_add(number);
        }
        let reference =
            |&face: &usize| sides(face).map_or(self.references[face], |s| self.walls[&s]);
        self.references = kept.iter().map(reference).collect();
        // An array that differed between the sides of a wall is left out.
        joined.attributes.retain(|attribute| attribute.domain == Domain::Vertex);
        joined.faces = kept.iter().map(|&face| joined.faces[face]).collect();
        self.draft = joined;
    }
}

/// For each face, the one with another reference that has its vertices the other way round.
fn backs(faces: &[Face], references: &[i64]) -> Vec<Option<usize>> {
    let key = |[a, b, c]: Face| [a, b, c].min([b, c, a]).min([c, a, b]);
    let (mut backs, mut waiting) = (vec![None; faces.len()], HashMap::default());
    for (face, &[a, b, c]) in faces.iter().enumerate() {
        match waiting.get(&key([c, b, a])).copied() {
            Some(back) if references[face] != references[back] => {
                waiting.remove(&key([c, b, a]));
                (backs[face], backs[back]) = (Some(back), Some(face));
            }
            _ => _ = waiting.insert(key([a, b, c]), face),
        }
    }
    backs
}
