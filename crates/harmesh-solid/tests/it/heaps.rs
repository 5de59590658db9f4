//! Heaps of random blocks on a lattice, so that they share planes, edges and corners. Their union's
//! volume is a count of cells.

use harmesh_mesh::{Mesh, shapes};

use crate::unions::{solid, tilted};
use crate::{assert_near, inside_out, joined, placed, volume, with_faces};

/// Cells a side, with a free layer all round.
const SIDE: usize = 8;

/// A heap, and how many cells cannot be reached from outside.
fn heap(seed: u64) -> (Mesh, usize) {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut below = |limit: usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    };
    let (mut parts, mut is_full) = (Vec::new(), [false; SIDE * SIDE * SIDE]);
    for _ in 0..2 + below(7) {
        let (min, size) = ([0; 3].map(|_| 1 + below(4)), [0; 3].map(|_| 1 + below(3)));
        for (cell, is_full) in is_full.iter_mut().enumerate() {
            let at = [cell % SIDE, cell / SIDE % SIDE, cell / SIDE / SIDE];
            *is_full |= (0..3).all(|k| (min[k]..min[k] + size[k]).contains(&at[k]));
        }
        let mut part = placed(&shapes::cube(2), |p| {
            p.map_with_location(|k, _, x| min[k] as f64 + (x + 1.0) / 2.0 * size[k] as f64)
        });
        if below(2) == 0 {
            let mut faces = part.faces().to_vec();
            faces.swap_remove(below(faces.len()));
            let turned = below(faces.len());
            faces[turned].swap(0, 1);
            part = with_faces(&part, faces.into_iter());
        }
        parts.push(if below(3) == 0 { inside_out(&part) } else { part });
    }
    let (mut open, mut enclosed) = (vec![0], is_full.len());
    while let Some(cell) = open.pop() {
        if !std::mem::replace(&mut is_full[cell], true) {
            enclosed -= 1;
            let steps = [1, SIDE, SIDE * SIDE].into_iter();
            let around = steps.flat_map(|step| [cell + step, cell.wrapping_sub(step)]);
            open.extend(around.filter(|&next| next < is_full.len()));
        }
    }
    (joined(&parts), enclosed)
}

#[test]
fn torn_flipped_and_coplanar_heaps_have_the_volume_of_their_cells() {
    for seed in 0..40 {
        let (source, cells) = heap(seed);
        let source = if seed % 2 == 0 { source } else { tilted(&source) };
        assert_near(volume(&solid(&source).mesh), cells as f64, 2e-3);
    }
}
