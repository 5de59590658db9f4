use std::f64::consts::TAU;

use harmesh_mesh::{Curves, Polyline};
use harmesh_solver::{AdaptError, adapt_curves};

use super::*;

fn sampled(count: u32, closed: bool, curve: impl Fn(f64) -> Vec3) -> Curves {
    let last = f64::from(count - u32::from(!closed));
    let positions = (0..count).map(|k| curve(f64::from(k) / last)).collect();
    Curves::new(positions, vec![Polyline { vertices: (0..count).collect(), closed }]).unwrap()
}

/// The greatest over the least of length × κ^α among the segments.
fn unevenness(
    start: &Curves,
    target: Option<&Curves>,
    alpha: f64,
    curvature: impl Fn(Vec3) -> f64,
) -> f64 {
    let adapted =
        adapt_curves(start, target, &options(|o| o.alpha = alpha), &Control::default()).unwrap();
    assert!(adapted.converged);
    let ends = start.lines()[0]
        .segments()
        .map(|ends| ends.map(|v| adapted.curves.positions()[v as usize]));
    let masses: Vec<f64> =
        ends.map(|[a, b]| (b - a).norm() * curvature((a + b) / 2.0).powf(alpha)).collect();
    masses.iter().copied().fold(0.0, f64::max)
        / masses.iter().copied().fold(f64::INFINITY, f64::min)
}

#[test]
fn density_follows_curvature_on_an_ellipse() {
    let ellipse = |t: f64| Vec3::new(2.0 * (TAU * t).cos(), (TAU * t).sin(), 0.0);
    let curvature = |p: Vec3| 2.0 / (4.0 * p.y * p.y + p.x * p.x / 4.0).powf(1.5);
    let (start, dense) = (sampled(120, true, ellipse), sampled(4000, true, ellipse));
    for (alpha, target) in [0.0, 0.5, 1.0].into_iter().flat_map(|a| [(a, None), (a, Some(&dense))])
    {
        let found = unevenness(&start, target, alpha, curvature);
        // The curve through the start's own vertices has the right curvature only to a few percent.
        assert!(found < if target.is_some() { 1.04 } else { 1.08 }, "α = {alpha}: {found}");
    }
}

#[test]
fn density_follows_curvature_on_a_helix_of_varying_pitch() {
    let helix = |t: f64| {
        Vec3::new((12.0 * t + 1.0).cos(), (12.0 * t + 1.0).sin(), 0.1 * (12.0 * t + 1.0).powi(2))
    };
    let curvature = |p: Vec3| {
        let pitch = 0.4 * p.z;
        (1.04 + pitch).sqrt() / (1.0 + pitch).powf(1.5)
    };
    for alpha in [0.5, 1.0] {
        let found = unevenness(&sampled(200, false, helix), None, alpha, curvature);
        assert!(found < 1.04, "α = {alpha}: {found}");
    }
}

#[test]
fn ends_and_corners_are_held_and_straight_runs_even_out() {
    let bent = sampled(9, false, |t| {
        if t < 0.5 { Vec3::x() * (1.0 - 2.0 * t).powi(2) } else { Vec3::y() * (2.0 * t - 1.0) }
    });
    let adapted = adapt_curves(&bent, None, &AdaptOptions::default(), &Control::default()).unwrap();
    let expected = (0..5).map(|k| Vec3::x() * (1.0 - f64::from(k) / 4.0));
    assert!(
        adapted
            .curves
            .positions()
            .iter()
            .zip(expected)
            .all(|(found, exact)| (found - exact).norm() < 1e-4)
    );
}

#[test]
fn curves_without_length_are_refused() {
    let outcome = adapt_curves(
        &sampled(3, false, |_| Vec3::x()),
        None,
        &AdaptOptions::default(),
        &Control::default(),
    );
    assert_eq!(outcome.unwrap_err(), AdaptError::EmptyCurves);
}
