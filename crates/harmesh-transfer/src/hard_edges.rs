//! Which corners at a vertex share a normal or a colour.
//!
//! Each corner starts with the value that its face would have alone. The two groups whose merging adds
//! least error are merged, as in Ward's clustering, for as long as the vertex saved is worth that.

use harmesh_mesh::Corner;
use smallvec::SmallVec;

use crate::table::Row;
use crate::wedges::{Partition, Stored, Wedge};

/// Corners beyond this many join the nearest of the heaviest, so that a fan does not cost its cube.
const MOST_GROUPS: usize = 12;

/// When two groups of corners are made one.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// Values that are nearer than this always are.
    pub(crate) least_jump: f64,
    /// The squared error, times area, that one stored vertex is worth.
    pub(crate) price: f64,
}

struct Group {
    corners: Wedge,
    mean: Row,
    weight: f64,
    /// A bit for each copy of the vertex that its corners use.
    copies: u64,
}

impl Group {
    fn absorb(&mut self, other: Self) {
        self.weight += other.weight;
        self.mean += (other.mean - self.mean) * (other.weight / self.weight);
        self.copies |= other.copies;
        self.corners.extend(other.corners);
    }

    /// What merging adds to the error, if `terms` allow it.
    fn cost_with(&self, other: &Self, terms: Terms) -> Option<f64> {
        let jump = (self.mean - other.mean).norm_squared();
        let cost = jump * self.weight * other.weight / (self.weight + other.weight);
        let saved = f64::from((self.copies & other.copies).count_ones());
        match jump <= terms.least_jump.powi(2) {
            true => Some(-1.0 / (1.0 + jump)),
            false => (cost < terms.price * saved).then_some(cost),
        }
    }
}

/// Divides the `fan` of corners at a vertex. `alone` gives each one's value and weight.
pub(crate) fn divide(
    fan: &[Corner],
    alone: impl Fn(Corner) -> (Row, f64),
    stored: &Stored,
    terms: Terms,
) -> Partition {
    let first = alone(fan[0]).0;
    let is_near =
        |&at: &Corner| (alone(at).0 - first).norm_squared() <= (terms.least_jump / 2.0).powi(2);
    if fan[1..].iter().all(is_near) {
        return Partition::from_elem(Wedge::from_slice(fan), 1);
    }
    let group = |&corner: &Corner| {
        let (mean, weight) = alone(corner);
        Group {
            corners: Wedge::from_slice(&[corner]),
            mean,
            weight,
            copies: 1 << (stored.copy(corner) % 64),
        }
    };
    let mut groups: SmallVec<[Group; 8]> = fan.iter().map(group).collect();
    if groups.len() > MOST_GROUPS {
        groups.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for light in std::mem::take(&mut groups) {
            let (is_full, gap) =
                (groups.len() == MOST_GROUPS, |group: &Group| (group.mean - light.mean).norm());
            match groups.iter_mut().min_by(|a, b| gap(a).total_cmp(&gap(b))) {
                Some(nearest) if is_full || gap(nearest) <= terms.least_jump => {
                    nearest.absorb(light)
                }
                _ => groups.push(light),
            }
        }
    }
    loop {
        let pairs = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let costs =
            pairs.filter_map(|(a, b)| Some((groups[a].cost_with(&groups[b], terms)?, a, b)));
        let Some((_, a, b)) = costs.min_by(|x, y| x.0.total_cmp(&y.0)) else {
            return groups.into_iter().map(|group| group.corners).collect();
        };
        let other = groups.swap_remove(b);
        groups[a].absorb(other);
    }
}
