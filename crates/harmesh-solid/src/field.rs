//! The boundary of the part of a field's inside that lies in a box.

use harmesh_mesh::{Across, Adjacency, Bounds, Control, Mesh, Vec3};
use harmesh_sdf::{ContourOptions, FieldValue, Target, contour};

use crate::error::Result;

/// The contour of `target`. Where its grid or the bounds of `options` cut it open, it is closed
/// along their sides. The flag tells whether that was so.
pub fn closed_contour(
    target: &dyn Target,
    options: &ContourOptions,
    control: &Control,
) -> Result<(Mesh, bool)> {
    let mesh = contour(target, options, control)?;
    let adjacency = Adjacency::of(&mesh);
    let is_open = adjacency.edges().any(|edge| adjacency.across(edge) == Across::Boundary);
    let Some(bounds) = options.bounds.or(target.bounds()).filter(|_| is_open) else {
        return Ok((mesh, false));
    };
    let size = (bounds.max - bounds.min).max();
    let cells = target.as_grid().map_or(96.0, |grid| (size / grid.voxel_size()).clamp(16.0, 512.0));
    let mut wider = *options;
    wider.bounds = Some(bounds.padded(1.4 * size / cells));
    wider.resolution = Some(cells as usize + 3);
    Ok((contour(&Boxed { target, bounds: bounds.padded(-1e-6 * size) }, &wider, control)?, true))
}

struct Boxed<'a> {
    target: &'a dyn Target,
    bounds: Bounds,
}

impl Target for Boxed<'_> {
    fn field(&self, point: Vec3) -> FieldValue {
        let Bounds { min, max } = self.bounds;
        let (axis, beyond) = (point - max).sup(&(min - point)).argmax();
        let outward = Vec3::ith(axis, (point - self.bounds.center())[axis].signum());
        // A grid has no values past its end. The inside is taken to run straight on there.
        let FieldValue { value, gradient } = self.target.field(point.sup(&min).inf(&max));
        let slope = gradient.norm();
        match if slope > 0.0 { value / slope } else { value.signum() * self.bounds.diagonal() } {
            distance if distance > beyond => FieldValue {
                value: distance.min(self.bounds.diagonal()),
                gradient: gradient.try_normalize(0.0).unwrap_or(outward),
            },
            distance if distance.is_nan() => FieldValue { value: beyond.abs(), gradient: outward },
            _ => FieldValue { value: beyond, gradient: outward },
        }
    }
}
