use std::f64::consts::TAU;

use harmesh_geometry::{smooth_line, smooth_surface};
use harmesh_mesh::shapes::{cube, icosphere, parametric};
use harmesh_mesh::{Adjacency, Mesh, Polyline, Vec3};

use crate::features::features;

fn smoothed(mesh: &Mesh) -> Mesh {
    smooth_surface(mesh, &Adjacency::of(mesh), &features(mesh), 4).unwrap()
}

fn largest(points: &[Vec3], error: impl Fn(&Vec3) -> f64) -> f64 {
    points.iter().map(|point| error(point).abs()).fold(0.0, f64::max)
}

#[test]
fn a_coarse_sphere_becomes_a_closed_round_one() {
    let sphere = smoothed(&icosphere(2));
    assert_eq!((sphere.positions().len(), sphere.faces().len()), (2562, 5120));
    assert!(largest(sphere.positions(), |p| p.norm() - 1.0) < 3e-4);
}

#[test]
fn a_cube_stays_a_cube() {
    assert!(largest(smoothed(&cube(2)).positions(), |p| p.amax() - 1.0) < 1e-14);
}

#[test]
fn a_tube_becomes_round_between_flat_rims() {
    let tube =
        parametric([16, 1], [true, false], |u, v| Vec3::new((TAU * u).cos(), (TAU * u).sin(), v));
    let tube = smoothed(&tube.unwrap());
    // The sixteen chords sag by 0.019.
    assert!(largest(tube.positions(), |p| p.xy().norm() - 1.0) < 0.006);
    assert!(largest(tube.positions(), |p| p.z - 0.5) < 0.5 + 1e-12);
}

#[test]
fn unevenly_spaced_points_give_back_their_circle() {
    let positions = [0.0, 0.2, 0.7, 0.8, 1.3].map(|t: f64| Vec3::new(t.cos(), t.sin(), 0.0));
    let line = Polyline { vertices: (0..5).collect(), closed: false };
    let points = smooth_line(&positions, &line, 8);
    assert_eq!((points.len(), points[32]), (33, positions[4]));
    assert!(largest(&points, |p| p.norm() - 1.0) < 1e-6);
}
