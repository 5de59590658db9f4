//! Following a field's gradient to zero.

use harmesh_mesh::Vec3;

use super::{meet, root_between, rounding};
use crate::{FieldValue, Foot, ProjectionError, Target};

/// A Newton step divides a steep field by about e, and no finite value is above e^710.
const MOST_STEPS: usize = 800;

/// Where a field saturates, as `tanh` does, Newton's step is too long by a factor like this.
const MOST_HALVINGS: usize = 64;

/// Gradients that part by more than this cosine within one step are taken for the sides of a kink.
const KINK_COSINE: f64 = 0.9;

/// A point with the field's value there and the plane on which the field would vanish if linear.
#[derive(Clone, Copy)]
struct Iterate {
    point: Vec3,
    value: f64,
    plane: Foot,
    distance: f64,
}

impl Iterate {
    fn new(point: Vec3, field: FieldValue) -> Result<Self, ProjectionError> {
        let (normal, distance) = field.linearised()?;
        let plane = Foot::new(point - normal * distance, normal);
        Ok(Self { point, value: field.value, plane, distance: distance.abs() })
    }

    fn foot(&self) -> Foot {
        Foot::new(self.point, self.plane.normal)
    }
}

enum Outcome {
    Arrived(Foot),
    Closer(Iterate),
    /// Holds what was found there, if it has a gradient.
    NoBetter(Option<Iterate>),
}

/// A point of the surface near `start`, by damped Newton steps.
pub(crate) fn descend<T: Target + ?Sized>(
    target: &T,
    start: Vec3,
) -> Result<Foot, ProjectionError> {
    let mut here = Iterate::new(start, target.field(start))?;
    for _ in 0..MOST_STEPS {
        // The second term ends a slow approach to the origin, where rounding never would.
        if here.distance <= rounding(&here.point).max(1e-32 * start.amax()) {
            return Ok(here.foot());
        }
        match advance(target, &here) {
            Outcome::Arrived(foot) => return Ok(foot),
            Outcome::Closer(next) => here = next,
            Outcome::NoBetter(_) => return last_look(target, &here),
        }
    }
    Err(ProjectionError::NoZeroCrossing)
}

fn advance<T: Target + ?Sized>(target: &T, here: &Iterate) -> Outcome {
    let mut step = here.plane.point - here.point;
    let mut planes = [here.plane; 3];
    let mut outcome = attempt(target, here, here.point + step);
    // In a wedge, stepping to one side's zero leaves the other's: aim at where they meet.
    for count in 2..=3 {
        let Outcome::NoBetter(Some(other)) = outcome else { break };
        if other.plane.normal.dot(&here.plane.normal) > KINK_COSINE {
            break;
        }
        planes[count - 1] = other.plane;
        let Some(meeting) = meet(&planes[..count], here.point) else { break };
        outcome = attempt(target, here, meeting);
    }
    for halving in 0..MOST_HALVINGS {
        if !matches!(outcome, Outcome::NoBetter(_)) || step.amax() <= rounding(&here.point) {
            break;
        }
        step *= if halving < MOST_HALVINGS / 8 || step.amax() < 1e6 * here.point.amax() {
            0.5
        } else {
            1e-6
        };
        outcome = attempt(target, here, here.point + step);
    }
    outcome
}

fn attempt<T: Target + ?Sized>(target: &T, here: &Iterate, point: Vec3) -> Outcome {
    let field = target.field(point);
    let next = Iterate::new(point, field).ok();
    // If this Newton step is far shorter than the last, it is converging and needs no bracket.
    let converging = next.is_some_and(|next| next.distance < 0.1 * here.distance)
        && field.value.abs() < 0.1 * here.value.abs();
    if !converging && !field.value.is_nan() && (field.value < 0.0) != (here.value < 0.0) {
        let (root, at_root) =
            root_between(target, [(here.point, here.value), (point, field.value)]);
        // A pole, as of 1/x, changes the sign too.
        if at_root.value.abs() > here.value.abs().max(field.value.abs()) {
            return Outcome::NoBetter(None);
        }
        // The root of a very long line has only the precision of its far end.
        let (length, rough) = ((point - here.point).amax(), Iterate::new(root, at_root).ok());
        if let Some(rough) =
            rough.filter(|rough| length > 16.0 * root.amax() && rough.distance < 1e-9 * length)
        {
            return Outcome::Closer(rough);
        }
        let normal = at_root.linearised().map_or(here.plane.normal, |(normal, _)| normal);
        return Outcome::Arrived(Foot::new(root, normal));
    }
    match next {
        Some(next) if next.value.abs() < here.value.abs() => Outcome::Closer(next),
        _ => Outcome::NoBetter(next),
    }
}

/// No shorter step helps. Either rounding in the field hides the last stretch, or this is a
/// minimum off the surface.
fn last_look<T: Target + ?Sized>(target: &T, here: &Iterate) -> Result<Foot, ProjectionError> {
    let step = here.plane.point - here.point;
    for stretch in [4.0, 64.0, 1024.0] {
        if let Outcome::Arrived(foot) = attempt(target, here, here.point + step * stretch) {
            return Ok(foot);
        }
    }
    let touching = here.distance <= 1024.0 * rounding(&here.point);
    if touching { Ok(here.foot()) } else { Err(ProjectionError::NoZeroCrossing) }
}
