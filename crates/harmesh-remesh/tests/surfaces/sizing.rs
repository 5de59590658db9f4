use harmesh_measure::Quality;
use harmesh_mesh::{Across, Adjacency, Attribute, Domain, Role, Values, area_vector};
use harmesh_remesh::{Boundary, Length, RemeshWarning, Sizing};
use harmesh_sdf::{Formula, Grid, GridOptions, GridTarget, LabelChoice};

use super::*;

fn options(sizing: Sizing) -> RemeshOptions {
    let mut options = RemeshOptions::default();
    options.sizing = Some(sizing);
    options
}

fn even(length: f64) -> RemeshOptions {
    options(Sizing::EdgeLength(Length::Absolute(length)))
}

fn sized(source: &Mesh, options: &RemeshOptions) -> Result<Mesh, String> {
    let result = remesh(Source::Mesh(source), options, &Control::default());
    result.map(|result| result.mesh).map_err(|error| error.to_string())
}

fn with_array(mut mesh: Mesh, name: &str, domain: Domain, values: Values) -> Mesh {
    let width = values.len() / mesh.count(domain);
    mesh.add_attribute(Attribute::new(name, Role::Field, domain, width, values)).unwrap();
    mesh
}

/// Checks that nearly all edges are within a factor of √2 of unit `length`, given their ends.
#[track_caller]
fn assert_unit(mesh: &Mesh, length: impl Fn(Vec3, Vec3) -> f64) {
    let edges = || mesh.triangles().flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]);
    let off = edges().filter(|&(a, b)| length(a, b).log2().abs() > 0.5).count();
    assert!(30 * off < edges().count(), "{off} of {}", edges().count());
}

#[test]
fn a_cube_gets_even_faces_and_keeps_its_shape_from_any_start() {
    for divisions in [1, 30] {
        let mesh = sized(&shapes::cube(divisions), &even(0.25)).unwrap();
        assert_unit(&mesh, |a, b| (a - b).norm() / 0.25);
        assert!(measure(&mesh, &shapes::cube(1)).hausdorff < 1e-9);
        assert!(Quality::of(&mesh).min_angle > 28.0);
    }
}

#[test]
fn a_formula_grades_the_mesh_of_a_field_on_any_number_of_threads() {
    let sphere = Formula::parse("sphere(1)").unwrap();
    let options = options(Sizing::Formula("0.2 + 0.12*z".into()));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| remesh(Source::Target(&sphere), &options, &Control::default())).unwrap()
    });
    assert!(one == three);
    assert_unit(&one.mesh, |a, b| (a - b).norm() / (0.2 + 0.06 * (a.z + b.z)));
    assert!(one.mesh.positions().iter().all(|point| (point.norm() - 1.0).abs() < 1e-9));
}

#[test]
fn tensors_are_interpolated_between_their_logarithms() {
    // Only the corners carry values, and the length across falls from 0.1 to 0.01 along x.
    let square = graph(1, |_, _| 0.0);
    let tensor = |p: &Vec3| [100.0, 100.0 * 100f64.powf(p.x), 100.0, 0.0, 0.0, 0.0];
    let values = Values::Real(square.positions().iter().flat_map(tensor).collect());
    let source = with_array(square, "m", Domain::Vertex, values);
    let mesh = sized(&source, &options(Sizing::Metric("m".into()))).unwrap();
    assert_unit(&mesh, |a, b| {
        10.0 * (a.x - b.x).hypot((a.y - b.y) * 10f64.powf((a.x + b.x) / 2.0))
    });
    assert!((mesh.area() - 1.0).abs() < 1e-12);
}

#[test]
fn a_bore_narrower_than_the_edges_stays_round_among_fat_faces() {
    let washer = shapes::parametric([200, 1], [true, false], |u, v| {
        let (sine, cosine) = (std::f64::consts::TAU * u).sin_cos();
        Vec3::new(cosine, sine, 0.0) * (0.04 + v)
    });
    let mesh = sized(&washer.unwrap(), &even(0.2)).unwrap();
    assert!(mesh.positions().iter().filter(|point| point.norm() < 0.041).count() >= 7);
    assert!(mesh.positions().len() < 200 && Quality::of(&mesh).min_angle > 20.0);
}

#[test]
fn regions_locks_and_fixed_rims_are_kept_and_whole_numbers_not_blended() {
    let sheet = graph(20, |_, _| 0.0);
    let zone = |[a, b, c]: [Vec3; 3]| if (a + b + c).xy().amax() < 1.05 { 3 } else { 40 };
    let is_locked = |vertex: usize| vertex % 37 == 5;
    let zones = Values::Integer(sheet.triangles().map(zone).collect());
    let locks = Values::Integer((0..441).map(|vertex| 9 * i64::from(is_locked(vertex))).collect());
    let source =
        with_array(with_array(sheet, "zone", Domain::Face, zones), "lock", Domain::Vertex, locks);
    let rim = |mesh: &Mesh| {
        let adjacency = Adjacency::of(mesh);
        adjacency.edges().filter(|&edge| adjacency.across(edge) == Across::Boundary).count()
    };
    for length in [0.12, 0.02] {
        let mut options = even(length);
        (options.regions, options.lock, options.boundary) =
            (Some("zone".into()), Some("lock".into()), Boundary::Fixed);
        let mesh = sized(&source, &options).unwrap();
        let [Values::Integer(zones), Values::Integer(locks)] =
            [0, 1].map(|k| &mesh.attributes()[k].values)
        else {
            panic!("not whole")
        };
        let inner = mesh.triangles().zip(zones).filter(|(_, zone)| **zone == 3);
        assert!(
            (inner.map(|(face, _)| area_vector(&face).z).sum::<f64>() - 0.35 * 0.35).abs() < 1e-12
        );
        assert!(locks.iter().all(|lock| [0, 9].contains(lock)));
        let is_held = |(vertex, p): &(usize, &Vec3)| {
            is_locked(*vertex) || p.x * p.y == 0.0 || p.amax() == 1.0
        };
        assert!(
            source
                .positions()
                .iter()
                .enumerate()
                .filter(is_held)
                .all(|(_, p)| mesh.positions().contains(p))
        );
        assert_eq!(rim(&mesh), 80);
    }
}

#[test]
fn close_shells_do_not_come_to_cross() {
    let turned = mapped(&shapes::icosphere(4), |p| {
        Vec3::new(0.8 * p.x + 0.6 * p.y, 0.8 * p.y - 0.6 * p.x, p.z) * 0.99
    });
    let source = joined(&[shapes::icosphere(4), reversed(&turned)]);
    let mesh = sized(&source, &even(0.3)).unwrap();
    assert_eq!(Defects::of(&mesh), Defects::of(&source));
    assert!(mesh.positions().len() < source.positions().len() / 4);
}

#[test]
fn faulty_sizes_are_refused_by_name() {
    let faulty = |good: &[f64], bad: &[f64]| {
        let rows = (0..42).flat_map(|vertex| if vertex == 17 { bad } else { good });
        with_array(shapes::icosphere(1), "h", Domain::Vertex, Values::Real(rows.copied().collect()))
    };
    let (sizes, array) =
        (faulty(&[0.5], &[0.0]), |name: &str| options(Sizing::Metric(name.into())));
    let tensors = faulty(&[4.0, 4.0, 4.0, 0.0, 0.0, 0.0], &[4.0, 4.0, 4.0, 6.0, 0.0, 0.0]);
    for (source, options, words) in [
        (&sizes, array("h"), "`h` is 0 at point 17"),
        (&tensors, array("h"), "definite tensor at point 17"),
        (&sizes, array("g"), "no point array `g`"),
        (&sizes, options(Sizing::Formula("x".into())), "not positive"),
        (&sizes, options(Sizing::Formula("1 +".into())), "cannot read the formula"),
        (&sizes, even(1e-5), "the limit is 20 million"),
    ] {
        let message = sized(source, &options).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

/// The solid of the cells between these `planes` that are `filled`, with two faces on each side of one.
fn blocks(planes: [&[f64]; 3], filled: impl Fn([usize; 3]) -> bool) -> Mesh {
    let [nx, ny, nz] = planes.map(<[f64]>::len);
    let nodes = || (0..nx * ny * nz).map(|n| [n % nx, n / nx % ny, n / nx / ny]);
    let is_in = |at: [usize; 3]| (0..3).all(|k| at[k] < planes[k].len() - 1) && filled(at);
    let mut faces = Vec::new();
    for (node, axis) in nodes().flat_map(|node| [0, 1, 2].map(|axis| (node, axis))) {
        let mut behind = node;
        behind[axis] = node[axis].wrapping_sub(1);
        let [first, u, v] = [
            node[0] + nx * (node[1] + ny * node[2]),
            [nx, nx * ny, 1][axis],
            [nx * ny, 1, nx][axis],
        ]
        .map(|n| n as u32);
        match (is_in(behind), is_in(node)) {
            (true, false) => {
                faces.extend([[first, first + u, first + u + v], [first, first + u + v, first + v]])
            }
            (false, true) => {
                faces.extend([[first, first + u + v, first + u], [first, first + v, first + u + v]])
            }
            _ => {}
        }
    }
    let point = |at: [usize; 3]| Vec3::from_fn(|k, _| planes[k][at[k]]);
    Mesh::new(nodes().map(point).collect(), faces).unwrap()
}

fn longest_edge(mesh: &Mesh) -> f64 {
    let sides = mesh.triangles().flat_map(|[a, b, c]| [a - b, b - c, c - a]);
    sides.map(|side| side.norm()).fold(0.0, f64::max)
}

#[test]
fn a_step_far_lower_than_the_length_leaves_no_long_edge_and_no_needle() {
    for step in [0.01, 0.03, 0.06, 0.1] {
        // A bar with a ledge along its top, and a pocket in its side.
        let planes: [&[f64]; 3] =
            [&[0.0, 4.0, 20.0, 24.0], &[0.0, step, 3.0, 6.0], &[0.0, 1.0, 4.0, 5.0, 5.0 + step]];
        let source = blocks(planes, |at| at != [1, 0, 1] && (at[2] < 3 || at[1] < 2));
        let turned = |p: Vec3| Vec3::new(0.8 * p.x + 0.6 * p.y, 0.8 * p.y - 0.6 * p.x, p.z);
        let source = mapped(&source, turned);
        let result = remesh(Source::Mesh(&source), &even(1.0), &Control::default()).unwrap();
        let (longest, least) = (longest_edge(&result.mesh), Quality::of(&result.mesh).min_angle);
        assert!(longest < 1.7 && least > 10.0, "{step}: {longest} {least}");
        assert!(measure(&result.mesh, &source).hausdorff < 0.11 && result.warnings.is_empty());
    }
}

#[test]
fn the_ceiling_of_a_pocket_within_the_tolerance_keeps_no_slivers() {
    for depth in (0..12).map(|k| 0.026 + 0.001 * f64::from(k)) {
        let planes: [&[f64]; 3] =
            [&[0.0, 15.0, 45.0, 60.0], &[0.0, depth, 24.0], &[0.0, 3.0, 7.0 + depth, 10.0]];
        let (source, mut options) = (blocks(planes, |at| at != [1, 0, 1]), even(2.8));
        options.tolerance = Some(Length::Absolute(0.07));
        let result = remesh(Source::Mesh(&source), &options, &Control::default()).unwrap();
        assert_eq!(result.warnings, [], "{depth}");
        assert!(measure(&result.mesh, &source).hausdorff <= 0.07);
    }
}

#[test]
fn long_edges_that_must_stay_are_counted() {
    let mut options = even(0.2);
    options.boundary = Boundary::Fixed;
    let result =
        remesh(Source::Mesh(&graph(1, |_, _| 0.0)), &options, &Control::default()).unwrap();
    let sides = result.mesh.triangles().flat_map(|[a, b, c]| [a - b, b - c, c - a]);
    // Each edge but the four of the rim is a side twice.
    let long = (sides.filter(|side| side.norm() > 0.4).count() + 4) / 2;
    assert!(
        matches!(result.warnings[..], [RemeshWarning::Uneven { long_edges, .. }] if long_edges == long)
    );
}

#[test]
fn a_tolerance_shortens_edges_only_where_the_source_bends() {
    let source = graph(80, |x, y| 0.15 * (-150.0 * ((x - 0.3).powi(2) + (y - 0.3).powi(2))).exp());
    let mut options = even(0.1);
    options.tolerance = Some(Length::Absolute(0.002));
    let Remeshed { mesh, tolerance, .. } =
        remesh(Source::Mesh(&source), &options, &Control::default()).unwrap();
    assert!(tolerance == Some(0.002) && measure(&mesh, &source).hausdorff <= 0.002);
    assert!(longest_edge(&mesh) < 0.17 && Quality::of(&mesh).min_angle > 18.0);
    // Edges of 0.1 put about 30 vertices on this flat quarter, and its rim a few more.
    assert!(mesh.positions().iter().filter(|p| p.x.min(p.y) > 0.5).count() < 50);
    assert_sound(&mesh, &source);
}

#[test]
fn a_low_round_boss_is_kept_among_fat_faces_if_the_tolerance_needs_it() {
    let profile = [(1.0, 0.06), (4.0, 0.06), (4.0, 0.0), (9.0, 0.0)];
    let source = shapes::parametric([48, 3], [true, false], |u, v| {
        let ((sine, cosine), (radius, z)) =
            ((std::f64::consts::TAU * u).sin_cos(), profile[(3.0 * v).round() as usize]);
        Vec3::new(radius * cosine, radius * sine, z)
    });
    let (source, mut options) = (source.unwrap(), even(3.0));
    options.tolerance = Some(Length::Absolute(0.055));
    let mesh = sized(&source, &options).unwrap();
    assert!(measure(&mesh, &source).hausdorff <= 0.055 && Quality::of(&mesh).min_angle > 15.0);
}

#[test]
fn each_label_keeps_its_volume() {
    // A ball in two halves, and one of 81 voxels.
    let label =
        |n: i32| match Vec3::new(f64::from(n % 24), f64::from(n / 24 % 16), f64::from(n / 384)) {
            p if (p - Vec3::new(7.2, 7.6, 7.4)).norm() < 5.5 => {
                1.0 + f32::from(p.x + 0.3 * p.y > 10.0)
            }
            p => 3.0 * f32::from((p - Vec3::new(18.0, 8.0, 8.0)).norm() < 2.5),
        };
    let values: Vec<f32> = (0..24 * 16 * 16).map(label).collect();
    let grid =
        Grid::new([24, 16, 16], Vec3::zeros(), [Vec3::x(), Vec3::y(), Vec3::z()], values.clone());
    let control = Control::default();
    let labels = GridTarget::select(
        grid.unwrap(),
        &GridOptions::default(),
        Some(&LabelChoice::Each),
        &control,
    );
    let mesh = remesh(Source::Target(&labels.unwrap()), &even(2.0), &control).unwrap().mesh;
    let Values::Integer(groups) = &mesh.attributes()[0].values else { panic!("not whole") };
    for group in 0..3 {
        let faces = mesh.triangles().zip(groups).filter(|(_, own)| **own == group);
        let volume: f64 = faces.map(|([a, b, c], _)| a.dot(&b.cross(&c)) / 6.0).sum();
        let voxels = values.iter().filter(|&&value| value == group as f32 + 1.0).count();
        assert!((volume / voxels as f64 - 1.0).abs() < 0.02, "{volume} of {voxels}");
    }
}

#[test]
fn a_cube_of_voxels_does_not_reach_the_next_layer_of_centres() {
    let is_in = |n: i32| [n % 8, n / 8 % 8, n / 64].iter().all(|k| (2..6).contains(k));
    let values: Vec<f32> = (0..512).map(|n| f32::from(is_in(n))).collect();
    let grid = Grid::new([8; 3], Vec3::zeros(), [Vec3::x(), Vec3::y(), Vec3::z()], values).unwrap();
    let control = Control::default();
    let cube = GridTarget::select(grid, &GridOptions::default(), None, &control).unwrap();
    let result = remesh(Source::Target(&cube), &RemeshOptions::new(Goal::Voxels), &control);
    let bounds = result.unwrap().mesh.bounds();
    assert!(bounds.min.min() > 1.0 && bounds.max.max() < 6.0, "{bounds:?}");
}

#[test]
fn labels_that_nearly_touch_neither_cross_nor_fold_shut() {
    // The two sides of a gyroid in a ball, with a gap between them that is mostly under a voxel.
    let label = |n: i32| {
        let p = Vec3::new(f64::from(n % 24), f64::from(n / 24 % 24), f64::from(n / 576));
        let side = (0.7 * p).map(f64::sin).dot(&(0.7 * p).yzx().map(f64::cos));
        let is_in = (p - Vec3::repeat(11.5)).norm() < 11.0 && side.abs() > 0.15;
        f32::from(is_in) * (1.0 + f32::from(side > 0.0))
    };
    let values = Vec::from_iter((0..24 * 24 * 24).map(label));
    let grid = Grid::new([24; 3], Vec3::zeros(), [Vec3::x(), Vec3::y(), Vec3::z()], values);
    let (control, each) = (Control::default(), Some(&LabelChoice::Each));
    let labels = GridTarget::select(grid.unwrap(), &GridOptions::default(), each, &control);
    let mesh = remesh(Source::Target(&labels.unwrap()), &even(3.0), &control).unwrap().mesh;
    assert_eq!(harmesh_measure::Defects::of(&mesh).crossing_faces, 0);
    let mut wings = std::collections::BTreeMap::<_, Vec<u32>>::new();
    for [a, b, c] in mesh.faces().iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        wings.entry([a.min(b), a.max(b)]).or_default().push(c);
    }
    let at = |vertex: u32| mesh.positions()[vertex as usize];
    for ([a, b], apexes) in wings {
        let across = |apex| (at(b) - at(a)).cross(&(at(apex) - at(a)));
        for (&p, &q) in apexes.iter().flat_map(|p| apexes.iter().map(move |q| (p, q))) {
            // TetGen refuses less.
            assert!(p == q || across(p).angle(&across(q)).to_degrees() > 0.1);
        }
    }
}
