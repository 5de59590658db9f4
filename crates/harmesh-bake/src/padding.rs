//! Filling the room between charts, so that no mipmap mixes a chart with the background.

use rayon::prelude::*;

/// For each texel of a square of `size`, the nearest that `is_baked`; the first if none is.
///
/// This is the exact distance transform of Felzenszwalb and Huttenlocher (2012): down the columns,
/// and then the lower envelope of their parabolas along each row.
pub(crate) fn nearest_baked(is_baked: &[bool], size: usize) -> Vec<u32> {
    const NONE: u32 = u32::MAX;
    // At first each texel holds the nearest baked row of its own column.
    let mut nearest = vec![NONE; is_baked.len()];
    for upward in [false, true] {
        let mut last = vec![NONE; size];
        for y in (0..size).map(|y| if upward { size - 1 - y } else { y }) {
            for (x, last) in last.iter_mut().enumerate() {
                let (at, y) = (y * size + x, y as u32);
                *last = if is_baked[at] { y } else { *last };
                if last.abs_diff(y) < nearest[at].abs_diff(y) {
                    nearest[at] = *last;
                }
            }
        }
    }
    nearest.par_chunks_mut(size).enumerate().for_each(|(y, row)| {
        // Each piece of the envelope: where it starts, its column, its height at x = 0, its texel.
        let mut pieces: Vec<(f64, f64, f64, u32)> = Vec::new();
        for (x, &baked) in row.iter().enumerate().filter(|(_, baked)| **baked != NONE) {
            let (column, mut start) = (x as f64, f64::NEG_INFINITY);
            let height = column.powi(2) + (f64::from(baked) - y as f64).powi(2);
            while let Some(last) = pieces.last() {
                start = (height - last.2) / (2.0 * (column - last.1));
                if start > last.0 {
                    break;
                }
                pieces.pop();
            }
            pieces.push((start, column, height, baked * size as u32 + x as u32));
        }
        let mut piece = 0;
        for (x, texel) in row.iter_mut().enumerate() {
            while pieces.get(piece + 1).is_some_and(|next| next.0 <= x as f64) {
                piece += 1;
            }
            *texel = pieces.get(piece).map_or(0, |piece| piece.3);
        }
    });
    nearest
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_texel_finds_one_as_near_as_a_search_of_all_does() {
        let size = 23;
        let is_baked: Vec<_> = (0..size * size).map(|at| at * at % 97 == 3).collect();
        let gap = |a: usize, b: usize| {
            (a % size).abs_diff(b % size).pow(2) + (a / size).abs_diff(b / size).pow(2)
        };
        for (at, found) in super::nearest_baked(&is_baked, size).into_iter().enumerate() {
            let least = (0..size * size).filter(|&b| is_baked[b]).map(|b| gap(at, b)).min();
            assert!(is_baked[found as usize]);
            assert_eq!(Some(gap(at, found as usize)), least);
        }
    }
}
