//! Where a contour's edits are tested for crossings.
//!
//! Giving a formula its creases folds faces over for a while, so nothing is tested there at first.
//! Where folds are left in the end, as along a knife's edge, the work is done again under guard.

use foldhash::HashSet;
use harmesh_mesh::Vec3;

use super::lattice::nodes_below;

/// The side of a guarded block, in cells. With its neighbours it holds the edits that lead to a fold.
const BLOCK: f64 = 2.0;

pub(super) enum Guard {
    Everywhere,
    /// In these blocks of a lattice of this spacing.
    In(HashSet<[i64; 3]>, f64),
}

impl Guard {
    pub(super) fn nowhere(cell_size: f64) -> Self {
        Self::In(HashSet::default(), BLOCK * cell_size)
    }

    pub(super) fn is_idle(&self) -> bool {
        matches!(self, Self::In(blocks, _) if blocks.is_empty())
    }

    pub(super) fn covers(&self, point: Vec3) -> bool {
        match self {
            Self::Everywhere => true,
            Self::In(blocks, spacing) => blocks.contains(&block_of(point, *spacing)),
        }
    }

    /// Also covers the surroundings of `points`, and tells whether that is more than before.
    pub(super) fn extend(&mut self, points: &[Vec3]) -> bool {
        let Self::In(blocks, spacing) = self else { return false };
        let before = blocks.len();
        for middle in points.iter().map(|&point| block_of(point, *spacing)) {
            let beside = |step: [usize; 3]| [0, 1, 2].map(|k| middle[k] + step[k] as i64 - 1);
            blocks.extend(nodes_below([3; 3]).map(beside));
        }
        blocks.len() > before
    }
}

fn block_of(point: Vec3, spacing: f64) -> [i64; 3] {
    (point / spacing).map(|x| x.floor() as i64).into()
}
