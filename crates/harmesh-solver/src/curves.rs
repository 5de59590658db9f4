//! The one-dimensional flow, on polylines in space.

use harmesh_geometry::{FeatureCurve, FeatureKind, Features, smooth_line};
use harmesh_mesh::{Control, Curves, Vec3};
use nalgebra::DVector;
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

use crate::problem::{Track, TrackFinder};
use crate::{AdaptError, AdaptOptions, AdaptedCurves, Iteration, Space};

/// Segments to each edge of the smooth curve through a polyline's own vertices.
const SMOOTH_PIECES: usize = 32;

/// This share of the curvature of a circle as long as the curve is added everywhere, so that
/// straight stretches keep some vertices.
const FLOOR: f64 = 0.01;

/// The flow has converged once no vertex moves by this share of the mean spacing.
const STILL: f64 = 1e-5;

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
    let mut positions = curves.positions().to_vec();
    let mut rods = rods(curves, target, options, &mut positions)?;
    let mut history = vec![survey(&rods)];
    let mut converged = false;
    while !converged && history.len() <= options.iterations {
        control.report("flow", history.len() as f64 / options.iterations as f64)?;
        converged = rods.iter_mut().map(|rod| rod.step(options.step)).fold(0.0, f64::max) < STILL;
        history.push(survey(&rods));
    }
    rods.iter().for_each(|rod| rod.place(&mut positions));
    let (iterations, curves) = (history.len() - 1, curves.with_positions(positions)?);
    Ok(AdaptedCurves {
        curves,
        before: history[0],
        after: history[iterations],
        iterations,
        converged,
        history,
    })
}

/// The runs of `curves` on their tracks. Held vertices are put on the target in `positions`.
fn rods(
    curves: &Curves,
    target: Option<&Curves>,
    options: &AdaptOptions,
    positions: &mut [Vec3],
) -> Result<Vec<Rod>, AdaptError> {
    let mut wanted = options.features();
    wanted.corner_degrees = options.crease_degrees.unwrap_or(180.0);
    let runs = Features::of_curves(curves, &wanted).curves;
    let track = |source: &Curves, run: &FeatureCurve, pieces| {
        Track::new(
            run.kind,
            smooth_line(source.positions(), &run.line, pieces),
            run.line.closed,
            Space::Euclidean,
        )
    };
    let rods: Vec<Rod> = match target {
        None => {
            let own = |run: &FeatureCurve| {
                let track = track(curves, run, SMOOTH_PIECES);
                let places = track.arcs.iter().copied().step_by(SMOOTH_PIECES).collect();
                Rod::new(track, run, places, options.alpha)
            };
            runs.iter().filter_map(own).collect()
        }
        Some(target) => {
            // Corners of the target are kept only if a held vertex lands on them.
            let whole = |line: &harmesh_mesh::Polyline| {
                Track::new(
                    FeatureKind::Boundary,
                    smooth_line(target.positions(), line, 1),
                    line.closed,
                    Space::Euclidean,
                )
            };
            let tracks: Vec<Track> =
                target.lines().iter().filter(|line| line.vertices.len() > 1).map(whole).collect();
            let finder = TrackFinder::new(&tracks, |_| true);
            runs.iter()
                .filter_map(|run| Rod::on_target(run, positions, &tracks, &finder, options.alpha))
                .collect()
        }
    };
    if rods.is_empty() { Err(AdaptError::EmptyCurves) } else { Ok(rods) }
}

fn survey(rods: &[Rod]) -> Iteration {
    let (mut all, mut squares, mut length) = (Iteration::default(), 0.0, 0.0);
    for (rod, pair) in
        rods.iter().flat_map(|rod| rod.places.windows(2).map(move |pair| (rod, pair)))
    {
        let span = pair[1] - pair[0];
        all.energy += (rod.mass(pair[1]) - rod.mass(pair[0])).powi(2);
        let (start, end) = (rod.track.at(pair[0]), rod.track.at(pair[1]));
        for share in [0.1, 0.3, 0.5, 0.7, 0.9] {
            let point = rod.track.at(pair[0] + share * span);
            let gap =
                (harmesh_sdf::closest_on_triangle(point, &[start, end, end]).0 - point).norm();
            (squares, all.largest) = (squares + gap * gap * span.abs() / 5.0, all.largest.max(gap));
        }
        length += span.abs();
    }
    Iteration { rms: (squares / f64::max(length, f64::MIN_POSITIVE)).sqrt(), ..all }
}

/// A run of vertices on a track.
struct Rod {
    track: Track,
    /// The integral of κ^α up to each point of the track.
    masses: Vec<f64>,
    vertices: Vec<u32>,
    /// The arc length of each vertex, not wrapped. A ring's last is its first, one lap on.
    places: Vec<f64>,
    is_ring: bool,
}

impl Rod {
    fn new(track: Track, run: &FeatureCurve, places: Vec<f64>, alpha: f64) -> Option<Self> {
        let (points, count) = (&track.points, track.points.len() - 1);
        let side = |k: usize| points[k % count + 1] - points[k % count];
        let curvature = |at: usize| {
            let at = if track.is_loop { at + count } else { at.clamp(1, count.max(2) - 1) };
            let (before, after) = (side(at - 1), side(at));
            let turn = before.cross(&after).norm().atan2(before.dot(&after) + 0.0);
            2.0 * turn / (before.norm() + after.norm()).max(f64::MIN_POSITIVE)
        };
        let floor = FLOOR * std::f64::consts::TAU / track.length();
        let mut masses = vec![0.0];
        for k in 0..count {
            let density = ((curvature(k) + curvature(k + 1)) / 2.0 + floor).powf(alpha);
            masses.push(masses[k] + density * side(k).norm());
        }
        let (vertices, is_ring) = (run.line.vertices.clone(), run.line.closed);
        (track.length() > 0.0).then_some(Self { track, masses, vertices, places, is_ring })
    }

    /// Lands a run on the track that is nearest to its middle.
    fn on_target(
        run: &FeatureCurve,
        positions: &[Vec3],
        tracks: &[Track],
        finder: &TrackFinder<'_>,
        alpha: f64,
    ) -> Option<Self> {
        let point = |vertex: &u32| positions[*vertex as usize];
        let vertices = &run.line.vertices;
        let middle = (point(&vertices[(vertices.len() - 1) / 2])
            + point(&vertices[vertices.len() / 2]))
            / 2.0;
        let (number, _) = finder.nearest(middle, f64::INFINITY)?;
        let (track, mut places) = (&tracks[number], Vec::<f64>::new());
        for vertex in vertices.iter().chain(vertices.first().filter(|_| run.line.closed)) {
            let on_track =
                finder.nearest(point(vertex), f64::INFINITY).filter(|found| found.0 == number);
            let spot = on_track
                .map(|found| found.1)
                .or_else(|| track.nearest_between(point(vertex), [0.0, track.length()]))?;
            let laps = places
                .last()
                .filter(|_| track.is_loop)
                .map_or(0.0, |last| ((last - spot.along) / track.length()).round());
            places.push(spot.along + laps * track.length());
        }
        Self::new(track.clone(), run, places, alpha)
    }

    /// The integral of κ^α up to an arc length, over any number of laps.
    fn mass(&self, along: f64) -> f64 {
        let wrapped = self.track.wrap(along);
        let (segment, share) = self.track.locate(wrapped);
        let laps = ((along - wrapped) / self.track.length()).round();
        let [before, after] = [segment, segment + 1].map(|k| self.masses[k]);
        before + share * (after - before) + laps * self.masses[self.masses.len() - 1]
    }

    /// Takes the step (M + εL) δ = −εLφ, and returns its longest move over the mean spacing.
    fn step(&mut self, step: Option<f64>) -> f64 {
        let edges = self.places.len() - 1;
        // Diffusion crosses a rod in a time of about its squared length.
        let step = step.unwrap_or((edges * edges) as f64 / 20.0);
        let is_free = |k: usize| self.is_ring || (0 < k && k < edges);
        let (mut matrix, mut force) = (CooMatrix::new(edges, edges), DVector::zeros(edges));
        (0..edges).filter(|&k| !is_free(k)).for_each(|k| matrix.push(k, k, 1.0));
        let spacing = self.track.length() / edges as f64;
        for k in 0..edges {
            let (from, to) = (self.places[k], self.places[k + 1]);
            let tension = self.mass(to) - self.mass(from);
            // The mean of κ^α along the edge is its weight; a peak at an end is its stiffness.
            let density = |at: f64| {
                (self.mass(at + 1e-6 * spacing) - self.mass(at - 1e-6 * spacing)) / (2e-6 * spacing)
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

    fn place(&self, positions: &mut [Vec3]) {
        for (&vertex, &along) in self.vertices.iter().zip(&self.places) {
            positions[vertex as usize] = self.track.at(along);
        }
    }
}
