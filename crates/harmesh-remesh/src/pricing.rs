//! What a collapse costs by the planes of the source, and where it puts its vertex.

use harmesh_mesh::{Vec3, area_vector};
use rayon::prelude::*;
use smallvec::SmallVec;
use wide::f32x4;

use crate::quadric::Quadric;
use crate::reference::{CurveKind, Reference};
use crate::signals::{Kind, lanes, sum};
use crate::symmetric::Symmetric;

/// Makes shorter edges cheaper where the error is nil, so that flat regions coarsen evenly. It is
/// above the rounding of doubles and below any real error.
const LENGTH_BIAS: f64 = 1e-14;

/// A collapse costs the larger of its ends' mean squared distances from their planes, so that a small
/// feature is not lost in a large neighbour, plus their summed error over some area. Costs are in
/// squared diagonals.
pub(crate) struct Pricing<'a> {
    pub(crate) reference: &'a Reference<'a>,
    /// The planes upright on curves, in the order of their vertices.
    walls: Vec<Wall>,
    /// About the length of an edge of the result.
    edge: f64,
    /// The inverse of that area; zero to go by the distance alone.
    per_area: f64,
}

#[derive(Clone, Copy)]
struct Wall {
    vertex: u32,
    /// Its square is the plane's weight.
    normal: Vec3,
    is_crease: bool,
}

impl<'a> Pricing<'a> {
    /// For a result whose faces have about this `area`.
    pub(crate) fn for_faces_of(reference: &'a Reference<'a>, area: f64) -> Self {
        Self::new(reference, area.sqrt(), 1.0 / area)
    }

    /// For a result with edges of about this length, where only the distance counts.
    pub(crate) fn by_distance(reference: &'a Reference<'a>, edge: f64) -> Self {
        Self::new(reference, edge, 0.0)
    }

    fn new(reference: &'a Reference<'a>, edge: f64, per_area: f64) -> Self {
        let source = reference.mesh();
        let mut walls: Vec<Wall> = (reference.curves.par_iter().with_min_len(1024))
            .flat_map_iter(|curve| {
                let (face, ends) = (curve.edge.face() as u32, curve.edge.edge(source.faces()));
                let [start, end] = ends.map(|end| source.positions()[end as usize]);
                let across = (end - start).cross(&reference.normal(face));
                // The planes of its faces hold a crease already, and a seam is only a cost.
                let share = if matches!(curve.kind, CurveKind::Rim | CurveKind::Border) {
                    1.0
                } else {
                    0.2
                };
                let share = share * f64::from(reference.appearance.importance(face));
                let weight = share * curve.width(edge) / across.norm().max(reference.rounding);
                let (normal, is_crease) = (across * weight.sqrt(), curve.kind == CurveKind::Crease);
                ends.map(|vertex| Wall { vertex, normal, is_crease })
            })
            .collect();
        walls.par_sort_by_key(|wall| wall.vertex);
        Self { reference, walls, edge, per_area }
    }

    /// The quadric of a vertex of the source, and whether that is on a rim, a border or a seam.
    pub(crate) fn of_source(&self, vertex: u32) -> (Quadric, bool) {
        let Reference { target, appearance, .. } = self.reference;
        let (mut planes, mut area) = (Symmetric::default(), 0.0);
        for corner in target.adjacency().corners_at(vertex) {
            let normal = area_vector(&target.mesh().triangle(corner.face()));
            let (size, importance) =
                (normal.norm(), f64::from(appearance.importance(corner.face() as u32)));
            planes += Symmetric::outer(normal) * (importance / size.max(f64::MIN_POSITIVE));
            // A tolerance binds hidden faces like any other.
            area += if self.per_area > 0.0 { size } else { size * importance };
        }
        planes += self.bend(vertex);
        let (mut quadric, mut is_on_curve) = (Quadric::new(planes, area), false);
        let first = self.walls.partition_point(|wall| wall.vertex < vertex);
        for wall in self.walls[first..].iter().take_while(|wall| wall.vertex == vertex) {
            quadric.add_plane(wall.normal);
            is_on_curve |= !wall.is_crease;
        }
        (quadric, is_on_curve)
    }

    /// What moving a vertex of the source costs its signals: the spread of their gradients over its
    /// faces, chart by chart (Hoppe 1999).
    fn bend(&self, vertex: u32) -> Symmetric {
        let Reference { target, signals, appearance, scale, .. } = self.reference;
        let mut bend = Symmetric::default();
        if signals.all.is_empty() {
            return bend;
        }
        let of_face = |face: usize| {
            let triangle @ [a, b, c] = target.mesh().triangle(face);
            let normal = area_vector(&triangle);
            // A sliver's gradients are bounded, as if it were a thousandth as high as it is long.
            let least = 1e-6 * ((b - a).norm_squared() + (c - a).norm_squared()).powi(2);
            let dual = normal / (2.0 * scale * normal.norm_squared().max(least));
            let slopes = [dual.cross(&(a - c)), dual.cross(&(b - a))].map(|v| v.map(|x| x as f32));
            let area = (normal.norm() * scale * scale) as f32 * appearance.importance(face as u32);
            (face as u32, slopes, area)
        };
        let fan = target.adjacency().corners_at(vertex).iter().map(|corner| of_face(corner.face()));
        let mut fan: SmallVec<[_; 12]> = fan.filter(|&(.., area)| area > 0.0).collect();
        for signal in signals.all.iter().filter(|signal| signal.kind != Kind::Baseline) {
            let charts = &signals.charts[signal.layer()];
            fan.sort_by_key(|&(face, ..)| charts.of(face));
            let mut sums = [f32x4::ZERO; 6];
            for chart in fan.chunk_by(|a, b| charts.of(a.0) == charts.of(b.0)) {
                let (mut mean, mut total) = ([f32x4::ZERO; 3], 0.0);
                // The spread is summed as the mean is, in one pass (West 1979).
                for &(face, [second, third], area) in chart {
                    let [a, b, c] = lanes(signal.on(target.mesh(), face));
                    let weight = area * signal.cost(face).weight.powi(2);
                    let share = weight / (total + weight + f32::MIN_POSITIVE);
                    let step @ [x, y, z] =
                        [0, 1, 2].map(|k| (b - a) * second[k] + (c - a) * third[k] - mean[k]);
                    let products = [x * x, y * y, z * z, y * z, z * x, x * y];
                    sums = std::array::from_fn(|k| sums[k] + products[k] * (total * share));
                    (mean, total) = ([0, 1, 2].map(|k| mean[k] + step[k] * share), total + weight);
                }
            }
            // The spread falls short for edges far longer than the source's. Under a tolerance that
            // cannot be made up for later, so there the collapses that are in doubt are left to be judged.
            let is_binding =
                self.per_area == 0.0 && matches!(signal.kind, Kind::Pose | Kind::Absolute);
            let share = if is_binding { 8.0 } else { 1.0 };
            let unit = share * f64::from(signal.unit((self.edge * scale) as f32)) / scale;
            let [xx, yy, zz, yz, zx, xy] = sums.map(|lanes| f64::from(sum(lanes)) * unit * unit);
            if (xx + yy + zz).is_normal() {
                bend += Symmetric::new(Vec3::new(xx, yy, zz), Vec3::new(yz, zx, xy));
            }
        }
        bend
    }

    /// How much the largest error counts on a source face, up to 1.
    #[inline]
    pub(crate) fn importance(&self, face: u32) -> f32 {
        if self.per_area > 0.0 { self.reference.appearance.importance(face).min(1.0) } else { 1.0 }
    }

    /// The cost of merging the vertex with the quadric `lost` into the one with `kept`, which lies
    /// `edge` before it and `moves` or not.
    #[inline]
    pub(crate) fn cost(&self, [kept, lost]: [&Quadric; 2], edge: Vec3, moves: bool) -> f32 {
        self.cost_of_errors([kept, lost], kept.least_with(lost, edge, moves), edge)
    }

    /// What it costs to merge two `ends` at `position` if a flat binds them, which [`cost`](Self::cost)
    /// does not foresee; otherwise nothing.
    #[inline]
    pub(crate) fn cost_in_flat(
        &self,
        quadrics: [&Quadric; 2],
        ends: [Vec3; 2],
        position: Vec3,
    ) -> f32 {
        if self.reference.flats.merged(ends) == 0 {
            return 0.0;
        }
        let errors = [0, 1].map(|k| quadrics[k].at(position - ends[k]).max(0.0));
        self.cost_of_errors(quadrics, errors, ends[1] - ends[0])
    }

    #[inline]
    fn cost_of_errors(
        &self,
        [kept, lost]: [&Quadric; 2],
        [near, far]: [f64; 2],
        edge: Vec3,
    ) -> f32 {
        let mean = |error: f64, quadric: &Quadric| error / (quadric.area() + f64::MIN_POSITIVE);
        let largest = mean(near, kept).max(mean(far, lost)) + LENGTH_BIAS * edge.norm_squared();
        ((largest + (near + far) * self.per_area) * self.reference.scale.powi(2)) as f32
    }

    /// The cost of a collapse whose planes are at this root mean square distance, if they are small.
    #[inline]
    pub(crate) fn cost_of(&self, distance: f64) -> f32 {
        (distance * self.reference.scale).powi(2) as f32
    }

    /// A cost that only collapses without error stay under.
    pub(crate) fn nil_cost(&self) -> f32 {
        100.0 * (LENGTH_BIAS as f32 + self.cost_of(self.reference.rounding))
    }

    /// Whether a mean `squared` distance is more than rounding.
    #[inline]
    pub(crate) fn is_error(&self, squared: f64) -> bool {
        let Reference { rounding, scale, .. } = *self.reference;
        squared > 100.0 * rounding * rounding + 1e-4 * LENGTH_BIAS / (scale * scale)
    }

    /// The best place that is `allowed` for the vertex that two `ends` merge into, with its quadric.
    /// It is the first end, unless that `moves`.
    #[inline]
    pub(crate) fn place(
        &self,
        [kept, lost]: [&Quadric; 2],
        ends @ [start, end]: [Vec3; 2],
        moves: bool,
        mut allowed: impl FnMut(Vec3) -> bool,
    ) -> Option<(Vec3, Quadric)> {
        let (edge, merged) = (end - start, kept.merged(lost, end - start));
        if !moves {
            return allowed(start).then_some((start, merged));
        }
        let (flats, planes) = (&self.reference.flats, self.reference.flats.merged(ends));
        let best = flats.project(planes, start + merged.least_near(edge));
        let errors = [merged.error(), merged.at(edge), merged.at(best - start).max(0.0)];
        let (places, better) = ([start, end, best], usize::from(errors[1] < errors[0]));
        // An end that is as good keeps its exact coordinates, so a cube's corners come back as given.
        let nil =
            merged.area() * (self.reference.rounding.powi(2) + LENGTH_BIAS * edge.norm_squared());
        let tries = [(better, 1.0), (2, 1.0), (better, 4.0), (1 - better, 4.0)].into_iter();
        let position = (tries.filter(|&(k, slack)| errors[k] <= slack * errors[2] + nil))
            .map(|(k, _)| places[k])
            .find(|&at| (planes == 0 || planes & !flats.at(at) == 0) && allowed(at))?;
        Some((position, merged.about(position - start)))
    }
}
