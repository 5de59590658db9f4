//! Which point of the source a point of the mesh stands for.

use std::collections::BTreeSet;

use harmesh_mesh::{Mesh, Role, Vec3, area_vector};
use harmesh_spatial::{Hit, MeshIndex, Nearest, Ray};
use rayon::prelude::*;

use crate::normals::face_normal;
use crate::source::Layer;
use crate::table::labels;
use crate::{Source, blend};

/// How many of the source's faces are measured to learn how far the two meshes are apart.
const PROBES: usize = 4096;

/// A face that looks the other way is taken if it is this many times nearer than any that looks our
/// way. Then it is no far side of a wall, but was wound wrongly in the source.
const MUCH_NEARER: f64 = 4.0;

/// A point of the source.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    pub(crate) face: usize,
    pub(crate) weights: [f64; 3],
    /// 1 if the face looks our way, and -1 if not. `None` if it is too far off to tell our shape, as
    /// from the patch over a hole.
    pub(crate) side: Option<f64>,
}

impl Seen {
    fn near(nearest: Nearest, side: Option<f64>) -> Self {
        Self { face: nearest.face as usize, weights: nearest.weights, side }
    }
}

impl From<Hit> for Seen {
    fn from(hit: Hit) -> Self {
        Self { face: hit.face as usize, weights: hit.weights, side: Some(1.0) }
    }
}

/// Looks from a mesh at its source.
pub(crate) struct Sight<'a> {
    source: MeshIndex<'a>,
    source_layers: &'a [Layer],
    mesh: MeshIndex<'a>,
    layers: Vec<Layer>,
    /// No point of the source is much farther than this from the mesh.
    gap: f64,
    /// How far each face looks. A ray through a hole would else find the next limb.
    reaches: Vec<f64>,
}

impl<'a> Sight<'a> {
    /// For an atlas of `size` pixels. Both meshes must have area.
    pub(crate) fn new(source: &'a Source, mesh: &'a Mesh, size: usize) -> Self {
        let (source_layers, source, mesh) = (&source.layers, source.index(), MeshIndex::new(mesh));
        let layers = layers_of(mesh.mesh(), &source, source_layers);
        // Texels beside a chart lie a little off the surface.
        let slack = 3.0 * mesh.mesh().area().sqrt() / size as f64;
        let gap = 2.0 * farthest(source.mesh(), &mesh) + slack;
        let mut sight = Self { source, source_layers, mesh, layers, gap, reaches: Vec::new() };
        let faces = (0..sight.layers.len()).into_par_iter();
        sight.reaches = faces.map(|face| (sight.reach_of(face) + slack).min(gap)).collect();
        sight
    }

    /// The layer of each face of the mesh.
    pub(crate) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// What `point` of `face` stands for: the source along `normal`, where it faces the same way. So the
    /// far side of a thin wall is never taken, however near it is. If the line meets the source's face
    /// `hint`, no other is tried.
    pub(crate) fn look(&self, face: usize, point: Vec3, normal: Vec3, hint: Option<usize>) -> Seen {
        let (ray, reach) = (Ray::new(point, -normal), self.reaches[face]);
        let hinted = hint.and_then(|it| ray.hit(&self.source.mesh().triangle(it), it as u32));
        if let Some(hit) = hinted.filter(|hit| hit.is_front && hit.distance.abs() < reach) {
            return hit.into();
        }
        let (mut nearest, mut outermost) = (None::<Hit>, None::<Hit>);
        self.source.visit_hits(&ray, -reach..reach, |hit| {
            if hit.is_front && self.shares_layer(face, hit.face) {
                if nearest.is_none_or(|known| hit.distance.abs() < known.distance.abs()) {
                    nearest = Some(hit);
                }
                if outermost.is_none_or(|known| hit.distance < known.distance) {
                    outermost = Some(hit);
                }
            }
        });
        let outermost = outermost.filter(|hit| Some(*hit) != nearest && self.is_ours(hit));
        outermost.or(nearest).map_or_else(|| self.closest(face, point, normal), Seen::from)
    }

    /// Whether no other part of the mesh stands for `hit`. Then it is a detail that was dropped, such
    /// as a button, and it hides what lies under it.
    fn is_ours(&self, hit: &Hit) -> bool {
        self.mesh.closest_within(hit.point, 0.7 * hit.distance.abs(), |_| true).is_none()
    }

    /// What stands in where the line misses the source, as it does beyond a rim.
    fn closest(&self, face: usize, point: Vec3, normal: Vec3) -> Seen {
        let in_layer = |other| self.shares_layer(face, other);
        let alike = self.closest_alike(face, point, normal);
        let reach = alike.map_or(self.gap, |it| it.squared_distance.sqrt() / MUCH_NEARER);
        let turned = self.source.closest_within(point, reach, in_layer);
        let near = turned.map(|it| Seen::near(it, Some(-1.0)));
        near.or(alike.map(|it| Seen::near(it, Some(1.0)))).unwrap_or_else(|| {
            let far = self.source.closest_where(point, None, in_layer);
            Seen::near(far.unwrap_or_else(|| self.source.closest_on(point, 0)), None)
        })
    }

    fn closest_alike(&self, face: usize, point: Vec3, normal: Vec3) -> Option<Nearest> {
        self.source.closest_within(point, self.gap, |other| {
            self.shares_layer(face, other)
                && area_vector(&self.source.mesh().triangle(other as usize)).dot(&normal) > 0.0
        })
    }

    /// A few times the distance from the face to the source, and some room for relief between the
    /// places where that is measured.
    fn reach_of(&self, face: usize) -> f64 {
        let mesh = self.mesh.mesh();
        let (triangle, normal) = (mesh.triangle(face), face_normal(mesh, face));
        let distance = |point| {
            self.closest_alike(face, point, normal)
                .map_or(self.gap, |it| it.squared_distance.sqrt())
        };
        let farthest = triangle.into_iter().chain([centroid(mesh, face)]).map(distance);
        3.0 * farthest.fold(0.0, f64::max) + 0.5 * area_vector(&triangle).norm().sqrt()
    }

    #[inline]
    fn shares_layer(&self, face: usize, source_face: u32) -> bool {
        self.layers[face].holds(self.source_layers[source_face as usize])
    }
}

fn centroid(mesh: &Mesh, face: usize) -> Vec3 {
    blend(&mesh.triangle(face), [1.0 / 3.0; 3])
}

/// About the largest distance from `source` to `mesh`.
fn farthest(source: &Mesh, mesh: &MeshIndex) -> f64 {
    let count = source.faces().len();
    let probes = (0..count).into_par_iter().step_by(count.div_ceil(PROBES));
    let nearest = probes.filter_map(|face| mesh.closest(centroid(source, face), None));
    nearest.map(|it| it.squared_distance).reduce(|| 0.0, f64::max).sqrt()
}

/// The layer that each face's labels name, or else that of the nearest face of the source.
fn layers_of(mesh: &Mesh, source: &MeshIndex, source_layers: &[Layer]) -> Vec<Layer> {
    let groups = labels(mesh, Role::Group).filter(|_| source_layers[0].group.is_some());
    let materials = labels(mesh, Role::Material);
    let told_apart = |layer: &Layer| Layer { group: groups.and(layer.group), ..*layer };
    let known: BTreeSet<_> =
        source_layers.chunk_by(|a, b| a == b).map(|run| told_apart(&run[0])).collect();
    let named = |face: usize| {
        let material = materials?[face].try_into().ok()?;
        known.get(&Layer { group: groups.map(|all| all[face]), material }).copied()
    };
    let nearest = |face| {
        let nearest = source.closest(centroid(mesh, face), None).map_or(0, |it| it.face as usize);
        told_apart(&source_layers[nearest])
    };
    let faces = (0..mesh.faces().len()).into_par_iter();
    faces.map(|face| named(face).unwrap_or_else(|| nearest(face))).collect()
}
