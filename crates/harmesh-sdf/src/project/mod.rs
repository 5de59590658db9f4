//! Finding the surface of a field that need not be a distance, nor smooth.

mod descent;
mod line;
mod planes;
mod slide;

use harmesh_mesh::Vec3;

use crate::{Foot, ProjectionError, Target};
pub(crate) use descent::descend;
pub(crate) use line::{cast, root_between};
pub(crate) use planes::meet;

/// The nearest point of the sheet that `from` is on, or else of the one that `point` falls to.
pub(crate) fn project<T: Target + ?Sized>(
    target: &T,
    point: Vec3,
    from: Option<&Foot>,
) -> Result<Foot, ProjectionError> {
    if !point.iter().all(|x| x.is_finite()) {
        return Err(ProjectionError::Undefined);
    }
    // Descending from `from` costs one evaluation, and holds up if it is not quite on the surface.
    let start = match from.and_then(|from| descend(target, from.point).ok()) {
        Some(start) => start,
        None => first_crossing(target, point, descend(target, point)?),
    };
    Ok(slide::towards(target, start, point))
}

/// `foot`, or if `point` lies behind it, the crossing between them that a long step jumped over.
fn first_crossing<T: Target + ?Sized>(target: &T, point: Vec3, foot: Foot) -> Foot {
    let (back, value) = (point - foot.point, target.value(point));
    if value.signum() * back.dot(&foot.normal) >= 0.0 {
        return foot;
    }
    let looks = [1e-12, 1e-9, 1e-6, 1e-3].map(|share| foot.point + back * share);
    let mut ends = looks.into_iter().map(|end| (end, target.value(end)));
    let across = ends.find(|(_, there)| there.signum() == -value.signum());
    let root = across.map(|end| root_between(target, [end, (point, value)]).0);
    root.and_then(|root| descend(target, root).ok()).unwrap_or(foot)
}

/// Lengths up to this are lost in the rounding of coordinates as large as `point`'s.
pub(crate) fn rounding(point: &Vec3) -> f64 {
    4.0 * f64::EPSILON * point.amax()
}
