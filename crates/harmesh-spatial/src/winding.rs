//! Inside and outside by generalised winding number, with far faces summed as dipoles.

use std::borrow::Cow;
use std::f64::consts::PI;

use harmesh_mesh::{Across, Bounds, Corner, Mesh, Vec3, area_vector, repair, shells};

use crate::bvh::{Bvh, Child};

/// A mesh has an inside if its holes span less than this share of its area. A box without a lid
/// (0.2) has one; a hemisphere (0.5) does not.
const LARGEST_LEAK: f64 = 0.3;

/// A cluster counts as a dipole from this many of its radii away. The error stays near 0.01, far
/// from the 0.5 that would change a sign.
const FAR: f64 = 2.0;

/// Faces taken together.
#[derive(Clone, Copy, Debug, Default)]
struct Cluster {
    center: Vec3,
    radius: f64,
    area: f64,
    area_vector: Vec3,
}

/// Tells how many times a mesh winds around a point: 1 inside a closed shell that faces out, 0
/// outside, 2 where two such shells overlap, and in between near a hole.
#[derive(Clone, Debug)]
pub struct Winding<'a> {
    mesh: Cow<'a, Mesh>,
    nodes: Vec<(Cluster, [Child; 4])>,
}

impl Winding<'static> {
    /// Prepares for a repaired copy of `mesh`, whose neighbouring faces agree on their side. `None` if
    /// it has no inside, because it is one-sided or its holes span 30% of its area or more.
    pub fn of_solid(mesh: &Mesh) -> Option<Self> {
        let repaired = repair(mesh);
        let (mesh, adjacency) = (repaired.mesh.into_owned(), repaired.adjacency);
        let rim = adjacency.edges().filter(|&edge| adjacency.across(edge) == Across::Boundary);
        let one_sided = shells(&mesh, &adjacency).iter().any(|shell| !shell.orientable);
        let is_open = one_sided || hole_area(&mesh, rim) >= LARGEST_LEAK * mesh.area();
        (!is_open).then(|| Self::of(Cow::Owned(mesh)))
    }
}

impl<'a> Winding<'a> {
    /// Prepares for any triangles, each counted as it is wound.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self::of(Cow::Borrowed(mesh))
    }

    fn of(mesh: Cow<'a, Mesh>) -> Self {
        let mut nodes: Vec<(Cluster, [Child; 4])> = Vec::new();
        for children in
            Bvh::new(mesh.faces().len(), |face| Bounds::around(mesh.triangle(face))).nodes()
        {
            let parts = children.map(|child| match child {
                Child::Empty => Cluster::default(),
                Child::Item(face) => Cluster::of(&mesh.triangle(face as usize)),
                Child::Node(node) => nodes[node as usize].0,
            });
            nodes.push((Cluster::merge(&parts), children));
        }
        Self { mesh, nodes }
    }

    /// The winding number at `point`. Far faces are summed in clusters, so it is not exact: expect
    /// errors of a few hundredths.
    pub fn at(&self, point: Vec3) -> f64 {
        self.solid_angle(Child::Node(self.nodes.len() as u32 - 1), point) / (4.0 * PI)
    }

    fn solid_angle(&self, child: Child, point: Vec3) -> f64 {
        match child {
            Child::Empty => 0.0,
            Child::Item(face) => {
                let [a, b, c] = self.mesh.triangle(face as usize).map(|corner| corner - point);
                let (la, lb, lc) = (a.norm(), b.norm(), c.norm());
                let cosine = la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb;
                2.0 * a.dot(&b.cross(&c)).atan2(cosine)
            }
            Child::Node(node) => {
                let (cluster, children) = &self.nodes[node as usize];
                let toward = cluster.center - point;
                let squared = toward.norm_squared();
                if squared > (FAR * cluster.radius).powi(2) {
                    toward.dot(&cluster.area_vector) / (squared * squared.sqrt())
                } else {
                    children.iter().map(|&child| self.solid_angle(child, point)).sum()
                }
            }
        }
    }
}

/// The summed areas that the loops of the `rim` edges span.
fn hole_area(mesh: &Mesh, rim: impl Iterator<Item = Corner>) -> f64 {
    let mut successors = vec![Vec::new(); mesh.positions().len()];
    for [from, to] in rim.map(|edge| edge.edge(mesh.faces())) {
        successors[from as usize].push(to as usize);
    }
    let at = mesh.positions();
    let mut total = 0.0;
    for start in 0..successors.len() {
        let (mut from, mut spanned) = (start, Vec3::zeros());
        while let Some(to) = successors[from].pop() {
            spanned += area_vector(&[at[start], at[from], at[to]]);
            from = to;
        }
        total += spanned.norm();
    }
    total
}

impl Cluster {
    fn of(triangle: &[Vec3; 3]) -> Self {
        let center = triangle.iter().sum::<Vec3>() / 3.0;
        let radius = triangle.iter().map(|corner| (corner - center).norm()).fold(0.0, f64::max);
        let area_vector = area_vector(triangle);
        Self { center, radius, area: area_vector.norm(), area_vector }
    }

    fn merge(parts: &[Self]) -> Self {
        let parts = parts.iter().filter(|part| part.area > 0.0);
        let area: f64 = parts.clone().map(|part| part.area).sum();
        let center = parts.clone().map(|part| part.center * (part.area / area)).sum::<Vec3>();
        let reach = |part: &Self| (part.center - center).norm() + part.radius;
        let radius = parts.clone().map(reach).fold(0.0, f64::max);
        Self { center, radius, area, area_vector: parts.map(|part| part.area_vector).sum() }
    }
}
