//! The sparse system of one implicit step, with a block for each pair of joined vertices.

use harmesh_mesh::{Adjacency, Corner, Face, Vec3};
use nalgebra::{Matrix3, SMatrix, SVector};
use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::pattern::SparsityPattern;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::state::BATCH;

/// Rows to a partial sum. Fixed, so that sums do not depend on the number of threads.
const CHUNK: usize = 2048;

/// Conjugate gradients stop here at the latest. The mass bounds the condition number whatever the
/// size of the mesh, so the usual steps need a few dozen.
const MOST_ITERATIONS: usize = 300;

pub(crate) type Block<const D: usize> = SMatrix<f64, D, D>;

/// The directions that a vertex may move in, as columns. A zero column is one that it may not.
pub(crate) type Frame<const D: usize> = SMatrix<f64, 3, D>;

/// One face's share of the system, in the coordinates of space.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Element {
    /// The stiffness of the edge that starts at each corner.
    pub(crate) springs: [Matrix3<f64>; 3],
    /// The force on each corner.
    pub(crate) forces: [Vec3; 3],
    /// The gradient of the distance from the face's plane.
    pub(crate) across: Vec3,
    /// The stiffness between each two corners in that direction.
    pub(crate) moments: Matrix3<f64>,
}

/// (M + K) δ = f, where each vertex has `D` unknowns. Its pattern is built once.
pub(crate) struct System<const D: usize> {
    matrix: CsrMatrix<Block<D>>,
    right: Vec<SVector<f64, D>>,
    /// The inverses of the diagonal blocks.
    preconditioner: Vec<Block<D>>,
    /// The last solution, from which the next is sought.
    solution: Vec<SVector<f64, D>>,
}

/// What the system needs to know of each vertex.
pub(crate) struct Unknowns<'a, const D: usize> {
    pub(crate) frames: &'a [Frame<D>],
    /// A move that it makes whatever the forces.
    pub(crate) imposed: &'a [Vec3],
    /// Its mass in each direction of its frame, given its diagonal block of K.
    pub(crate) mass: &'a (dyn Fn(usize, &Block<D>) -> SVector<f64, D> + Sync),
}

impl<const D: usize> System<D> {
    pub(crate) fn new(faces: &[Face], adjacency: &Adjacency, vertices: usize) -> Self {
        let (mut offsets, mut columns) = (vec![0], Vec::new());
        for vertex in 0..vertices as u32 {
            let around = adjacency.corners_at(vertex).iter().flat_map(|at| faces[at.face()]);
            let mut row: SmallVec<[u32; 32]> = around.chain([vertex]).collect();
            row.sort_unstable();
            row.dedup();
            columns.extend(row.into_iter().map(|column| column as usize));
            offsets.push(columns.len());
        }
        let values = vec![Block::zeros(); columns.len()];
        let pattern =
            SparsityPattern::try_from_offsets_and_indices(vertices, vertices, offsets, columns)
                .expect("each row is sorted, without repeats and in range");
        let matrix = CsrMatrix::try_from_pattern_and_values(pattern, values)
            .expect("each entry has a value");
        let zeros = vec![SVector::zeros(); vertices];
        Self {
            matrix,
            right: zeros.clone(),
            preconditioner: vec![Block::zeros(); vertices],
            solution: zeros,
        }
    }

    /// Fills the system from the elements of `faces`.
    pub(crate) fn assemble(
        &mut self,
        faces: &[Face],
        adjacency: &Adjacency,
        elements: &[Element],
        unknowns: &Unknowns<'_, D>,
    ) {
        let rows: Vec<_> =
            self.matrix.row_iter_mut().zip(&mut self.right).zip(&mut self.preconditioner).collect();
        rows.into_par_iter().enumerate().with_min_len(BATCH).for_each(
            |(vertex, ((mut row, right), inverse))| {
                let (columns, blocks) = row.cols_and_values_mut();
                let slot = |column: usize| columns.partition_point(|&other| other < column);
                let frame = unknowns.frames[vertex].transpose();
                blocks.fill(Block::zeros());
                let (mut own, mut force) = (Matrix3::zeros(), Vec3::zeros());
                for &corner in adjacency.corners_at(vertex as u32) {
                    let (element, k) = (&elements[corner.face()], corner.index() % 3);
                    let across = element.across * element.across.transpose();
                    own += across * element.moments[(k, k)];
                    force += element.forces[k];
                    for (edge, far) in [(k, (k + 1) % 3), ((k + 2) % 3, (k + 2) % 3)] {
                        let other = Corner::new(corner.face(), far).vertex(faces) as usize;
                        let coupling = across * element.moments[(k, far)] - element.springs[edge];
                        own += element.springs[edge];
                        force += element.springs[edge] * unknowns.imposed[other];
                        blocks[slot(other)] += frame * coupling * unknowns.frames[other];
                    }
                }
                let mut diagonal = frame * own * unknowns.frames[vertex];
                diagonal += Block::from_diagonal(&(unknowns.mass)(vertex, &diagonal));
                // An unknown that nothing acts on has no force either, and stays zero.
                (0..D).for_each(|k| diagonal[(k, k)] += f64::from(diagonal[(k, k)] == 0.0));
                blocks[slot(vertex)] = diagonal;
                *inverse = diagonal.try_inverse().unwrap_or_else(Block::zeros);
                *right = frame * force;
            },
        );
    }

    /// Solves by preconditioned conjugate gradients, until the residual is `tolerance` of the force.
    pub(crate) fn solve(&mut self, tolerance: f64) -> &[SVector<f64, D>] {
        let mut image = self.right.clone();
        // The best multiple of the last solution is never a worse start than zero.
        let stiffness = multiply(&self.matrix, &self.solution, &mut image);
        let share = Some(dot(&self.solution, &self.right) / stiffness)
            .filter(|share| share.is_finite())
            .unwrap_or(0.0);
        self.solution.iter_mut().for_each(|x| *x *= share);
        let mut residual: Vec<_> =
            self.right.iter().zip(&image).map(|(b, ax)| b - ax * share).collect();
        let smooth = |vectors: &[SVector<f64, D>]| -> Vec<_> {
            self.preconditioner.iter().zip(vectors).map(|(inverse, r)| inverse * r).collect()
        };
        let goal = tolerance * tolerance * dot(&self.right, &smooth(&self.right));
        let mut direction = smooth(&residual);
        let mut size = dot(&residual, &direction);
        for _ in 0..MOST_ITERATIONS {
            if size <= goal {
                break;
            }
            let pace = size / multiply(&self.matrix, &direction, &mut image);
            if !pace.is_finite() {
                break;
            }
            let mut next_size = 0.0;
            for row in 0..residual.len() {
                self.solution[row] += direction[row] * pace;
                residual[row] -= image[row] * pace;
                image[row] = self.preconditioner[row] * residual[row];
                next_size += residual[row].dot(&image[row]);
            }
            direction.iter_mut().zip(&image).for_each(|(p, z)| *p = z + *p * (next_size / size));
            size = next_size;
        }
        &self.solution
    }
}

fn dot<const D: usize>(a: &[SVector<f64, D>], b: &[SVector<f64, D>]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

/// Writes A x to `image`, and returns xᵀ A x.
fn multiply<const D: usize>(
    matrix: &CsrMatrix<Block<D>>,
    x: &[SVector<f64, D>],
    image: &mut [SVector<f64, D>],
) -> f64 {
    let (offsets, columns, blocks) = matrix.csr_data();
    let chunk = |(number, image): (usize, &mut [SVector<f64, D>])| {
        let first = number * CHUNK;
        for (row, sum) in (first..).zip(image.iter_mut()) {
            let span = offsets[row]..offsets[row + 1];
            *sum = blocks[span.clone()]
                .iter()
                .zip(&columns[span])
                .map(|(block, &column)| block * x[column])
                .sum();
        }
        dot(&x[first..], image)
    };
    image.par_chunks_mut(CHUNK).enumerate().map(chunk).collect::<Vec<f64>>().iter().sum()
}
