//! The closest point that can be reached by walking.

use harmesh_mesh::{Across, Adjacency, Bounds, Corner, Mesh, Vec3};

use crate::{Bvh, Nearest};

/// A barycentric weight this small puts a point on an edge. Zero would be too strict: a point just
/// around a right-angled crease projects onto the edge only up to rounding, and the walk would stop.
const ON_EDGE: f64 = 1e-12;

/// Steps toward a point's projection can circle a peak, so after this many they go by distance.
const MOST_STRIDES: usize = 24;

/// Finds closest points by stepping from face to neighbouring face. It needs no tree, is quicker
/// than one when the start is near, and stays on its side of a thin wall.
///
/// Methods panic on a face that does not exist.
#[derive(Clone, Copy, Debug)]
pub struct Walker<'a> {
    mesh: &'a Mesh,
    adjacency: &'a Adjacency,
}

impl<'a> Walker<'a> {
    /// A walker on `mesh`, whose connectivity is `adjacency`.
    #[inline]
    pub fn new(mesh: &'a Mesh, adjacency: &'a Adjacency) -> Self {
        Self { mesh, adjacency }
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &'a Mesh {
        self.mesh
    }

    /// The mesh's connectivity.
    #[inline]
    pub fn adjacency(&self) -> &'a Adjacency {
        self.adjacency
    }

    /// The closest point of one face.
    #[inline]
    pub fn closest_on(&self, point: Vec3, face: u32) -> Nearest {
        Nearest::on(point, face, &self.mesh.triangle(face as usize))
    }

    /// Steps from `start` to neighbouring faces for as long as they are closer to `point`. The
    /// answer is on the same sheet, and need not be the closest of all.
    #[inline]
    pub fn walk(&self, point: Vec3, start: u32) -> Nearest {
        self.walk_within(point, start, |_| false)
    }

    /// Like [`walk`](Self::walk), but content with any point within `reach`, and so quicker.
    #[inline]
    pub fn approach(&self, point: Vec3, start: u32, reach: f64) -> Nearest {
        let (mut face, mut came_from) = (start, start);
        for _ in 0..MOST_STRIDES {
            let [a, b, c] = self.mesh.triangle(face as usize);
            let (ab, ac) = (b - a, c - a);
            let normal = ab.cross(&ac);
            let turn = normal.cross(&(point - a));
            let (v, w) = (turn.dot(&ac), -turn.dot(&ab));
            let u = normal.norm_squared() - v - w;
            // The edge that the point is farthest beyond is opposite the least weight.
            let (edge, least) = if u < v { (1, u) } else { (2, v) };
            let (edge, least) = if w < least { (0, w) } else { (edge, least) };
            match self.adjacency.across(Corner::new(face as usize, edge)) {
                Across::Face(twin) if least < 0.0 && twin.face() as u32 != came_from => {
                    (face, came_from) = (twin.face() as u32, face);
                }
                _ => break,
            }
        }
        match self.closest_on(point, face) {
            found if found.squared_distance <= reach * reach => found,
            _ => self.walk(point, face),
        }
    }

    /// Like [`walk`](Self::walk), never crossing an edge that is `blocked`.
    #[inline]
    pub fn walk_within(
        &self,
        point: Vec3,
        start: u32,
        blocked: impl Fn(Corner) -> bool,
    ) -> Nearest {
        self.walk_moved(point, start, |face| self.mesh.triangle(face as usize), blocked)
    }

    /// Like [`walk_within`](Self::walk_within), with each face where `triangle` puts it.
    #[inline]
    pub fn walk_moved(
        &self,
        point: Vec3,
        start: u32,
        triangle: impl Fn(u32) -> [Vec3; 3],
        blocked: impl Fn(Corner) -> bool,
    ) -> Nearest {
        let Self { mesh, adjacency } = *self;
        let mut best = Nearest::on(point, start, &triangle(start));
        let mut came_from = start;
        while best.squared_distance > 0.0 {
            let here = best;
            let mut consider = |face: usize| {
                if face as u32 != came_from && face as u32 != here.face {
                    let (face, limit) = (face as u32, best.squared_distance);
                    best = Nearest::within(point, face, &triangle(face), limit).unwrap_or(best);
                }
            };
            if let Some(k) = here.weights.iter().position(|&weight| weight >= 1.0 - ON_EDGE) {
                let corner = Corner::new(here.face as usize, k);
                adjacency.wedge(mesh, corner, &blocked).for_each(|(at, _)| consider(at.face()));
            } else if let Some(edge) = edges_under(&here).next()
                && let Across::Face(twin) = adjacency.across(edge)
                && !blocked(edge)
            {
                consider(twin.face());
            }
            if best.face == here.face {
                break;
            }
            came_from = here.face;
        }
        best
    }

    /// Like [`walk`](Self::walk), also stepping to faces that touch without sharing an edge, and
    /// past faces of no area. `tree` is that of the mesh's faces.
    pub fn walk_over_cracks(&self, tree: &Bvh, point: Vec3, start: u32) -> Nearest {
        let mut best = self.walk(point, start);
        while edges_under(&best).any(|edge| self.may_stop_a_walk(edge)) {
            let here = best;
            let reach = 1e-7 * Bounds::around(self.mesh.triangle(here.face as usize)).diagonal();
            tree.visit_near(here.point, reach * reach, |face| {
                if self.closest_on(here.point, face).distance() <= reach {
                    let found = self.walk(point, face);
                    if found.squared_distance < best.squared_distance {
                        best = found;
                    }
                }
                reach * reach
            });
            if best.face == here.face {
                break;
            }
        }
        best
    }

    fn may_stop_a_walk(&self, edge: Corner) -> bool {
        let Across::Face(twin) = self.adjacency.across(edge) else { return true };
        let [a, b, c] = self.mesh.triangle(twin.face());
        let (ab, ac) = (b - a, c - a);
        ab.cross(&ac).norm_squared() <= 1e-16 * (ab.norm_squared() + ac.norm_squared()).powi(2)
    }
}

/// The edges of its face that a point lies on: none inside, one on an edge, two at a corner.
fn edges_under(&Nearest { face, weights, .. }: &Nearest) -> impl Iterator<Item = Corner> + use<> {
    (0..3)
        .filter(move |k| weights[(k + 2) % 3] <= ON_EDGE)
        .map(move |k| Corner::new(face as usize, k))
}
