//! Height maps with ragged outlines, and tiles that must meet.

use harmesh_mesh::{Across, Adjacency, Control, Corner, Mesh, Vec3, area_vector};
use harmesh_remesh::{
    Boundary, Effort, Goal, Length, RemeshError, RemeshOptions, RemeshWarning, Remeshed, Source,
    Topology, remesh,
};
use harmesh_sdf::{HeightField, HeightMap};
use proptest::prelude::*;

const SIZE: usize = 97;

/// The pixels of `height` from `origin` on.
fn tile(origin: [f64; 2], size: usize, height: impl Fn(f64, f64) -> f64) -> HeightField {
    let at = |n: usize| height(origin[0] + (n % size) as f64, origin[1] + (n / size) as f64);
    let heights = (0..size * size).map(at).collect();
    HeightField::from_map(HeightMap::new([size; 2], origin, [1.0; 2], heights).unwrap())
}

fn noise(x: f64, y: f64) -> f64 {
    ((x * 12.9 + y * 78.2).sin() * 43758.5).fract().abs()
}

fn hills(x: f64, y: f64) -> f64 {
    6.0 * (x / 11.0).sin() * (y / 8.0).cos() + 3.0 * ((x - y) / 6.0).tanh() + 0.1 * noise(x, y)
}

/// About how far inland a place is, on an island with a wavy shore.
fn inland(x: f64, y: f64) -> f64 {
    let angle = (y - 48.0).atan2(x - 48.0);
    38.0 + 3.0 * (5.0 * angle).sin() + (17.0 * angle).sin() - (x - 48.0).hypot(y - 48.0)
}

fn island(x: f64, y: f64) -> f64 {
    if inland(x, y) > 0.0 { hills(x, y) } else { f64::NAN }
}

fn attempt(
    field: &HeightField,
    goal: Goal,
    set: impl Fn(&mut RemeshOptions),
) -> Result<Remeshed, RemeshError> {
    let mut options = RemeshOptions::new(goal);
    set(&mut options);
    remesh(Source::Target(field), &options, &Control::default())
}

/// The heights of the faces over a place, and how many of them have it strictly inside.
fn over(mesh: &Mesh, x: f64, y: f64) -> (Option<f64>, usize) {
    let (place, mut found) = (Vec3::new(x, y, 0.0), (None, 0));
    for [a, b, c] in mesh.triangles() {
        let parts =
            Vec3::from([[place, b, c], [a, place, c], [a, b, place]].map(|t| area_vector(&t).z));
        assert!(parts.sum() > 0.0, "a face does not point up");
        let weights = parts / parts.sum();
        if weights.min() > -1e-9 {
            found = (
                Some(weights.dot(&Vec3::new(a.z, b.z, c.z))),
                found.1 + usize::from(weights.min() > 1e-9),
            );
        }
    }
    found
}

fn pixels(size: usize) -> impl Iterator<Item = (f64, f64)> {
    (0..size * size).map(move |n| ((n % size) as f64, (n / size) as f64))
}

fn loops(mesh: &Mesh) -> usize {
    harmesh_measure::Topology::of(mesh).boundary_loops
}

#[test]
fn a_ragged_coast_is_simplified_to_fit_the_budget() {
    let field = tile([0.0; 2], SIZE, island);
    let Remeshed { mesh, warnings, .. } = attempt(&field, Goal::Vertices(100), |_| ()).unwrap();
    assert_eq!((mesh.positions().len(), loops(&mesh)), (100, 1));
    assert!(matches!(warnings[..], [RemeshWarning::OutlineSimplified { pixels }] if pixels < 1.5));
    for (x, y) in pixels(SIZE).filter(|&(x, y)| inland(x, y).abs() > 2.5) {
        assert_eq!(over(&mesh, x, y).0.is_some(), inland(x, y) > 0.0, "{x} {y}");
    }
    assert_eq!(attempt(&field, Goal::Vertices(3), |_| ()).unwrap().mesh.faces().len(), 1);
    assert_eq!(attempt(&field, Goal::Faces(51), |_| ()).unwrap().mesh.faces().len(), 51);
}

#[test]
fn under_a_tolerance_a_coast_loses_corners_but_no_pixel() {
    let field = tile([0.0; 2], SIZE, island);
    let mesh = attempt(&field, Goal::Tolerance(2.0), |_| ()).unwrap().mesh;
    assert!(mesh.positions().len() < 100, "{}", mesh.positions().len());
    for (x, y) in pixels(SIZE) {
        match over(&mesh, x, y).0 {
            Some(_) if island(x, y).is_nan() => assert!(inland(x, y) > -3.5),
            Some(height) => assert!((height - island(x, y)).abs() <= 2.0),
            None => assert!(island(x, y).is_nan()),
        }
    }
}

#[test]
fn specks_go_only_under_a_free_topology() {
    let is_speck = |x: f64, y: f64| x % 12.0 < 2.0 && y % 12.0 < 2.0 && x.max(y) < 90.0;
    let is_apart = |x: f64, y: f64| inland(x - x % 12.0, y - y % 12.0).abs() > 5.0;
    let field = tile([0.0; 2], SIZE, |x, y| {
        let is_land = (inland(x, y) > 0.0) != (is_speck(x, y) && is_apart(x, y));
        if is_land { hills(x, y) } else { f64::NAN }
    });
    let specks = pixels(SIZE).filter(|&(x, y)| is_speck(x, y) && is_apart(x, y)).count() / 4;
    let Err(RemeshError::BudgetTooSmall { vertices, .. }) =
        attempt(&field, Goal::Vertices(60), |_| ())
    else {
        panic!("every speck needs three vertices");
    };
    assert_eq!(loops(&attempt(&field, Goal::Vertices(vertices), |_| ()).unwrap().mesh), 1 + specks);
    let free =
        attempt(&field, Goal::Vertices(60), |options| options.topology = Topology::Free).unwrap();
    assert_eq!((free.mesh.positions().len(), loops(&free.mesh)), (60, 1));
    assert_eq!(free.removed.parts + free.removed.holes, specks);
}

#[test]
fn shared_sides_are_the_same_in_both_tiles() {
    // The lake lies across the side between the first two tiles.
    let land =
        |x: f64, y: f64| if (x - 50.0).hypot(y - 20.0) < 7.0 { f64::NAN } else { hills(x, y) };
    let mesh = |origin| {
        let set = |options: &mut RemeshOptions| options.boundary = Boundary::Shared;
        attempt(&tile(origin, 49, land), Goal::Tolerance(0.4), set).unwrap().mesh
    };
    let [west, east, north] = [[0.0, 0.0], [48.0, 0.0], [0.0, 48.0]].map(mesh);
    let on_side = |mesh: &Mesh| {
        let mut points: Vec<Vec3> =
            mesh.positions().iter().copied().filter(|p| p.y == 48.0).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        points
    };
    assert!(on_side(&west) == on_side(&north) && (3..12).contains(&on_side(&west).len()));
    let beside = |y: f64| over(&west, 48.0, y).0.zip(over(&east, 48.0, y).0);
    let gaps: Vec<f64> =
        (0..=96).filter_map(|k| beside(f64::from(k) / 2.0)).map(|(a, b)| (a - b).abs()).collect();
    assert!(gaps.len() > 60 && gaps.iter().all(|&gap| gap < 1e-12), "{gaps:?}");
    for (x, y) in pixels(49).filter(|&(x, y)| land(x, y).is_finite()) {
        assert!((over(&west, x, y).0.unwrap() - land(x, y)).abs() <= 0.4);
    }
}

#[test]
fn a_fixed_boundary_keeps_every_pixel_of_the_rim() {
    let field = tile([0.0; 2], 33, hills);
    let set = |options: &mut RemeshOptions| options.boundary = Boundary::Fixed;
    for goal in [Goal::Vertices(200), Goal::Faces(251), Goal::Tolerance(0.5)] {
        let mesh = attempt(&field, goal, set).unwrap().mesh;
        let rim: Vec<_> =
            mesh.positions().iter().filter(|p| p.x % 32.0 == 0.0 || p.y % 32.0 == 0.0).collect();
        assert!(rim.len() == 128 && rim.iter().all(|p| p.z == hills(p.x.round(), p.y.round())));
    }
    let too_few = attempt(&field, Goal::Vertices(100), set);
    assert!(matches!(too_few, Err(RemeshError::BudgetTooSmall { vertices: 128, .. })));
}

#[test]
fn settings_without_a_meaning_for_heights_are_refused() {
    let field = tile([0.0; 2], 9, hills);
    let settings: [fn(&mut RemeshOptions); 4] = [
        |options| options.boundary = Boundary::Shared,
        |options| options.weld = Some(Length::Absolute(1.0)),
        |options| options.lock = Some("pins".into()),
        |options| options.crease_degrees = Some(10.0),
    ];
    for set in settings {
        assert!(matches!(
            attempt(&field, Goal::default(), set),
            Err(RemeshError::Inapplicable { .. })
        ));
    }
}

#[test]
fn threads_change_nothing_in_a_large_mesh() {
    let field = tile([0.0; 2], 200, |x, y| hills(x, y) + island(x / 2.0, y / 2.0));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| attempt(&field, Goal::Vertices(2500), |_| ()).unwrap())
    };
    assert!(on(1) == on(3));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    /// Gaps at random touch one another, nest, and leave lines one pixel wide.
    #[test]
    fn any_gaps_give_one_layer_of_faces(seed in 0..1000, share in 0.02..0.6, is_free: bool, goal in 0..3_usize) {
        let height = |x, y| if noise(x + f64::from(seed), y) < share { f64::NAN } else { hills(x, y) };
        let field = tile([0.0; 2], 24, height);
        let set = |options: &mut RemeshOptions| {
            (options.effort, options.topology) = (Effort::Fast, if is_free { Topology::Free } else { Topology::Keep });
        };
        let mut goal = [Goal::Vertices(12), Goal::Vertices(150), Goal::Tolerance(1.5)][goal];
        if let Err(RemeshError::BudgetTooSmall { vertices, .. }) = attempt(&field, goal, set) {
            goal = Goal::Vertices(vertices);
        }
        let Remeshed { mesh, error, .. } = attempt(&field, goal, set).unwrap();
        prop_assert!(goal == Goal::Vertices(mesh.positions().len()) || goal == Goal::Tolerance(1.5) && error.hausdorff <= 1.5);
        prop_assert!(pixels(24).all(|(x, y)| over(&mesh, x + 0.3, y + 0.4).1 <= 1));
    }
}

#[test]
fn a_vertex_on_a_coast_slides_exactly_along_it_and_past_no_corner() {
    let sides = |mesh: &Mesh| {
        let adjacency = Adjacency::of(mesh);
        let rim = adjacency.edges().filter(|&edge| adjacency.across(edge) == Across::Boundary);
        let ends =
            |edge: Corner| edge.edge(mesh.faces()).map(|v| mesh.positions()[v as usize].xy());
        Vec::from_iter(rim.map(ends))
    };
    let length = |mesh: &Mesh| sides(mesh).iter().map(|[a, b]| (b - a).norm()).sum::<f64>();
    for seed in (0..12).map(f64::from) {
        let rough = |x: f64, y: f64| match inland(x, y)
            > 6.0 * noise((x / 3.0).floor(), (y / 3.0).floor() + seed)
        {
            true => hills(x + seed, y) + 0.8 * noise(x + seed, y),
            false => f64::NAN,
        };
        let (map, goal) = (tile([0.0; 2], SIZE, rough), Goal::Tolerance(0.4));
        let [fast, normal] = [Effort::Fast, Effort::Normal]
            .map(|effort| attempt(&map, goal, |options| options.effort = effort).unwrap().mesh);
        // The outline does not depend on the effort.
        assert!((length(&normal) - length(&fast)).abs() < 1e-9, "{seed}");
        assert!(sides(&normal).iter().all(|[a, _]| a.cast::<f32>().cast() == *a), "{seed}");
    }
}
