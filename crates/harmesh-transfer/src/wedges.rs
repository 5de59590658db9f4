//! Wedges: the corners at a vertex that share one value.

use harmesh_mesh::{Attribute, Corner, Domain};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::transfer::Transfer;

/// The vertices in one parallel job.
const BLOCK: usize = 256;

pub(crate) type Wedge = SmallVec<[Corner; 6]>;
pub(crate) type Partition = SmallVec<[Wedge; 2]>;

pub(crate) struct Wedges {
    pub(crate) all: Vec<Wedge>,
    of_corner: Vec<u32>,
}

impl Wedges {
    /// The wedges into which `split` divides the corners at each vertex.
    pub(crate) fn new(
        transfer: &Transfer<'_>,
        split: impl Fn(&[Corner]) -> Partition + Sync,
    ) -> Self {
        Self::divided(transfer, &split)
    }

    fn divided(transfer: &Transfer<'_>, split: &(dyn Fn(&[Corner]) -> Partition + Sync)) -> Self {
        let count = transfer.mesh.positions().len();
        let block = |first: usize| {
            let mut wedges = Vec::with_capacity(2 * BLOCK);
            for vertex in first..count.min(first + BLOCK) {
                match transfer.adjacency.corners_at(vertex as u32) {
                    [] => {}
                    fan @ [_] => wedges.push(Wedge::from_slice(fan)),
                    fan => wedges.extend(split(fan)),
                }
            }
            wedges
        };
        let blocks: Vec<Vec<Wedge>> =
            (0..count).into_par_iter().step_by(BLOCK).map(block).collect();
        let mut all = Vec::with_capacity(blocks.iter().map(Vec::len).sum());
        blocks.into_iter().for_each(|block| all.extend(block));
        let mut of_corner = vec![0; transfer.mesh.count(Domain::Corner)];
        for (index, wedge) in (0..).zip(&all) {
            wedge.iter().for_each(|corner| of_corner[corner.index()] = index);
        }
        Self { all, of_corner }
    }

    /// The wedges at the three corners of a face.
    #[inline]
    pub(crate) fn on(&self, face: usize) -> [usize; 3] {
        let of = &self.of_corner[3 * face..][..3];
        [of[0] as usize, of[1] as usize, of[2] as usize]
    }

    /// Of `values`, one for each wedge, those at the three corners of a face.
    #[inline]
    pub(crate) fn gather<T: Copy>(&self, values: &[T], face: usize) -> [T; 3] {
        let [a, b, c] = self.on(face);
        [values[a], values[b], values[c]]
    }

    /// Of `values`, one for each wedge, that at each corner.
    pub(crate) fn spread<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.of_corner.iter().map(|&wedge| values[wedge as usize]).collect()
    }
}

/// Puts each of `corners` with the first wedge that has a corner `alike` it.
pub(crate) fn partition(corners: &[Corner], alike: impl Fn(Corner, Corner) -> bool) -> Partition {
    let mut wedges = Partition::new();
    for &corner in corners {
        // Only the latest are tried, so that a huge fan does not cost its square.
        let suits =
            |wedge: &&mut Wedge| wedge.iter().rev().take(8).any(|&other| alike(corner, other));
        match wedges.iter_mut().rev().take(32).find(suits) {
            Some(wedge) => wedge.push(corner),
            None => wedges.push(Wedge::from_slice(&[corner])),
        }
    }
    wedges
}

/// The vertices that a file must store for the attributes so far.
pub(crate) struct Stored {
    /// For each corner, which of the copies of its vertex it uses.
    copies: Vec<u32>,
}

impl Stored {
    pub(crate) fn by_labels(transfer: &Transfer<'_>) -> Self {
        let labels = transfer.labels();
        let under = |corner: Corner| transfer.centers[corner.face()].face as usize;
        Self::of(transfer, |a, b| labels.iter().all(|label| label.rows_equal(under(a), under(b))))
    }

    /// Adds the copies that an attribute of the new mesh needs.
    pub(crate) fn refine(&mut self, transfer: &Transfer<'_>, attribute: &Attribute) {
        if attribute.domain == Domain::Corner {
            *self = Self::of(transfer, |a, b| {
                self.copy(a) == self.copy(b) && attribute.rows_equal(a.index(), b.index())
            });
        }
    }

    fn of(transfer: &Transfer<'_>, alike: impl Fn(Corner, Corner) -> bool + Sync) -> Self {
        Self { copies: Wedges::new(transfer, |fan| partition(fan, &alike)).of_corner }
    }

    /// A number for the stored vertex at `corner`. Those of one vertex are consecutive.
    #[inline]
    pub(crate) fn copy(&self, corner: Corner) -> u32 {
        self.copies[corner.index()]
    }
}
