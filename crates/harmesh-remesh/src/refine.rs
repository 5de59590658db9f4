//! Adds vertices without changing the shape, for a budget above what the source has.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use harmesh_mesh::{Cancelled, Control};

use crate::draft::Draft;
use crate::edit::Edit;
use crate::options::Budget;

/// Halves the longest edge until `budget` is reached, which keeps angles from degenerating.
pub(crate) fn refine(
    draft: &mut Draft,
    budget: Budget,
    control: &Control,
) -> Result<(), Cancelled> {
    let missing = |draft: &Draft| match budget {
        Budget::Vertices(count) => count.saturating_sub(draft.mesh.vertex_count()),
        Budget::Faces(count) => count.saturating_sub(draft.mesh.face_count()),
    };
    let wanted = missing(draft);
    if wanted == 0 {
        return Ok(());
    }
    let entry = |draft: &Draft, [a, b]: [u32; 2]| {
        // Bits order as non-negative floats do.
        let length = (draft.mesh.position(a) - draft.mesh.position(b)).norm_squared().to_bits();
        (length, Reverse([a, b]))
    };
    let mut queue: BinaryHeap<_> = draft.mesh.edges().map(|edge| entry(draft, edge)).collect();
    while missing(draft) > 0
        && let Some((_, Reverse(edge))) = queue.pop()
    {
        let new_faces = draft.mesh.face_count() + draft.mesh.wings(edge).count();
        if matches!(budget, Budget::Faces(most) if new_faces > most) {
            continue;
        }
        let middle = draft.mesh.positions().len() as u32;
        if middle.is_multiple_of(4096) {
            control.report("refine", 1.0 - missing(draft) as f64 / wanted as f64)?;
        }
        if draft.apply(Edit::halve(&draft.mesh, edge)) {
            queue.extend(
                draft.mesh.neighbors(middle).iter().map(|&end| entry(draft, [end, middle])),
            );
        }
    }
    Ok(())
}
