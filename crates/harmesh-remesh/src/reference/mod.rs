//! The source as the engine sees it: prepared once, and then only read.

mod curves;
mod flats;
mod labels;
mod roles;
mod tangles;

use harmesh_mesh::{
    Backs, Bounds, Mesh, RepairOptions, Repairs, Vec3, area_vector, repair_holding,
};
use harmesh_sdf::{MeshTarget, Nearest, Target};
use harmesh_transfer::Segments;

pub(crate) use curves::{Curve, CurveKind};
pub(crate) use flats::{Flats, Planes};
use labels::Labels;
use tangles::Tangles;

use crate::appearance::Appearance;
use crate::engine::{Role, WorkingMesh};
use crate::signals::{Signal, Signals};
use crate::tuning::{FIRM_MISMATCH, SOFT_MISMATCH};
use crate::{Boundary, Presentation, RemeshError, RemeshOptions, Topology};

/// How far collapses may change the topology.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Surgery {
    None,
    /// Parts and handles may go, but what stays is closed and manifold.
    Closed,
    Any,
}

/// A repaired source mesh, and all that edits are measured against.
pub(crate) struct Reference<'a> {
    pub(crate) target: MeshTarget<'static>,
    /// The true surface, where `target` is only its contour.
    pub(crate) field: Option<&'a dyn Target>,
    /// The voxel centres that must stay on their sides.
    pub(crate) centres: Option<harmesh_sdf::VoxelCentres>,
    pub(crate) repairs: Repairs,
    pub(crate) backs: Backs,
    /// How far repairs moved the surface at most.
    pub(crate) moved: f64,
    pub(crate) bounds: Bounds,
    pub(crate) area: f64,
    /// The inverse of the diagonal.
    pub(crate) scale: f64,
    /// Distances below this are rounding.
    pub(crate) rounding: f64,
    pub(crate) curves: Vec<Curve>,
    pub(crate) flats: Flats,
    pub(crate) signals: Signals,
    pub(crate) appearance: Appearance,
    pub(crate) fixed_rims: bool,
    /// Whether parts, holes and handles may go.
    pub(crate) is_free: bool,
    pub(crate) surgery: Surgery,
    /// What a sample costs on a face of another label, in faces' areas.
    pub(crate) mismatch: f32,
    labels: Labels,
    /// Whether the caller has named regions, whose borders then count as shape.
    has_regions: bool,
    /// The vertices that the caller has locked; empty if none.
    locked: Vec<bool>,
    tangles: Tangles,
}

impl<'a> Reference<'a> {
    /// If `source` is a contour, `field` is the true surface.
    pub(crate) fn new(
        source: &Mesh,
        presentation: Option<&Presentation>,
        field: Option<&'a dyn Target>,
        options: &RemeshOptions,
    ) -> Result<Self, RemeshError> {
        let plain = Presentation::default();
        let presentation = presentation.unwrap_or(&plain);
        let sorted = presentation.sorted_with(source)?;
        let weld = options.weld.map_or(0.0, |weld| weld.resolve(sorted.bounds().diagonal()));
        let held = roles::locked(&sorted, options)?;
        let repaired = repair_holding(&sorted, &RepairOptions::welding(weld), &held);
        // A welded vertex has the arrays of just one of those that it was made of.
        let mut locked = roles::locked(&repaired.mesh, options)?;
        for (new, _) in repaired.vertex_map.iter().zip(held).filter(|(_, is_held)| *is_held) {
            new.iter().for_each(|&vertex| locked[vertex as usize] = true);
        }
        let (repairs, moved, backs) = (repaired.repairs, repaired.moved, repaired.backs);
        let (adjacency, changed) = match repaired.mesh {
            std::borrow::Cow::Borrowed(_) => (repaired.adjacency, None),
            std::borrow::Cow::Owned(mesh) => (repaired.adjacency, Some(mesh)),
        };
        let shown = changed.unwrap_or(sorted);
        let (mut appearance, mut signals) =
            Appearance::new(&shown, presentation, options.appearance as f32);
        let target = MeshTarget::with_adjacency(Presentation::detached(shown)?, adjacency);
        let mesh = target.mesh();
        let bounds = mesh.bounds();
        let (labels, (area, flats)) = rayon::join(
            || Labels::new(&target, options),
            || (mesh.area(), Flats::new(mesh, bounds.diagonal())),
        );
        if area == 0.0 {
            return Err(RemeshError::EmptySource);
        }
        let labels = labels?;
        let is_free = options.topology == Topology::Free;
        let is_firm = !is_free || options.regions.is_some() || !backs.is_empty();
        for name in &options.follow {
            signals.extend(Signal::following(array(mesh, name, false)?));
        }
        let signals = Signals::new(&target, signals);
        if labels.part_count() > 1 {
            appearance
                .heighten(&target, &signals, |face| labels.part(mesh.faces()[face as usize][0]));
        }
        let contrast = |edge| appearance.contrast(&target, &signals, edge);
        Ok(Self {
            curves: curves::find(
                &target,
                &labels,
                &Segments::of(&presentation.lines),
                contrast,
                options,
            ),
            flats,
            surgery: match is_free {
                false => Surgery::None,
                true if roles::is_closed(&target, !backs.is_empty()) => Surgery::Closed,
                true => Surgery::Any,
            },
            signals,
            appearance,
            locked,
            mismatch: if is_firm {
                FIRM_MISMATCH
            } else {
                SOFT_MISMATCH * options.appearance.min(10.0).powi(2) as f32
            },
            scale: 1.0 / bounds.diagonal(),
            is_free,
            has_regions: options.regions.is_some(),
            fixed_rims: options.boundary == Boundary::Fixed,
            rounding: 1e-14 * bounds.min.amax().max(bounds.max.amax()),
            tangles: Tangles::default(),
            field,
            centres: None,
            repairs,
            backs,
            moved,
            bounds,
            area,
            labels,
            target,
        })
    }

    #[inline]
    pub(crate) fn mesh(&self) -> &Mesh {
        self.target.mesh()
    }

    /// The source itself, as the start for edits.
    pub(crate) fn working_mesh(&self) -> WorkingMesh {
        let (mesh, face) = (self.mesh(), |(origin, &face)| (face, origin, self.layers(origin)));
        let vertices = mesh.positions().iter().copied().zip(self.roles());
        WorkingMesh::from_faces(vertices, (0..).zip(mesh.faces()).map(face))
    }

    /// What is special about each vertex.
    pub(crate) fn roles(&self) -> Vec<Role> {
        roles::of_vertices(&self.target, &self.locked, self.fixed_rims, self.is_free)
    }

    /// How many faces of the result a face stands for: two if it has a back.
    #[inline]
    pub(crate) fn layers(&self, face: u32) -> usize {
        1 + usize::from(self.backs.of(face as usize).is_some())
    }

    /// What a face of the result must keep: its group, material, region and whether it has a back.
    #[inline]
    pub(crate) fn label(&self, face: u32) -> u32 {
        self.labels.label(face)
    }

    /// The label of a face if there are regions, and else the same for all.
    #[inline]
    pub(crate) fn region(&self, face: u32) -> u32 {
        if self.has_regions { self.label(face) } else { 0 }
    }

    /// The `closest` point to `point` if that is in `region`, and else the closest that is.
    #[inline]
    pub(crate) fn in_region(&self, point: Vec3, closest: Nearest, region: u32) -> Nearest {
        let is_in = |face| self.region(face) == region;
        if is_in(closest.face) {
            return closest;
        }
        self.target.closest_where(point, None, is_in).unwrap_or(closest)
    }

    /// A number shared by the faces that are connected.
    #[inline]
    pub(crate) fn part(&self, face: u32) -> u32 {
        self.part_at(self.mesh().faces()[face as usize][0])
    }

    #[inline]
    pub(crate) fn part_at(&self, vertex: u32) -> u32 {
        self.labels.part(vertex)
    }

    pub(crate) fn part_count(&self) -> usize {
        self.labels.part_count()
    }

    /// A number shared by the source faces that one face of the result should stand for: the label in
    /// its upper half, and the part in the lower.
    #[inline]
    pub(crate) fn key(&self, face: u32) -> u32 {
        self.label(face) << 16 | self.part(face) & 0xFFFF
    }

    /// Whether a face of the result over the source face `a` could also stand for `b`.
    #[inline]
    pub(crate) fn are_alike(&self, a: u32, b: u32) -> bool {
        self.label(a) == self.label(b) && self.part(a) == self.part(b)
    }

    /// The unit normal of a source face; zero if it has no area.
    #[inline]
    pub(crate) fn normal(&self, face: u32) -> Vec3 {
        area_vector(&self.mesh().triangle(face as usize)).try_normalize(0.0).unwrap_or_default()
    }

    /// Whether so many parts cross each other that the result's faces may cross anywhere.
    pub(crate) fn is_heap(&self) -> bool {
        self.tangles.is_heap(&self.target, self.labels.part_count())
    }

    /// Whether the parts of two source faces cross each other somewhere in `bounds`.
    pub(crate) fn crosses_within(&self, bounds: &Bounds, faces: [u32; 2]) -> bool {
        let [first, second] = faces.map(|face| self.part(face));
        let crosses =
            |face, part| self.tangles.crosses(&self.target, face, |f| self.part(f) == part);
        let shows_it = |face| match self.part(face) {
            own if own == first => crosses(face, second),
            own => own == second && crosses(face, first),
        };
        // In a tangle the two faces mostly show it, which saves the search.
        let is_near = |face| Bounds::around(self.mesh().triangle(face as usize)).overlaps(bounds);
        faces.into_iter().any(|face| is_near(face) && shows_it(face))
            || self.target.bvh().any_overlapping(bounds, shows_it)
    }

    /// The point of the source where a walk from the face `start` toward `point` ends, or comes
    /// within `enough`. If that is beyond `reach`, it is the closest of all.
    #[inline]
    pub(crate) fn near(&self, point: Vec3, start: u32, [enough, reach]: [f64; 2]) -> Nearest {
        let walked = self.target.approach(point, start, enough);
        match walked.squared_distance <= reach * reach {
            true => walked,
            false => self.target.closest_where(point, Some(walked), |_| true).unwrap_or(walked),
        }
    }

    /// The point under the middle of `triangle` that is like the source face `near`. The whole
    /// source is searched if a walk ends farther away than `reach`, or facing the other way.
    pub(crate) fn under(&self, triangle: &[Vec3; 3], near: u32, reach: f64) -> Nearest {
        let (center, normal) = (triangle.iter().sum::<Vec3>() / 3.0, area_vector(triangle));
        let fits = |face: u32| {
            self.are_alike(face, near)
                && area_vector(&self.mesh().triangle(face as usize)).dot(&normal) > 0.0
        };
        let walked = Some(self.target.walk(center, near)).filter(|walked| fits(walked.face));
        match walked {
            Some(walked) if walked.distance() <= reach => walked,
            _ => {
                let known = walked.unwrap_or_else(|| self.target.closest_on(center, near));
                self.target.closest_where(center, Some(known), fits).unwrap_or(known)
            }
        }
    }

    /// The place on the true surface for a point of a source face, and the normal there.
    #[inline]
    pub(crate) fn on_field(&self, point: Vec3, normal: Vec3, face: u32) -> (Vec3, Vec3) {
        let Some(field) = self.field else { return (point, normal) };
        let [a, b, c] = self.mesh().triangle(face as usize);
        let reach = (b - a).norm_squared().max((c - a).norm_squared());
        match field.project(point, None) {
            Ok(foot) if (foot.point - point).norm_squared() < reach => (foot.point, foot.normal),
            _ => (point, normal),
        }
    }
}

/// The attribute that an option names, which must be on one of `domains`.
pub(crate) fn array<'m>(
    mesh: &'m Mesh,
    name: &str,
    on_faces: bool,
) -> Result<&'m harmesh_mesh::Attribute, RemeshError> {
    let fits = |attribute: &&harmesh_mesh::Attribute| {
        (attribute.domain == harmesh_mesh::Domain::Face) == on_faces
    };
    mesh.attributes().iter().filter(fits).find(|attribute| attribute.name == name).ok_or_else(
        || RemeshError::NoSuchArray {
            name: name.into(),
            kind: if on_faces { "cell" } else { "point" },
            present: mesh
                .attributes()
                .iter()
                .filter(fits)
                .map(|attribute| attribute.name.clone())
                .collect(),
        },
    )
}
