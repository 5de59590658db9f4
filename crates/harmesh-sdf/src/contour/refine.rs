//! Splitting a contour until it is close to the surface.

use harmesh_mesh::{Control, Vec3};
use rayon::prelude::*;

use super::ContourError;
use super::working::{Rank, WorkingContour, centroid, distinct, longest_side, normal_of, sides};
use crate::Foot;

/// Each round halves the long edges, so this is far more than any reachable deviation takes.
const ROUNDS: usize = 40;

/// About 5 GB. The message of [`ContourError::BadDeviation`] names it.
const MOST_VERTICES: usize = 20_000_000;

impl WorkingContour<'_> {
    pub(super) fn refine(&mut self, deviation: f64, control: &Control) -> Result<(), ContourError> {
        if self.vertices_needed(deviation) > MOST_VERTICES as f64 {
            return Err(ContourError::BadDeviation(deviation));
        }
        let mut faces = self.faces_where(|_| true);
        for round in 0..ROUNDS {
            control.report("refine", 1.0 - 0.7_f64.powi(round as i32))?;
            let far = |&face: &u32| control.check().is_ok() && self.deviation(face) > deviation;
            let far_faces: Vec<u32> = faces.into_par_iter().filter(far).collect();
            let mut edges = self.edges_to_split(&far_faces, deviation);
            if self.mesh.vertex_count() + edges.len() > MOST_VERTICES {
                return Err(ContourError::BadDeviation(deviation));
            }
            edges.sort_by(|&a, &b| self.length(b).total_cmp(&self.length(a)));
            let middles: Vec<_> = edges.par_iter().map(|&edge| self.middle_of(edge)).collect();
            let added: Vec<u32> = (edges.into_iter().zip(middles))
                .filter_map(|(edge, middle)| self.split_somewhere(edge, middle))
                .collect();
            if added.is_empty() {
                break;
            }
            let touched = self.faces_at(&added);
            self.mend(touched.clone(), false, control)?;
            let around = touched.into_iter().flat_map(|face| self.mesh.face(face));
            faces = self.faces_at(&distinct(around));
        }
        Ok(control.check()?)
    }

    /// Splits an edge at its `middle`, or else nearer an end. There the surface is closer, and so
    /// turns a thin face less.
    fn split_somewhere(&mut self, edge: [u32; 2], middle: Option<(Foot, Rank)>) -> Option<u32> {
        self.split_unfolded(edge, middle?).or_else(|| {
            let aside = |share| self.split_unfolded(edge, (self.over(edge, share)?, Rank::Smooth));
            [0.25, 0.75].into_iter().find_map(aside)
        })
    }

    /// Splits an edge unless that turns a face over, which more splitting would only multiply.
    fn split_unfolded(&mut self, edge: [u32; 2], (foot, rank): (Foot, Rank)) -> Option<u32> {
        let upright = self.mesh.wings(edge).all(|wing| {
            let (face, before) = (self.mesh.face(wing), normal_of(&self.mesh.triangle(wing)));
            edge.into_iter().all(|end| {
                let half = face.map(|v| if v == end { foot.point } else { self.mesh.position(v) });
                normal_of(&half).dot(&before).min(normal_of(&half).dot(&foot.normal)) > 0.0
            })
        });
        upright.then(|| self.split(edge, foot, rank))?
    }

    /// A low estimate: a face's deviation falls with its area where the surface is smooth.
    fn vertices_needed(&self, deviation: f64) -> f64 {
        let stride = self.mesh.face_count() / 1000 + 1;
        let smooth = |&face: &u32| self.misfit(self.mesh.face(face)) == 0.0;
        let sample = self.mesh.faces().step_by(stride).filter(smooth);
        sample.map(|face| self.deviation(face) / deviation).sum::<f64>() * stride as f64 / 2.0
    }

    /// The largest distance to the surface from the middle of a face or of one of its edges.
    fn deviation(&self, face: u32) -> f64 {
        let triangle = self.mesh.triangle(face);
        let at_edges = sides(self.mesh.face(face)).map(|edge| self.edge_deviation(edge));
        at_edges.into_iter().fold(self.distance(centroid(&triangle)), f64::max)
    }

    fn edge_deviation(&self, edge: [u32; 2]) -> f64 {
        let [a, b] = self.points(edge);
        let middle = (a + b) / 2.0;
        // The chord of a curved crease can lie in one of its sides, and still cut the crease short.
        let short_of_crease = self
            .crease_along(edge)
            .map_or(0.0, |crease| (crease.point - a).cross(&(b - a)).norm() / (b - a).norm());
        // So can that of a rim, where the surface leaves the bounds at a shallow angle.
        let on_rim = (self.mesh.wings(edge).count() == 1).then(|| self.middle_of(edge)).flatten();
        let short_of_rim = on_rim
            .map_or(0.0, |(foot, _)| (foot.point - a).cross(&(b - a)).norm() / (b - a).norm());
        self.distance(middle).max(short_of_crease).max(short_of_rim)
    }

    fn distance(&self, point: Vec3) -> f64 {
        self.target.field(point).linearised().map_or(0.0, |(_, distance)| distance.abs())
    }

    /// Of each face, the longest edge and any other long one that strays too far.
    fn edges_to_split(&self, faces: &[u32], deviation: f64) -> Vec<[u32; 2]> {
        // Where the surface is not as it seemed, as at a jump of the field, splitting never ends.
        let worth = |&edge: &[u32; 2]| self.length(edge) > 2.0 * deviation;
        let chosen = faces.par_iter().flat_map_iter(|&face| {
            let longest = longest_side(&self.mesh.triangle(face));
            let needed = move |&edge: &[u32; 2]| {
                let share = self.length(edge) / longest;
                share > 1.0 - 1e-9 || (share > 0.5 && self.edge_deviation(edge) > deviation)
            };
            sides(self.mesh.face(face)).into_iter().filter(worth).filter(needed)
        });
        let edges: Vec<_> = chosen.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        distinct(edges.into_iter())
    }

    fn middle_of(&self, edge: [u32; 2]) -> Option<(Foot, Rank)> {
        let sharp = || self.crease_along(edge).or_else(|| self.crease_over(edge));
        if let Some(crease) = self.target.as_grid().map_or_else(sharp, |_| None) {
            return Some((crease, Rank::Crease));
        }
        Some((self.over(edge, 0.5)?, Rank::Smooth))
    }

    /// The surface over the point that is a `share` of the way along an edge.
    fn over(&self, edge: [u32; 2], share: f64) -> Option<Foot> {
        let [a, b] = self.points(edge);
        let wings = self.mesh.wings(edge).map(|face| normal_of(&self.mesh.triangle(face)));
        let smooth = edge.iter().all(|&vertex| self.rank(vertex) == Rank::Smooth);
        let outward = if smooth { self.outward(&edge) } else { wings.sum() };
        self.lift(a.lerp(&b, share), outward, (b - a).norm())
    }

    /// The crease halfway along an edge that follows one.
    fn crease_along(&self, edge: [u32; 2]) -> Option<Foot> {
        if edge.iter().any(|&vertex| self.rank(vertex) == Rank::Smooth) {
            return None;
        }
        let [a, b] = self.points(edge);
        let (middle, along, length) = ((a + b) / 2.0, (b - a).normalize(), (b - a).norm());
        let mut wings = self.mesh.wings(edge);
        let wings = [wings.next()?, wings.next()?];
        let normals = wings.map(|face| normal_of(&self.mesh.triangle(face)));
        let outward = (normals[0] + normals[1]).try_normalize(1e-3)?;
        let [left, right] = wings.map(|face| {
            let offset = self.mesh.position(self.mesh.apex(face, edge)) - middle;
            let across = offset - along * along.dot(&offset);
            let point = middle + across.cap_magnitude(length) / 4.0;
            Some((point, self.lift(point, outward, length)?))
        });
        self.crease_between([left?, right?], outward)
    }
}
