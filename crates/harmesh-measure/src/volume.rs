//! The volume inside a closed surface.

use harmesh_mesh::{Mesh, Vec3, area_vector};
use rayon::prelude::*;

/// Faces are summed in runs of this many, so that rounding does not depend on the threads.
const RUN: usize = 4096;

/// The volume that `mesh` encloses, if it is closed: each edge is run through as often one way as
/// the other. Equal positions count as one vertex. A shell that faces inward counts as negative,
/// and where shells overlap, each counts.
///
/// ```
/// use harmesh_measure::enclosed_volume;
/// use harmesh_mesh::{Mesh, Vec3};
///
/// let corners = vec![Vec3::zeros(), Vec3::x(), Vec3::y(), 6.0 * Vec3::z()];
/// let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];
/// assert_eq!(enclosed_volume(&Mesh::new(corners.clone(), faces.into())?), Some(1.0));
/// assert_eq!(enclosed_volume(&Mesh::new(corners, faces[1..].into())?), None);
/// # Ok::<(), harmesh_mesh::MeshError>(())
/// ```
pub fn enclosed_volume(mesh: &Mesh) -> Option<f64> {
    let positions = mesh.positions();
    // Measured from a point of the mesh, a part at map coordinates keeps its digits.
    let origin = positions[mesh.faces().first()?[0] as usize];
    let sums = |faces: &[[u32; 3]]| {
        faces.iter().fold((0u64, 0.0), |(rim, volume), face| {
            let corners = face.map(|vertex| positions[vertex as usize]);
            let [a, b, c] = corners.map(fingerprint);
            (
                [edge(a, b), edge(b, c), edge(c, a)].into_iter().fold(rim, u64::wrapping_add),
                volume + area_vector(&corners).dot(&(corners[0] - origin)),
            )
        })
    };
    let runs: Vec<_> = mesh.faces().par_chunks(RUN).map(sums).collect();
    let is_closed = runs.iter().fold(0, |rim: u64, run| rim.wrapping_add(run.0)) == 0;
    is_closed.then(|| runs.iter().map(|run| run.1).sum::<f64>() / 3.0)
}

/// A number that an edge's reverse cancels, and other edges do only by a chance of one in 2⁶⁴.
/// Their sum tells whether there is a rim, with no need to sort or weld.
fn edge(from: u64, to: u64) -> u64 {
    let ordered = |first: u64, second: u64| mix(first.wrapping_add(second.rotate_left(31)));
    ordered(from, to).wrapping_sub(ordered(to, from))
}

fn fingerprint(point: Vec3) -> u64 {
    // Adding zero makes the two zeros one.
    point.iter().fold(0, |bits, x| mix(bits ^ (x + 0.0).to_bits()))
}

/// The finalizer of SplitMix64.
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}
