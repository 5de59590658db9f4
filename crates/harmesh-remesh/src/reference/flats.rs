//! The large planes of the source, such as the base that a figure stands on. What lies in one stays there.

use harmesh_measure::sample_evenly;
use harmesh_mesh::{Mesh, Vec3, area_vector};
use rayon::prelude::*;

/// Planes are looked for among so many points, and are large if they hold the given number: 4%.
const POLLED: usize = 400;
const LARGE: usize = 16;

/// A point is in a plane within this share of the diagonal, which allows for single precision.
const THICKNESS: f64 = 1e-6;

/// A set of the planes, as bits.
pub(crate) type Planes = u32;

#[derive(Clone, Copy)]
struct Plane {
    point: Vec3,
    normal: Vec3,
    /// Whether all of the source is behind it.
    is_support: bool,
}

impl Plane {
    #[inline]
    fn height(&self, point: Vec3) -> f64 {
        (point - self.point).dot(&self.normal)
    }
}

pub(crate) struct Flats {
    /// The largest first.
    planes: Vec<Plane>,
    thickness: f64,
}

impl Flats {
    pub(super) fn new(mesh: &Mesh, diagonal: f64) -> Self {
        let thickness = THICKNESS * diagonal;
        let triangle = |sample: &harmesh_measure::Sample| mesh.triangle(sample.face as usize);
        let mut polled: Vec<_> = sample_evenly(mesh, POLLED).iter().map(triangle).collect();
        // Larger faces have the truer normals.
        polled.sort_by(|a, b| {
            area_vector(a).norm_squared().total_cmp(&area_vector(b).norm_squared())
        });
        let mut planes = Vec::new();
        while let Some(face) = polled.pop() {
            let (point, normal) = (face[0], area_vector(&face).normalize());
            let (plane, before) = (Plane { point, normal, is_support: false }, polled.len());
            let is_off =
                |other: &[Vec3; 3]| other.iter().any(|&p| plane.height(p).abs() > thickness);
            // One large face alone is no flat: it may be a coarse mesh's facet.
            let is_shared = polled.iter().any(|other| *other != face && !is_off(other));
            polled.retain(is_off);
            if is_shared && before - polled.len() >= LARGE {
                let is_support = mesh.positions().par_iter().all(|&p| plane.height(p) <= thickness);
                planes.push((before - polled.len(), Plane { is_support, ..plane }));
            }
        }
        planes.sort_by_key(|&(size, _)| std::cmp::Reverse(size));
        // Planes that are nearly parallel are the facets of something round.
        let is_facet = |plane: &Plane| {
            planes
                .iter()
                .any(|(_, other)| (0.8..1.0 - 1e-9).contains(&plane.normal.dot(&other.normal)))
        };
        let planes = planes.iter().map(|&(_, plane)| plane).filter(|plane| !is_facet(plane));
        Self { planes: planes.collect(), thickness }
    }

    /// The planes that a vertex must lie in if two `ends` merge into it: those of the end that lies in
    /// the larger ones.
    #[inline]
    pub(crate) fn merged(&self, ends: [Vec3; 2]) -> Planes {
        let [a, b] = ends.map(|end| self.at(end));
        if a.reverse_bits() > b.reverse_bits() { a } else { b }
    }

    /// The planes that `point` lies in.
    #[inline]
    pub(crate) fn at(&self, point: Vec3) -> Planes {
        let lies_in = |plane: &Plane| plane.height(point).abs() <= self.thickness;
        self.planes.iter().rev().fold(0, |set, plane| set << 1 | Planes::from(lies_in(plane)))
    }

    /// `point` moved into the planes of `set`, as far as they meet, and back behind any support.
    #[inline]
    pub(crate) fn project(&self, set: Planes, mut point: Vec3) -> Vec3 {
        let mut fixed = [Vec3::zeros(); 3];
        for (k, plane) in self.planes.iter().enumerate() {
            let height = plane.height(point);
            if set >> k & 1 == 1 || plane.is_support && height > self.thickness {
                // It moves only within the planes that it is in already.
                let way = fixed.iter().fold(plane.normal, |way, axis| way - axis * axis.dot(&way));
                if let Some(way) = way.try_normalize(1e-3) {
                    point -= way * (height / way.dot(&plane.normal));
                    fixed = [way, fixed[0], fixed[1]];
                }
            }
        }
        point
    }
}
