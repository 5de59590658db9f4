//! A draft on its source, with the flow's metric, and the checks that every edit must pass.

use harmesh_measure::angles;
use harmesh_mesh::{Control, Vec3, area_vector};
use harmesh_sdf::Nearest;
use harmesh_solver::{AdaptError, AdaptOptions, Relaxed, Relaxer};
use nalgebra::Matrix3;

use crate::draft::Draft;
use crate::edit::{Edit, NewFace};
use crate::guard::Guard;
use crate::surface::Surface;

/// A new face must agree with the surface under it to this cosine.
const LEAST_FACING: f64 = 0.3;

/// A new face may always stray from the surface by this share of its longest edge.
const HARMLESS_SAG: f64 = 0.03;

/// The share of a face's demand that its measured error decides when α is ½ or more. The rest is
/// its area under the metric, which keeps some vertices in flat regions.
const MEASURED_SHARE: f64 = 0.85;

pub(super) struct Workshop<'a> {
    pub(super) draft: &'a mut Draft,
    surface: &'a Surface<'a>,
    guard: Guard,
    alpha: f64,
    /// The least angle wanted, in degrees.
    pub(super) bound: f64,
    /// Whether the number of faces must not change either.
    pub(super) keeps_faces: bool,
    /// The metric at each vertex.
    pub(super) metrics: Vec<Matrix3<f64>>,
    /// For each vertex, how many faces each of those around it ought to be.
    pub(super) demands: Vec<f64>,
    largest_error: f64,
}

pub(super) fn smallest_angle(triangle: &[Vec3; 3]) -> f64 {
    angles(triangle).into_iter().fold(180.0, f64::min)
}

impl<'a> Workshop<'a> {
    /// Drops each vertex of `draft` onto the sheet of the source that its faces lie over.
    pub(super) fn new(
        draft: &'a mut Draft,
        surface: &'a Surface<'a>,
        flow: &AdaptOptions,
        keeps_faces: bool,
    ) -> Self {
        let mut shop = Self {
            draft,
            surface,
            guard: Guard::default(),
            alpha: flow.alpha,
            bound: flow.min_angle_degrees,
            keeps_faces,
            metrics: Vec::new(),
            demands: Vec::new(),
            largest_error: 0.0,
        };
        shop.draft.compact();
        shop.relabel();
        for vertex in 0..shop.draft.mesh.vertex_count() as u32 {
            let point = shop.land(shop.draft.mesh.position(vertex), vertex).point;
            shop.draft.mesh.set_position(vertex, point);
        }
        shop
    }

    /// The place on the source for a point that is close to `vertex`.
    pub(super) fn land(&self, point: Vec3, vertex: u32) -> Nearest {
        let mesh = &self.draft.mesh;
        let walk = |face: u32| self.surface.target.walk(point, mesh.label(face));
        let nearer =
            |a: Nearest, b: Nearest| if b.squared_distance < a.squared_distance { b } else { a };
        let fan = mesh.fan(vertex);
        fan[1..].iter().map(|&face| walk(face)).fold(walk(fan[0]), nearer)
    }

    fn under(&self, corners: &[Vec3; 3], face: u32) -> Nearest {
        self.surface.under(
            corners,
            self.draft.mesh.label(face),
            HARMLESS_SAG * longest_side(corners),
        )
    }

    fn relabel(&mut self) {
        for face in self.draft.mesh.faces().collect::<Vec<_>>() {
            let label = self.under(&self.draft.mesh.triangle(face), face).face;
            self.draft.mesh.set_label(face, label);
        }
    }

    /// Runs the flow, and takes over its metric and the corners that it found.
    pub(super) fn relax(
        &mut self,
        relaxer: &Relaxer<'_>,
        steps: usize,
        control: &Control,
    ) -> Result<(), AdaptError> {
        self.draft.compact();
        let mesh = &mut self.draft.mesh;
        let curves: Vec<_> = mesh.edges().filter(|&edge| mesh.is_feature(edge)).collect();
        let relaxed = relaxer.relax(&mesh.to_mesh()?.0, &curves, steps, control)?;
        (0..).zip(&relaxed.positions).for_each(|(vertex, &point)| mesh.set_position(vertex, point));
        relaxed.corners.iter().for_each(|&vertex| mesh.pin(vertex));
        self.relabel();
        self.take_metric(&relaxed);
        self.guard = Guard::new(self.draft);
        Ok(())
    }

    fn take_metric(&mut self, relaxed: &Relaxed) {
        let mesh = &self.draft.mesh;
        let metric_area = |(face, of): (u32, &harmesh_solver::RelaxedFace)| {
            let [a, b, c] = mesh.triangle(face);
            let product = |u: Vec3, v: Vec3| u.dot(&(of.metric * v));
            let (u, v) = (b - a, c - a);
            (product(u, u) * product(v, v) - product(u, v).powi(2)).max(0.0).sqrt()
        };
        let areas = over_mean((0..).zip(&relaxed.faces).map(metric_area).collect());
        // A face's squared error times its area goes with the cube of that area.
        let errors = over_mean(relaxed.faces.iter().map(|face| face.error.cbrt()).collect());
        let is_exact = relaxed.largest_error <= 1e3 * self.surface.rounding;
        let share = if is_exact {
            0.0
        } else {
            MEASURED_SHARE * (4.0 * self.alpha * self.alpha).min(1.5 - self.alpha)
        };
        let faces = |vertex: u32| mesh.fan(vertex).iter().map(|&face| face as usize);
        let count = |vertex: u32| mesh.fan(vertex).len() as f64;
        let demand = |face: usize| share * errors[face] + (1.0 - share) * areas[face];
        self.demands =
            mesh.vertices().map(|v| faces(v).map(demand).sum::<f64>() / count(v)).collect();
        let metric = |face: usize| relaxed.faces[face].metric;
        self.metrics = mesh
            .vertices()
            .map(|v| faces(v).map(metric).sum::<Matrix3<f64>>() / count(v))
            .collect();
        self.largest_error = relaxed.largest_error;
    }

    /// The smallest angle of the faces that an edit removes, and of those that it makes.
    pub(super) fn angles_around(&self, edit: Edit) -> [f64; 2] {
        let mesh = &self.draft.mesh;
        let old = edit.old_faces(mesh).into_iter().map(|face| smallest_angle(&mesh.triangle(face)));
        let new = edit.new_faces(mesh).into_iter().map(|face| smallest_angle(&face.corners));
        [old.fold(180.0, f64::min), new.fold(180.0, f64::min)]
    }

    /// Whether a face points against the source or has no area.
    pub(super) fn is_flipped(&self, face: u32) -> bool {
        let mesh = &self.draft.mesh;
        area_vector(&mesh.triangle(face)).dot(&self.surface.normal(mesh.label(face))) <= 0.0
    }

    /// The faces that cross others.
    pub(super) fn crossings(&self) -> Vec<u32> {
        self.guard.crossings(self.draft, &self.draft.mesh.faces().collect::<Vec<_>>())
    }

    /// Makes an edit unless it would flip a face, cross one, or stray further than any face does now.
    pub(super) fn try_edit(&mut self, edit: Edit) -> bool {
        let (old, new) = (edit.old_faces(&self.draft.mesh), edit.new_faces(&self.draft.mesh));
        let follows_source = |face: &NewFace| {
            let under = self.under(&face.corners, face.origin);
            let normal = area_vector(&face.corners).try_normalize(0.0).unwrap_or_default();
            let limit = self.largest_error.max(HARMLESS_SAG * longest_side(&face.corners));
            normal.dot(&self.surface.normal(under.face)) > LEAST_FACING && under.distance() <= limit
        };
        if new.is_empty()
            || !new.iter().all(follows_source)
            || self.buries_more(&old, &new)
            || !self.guard.allows(self.draft, &old, &new)
            || !self.draft.apply(edit)
        {
            return false;
        }
        let mut changed = old.to_vec();
        if let Edit::Split { edge: [a, b], .. } = edit {
            changed = self.draft.mesh.fan(self.metrics.len() as u32).to_vec();
            let [a, b] = [a as usize, b as usize];
            self.metrics.push((self.metrics[a] + self.metrics[b]) / 2.0);
            self.demands.push(1.0);
        }
        changed.retain(|&face| self.draft.mesh.has_face(face));
        for &face in &changed {
            let label = self.under(&self.draft.mesh.triangle(face), face).face;
            self.draft.mesh.set_label(face, label);
        }
        self.guard.update(self.draft, &changed);
        true
    }

    /// Whether more of the `new` faces than of the `old` are nearest to a sheet that faces the
    /// other way, as one that sinks into a thin wall is.
    fn buries_more(&self, old: &[u32], new: &[NewFace]) -> bool {
        let mesh = &self.draft.mesh;
        let is_buried = |corners: &[Vec3; 3], face: u32| {
            let center = corners.iter().sum::<Vec3>() / 3.0;
            let nearest = self.surface.target.closest(center, Some(mesh.label(face)));
            nearest.is_some_and(|at| area_vector(corners).dot(&self.surface.normal(at.face)) < 0.0)
        };
        let buried = new.iter().filter(|face| is_buried(&face.corners, face.origin)).count();
        buried > 0 && buried > old.iter().filter(|&&f| is_buried(&mesh.triangle(f), f)).count()
    }

    /// Takes back all edits since `draft` was copied.
    pub(super) fn restore(&mut self, draft: Draft) {
        *self.draft = draft;
        let count = self.draft.mesh.positions().len();
        self.metrics.truncate(count);
        self.demands.truncate(count);
        self.guard = Guard::new(self.draft);
    }

    /// The distance from the middle of an edge to the source.
    pub(super) fn sag(&self, [a, b]: [u32; 2]) -> f64 {
        self.land((self.draft.mesh.position(a) + self.draft.mesh.position(b)) / 2.0, a).distance()
    }

    /// Moves the vertices from a contour to the field behind it.
    pub(super) fn settle_on_field(&mut self) {
        for vertex in
            self.draft.mesh.vertices().filter(|_| self.surface.field.is_some()).collect::<Vec<_>>()
        {
            let nearest = self.land(self.draft.mesh.position(vertex), vertex);
            self.draft
                .mesh
                .set_position(vertex, self.surface.settle(nearest.point, nearest.face).0);
        }
    }
}

fn longest_side([a, b, c]: &[Vec3; 3]) -> f64 {
    [b - a, c - b, a - c].iter().map(Vec3::norm).fold(0.0, f64::max)
}

fn over_mean(mut values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value = if mean > 0.0 { *value / mean } else { 1.0 });
    values
}
