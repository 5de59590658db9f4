//! A loose shell around a solid, from which an enclosing mesh can start.

use foldhash::HashMap;
use harmesh_mesh::{Bounds, Control, Mesh, Vec3};
use harmesh_spatial::MeshIndex;
use rayon::prelude::*;

use crate::Fault;
use crate::error::Result;
use crate::mend::touches;
use crate::offset::{FINEST, OffsetField, dilated};
use crate::soup::{Soup, sorted};
use crate::union::{Scales, unite};

/// A solid around `solid`, about `distance` away from it and never touching it. Gaps and holes
/// narrower than twice the distance are closed. It has no attributes.
pub fn envelope(solid: &Mesh, distance: f64, control: &Control) -> Result<Mesh> {
    let bounds = solid.bounds().padded(2.1 * distance);
    let scales = Scales::of(&bounds)?;
    let surface = if (bounds.max - bounds.min).max() > FINEST * distance {
        dilated(solid, distance.max(8.0 * scales.grain), None)
    } else {
        march(&OffsetField::new(solid, distance), &bounds, distance)
    };
    let (envelope, index) =
        (unite(surface, scales, control)?.soup.to_mesh()?, MeshIndex::new(solid));
    let faces = (0..envelope.faces().len()).into_par_iter();
    match faces.filter(|&face| touches(&index, &envelope.triangle(face))).count() {
        0 => Ok(envelope),
        leaks => Err(Fault::Leaks(leaks).into()),
    }
}

/// Marching tetrahedra, on cells as wide as the offset. Interpolation is off by at most 0.87 cells,
/// so the solid is sure to be inside. A sharpened contour promises no such thing, and takes far longer.
fn march(field: &OffsetField<'_>, bounds: &Bounds, cell: f64) -> Soup {
    let [nx, ny, nz] = [0, 1, 2].map(|k| ((bounds.max[k] - bounds.min[k]) / cell) as u32 + 2);
    let place = |node: u32| {
        bounds.min + cell * Vec3::from([node % nx, node / nx % ny, node / nx / ny].map(f64::from))
    };
    let mut values = vec![0.0; (nx * ny * nz) as usize];
    values.par_chunks_mut(nx as usize).enumerate().for_each(|(row, values)| {
        // Far from the surface only the sign counts, and the distance says for how long it holds.
        let mut last = 0.0_f64;
        for (node, value) in (row as u32 * nx..).zip(values) {
            let is_far = last.abs() > 3.0 * cell;
            last = if is_far { last - cell.copysign(last) } else { field.value(place(node)) };
            *value = last;
        }
    });

    let (mut soup, mut on_edges) = (Soup::default(), HashMap::default());
    let is_inside = |node: &u32| values[*node as usize] < 0.0;
    let [x, y, z] = [1, nx, nx * ny];
    let is_cell = |node: &u32| node % nx + 1 < nx && node / nx % ny + 1 < ny;
    for first in (0..z * (nz - 1)).filter(is_cell) {
        for [a, b] in [[x, y], [x, z], [y, x], [y, z], [z, x], [z, y]] {
            let mut nodes = [first, first + a, first + a + b, first + x + y + z];
            let inside = nodes.iter().filter(|node| is_inside(node)).count();
            if inside % 4 == 0 {
                continue;
            }
            nodes.sort_by_key(|node| !is_inside(node));
            let cuts: &[[[usize; 2]; 3]] = match inside {
                1 => &[[[0, 1], [0, 2], [0, 3]]],
                2 => &[[[0, 2], [0, 3], [1, 3]], [[0, 2], [1, 3], [1, 2]]],
                _ => &[[[0, 3], [1, 3], [2, 3]]],
            };
            for cut in cuts {
                let face = cut.map(|ends| {
                    let edge = sorted(ends.map(|k| nodes[k]));
                    *on_edges.entry(edge).or_insert_with(|| {
                        let ([p, q], [from, to]) =
                            (edge.map(place), edge.map(|n| values[n as usize]));
                        soup.add_vertex(p.lerp(&q, (from / (from - to)).clamp(0.06, 0.94)))
                    })
                });
                // The hull finds which side is out.
                soup.add_face(face, 0);
            }
        }
    }
    soup
}
