use std::f64::consts::{PI, TAU};

use harmesh_mesh::shapes::cube;
use harmesh_mesh::{Attribute, Domain, Role, Values};
use harmesh_sdf::Formula;
use harmesh_solver::{Boundary, Flow};

use super::*;

fn dome(cells: [u16; 2]) -> Mesh {
    parametric(cells, [true, false], |u, v| {
        let (radius, turn) = (1.0 - 0.8 * v, TAU * u);
        Vec3::new(2.0 * radius * turn.cos(), radius * turn.sin(), 1.0 - radius.powi(4))
    })
    .unwrap()
}

#[test]
fn a_cube_stays_a_cube() {
    let uneven = mapped(&cube(4), |p| p.map(|x| (x + x.powi(3)) / 2.0));
    for fit in [false, true] {
        let adapted = run(&uneven, None, |o| (o.alpha, o.fit) = (1.0, fit));
        assert!(
            largest(&adapted.mesh, |p| p.amax() - 1.0) < 1e-12
                && (adapted.mesh.area() - 24.0).abs() < 1e-9
        );
        assert!(adapted.mesh != uneven);
    }
}

#[test]
fn vertices_settle_on_the_creases_and_corners_of_a_box() {
    let turn = nalgebra::Rotation3::from_euler_angles(0.06, 0.08, 0.05);
    let start = mapped(&cube(5), |p| turn * p / (turn * p).amax());
    let (as_mesh, as_field) = (
        MeshTarget::from(cube(3)),
        Formula::parse("max(abs(x), max(abs(y), abs(z))) - 1").unwrap(),
    );
    for target in [&as_mesh as &dyn Target, &as_field] {
        let adapted = run(&start, Some(target), |_| {});
        assert!(
            adapted.before.hausdorff > 0.05 && adapted.after.hausdorff < 1e-6,
            "{:?}",
            adapted.after
        );
    }
}

#[test]
fn a_rim_slides_along_its_curve_towards_its_curvature() {
    let (start, target) = (dome([24, 6]), MeshTarget::from(dome([480, 40])));
    let off_rim = |p: &Vec3| ((p.x / 2.0).hypot(p.y) - 1.0).abs() + p.z.abs();
    for (target, tolerance) in [(Some(&target as &dyn Target), 1e-4), (None, 2e-3)] {
        let adapted = run(&start, target, |_| {});
        let rim = &adapted.mesh.positions()[..24];
        assert!(
            rim.iter().all(|point| off_rim(point) < tolerance) && rim != &start.positions()[..24]
        );
        assert!(adapted.after.rms < adapted.before.rms);
    }
    let fixed = run(&start, Some(&target), |o| o.boundary = Boundary::Fixed);
    assert_eq!(fixed.mesh.positions()[..24], start.positions()[..24]);
}

#[test]
fn a_heavy_boundary_is_spaced_by_its_own_curvature() {
    // With α = 1 each edge of the rim turns by the same angle, but for the floor on curvature.
    let settings = |weight| {
        move |o: &mut AdaptOptions| {
            (o.plain, o.flow, o.alpha, o.boundary_weight) = (true, Flow::Spring, 1.0, weight)
        }
    };
    let contrast = |weight| {
        let adapted = run(&dome([24, 3]), None, settings(weight));
        let side =
            |k: usize| (adapted.mesh.positions()[k + 1] - adapted.mesh.positions()[k]).norm();
        side(6) / side(0)
    };
    assert!(contrast(1000.0) > 2.5 && (contrast(0.01) - contrast(1000.0)).abs() > 0.1);
}

#[test]
fn a_concave_outline_keeps_its_corners() {
    let grid = mapped(&square(8), |p| p.map(|x| (x + x.powi(3)) / 2.0));
    let is_kept = |face: &usize| grid.triangle(*face).iter().any(|p| p.x < 0.0 || p.y < 0.0);
    let faces = (0..128).filter(is_kept).map(|face| grid.faces()[face]).collect();
    let shape = Mesh::new(grid.positions().to_vec(), faces).unwrap();
    let adapted = run(&shape, None, |_| {});
    assert!(
        (adapted.mesh.area() - 3.0).abs() < 1e-12 && adapted.mesh.positions()[40] == Vec3::zeros()
    );
    assert!(adapted.mesh != shape);
}

#[test]
fn a_spike_keeps_its_tip() {
    let mut positions = lobed(2).positions().to_vec();
    positions[30] *= 2.0;
    let spiked = lobed(2).with_positions(positions).unwrap();
    assert_eq!(run(&spiked, None, |o| o.fit = true).mesh.positions()[30], spiked.positions()[30]);
}

#[test]
fn a_patch_does_not_spread_over_the_rest_of_its_target() {
    let cap = mapped(&square(6), |p| Vec3::new(0.4 * p.x, 0.4 * p.y, 1.0).normalize());
    let adapted = run(&cap, Some(&MeshTarget::from(icosphere(5))), |_| {});
    assert!((adapted.mesh.area() / cap.area() - 1.0).abs() < 0.01);
}

fn moebius([around, across]: [u16; 2]) -> Mesh {
    let strip = parametric([around, across], [false; 2], |u, v| {
        let (turn, side) = (TAU * u, (v - 0.5) * (0.8 + 0.3 * (2.0 * TAU * u).cos()));
        let radius = 1.0 + side * (PI * u).cos();
        Vec3::new(radius * turn.cos(), radius * turn.sin(), side * (PI * u).sin())
    })
    .unwrap();
    let (columns, rows) = (u32::from(around) + 1, u32::from(across));
    let join = |v: u32| if v % columns == columns - 1 { (rows - v / columns) * columns } else { v };
    Mesh::new(strip.positions().to_vec(), strip.faces().iter().map(|face| face.map(join)).collect())
        .unwrap()
}

#[test]
fn a_one_sided_surface_adapts_across_its_seam() {
    let (start, target) = (moebius([30, 4]), MeshTarget::from(moebius([240, 32])));
    for flow in [Flow::Tensor, Flow::Spring] {
        let adapted = run(&start, Some(&target), |o| o.flow = flow);
        assert!(
            adapted.after.rms < 0.8 * adapted.before.rms,
            "{:?} {:?}",
            adapted.before,
            adapted.after
        );
        assert!(
            adapted.mesh.positions()[62] != start.positions()[62]
                && !crossing_faces(&adapted.mesh).contains(&true)
        );
    }
}

#[test]
fn attributes_follow_the_surface_and_seams_stay_put() {
    let mut mesh = mapped(&square(12), |p| {
        p.xy().push(0.3 * (-6.0 * (p.x - 0.3).powi(2) - 3.0 * p.y * p.y).exp())
    });
    let chart =
        |mesh: &Mesh, face: usize| i64::from(mesh.triangle(face).iter().sum::<Vec3>().x > 0.0);
    let uv = |mesh: &Mesh, face: usize| {
        mesh.triangle(face).map(|p| [p.x + 5.0 * chart(mesh, face) as f64, p.y])
    };
    let uvs =
        |mesh: &Mesh| (0..288).flat_map(|face| uv(mesh, face)).flatten().collect::<Vec<f64>>();
    let labels = Values::Integer((0..288).map(|face| chart(&mesh, face)).collect());
    mesh.add_attribute(Attribute::new(
        "uv",
        Role::TexCoord,
        Domain::Corner,
        2,
        Values::Real(uvs(&mesh)),
    ))
    .unwrap();
    mesh.add_attribute(Attribute::new("m", Role::Material, Domain::Face, 1, labels.clone()))
        .unwrap();
    let moved = run(&mesh, None, |_| {}).mesh;
    let Values::Real(found) = &moved.attributes()[0].values else {
        panic!("the coordinates became labels")
    };
    assert!(uvs(&mesh).iter().zip(found).any(|(old, new)| (old - new).abs() > 0.05));
    assert!(uvs(&moved).iter().zip(found).all(|(exact, new)| (exact - new).abs() < 0.01));
    assert_eq!(moved.attributes()[1].values, labels);
}
