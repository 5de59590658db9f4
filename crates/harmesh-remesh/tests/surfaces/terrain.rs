use harmesh_measure::{Topology, angles};
use harmesh_mesh::{Bounds, CancelToken, Control, Mesh, Vec3, area_vector};
use harmesh_remesh::{
    Effort, Goal, RemeshError, RemeshOptions, RemeshWarning, Remeshed, Source, remesh,
};
use harmesh_sdf::{HeightField, HeightMap};

const SIZE: [usize; 2] = [61, 47];

fn map_of(origin: [f64; 2], cell: [f64; 2], height: impl Fn(f64, f64) -> f64) -> HeightField {
    let heights =
        (0..SIZE[0] * SIZE[1]).map(|n| height((n % SIZE[0]) as f64, (n / SIZE[0]) as f64));
    HeightField::from_map(HeightMap::new(SIZE, origin, cell, heights.collect()).unwrap())
}

fn map(height: impl Fn(f64, f64) -> f64) -> HeightField {
    map_of([0.0; 2], [1.0; 2], height)
}

fn noise(x: f64, y: f64) -> f64 {
    ((x * 12.9 + y * 78.2).sin() * 43758.5).fract()
}

fn hills(x: f64, y: f64) -> f64 {
    3.0 * (x / 7.0).sin() * (y / 9.0).cos() + 2.0 * ((x - y) / 4.0).tanh() + 0.05 * noise(x, y)
}

/// The hills with a round lake, a missing pixel, and a corner cut off but for one pixel.
fn hills_with_gaps(x: f64, y: f64) -> f64 {
    let gap = (x - 30.0).hypot(y - 20.0) < 6.0 || (x, y) == (10.0, 30.0) || x + y < 9.0;
    if gap && (x, y) != (1.0, 1.0) { f64::NAN } else { hills(x, y) }
}

fn formula(text: &str) -> HeightField {
    HeightField::parse(text).unwrap().over([-1.0; 2], [1.0; 2])
}

fn attempt(field: &HeightField, options: &RemeshOptions) -> Result<Remeshed, RemeshError> {
    remesh(Source::Target(field), options, &Control::default())
}

fn run(field: &HeightField, goal: Goal) -> Remeshed {
    attempt(field, &RemeshOptions::new(goal)).unwrap()
}

/// The area in plan, with every face checked to point up.
fn plan_area(mesh: &Mesh) -> f64 {
    mesh.triangles().map(|t| area_vector(&t).z).inspect(|&area| assert!(area > 0.0)).sum()
}

/// The error at each pixel with data that is under the mesh, by trying every face.
fn pixel_errors(mesh: &Mesh, field: &HeightField) -> Vec<f64> {
    let map = field.map().unwrap();
    let error = |(n, height): (usize, &f64)| {
        let [x, y] = map.position([n % SIZE[0], n / SIZE[0]].map(|index| index as f64));
        mesh.triangles().find_map(|[a, b, c]| {
            let pixel = Vec3::new(x, y, 0.0);
            let parts = [[pixel, b, c], [a, pixel, c], [a, b, pixel]].map(|t| area_vector(&t).z);
            let weights = Vec3::from(parts) / parts.iter().sum::<f64>();
            (weights.min() > -1e-9).then(|| (weights.dot(&Vec3::new(a.z, b.z, c.z)) - height).abs())
        })
    };
    map.heights().iter().enumerate().filter_map(error).collect()
}

#[test]
fn a_paraboloid_comes_close_to_the_least_error_possible() {
    // On an equilateral face of side l, x² + y² less its best plane has an RMS of l²/√240, and
    // each such face covers √3·l²/4 of the square.
    let result = run(&formula("x^2 + y^2"), Goal::Vertices(400));
    let side_squared = 4.0 * 4.0 / 3.0_f64.sqrt() / result.mesh.faces().len() as f64;
    let ratio = result.error.rms / (side_squared / 240.0_f64.sqrt());
    assert!((0.99..1.15).contains(&ratio), "{ratio}");
    assert!((plan_area(&result.mesh) - 4.0).abs() < 1e-12);
}

#[test]
fn a_paraboloid_within_a_tolerance_has_close_to_the_fewest_faces_possible() {
    // An equilateral face of side l straddles x² + y² to within l²/6.
    let mesh = run(&formula("x^2 + y^2"), Goal::Tolerance(0.005)).mesh;
    let ratio = mesh.faces().len() as f64 / (4.0 / (3.0_f64.sqrt() / 4.0 * 6.0 * 0.005));
    assert!((1.0..1.45).contains(&ratio), "{ratio}");
    for [a, b, c] in mesh.triangles() {
        let points = [a, (a + b) / 2.0, (b + c) / 2.0, (a + c) / 2.0, (a + b + c) / 3.0];
        assert!(points.iter().all(|p| (p.xy().norm_squared() - p.z).abs() <= 0.005));
    }
}

#[test]
fn budgets_are_exact_and_the_map_is_tiled() {
    let field = map(hills);
    for count in [4, 5, 7, 120] {
        let result = run(&field, Goal::Vertices(count));
        assert_eq!(result.mesh.positions().len(), count);
        assert!((plan_area(&result.mesh) - 60.0 * 46.0).abs() < 1e-9);
        let errors = pixel_errors(&result.mesh, &field);
        assert_eq!(errors.len(), 61 * 47);
        assert!((errors.into_iter().fold(0.0, f64::max) - result.error.hausdorff).abs() < 1e-9);
    }
    for count in [2, 3, 100, 101] {
        assert_eq!(run(&field, Goal::Faces(count)).mesh.faces().len(), count);
    }
    assert_eq!(run(&field, Goal::Ratio(0.01)).mesh.positions().len(), 29);
}

#[test]
fn as_many_vertices_as_pixels_or_more_leave_no_error() {
    for count in [61 * 47, 5000] {
        let result = run(&map(noise), Goal::Vertices(count));
        assert!(result.mesh.positions().len() == count && result.error.hausdorff < 1e-9);
    }
}

#[test]
fn flat_faces_take_no_more_vertices_than_their_corners() {
    let vertices = |field| run(&field, Goal::Tolerance(1e-6)).mesh.positions().len();
    assert_eq!(vertices(map(|x, y| 0.3 * x - 0.1 * y)), 4);
    assert_eq!(vertices(map(|x, _| (x - 20.0).abs())), 6);
    assert_eq!(run(&map(|_, _| 7.0), Goal::Vertices(50)).mesh.positions().len(), 50);
}

#[test]
fn the_tolerance_holds_at_every_pixel() {
    let cliffs =
        |x: f64, y: f64| (x / 9.0 + y / 20.0).floor() + 9.0 * f64::from(noise(x, y) > 0.99);
    let cases =
        [(map(hills), 0.15), (map(noise), 0.9), (map(cliffs), 0.2), (map(hills_with_gaps), 0.1)];
    for (field, tolerance) in cases {
        for on_surface in [false, true] {
            let mut options = RemeshOptions::new(Goal::Tolerance(tolerance));
            (options.on_surface, options.effort) = (on_surface, Effort::Fast);
            let mesh = attempt(&field, &options).unwrap().mesh;
            assert!(pixel_errors(&mesh, &field).into_iter().all(|error| error <= tolerance));
            assert!(plan_area(&mesh) <= 60.0 * 46.0 + 1e-9);
        }
    }
}

#[test]
fn gaps_in_the_data_are_holes() {
    let field = map(hills_with_gaps);
    let cells = (0..60).flat_map(|i| (0..46).map(move |j| [i, j]));
    let halves: usize = cells.map(|cell| field.map().unwrap().triangles_in(cell).count()).sum();
    let Err(RemeshError::BudgetTooSmall { vertices, .. }) =
        attempt(&field, &RemeshOptions::new(Goal::Vertices(10)))
    else {
        panic!("the outline has more than ten corners");
    };
    for count in [vertices, 150] {
        let result = run(&field, Goal::Vertices(count));
        assert_eq!(result.mesh.positions().len(), count);
        assert!((plan_area(&result.mesh) - halves as f64 / 2.0).abs() < 1e-9);
        assert_eq!(Topology::of(&result.mesh).boundary_loops, 3);
        assert_eq!(result.warnings, [RemeshWarning::IsolatedPixels { pixels: 1 }]);
    }
}

#[test]
fn a_formula_is_meshed_where_it_is_defined() {
    let mesh = run(&formula("sqrt(1 - x^2 - y^2)"), Goal::Vertices(150)).mesh;
    assert!((3.05..std::f64::consts::PI).contains(&plan_area(&mesh)));
}

#[test]
fn a_single_triangle_of_data_is_meshed() {
    let field = map(|x, y| if x + y <= 40.0 { hills(x, y) } else { f64::NAN });
    let result = run(&field, Goal::Tolerance(0.2));
    assert!((plan_area(&result.mesh) - 800.0).abs() < 1e-9 && result.error.hausdorff <= 0.2);
}

#[test]
fn bounds_choose_the_pixels() {
    let mut options = RemeshOptions::new(Goal::Vertices(20));
    options.bounds =
        Some(Bounds { min: Vec3::new(9.5, -5.0, 0.0), max: Vec3::new(30.0, 20.0, 0.0) });
    assert!((plan_area(&attempt(&map(hills), &options).unwrap().mesh) - 400.0).abs() < 1e-9);
    let endless = HeightField::parse("x").unwrap();
    assert!(matches!(attempt(&endless, &RemeshOptions::default()), Err(RemeshError::Contour(_))));
}

#[test]
fn units_and_position_change_little() {
    let rms = |origin, scale: f64| {
        let field = map_of([origin; 2], [scale; 2], |x, y| scale * hills(x, y));
        run(&field, Goal::Vertices(150)).error.rms / scale
    };
    for (origin, scale) in [(0.0, 1e-6), (0.0, 1e6), (5e6, 1.0)] {
        assert!((rms(origin, scale) / rms(0.0, 1.0) - 1.0).abs() < 0.03);
    }
}

#[test]
fn more_effort_gives_less_error() {
    let rms = |effort| {
        let mut options = RemeshOptions::new(Goal::Vertices(80));
        options.effort = effort;
        attempt(&map(hills), &options).unwrap().error.rms
    };
    let errors = [Effort::Fast, Effort::Normal, Effort::Best].map(rms);
    assert!(errors[0] > errors[1] && errors[1] > errors[2], "{errors:?}");
}

#[test]
fn meshes_for_simulation_lie_on_the_source_with_fat_faces() {
    let field = map_of([0.0; 2], [2.0, 3.0], hills);
    let area_spread = |alpha| {
        let mut options = RemeshOptions::new(Goal::Vertices(150));
        (options.min_angle, options.alpha) = (Some(28.0), alpha);
        let Remeshed { mesh, warnings, .. } = attempt(&field, &options).unwrap();
        assert_eq!(warnings, []);
        assert!(mesh.triangles().flat_map(|t| angles(&t)).all(|angle| angle >= 28.0));
        assert!(
            mesh.positions()
                .iter()
                .all(|p| (field.sample(p.x, p.y).unwrap().height - p.z).abs() < 1e-9)
        );
        let areas = || mesh.triangles().map(|t| area_vector(&t).z);
        areas().fold(0.0, f64::max) / areas().fold(f64::INFINITY, f64::min)
    };
    let spreads = [0.0, 1.0].map(area_spread);
    assert!(spreads[0] < 3.0 && spreads[1] > 6.0, "{spreads:?}");
}

#[test]
fn threads_change_nothing() {
    for goal in [Goal::Vertices(200), Goal::Tolerance(0.15)] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&map(hills), goal))
        };
        assert!(on(1) == on(3));
    }
}

#[test]
fn a_run_can_be_cancelled_while_it_fits() {
    let token = CancelToken::default();
    let control = Control::default().cancelled_by(token.clone()).on_progress(move |progress| {
        if progress.stage == "fit" && progress.fraction > 0.0 {
            token.cancel();
        }
    });
    let outcome = remesh(Source::Target(&map(hills)), &RemeshOptions::default(), &control);
    assert!(matches!(outcome, Err(RemeshError::Cancelled(_))));
}

#[test]
fn tiles_that_are_cut_between_pixel_centres_meet() {
    let [west, east] = [[0.0, 27.4], [27.4, 60.0]].map(|[from, to]| {
        let mut options = RemeshOptions::new(Goal::Tolerance(0.2));
        options.bounds =
            Some(Bounds { min: Vec3::new(from, 0.0, 0.0), max: Vec3::new(to, 46.0, 0.0) });
        options.boundary = harmesh_remesh::Boundary::Shared;
        let mesh = attempt(&map(hills), &options).unwrap().mesh;
        let mut side: Vec<Vec3> =
            mesh.positions().iter().copied().filter(|p| p.x == 27.0).collect();
        side.sort_by(|a, b| a.y.total_cmp(&b.y));
        (plan_area(&mesh), side)
    });
    assert!(west.1.len() > 2 && west.1 == east.1 && (west.0 + east.0 - 60.0 * 46.0).abs() < 1e-6);
}

#[test]
fn a_tolerance_that_a_formula_cannot_meet_is_refused_before_any_work() {
    for text in ["sin(3*x)*y", "x*y"] {
        let error =
            attempt(&formula(text), &RemeshOptions::new(Goal::Tolerance(1e-11))).unwrap_err();
        assert!(matches!(error, RemeshError::ToleranceTooSmall { least, .. } if least < 1e-6));
    }
    assert_eq!(run(&formula("2*x - y"), Goal::Tolerance(1e-11)).mesh.positions().len(), 4);
}
