//! The input's attributes on the repaired faces.

use rayon::prelude::*;

use super::working::{Side, Working};
use crate::buckets::GRAIN;
use crate::{Attribute, Corner, Domain, Role, Values};

/// A corner of a repaired face, as a place on an edge of the input.
#[derive(Clone, Copy)]
struct Place {
    nearer: Corner,
    farther: Corner,
    /// The weight of `farther`: 0, except at a T-junction.
    share: f64,
}

/// The attributes of the fronts, for a mesh of the `kept` vertices; and those of the backs where
/// they differ, each with the number of its front.
pub(super) fn carry(working: &Working, kept: &[u32]) -> (Vec<Attribute>, Vec<(usize, Attribute)>) {
    let attributes = working.input.attributes();
    if attributes.is_empty() {
        return Default::default();
    }
    let faces = 0..working.mesh.faces().len();
    let fronts = Layer::new(working, faces.clone().map(|f| (f, working.origin(f).front)).collect());
    let backs =
        Layer::new(working, faces.filter_map(|f| Some((f, working.origin(f).back?))).collect());
    let (mut own, mut copies) = (Vec::new(), Vec::new());
    for (index, attribute) in attributes.iter().enumerate() {
        let is_continuous = |v: usize| attribute.rows_equal(v, working.target(v as u32) as usize);
        let vertices = (0..working.input.positions().len()).into_par_iter();
        if attribute.domain == Domain::Vertex && vertices.all(is_continuous) {
            own.push(attribute.gather_by(Domain::Vertex, kept.len(), |row| kept[row] as usize));
            continue;
        }
        let front = fronts.read(working, attribute);
        // The two sides move as one, so they share a skin.
        if !is_skin(attribute) {
            copies.extend(backs.read_over(working, attribute, &front).map(|back| (index, back)));
        }
        own.push(front);
    }
    (own, copies)
}

fn is_skin(attribute: &Attribute) -> bool {
    matches!(attribute.role, Role::Joints | Role::Weights)
}

/// Where one side of some faces reads its attributes.
struct Layer {
    /// Each of the faces, with that side.
    sides: Vec<(usize, Side)>,
    /// The corner of the input that each of their corners is nearest to.
    nearer: Vec<Corner>,
    /// The corners at T-junctions, each with its place in `nearer`.
    junctions: Vec<(usize, Place)>,
}

impl Layer {
    fn new(working: &Working, sides: Vec<(usize, Side)>) -> Self {
        let place = |corner: usize| {
            let (face, side) = sides[corner / 3];
            locate(working, side, working.mesh.faces()[face][corner % 3])
        };
        let places: Vec<Place> =
            (0..3 * sides.len()).into_par_iter().with_min_len(GRAIN).map(place).collect();
        let junctions = places.iter().copied().enumerate().filter(|(_, place)| place.share > 0.0);
        Self {
            junctions: junctions.collect(),
            nearer: places.iter().map(|place| place.nearer).collect(),
            sides,
        }
    }

    /// `front`, which is `attribute` on every face, with this layer's rows in place of its own; `None`
    /// if they are the same.
    fn read_over(
        &self,
        working: &Working,
        attribute: &Attribute,
        front: &Attribute,
    ) -> Option<Attribute> {
        fn patched<T: Copy + PartialEq>(
            all: &[T],
            own: &[T],
            sides: &[(usize, Side)],
        ) -> Option<Vec<T>> {
            let size = own.len().checked_div(sides.len())?;
            let faces = || {
                sides.iter().map(|(face, _)| face * size..(face + 1) * size).zip(own.chunks(size))
            };
            let mut all = faces().any(|(at, own)| all[at] != *own).then(|| all.to_vec())?;
            faces().for_each(|(at, own)| all[at].copy_from_slice(own));
            Some(all)
        }
        let values = match (&front.values, self.read(working, attribute).values) {
            (Values::Real(all), Values::Real(own)) => {
                Values::Real(patched(all, &own, &self.sides)?)
            }
            (Values::Integer(all), Values::Integer(own)) => {
                Values::Integer(patched(all, &own, &self.sides)?)
            }
            _ => return None,
        };
        Some(front.with_values(front.domain, values))
    }

    /// `attribute` on the faces if it was, and otherwise on the corners.
    fn read(&self, working: &Working, attribute: &Attribute) -> Attribute {
        let Self { sides, nearer, junctions } = self;
        let row = |corner: Corner| match attribute.domain {
            Domain::Vertex => corner.vertex(working.input.faces()) as usize,
            _ => corner.index(),
        };
        if attribute.domain == Domain::Face {
            return attribute
                .gather_by(Domain::Face, sides.len(), |face| sides[face].1[0] as usize);
        }
        let mut result = attribute.gather_by(Domain::Corner, nearer.len(), |k| row(nearer[k]));
        if let (Values::Real(new), Values::Real(old)) = (&mut result.values, &attribute.values)
            && !is_skin(attribute)
        {
            for (corner, place) in junctions {
                let values = &mut new[corner * attribute.width..][..attribute.width];
                let farther = &old[row(place.farther) * attribute.width..];
                for (value, far) in values.iter_mut().zip(farther) {
                    *value += place.share * (far - *value);
                }
                if let (Role::Normal | Role::Tangent, [x, y, z, rest @ ..]) =
                    (attribute.role, values)
                {
                    let length = x.hypot(*y).hypot(*z).max(f64::MIN_POSITIVE);
                    [x, y, z].into_iter().for_each(|value| *value /= length);
                    rest.iter_mut().for_each(|handedness| *handedness = handedness.signum());
                }
            }
        }
        result
    }
}

/// The corner of `side` that became `vertex`, or else the nearest place on its edges.
fn locate(working: &Working, side: Side, vertex: u32) -> Place {
    let (faces, positions) = (working.input.faces(), working.input.positions());
    let corners = || side.into_iter().flat_map(|f| (0..3).map(move |k| Corner::new(f as usize, k)));
    let at = |corner: Corner| Place { nearer: corner, farther: corner, share: 0.0 };
    for face in side.map(|face| face as usize) {
        if let Some(k) = faces[face].iter().position(|&own| working.target(own) == vertex) {
            return at(Corner::new(face, k));
        }
    }
    let point = positions[vertex as usize];
    let mut best = (f64::INFINITY, at(Corner::new(side[0] as usize, 0)));
    for edge in corners() {
        let [a, b] = edge.edge(faces).map(|end| positions[end as usize]);
        let share = ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0);
        let gap = (point - a - (b - a) * share).norm();
        if gap < best.0 {
            let (nearer, farther) =
                if share <= 0.5 { (edge, edge.next()) } else { (edge.next(), edge) };
            best = (gap, Place { nearer, farther, share: share.min(1.0 - share) });
        }
    }
    best.1
}
