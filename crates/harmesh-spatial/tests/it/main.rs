//! Queries against closed forms, and against trying every face.

use harmesh_mesh::{Adjacency, Bounds, Mesh, Vec3, shapes};
use harmesh_spatial::*;

const LINE: std::ops::Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

/// Points that fill the cube from -`reach` to `reach` evenly.
fn scattered(count: u32, reach: f64) -> impl Iterator<Item = Vec3> {
    let steps = Vec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
    (1..=count).map(move |k| (steps * f64::from(k)).map(|x| reach * (2.0 * x.fract() - 1.0)))
}

fn mapped(mesh: &Mesh, map: impl Fn(&Vec3) -> Vec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().map(map).collect()).unwrap()
}

/// Loose triangles of about this `size`, all over the cube from -1 to 1.
fn confetti(count: u32, size: f64) -> Mesh {
    let offsets = Vec::from_iter(scattered(3 * count, size).map(|p| p.yzx()));
    let corners = scattered(count, 1.0).flat_map(|center| [center; 3]).zip(offsets);
    let faces = (0..count).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
    Mesh::new(corners.map(|(center, offset)| center + offset).collect(), faces).unwrap()
}

#[test]
fn no_point_of_a_triangle_is_closer_than_the_closest() {
    let corners: Vec<Vec3> = scattered(60, 1.0).collect();
    let mut triangles = corners.as_chunks::<3>().0.to_vec();
    triangles.extend([[Vec3::zeros(), Vec3::x(), Vec3::x() * 0.5], [Vec3::y(); 3]]);
    for triangle @ [a, b, c] in &triangles {
        for point in scattered(30, 2.0) {
            let (at, [u, v, w]) = closest_on_triangle(point, triangle);
            assert!((a * u + b * v + c * w - at).norm() < 1e-12 && u.min(v).min(w) >= 0.0);
            // On a convex set, the closest point sees every other at an obtuse angle.
            assert!(triangle.iter().all(|corner| (corner - at).dot(&(point - at)) < 1e-12));
        }
    }
}

#[test]
fn a_hierarchy_of_any_size_finds_just_the_boxes_that_overlap() {
    for count in (0..70).chain([70_000]) {
        let points: Vec<Vec3> = scattered(count, 1.0).collect();
        let is_empty = |item: usize| item % 11 == 5;
        let bounds = |item: usize| Bounds::around((!is_empty(item)).then_some(points[item]));
        let query = Bounds::around([Vec3::new(-0.7, -2.0, -0.4), Vec3::new(0.6, 0.3, 2.0)]);
        let is_inside = |&item: &usize, slack: f64| {
            !is_empty(item) && query.padded(slack).union(&bounds(item)) == query.padded(slack)
        };
        let mut found = Vec::new();
        Bvh::new(points.len(), bounds).visit_overlapping(&query, |item| found.push(item as usize));
        assert!(found.iter().all(|item| is_inside(item, 1e-5)), "{count}");
        found.retain(|item| is_inside(item, 0.0));
        found.sort_unstable();
        assert!((0..points.len()).filter(|item| is_inside(item, 0.0)).eq(found), "{count}");
    }
}

#[test]
fn a_refitted_tree_finds_the_closest_points_of_the_moved_mesh() {
    let before = confetti(500, 0.1);
    let after = mapped(&before, |p| Vec3::new(p.y * p.x, p.z, p.x) * 40.0 + Vec3::repeat(1e4));
    let mut tree = Bvh::of_faces(&before);
    tree.refit(|face| Bounds::around(after.triangle(face)));
    let index = MeshIndex::with_tree(&after, &tree);
    for point in scattered(100, 50.0).map(|p| p.add_scalar(1e4)) {
        let each = (0..500).map(|face| index.closest_on(point, face).distance());
        let least = each.fold(f64::INFINITY, f64::min);
        assert_eq!(index.closest(point, None).unwrap().distance(), least);
        let within = |reach| index.closest_within(point, reach, |_| true).map(|at| at.distance());
        assert_eq!([0.99 * least, 1.01 * least].map(within), [None, Some(least)]);
    }
}

#[test]
fn a_ray_hits_what_trying_every_face_finds_from_near_and_far() {
    let mesh = confetti(500, 0.3);
    let (index, mut total) = (MeshIndex::new(&mesh), 0);
    for (k, through) in scattered(200, 1.0).enumerate() {
        let direction = if k % 4 == 0 { -Vec3::ith(k % 3, 3.0) } else { through.zxy() };
        let ray = Ray::new(through - direction * if k % 2 == 0 { 1e7 } else { 0.0 }, direction);
        let each = mesh.triangles().zip(0..).filter_map(|(corners, face)| ray.hit(&corners, face));
        let mut expected = Vec::from_iter(each.filter(|hit| hit.distance >= 0.0));
        expected.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        assert!(expected.iter().all(|hit| (ray.at(hit.distance) - hit.point).norm() < 1e-6));
        assert_eq!(index.hits(&ray, 0.0..f64::INFINITY), expected);
        let first_front = index.first_hit(&ray, 0.0..f64::INFINITY, |hit| hit.is_front);
        assert_eq!(first_front.as_ref(), expected.iter().find(|hit| hit.is_front));
        total += expected.len();
    }
    assert!(total > 200, "{total}");
    assert_eq!(index.hits(&Ray::new(Vec3::zeros(), Vec3::zeros()), LINE), []);
}

#[test]
fn a_line_through_edges_and_vertices_enters_once_and_leaves_once() {
    let cube = shapes::cube(4);
    let index = MeshIndex::new(&cube);
    let midpoints = cube.triangles().map(|[a, b, _]| (a + b) / 2.0);
    for point in cube.positions().iter().copied().chain(midpoints) {
        let hits = index.hits(&Ray::new(Vec3::zeros(), point), LINE);
        let found = Vec::from_iter(hits.iter().map(|hit| (hit.distance, hit.is_front)));
        assert!(matches!(found[..], [(a, true), (b, false)] if (a + 1.0).hypot(b - 1.0) < 1e-12));
        // These graze the sides, too.
        let upright = Ray::new(point, Vec3::z());
        assert!(index.hits(&upright, LINE).len().is_multiple_of(2));
        assert_eq!(index.first_hit(&upright, LINE, |_| true).unwrap().point.z, -1.0);
    }
}

#[test]
fn winding_numbers_count_nested_shells_and_the_share_that_a_side_covers() {
    let (mut positions, mut faces, _) = shapes::icosphere(3).into_parts();
    let count = positions.len() as u32;
    positions.extend(positions.clone().iter().map(|p| 0.5 * p));
    faces.extend(faces.clone().iter().map(|face| face.map(|vertex| vertex + count)));
    let nested = Mesh::new(positions, faces).unwrap();
    let winding = Winding::new(&nested);
    for (x, turns) in [(0.2, 2.0), (0.75, 1.0), (1.3, 0.0)] {
        assert!((winding.at(Vec3::x() * x) - turns).abs() < 0.1, "{x}");
    }
    let lid = shapes::parametric([1, 1], [false; 2], |u, v| Vec3::new(u, v, 0.5)).unwrap();
    assert!((Winding::new(&lid).at(Vec3::new(0.5, 0.5, 0.0)).abs() - 1.0 / 6.0).abs() < 1e-12);
    assert!(Winding::of_solid(&lid).is_none());
}

#[test]
fn marks_and_pairs_are_those_of_trying_every_pair_in_light_and_heavy_tangles() {
    let start = confetti(400, 0.01);
    let adjacency = Adjacency::of(&start);
    let mut search = CrossingSearch::new(start.faces(), &adjacency, start.positions());
    assert_eq!(search.marks(start.positions()), [false; 400]);
    for (size, share) in [(0.2, 0.01..0.3), (0.8, 0.5..1.1)] {
        let mesh = confetti(400, size);
        let face = |k: u32| (mesh.faces()[k as usize], mesh.triangle(k as usize));
        let all = (0..400).flat_map(|b| (0..b).map(move |a| [a, b]));
        let pairs = Vec::from_iter(all.filter(|&[a, b]| {
            let ((a, p), (b, q)) = (face(a), face(b));
            faces_cross(a, &p, b, &q)
        }));
        let marks = Vec::from_iter((0..400).map(|face| pairs.as_flattened().contains(&face)));
        let found = marks.iter().filter(|mark| **mark).count() as f64 / 400.0;
        assert!(share.contains(&found), "{found}");
        assert_eq!(crossing_faces(&mesh), marks);
        assert_eq!(search.marks(mesh.positions()), marks);
        assert_eq!(crossing_pairs(&mesh).len(), pairs.len());
    }
}

#[test]
fn a_tree_of_a_million_faces_finds_what_trying_every_face_does() {
    let mesh = confetti(1 << 20, 0.015);
    let (index, tree) =
        (MeshIndex::new(&mesh), Bvh::new(1 << 20, |f| Bounds::around(mesh.triangle(f))));
    for point in scattered(4, 0.9) {
        let each = (0..1 << 20).map(|face| index.closest_on(point, face).distance());
        let nearest = index.closest(point, None).unwrap();
        assert_eq!(nearest.distance(), each.fold(f64::INFINITY, f64::min));
        let middle = mesh.triangle(nearest.face as usize).iter().sum::<Vec3>() / 3.0;
        let hits = index.hits(&Ray::new(point, middle - point), 0.0..2.0);
        assert!(hits.iter().any(|hit| hit.face == nearest.face));
    }
    // A tree of items has a box for each, where that of so many faces has one for a few.
    let around = |face: u32| Bounds::around(mesh.triangle(face as usize));
    let pairs = |tree: &Bvh| {
        let found = tree.overlapping_pairs(|[a, b]| around(a).overlaps(&around(b)));
        let mut pairs = Vec::from_iter(found.into_iter().map(|[a, b]| [a.min(b), a.max(b)]));
        pairs.sort_unstable();
        pairs
    };
    let expected = pairs(&tree);
    assert!(!expected.is_empty() && pairs(index.tree()) == expected);
}
