//! Walls and bases.

use harmesh_mesh::{Mesh, Vec3};
use harmesh_solid::{Pedestal, SolidError, with_base};

use crate::{assert_near, assert_solid, volume};

/// The cells of an 8 by 8 map that are land, under a slope whose mean height over a cell is known.
fn land(is_land: impl Fn(u32, u32) -> bool) -> (Mesh, f64) {
    let height = |x: f64, y: f64| 3.0 + 0.25 * x - 0.125 * y;
    let point = |k: u32| [k % 9, k / 9].map(f64::from);
    let points = (0..81).map(point).map(|[x, y]| Vec3::new(x, y, height(x, y))).collect();
    let cells = || (0..72).filter(|k| k % 9 < 8 && is_land(k % 9, k / 9));
    let faces = cells().flat_map(|k| [[k, k + 1, k + 10], [k, k + 10, k + 9]]).collect();
    let volume = cells().map(point).map(|[x, y]| height(x + 0.5, y + 0.5)).sum();
    (Mesh::new(points, faces).unwrap(), volume)
}

#[test]
fn a_rectangle_stands_on_four_corners() {
    let (top, expected) = land(|_, _| true);
    let block = with_base(&top, &Pedestal::at(0.0)).unwrap();
    assert_solid(&block);
    assert_near(volume(&block), expected, 1e-12);
    assert_eq!(block.positions().len(), 81 + 4);
}

#[test]
fn lakes_islands_and_corners_that_touch_get_walls() {
    let (top, expected) = land(|x, y| if x < 5 { (x, y) != (2, 2) } else { (x + y) % 2 == 0 });
    let mut pedestal = Pedestal::at(0.0);
    let plain = with_base(&top, &pedestal).unwrap();
    pedestal.spare_vertices = 5;
    let block = with_base(&top, &pedestal).unwrap();
    assert_solid(&block);
    assert_near(volume(&block), expected, 1e-4);
    assert_eq!(block.faces().len(), plain.faces().len() + 10);
}

#[test]
fn a_base_must_be_below_the_land() {
    let outcome = with_base(&land(|_, _| true).0, &Pedestal::at(2.0));
    assert_eq!(outcome, Err(SolidError::BaseTooHigh { base: 2.0, lowest: 2.0 }));
}
