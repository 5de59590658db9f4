//! Targets, projection and contouring against closed forms.

mod contour;
mod formula;
mod grid;
mod height;
mod masks;
mod projection;
mod shape;

use harmesh_mesh::Vec3;
use harmesh_sdf::Formula;

fn formula(text: &str) -> Formula {
    Formula::parse(text).unwrap()
}

/// Points spread through the cube from -1 to 1, on no plane of symmetry.
fn scattered(count: u32) -> impl Iterator<Item = Vec3> {
    let steps = Vec3::new(0.819_172_513, 0.671_043_607, 0.549_700_478);
    (1..=count).map(move |k| (steps * f64::from(k)).map(|x| 2.0 * x.fract() - 1.0))
}

#[track_caller]
fn assert_near(found: Vec3, expected: Vec3, tolerance: f64) {
    assert!((found - expected).norm() <= tolerance, "{found:?} is not {expected:?}");
}
