//! The atlas, its frames, and what is refused.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use harmesh_bake::{BakeError, BakeOptions, MapKind, Source, bake};
use harmesh_mesh::shapes::{cube, icosphere, torus};
use harmesh_mesh::{CancelToken, Cancelled, Control, Mesh, Role, Vec3, area_vector};

use crate::viewer::{corners, points};
use crate::{baked, joined, square, turned_over, with};

fn plain(mesh: &Mesh) -> Source {
    Source::new(mesh.clone(), Vec::new())
}

#[test]
fn charts_fill_half_the_image_evenly_and_do_not_overlap() {
    let ring = torus(1.0, 0.4, [24, 12]).unwrap();
    let mesh = baked(&plain(&ring), &ring, 256).mesh;
    let flats: Vec<_> =
        (0..ring.faces().len()).map(|f| corners::<2>(&mesh, Role::TexCoord, f)).collect();
    let areas: Vec<_> = flats.iter().map(|[a, b, c]| (b - a).perp(&(c - a)) / 2.0).collect();
    let used: f64 = areas.iter().sum();
    assert!(used > 0.5, "{used}");
    for (area, triangle) in areas.iter().zip(ring.triangles()) {
        let density = (area / used) / (area_vector(&triangle).norm() / ring.area());
        assert!((0.6..1.6).contains(&density), "{density}");
    }
    assert!(flats.as_flattened().iter().all(|uv| uv.min() > 0.0 && uv.max() < 1.0));
    for [a, b, c] in &flats {
        let middle = (a + b + c) / 3.0;
        let covers = |it: &&[_; 3]| {
            let edge = |k: usize| -> nalgebra::Vector2<f64> { it[(k + 1) % 3] - it[k] };
            (0..3).all(|k| edge(k).perp(&(middle - it[k])) > 0.0)
        };
        assert_eq!(flats.iter().filter(covers).count(), 1);
    }
}

#[test]
fn a_cube_far_from_the_origin_keeps_hard_edges_and_its_tangents_run_along_u() {
    let far = cube(2).positions().iter().map(|p| p + Vec3::repeat(1e8)).collect();
    let cube = cube(2).with_positions(far).unwrap();
    let result = baked(&plain(&cube), &cube, 128);
    for (face, [a, b, c]) in cube.triangles().enumerate() {
        let [s, t, u] = corners::<2>(&result.mesh, Role::TexCoord, face);
        let along_u = ((b - a) * (u.y - s.y) - (c - a) * (t.y - s.y)).normalize();
        for tangent in corners::<4>(&result.mesh, Role::Tangent, face) {
            assert!((tangent - along_u.push(1.0)).norm() < 1e-4);
        }
    }
    assert!(points(&result).iter().all(|point| point.normal().dot(&point.facing) > 0.999));
}

#[test]
fn no_chart_bleeds_into_another_in_the_second_mipmap() {
    let block = cube(2);
    let side = |face| area_vector(&block.triangle(face)).normalize().abs().into();
    let source =
        Source::new(with::<3>(block.clone(), Role::Color, |face, _| side(face)), Vec::new());
    for point in points(&baked(&source, &block, 512)) {
        let off = point.in_mipmap(MapKind::BaseColor, 4).xyz() - point.facing.abs() * 255.0;
        assert!(off.amax() < 16.0, "{off}");
    }
}

#[test]
fn a_sheet_with_doubled_faces_gets_one_chart_a_side() {
    let front = square(6, 0.0);
    let faces = [front.faces(), turned_over(&front).faces()].concat();
    let sheet = Mesh::new(front.positions().to_vec(), faces).unwrap();
    let result = baked(&plain(&sheet), &sheet, 64);
    let uvs = (0..144).flat_map(|face| corners::<2>(&result.mesh, Role::TexCoord, face));
    let distinct: BTreeSet<_> = uvs.map(|uv| [uv.x.to_bits(), uv.y.to_bits()]).collect();
    assert_eq!(distinct.len(), 2 * 49);
    assert!(points(&result).iter().all(|point| point.normal().dot(&point.facing) > 0.999));
}

#[test]
fn a_face_without_area_gets_a_valid_frame() {
    let needle =
        Mesh::new(vec![Vec3::zeros(), Vec3::x(), Vec3::x() * 0.5], vec![[0, 1, 2]]).unwrap();
    let mesh = joined(&square(1, 0.0), &needle);
    let result = baked(&plain(&mesh), &mesh, 32).mesh;
    let (normals, tangents) =
        (corners::<3>(&result, Role::Normal, 2), corners::<4>(&result, Role::Tangent, 2));
    for (normal, tangent) in normals.iter().zip(tangents) {
        assert!((normal.cross(&tangent.xyz()).norm() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool.install(|| baked(&plain(&icosphere(4)), &icosphere(2), 96));
        (result.mesh, result.materials)
    };
    assert!(on(1) == on(3));
}

#[test]
fn progress_reaches_the_end_and_the_caller_can_cancel() {
    let (ball, options, heard) =
        (icosphere(1), BakeOptions::new(32), Arc::new(Mutex::new(Vec::new())));
    let log = heard.clone();
    let listen =
        move |it: harmesh_mesh::Progress| log.lock().unwrap().push((it.stage, it.fraction));
    bake(&plain(&ball), &ball, &options, &Control::default().on_progress(listen)).unwrap();
    assert!([("unwrap", 0.0), ("bake", 1.0)].iter().all(|it| heard.lock().unwrap().contains(it)));

    let token = CancelToken::default();
    let control = Control::default().cancelled_by(token.clone()).on_progress(move |progress| {
        if progress.stage == "bake" {
            token.cancel();
        }
    });
    assert_eq!(bake(&plain(&ball), &ball, &options, &control).unwrap_err(), Cancelled.into());
}

#[test]
fn what_cannot_be_baked_is_refused_with_its_cause() {
    let refusal = |source: &Mesh, mesh: &Mesh, size| {
        bake(&plain(source), mesh, &BakeOptions::new(size), &Control::default()).unwrap_err()
    };
    let ball = icosphere(0);
    for size in [0, 15, 16_385, usize::MAX] {
        assert_eq!(refusal(&ball, &ball, size), BakeError::SizeOutOfRange(size));
    }
    assert_eq!(refusal(&Mesh::default(), &ball, 64), BakeError::NoSurface);
    assert_eq!(refusal(&ball, &Mesh::default(), 64), BakeError::NoSurface);
    let stack = (1..100).fold(square(1, 0.0), |all, k| joined(&all, &square(1, k.into())));
    assert!(matches!(refusal(&stack, &stack, 16), BakeError::TooManyCharts { charts: 100, .. }));
}
