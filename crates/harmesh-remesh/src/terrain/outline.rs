//! The coarsest mesh that covers the data: its outline's corners, triangulated.

use std::collections::BTreeSet;

use harmesh_mesh::{EditableMesh, Face, Mesh, Vec3};
use harmesh_sdf::HeightMap;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::raster::Raster;
use crate::RemeshError;

type Pixel = [isize; 2];

/// A mesh of the pixels with data, with every vertex pinned.
pub(super) fn coarsest(raster: &Raster) -> Result<EditableMesh, RemeshError> {
    let sides = straight_sides(&unit_sides(raster.map));
    // Where a formula ends, the staircase is the lattice's and not the source's.
    let smoothed = raster.field.map().is_none().then(|| triangulate(&without_steps(&sides)));
    let (corners, faces) =
        smoothed.flatten().or_else(|| triangulate(&sides)).ok_or(RemeshError::EmptySource)?;
    let positions: Option<Vec<Vec3>> =
        corners.iter().map(|&[x, y]| raster.point_at(x as f64, y as f64)).collect();
    let mut mesh =
        EditableMesh::new(&Mesh::new(positions.ok_or(RemeshError::EmptySource)?, faces)?);
    (0..corners.len() as u32).for_each(|corner| mesh.pin(corner));
    Ok(mesh)
}

/// The outline from pixel to pixel, with the data on its left.
fn unit_sides(map: &HeightMap) -> BTreeSet<[Pixel; 2]> {
    let [columns, rows] = map.dimensions();
    let known = |row: usize, first: usize, last: usize| {
        map.heights()[row * columns..][first..=last].iter().all(|height| height.is_finite())
    };
    let sides_of = |cell: [usize; 2]| {
        let triangles = map.triangles_in(cell).map(|t| t.map(|pixel| pixel.map(|k| k as isize)));
        triangles.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
    };
    let mut sides = BTreeSet::new();
    for j in 0..rows - 1 {
        let inner_row = j > 0 && j + 2 < rows;
        let all_known =
            |first, last| inner_row && (j - 1..=j + 2).all(|row| known(row, first, last));
        let whole_row = all_known(0, columns - 1);
        for i in 0..columns - 1 {
            if i > 0 && i + 2 < columns && (whole_row || all_known(i - 1, i + 2)) {
                continue;
            }
            let near = [[i, j], [i + 1, j], [i, j + 1], [i.max(1) - 1, j], [i, j.max(1) - 1]];
            let shared =
                |[a, b]: [Pixel; 2]| near.into_iter().flat_map(sides_of).any(|s| s == [b, a]);
            sides.extend(sides_of([i, j]).filter(|&side| !shared(side)));
        }
    }
    sides
}

fn leaving(sides: &BTreeSet<[Pixel; 2]>, from: Pixel) -> impl Iterator<Item = Pixel> {
    sides.range([from, [isize::MIN; 2]]..=[from, [isize::MAX; 2]]).map(|side| side[1])
}

/// Joins the sides that go on in a line, except where the outline touches itself.
fn straight_sides(unit: &BTreeSet<[Pixel; 2]>) -> BTreeSet<[Pixel; 2]> {
    let beyond = |a: Pixel, b: Pixel| [2 * b[0] - a[0], 2 * b[1] - a[1]];
    let goes_on = |a, b| unit.contains(&[a, b]) && leaving(unit, b).eq([beyond(a, b)]);
    let whole = |&[start, next]: &[Pixel; 2]| {
        let [mut a, mut b] = [start, next];
        while goes_on(a, b) {
            [a, b] = [b, beyond(a, b)];
        }
        [start, b]
    };
    unit.iter().filter(|&&[a, b]| !goes_on(beyond(b, a), a)).map(whole).collect()
}

/// The outline with each run of sides that stays within a pixel of a line replaced by that line.
fn without_steps(sides: &BTreeSet<[Pixel; 2]>) -> BTreeSet<[Pixel; 2]> {
    let (mut left, mut smoothed) = (sides.clone(), BTreeSet::new());
    while let Some([first, mut next]) = left.pop_first() {
        let mut ring = vec![first, next];
        while next != first {
            let Some(after) = leaving(&left, next).next() else { break };
            left.remove(&[next, after]);
            ring.push(after);
            next = after;
        }
        simplify(&ring, 2, &mut smoothed);
    }
    smoothed
}

/// Douglas and Peucker's method. The first `forced` levels always split, so a ring keeps an area.
fn simplify(path: &[Pixel], forced: usize, sides: &mut BTreeSet<[Pixel; 2]>) {
    let [a, b] = [path[0], path[path.len() - 1]];
    let from_a = |p: Pixel| Vec3::new((p[0] - a[0]) as f64, (p[1] - a[1]) as f64, 0.0);
    let distance = |k: usize| match from_a(b).try_normalize(0.0) {
        Some(along) => from_a(path[k]).cross(&along).norm(),
        None => from_a(path[k]).norm(),
    };
    let farthest = (1..path.len() - 1).max_by(|&i, &j| distance(i).total_cmp(&distance(j)));
    match farthest.filter(|&k| forced > 0 || distance(k) > 1.0) {
        Some(k) => {
            simplify(&path[..=k], forced.saturating_sub(1), sides);
            simplify(&path[k..], forced.saturating_sub(1), sides);
        }
        None => drop(sides.insert([a, b])),
    }
}

/// The corners, and the faces on the left of the sides. None if sides cross or enclose nothing.
fn triangulate(sides: &BTreeSet<[Pixel; 2]>) -> Option<(Vec<Pixel>, Vec<Face>)> {
    let mut corners: Vec<Pixel> = sides.iter().map(|side| side[0]).collect();
    corners.dedup();
    let number = |pixel: Pixel| corners.binary_search(&pixel).ok();
    let edges: Vec<_> =
        sides.iter().map(|&[a, b]| Some([number(a)?, number(b)?])).collect::<Option<_>>()?;
    let points = corners.iter().map(|&[x, y]| Point2::new(x as f64, y as f64)).collect();
    let mut crossed = false;
    let plan =
        ConstrainedDelaunayTriangulation::<_>::try_bulk_load_cdt(points, edges.clone(), |_| {
            crossed = true
        })
        .ok()
        .filter(|_| !crossed)?;
    let handles: Vec<_> = plan.fixed_vertices().collect();
    let side = |&[a, b]: &[usize; 2]| plan.get_edge_from_neighbors(handles[a], handles[b]);
    let mut open: Vec<_> = edges.iter().map(side).collect::<Option<_>>()?;
    let (mut seen, mut faces) = (vec![false; plan.num_all_faces()], Vec::new());
    while let Some(edge) = open.pop() {
        let face = edge.face().as_inner()?;
        if !std::mem::replace(&mut seen[face.fix().index()], true) {
            faces.push(face.vertices().map(|vertex| vertex.fix().index() as u32));
            let inner = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
            open.extend(inner.map(|edge| edge.rev()));
        }
    }
    (!faces.is_empty()).then_some((corners, faces))
}
