//! Surfaces whose best possible error is known.
//!
//! Where both curvatures are 1, a plane is (r² − c)/2 from the surface at a distance r from a
//! triangle's centre. For a given area the equilateral triangle is best. With circumradius ρ, r² has
//! mean ρ²/4 and variance 3ρ⁴/80 on it, so the best c leaves an RMS error of ρ²·√(3/80)/2, and the
//! largest error is never under ρ²/4. Equal areas are best, which fixes ρ.

use std::f64::consts::PI;

use anyhow::{Result, ensure};
use harmesh::sdf::{Formula, HeightField};
use harmesh::{Control, Goal, RemeshOptions, Source, Target, remesh};

use super::{Case, Metric};

const VERTICES: usize = 500;

/// An error this far under the bound means that it was measured wrongly. The margin is for
/// sampling, and for the sphere's terms of higher order.
const IMPOSSIBLE: f64 = 0.97;

/// No sphere or square is tiled by equal equilateral triangles, so the bound cannot be reached.
const RMS_LIMIT: f64 = 1.35;
const LARGEST_LIMIT: f64 = 3.0;

pub(super) fn cases() -> Vec<Case> {
    vec![
        Case::new("theory/sphere", || over_best(&Formula::parse("sphere(1)")?, 4.0 * PI)),
        Case::new("theory/paraboloid", || {
            over_best(&HeightField::parse("(x^2 + y^2)/2")?.over([-1.0; 2], [1.0; 2]), 4.0)
        }),
    ]
}

fn over_best(surface: &dyn Target, area: f64) -> Result<Vec<Metric>> {
    let options = RemeshOptions::new(Goal::Vertices(VERTICES));
    let result = remesh(Source::Target(surface), &options, &Control::default())?;
    let rho_squared = area / result.mesh.faces().len() as f64 / (0.75 * 3.0_f64.sqrt());
    let rms = result.error.rms / (rho_squared * (3.0_f64 / 80.0).sqrt() / 2.0);
    let largest = result.error.hausdorff / (rho_squared / 4.0);
    ensure!(
        rms.min(largest) > IMPOSSIBLE,
        "errors of {rms} and {largest} times the least possible"
    );
    Ok(vec![
        Metric::mean("rms over the best", rms).at_most(RMS_LIMIT),
        Metric::extreme("largest over the best", largest).at_most(LARGEST_LIMIT),
    ])
}
