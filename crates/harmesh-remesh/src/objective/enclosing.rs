//! The gap between a mesh and the source inside it, summed over the mesh's area.

use harmesh_mesh::{Vec3, area_vector};
use harmesh_spatial::closest_on_triangle;
use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::constraint::{Enclosure, touch};
use crate::engine::{Edit, Few, Objective, Patch, Verdict, View, WorkingMesh};

/// Where a face's gap is sampled: at the centres of its four quarters, and near its edges.
const SAMPLES: [[f64; 3]; 7] = [
    [1.0 / 3.0; 3],
    [0.75, 0.125, 0.125],
    [0.125, 0.75, 0.125],
    [0.125, 0.125, 0.75],
    [0.1, 0.45, 0.45],
    [0.45, 0.1, 0.45],
    [0.45, 0.45, 0.1],
];

/// What an edit must do, beside keeping the source inside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Demand {
    /// Nothing: it is taken in the order of its estimate.
    Nothing,
    /// Be the cheapest by the gap that it adds.
    LeastGap,
    /// Keep the two surfaces within this distance of each other.
    Within(f64),
}

pub(crate) struct Gap<'a> {
    enclosure: &'a Enclosure<'a>,
    demand: Demand,
    /// How far a vertex stays above the place where a face would touch, so that it can be rounded.
    margin: f64,
    /// Costs are shares of this volume.
    unit: f64,
    /// For each face, its gap. Empty where nothing is demanded.
    gaps: Vec<f64>,
    /// Varies the places that moves try.
    pub(crate) sweep: u32,
}

/// The faces that an edit removes, taken together.
struct Site {
    normal: Vec3,
    area: f64,
    /// The side of a square of a face's area.
    size: f64,
}

impl Site {
    fn of(mesh: &WorkingMesh, faces: &[u32]) -> Self {
        let vectors = || faces.iter().map(|&face| area_vector(&mesh.triangle(face)));
        let area: f64 = vectors().map(|vector| vector.norm()).sum();
        let normal = vectors().sum::<Vec3>().try_normalize(0.0).unwrap_or_else(Vec3::z);
        Self { normal, area, size: (area / faces.len() as f64).sqrt() }
    }
}

impl<'a> Gap<'a> {
    pub(crate) fn new(enclosure: &'a Enclosure<'a>, mesh: &WorkingMesh, demand: Demand) -> Self {
        let bounds = enclosure.source.mesh().bounds();
        let rounding = f64::from(f32::EPSILON) * bounds.min.amax().max(bounds.max.amax());
        let (margin, unit) =
            ((1e-5 * bounds.diagonal()).max(8.0 * rounding), bounds.diagonal().powi(3));
        let mut gap = Self { enclosure, demand, margin, unit, gaps: Vec::new(), sweep: 0 };
        if demand != Demand::Nothing {
            let of = |face| if mesh.has_face(face) { gap.of(&mesh.triangle(face)).0 } else { 0.0 };
            gap.gaps = (0..mesh.face_slots() as u32).into_par_iter().map(of).collect();
        }
        gap
    }

    /// A face's gap, and the largest distance among its samples.
    fn of(&self, triangle @ [a, b, c]: &[Vec3; 3]) -> (f64, f64) {
        let (mut near, mut sum, mut largest) = (None, 0.0, 0.0_f64);
        for [u, v, w] in SAMPLES {
            let Some(foot) = self.enclosure.source.closest(u * a + v * b + w * c, near) else {
                break;
            };
            (near, sum, largest) =
                (Some(foot.face), sum + foot.distance(), largest.max(foot.distance()));
        }
        (area_vector(triangle).norm() * sum / SAMPLES.len() as f64, largest)
    }

    /// A guess at the cost of a collapse, from the mesh alone: the volume by which its vertex must
    /// rise to clear the planes of the old faces (Sander et al. 2000).
    pub(crate) fn estimate(&self, mesh: &WorkingMesh, edit: Edit) -> f32 {
        let Edit::Collapse { from, to, .. } = edit else { return 0.0 };
        let faces = mesh.faces_of(edit);
        let (point, length) =
            (Self::corner(mesh, edit, &faces), (mesh.position(from) - mesh.position(to)).norm());
        let volume = |&face: &u32| {
            let triangle = mesh.triangle(face);
            area_vector(&triangle).dot(&(point - triangle[0])).abs()
        };
        // In a plane, short edges go first.
        ((faces.iter().map(volume).sum::<f64>() / 3.0 + 1e-4 * length.powi(3)) / self.unit) as f32
    }

    /// Where the planes of the faces of a collapse meet best, near the middle of its edge.
    fn corner(mesh: &WorkingMesh, edit: Edit, faces: &[u32]) -> Vec3 {
        let (from, to) = match edit {
            Edit::Collapse { from, to, moves: true } => (from, to),
            Edit::Collapse { to, .. } | Edit::Move(to) => return mesh.position(to),
            Edit::Flip([a, b]) | Edit::Split([a, b]) => (a, b),
        };
        let middle = (mesh.position(from) + mesh.position(to)) / 2.0;
        let (mut planes, mut pull) = (Matrix3::zeros(), Vec3::zeros());
        for triangle in faces.iter().map(|&face| mesh.triangle(face)) {
            let normal = area_vector(&triangle);
            let weighted = normal.try_normalize(0.0).unwrap_or_default();
            planes += weighted * normal.transpose();
            pull += weighted * normal.dot(&(triangle[0] - middle));
        }
        let scale = planes.trace();
        let damped = planes / scale + Matrix3::identity() * 3e-3;
        let step = damped.try_inverse().map(|inverse| inverse * pull / scale);
        middle + step.filter(|step| step.iter().all(|x| x.is_finite())).unwrap_or_default()
    }

    /// Puts the vertex of `patch` as low as the source allows, on the line through `base` along the
    /// normal of `site`. Tells whether there is such a place.
    fn lower(&self, view: &View<'_>, patch: &mut Patch, base: Vec3, site: &Site) -> bool {
        let clearance =
            self.enclosure.source.closest(base, None).map_or(0.0, |foot| foot.distance());
        let mut height = match self.demand {
            Demand::Nothing => 0.0,
            _ => -(0.95 * clearance).min(site.size),
        };
        // Only the faces of the source that were met so far are searched against.
        let mut contacts: Vec<(usize, [Vec3; 3])> = Vec::new();
        for _ in 0..6 {
            patch.position = base + height * site.normal;
            let known = contacts.len();
            for (k, face) in patch.new.iter().enumerate() {
                self.enclosure.any_touching(&view.mesh.corners(patch, face), |other| {
                    contacts.push((k, *other));
                    false
                });
            }
            if contacts.len() == known {
                patch.position += self.margin * site.normal;
                return view.allows_shape(patch);
            }
            let mut is_clear = |height: f64| {
                patch.position = base + height * site.normal;
                contacts.chunk_by(|a, b| a.0 == b.0).all(|run| {
                    let triangle = view.mesh.corners(patch, &patch.new[run[0].0]);
                    let normal = area_vector(&triangle);
                    !run.iter().any(|(_, other)| touch(&triangle, &normal, other))
                })
            };
            let mut step = (clearance / 2.0).max(self.margin).max(site.size / 256.0);
            while !is_clear(height + step) {
                (height, step) = (height + step, 2.0 * step);
                if height > 4.0 * site.size {
                    return false;
                }
            }
            for _ in 0..4 {
                step /= 2.0;
                height += if is_clear(height + step) { 0.0 } else { step };
            }
            height += step;
        }
        false
    }

    /// The place from which a move looks for a lower one: by turns the vertex itself, and points
    /// beside it at several distances.
    fn beside(&self, vertex: u32, here: Vec3, site: &Site) -> Vec3 {
        let turn =
            vertex.wrapping_mul(0x9E37_79B9).wrapping_add(self.sweep.wrapping_mul(0x61C8_8647));
        let (sin, cos) = (f64::from(turn) / f64::from(u32::MAX) * std::f64::consts::TAU).sin_cos();
        let x = site.normal.cross(&Vec3::ith(site.normal.iamin(), 1.0)).normalize();
        let reach = [0.0, 0.3, 0.1, 0.2, 0.04][self.sweep as usize % 5] * site.size;
        here + reach * (cos * x + sin * site.normal.cross(&x))
    }

    /// Whether the source under the old faces is still within `limit` of the new.
    fn still_covers(&self, mesh: &WorkingMesh, patch: &Patch, limit: f64) -> bool {
        let centers = patch.old.iter().map(|&face| mesh.triangle(face).iter().sum::<Vec3>() / 3.0);
        let corners = mesh.vertices_of(patch).into_iter().map(|vertex| mesh.position(vertex));
        let mut feet =
            centers.chain(corners).filter_map(|p| self.enclosure.source.closest(p, None));
        feet.all(|foot| {
            patch.new.iter().any(|face| {
                let (point, _) = closest_on_triangle(foot.point, &mesh.corners(patch, face));
                (point - foot.point).norm() <= limit
            })
        })
    }
}

impl Objective for Gap<'_> {
    type State = SmallVec<[f64; 12]>;

    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<Self::State> {
        let (mesh, site) = (view.mesh, Site::of(view.mesh, &patch.old));
        let is_placed = match patch.edit {
            Edit::Move(vertex) => {
                self.lower(view, patch, self.beside(vertex, mesh.position(vertex), &site), &site)
            }
            Edit::Collapse { moves: true, to, from } => {
                let bases = [
                    Self::corner(mesh, patch.edit, &patch.old),
                    mesh.position(to),
                    mesh.position(from),
                ];
                bases.into_iter().any(|base| self.lower(view, patch, base, &site))
            }
            _ => view.allows_shape(patch),
        };
        if !is_placed {
            return Verdict::Refuse;
        }
        let accept = |cost, state| Verdict::Accept { cost, state, relies_on: Few::new() };
        if self.demand == Demand::Nothing {
            return accept(f32::MIN, SmallVec::new());
        }
        let (gaps, farthest): (Self::State, Self::State) =
            patch.new.iter().map(|face| self.of(&mesh.corners(patch, face))).unzip();
        let before: f64 = patch.old.iter().map(|&face| self.gaps[face as usize]).sum();
        let added = gaps.iter().sum::<f64>() - before;
        if let Demand::Within(limit) = self.demand {
            let foot = patch
                .edit
                .placed()
                .and_then(|_| self.enclosure.source.closest(patch.position, None));
            if farthest.into_iter().chain(foot.map(|foot| foot.distance())).any(|far| far > limit)
                || !self.still_covers(mesh, patch, limit)
            {
                return Verdict::Refuse;
            }
        }
        match patch.edit {
            Edit::Move(_) | Edit::Flip(_) if added > -self.margin * site.area / 16.0 => {
                Verdict::Refuse
            }
            Edit::Collapse { .. } if self.demand == Demand::LeastGap => {
                accept((added / self.unit) as f32, gaps)
            }
            _ => accept(f32::MIN, gaps),
        }
    }

    fn commit(&mut self, mesh: &mut WorkingMesh, _: &Patch, slots: &[u32], gaps: &mut Self::State) {
        self.gaps.resize(mesh.face_slots(), 0.0);
        slots.iter().zip(gaps).for_each(|(&face, gap)| self.gaps[face as usize] = *gap);
    }
}
