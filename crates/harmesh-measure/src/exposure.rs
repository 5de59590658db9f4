//! How much of each face can be seen from outside.

use harmesh_mesh::{Mesh, area_vector};
use nalgebra::Vector3;
use rayon::prelude::*;
use wide::f32x4;

/// Lines of sight, each looked along from both ends. With fewer, a recess that is open to a tenth of
/// the sky can be missed.
const AXES: usize = 10;

/// The least and the most pixels across a depth map. Between them a pixel is about half a face.
const PIXELS: [usize; 2] = [96, 320];

/// The most rows of points that are tested in a face.
const MOST_ROWS: usize = 6;

const LANES: usize = 4;

type Point = Vector3<f32>;

/// For each face, the share of it that an eye far outside sees, averaged over all directions: 0 inside
/// a closed shell, and 1 on a convex one. Only faces that are `opaque` hide others.
pub fn exposure(mesh: &Mesh, opaque: impl Fn(usize) -> bool + Sync) -> Vec<f32> {
    let (center, faces) = (mesh.bounds().center(), mesh.faces());
    let radius =
        mesh.positions().iter().map(|p| (p - center).norm()).fold(f64::MIN_POSITIVE, f64::max);
    let side = (3 * faces.len().isqrt()).clamp(PIXELS[0], PIXELS[1]);
    let scale = 0.499 * side as f64 / radius;
    let points: Vec<Point> = mesh
        .positions()
        .par_iter()
        .with_min_len(4096)
        .map(|p| ((p - center) * scale).cast())
        .collect();
    let draw = |axis| {
        let mut map = DepthMap::new(axis, side);
        let seen: Vec<Point> = points.iter().map(|point| map.project(point)).collect();
        let drawn = faces.iter().enumerate().filter(|(face, _)| opaque(*face));
        drawn.for_each(|(_, &[a, b, c])| {
            map.draw([seen[a as usize], seen[b as usize], seen[c as usize]])
        });
        map
    };
    let maps: Vec<DepthMap> = (0..AXES).into_par_iter().map(draw).collect();
    let views: Vec<Views<'_>> = maps.chunks(LANES).map(Views::new).collect();
    let of_face = |face: usize| {
        let [a, b, c] = faces[face].map(|vertex| points[vertex as usize]);
        let area = area_vector(&mesh.triangle(face));
        let size = area.norm();
        if size == 0.0 {
            return 1.0;
        }
        let (normal, rows) = ((area / size).cast::<f32>(), (size.sqrt() * scale / 2.0) as usize);
        let rows = rows.clamp(1, MOST_ROWS);
        let (across, up) = ((b - a) / rows as f32, (c - a) / rows as f32);
        let (mut seen, mut all) = (f32x4::ZERO, f32x4::ZERO);
        for views in &views {
            let facing = views.along(2, &normal).abs();
            for i in 0..rows {
                for j in 0..rows - i {
                    let point = a + across * (i as f32 + 1.0 / 3.0) + up * (j as f32 + 1.0 / 3.0);
                    (seen, all) = (seen + (facing & views.show(&point, facing)), all + facing);
                }
            }
        }
        seen.reduce_add() / all.reduce_add()
    };
    (0..faces.len()).into_par_iter().with_min_len(256).map(of_face).collect()
}

/// The nearest and the farthest surface along each of a bundle of parallel lines, in pixels.
struct DepthMap {
    axes: [Point; 3],
    side: usize,
    depths: Vec<[f32; 2]>,
}

impl DepthMap {
    /// The axes lie on a golden spiral over one half of the sphere.
    fn new(axis: usize, side: usize) -> Self {
        let (height, turn) = ((axis as f32 + 0.5) / AXES as f32, 2.399_963 * axis as f32 + 0.4);
        let (right, level) =
            (Point::new(-turn.sin(), turn.cos(), 0.0), (1.0 - height * height).sqrt());
        let forward = Point::new(level * turn.cos(), level * turn.sin(), height);
        let depths = vec![[f32::INFINITY, f32::NEG_INFINITY]; side * side];
        Self { axes: [right, forward.cross(&right), forward], side, depths }
    }

    /// Pixels have their centres at whole coordinates.
    #[inline]
    fn project(&self, point: &Point) -> Point {
        let middle = (self.side - 1) as f32 / 2.0;
        Point::new(
            self.axes[0].dot(point) + middle,
            self.axes[1].dot(point) + middle,
            self.axes[2].dot(point),
        )
    }

    #[inline]
    fn draw(&mut self, [a, b, c]: [Point; 3]) {
        let [p, q, r] = [a, b, c].map(|corner| f32x4::from_array([corner.x, corner.y, 0.0, 0.0]));
        let first = (p.fast_min(q).fast_min(r) + 0.9999).fast_trunc_int().to_array();
        let end = (p.fast_max(q).fast_max(r) + 1.0).fast_trunc_int().to_array();
        // Most faces hold no pixel's centre.
        if first[0] >= end[0] || first[1] >= end[1] {
            return;
        }
        let normal = (b - a).cross(&(c - a));
        let (slopes, [least, most]) = (normal.xy() / -normal.z, extremes([a.z, b.z, c.z]));
        for row in first[1].max(0)..end[1].min(self.side as i32) {
            let [left, right] = span([a, b, c], row as f32);
            let (first, end) = ((left + 0.999) as usize, ((right + 1.001) as usize).min(self.side));
            let at_first = a.z + slopes.x * (first as f32 - a.x) + slopes.y * (row as f32 - a.y);
            let pixels = &mut self.depths[row as usize * self.side..][first.min(end)..end];
            for ([near, far], step) in pixels.iter_mut().zip(0i32..) {
                // A face that is seen edge on has no slopes to speak of.
                let depth = larger(smaller(at_first + slopes.x * step as f32, most), least);
                (*near, *far) = (smaller(depth, *near), larger(depth, *far));
            }
        }
    }
}

/// The second, if the first is NaN. That takes one instruction, and `f32::min` several.
#[inline]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline]
fn extremes([a, b, c]: [f32; 3]) -> [f32; 2] {
    [smaller(a, smaller(b, smaller(c, f32::MAX))), larger(a, larger(b, larger(c, f32::MIN)))]
}

/// The least and the greatest x of a triangle at the height `y`.
#[inline]
fn span([a, b, c]: [Point; 3], y: f32) -> [f32; 2] {
    let lanes = |[a, b, c]: [f32; 3]| f32x4::from_array([a, b, c, a]);
    let (from, to) = (lanes([a.y, b.y, c.y]), lanes([b.y, c.y, a.y]));
    let (start, share) = (lanes([a.x, b.x, c.x]), (y - from) / (to - from));
    let x = start + (lanes([b.x, c.x, a.x]) - start) * share;
    let is_on_edge = share.simd_ge(f32x4::ZERO) & share.simd_le(f32x4::ONE);
    let [p, q, r, _] = is_on_edge.select(x, f32x4::splat(f32::NAN)).to_array();
    extremes([p, q, r])
}

/// Up to four depth maps, which are looked into at once. A spare lane has no axes, and counts for nothing.
struct Views<'a> {
    maps: &'a [DepthMap],
    axes: [[f32x4; 3]; 3],
}

impl<'a> Views<'a> {
    fn new(maps: &'a [DepthMap]) -> Self {
        let lanes = |axis: usize, k: usize| {
            f32x4::from_array(std::array::from_fn(|n| {
                maps.get(n).map_or(0.0, |map| map.axes[axis][k])
            }))
        };
        Self { maps, axes: [0, 1, 2].map(|axis| [0, 1, 2].map(|k| lanes(axis, k))) }
    }

    #[inline]
    fn along(&self, axis: usize, point: &Point) -> f32x4 {
        let [x, y, z] = self.axes[axis];
        x * point.x + y * point.y + z * point.z
    }

    /// A mask of the maps in which `point` shows from either end. `facing` is the cosine of its face
    /// to each line of sight.
    #[inline]
    fn show(&self, point: &Point, facing: f32x4) -> f32x4 {
        let side = self.maps[0].side;
        let pixel =
            |axis| (self.along(axis, point) + side as f32 / 2.0).fast_trunc_int().to_array();
        let (columns, rows, depth) = (pixel(0), pixel(1), self.along(2, point));
        let (mut near, mut far) = ([0.0; LANES], [0.0; LANES]);
        for (n, map) in self.maps.iter().enumerate().take(LANES) {
            let [column, row] = [columns[n], rows[n]].map(|index| (index as usize).min(side - 1));
            [near[n], far[n]] = map.depths[row * side + column];
        }
        // A slanted face is this much deeper at the point than at the centre of its pixel.
        let behind = (depth - f32x4::from_array(near)).fast_min(f32x4::from_array(far) - depth);
        (behind * facing).simd_le(f32x4::splat(0.75))
    }
}

#[cfg(test)]
mod tests {
    use harmesh_mesh::shapes::icosphere;

    use super::*;

    #[test]
    fn a_ball_hides_the_ball_inside_it_unless_it_is_glass() {
        let (mut positions, mut faces, _) = icosphere(2).into_parts();
        let (vertices, outer) = (positions.len() as u32, faces.len());
        positions.extend(positions.clone().iter().map(|p| 0.7 * p));
        faces.extend(faces.clone().iter().map(|face| face.map(|vertex| vertex + vertices)));
        let nested = Mesh::new(positions, faces).unwrap();
        let seen = exposure(&nested, |_| true);
        assert!(seen[..outer].iter().all(|&share| share > 0.97));
        assert!(seen[outer..].iter().all(|&share| share < 0.03));
        assert!(exposure(&nested, |face| face >= outer).iter().all(|&share| share > 0.97));
    }
}
