use harmesh_mesh::{Control, Vec3, shapes::icosphere};
use harmesh_sdf::{
    Grid, GridOptions, GridTarget, Inside, LevelError, MeshTarget, ProjectionError, Target, bake,
};

use crate::contour::{closed_volume, contoured, euler};
use crate::{assert_near, formula, scattered};

/// `field` around the origin, on unequal steps that are turned and mirrored.
fn sampled(field: impl Fn(Vec3) -> f64) -> Grid {
    let steps = [Vec3::new(0.048, 0.064, 0.0), Vec3::new(0.08, -0.06, 0.0), Vec3::z() * 0.09];
    let origin = -(steps[0] * 18.3 + steps[1] * 14.6 + steps[2] * 16.2);
    let node = |n: u32| [n % 38, n / 38 % 30, n / (38 * 30)].map(f64::from);
    let place = |[i, j, k]: [f64; 3]| origin + steps[0] * i + steps[1] * j + steps[2] * k;
    let values = (0..38 * 30 * 34).map(|n| field(place(node(n))) as f32).collect();
    Grid::new([38, 30, 34], origin, steps, values).unwrap()
}

fn solid(grid: Grid, level: Option<f64>) -> Result<GridTarget, LevelError> {
    let mut options = GridOptions::default();
    options.level = level;
    GridTarget::new(grid, &options)
}

#[test]
fn quadratics_are_reproduced_up_to_the_border() {
    let exact = formula("x^2 + 2*y^2 + x*z - 1");
    let grid = solid(sampled(|point| exact.value(point)), None).unwrap();
    for point in scattered(100).chain([Vec3::z() * -1.45, Vec3::z() * 1.5]) {
        assert!((grid.value(point) - exact.value(point)).abs() < 1e-5);
        assert_near(grid.field(point).gradient, exact.field(point).gradient, 1e-4);
    }
}

#[test]
fn the_gradient_is_continuous_between_cells() {
    let grid = solid(sampled(|p| (9.0 * p.z).sin() + p.x), None).unwrap();
    let [below, above] = [-1e-9, 1e-9].map(|step| Vec3::new(0.1, 0.2, 0.09 * 2.8 + step));
    assert_near(grid.field(below).gradient, grid.field(above).gradient, 1e-6);
}

#[test]
fn distances_and_densities_both_face_outward() {
    let density = solid(sampled(|p| 100.0 / (1.0 + p.norm_squared())), Some(50.0)).unwrap();
    let distance = solid(sampled(|p| p.norm() - 1.0), None).unwrap();
    assert_eq!((density.inside(), distance.inside()), (Inside::Above, Inside::Below));
    for grid in [density, distance] {
        let mesh = contoured(&grid, |_| {});
        assert!((closed_volume(&mesh) / (4.0 * std::f64::consts::FRAC_PI_3) - 1.0).abs() < 0.01);
        assert!(mesh.positions().iter().all(|p| (p.norm() - 1.0).abs() < 1e-3));
        assert_eq!(grid.project(Vec3::x() * 9.0, None), Err(ProjectionError::OutsideGrid));
    }
}

#[test]
fn a_mask_gives_a_smooth_surface_that_can_be_reached_from_anywhere() {
    let grid = solid(sampled(|p| if p.norm() < 1.0 { 255.0 } else { 0.0 }), None).unwrap();
    assert!(grid.is_mask() && grid.level() == 127.5);
    let mut squares = 0.0;
    for point in scattered(300) {
        let foot = grid.project(point, None).unwrap();
        assert!(
            (foot.point.norm() - 1.0).abs() < 0.025,
            "{} is off by a quarter of a cell",
            foot.point.norm()
        );
        squares += foot.normal.angle(&foot.point).to_degrees().powi(2);
    }
    assert!((squares / 300.0).sqrt() < 3.0, "{}", (squares / 300.0).sqrt());
}

#[test]
fn a_mask_keeps_a_single_voxel() {
    let mut values = vec![0.0; 729];
    values[364] = 1.0;
    let grid = Grid::new([9; 3], Vec3::zeros(), [Vec3::x(), Vec3::y(), Vec3::z()], values).unwrap();
    let mesh = contoured(&solid(grid, None).unwrap(), |_| {});
    assert!(euler(&mesh) == 2 && closed_volume(&mesh) > 0.05);
}

#[test]
fn noise_with_samples_on_the_level_is_manifold() {
    let noise =
        |p: Vec3| ((p.dot(&Vec3::new(917.3, 731.9, 553.1)).sin() * 437.5).fract() * 4.0).round();
    let grid = solid(sampled(|p| if p.norm() < 0.8 { noise(p) } else { 5.0 }), Some(0.0)).unwrap();
    assert!(closed_volume(&contoured(&grid, |_| {})) > 0.5);
}

#[test]
fn the_default_level_parts_two_classes_and_a_bad_one_is_refused() {
    let scan = || sampled(|p| (40.0 * p.x).sin() + if p.norm() < 0.7 { 90.0 } else { 10.0 });
    assert!((solid(scan(), None).unwrap().level() - 50.0).abs() < 1.0);
    assert!(matches!(solid(scan(), Some(95.0)), Err(LevelError::OutOfRange { .. })));
    assert_eq!(solid(sampled(|_| 1.0), None).unwrap_err(), LevelError::Constant);
}

#[test]
fn baking_gives_signed_distances() {
    let mesh = icosphere(3);
    let targets: [(&dyn Target, f64); 2] =
        [(&formula("x^2 + y^2 + z^2 - 1"), 1e-6), (&MeshTarget::new(&mesh), 0.01)];
    for (target, tolerance) in targets {
        let grid = bake(target, 15, &Control::default()).unwrap();
        let ([columns, rows, _], step) = (grid.dimensions(), grid.steps()[0].x);
        assert_eq!(grid.dimensions().into_iter().max(), Some(15));
        for (n, &value) in grid.values().iter().enumerate() {
            let node = [n % columns, n / columns % rows, n / (columns * rows)].map(|k| k as f64);
            let distance = (grid.origin() + Vec3::from(node) * step).norm() - 1.0;
            assert!((f64::from(value) - distance).abs() < tolerance);
        }
    }
}

#[test]
fn only_signed_distances_are_cut_at_zero() {
    let gap = |p: Vec3| p.norm() - 0.8;
    let within = |p: Vec3, depth: f64| 0.5 - 0.5 * ((gap(p) + depth) / 0.06).tanh();
    let noise = |p: Vec3| (1e4 * p.dot(&Vec3::new(1.3, 7.1, 4.9)).sin()).fract();
    let ct = |p: Vec3| -1000.0 + 900.0 * within(p, 0.0) + 140.0 * within(p, 0.3) + 30.0 * noise(p);
    let level = |field: &dyn Fn(Vec3) -> f64| solid(sampled(field), None).unwrap().level();
    assert!((level(&|p| 500.0 * within(p, 0.0) + 20.0 + 21.0 * noise(p)) - 270.0).abs() < 60.0);
    assert!((level(&ct) + 550.0).abs() < 100.0);
    assert!((level(&|p| if p.xy().norm() > 1.3 { -3024.0 } else { ct(p) }) + 550.0).abs() < 100.0);
    assert_eq!(level(&gap), 0.0);
    assert_eq!(level(&|p| gap(p).abs() - 0.1), 0.0);
    assert_eq!(level(&|p| p.norm_squared() - 0.25), 0.0);
    assert_eq!(level(&|p| if gap(p).abs() < 0.25 { gap(p) } else { 1e9f64.copysign(gap(p)) }), 0.0);
}

#[test]
fn distances_that_are_known_only_near_the_surface_give_it_and_nothing_else() {
    let sphere = 4.0 * std::f64::consts::PI;
    for (seen_from, share) in [(-2.0, 0.99..1.01), (0.0, 0.44..0.5)] {
        let is_seen = |p: Vec3| (p.norm() - 1.0).abs() < 0.25 && p.z > seen_from;
        let field = |p: Vec3| if is_seen(p) { p.norm() - 1.0 } else { f64::NAN };
        let target = solid(sampled(field), None).unwrap();
        let control = Control::default();
        let contour = harmesh_sdf::contour(&target, &Default::default(), &control);
        for mesh in [contour.unwrap(), target.marched(&control).unwrap()] {
            assert!(mesh.positions().iter().all(|p| (p.norm() - 1.0).abs() < 0.02));
            assert!(mesh.triangles().all(|t| harmesh_mesh::area_vector(&t).dot(&t[0]) >= 0.0));
            assert!(share.contains(&(mesh.area() / sphere)), "{}", mesh.area() / sphere);
        }
    }
}

#[test]
fn walls_thinner_than_a_voxel_do_not_cross() {
    let node = |n: u32| Vec3::from([n % 14, n / 14 % 14, n / 196].map(f64::from));
    let wall = |p: Vec3| ((0.5 * p.x).sin() + (0.43 * p.y).sin() + (0.37 * p.z).cos()).abs() - 0.2;
    let values = (0..14 * 196).map(|n| wall(node(n)) as f32).collect();
    let grid =
        Grid::new([14; 3], Vec3::zeros(), [Vec3::x(), Vec3::y(), Vec3::z()], values).unwrap();
    let target = solid(grid, Some(0.0)).unwrap();
    let mesh = harmesh_sdf::contour(&target, &Default::default(), &Control::default()).unwrap();
    assert!(mesh.faces().len() > 500 && harmesh_spatial::crossing_pairs(&mesh).is_empty());
}
