//! The sparse system (M + K) δ = f of one implicit step, with `D` unknowns to a vertex.

use harmesh_mesh::{Across, Corner, Vec3};
use nalgebra::{Matrix3, SMatrix, SVector};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::parallel;
use crate::problem::Problem;

/// Conjugate gradients stop here at the latest. A diagonal mass bounds the condition number whatever
/// the size of the mesh, and a few dozen do; the identity mass on a fine mesh needs hundreds.
const MOST_ITERATIONS: usize = 2000;

pub(super) type Block<const D: usize> = SMatrix<f64, D, D>;
type Vector<const D: usize> = SVector<f64, D>;

/// One face's share of the system, in the coordinates of space.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Element {
    /// The stiffness of the edge that starts at each corner.
    pub(super) springs: [Matrix3<f64>; 3],
    /// The force on each corner.
    pub(super) forces: [Vec3; 3],
    /// The gradient of the distance from the face's plane.
    pub(super) across: Vec3,
    /// The stiffness between each two corners in that direction.
    pub(super) moments: [Vec3; 3],
}

/// How a vertex may move.
#[derive(Clone, Copy)]
pub(super) struct Freedom<const D: usize> {
    /// The directions of its unknowns. One that is zero is not used.
    pub(super) frame: [Vec3; D],
    /// A move that it makes whatever the forces.
    pub(super) imposed: Vec3,
}

/// A corner's share of the system, in the frames of the vertices.
#[derive(Clone, Copy)]
struct Share<const D: usize> {
    diagonal: Block<D>,
    /// The block between its vertex and the next one of the face.
    to_next: Block<D>,
    force: Vector<D>,
}

impl Element {
    fn in_frames<const D: usize>(&self, corners: [&Freedom<D>; 3]) -> [Share<D>; 3] {
        let share = |k: usize, next: usize, before: usize| {
            let (own, other, moments) = (&corners[k].frame, &corners[next].frame, self.moments[k]);
            let (ahead, behind) = (&self.springs[k], &self.springs[before]);
            let force =
                self.forces[k] + ahead * corners[next].imposed + behind * corners[before].imposed;
            let mut share =
                Share { diagonal: Block::zeros(), to_next: Block::zeros(), force: Vector::zeros() };
            for i in 0..D {
                let (pull, across) = (ahead * own[i], self.across * self.across.dot(&own[i]));
                let (on_own, on_next) =
                    (across * moments[k] + pull + behind * own[i], across * moments[next] - pull);
                share.force[i] = force.dot(&own[i]);
                for j in 0..D {
                    (share.diagonal[(i, j)], share.to_next[(i, j)]) =
                        (on_own.dot(&own[j]), on_next.dot(&other[j]));
                }
            }
            share
        };
        [share(0, 1, 2), share(1, 2, 0), share(2, 0, 1)]
    }
}

/// The blocks of a vertex's row with their columns, the diagonal one last.
type Row<const D: usize> = SmallVec<[(u32, Block<D>); 8]>;

/// What conjugate gradients keep for each vertex.
struct Unknown<const D: usize> {
    /// The preconditioner: the inverse of the diagonal block.
    inverse: Block<D>,
    solution: Vector<D>,
    residual: Vector<D>,
    /// The matrix times the search direction, or the preconditioner times the residual.
    product: Vector<D>,
}

/// Assembles the `element` of each face, adds the `mass` that each vertex has for its diagonal block
/// of K, and solves until the residual is `tolerance` of the force. The search starts along `guess`.
pub(super) fn solve<const D: usize>(
    problem: &Problem,
    freedoms: &[Freedom<D>],
    element: impl Fn(usize) -> Element + Sync,
    mass: impl Fn(usize, &Block<D>) -> Vector<D> + Sync,
    guess: Vec<Vector<D>>,
    tolerance: f64,
) -> Vec<Vector<D>> {
    let faces = problem.faces();
    let shares = parallel::map(faces.len(), |face| {
        let [a, b, c] = faces[face];
        element(face).in_frames([
            &freedoms[a as usize],
            &freedoms[b as usize],
            &freedoms[c as usize],
        ])
    });
    let share = |corner: Corner| &shares.as_flattened()[corner.index()];
    // Two faces that run along an edge in opposite directions add up to one block.
    let twin = |edge: Corner| match problem.start.adjacency().across(edge) {
        Across::Face(twin) if twin.vertex(faces) != edge.vertex(faces) => Some(twin),
        _ => None,
    };
    let mut rows = parallel::map(freedoms.len(), |_| Row::<D>::new());
    let assemble = |(vertex, row): (usize, &mut Row<D>)| {
        let (mut diagonal, mut force) = (Block::<D>::zeros(), Vector::<D>::zeros());
        for &corner in problem.corners_at(vertex) {
            let (own, before) = (share(corner), corner.previous());
            (diagonal, force) = (diagonal + own.diagonal, force + own.force);
            let block = twin(corner)
                .map_or(own.to_next, |twin| own.to_next + share(twin).to_next.transpose());
            row.push((corner.next().vertex(faces), block));
            if twin(before).is_none() {
                row.push((before.vertex(faces), share(before).to_next.transpose()));
            }
        }
        diagonal += Block::from_diagonal(&mass(vertex, &diagonal));
        // An unknown that nothing acts on has no force either, and stays zero.
        (0..D).for_each(|k| diagonal[(k, k)] += f64::from(diagonal[(k, k)] == 0.0));
        row.push((vertex as u32, diagonal));
        let inverse = diagonal.try_inverse().unwrap_or_else(Block::zeros);
        Unknown { inverse, solution: Vector::zeros(), residual: force, product: inverse * force }
    };
    let unknowns = rows.par_iter_mut().enumerate().map(assemble).collect();
    conjugate_gradients(&rows, unknowns, guess, tolerance)
}

fn conjugate_gradients<const D: usize>(
    rows: &[Row<D>],
    mut unknowns: Vec<Unknown<D>>,
    mut direction: Vec<Vector<D>>,
    tolerance: f64,
) -> Vec<Vector<D>> {
    let goal =
        tolerance * tolerance * parallel::update(&mut unknowns, |_, x| x.residual.dot(&x.product));
    let mut slope = parallel::update(&mut unknowns, |row, x| x.residual.dot(&direction[row]));
    for iteration in 0..MOST_ITERATIONS {
        let stiffness = parallel::update(&mut unknowns, |row, x| {
            x.product = Vector::zeros();
            rows[row]
                .iter()
                .for_each(|(column, block)| x.product += block * direction[*column as usize]);
            x.product.dot(&direction[row])
        });
        let pace = Some(slope / stiffness).filter(|pace| pace.is_finite()).unwrap_or(0.0);
        let size = parallel::update(&mut unknowns, |row, x| {
            x.solution += direction[row] * pace;
            x.residual -= x.product * pace;
            x.product = x.inverse * x.residual;
            x.residual.dot(&x.product)
        });
        if size <= goal || size.is_nan() {
            break;
        }
        // The initial guess is no conjugate direction, so conjugate gradients start afresh after it.
        let kept = if iteration == 0 { 0.0 } else { size / slope };
        direction = parallel::map(rows.len(), |row| unknowns[row].product + direction[row] * kept);
        slope = size;
    }
    unknowns.iter().map(|x| x.solution).collect()
}
