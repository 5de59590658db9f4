use std::f64::consts::TAU;

use harmesh_measure::Quality;
use harmesh_mesh::Face;

use super::*;

/// Adapts the lobed sphere once `spoil` has had its arrays, and checks that it still improves.
fn spoilt(spoil: impl FnOnce(&mut Vec<Vec3>, &mut Vec<Face>)) -> (Mesh, Adapted) {
    let (mut positions, mut faces, _) = lobed(2).into_parts();
    spoil(&mut positions, &mut faces);
    let (mesh, target) = (Mesh::new(positions, faces).unwrap(), MeshTarget::from(lobed(4)));
    let adapted = run(&mesh, Some(&target), |_| {});
    assert!(
        adapted.after.rms < 0.9 * adapted.before.rms,
        "{:?} {:?}",
        adapted.before,
        adapted.after
    );
    (mesh, adapted)
}

#[test]
fn unused_vertices_stay_and_duplicate_faces_are_counted() {
    let (_, adapted) = spoilt(|positions, faces| {
        positions.push(Vec3::repeat(9.0));
        faces.extend([faces[5], [3, 3, 4]]);
    });
    let repairs = adapted.repairs;
    assert_eq!(
        (repairs.unused_vertices, repairs.duplicate_faces, repairs.collapsed_faces),
        (1, 1, 1)
    );
    assert_eq!(adapted.mesh.positions()[162], Vec3::repeat(9.0));
}

#[test]
fn a_soup_moves_as_one_surface() {
    let (_, adapted) = spoilt(|positions, faces| {
        *positions = faces.as_flattened().iter().map(|&v| positions[v as usize]).collect();
        *faces = (0..320).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
    });
    assert_eq!(harmesh_mesh::repair(&adapted.mesh).mesh.positions().len(), 162);
    assert_eq!(adapted.repairs.duplicate_vertices, 960 - 162);
}

#[test]
fn winding_does_not_matter() {
    let clean = spoilt(|_, _| {}).1.after.rms;
    for stride in [1, 3] {
        let (_, adapted) =
            spoilt(|_, faces| faces.iter_mut().step_by(stride).for_each(|face| face.reverse()));
        assert!((adapted.after.rms / clean - 1.0).abs() < 0.03);
    }
}

#[test]
fn an_edge_of_no_length_opens() {
    let [a, b, _] = lobed(2).faces()[7].map(|vertex| vertex as usize);
    let (_, adapted) = spoilt(|positions, _| positions[a] = positions[b]);
    assert!((adapted.mesh.positions()[a] - adapted.mesh.positions()[b]).norm() > 0.05);
    assert_eq!(defects(&adapted.mesh, &MeshTarget::from(lobed(4))), [0, 0]);
}

#[test]
fn a_collinear_face_opens() {
    let [a, b, c] = square(6).faces()[30].map(|vertex| vertex as usize);
    let mut positions = square(6).positions().to_vec();
    positions[b] = (positions[a] + positions[c]) / 2.0;
    let adapted = run(&square(6).with_positions(positions).unwrap(), None, |_| {});
    assert!(Quality::of(&adapted.mesh).min_angle > 30.0, "{:?}", adapted.history);
}

#[test]
fn a_tube_of_slivers_keeps_its_rims_and_its_radius() {
    let place = |u: f64, v: f64| Vec3::new((TAU * u).cos(), (TAU * u).sin(), 50.0 * v);
    let tube = parametric([48, 1], [true, false], place).unwrap();
    let moved = run(&tube, None, |_| {}).mesh;
    assert!(largest(&moved, |p| p.xy().norm() - 1.0) < 1e-4);
    assert!(largest(&moved, |p| (p.z - 25.0).abs() - 25.0) < 1e-9);
}

#[test]
fn the_noise_of_a_scan_holds_no_vertex_back() {
    let bump = |p: &Vec3| (p.dot(&Vec3::new(1271.1, 3117.7, 747.3)).sin() * 43_758.5).fract();
    let target = MeshTarget::from(mapped(&lobed(5), |p| p * (1.0 + 0.008 * bump(p))));
    let Adapted { before, after, .. } = run(&lobed(2), Some(&target), |_| {});
    assert!(after.rms < 0.9 * before.rms, "{before:?} {after:?}");
}

#[test]
fn a_fin_and_a_pinch_are_held_while_the_rest_improves() {
    let (mut positions, mut faces, _) = lobed(2).into_parts();
    let ([a, b, _], pinch) = (faces[0], faces[200][0]);
    let (edge, apex) = (positions[a as usize], positions[pinch as usize]);
    positions.extend([1.4 * edge, 1.4 * apex, 1.4 * apex + 0.2 * apex.cross(&Vec3::x())]);
    faces.extend([[a, b, 162], [pinch, 163, 164]]);
    let mesh = Mesh::new(positions, faces).unwrap();
    let adapted = run(&mesh, None, |_| {});
    assert!(
        [a, b, pinch]
            .iter()
            .all(|&v| adapted.mesh.positions()[v as usize] == mesh.positions()[v as usize])
    );
    assert!(adapted.after.rms < 0.9 * adapted.before.rms);
}

#[test]
fn single_triangles_stay_as_they_are() {
    for count in [1, 2000] {
        let corners = |k: u32| {
            [Vec3::zeros(), Vec3::x(), Vec3::y()]
                .map(|p| p + Vec3::new(f64::from(k % 50), f64::from(k / 50), 0.0) * 2.0)
        };
        let faces = (0..count).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
        let mesh = Mesh::new((0..count).flat_map(corners).collect(), faces).unwrap();
        assert!(run(&mesh, None, |o| o.fit = true).mesh == mesh);
    }
}

#[test]
fn shells_that_cross_each_other_still_improve() {
    let pair = |subdivisions| {
        let (mut positions, mut faces, _) = lobed(subdivisions).into_parts();
        let count = positions.len() as u32;
        positions.extend(positions.clone().iter().map(|p| p + Vec3::new(0.9, 0.3, 0.1)));
        faces.extend(faces.clone().iter().map(|face| face.map(|vertex| vertex + count)));
        Mesh::new(positions, faces).unwrap()
    };
    let (start, target) = (pair(2), MeshTarget::from(pair(4)));
    let adapted = run(&start, Some(&target), |_| {});
    assert!(adapted.after.rms < 0.92 * adapted.before.rms);
    assert!(defects(&adapted.mesh, &target)[1] <= defects(&start, &target)[1]);
}
