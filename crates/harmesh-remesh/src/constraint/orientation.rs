//! Faces neither turn over nor are crushed to a line.

use harmesh_mesh::Vec3;

use crate::engine::{Constraint, Edit, Patch, WorkingMesh};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Orientation {
    /// The least cosine of the angle by which one edit turns a face.
    pub(crate) least_cosine: f64,
    /// The least height of a face over its length, unless it is about that thin already.
    pub(crate) least_aspect: f64,
    /// A face that is thinner than this may instead turn to look the way of its patch.
    pub(crate) sliver: f64,
}

/// A face's normal, twice as long as its area, and its height over its length, squared.
#[inline]
fn normal_and_aspect([a, b, c]: &[Vec3; 3]) -> (Vec3, f64) {
    let (ab, bc, ca) = (b - a, c - b, a - c);
    let normal = ab.cross(&bc);
    let length = (ab.norm_squared() + bc.norm_squared() + ca.norm_squared()) / 2.0;
    (normal, normal.norm_squared() / (length * length + f64::MIN_POSITIVE))
}

/// A face that is thinner than this has no normal to speak of, in a file of single precision.
const DEGENERATE: f64 = 1e-6;

impl Orientation {
    /// Whether a face may become `after`, from what it was `before` if that has a like normal. `old`
    /// gives all the faces that the edit changes.
    #[inline]
    pub(crate) fn allows<I: Iterator<Item = [Vec3; 3]>>(
        &self,
        before: Option<&[Vec3; 3]>,
        after: &[Vec3; 3],
        old: impl Fn() -> I,
    ) -> bool {
        let old = || old().map(|face| normal_and_aspect(&face));
        let ((normal, aspect), before) = (normal_and_aspect(after), before.map(normal_and_aspect));
        let is_degenerate = |aspect: f64| aspect <= DEGENERATE.powi(2);
        if is_degenerate(aspect) {
            return before.is_some_and(|(_, aspect)| is_degenerate(aspect));
        }
        let least = self.least_cosine * self.least_cosine.abs();
        let follows = |up: Vec3| {
            let cosine = normal.dot(&up);
            cosine * cosine.abs() >= least * normal.norm_squared() * up.norm_squared()
        };
        let own = before.filter(|&(_, aspect)| !is_degenerate(aspect));
        (own.is_some_and(|(up, _)| follows(up))
            || own.is_none_or(|(_, aspect)| aspect < self.sliver.powi(2))
                && follows(old().map(|(normal, _)| normal).sum()))
            && (aspect > self.least_aspect.powi(2) || old().any(|(_, other)| aspect > other / 2.0))
    }
}

impl Constraint for Orientation {
    #[inline]
    fn allows_shape(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        // A split that turned a sliver would leave a fold, and no fewer slivers.
        let is_split = matches!(patch.edit, Edit::Split(_));
        let rule = Self { sliver: if is_split { 0.0 } else { self.sliver }, ..*self };
        patch.new.iter().all(|face| {
            let before =
                (!matches!(patch.edit, Edit::Flip(_))).then(|| mesh.triangle(face.replaces));
            let old = || patch.old.iter().map(|&face| mesh.triangle(face));
            rule.allows(before.as_ref(), &mesh.corners(patch, face), old)
        })
    }
}
