//! Meshes made from formulas, as starts for a flow and as references with known answers.

use std::collections::HashMap;
use std::f64::consts::TAU;

use crate::{Face, Mesh, MeshError, Vec3};

/// The unit sphere as an icosahedron whose faces are quartered `subdivisions` times (at most 10).
pub fn icosphere(subdivisions: u32) -> Mesh {
    let ring = |k: u32| {
        let (sin, cos) = (f64::from(k) * TAU / 10.0).sin_cos();
        Vec3::new(cos, sin, if k.is_multiple_of(2) { 0.5 } else { -0.5 }).normalize()
    };
    let mut positions: Vec<Vec3> = (0..10).map(ring).chain([Vec3::z(), -Vec3::z()]).collect();
    let mut faces: Vec<Face> = (0..10)
        .step_by(2)
        .flat_map(|k| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|step| (k + step) % 10);
            [[a, b, c], [b, d, c], [10, a, c], [11, d, b]]
        })
        .collect();
    for _ in 0..subdivisions.min(10) {
        let mut middles = HashMap::new();
        let mut middle = |a: u32, b: u32| {
            *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                positions.push((positions[a as usize] + positions[b as usize]).normalize());
                positions.len() as u32 - 1
            })
        };
        faces = (faces.iter())
            .flat_map(|&[a, b, c]| {
                let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
                [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
            })
            .collect();
    }
    Mesh::from_valid(positions, faces)
}

/// The image of the unit square under `surface`, with `cells` quads along u and v, each split in
/// two. A direction that `wraps` is joined to itself. Faces point along ∂/∂u × ∂/∂v.
pub fn parametric(
    cells: [u16; 2],
    wraps: [bool; 2],
    surface: impl Fn(f64, f64) -> Vec3,
) -> Result<Mesh, MeshError> {
    let cells = cells.map(|count| u32::from(count.max(1)));
    let [columns, rows] = [0, 1].map(|axis| cells[axis] + u32::from(!wraps[axis]));
    let at = |i: u32, axis: usize| f64::from(i) / f64::from(cells[axis]);
    let positions = (0..rows).flat_map(|j| (0..columns).map(move |i| (at(i, 0), at(j, 1))));
    let vertex = |i: u32, j: u32| (j % rows) * columns + i % columns;
    let faces =
        (0..cells[1]).flat_map(|j| (0..cells[0]).map(move |i| (i, j))).flat_map(|(i, j)| {
            halves([vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)])
        });
    Mesh::new(positions.map(|(u, v)| surface(u, v)).collect(), faces.collect())
}

/// A torus around the z axis, with `cells` quads around the axis and around the tube.
pub fn torus(major: f64, minor: f64, cells: [u16; 2]) -> Result<Mesh, MeshError> {
    parametric(cells, [true, true], |u, v| {
        let radius = major + minor * (TAU * v).cos();
        Vec3::new(radius * (TAU * u).cos(), radius * (TAU * u).sin(), minor * (TAU * v).sin())
    })
}

/// The surface of the cube from -1 to 1, each side cut into `divisions` by `divisions` squares.
pub fn cube(divisions: u8) -> Mesh {
    let n = u32::from(divisions.max(1));
    let (mut positions, mut faces, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
    for (axis, level) in (0..3).flat_map(|axis| [(axis, 0), (axis, n)]) {
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            let mut quad = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(u, v)| {
                let mut node = [level, u, v];
                node.rotate_right(axis);
                *numbers.entry(node).or_insert_with(|| {
                    positions.push(node.map(|k| 2.0 * f64::from(k) / f64::from(n) - 1.0).into());
                    positions.len() as u32 - 1
                })
            });
            if level == 0 {
                quad.reverse();
            }
            faces.extend(halves(quad));
        }
    }
    Mesh::from_valid(positions, faces)
}

fn halves([a, b, c, d]: [u32; 4]) -> [Face; 2] {
    [[a, b, c], [a, c, d]]
}
