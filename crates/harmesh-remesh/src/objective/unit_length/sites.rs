//! Where each vertex is on the source, and where an edit may put it.

use harmesh_mesh::{MeshError, Vec3, area_vector};
use harmesh_sdf::Nearest;
use harmesh_solver::Tensor;
use rayon::prelude::*;

use super::metric::{Scale, size};
use super::shape::length;
use super::tracks::{Link, NEGLIGIBLE, SAG_OF_EDGE, Tracks};
use crate::engine::{Edit, Patch, WorkingMesh};
use crate::reference::Reference;

/// A vertex's place on the source.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub(super) face: u32,
    pub(super) normal: Vec3,
    /// The metric there, of which `extra` times the identity comes from grading.
    pub(super) metric: Tensor,
    pub(super) extra: f64,
    /// Beside a given metric, the inverse square of the length that the tolerance allows.
    pub(super) demand: f64,
    pub(super) links: Vec<Link>,
    pub(super) is_corner: bool,
    /// Its place on the source, if the vertex is not there yet.
    pub(super) home: Option<Vec3>,
}

impl Site {
    #[inline]
    pub(super) fn ungraded(&self) -> Tensor {
        self.metric - Tensor::from_diagonal_element(self.extra)
    }

    #[inline]
    pub(super) fn is_free(&self) -> bool {
        !self.is_corner && self.links.is_empty()
    }

    /// The links to either side, if the vertex may slide along a track.
    pub(super) fn sliding(&self) -> Option<[Link; 2]> {
        self.links[..].try_into().ok().filter(|_| !self.is_corner)
    }

    #[inline]
    pub(super) fn link(&self, to: u32) -> Option<Link> {
        self.links.iter().copied().find(|link| link.to == to)
    }
}

pub(super) struct Sites<'a> {
    pub(super) reference: &'a Reference<'a>,
    pub(super) tracks: Tracks,
    pub(super) scale: Scale<'a>,
    pub(super) all: Vec<Site>,
    /// Whether every vertex is on the source by now, or on the field of which that is a contour.
    pub(super) has_landed: bool,
}

impl std::ops::Index<u32> for Sites<'_> {
    type Output = Site;

    #[inline]
    fn index(&self, vertex: u32) -> &Site {
        &self.all[vertex as usize]
    }
}

impl<'a> Sites<'a> {
    /// The sites of `mesh`, which is still the source.
    pub(super) fn new(
        reference: &'a Reference<'a>,
        mesh: &WorkingMesh,
        scale: Scale<'a>,
        crease_degrees: Option<f64>,
    ) -> Result<Self, MeshError> {
        let site = |vertex| {
            let face = mesh.fan(vertex)[0];
            let at = || reference.target.closest_on(mesh.position(vertex), face);
            let metric = scale
                .given
                .map_or(Tensor::identity() / scale.first_length(reference).powi(2), |given| {
                    given.at(&at())
                });
            let (normal, is_corner) = (reference.normal(face), mesh.role(vertex).held);
            Site {
                face,
                normal,
                metric,
                extra: 0.0,
                demand: 0.0,
                links: Vec::new(),
                is_corner,
                home: None,
            }
        };
        let mut all: Vec<Site> =
            (0..mesh.vertex_slots() as u32).into_par_iter().map(site).collect();
        let detail = |vertex: u32| scale.detail(size(&all[vertex as usize].metric));
        let (tracks, links) =
            Tracks::new(reference, crease_degrees, scale.detail(scale.spacing), detail)?;
        tracks.corners.iter().for_each(|&corner| all[corner as usize].is_corner = true);
        let mut sites = Self { reference, tracks, scale, all, has_landed: false };
        links.into_iter().for_each(|(from, link)| sites.attach(from, link));
        Ok(sites)
    }

    /// The length against which features at a vertex are large or small.
    #[inline]
    pub(super) fn detail(&self, vertex: u32) -> f64 {
        self.scale.detail(size(&self[vertex].ungraded()))
    }

    /// The distance under which features at a vertex become one.
    #[inline]
    pub(super) fn negligible(&self, vertex: u32) -> f64 {
        NEGLIGIBLE * self.detail(vertex)
    }

    /// The length of an edge under the metric.
    #[inline]
    pub(super) fn length(&self, mesh: &WorkingMesh, [a, b]: [u32; 2]) -> f64 {
        length(mesh.position(b) - mesh.position(a), [&self[a].metric, &self[b].metric])
    }

    /// The longest edge of a face, and its length.
    pub(super) fn longest_side(&self, mesh: &WorkingMesh, face: u32) -> ([u32; 2], f64) {
        let [a, b, c] = mesh.face(face);
        let [first, rest @ ..] =
            [[a, b], [b, c], [c, a]].map(|edge| (edge, self.length(mesh, edge)));
        rest.into_iter().fold(first, |best, next| if next.1 > best.1 { next } else { best })
    }

    /// Whether the features allow `from` to merge into its neighbour `to`.
    #[inline]
    pub(super) fn may_merge(&self, from: u32, to: u32) -> bool {
        let stays_close = |[a, b]: [Link; 2]| {
            let (near, far) = if a.to == to { (a, b) } else { (b, a) };
            near.to == to && self.tracks.slack(far.advanced(near.span)) <= 1.0
        };
        self[from].is_free() || self[from].sliding().is_some_and(stays_close)
    }

    /// The point of the source near `point` that is reached from `face` without crossing a track.
    #[inline]
    pub(super) fn walk(&self, point: Vec3, face: u32) -> Nearest {
        self.reference.target.walk_within(point, face, |edge| self.tracks.covers[edge.index()])
    }

    /// A vertex at `at`, that is otherwise halfway between those of `like`. Lengths there may be
    /// longer by `rise` than at the finer of the two.
    #[inline]
    fn site(&self, at: Nearest, like: [u32; 2], rise: f64, links: Vec<Link>) -> (Vec3, Site) {
        let [a, b] = like.map(|vertex| &self[vertex]);
        let (sizes, demand) = ([size(&a.metric), size(&b.metric)], (a.demand * b.demand).sqrt());
        // Grading makes lengths linear, so the mean of two tensors would be too fine.
        let length = ((sizes[0] + sizes[1]) / 2.0).max(sizes[0].min(sizes[1]) + rise);
        let ungraded = match self.scale.given {
            Some(given) => given.at(&at),
            None => (a.ungraded() + b.ungraded()) / 2.0,
        };
        let extra = (length.powi(-2).max(demand) - ungraded.trace() / 3.0)
            .min((a.extra + b.extra) / 2.0)
            .max(0.0);
        let metric = ungraded + Tensor::from_diagonal_element(extra);
        let mut place = (at.point, self.reference.normal(at.face));
        if self.has_landed {
            place = self.reference.on_field(place.0, place.1, at.face);
        }
        (
            place.0,
            Site {
                face: at.face,
                normal: place.1,
                metric,
                extra,
                demand,
                links,
                is_corner: false,
                home: None,
            },
        )
    }

    /// The point `step` along the track from where `link` starts.
    pub(super) fn on_track(&self, link: Link, step: f64) -> Nearest {
        let (point, face) = self.tracks.at(link, step);
        let mut at = self.reference.target.closest_on(point, face);
        at.point = point;
        at
    }

    /// A vertex `step` along the track from where `links` start.
    fn slid(&self, links: [Link; 2], step: f64, like: [u32; 2]) -> (Vec3, Site) {
        self.site(
            self.on_track(links[0], step),
            like,
            0.0,
            links.map(|link| link.advanced(step)).into(),
        )
    }

    /// The directions in which a vertex may move; the second is zero on a track.
    #[inline]
    pub(super) fn directions(&self, mesh: &WorkingMesh, vertex: u32) -> Option<[Vec3; 2]> {
        if let Some([a, b]) = self[vertex].sliding() {
            let chord = (mesh.position(a.to) - mesh.position(b.to)) * a.span.signum();
            return Some([chord.try_normalize(0.0)?, Vec3::zeros()]);
        }
        let faces = self[vertex].is_free().then(|| mesh.fan(vertex))?.iter();
        let normal = faces
            .map(|&face| area_vector(&mesh.triangle(face)))
            .sum::<Vec3>()
            .try_normalize(0.0)?;
        let first = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize();
        Some([first, normal.cross(&first)])
    }

    /// Where a vertex lands after a `shift` along its `directions`.
    #[inline]
    pub(super) fn moved(
        &self,
        mesh: &WorkingMesh,
        vertex: u32,
        directions: [Vec3; 2],
        shift: Vec3,
    ) -> Option<(Vec3, Site)> {
        let Some(links @ [a, b]) = self[vertex].sliding() else {
            return Some(self.site(
                self.walk(mesh.position(vertex) + shift, self[vertex].face),
                [vertex; 2],
                0.0,
                Vec::new(),
            ));
        };
        let step =
            shift.dot(&directions[0]).max(a.span.min(b.span) / 2.0).min(a.span.max(b.span) / 2.0);
        let slack =
            |step| self.tracks.slack(a.advanced(step)).max(self.tracks.slack(b.advanced(step)));
        (slack(step) <= slack(0.0).max(1.0)).then(|| self.slid(links, step, [vertex; 2]))
    }

    /// A vertex in the middle of an edge, on which `face` is.
    pub(super) fn between(
        &self,
        mesh: &WorkingMesh,
        edge @ [a, b]: [u32; 2],
        face: u32,
    ) -> (Vec3, Site) {
        if let Some(link) = self[a].link(b) {
            return self.slid([link, link.reversed(a).advanced(-link.span)], link.span / 2.0, edge);
        }
        let (reference, origin) = (self.reference, mesh.origin(face));
        let (middle, up) =
            ((mesh.position(a) + mesh.position(b)) / 2.0, area_vector(&mesh.triangle(face)));
        let mut at = self.walk(middle, origin);
        let length = (mesh.position(a) - mesh.position(b)).norm();
        // A walk may have been stopped by a hole or a fold, or on the wall of a step that it started on.
        if at.weights.contains(&0.0) || at.distance() > SAG_OF_EDGE * length {
            let fits = |face| {
                reference.are_alike(face, origin)
                    && reference.normal(face).dot(&up) > 0.5 * up.norm()
            };
            at = reference.target.closest_where(middle, Some(at), fits).unwrap_or(at);
        }
        self.site(at, edge, self.scale.growth * length / 2.0, Vec::new())
    }

    fn attach(&mut self, from: u32, link: Link) {
        self.all[from as usize].links.push(link);
        self.all[link.to as usize].links.push(link.reversed(from));
    }

    fn detach(&mut self, from: u32) -> Vec<Link> {
        let links = std::mem::take(&mut self.all[from as usize].links);
        links
            .iter()
            .for_each(|link| self.all[link.to as usize].links.retain(|back| back.to != from));
        links
    }

    /// Takes note of an edit that was just made, and of the `site` of the vertex that it placed.
    pub(super) fn commit(
        &mut self,
        mesh: &mut WorkingMesh,
        patch: &Patch,
        slots: &[u32],
        site: Option<Site>,
    ) {
        let mut placed = patch.edit.placed();
        match patch.edit {
            Edit::Split([a, b]) => {
                self.all[a as usize].links.retain(|link| link.to != b);
                self.all[b as usize].links.retain(|link| link.to != a);
                placed = Some(self.all.len() as u32);
                self.all.push(Site { links: Vec::new(), ..self[a] });
            }
            Edit::Collapse { from, to, .. } if !self[from].is_free() => {
                let step = self[from].sliding().and(self[from].link(to)).map(|link| link.span);
                self.all[to as usize].is_corner |= step.is_none();
                for link in self.detach(from) {
                    if link.to != to && self[to].link(link.to).is_none() {
                        self.attach(to, link.advanced(step.unwrap_or(0.0)));
                    }
                }
            }
            _ => {}
        }
        if let (Some(vertex), Some(mut site)) = (placed, site) {
            self.detach(vertex);
            let links = std::mem::take(&mut site.links);
            self.all[vertex as usize] = site;
            links.into_iter().for_each(|link| self.attach(vertex, link));
        }
        for &face in slots {
            let (origin, free) =
                (mesh.origin(face), mesh.face(face).into_iter().find(|&v| self[v].is_free()));
            let walked = || self.walk(mesh.triangle(face).iter().sum::<Vec3>() / 3.0, origin).face;
            let near = free.map_or_else(walked, |vertex| self[vertex].face);
            if self.reference.label(near) == self.reference.label(origin) {
                mesh.set_origin(face, near);
            }
        }
    }

    /// Keeps the sites of `vertices`, in their order.
    pub(super) fn renumber(&mut self, vertices: &[u32]) {
        self.all = vertices.iter().map(|&vertex| self[vertex].clone()).collect();
        for link in self.all.iter_mut().flat_map(|site| &mut site.links) {
            link.to = vertices.partition_point(|&vertex| vertex < link.to) as u32;
        }
    }
}
