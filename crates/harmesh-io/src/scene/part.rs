//! A mesh that a scene stores once, and the instances that show it.

use std::ops::Range;
use std::sync::Arc;

use harmesh_mesh::Vec3;
use nalgebra::{Matrix3, Matrix4};

use super::transform::{linear_part, steady_inverse};
use super::{Draft, Pose};

/// Node matrices are single precision, so instances of one size differ by about 1e-7. A stretch
/// below this is that rounding, and is itself no more than the rounding of the written vertices.
const LEAST_STRETCH: f64 = 1.0 + 1e-6;

/// Groups that are placed together.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) groups: Range<usize>,
    /// From the part's own space to the scene's mesh.
    pub(crate) frame: Matrix4<f64>,
    /// The inverse of `frame`.
    pub(crate) to_local: Matrix4<f64>,
    /// From the scene's mesh to each instance.
    pub(crate) placements: Vec<Matrix4<f64>>,
    /// The pose of each instance. The scene's mesh is in the first.
    pub(crate) poses: Vec<Arc<Pose>>,
    /// How many of the instances a viewer shows. Those after them are hidden, or in further scenes.
    pub(crate) shown: usize,
}

impl Part {
    /// A part that is held where its first instance is, unless that flattens it, as a node that is
    /// animated up from nothing does. Its `groups` are left to be filled in.
    pub(crate) fn new(instances: &[Matrix4<f64>], poses: Vec<Arc<Pose>>, shown: usize) -> Self {
        let identity = Matrix4::identity();
        let (frame, to_local) =
            steady_inverse(&instances[0]).map_or((identity, identity), |back| (instances[0], back));
        let placement = |m: &Matrix4<f64>| if *m == frame { identity } else { m * to_local };
        let placements = instances.iter().map(placement).collect();
        Self { groups: 0..0, frame, to_local, placements, poses, shown }
    }

    /// Follows a scene whose coordinates are multiplied by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.frame = Matrix4::new_scaling(factor) * self.frame;
        self.to_local *= Matrix4::new_scaling(1.0 / factor);
        for placement in &mut self.placements {
            placement.fixed_view_mut::<3, 1>(0, 3).scale_mut(factor);
        }
    }

    /// Some of the part's faces in the scene's mesh, as a file stores them: with every attribute on
    /// the vertices, in the part's own space, and out of its pose.
    pub(crate) fn stored(&self, held: Draft) -> Draft {
        let mut draft = held.transformed(&self.to_local);
        draft.split_seams(|attribute| !super::is_label(attribute));
        self.poses[0].undo(draft)
    }

    /// Each shown instance of `held`, the part's faces in the scene's mesh.
    pub(crate) fn instances(&self, held: &Draft) -> impl Iterator<Item = Draft> {
        let mut stored = None;
        self.placements.iter().zip(&self.poses).take(self.shown).map(move |(placement, pose)| {
            if *pose == self.poses[0] {
                return held.clone().transformed(placement);
            }
            let stored = stored.get_or_insert_with(|| self.stored(held.clone()));
            pose.apply(stored.clone()).welded().transformed(&(placement * self.frame))
        })
    }

    /// Holds the part where its largest instance is, stretched about `center` until no instance
    /// lengthens any distance on it. Returns the map from where it was held.
    pub(crate) fn enlarge(&mut self, center: Vec3) -> Matrix4<f64> {
        let size = |placement: &Matrix4<f64>| linear_part(placement).norm();
        let mut change = Matrix4::identity();
        for placement in &self.placements {
            if size(placement) > LEAST_STRETCH * size(&change)
                && steady_inverse(placement).is_some()
            {
                change = *placement;
            }
        }
        let pivot = change.transform_point(&center.into()).coords;
        let mut back = steady_inverse(&change).unwrap_or_else(Matrix4::identity);
        for placement in &self.placements {
            let Some(stretch) = stretch_to_cover(&linear_part(&(placement * back))) else {
                continue;
            };
            let stretch = Matrix4::new_translation(&pivot)
                * stretch.to_homogeneous()
                * Matrix4::new_translation(&-pivot);
            if let Some(inverse) = stretch.try_inverse() {
                (change, back) = (stretch * change, back * inverse);
            }
        }
        (self.frame, self.to_local) = (change * self.frame, self.to_local * back);
        for placement in &mut self.placements {
            *placement = if *placement == change { Matrix4::identity() } else { *placement * back };
        }
        change
    }

    /// How much a squared distance, summed over the part's area, counts over all its instances.
    pub(crate) fn weight(&self) -> f64 {
        let squared_scale = |placement| linear_part(placement).norm_squared() / 3.0;
        self.placements.iter().map(|placement| squared_scale(placement).powi(2)).sum()
    }
}

/// The least stretch that lengthens every vector as much as `map` does, if it lengthens any.
fn stretch_to_cover(map: &Matrix3<f64>) -> Option<Matrix3<f64>> {
    let metric = map.transpose() * map;
    // No eigenvalue exceeds the largest row sum, which settles the many instances of one size.
    let ceiling = metric.abs().column_sum().max();
    if !ceiling.is_finite() || ceiling <= LEAST_STRETCH.powi(2) {
        return None;
    }
    let mut axes = metric.symmetric_eigen();
    let lengthens = axes.eigenvalues.max() > LEAST_STRETCH.powi(2);
    axes.eigenvalues.apply(|squared| *squared = squared.max(1.0).sqrt());
    lengthens.then(|| axes.recompose())
}

crate::snapshot::packed!(struct Part { groups, frame, to_local, placements, poses, shown });
