//! The one-dimensional flow, on polylines in space.

use harmesh_geometry::{FeatureCurve, FeatureKind, Features, smooth_line};
use harmesh_mesh::{Control, Curves, Polyline, Vec3};
use nalgebra::DVector;
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

use crate::curve::{Curve, CurveIndex};
use crate::error::AdaptError;
use crate::options::{AdaptOptions, Space};
use crate::outcome::{AdaptedCurves, Iteration};
use crate::tuning::{POLYLINE_CURVATURE_FLOOR, SMOOTH_PIECES, STILL};

/// Curvature is read off the smooth curve here, so it has more segments than a mesh's.
const PIECES: usize = 4 * SMOOTH_PIECES;

/// Moves the vertices of polylines along their curves until their density is proportional to κ^α.
///
/// The curves are those of `target`, or without one the smooth curves through the vertices
/// themselves. Ends, junctions and corners are held. Of the options, `alpha`, `step`, `iterations`
/// and `crease_degrees` apply.
pub fn adapt_curves(
    curves: &Curves,
    target: Option<&Curves>,
    options: &AdaptOptions,
    control: &Control,
) -> Result<AdaptedCurves, AdaptError> {
    options.validate()?;
    if options.metric.is_some() || options.regions.is_some() || options.lock.is_some() {
        return Err(AdaptError::Conflict("a metric, regions and locks need triangles"));
    }
    let mut chains = chains(curves, target, options)?;
    let mut history = vec![measure(&chains)];
    let mut converged = false;
    while !converged && history.len() <= options.iterations {
        control.report("flow", history.len() as f64 / options.iterations as f64)?;
        converged =
            chains.iter_mut().map(|chain| chain.step(options.step)).fold(0.0, f64::max) < STILL;
        history.push(measure(&chains));
    }
    let mut positions = curves.positions().to_vec();
    for chain in &chains {
        let placed = chain.vertices.iter().zip(&chain.places);
        placed.for_each(|(&vertex, &along)| positions[vertex as usize] = chain.curve.at(along));
    }
    let (iterations, curves) = (history.len() - 1, curves.with_positions(positions)?);
    let (before, after) = (history[0], history[iterations]);
    Ok(AdaptedCurves { curves, before, after, iterations, converged, history })
}

/// The runs of `curves` between held vertices, each on its curve.
fn chains(
    curves: &Curves,
    target: Option<&Curves>,
    options: &AdaptOptions,
) -> Result<Vec<Chain>, AdaptError> {
    let mut wanted = options.features();
    wanted.corner_degrees = options.crease_degrees.unwrap_or(180.0);
    let runs = Features::of_curves(curves, &wanted).curves;
    let curve = |source: &Curves, line: &Polyline, pieces| {
        let points = smooth_line(source.positions(), line, pieces);
        Curve::new(FeatureKind::Boundary, points, line.closed, Space::Euclidean)
    };
    let chains: Vec<Chain> = if let Some(target) = target {
        // Corners of the target are kept only if a held vertex is projected onto them.
        let lines = target.lines().iter().filter(|line| line.vertices.len() > 1);
        let all: Vec<Curve> = lines.map(|line| curve(target, line, 1)).collect();
        let index = CurveIndex::new(&all, |_| true);
        let project = |run| Chain::on_target(run, curves.positions(), &all, &index, options.alpha);
        runs.iter().filter_map(project).collect()
    } else {
        let own = |run: &FeatureCurve| {
            let curve = curve(curves, &run.line, PIECES);
            let places = curve.arcs.iter().copied().step_by(PIECES).collect();
            Chain::new(curve, run, places, options.alpha)
        };
        runs.iter().filter_map(own).collect()
    };
    if chains.is_empty() { Err(AdaptError::EmptyCurves) } else { Ok(chains) }
}

fn measure(chains: &[Chain]) -> Iteration {
    let (mut all, mut squares, mut length) = (Iteration::default(), 0.0, 0.0);
    for (chain, pair) in
        chains.iter().flat_map(|chain| chain.places.windows(2).map(move |pair| (chain, pair)))
    {
        let span = pair[1] - pair[0];
        all.energy += (chain.integral(pair[1]) - chain.integral(pair[0])).powi(2);
        let (start, end) = (chain.curve.at(pair[0]), chain.curve.at(pair[1]));
        for share in [0.1, 0.3, 0.5, 0.7, 0.9] {
            let point = chain.curve.at(pair[0] + share * span);
            let gap =
                (harmesh_sdf::closest_on_triangle(point, &[start, end, end]).0 - point).norm();
            (squares, all.largest) = (squares + gap * gap * span.abs() / 5.0, all.largest.max(gap));
        }
        length += span.abs();
    }
    Iteration { rms: (squares / f64::max(length, f64::MIN_POSITIVE)).sqrt(), ..all }
}

/// A run of vertices on a curve.
struct Chain {
    curve: Curve,
    /// The integral of κ^α up to each point of the curve.
    integrals: Vec<f64>,
    vertices: Vec<u32>,
    /// The arc length of each vertex, not wrapped. A ring's last is its first, one lap on.
    places: Vec<f64>,
    is_ring: bool,
}

impl Chain {
    fn new(curve: Curve, run: &FeatureCurve, places: Vec<f64>, alpha: f64) -> Option<Self> {
        let (points, count) = (&curve.points, curve.points.len() - 1);
        let side = |k: usize| points[k % count + 1] - points[k % count];
        let curvature = |at: usize| {
            let at = if curve.is_loop { at + count } else { at.clamp(1, count.max(2) - 1) };
            let (before, after) = (side(at - 1), side(at));
            let turn = before.cross(&after).norm().atan2(before.dot(&after) + 0.0);
            2.0 * turn / (before.norm() + after.norm()).max(f64::MIN_POSITIVE)
        };
        let floor = POLYLINE_CURVATURE_FLOOR * std::f64::consts::TAU / curve.length();
        let mut integrals = vec![0.0];
        for k in 0..count {
            let density = ((curvature(k) + curvature(k + 1)) / 2.0 + floor).powf(alpha);
            integrals.push(integrals[k] + density * side(k).norm());
        }
        let (vertices, is_ring) = (run.line.vertices.clone(), run.line.closed);
        (curve.length() > 0.0).then_some(Self { curve, integrals, vertices, places, is_ring })
    }

    /// Projects a run on the curve that is closest to its middle.
    fn on_target(
        run: &FeatureCurve,
        positions: &[Vec3],
        curves: &[Curve],
        index: &CurveIndex<'_>,
        alpha: f64,
    ) -> Option<Self> {
        let point = |vertex: &u32| positions[*vertex as usize];
        let vertices = &run.line.vertices;
        let middle = (point(&vertices[(vertices.len() - 1) / 2])
            + point(&vertices[vertices.len() / 2]))
            / 2.0;
        let (number, _) = index.closest(middle, f64::INFINITY)?;
        let (curve, mut places) = (&curves[number], Vec::<f64>::new());
        for vertex in vertices.iter().chain(vertices.first().filter(|_| run.line.closed)) {
            let on_curve =
                index.closest(point(vertex), f64::INFINITY).filter(|found| found.0 == number);
            let found = on_curve
                .map(|found| found.1)
                .or_else(|| curve.closest_between(point(vertex), [0.0, curve.length()]))?;
            let laps = places
                .last()
                .filter(|_| curve.is_loop)
                .map_or(0.0, |last| ((last - found.along) / curve.length()).round());
            places.push(found.along + laps * curve.length());
        }
        Self::new(curve.clone(), run, places, alpha)
    }

    /// The integral of κ^α up to an arc length, over any number of laps.
    fn integral(&self, along: f64) -> f64 {
        let wrapped = self.curve.wrap(along);
        let (segment, share) = self.curve.locate(wrapped);
        let laps = ((along - wrapped) / self.curve.length()).round();
        let [before, after] = [segment, segment + 1].map(|k| self.integrals[k]);
        before + share * (after - before) + laps * self.integrals[self.integrals.len() - 1]
    }

    /// Takes the step (M + εL) δ = −εLφ, and returns its longest move over the mean spacing.
    fn step(&mut self, step: Option<f64>) -> f64 {
        let edges = self.places.len() - 1;
        // Diffusion crosses a chain in a time of about its squared length.
        let step = step.unwrap_or((edges * edges) as f64 / 20.0);
        let is_free = |k: usize| self.is_ring || (0 < k && k < edges);
        let (mut matrix, mut force) = (CooMatrix::new(edges, edges), DVector::zeros(edges));
        (0..edges).filter(|&k| !is_free(k)).for_each(|k| matrix.push(k, k, 1.0));
        let spacing = self.curve.length() / edges as f64;
        for k in 0..edges {
            let (from, to) = (self.places[k], self.places[k + 1]);
            let tension = self.integral(to) - self.integral(from);
            // An edge's weight is the mean of κ^α along it. Its stiffness also counts a peak at either end.
            let density = |at: f64| {
                (self.integral(at + 1e-6 * spacing) - self.integral(at - 1e-6 * spacing))
                    / (2e-6 * spacing)
            };
            let weight = (tension / (to - from)).max(density(from)).max(density(to));
            for (here, there, pull) in
                [(k, k + 1, tension), (k + 1, k, -tension)].into_iter().filter(|end| is_free(end.0))
            {
                matrix.push(here % edges, here % edges, weight * (1.0 + 1.0 / step));
                force[here % edges] += pull;
                if is_free(there) {
                    matrix.push(here % edges, there % edges, -weight);
                }
            }
        }
        let Ok(factors) = CscCholesky::factor(&CscMatrix::from(&matrix)) else { return 0.0 };
        let moves = factors.solve(&force);
        self.places.iter_mut().enumerate().for_each(|(k, place)| *place += moves[k % edges]);
        moves.amax() / spacing
    }
}
