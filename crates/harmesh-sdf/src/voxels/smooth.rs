//! Sliding a mask's vertices along their edges until its staircase is gone.
//!
//! Each vertex lies on two curves, in which the wall meets planes of voxel centres. The surface's
//! curvature along those curves, in physical units, is evened out as by surface diffusion, while
//! each closed surface keeps the volume of its voxels. A weak spring ties each vertex to the middle
//! of its edge, and the ends of the edge stop it.
//!
//! Each round freezes the normals and lengths, and solves for how far each vertex moves along its
//! normal. Lengths are in units of the shortest step between voxels.

use harmesh_mesh::{Cancelled, Control, Vec3};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::net::{NONE, Neighbours, Net};
use super::shells::Shells;
use super::springs::{Bend, Spring, relax};

/// With fewer rounds thick slices still show in the normals, and more change little.
const ROUNDS: usize = 6;

/// How far smoothing reaches among cubic voxels: less leaves ripples on a ball, and the work grows
/// with its square. It is lengthened by the root of the voxels' elongation.
const REACH: f64 = 2.0;

/// Slices thicker than this many pixels are smoothed no further, which bounds the work.
const MOST_ELONGATION: f64 = 16.0;

/// Sweeps in a round for each squared unit of reach, which let a bend spread that far.
const SWEEPS: f64 = 10.0;

/// Vertices keep this far from voxel centres. More dimples a large ball, and with less a simplified
/// mesh passes many more centres.
const MARGIN: f64 = 0.08;

/// A little tension stops a curve from swinging out between the centres that hold it. Three times as
/// much draws thin parts tight around their centres.
const TENSION: f64 = 0.03;

/// Around this radius a bend's cost turns from the square of its curvature to the curvature, so that
/// a real corner does not ring. Twice as much makes a small ball angular.
const CORNER_RADIUS: f64 = 3.0;

/// The least depth of an edge that grazes the surface. With less, its vertex would race along it.
const LEAST_DEPTH: f64 = 0.2;

pub(crate) fn smooth(net: &mut Net, control: &Control) -> Result<(), Cancelled> {
    let voxel = Voxel::new(net.steps);
    let sweeps = (SWEEPS * voxel.reach * voxel.reach) as usize;
    let (neighbours, shells) = (net.neighbours(), Shells::of(net));
    for round in 0..ROUNDS {
        control.report("smooth", round as f64 / ROUNDS as f64)?;
        let points = net.points(&neighbours);
        let (of_polygons, areas) = areas(net, &points);
        let deficits = shells.deficits(net, &points, &of_polygons);
        let normal = |area: &Vec3| (voxel.across * area).try_normalize(0.0).unwrap_or_default();
        let normals = areas.par_iter().map(normal).collect();
        let shape = Shape { net, voxel: &voxel, points, areas, normals };
        let all = || (0..net.crossings.len()).into_par_iter();
        let bends = |n| [0, 1].map(|slot| shape.bend(n, slot, &neighbours[n]).unwrap_or_default());
        let bends: Vec<_> = all().map(bends).collect();
        let springs: Vec<_> = all().map(|n| shape.spring(n, shells.at(n))).collect();
        let moves = relax(&bends, &springs, &deficits, sweeps, control)?;
        net.shares = all().map(|n| net.shares[n] + f64::from(moves[n]) / shape.depth(n)).collect();
    }
    Ok(())
}

/// A voxel, scaled so that its shortest side is 1.
struct Voxel {
    steps: Matrix3<f64>,
    sides: Vec3,
    /// Its columns lie across the planes of voxel centres, and count the planes in a unit of length.
    across: Matrix3<f64>,
    reach: f64,
}

impl Voxel {
    fn new(steps: Matrix3<f64>) -> Self {
        let sides = Vec3::from_fn(|axis, _| steps.column(axis).norm());
        let (steps, sides) = (steps / sides.min(), sides / sides.min());
        let across = steps.try_inverse().unwrap_or_default().transpose();
        Self { steps, sides, across, reach: REACH * sides.max().min(MOST_ELONGATION).sqrt() }
    }
}

/// The area vector of each polygon, and each crossing's share of them, turned along its axis.
fn areas(net: &Net, points: &[Vec3]) -> (Vec<Vec3>, Vec<Vec3>) {
    let area = |polygon| {
        let ring = net.walls.ring(polygon);
        let spoke = |k: usize| points[ring[k] as usize] - points[ring[0] as usize];
        (2..ring.len()).map(|k| spoke(k - 1).cross(&spoke(k))).sum::<Vec3>() / 2.0
    };
    let areas: Vec<Vec3> = net.walls.polygons.par_iter().map(area).collect();
    let mut shares = vec![Vec3::zeros(); net.crossings.len()];
    for (polygon, area) in net.walls.polygons.iter().zip(&areas) {
        let ring = net.walls.ring(polygon);
        let share = area / ring.len() as f64;
        for &point in ring.iter().filter(|&&point| (point as usize) < net.crossings.len()) {
            let is_along = net.crossings[point as usize].classes[0] == polygon.classes[0];
            shares[point as usize] += if is_along { share } else { -share };
        }
    }
    (areas, shares)
}

/// The surface as one round sees it.
struct Shape<'a> {
    net: &'a Net,
    voxel: &'a Voxel,
    /// In indices, like `areas`.
    points: Vec<Vec3>,
    areas: Vec<Vec3>,
    /// Each crossing's unit normal in space, in the sense of its axis.
    normals: Vec<Vec3>,
}

impl Shape<'_> {
    /// How far the surface moves along its normal when a vertex runs the length of its edge.
    fn depth(&self, n: usize) -> f64 {
        let edge = self.voxel.steps.column(self.net.crossings[n].axis.into());
        self.normals[n].dot(&edge).max(LEAST_DEPTH)
    }

    fn spring(&self, n: usize, volumes: [u32; 2]) -> Spring {
        let (crossing, share, depth) = (&self.net.crossings[n], self.net.shares[n], self.depth(n));
        let (axis, Voxel { sides, reach, .. }) = (usize::from(crossing.axis), self.voxel);
        let (margin, swept) = match crossing.is_cap {
            true => (0.5, 0.0),
            false => (MARGIN / sides[axis], self.areas[n][axis].max(0.0)),
        };
        let way_to = |end: f64| ((end - share) * depth) as f32;
        Spring {
            bounds: [margin, 1.0 - margin].map(way_to),
            rest: way_to(0.5),
            // The edges along each axis account for the whole change of volume, so it is counted thrice.
            stiffness: (sides.product() / (3.0 * reach.powi(4) * depth)) as f32,
            volumes,
            area: (swept / depth) as f32,
        }
    }

    /// The squared curvature along one of a crossing's curves, times the area that it stands for.
    fn bend(&self, n: usize, slot: usize, neighbours: &Neighbours) -> Option<Bend> {
        let ends = Some(neighbours[slot]).filter(|ends| ends[1].crossing != NONE)?;
        let way_to = |end: u32| self.voxel.steps * (self.points[end as usize] - self.points[n]);
        let ways = ends.map(|end| way_to(end.crossing));
        let [a, b] = ways.map(|way| way.norm());
        let weights = [b / (a + b), a / (a + b)];
        let offset = -self.normals[n].dot(&(ways[0] * weights[0] + ways[1] * weights[1]));
        // The curvature holds over a length of (a + b) / 2, and as wide as the planes are apart.
        let curvature = 2.0 * offset / (a * b);
        let plane = (usize::from(self.net.crossings[n].axis) + 1 + slot) % 3;
        let area = (a + b) / 2.0 / self.voxel.across.column(plane).norm();
        let easing = (1.0 + (CORNER_RADIUS * curvature).powi(2)).sqrt();
        let signed = |k: usize| if ends[k].is_opposed { -weights[k] } else { weights[k] } as f32;
        Some(Bend {
            ends: ends.map(|end| end.crossing),
            weights: [signed(0), signed(1)],
            offset: offset as f32,
            stiffness: (area * (2.0 / (a * b)).powi(2) / easing) as f32,
            tension: (TENSION * a * b / 2.0 * easing) as f32,
        })
    }
}
