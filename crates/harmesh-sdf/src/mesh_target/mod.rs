//! A triangle mesh as a target.

mod normals;
mod queries;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::OnceLock;

use harmesh_mesh::{Adjacency, Bounds, Mesh, Repaired, Vec3, area_vector};
use harmesh_spatial::{Bvh, MeshIndex, Nearest, Walker, Winding};

use crate::{FieldValue, Foot, ProjectionError, Target};

/// Folds sharper than this keep their own normals on each side. It is above the angles of a coarse
/// scan and of an eight-sided tube, and below those of most machined edges.
const DEFAULT_CREASE_DEGREES: f64 = 50.0;

/// A triangle mesh as a target: closest points, smooth normals and distance.
///
/// The distance is signed, by generalised winding number, if the mesh is closed or has only small
/// holes, and unsigned otherwise.
///
/// Search structures are built when first needed. Call [`prepare`](Self::prepare) before a parallel
/// loop, or each thread that finds one missing builds it.
#[derive(Debug)]
pub struct MeshTarget<'a> {
    mesh: Cow<'a, Mesh>,
    crease_degrees: f64,
    adjacency: OnceLock<Adjacency>,
    bvh: OnceLock<Bvh>,
    normals: OnceLock<Vec<[f32; 3]>>,
    interior: OnceLock<Option<Winding<'static>>>,
}

impl<'a> MeshTarget<'a> {
    /// A target that borrows `mesh`.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self::of(Cow::Borrowed(mesh))
    }

    fn of(mesh: Cow<'a, Mesh>) -> Self {
        Self {
            mesh,
            crease_degrees: DEFAULT_CREASE_DEGREES,
            adjacency: OnceLock::new(),
            bvh: OnceLock::new(),
            normals: OnceLock::new(),
            interior: OnceLock::new(),
        }
    }

    /// Smooths normals only across folds of less than `degrees` (50 unless set; 180 smooths all).
    pub fn with_crease_angle(self, degrees: f64) -> Self {
        Self { crease_degrees: degrees, normals: OnceLock::new(), ..self }
    }

    /// The same surface with its faces in an order that makes many queries faster.
    pub fn spatially_sorted(&self) -> MeshTarget<'static> {
        MeshTarget::from(self.mesh.spatially_sorted()).with_crease_angle(self.crease_degrees)
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The mesh's connectivity.
    #[inline]
    pub fn adjacency(&self) -> &Adjacency {
        built(&self.adjacency, || Adjacency::of(&self.mesh))
    }

    /// The hierarchy of the faces' boxes.
    #[inline]
    pub fn bvh(&self) -> &Bvh {
        built(&self.bvh, || Bvh::of_faces(&self.mesh))
    }

    /// Walks on the mesh, which need its connectivity and no tree.
    #[inline]
    pub fn walker(&self) -> Walker<'_> {
        Walker::new(&self.mesh, self.adjacency())
    }

    /// Searches of the whole mesh, rays among them. This builds all that they and walks need.
    pub fn index(&self) -> MeshIndex<'_> {
        self.adjacency();
        MeshIndex::with_tree(&self.mesh, self.bvh())
    }

    /// Builds now what [`Target::project`] needs, which is cheaper than inside a parallel loop.
    pub fn prepare(&self) {
        self.index();
        self.corner_normals();
    }

    /// How many times the surface winds around `point`: 1 inside and 0 outside, and in between near
    /// a hole. `None` if the mesh is too open to have an inside.
    pub fn winding_number(&self, point: Vec3) -> Option<f64> {
        Some(self.interior()?.at(point))
    }

    fn interior(&self) -> Option<&Winding<'static>> {
        built(&self.interior, || Winding::of_solid(&self.mesh)).as_ref()
    }

    /// A point of the mesh with its smooth normal, on the side that its face is wound to.
    pub fn foot(&self, nearest: &Nearest) -> Foot {
        let corners = &self.corner_normals()[3 * nearest.face as usize..][..3];
        let blend =
            corners.iter().zip(nearest.weights).map(|(&n, w)| Vec3::from(n.map(f64::from)) * w);
        let normal = (blend.sum::<Vec3>().try_normalize(1e-9))
            .or_else(|| area_vector(&self.mesh.triangle(nearest.face as usize)).try_normalize(0.0))
            .unwrap_or_else(Vec3::z);
        Foot { point: nearest.point, normal, element: nearest.face }
    }

    fn corner_normals(&self) -> &[[f32; 3]] {
        built::<Vec<_>>(&self.normals, || self.smooth_normals())
    }

    fn smooth_normals(&self) -> Vec<[f32; 3]> {
        normals::at_corners(&self.mesh, self.adjacency(), self.crease_degrees)
    }
}

/// Builds what the field and the projection of a mesh behind `target` need, ahead of a parallel loop.
pub(crate) fn prepare_field(target: &dyn Target) {
    if let Some(mesh) = target.as_mesh() {
        mesh.prepare();
        mesh.interior();
    }
}

/// The value of `cell`, built if need be.
#[inline]
fn built<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| build_unlocked(cell, build))
}

/// A rayon worker takes other jobs while it waits for its own parallel `build`. If it held the cell's
/// lock, a job that wants the same cell would deadlock.
#[cold]
fn build_unlocked<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    let value = build();
    cell.get_or_init(|| value)
}

impl MeshTarget<'static> {
    /// A target for `mesh`, whose `adjacency` is known.
    pub fn with_adjacency(mesh: Mesh, adjacency: Adjacency) -> Self {
        Self { adjacency: adjacency.into(), ..Self::from(mesh) }
    }
}

impl From<Mesh> for MeshTarget<'static> {
    fn from(mesh: Mesh) -> Self {
        Self::of(Cow::Owned(mesh))
    }
}

impl<'a> From<Repaired<'a>> for MeshTarget<'a> {
    fn from(repaired: Repaired<'a>) -> Self {
        Self { adjacency: repaired.adjacency.into(), ..Self::of(repaired.mesh) }
    }
}

impl Target for MeshTarget<'_> {
    fn field(&self, point: Vec3) -> FieldValue {
        let Some(nearest) = self.closest(point, None) else {
            return FieldValue { value: f64::NAN, gradient: Vec3::zeros() };
        };
        let inside = self.winding_number(point).is_some_and(|turns| turns.abs() > 0.5);
        let sign = if inside { -1.0 } else { 1.0 };
        let away = (point - nearest.point).try_normalize(1e-12 * point.amax());
        let gradient = away.map_or_else(|| self.foot(&nearest).normal, |away| away * sign);
        FieldValue { value: sign * nearest.distance(), gradient }
    }

    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        if !point.iter().all(|x| x.is_finite()) {
            return Err(ProjectionError::Undefined);
        }
        let nearest = match from.filter(|from| (from.element as usize) < self.mesh.faces().len()) {
            Some(from) => self.walker().walk_over_cracks(self.bvh(), point, from.element),
            None => self.closest(point, None).ok_or(ProjectionError::NoZeroCrossing)?,
        };
        Ok(self.foot(&nearest))
    }

    fn bounds(&self) -> Option<Bounds> {
        Some(self.mesh.bounds()).filter(|bounds| !bounds.is_empty())
    }

    fn as_mesh(&self) -> Option<&MeshTarget<'_>> {
        Some(self)
    }
}
