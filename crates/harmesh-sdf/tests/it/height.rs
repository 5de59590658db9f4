use harmesh_mesh::{Vec3, area_vector};
use harmesh_sdf::{HeightField, HeightMap, ProjectionError, Target};

use crate::assert_near;
use crate::contour::{contoured, euler};

/// Ten by eight pixels, two by three apart, from (100, 200).
fn terrain(height: impl Fn(f64, f64) -> f64) -> HeightField {
    let heights = (0..80).map(|n| height(f64::from(n % 10) * 2.0, f64::from(n / 10) * 3.0));
    HeightField::from_map(
        HeightMap::new([10, 8], [100.0, 200.0], [2.0, 3.0], heights.collect()).unwrap(),
    )
}

#[test]
fn points_project_vertically() {
    let foot =
        HeightField::parse("x*y").unwrap().project(Vec3::new(2.0, 3.0, -50.0), None).unwrap();
    assert_eq!(foot.point, Vec3::new(2.0, 3.0, 6.0));
    assert_near(foot.normal, Vec3::new(-3.0, -2.0, 1.0).normalize(), 1e-15);
    assert_eq!(HeightField::parse("x + z").unwrap_err().column, 5);
}

#[test]
fn a_map_reproduces_a_quadratic() {
    let sample = terrain(|x, y| x * x + x * y).sample(107.0, 210.0).unwrap();
    let found = Vec3::new(sample.height, sample.gradient[0], sample.gradient[1]);
    assert_near(found, Vec3::new(119.0, 24.0, 7.0), 1e-12);
}

#[test]
fn a_slope_goes_on_to_the_edge_of_the_data() {
    let field = terrain(|x, y| if (x, y) == (8.0, 9.0) { f64::NAN } else { x - 2.0 * y });
    for [x, y] in [[0.0, 0.0], [17.5, 21.0], [9.0, 10.5], [6.1, 9.0]] {
        let sample = field.sample(100.0 + x, 200.0 + y).unwrap();
        let found = Vec3::new(sample.height, sample.gradient[0], sample.gradient[1]);
        assert_near(found, Vec3::new(x - 2.0 * y, 1.0, -2.0), 1e-12);
    }
    for point in [Vec3::new(108.0, 209.0, 0.0), Vec3::new(90.0, 209.0, 0.0)] {
        assert_eq!(field.project(point, None), Err(ProjectionError::OutsideGrid));
    }
    let mesh = contoured(&field, |_| {});
    assert_eq!((mesh.positions().len(), euler(&mesh)), (79, 0));
    assert!(mesh.triangles().all(|triangle| area_vector(&triangle).z == 3.0));
}

#[test]
fn a_formula_is_meshed_within_a_deviation() {
    let bowl = HeightField::parse("x^2 + y^2").unwrap().over([0.0; 2], [1.0; 2]);
    let mesh =
        contoured(&bowl, |options| (options.resolution, options.deviation) = (Some(4), Some(1e-3)));
    // The middle of a cell of side h is h²/2 above the bowl, so 16 cells are too few.
    assert_eq!(mesh.positions().len(), 33 * 33);
}
