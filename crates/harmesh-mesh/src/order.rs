//! Orders that keep neighbours in space near each other in memory.

use rayon::prelude::*;

use crate::{Bounds, Mesh, Vec3};

/// The place along a Z-order curve through `bounds`, and the number, of each of `count` points,
/// sorted along that curve.
pub fn z_order(
    count: usize,
    bounds: &Bounds,
    point: impl Fn(usize) -> Vec3 + Sync,
) -> Vec<(u64, u32)> {
    const CELLS: f64 = ((1 << 21) - 1) as f64;
    let scale = CELLS / (bounds.max - bounds.min).max().max(f64::MIN_POSITIVE * CELLS);
    let code = |index: usize| {
        let cell = ((point(index) - bounds.min) * scale).map(|x| spread(x.min(CELLS) as u64));
        (cell.x | cell.y << 1 | cell.z << 2, index as u32)
    };
    let mut order: Vec<_> = (0..count).into_par_iter().with_min_len(4096).map(code).collect();
    order.par_sort_unstable();
    order
}

/// Puts two zeros between each two of the low 21 bits.
fn spread(bits: u64) -> u64 {
    let bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    let bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    let bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    let bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & 0x1249_2492_4924_9249
}

impl Mesh {
    /// The same surface with its vertices and faces renumbered along a space-filling curve.
    pub fn spatially_sorted(&self) -> Self {
        let positions = self.positions();
        let order = z_order(positions.len(), &self.bounds(), |vertex| positions[vertex]);
        let vertices: Vec<u32> = order.into_iter().map(|(_, vertex)| vertex).collect();
        let mut number = vec![0; vertices.len()];
        for (new, &old) in (0..).zip(&vertices) {
            number[old as usize] = new;
        }
        let renumbered = |face: u32| self.faces()[face as usize].map(|v| number[v as usize]);
        let key = |face: u32| {
            let [a, b, c] = renumbered(face);
            u64::from(a.min(b).min(c)) << 32 | u64::from(face)
        };
        let mut keys: Vec<u64> = (0..self.faces().len() as u32).into_par_iter().map(key).collect();
        keys.par_sort_unstable();
        let origins: Vec<u32> = keys.into_iter().map(|key| key as u32).collect();
        let faces = origins.par_iter().map(|&face| renumbered(face)).collect();
        self.rearranged(&vertices, &origins, faces)
    }
}
