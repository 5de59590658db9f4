//! Scenes of many parts, and what must survive in them.

use std::f64::consts::TAU;

use harmesh_mesh::{Attribute, Curves, Domain, Paint, Polyline, Role, Values};
use harmesh_remesh::{Effort, Length, Prepared, Presentation, RemeshWarning, Sizing};

use crate::*;

fn options(goal: Goal, effort: Effort, is_free: bool) -> RemeshOptions {
    let mut options = RemeshOptions::new(goal);
    options.effort = effort;
    if is_free {
        options.topology = harmesh_remesh::Topology::Free;
    }
    options
}

fn meet(source: &Mesh, options: &RemeshOptions) -> Remeshed {
    remesh(Source::Mesh(source), options, &Control::default()).unwrap()
}

#[test]
fn small_parts_that_eat_the_budget_are_warned_of_and_large_ones_are_not() {
    let (speck, spots) = (shapes::icosphere(0), shapes::icosphere(2));
    let specks = spots.positions().iter().map(|&at| mapped(&speck, |p| p / 2000.0 + at * 1.4));
    let dusty = joined(&Vec::from_iter(specks.chain([blob()])));
    let goal = options(Goal::Vertices(800), Effort::Fast, false);
    // Each of the 162 specks holds the four corners of a tetrahedron.
    assert_eq!(
        meet(&dusty, &goal).warnings,
        [RemeshWarning::CostlyTopology { vertices: 4 * 162, of: 800 }]
    );
    let apart = joined(&[blob(), mapped(&blob(), |p| p + Vec3::x() * 3.0)]);
    assert_eq!(meet(&apart, &goal).warnings, []);
}

#[test]
fn a_budget_below_the_topology_is_refused_before_any_edit_is_judged() {
    let spots = shapes::icosphere(2);
    let ball = |&at: &Vec3| mapped(&shapes::icosphere(1), |p| p / 20.0 + at);
    let balls = joined(&Vec::from_iter(spots.positions().iter().map(ball)));
    let control = Control::default().on_progress(|progress| {
        assert!(["prepare", "collapse"].contains(&progress.stage), "{}", progress.stage);
    });
    let refusal = remesh(Source::Mesh(&balls), &RemeshOptions::new(Goal::Vertices(600)), &control);
    assert_eq!(refusal, Err(RemeshError::BudgetTooSmall { vertices: 4 * 162, faces: 4 * 162 }));
    for goal in [Goal::Vertices, Goal::Faces] {
        assert!(try_run(&balls, goal(4 * 162 - 1)).is_err());
        assert_eq!(run(&balls, goal(4 * 162)).mesh.faces().len(), 4 * 162);
    }
}

#[test]
fn a_heap_of_crossing_balls_comes_down_like_balls_apart() {
    let at = |k: u32| Vec3::from_fn(|axis, _| noise(Vec3::new(k.into(), axis as f64, 0.5)) / 2.0);
    let ball = shapes::icosphere(2);
    // The crossings of a few are guarded, and those of many are not.
    for count in [12, 70] {
        let heap = joined(&Vec::from_iter((0..count).map(|k| mapped(&ball, |p| p + at(k)))));
        let goal = options(Goal::Vertices(40 * count as usize), Effort::Normal, false);
        let mesh = meet(&heap, &goal).mesh;
        assert_eq!(Topology::of(&mesh), Topology::of(&heap));
        // 76 equilateral faces lie up to 0.065 inside a unit sphere through their corners.
        assert!(measure(&mesh, &heap).hausdorff < 0.065, "{count}");
    }
}

#[test]
fn pebbles_that_must_mostly_go_stay_spread_out_and_sound() {
    let spot = |k: u32| Vec3::new((k % 8).into(), (k / 8 % 8).into(), (k / 64).into()) * 3.0;
    let pebble = |k| mapped(&shapes::icosphere(0), |p| p + spot(k));
    let pebbles = joined(&Vec::from_iter((0..512).map(pebble)));
    let result = meet(&pebbles, &options(Goal::Vertices(200), Effort::Normal, true));
    assert_eq!((result.mesh.positions().len(), &result.warnings[..]), (200, &[][..]));
    assert_eq!(Defects::of(&result.mesh), Defects::of(&pebbles));
    // Fifty in one corner would be over 20 from the opposite one.
    assert!(measure(&result.mesh, &pebbles).hausdorff < 12.0);
}

/// How far a dark detail on a pale ball ends from its source, in a result of `vertices` in all.
fn error_of_detail(detail: &Mesh, vertices: usize, is_dark: bool) -> (f64, Mesh, Mesh) {
    let ball = shapes::icosphere(5);
    let mut source = joined(&[ball.clone(), detail.clone()]);
    let labels = (0..source.faces().len()).map(|face| i64::from(face >= ball.faces().len()));
    let labels = Values::Integer(labels.collect());
    source.add_attribute(Attribute::new("paint", Role::Material, Domain::Face, 1, labels)).unwrap();
    let mut presentation = Presentation::default();
    presentation.paints = vec![Paint::default(); 2];
    presentation.paints[1].color = if is_dark { [0.0, 0.0, 0.3, 1.0] } else { [1.0; 4] };
    let (goal, control) =
        (options(Goal::Vertices(vertices), Effort::Normal, true), Control::default());
    let prepared = Prepared::shown(&source, &presentation, &goal, &control).unwrap();
    let mesh = prepared.remesh(&goal, &control).unwrap().mesh;
    let Values::Integer(labels) = &mesh.attributes()[0].values else { panic!("no labels") };
    let [body, kept] = [0, 1].map(|wanted| {
        let faces = mesh.faces().iter().zip(labels).filter(|(_, label)| **label == wanted);
        with_faces(&mesh, faces.map(|(face, _)| *face))
    });
    (measure(&kept, detail).rms, body, kept)
}

#[test]
fn a_thin_ring_that_stands_out_from_its_background_stays_a_ring() {
    let ring = shapes::torus(0.06, 0.005, [32, 8]).unwrap();
    let ring = mapped(&ring, |p| p + Vec3::z() * 1.01);
    let (dark, _, kept) = error_of_detail(&ring, 600, true);
    assert_eq!(Topology::of(&kept), Topology::of(&ring));
    // A fifth of the wire's radius.
    assert!(dark < 0.001, "{dark}");
    assert!(dark < 0.7 * error_of_detail(&ring, 600, false).0);
}

#[test]
fn a_ring_in_the_open_counts_by_its_contrast_with_the_whole() {
    let ring = shapes::torus(0.06, 0.005, [32, 8]).unwrap();
    let ring = mapped(&ring, |p| p + Vec3::z() * 1.3);
    let [dark, pale] = [true, false].map(|is_dark| error_of_detail(&ring, 600, is_dark).0);
    assert!(dark < 0.7 * pale, "{dark} {pale}");
}

#[test]
fn the_border_of_a_region_grows_no_teeth() {
    let wavy = |p: Vec3| p.xy().map(|x| 0.05 * (9.0 * x + 1.0).sin()).yx().push(0.0) + p;
    let lift = |p: Vec3| p + Vec3::z() * 0.12 * ((3.0 * p.x + 4.0 * p.y).sin() + (5.0 * p.x).cos());
    let plan = graph(80, |_, _| 0.0);
    let zone =
        |[a, b, c]: [Vec3; 3]| i64::from(((a + b + c) / 3.0).xy().add_scalar(-0.5).amax() < 0.25);
    let zones = Values::Integer(plan.triangles().map(zone).collect());
    let mut source = mapped(&plan, |p| lift(wavy(p)));
    source.add_attribute(Attribute::new("zone", Role::Field, Domain::Face, 1, zones)).unwrap();
    let region = |mesh: &Mesh, wanted| {
        let Values::Integer(zones) = &mesh.attributes()[0].values else { panic!("no zones") };
        let faces = mesh.faces().iter().zip(zones).filter(|(_, zone)| **zone == wanted);
        with_faces(mesh, faces.map(|(face, _)| *face))
    };
    for vertices in (400..600).step_by(40) {
        let mut goal = RemeshOptions::new(Goal::Vertices(vertices));
        goal.regions = Some("zone".into());
        let mesh = meet(&source, &goal).mesh;
        // An edge is about 0.06 long.
        for zone in [0, 1] {
            let largest = measure(&region(&mesh, zone), &region(&source, zone)).hausdorff;
            assert!(largest < 0.003, "{largest} at {vertices}");
        }
    }
}

#[test]
fn an_eyebrow_whose_rim_is_tucked_in_does_not_sink() {
    let brow = shapes::parametric([24, 6], [false; 2], |u, v| {
        let lift = if u.min(v) == 0.0 || u.max(v) == 1.0 { -0.002 } else { 0.002 };
        Vec3::new(0.6 * u - 0.3, 0.07 * v, 1.0).normalize() * (1.0 + lift)
    });
    let (_, body, kept) = error_of_detail(&brow.unwrap(), 400, true);
    let (body, kept) = (MeshTarget::new(&body), MeshTarget::new(&kept));
    let shows = |k: &u8| {
        let above = Vec3::new(0.005 * f64::from(*k) - 0.25, 0.035, 1.0).normalize() * 1.01;
        let depth = |mesh: &MeshTarget<'_>| mesh.closest(above, None).unwrap().distance();
        depth(&kept) < depth(&body)
    };
    assert!((0..100).filter(shows).count() >= 95);
}

#[test]
fn a_hurried_sheet_keeps_its_rim_at_every_budget() {
    let sheet = graph(39, |x, _| 0.05 * (5.0 * x + 1.0).sin());
    let mut least = f64::INFINITY;
    for vertices in (16..80).step_by(3) {
        let mesh = meet(&sheet, &options(Goal::Vertices(vertices), Effort::Fast, false)).mesh;
        assert!(mesh.positions().iter().all(|p| p.xy().add_scalar(-0.5).amax() < 0.51));
        let largest = measure(&mesh, &sheet).hausdorff;
        assert!(largest < 2.0 * least, "{largest} at {vertices} after {least}");
        least = least.min(largest);
    }
}

#[test]
fn a_closed_source_stays_closed_and_manifold_while_its_handles_and_parts_go() {
    let bead = |k: u8| {
        // The hole is a fiftieth as wide as the bead.
        let bead = shapes::torus(0.51, 0.49, [24, 16]).unwrap();
        mapped(&bead, |p| p + Vec3::x() * 2.5 * f64::from(k))
    };
    let beads = joined(&[0, 1, 2, 3, 4].map(bead));
    for vertices in [4, 5, 9, 24, 40] {
        let result = meet(&beads, &options(Goal::Vertices(vertices), Effort::Normal, true));
        let (topology, defects) = (Topology::of(&result.mesh), Defects::of(&result.mesh));
        assert_eq!(result.mesh.positions().len(), vertices);
        assert_eq!(defects, Defects::of(&beads), "at {vertices}");
        assert_eq!(topology.boundary_loops, 0);
        // A torus needs seven vertices.
        assert!(vertices >= 35 || result.removed.handles > 0);
    }
}

#[test]
fn a_figure_s_flat_base_stays_on_the_ground() {
    let figure = mapped(&blob(), |p| Vec3::new(p.x, p.y, (p.z + 0.6).max(0.0)));
    let base = |mesh: &Mesh| {
        let flat = mesh.triangles().filter(|face| face.iter().all(|p| p.z.abs() < 1e-9));
        flat.map(|face| harmesh_mesh::area_vector(&face).norm()).sum::<f64>()
    };
    for goal in [Goal::Vertices(150), Goal::Tolerance(0.01)] {
        let mesh = run(&figure, goal).mesh;
        assert!(mesh.positions().iter().all(|p| p.z > -1e-5));
        assert!(base(&mesh) > 0.9 * base(&figure), "{goal:?}");
    }
}

#[test]
fn each_pose_stays_near_its_source_under_a_tolerance() {
    let (ball, tolerance) = (shapes::icosphere(4), 0.01);
    let spots = shapes::icosphere(0);
    let swell = |p: Vec3, k: usize| {
        let own = spots.positions().iter().skip(k).step_by(3);
        own.map(|spot| spot * 0.12 * (-(p - spot).norm_squared() / 0.03).exp()).sum::<Vec3>()
    };
    let mut presentation = Presentation::default();
    let pose = |k| ball.positions().iter().map(|&p| p + swell(p, k)).collect();
    presentation.poses = (0..3).map(pose).collect();
    let (goal, control) = (RemeshOptions::new(Goal::Tolerance(tolerance)), Control::default());
    let prepared = Prepared::shown(&ball, &presentation, &goal, &control).unwrap();
    let mesh = prepared.remesh(&goal, &control).unwrap().mesh;
    assert!(mesh.positions().len() < ball.positions().len() / 2);
    for k in 0..3 {
        let posed = |mesh: &Mesh| mapped(mesh, |p| p + swell(p.normalize(), k));
        assert!(measure(&posed(&mesh), &posed(&ball)).hausdorff < 2.0 * tolerance);
    }
}

#[test]
fn locked_vertices_stay_through_a_weld_and_a_free_topology() {
    let half = |shift: Vec3| mapped(&graph(8, |_, y| 0.2 * (TAU * y / 3.0).cos()), |p| p + shift);
    let speck = mapped(&shapes::icosphere(1), |p| p / 50.0 + Vec3::z());
    let parts = joined(&[half(-Vec3::x()), half(Vec3::new(0.004, 0.0, 0.002)), speck]);
    for side in [0.0, 0.004] {
        let is_locked = |p: &Vec3| p.z < 0.5 && p.x == side || Some(p) == parts.positions().last();
        let marks =
            Values::Integer(parts.positions().iter().map(|p| is_locked(p).into()).collect());
        let mut source = parts.clone();
        source
            .add_attribute(Attribute::new("lock", Role::Field, Domain::Vertex, 1, marks))
            .unwrap();
        let mut goal = options(Goal::Vertices(18), Effort::Normal, true);
        (goal.lock, goal.weld) = (Some("lock".into()), Some(Length::Absolute(0.005)));
        let mesh = meet(&source, &goal).mesh;
        let locked = Vec::from_iter(parts.positions().iter().filter(|p| is_locked(p)));
        assert_eq!(locked.iter().filter(|p| mesh.positions().contains(p)).count(), 10);
        assert_eq!(Topology::of(&mesh).components, 2);
    }
}

#[test]
fn a_part_far_from_the_origin_needs_as_many_vertices() {
    let (offset, part) = (Vec3::new(5e5, 5e6, 300.0), shapes::torus(20.0, 6.0, [120, 24]).unwrap());
    let far = mapped(&part, |p| p + offset);
    let counts = [mapped(&far, |p| p - offset), far]
        .map(|source| run(&source, Goal::Tolerance(0.085)).mesh.positions().len() as f64);
    assert!((counts[0] / counts[1] - 1.0).abs() < 0.1, "{counts:?}");
}

#[test]
fn a_line_along_edges_is_a_chain_of_the_result_s_edges() {
    let plate = mapped(&graph(40, |_, _| 0.0), |p| {
        p + Vec3::y() * 0.2 * (3.0 * p.x).sin() * p.y * (1.0 - p.y)
    });
    let points = plate.positions()[41 * 17 + 5..41 * 17 + 36].to_vec();
    let line = Polyline { vertices: (0..31).collect(), closed: false };
    let mut presentation = Presentation::default();
    presentation.lines = Curves::new(points.clone(), vec![line]).unwrap();
    let (mut goal, control) = (RemeshOptions::default(), Control::default());
    goal.sizing = Some(Sizing::EdgeLength(Length::Absolute(0.08)));
    let prepared = Prepared::shown(&plate, &presentation, &goal, &control).unwrap();
    let mesh = prepared.remesh(&goal, &control).unwrap().mesh;
    let laid = harmesh_transfer::lines_onto(&presentation.lines, &plate, &mesh).unwrap().unwrap();
    let chain = laid.positions();
    assert_eq!([chain[0], chain[chain.len() - 1]], [points[0], points[30]]);
    for ends in chain.windows(2) {
        assert!(mesh.triangles().any(|face| ends.iter().all(|end| face.contains(end))));
    }
    let length = |points: &[Vec3]| points.windows(2).map(|p| (p[1] - p[0]).norm()).sum::<f64>();
    assert!(chain.len() < 16 && (length(chain) / length(&points) - 1.0).abs() < 0.002);
}
